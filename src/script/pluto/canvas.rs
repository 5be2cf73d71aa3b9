//! The work of `canvas.topng`. Pluto's own encoder is left out, because it is under the LGPL.
//!
//! A script can look at the bytes, so they are the game's: RGB with no filter and no compression.

use png::{ColorType, Encoder, EncodingError};

use super::inflate::adler32;
use crate::script::call::{Call, Reply};

/// Takes the pixels, of three bytes each, and the width and height.
pub(super) fn to_png(call: &Call<'_>) -> Reply {
    let pixels = call.string(0)?;
    let pixels = pixels.as_bytes();
    let (Ok(width @ 1..), Ok(height @ 1..)) = (u32::try_from(call.integer(1)?), u32::try_from(call.integer(2)?)) else {
        return call.refuse("needs a canvas that has pixels");
    };
    let _charge = call.charge(2 * (pixels.len() + height as usize))?;
    match encode(&pixels, width, height) {
        Ok(file) => call.give_bytes(&file),
        Err(error) => call.refuse(format_args!("cannot write this canvas: {error}")),
    }
}

fn encode(pixels: &[u8], width: u32, height: u32) -> Result<Vec<u8>, EncodingError> {
    let stream = stored(&unfiltered(pixels, width));
    let mut file = Vec::new();
    let mut encoder = Encoder::new(&mut file, width, height);
    encoder.set_color(ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_chunk(png::chunk::IDAT, &stream)?;
    writer.finish()?;
    Ok(file)
}

/// Each row behind the byte that says that it has no filter.
fn unfiltered(pixels: &[u8], width: u32) -> Vec<u8> {
    let mut rows = Vec::new();
    for row in pixels.chunks(3 * width as usize) {
        rows.push(0);
        rows.extend_from_slice(row);
    }
    rows
}

/// A zlib stream (RFC 1950) of uncompressed blocks that are as long as they can be.
fn stored(bytes: &[u8]) -> Vec<u8> {
    const SMALLEST_WINDOW: [u8; 2] = [0x08, 0x1d];
    let mut stream = SMALLEST_WINDOW.to_vec();
    let mut blocks = bytes.chunks(u16::MAX.into());
    while let Some(block) = blocks.next() {
        let is_last = blocks.len() == 0;
        let length = block.len() as u16;
        stream.push(is_last.into());
        stream.extend(length.to_le_bytes());
        stream.extend((!length).to_le_bytes());
        stream.extend_from_slice(block);
    }
    stream.extend(adler32(bytes).to_be_bytes());
    stream
}
