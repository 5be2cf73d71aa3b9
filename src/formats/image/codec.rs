//! Reading and writing PNG files.

use std::borrow::Cow;
use std::io::Cursor;

use png::{BitDepth, ColorType, Compression, Decoder, Encoder, Filter, Limits, Transformations};

use super::chunks::{essentials, unreadable};
use super::{Image, Pixel};
use crate::base::problem::{Problem, code};

impl Image {
    /// Reads any kind of PNG. The image has alpha only if the file has an alpha channel or a `tRNS` chunk.
    pub(crate) fn decode(bytes: &[u8]) -> Result<Self, Problem> {
        // `essentials` has checked the size and the checksums.
        let mut decoder = Decoder::new_with_limits(Cursor::new(essentials(bytes)?), Limits { bytes: usize::MAX });
        decoder.ignore_checksums(true);
        decoder.set_transformations(Transformations::EXPAND | Transformations::STRIP_16);
        let mut reader = decoder.read_info().map_err(unreadable)?;
        let ((width, height), (kind, _)) = (reader.info().size(), reader.output_color_type());
        let mut image = Self::new(width.into(), height.into())?;
        let pixels = image.pixels_mut();
        if kind == ColorType::Rgba {
            reader.next_frame(pixels.as_flattened_mut()).map_err(unreadable)?;
            return Ok(image);
        }

        let mut samples = vec![0; pixels.len() * kind.samples()];
        reader.next_frame(&mut samples).map_err(unreadable)?;
        match kind {
            ColorType::Grayscale => fill(pixels, &samples, |[grey]| [grey, grey, grey, 255]),
            ColorType::GrayscaleAlpha => fill(pixels, &samples, |[grey, a]| [grey, grey, grey, a]),
            _ => fill(pixels, &samples, |[r, g, b]| [r, g, b, 255]),
        }
        if kind != ColorType::GrayscaleAlpha {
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
            (Cow::Borrowed(self.pixels().as_flattened()), ColorType::Rgba)
        } else {
            let rgb: Vec<_> = self.pixels().iter().map(|&[r, g, b, _]| [r, g, b]).collect();
            (Cow::Owned(rgb.into_flattened()), ColorType::Rgb)
        };
        let mut file = Vec::new();
        let mut encoder = Encoder::new(&mut file, width, height);
        encoder.set_color(kind);
        encoder.set_depth(BitDepth::Eight);
        encoder.set_compression(Compression::Fast);
        encoder.set_filter(Filter::Up);
        let mut writer = encoder.write_header().map_err(|error| refuse(&error))?;
        writer.write_image_data(&samples).map_err(|error| refuse(&error))?;
        writer.finish().map_err(|error| refuse(&error))?;
        Ok(file)
    }
}

