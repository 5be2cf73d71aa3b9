//! Reduces a PNG file to the chunks that decide its pixels, and refuses the files that the games' libpng refuses.
//!
//! The games read a file whose text, colour profile or animation is damaged, or whose end marker is missing. Leaving
//! all that out makes the decoder as tolerant, and shows how much pixel data there is before anything is allocated.
//!
//! Grey of fewer than 8 bits is stretched to the full range, and 16-bit samples lose their low byte.
//!
//! | Fault | Result |
//! |---|---|
//! | A damaged or unknown optional chunk; anything after the pixels, or no `IEND` | Ignored |
//! | A `tRNS` chunk that is damaged, repeated, early or too long for the palette and bit depth | Ignored |
//! | An index beyond the palette | Black |
//! | More pixel data than the picture needs | Ignored |
//! | A wrong Adler-32 | Refused, unless libpng has finished the last row before it reads that far |
//! | Pixel data that is too short, lacks its Adler-32, or has another chunk in between | Refused |
//! | A wrong CRC in `IHDR`, `PLTE` or a needed `IDAT` | Refused |
//! | Before the pixels: an unknown or repeated critical chunk, or a name that is not four letters | Refused |
//! | A side of over 1,000,000 pixels | Refused |

use super::raster::check_size;
use super::stream::{self, StreamFault};
use crate::base::problem::{Problem, code};

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
const END: &[u8] = b"\0\0\0\0IEND\xae\x42\x60\x82";

/// libpng reads no picture with a longer side.
const MAX_SIDE: u32 = 1_000_000;

/// The optional chunks that libpng knows. Unlike others, they may not come before the header.
const KNOWN: &str = "bKGD cHRM eXIf gAMA hIST iCCP iTXt oFFs pCAL pHYs sBIT sCAL sPLT sRGB tEXt tIME tRNS zTXt";

/// The passes over an interlaced picture: the first column and row of each, and its steps between them.
const INTERLACED: &[[u32; 4]] =
    &[[0, 0, 8, 8], [4, 0, 8, 8], [0, 4, 4, 8], [2, 0, 4, 4], [0, 2, 2, 4], [1, 0, 2, 2], [0, 1, 1, 2]];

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

    /// Takes a chunk that a reader can get past.
    fn read(bytes: &mut &'a [u8]) -> Result<Self, Problem> {
        let chunk = Self::take(bytes).ok_or_else(|| damaged("it is cut off"))?;
        if !chunk.name.iter().all(u8::is_ascii_alphabetic) {
            return Err(damaged("the name of a chunk is not four letters"));
        }
        if chunk.is_critical() && !chunk.is_intact() {
            return Err(damaged(&format!("its `{}` chunk has a wrong checksum", chunk.name.escape_ascii())));
        }
        Ok(chunk)
    }

    /// A capital marks a chunk that a reader must understand.
    fn is_critical(&self) -> bool {
        self.name[0].is_ascii_uppercase()
    }

    fn is_intact(&self) -> bool {
        let mut checksum = flate2::Crc::new();
        checksum.update(self.name);
        checksum.update(self.data);
        self.whole.ends_with(&checksum.sum().to_be_bytes())
    }
}

struct Header<'a> {
    width: u32,
    height: u32,
    depth: u8,
    colour_type: u8,
    is_interlaced: bool,
    /// Its chunk.
    whole: &'a [u8],
}

impl<'a> Header<'a> {
    /// Takes all from the start of a file to the end of its header.
    fn read(bytes: &mut &'a [u8]) -> Result<Self, Problem> {
        *bytes = bytes.strip_prefix(SIGNATURE).ok_or_else(|| not_png(bytes))?;
        let mut chunk = Chunk::read(bytes)?;
        while !chunk.is_critical() && !KNOWN.split(' ').any(|name| name.as_bytes() == chunk.name) {
            chunk = Chunk::read(bytes)?;
        }
        let header = Self::of(&chunk).ok_or_else(|| damaged("it has no header"))?;
        let Self { width, height, .. } = header;
        if width.min(height) == 0 || width.max(height) > MAX_SIDE {
            let reason = format!("it claims {width}x{height} pixels, and the game reads sides of 1 to {MAX_SIDE}");
            return Err(damaged(&reason));
        }
        Ok(header)
    }

