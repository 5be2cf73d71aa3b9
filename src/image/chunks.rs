//! Reduces a PNG file to the chunks that decide its pixels.
//!
//! The games read a file whose text, colour profile or animation is damaged, or whose end marker is missing. Leaving
//! all that out makes the decoder as tolerant, and shows how much pixel data there is before anything is allocated.

use super::raster::check_size;
use crate::problem::{Problem, code};

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
const END: &[u8] = b"\0\0\0\0IEND\xae\x42\x60\x82";

/// Deflate cannot expand data by more than this factor.
const MAX_EXPANSION: u64 = 1032;

const GREY: u8 = 0;
const RGB: u8 = 2;
const PALETTE: u8 = 3;
const GREY_ALPHA: u8 = 4;
const RGBA: u8 = 6;

struct Chunk<'a> {
    name: &'a [u8; 4],
    data: &'a [u8],
    /// With its length, name and checksum.
    whole: &'a [u8],
}

impl<'a> Chunk<'a> {
    fn take(bytes: &mut &'a [u8]) -> Option<Self> {
        let (length, rest) = bytes.split_first_chunk()?;
        let (name, rest) = rest.split_first_chunk()?;
        let data = rest.get(..u32::from_be_bytes(*length) as usize)?;
        let whole = bytes.split_off(..data.len() + 12)?;
        Some(Self { name, data, whole })
    }
}

struct Header {
    width: u32,
    height: u32,
    depth: u8,
    colour_type: u8,
}

impl Header {
    fn read(chunk: &Chunk) -> Option<Self> {
        let (width, rest) = chunk.data.split_first_chunk()?;
        let (height, rest) = rest.split_first_chunk()?;
        let &[depth, colour_type] = rest.first_chunk()?;
        let (width, height) = (u32::from_be_bytes(*width), u32::from_be_bytes(*height));
        (chunk.name == b"IHDR").then_some(Self { width, height, depth, colour_type })
    }

    fn bits_per_pixel(&self) -> u64 {
        let samples = match self.colour_type {
            GREY_ALPHA => 2,
            RGB => 3,
            RGBA => 4,
            _ => 1,
        };
        samples * u64::from(self.depth)
    }

    /// Whether a `tRNS` chunk of this length suits the image. One that does not is ignored.
    fn takes_transparency(&self, length: usize, palette_entries: usize) -> bool {
        match self.colour_type {
            GREY => length == 2,
            RGB => length == 6,
            PALETTE => (1..=palette_entries).contains(&length),
            _ => false,
        }
    }
}

/// The width and height that a PNG's header gives.
pub(crate) fn png_size(bytes: &[u8]) -> Option<[u32; 2]> {
    let header = Header::read(&Chunk::take(&mut bytes.strip_prefix(SIGNATURE)?)?)?;
    Some([header.width, header.height])
}

/// How much of a file [`measure_png`] needs.
pub(crate) const PNG_HEAD_BYTES: usize = 64;

/// Like [`png_size`], but says what the file is instead.
pub(crate) fn measure_png(head: &[u8]) -> Result<[u32; 2], Problem> {
    png_size(head).ok_or_else(|| if head.starts_with(SIGNATURE) { damaged("it has no header") } else { not_png(head) })
}