fn fill<const CHANNELS: usize>(pixels: &mut [Pixel], samples: &[u8], widen: impl Fn([u8; CHANNELS]) -> Pixel) {
    for (pixel, sample) in pixels.iter_mut().zip(samples.as_chunks().0) {
        *pixel = widen(*sample);
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::{Index, select};

    use super::*;
    use crate::formats::image::testing::{crc32, file, png, seeded, sketch, stored};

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
    fn a_wrong_zlib_checksum_is_refused_as_by_libpng() {
        for (colour_type, row) in [(0, &[0, 7][..]), (6, &[0, 1, 2, 3, 4])] {
            let mut file = png([1, 1], [8, colour_type, 0], &[], row);
            // The pixel chunk's name, data and CRC lie between the header and the 12 bytes of the end marker.
            let (name, crc) = (37, file.len() - 16);
            file[crc - 1] ^= 1;
            let mended = crc32(&file[name..crc]).to_be_bytes();
            file[crc..crc + 4].copy_from_slice(&mended);
            assert_eq!(Image::decode(&file).unwrap_err().message, "the PNG file is damaged: its pixels cannot be read");
        }
    }

    type Chunks<'a> = &'a [(&'a [u8; 4], &'a [u8])];

    /// The header of one grey pixel.
    const HEADER: (&[u8; 4], &[u8]) = (b"IHDR", &[0, 0, 0, 1, 0, 0, 0, 1, 8, 0, 0, 0, 0]);

    /// The verdicts in this test and the next three are those of xStarbound's loader.
    #[test]
    fn faults_after_the_last_row_are_forgiven_but_a_stream_that_stops_short_is_not() {
        let (good, long) = (stored(&[0, 7]), stored(&[0, 7, 0, 7]));
        let (body, checksum) = good.split_at(good.len() - 4);
        let spoiled = |stream: &[u8]| [&stream[..stream.len() - 4], b"junk"].concat();
        let cases: [(Chunks<'_>, bool); 8] = [
            (&[(b"IDAT", &long)], true),
            (&[(b"IDAT", &spoiled(&long))], true),
            (&[(b"IDAT", &[&good[..], b"junk"].concat())], true),
            (&[(b"IDAT", body), (b"IDAT", b""), (b"IDAT", b"junk")], true),
            (&[(b"IDAT", &spoiled(&good))], false),
            (&[(b"IDAT", body)], false),
            (&[(b"IDAT", &long[..long.len() - 4])], false),
            (&[(b"IDAT", body), (b"tEXt", b""), (b"IDAT", checksum)], false),
        ];
        for (chunks, loads) in cases {
            let image = Image::decode(&file(&[&[HEADER], chunks].concat()));
            assert_eq!(image.ok(), loads.then(|| opaque("070707")), "{chunks:?}");
        }
    }

    #[test]
    fn chunks_are_judged_by_their_name_and_place() {
        let cases: [(Chunks<'_>, bool); 7] = [
            (&[(b"abCd", b"?"), HEADER], true),
            (&[HEADER, (b"PLTE", b"?")], true),
            (&[(b"tEXt", b"?"), HEADER], false),
            (&[HEADER, (b"ab1d", b"")], false),
            (&[HEADER, (b"CgBI", b"")], false),
            (&[HEADER, HEADER], false),
            (&[HEADER, (b"PLTE", b"abc"), (b"PLTE", b"abc")], false),
        ];
        for (chunks, loads) in cases {
            let bytes = file(&[chunks, &[(b"IDAT", &stored(&[0, 7]))]].concat());
            assert_eq!(Image::decode(&bytes).is_ok(), loads, "{chunks:?}");
        }
        assert!(Image::decode(&png([1, 1], [8, 2, 0], &[(b"PLTE", b"")], &[0; 4])).is_err());
        assert!(Image::decode(&png([1_000_001, 1], [1, 0, 0], &[], &[])).unwrap_err().message.contains("1000000"));
    }

    #[test]
    fn a_wrong_checksum_matters_only_in_a_critical_chunk_that_is_read() {
        let pixels = (b"IDAT", &stored(&[0, 7])[..]);
        let chunks = [HEADER, (b"PLTE", b"abc"), (b"tRNS", &[0, 7]), pixels, (b"IDAT", b""), (b"IEND", b"")];
        let results = [None, None, Some(opaque("070707")), None, Some(sketch("07070700")), Some(sketch("07070700"))];
        for (index, result) in results.into_iter().enumerate() {
            let mut bytes = file(&chunks);
            bytes[file(&chunks[..=index]).len() - 1] ^= 1;
            assert_eq!(Image::decode(&bytes).ok(), result, "{index}");
        }
    }

    #[test]
    fn transparency_goes_by_the_bit_depth() {
        assert_eq!(decode(2, 1, 0, &[(b"tRNS", &[0, 0xff])], &[0b1000_0000]), sketch("fff0 000"));
        let three_colours = (b"PLTE", &[0x11; 9][..]);
        assert_eq!(decode(1, 1, 3, &[three_colours, (b"tRNS", &[0; 3])], &[0]), opaque("111"));
        assert_eq!(decode(1, 8, 3, &[three_colours], &[9]), opaque("000"));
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