    fn of(chunk: &Chunk<'a>) -> Option<Self> {
        let (width, rest) = chunk.data.split_first_chunk()?;
        let (height, rest) = rest.split_first_chunk()?;
        let (b"IHDR", &[depth, colour_type, _, _, interlacing]) = (chunk.name, rest) else { return None };
        Some(Self {
            width: u32::from_be_bytes(*width),
            height: u32::from_be_bytes(*height),
            depth,
            colour_type,
            is_interlaced: interlacing != 0,
            whole: chunk.whole,
        })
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

    /// The length of each row in the pixel data, with its filter byte.
    fn rows(&self) -> impl Iterator<Item = usize> {
        let passes = if self.is_interlaced { INTERLACED } else { &[[0, 0, 1, 1]] };
        passes.iter().flat_map(|&[left, top, across, down]| {
            let columns = self.width.saturating_sub(left).div_ceil(across);
            let rows = if columns == 0 { 0 } else { self.height.saturating_sub(top).div_ceil(down) };
            let length = 1 + (u64::from(columns) * self.bits_per_pixel()).div_ceil(8);
            std::iter::repeat_n(length as usize, rows as usize)
        })
    }

    /// The highest value of a sample or an index, if that is one byte or less.
    fn highest_sample(&self) -> u8 {
        u8::MAX.unbounded_shr(8u32.saturating_sub(self.depth.into()))
    }

    /// How many of a `PLTE` chunk's colours count. Only a picture of indices has a use for them.
    fn palette_entries(&self, length: usize) -> Result<usize, Problem> {
        let is_possible = length.is_multiple_of(3) && (1..=256).contains(&(length / 3));
        match self.colour_type {
            PALETTE if is_possible => Ok((length / 3).min(usize::from(self.highest_sample()) + 1)),
            PALETTE => Err(damaged("its palette has an impossible length")),
            RGB | RGBA if length == 0 => Err(damaged("its palette is empty")),
            _ => Ok(0),
        }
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
    measure_png(bytes).ok()
}

/// How much of a file [`measure_png`] needs, unless other chunks come before the header.
pub(crate) const PNG_HEAD_BYTES: usize = 64;

/// Like [`png_size`], but says what the file is instead.
pub(crate) fn measure_png(mut head: &[u8]) -> Result<[u32; 2], Problem> {
    Header::read(&mut head).map(|header| [header.width, header.height])
}

/// A PNG with the same pixels and nothing else, whose size is within the limit and filled by its data. Its checksums
/// are of no more use.
pub(super) fn essentials(mut rest: &[u8]) -> Result<Vec<u8>, Problem> {
    let header = Header::read(&mut rest)?;
    check_size(header.width.into(), header.height.into())?;
    let mut kept = [SIGNATURE, header.whole].concat();
    keep_colours(&header, &mut rest, &mut kept)?;
    keep_pixels(&header, rest, &mut kept)?;
    kept.extend_from_slice(END);
    Ok(kept)
}

fn at_pixels(rest: &[u8]) -> bool {
    rest.get(4..8) == Some(b"IDAT")
}

/// Takes the chunks up to the pixels, and keeps the palette and the transparency.
fn keep_colours(header: &Header<'_>, rest: &mut &[u8], kept: &mut Vec<u8>) -> Result<(), Problem> {
    let mut palette_entries = None;
    let mut transparency = None;
    while !at_pixels(rest) {
        let chunk = Chunk::read(rest)?;
        match chunk.name {
            b"IEND" => return Err(damaged("it has no pixel data")),
            b"PLTE" if palette_entries.is_none() => {
                palette_entries = Some(header.palette_entries(chunk.data.len())?);
                if header.colour_type == PALETTE {
                    kept.extend_from_slice(chunk.whole);
                }
            }
            b"tRNS" if header.takes_transparency(chunk.data.len(), palette_entries.unwrap_or(0)) => {
                transparency = transparency.or_else(|| chunk.is_intact().then(|| chunk.whole.to_vec()));
            }
            name if chunk.is_critical() => {
                return Err(damaged(&format!("its `{}` chunk is unknown or repeated", name.escape_ascii())));
            }
            _ => {}
        }
    }
    let mut transparency = transparency.unwrap_or_default();
    // Of the transparent grey, only as many bits count as a pixel has.
    if let (GREY, [.., low_byte, _, _, _, _]) = (header.colour_type, &mut transparency[..]) {
        *low_byte &= header.highest_sample();
    }
    kept.append(&mut transparency);
    Ok(())
}

/// A fault in a chunk matters only if the pixels reach into it.
fn keep_pixels(header: &Header<'_>, mut rest: &[u8], kept: &mut Vec<u8>) -> Result<(), Problem> {
    let mut sound = Vec::new();
    let mut fault = None;
    while fault.is_none() && at_pixels(rest) {
        match Chunk::read(&mut rest) {
            Ok(chunk) => {
                sound.push(chunk.data);
                kept.extend_from_slice(chunk.whole);
            }
            Err(problem) => fault = Some(problem),
        }
    }
    let Header { width, height, .. } = header;
    match stream::check(&sound, header.rows()) {
        Ok(()) => Ok(()),
        Err(StreamFault::Starved) => Err(fault.unwrap_or_else(|| damaged("its pixel data is cut off"))),
        Err(StreamFault::TooFewRows) => {
            Err(damaged(&format!("it has too little data for the {width}x{height} pixels that it claims")))
        }
        Err(StreamFault::Corrupt(error)) => Err(unreadable(error)),
    }
}

pub(super) fn unreadable(error: impl std::fmt::Display) -> Problem {
    damaged("its pixels cannot be read").with_note(format!("the decoder says: {error}"))
}

fn damaged(reason: &str) -> Problem {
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
    use crate::formats::image::testing::png;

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
        assert!(essentials(&png([MAX_SIDE; 2], [8, RGBA, 0], &[], &[0])).unwrap_err().is(code::LIMIT_EXCEEDED));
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
