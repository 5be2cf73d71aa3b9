//! Reading and writing PNG files.

use std::borrow::Cow;
use std::error::Error;
use std::io::Cursor;

use ::image::codecs::png::{CompressionType, FilterType, PngDecoder, PngEncoder};
use ::image::{ColorType, ExtendedColorType, ImageDecoder, ImageEncoder, ImageError};

use super::chunks::{damaged, essentials};
use super::{Image, Pixel};
use crate::problem::{Problem, code};

impl Image {
    /// Reads any kind of PNG. The image has alpha only if the file has an alpha channel or a `tRNS` chunk.
    pub(crate) fn decode(bytes: &[u8]) -> Result<Self, Problem> {
        let decoder = PngDecoder::new(Cursor::new(essentials(bytes)?)).map_err(unreadable)?;
        let ((width, height), kind) = (decoder.dimensions(), decoder.color_type());
        let mut image = Self::new(width.into(), height.into())?;
        let pixels = image.pixels_mut();
        if kind == ColorType::Rgba8 {
            decoder.read_image(pixels.as_flattened_mut()).map_err(unreadable)?;
            return Ok(image);
        }

        let mut samples = vec![0; pixels.len() * usize::from(kind.bytes_per_pixel())];
        decoder.read_image(&mut samples).map_err(unreadable)?;
        if kind.bytes_per_pixel() > kind.channel_count() {
            samples = samples.as_chunks().0.iter().map(|wide| (u16::from_ne_bytes(*wide) >> 8) as u8).collect();
        }
        match kind.channel_count() {
            1 => fill(pixels, &samples, |[grey]| [grey, grey, grey, 255]),
            2 => fill(pixels, &samples, |[grey, a]| [grey, grey, grey, a]),
            3 => fill(pixels, &samples, |[r, g, b]| [r, g, b, 255]),
            _ => fill(pixels, &samples, |rgba| rgba),
        }
        if !kind.has_alpha() {
            image.remove_alpha();
        }
        Ok(image)
    }

    /// Writes 8-bit RGBA, or RGB for an image without alpha. Speed comes before size.
    pub(crate) fn encode(&self) -> Result<Vec<u8>, Problem> {
        let (width, height) = (self.width(), self.height());
        let refuse = |reason: &dyn std::fmt::Display| {
            let message = format!("a {width}x{height} image cannot be written as a PNG: {reason}");
            Problem::error(code::IMAGE_INVALID, message)
        };
        if self.pixels().is_empty() {
            return Err(refuse(&"it has no pixels").with_hint("look for a crop or a scale that leaves nothing"));
        }
        let (samples, kind) = if self.has_alpha() {
            (Cow::Borrowed(self.pixels().as_flattened()), ExtendedColorType::Rgba8)
        } else {
            let rgb: Vec<_> = self.pixels().iter().map(|&[r, g, b, _]| [r, g, b]).collect();
            (Cow::Owned(rgb.into_flattened()), ExtendedColorType::Rgb8)
        };
        let mut file = Vec::new();
        PngEncoder::new_with_quality(&mut file, CompressionType::Fast, FilterType::Up)
            .write_image(&samples, width, height, kind)
            .map_err(|error| refuse(&error))?;
        Ok(file)
    }
}

fn fill<const CHANNELS: usize>(pixels: &mut [Pixel], samples: &[u8], widen: impl Fn([u8; CHANNELS]) -> Pixel) {
    for (pixel, sample) in pixels.iter_mut().zip(samples.as_chunks().0) {
        *pixel = widen(*sample);
    }
}

fn unreadable(error: ImageError) -> Problem {
    let detail = error.source().map_or_else(|| error.to_string(), ToString::to_string);
    damaged("its pixels cannot be read").with_note(format!("the decoder says: {detail}"))
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::{Index, select};

    use super::*;
    use crate::image::testing::{png, seeded, sketch};

    fn decode(width: u32, depth: u8, colour_type: u8, extras: &[(&[u8; 4], &[u8])], row: &[u8]) -> Image {
        Image::decode(&png([width, 1], [depth, colour_type, 0], extras, &[&[0], row].concat())).unwrap()
    }

    fn opaque(text: &str) -> Image {
        let mut image = sketch(text);
        image.remove_alpha();
        image
    }

    #[test]
    fn grey_is_stretched_and_wide_samples_keep_their_high_byte() {
        assert_eq!(decode(3, 2, 0, &[], &[0b00_01_11_00]), opaque("000 555 fff"));
        assert_eq!(decode(1, 8, 4, &[], &[0x11, 0x22]), sketch("1112"));
        assert_eq!(decode(1, 16, 2, &[], &[1, 255, 2, 255, 3, 255]), opaque("010203"));
        assert_eq!(decode(1, 16, 6, &[], &[1, 255, 2, 255, 3, 255, 4, 255]), sketch("01020304"));
    }

    #[test]
    fn only_a_transparency_chunk_gives_a_palette_or_a_key_alpha() {
        let palette = (b"PLTE", &[255, 0, 0, 0, 0, 255][..]);
        assert_eq!(decode(2, 8, 3, &[palette], &[0, 1]), opaque("f00 00f"));
        assert_eq!(decode(2, 8, 3, &[palette, (b"tRNS", &[0x88])], &[0, 1]), sketch("f008 00f"));
        assert_eq!(decode(2, 16, 0, &[(b"tRNS", &[0x11, 1])], &[0x11, 1, 0x11, 2]), sketch("1110 111"));
    }

    #[test]
    fn interlaced_passes_are_put_in_place() {
        let file = png([2, 2], [8, 0, 1], &[], &[0, 0x11, 0, 0x22, 0, 0x33, 0x44]);
        assert_eq!(Image::decode(&file), Ok(opaque("111 222 / 333 444")));
    }

    #[test]
    fn missing_rows_are_an_error() {
        assert!(Image::decode(&png([1, 2], [8, 0, 0], &[], &[0, 7])).unwrap_err().is(code::IMAGE_INVALID));
    }

    #[test]
    fn encoding_keeps_hidden_colours_and_the_lack_of_alpha() {
        for image in [sketch("1230 456 / 7898 abc"), opaque("123 / 456"), Image::new(700, 700).unwrap()] {
            assert_eq!(Image::decode(&image.encode().unwrap()), Ok(image));
        }
        assert!(Image::new(0, 3).unwrap().encode().unwrap_err().message.ends_with("it has no pixels"));
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        /// The checksums are right unless a byte is then changed, so the nonsense reaches the decoder.
        #[test]
        fn damaged_files_never_panic(
            size in [0..6u32, 0..6u32],
            kind in (select(vec![0, 1, 2, 4, 8, 16, 255]), 0..7u8, 0..2u8),
            extras in vec((select(vec![b"PLTE", b"tRNS", b"IHDR", b"IDAT", b"fcTL"]), vec(any::<u8>(), 0..8)), 0..3),
            rows in vec(0..5u8, 0..250),
            changes in vec(any::<(Index, u8)>(), 0..2),
            cut in any::<Index>(),
        ) {
            let extras: Vec<_> = extras.iter().map(|(name, data)| (*name, data.as_slice())).collect();
            let mut file = png(size, kind.into(), &extras, &rows);
            for (place, byte) in changes {
                *place.get_mut(&mut file) = byte;
            }
            for bytes in [&file[..], &file[..cut.index(file.len())]] {
                if let Ok(image) = Image::decode(bytes) {
                    prop_assert_eq!([image.width(), image.height()], size);
                }
            }
        }
    }
}