/// A PNG with the same pixels and nothing else, whose size is within the limit and plausible for its data.
pub(super) fn essentials(bytes: &[u8]) -> Result<Vec<u8>, Problem> {
    let mut rest = bytes.strip_prefix(SIGNATURE).ok_or_else(|| not_png(bytes))?;
    let cut_off = || damaged("it is cut off");
    let first = Chunk::take(&mut rest).ok_or_else(cut_off)?;
    let header = Header::read(&first).ok_or_else(|| damaged("it has no header"))?;
    check_size(header.width.into(), header.height.into())?;

    let mut kept = Vec::with_capacity(bytes.len() + END.len());
    kept.extend_from_slice(SIGNATURE);
    kept.extend_from_slice(first.whole);
    let at_pixels = |rest: &[u8]| rest.get(4..8) == Some(b"IDAT");
    let mut palette_entries = 0;
    while !at_pixels(rest) {
        let chunk = Chunk::take(&mut rest).ok_or_else(cut_off)?;
        let keep = match chunk.name {
            b"IEND" => return Err(damaged("it has no pixel data")),
            b"PLTE" if header.colour_type != PALETTE => false,
            b"PLTE" => {
                palette_entries = chunk.data.len() / 3;
                if !chunk.data.len().is_multiple_of(3) || !(1..=256).contains(&palette_entries) {
                    return Err(damaged("its palette has an impossible length"));
                }
                true
            }
            b"tRNS" => header.takes_transparency(chunk.data.len(), palette_entries),
            // A capital marks a chunk that a reader must understand, so the decoder gets to refuse it.
            [initial, ..] => initial.is_ascii_uppercase(),
        };
        if keep {
            kept.extend_from_slice(chunk.whole);
        }
    }

    let mut compressed = 0;
    while at_pixels(rest) {
        let chunk = Chunk::take(&mut rest).ok_or_else(cut_off)?;
        compressed += chunk.data.len() as u64;
        kept.extend_from_slice(chunk.whole);
    }
    let Header { width, height, .. } = header;
    if u64::from(width) * u64::from(height) * header.bits_per_pixel() / 8 > compressed * MAX_EXPANSION {
        return Err(damaged(&format!("it has too little data for the {width}x{height} pixels that it claims")));
    }
    kept.extend_from_slice(END);
    Ok(kept)
}

pub(super) fn damaged(reason: &str) -> Problem {
    Problem::error(code::IMAGE_INVALID, format!("the PNG file is damaged: {reason}"))
        .with_hint("export it again from an image editor")
}

fn not_png(bytes: &[u8]) -> Problem {
    const CONVERT: &str = "the game reads only PNG; save it as one in an image editor, since renaming is not enough";
    let (what, hint) = match bytes {
        [] => ("empty, not a PNG image", "restore the file or export it again"),
        [0xff, 0xd8, 0xff, ..] => ("a JPEG image, not a PNG", CONVERT),
        [b'G', b'I', b'F', b'8', ..] => ("a GIF image, not a PNG", CONVERT),
        [b'B', b'M', _, _, _, _, 0, 0, ..] => ("a BMP image, not a PNG", CONVERT),
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => ("a WebP image, not a PNG", CONVERT),
        [0x89, b'P', b'N', b'G', ..] => {
            ("a PNG with a damaged signature", "if Git converts its line endings, mark `*.png` as `binary`")
        }
        _ if bytes.starts_with(b"version https://git-lfs") => {
            ("a Git LFS pointer, not a PNG image", "run `git lfs pull` to fetch the image itself")
        }
        _ => ("not a PNG image", CONVERT),
    };
    Problem::error(code::IMAGE_INVALID, format!("the file is {what}")).with_hint(hint)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::testing::png;

    #[test]
    fn other_formats_are_named() {
        let files: [(&[u8], &str); 7] = [
            (b"", "empty"),
            (b"\xff\xd8\xff\xe0", "JPEG"),
            (b"GIF89a", "GIF"),
            (b"BM\x46\0\0\0\0\0\0\0", "BMP"),
            (b"RIFF\0\0\0\0WEBPVP8 ", "WebP"),
            (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
            (b"\x89PNG\n\x1a\n", "signature"),
        ];
        for (bytes, name) in files {
            assert!(essentials(bytes).unwrap_err().message.contains(name), "{name}");
        }
    }

    #[test]
    fn a_size_that_the_data_cannot_fill_is_refused() {
        let error = essentials(&png([8192, 8192], [8, RGBA, 0], &[], &[0])).unwrap_err();
        assert!(error.message.contains("too little data for the 8192x8192 pixels"));
        assert!(essentials(&png([u32::MAX; 2], [8, RGBA, 0], &[], &[0])).unwrap_err().is(code::LIMIT_EXCEEDED));
    }

    #[test]
    fn extras_and_a_missing_end_do_not_matter() {
        let plain = png([1, 1], [8, GREY, 0], &[], &[0, 7]);
        let extras = [(b"iCCP", &b"?"[..]), (b"acTL", b""), (b"tRNS", b"odd"), (b"PLTE", b"x")];
        let cluttered = png([1, 1], [8, GREY, 0], &extras, &[0, 7]);
        let unended = cluttered.strip_suffix(END).unwrap();
        assert_eq!(essentials(unended), Ok(plain));
        assert_eq!(essentials(&unended[..unended.len() - 1]), Err(damaged("it is cut off")));
    }
}
