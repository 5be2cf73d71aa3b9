//! The pixel grid, and the edits that scripts make to it directly.

use serde::{Deserialize, Serialize};

use super::Pixel;
use super::colour::{CLEAR, over};
use crate::base::problem::{Problem, code};
use crate::base::rules::Rules;

/// The most pixels that one image may have, and so the longest side.
const MAX_PIXELS: i64 = 1 << 28;

/// An image of more pixels needs so much memory that the system is asked first.
const ALWAYS_TRIED: i64 = 1 << 26;

/// How many copies of an image may exist at once, on its way from one file to another.
const COPIES: usize = 4;

/// A picture. Pixel (0, 0) is its bottom left.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Default)]
pub(crate) struct Image {
    width: u32,
    height: u32,
    /// If false, every pixel's alpha is 255 and stays so.
    alpha: bool,
    /// Top row first, as in a PNG, so that neither decoding nor encoding has to reorder them.
    pixels: Vec<Pixel>,
}

/// All pixels are hashed at once, which is far quicker than one by one.
impl std::hash::Hash for Image {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (self.width, self.alpha, self.pixels.as_flattened()).hash(state);
    }
}

/// Refuses a size that no image may have.
pub(super) fn check_size(width: i64, height: i64) -> Result<(), Problem> {
    if width < 0 || height < 0 {
        let message = format!("an image cannot have the negative size {width}x{height}");
        return Err(Problem::error(code::IMAGE_INVALID, message));
    }
    if width.max(height) > MAX_PIXELS || width * height > MAX_PIXELS {
        let message = format!("a {width}x{height} image is over the limit of {MAX_PIXELS} pixels (16384x16384)");
        return Err(Problem::error(code::LIMIT_EXCEEDED, message));
    }
    if width * height > ALWAYS_TRIED && !is_memory_for(COPIES * (width * height) as usize) {
        let message = format!("a {width}x{height} image has over {ALWAYS_TRIED} pixels, and there is no memory for it");
        return Err(Problem::error(code::LIMIT_EXCEEDED, message));
    }
    Ok(())
}

/// A refusal that came later would abort the program.
fn is_memory_for(pixels: usize) -> bool {
    let mut room = Vec::<Pixel>::new();
    let is_granted = room.try_reserve_exact(pixels).is_ok();
    // Or the compiler would drop the request.
    std::hint::black_box(room);
    is_granted
}

impl Image {
    /// Red, green, blue and alpha for each pixel, top row first.
    pub(crate) fn rgba(&self) -> &[u8] {
        self.pixels.as_flattened()
    }

    /// A transparent image with alpha.
    pub(crate) fn new(width: i64, height: i64) -> Result<Self, Problem> {
        check_size(width, height)?;
        let pixels = vec![CLEAR; (width * height) as usize];
        Ok(Self { width: width as u32, height: height as u32, alpha: true, pixels })
    }

    pub(crate) fn width(&self) -> u32 {
        self.width
    }

    pub(crate) fn height(&self) -> u32 {
        self.height
    }

    /// Whether the image can hold transparency. One that cannot ignores every alpha written to it.
    pub(crate) fn has_alpha(&self) -> bool {
        self.alpha
    }

    pub(crate) fn add_alpha(&mut self) {
        self.alpha = true;
    }

    /// The games' own layout: bottom row first, four bytes a pixel, or three without alpha.
    pub(crate) fn raw_bytes(&self) -> Vec<u8> {
        let channels = if self.alpha { 4 } else { 3 };
        let mut bytes = Vec::with_capacity(self.pixels.len() * channels);
        for pixel in self.rows().flatten() {
            bytes.extend_from_slice(&pixel[..channels]);
        }
        bytes
    }

    /// The memory that the pixels take.
    pub(crate) fn byte_size(&self) -> usize {
        size_of_val(self.pixels.as_slice())
    }

    /// The number of pixels that differ from `other`'s, or that only one of the two has.
    pub(crate) fn pixels_unlike(&self, other: &Self) -> u64 {
        let shared = self.rows().zip(other.rows()).flat_map(|(ours, theirs)| ours.iter().zip(theirs));
        let counted_twice: usize = shared.map(|(ours, theirs)| 1 + usize::from(ours == theirs)).sum();
        (self.pixels.len() + other.pixels.len() - counted_twice) as u64
    }

