//! Small images and files for unit tests.

use std::sync::Arc;

use proptest::test_runner::{Config, RngSeed};

use super::directives::{Surroundings, Usage, apply};
use super::{Image, colour};
use crate::base::problem::{Problem, code};
use crate::base::rules::Engine;

pub(super) const X: Engine = Engine::XStarbound;
pub(super) const OPEN: Engine = Engine::OpenStarbound;

/// An image from hex colours, top row first, with `/` between rows.
pub(super) fn sketch(text: &str) -> Image {
    let pixels: Vec<_> = text.split([' ', '/']).filter_map(colour::from_hex).collect();
    let height = text.split('/').count();
    let mut image = Image::new((pixels.len() / height) as i64, height as i64).unwrap();
    image.pixels_mut().copy_from_slice(&pixels);
    image
}

/// Applies directives in which an image argument is a one-row [`sketch`]. One that looks like a path is missing.
pub(super) fn run(engine: Engine, usage: Usage, image: Image, text: &str) -> (Result<Image, Problem>, Vec<Problem>) {
    let load = |path: &str| match path.contains('/') {
        true => Err(Problem::error(code::ASSET_MISSING, path)),
        false => Ok(Arc::new(sketch(path))),
    };
    let surroundings = Surroundings { rules: engine.rules(), usage, load: &load, stopped: &|| false };
    let mut warnings = Vec::new();
    (apply(image, text, &surroundings, &mut warnings), warnings)
}

/// What xStarbound makes of a sketch.
pub(super) fn processed(image: &str, text: &str) -> Image {
    run(X, Usage::Process, sketch(image), text).0.unwrap()
}

/// The messages of the warnings that come with [`processed`].
pub(super) fn warned(image: &str, text: &str) -> Vec<String> {
    run(X, Usage::Process, sketch(image), text).1.iter().map(|warning| warning.message.clone()).collect()
}

/// A PNG file of the given bit depth, colour type and interlace method. Each of `rows` starts with its filter byte.
pub(super) fn png(size: [u32; 2], kind: [u8; 3], extras: &[(&[u8; 4], &[u8])], rows: &[u8]) -> Vec<u8> {
    let header = [size.map(u32::to_be_bytes).as_flattened(), &[kind[0], kind[1], 0, 0, kind[2]]].concat();
    file(&[&[(b"IHDR", &header[..])], extras, &[(b"IDAT", &stored(rows)), (b"IEND", &[])]].concat())
}

/// A zlib stream of one uncompressed block.
pub(super) fn stored(rows: &[u8]) -> Vec<u8> {
    let length = rows.len() as u16;
    let (low, high) = rows.iter().fold((1, 0), |(low, high), &byte| {
        let low = (low + u32::from(byte)) % 65521;
        (low, (high + low) % 65521)
    });
    let adler = (high << 16 | low).to_be_bytes();
    [&[0x78, 1, 1][..], &length.to_le_bytes(), &(!length).to_le_bytes(), rows, &adler].concat()
}

/// A PNG file of just these chunks.
pub(super) fn file(chunks: &[(&[u8; 4], &[u8])]) -> Vec<u8> {
    let mut file = b"\x89PNG\r\n\x1a\n".to_vec();
    for (name, data) in chunks.iter().copied() {
        let body = [name, data].concat();
        file.extend([&(data.len() as u32).to_be_bytes(), &body[..], &crc32(&body).to_be_bytes()].concat());
    }
    file
}

pub(super) fn crc32(bytes: &[u8]) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum()
}

/// The same cases on every run.
pub(super) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