    pub(crate) fn get(&self, x: i64, y: i64) -> Result<Pixel, Problem> {
        self.pixel(x, y).ok_or_else(|| self.no_pixel(x, y))
    }

    pub(crate) fn set(&mut self, x: i64, y: i64, [r, g, b, a]: Pixel) -> Result<(), Problem> {
        let Some(pixel) = self.index(x, y).and_then(|index| self.pixels.get_mut(index)) else {
            return Err(self.no_pixel(x, y));
        };
        *pixel = [r, g, b, if self.alpha { a } else { 255 }];
        Ok(())
    }

    /// Overwrites pixels with `other`, whose bottom left goes at (x, y). A negative position draws nothing.
    pub(crate) fn copy_into(&mut self, x: i64, y: i64, other: &Image) {
        self.paste(x, y, other, |top, _| top);
    }

    /// Like [`Self::copy_into`], but blends by alpha.
    pub(crate) fn draw_into(&mut self, x: i64, y: i64, other: &Image) {
        self.paste(x, y, other, over);
    }

    /// A copy of the part whose bottom left is `corner`.
    pub(crate) fn sub_image(&self, corner: [i64; 2], size: [i64; 2], rules: &Rules) -> Result<Self, Problem> {
        let ([x, y], [width, height]) = (corner, size);
        let refuse = |fault: &str| {
            Problem::error(code::IMAGE_INVALID, format!("the {width}x{height} area at ({x}, {y}) {fault}"))
        };
        if x.min(y).min(width).min(height) < 0 {
            return Err(refuse("has a negative corner or size"));
        }
        let room = [i64::from(self.width) - x, i64::from(self.height) - y];
        if !rules.image.clips && (width > room[0] || height > room[1]) {
            let fault = format!("reaches outside the {}x{} image", self.width, self.height);
            return Err(refuse(&fault).with_hint("keep the area inside the image; only xStarbound clips it"));
        }
        let mut part = Self::new(width.min(room[0]).max(0), height.min(room[1]).max(0))?;
        part.alpha = self.alpha;
        for (row, source) in part.rows_mut().zip(self.rows().skip(y as usize)) {
            row.iter_mut().zip(source.iter().skip(x as usize)).for_each(|(pixel, source)| *pixel = *source);
        }
        Ok(part)
    }

    /// Sets each pixel under `other` to `combine(top, under)`. Returns whether some transparency could not be kept.
    pub(super) fn paste(&mut self, x: i64, y: i64, other: &Image, combine: impl Fn(Pixel, Pixel) -> Pixel) -> bool {
        let (Ok(x), Ok(y)) = (usize::try_from(x), usize::try_from(y)) else { return false };
        let (alpha, mut lost) = (self.alpha, false);
        for (row, source) in self.rows_mut().skip(y).zip(other.rows()) {
            let covered = row.get_mut(x..).unwrap_or_default();
            let covered = covered.split_at_mut(covered.len().min(source.len())).0;
            covered.iter_mut().zip(source).for_each(|(under, top)| *under = combine(*top, *under));
            lost |= !alpha && make_opaque(covered);
        }
        lost
    }

    pub(super) fn pixel(&self, x: i64, y: i64) -> Option<Pixel> {
        self.pixels.get(self.index(x, y)?).copied()
    }

    /// Empty outside the image.
    pub(super) fn row(&self, y: i64) -> &[Pixel] {
        self.index(0, y).and_then(|start| self.pixels.get(start..start + self.width as usize)).unwrap_or_default()
    }

    /// From the bottom up.
    pub(super) fn rows(&self) -> impl Iterator<Item = &[Pixel]> {
        self.pixels.rchunks_exact(self.width.max(1) as usize)
    }

    /// From the bottom up. A caller that changes alpha must follow with [`Self::settle`].
    pub(super) fn rows_mut(&mut self) -> impl DoubleEndedIterator<Item = &mut [Pixel]> {
        self.pixels.rchunks_exact_mut(self.width.max(1) as usize)
    }

    /// Top row first.
    pub(crate) fn pixels(&self) -> &[Pixel] {
        &self.pixels
    }

    /// Top row first. A caller that changes alpha must follow with [`Self::settle`].
    pub(super) fn pixels_mut(&mut self) -> &mut [Pixel] {
        &mut self.pixels
    }

    /// Drops any transparency written to an image without alpha, and returns whether there was some.
    pub(super) fn settle(&mut self) -> bool {
        !self.alpha && make_opaque(&mut self.pixels)
    }

    pub(super) fn remove_alpha(&mut self) {
        self.alpha = false;
        self.settle();
    }

    fn index(&self, x: i64, y: i64) -> Option<usize> {
        let (width, height) = (i64::from(self.width), i64::from(self.height));
        ((0..width).contains(&x) && (0..height).contains(&y)).then(|| ((height - 1 - y) * width + x) as usize)
    }

    fn no_pixel(&self, x: i64, y: i64) -> Problem {
        let message = format!("pixel ({x}, {y}) is outside the {}x{} image", self.width, self.height);
        Problem::error(code::IMAGE_INVALID, message).with_hint("pixels count from (0, 0) at the bottom left")
    }
}

/// Returns whether that changed anything.
fn make_opaque(pixels: &mut [Pixel]) -> bool {
    pixels.iter_mut().fold(255, |all, pixel| all & std::mem::replace(&mut pixel[3], 255)) != 255
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::image::testing::{OPEN, X, sketch};

    #[test]
    fn impossible_sizes_are_refused() {
        assert!(Image::new(-1, 1).unwrap_err().is(code::IMAGE_INVALID));
        for (width, height) in [(16385, 16384), (i64::MAX, i64::MAX), (1 << 40, 0)] {
            assert!(Image::new(width, height).unwrap_err().is(code::LIMIT_EXCEEDED));
        }
        assert_eq!(Image::new(3, 2).unwrap().byte_size(), 24);
    }

    #[test]
    fn the_origin_is_the_bottom_left() {
        let image = sketch("f00 / 01020304");
        assert_eq!(image.get(0, 0), Ok([1, 2, 3, 4]));
        assert_eq!(image.raw_bytes(), [1, 2, 3, 4, 255, 0, 0, 255]);
        assert_eq!(image.get(0, 2).unwrap_err().message, "pixel (0, 2) is outside the 1x2 image");
    }

    #[test]
    fn an_image_without_alpha_drops_it() {
        let mut image = sketch("000 000");
        image.remove_alpha();
        image.set(0, 0, [1, 2, 3, 4]).unwrap();
        image.copy_into(1, 0, &sketch("05060708"));
        assert_eq!(image.pixels(), [[1, 2, 3, 255], [5, 6, 7, 255]]);
        assert_eq!(image.raw_bytes(), [1, 2, 3, 5, 6, 7]);
        assert!(!image.sub_image([0, 0], [1, 1], X.rules()).unwrap().has_alpha());
    }

    #[test]
    fn pasting_clips_at_the_top_right_and_ignores_negative_places() {
        let (mut image, stamp) = (sketch("000 000 / 000 000"), sketch("111 222 / 333 444"));
        for (x, y) in [(1, 1), (-1, 0), (0, -1), (i64::MAX, 0), (0, i64::MAX)] {
            image.copy_into(x, y, &stamp);
        }
        image.draw_into(0, 0, &sketch("ff000080"));
        assert_eq!(image, sketch("000 333 / 800000 000"));
    }

    #[test]
    fn an_overhanging_part_is_clipped_or_refused() {
        let image = sketch("111 222 / 333 444");
        assert_eq!(image.sub_image([1, 1], [i64::MAX, 5], X.rules()), Ok(sketch("222")));
        assert_eq!(image.sub_image([9, 0], [1, 1], X.rules()), Image::new(0, 1));
        assert_eq!(image.sub_image([0, 0], [2, 1], OPEN.rules()), Ok(sketch("333 444")));
        assert!(image.sub_image([1, 1], [2, 1], OPEN.rules()).is_err());
        assert!(image.sub_image([-1, 0], [1, 1], X.rules()).is_err());
    }
}
