//! The scaling directives.
//!
//! Mods build whole sprites out of the rounding errors of chained scales, so the arithmetic here is single precision
//! and its order matters.

use std::array::from_fn;

use super::Turn;
use crate::base::problem::{Problem, code};
use crate::formats::image::colour::CLEAR;
use crate::formats::image::{Image, Pixel};

const LARGEST_CAPPED: f32 = 4096.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sampling {
    Nearest,
    Bilinear,
    Bicubic,
}

pub(super) fn resize(
    image: Image,
    sampling: Sampling,
    mut factors: [f32; 2],
    step: &mut Turn,
) -> Result<Image, Problem> {
    let capped = step.rules().image.extra_directives;
    if capped && factors == [1.0; 2] {
        return Ok(image);
    }
    if capped && factors == [0.0; 2] {
        return Image::new(0, 0);
    }
    if factors.iter().any(|&factor| factor < 0.0) {
        factors = factors.map(|factor| if capped { factor.abs() } else { factor.max(0.0) });
        let fault =
            if capped { "has a negative factor, whose sign is ignored" } else { "has a negative factor, taken as 0" };
        step.warn(code::DIRECTIVE_INVALID, fault, "to mirror an image, use `?flipx` or `?flipy`");
    }
    if capped && factors.iter().any(|&factor| factor > LARGEST_CAPPED) {
        factors = factors.map(|factor| factor.min(LARGEST_CAPPED));
        step.warn(code::DIRECTIVE_INVALID, "has a factor above 4096, taken as 4096", "a factor of 2 doubles the size");
    }
    if factors.contains(&0.0) {
        let message = step.sentence("scales by 0, which gives undefined pixels in the game");
        return Err(Problem::error(code::DIRECTIVE_INVALID, message).with_hint("use factors above 0"));
    }

    let [across, up] = factors;
    let scaled = |length: u32, factor: f32| ((length as f32 * factor).round() as i64).max(1);
    let mut result =
        Image::new(scaled(image.width(), across), scaled(image.height(), up)).map_err(|error| step.blame(error))?;
    // Rounding costs more than copying a pixel, so it is done once for all rows.
    let shared = if sampling == Sampling::Nearest && result.height() >= 4 { result.width() } else { 0 };
    let columns: Vec<_> = (0..shared).map(|x| (x as f32 / across).round() as u32).collect();
    for (y, row) in (0u32..).zip(result.rows_mut()) {
        step.poll()?;
        let q = y as f32 / up;
        if !columns.is_empty() {
            let [source] = rows_from(&image, q.round());
            row.iter_mut().zip(&columns).for_each(|(pixel, x)| *pixel = clamped(source, *x as usize));
            continue;
        }
        let places = (0u32..).map(|x| x as f32 / across).zip(row);
        match sampling {
            Sampling::Nearest => {
                let [source] = rows_from(&image, q.round());
                places.for_each(|(p, pixel)| *pixel = clamped(source, p.round() as usize));
            }
            Sampling::Bilinear => interpolate(&image, q, places, linear),
            Sampling::Bicubic => interpolate(&image, q, places, cubic),
        }
    }
    if !image.has_alpha() {
        result.remove_alpha();
    }
    Ok(result)
}

/// The row that holds `q` and those above it. The top row repeats.
fn rows_from<const TAPS: usize>(image: &Image, q: f32) -> [&[Pixel]; TAPS] {
    from_fn(|tap| image.row((q as i64).saturating_add(tap as i64).min(i64::from(image.height()) - 1)))
}

fn clamped(row: &[Pixel], x: usize) -> Pixel {
    row.get(x).or(row.last()).copied().unwrap_or(CLEAR)
}

/// Fills one output row, weighing along x first and then along y. The taps start at the sample's own pixel.
fn interpolate<'a, const TAPS: usize>(
    image: &Image,
    q: f32,
    places: impl Iterator<Item = (f32, &'a mut Pixel)>,
    weights: impl Fn(f32) -> [f32; TAPS],
) {
    let weigh = |weights: [f32; TAPS], taps: [[f32; 4]; TAPS]| -> [f32; 4] {
        weights.iter().zip(taps).fold([0.0; 4], |sum, (weight, tap)| from_fn(|c| sum[c] + tap[c] * weight))
    };
    let (rows, along_y) = (rows_from::<TAPS>(image, q), weights(q.fract()));
    for (p, pixel) in places {
        let (x, along_x) = (p as usize, weights(p.fract()));
        let lines = rows.map(|row| weigh(along_x, from_fn(|tap| clamped(row, x.saturating_add(tap)).map(f32::from))));
        *pixel = weigh(along_y, lines).map(|level| level as u8);
    }
}

fn linear(t: f32) -> [f32; 2] {
    [1.0 - t, t]
}

/// Catmull-Rom. Its peak is on the second tap, which is why `scalebicubic` moves the picture by one source pixel.
fn cubic(t: f32) -> [f32; 4] {
    let (t2, t3) = (t * t, t * t * t);
    [-t3 + 2.0 * t2 - t, 3.0 * t3 - 5.0 * t2 + 2.0, -3.0 * t3 + 4.0 * t2 + t, t3 - t2].map(|weight| weight / 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::image::directives::Usage;
    use crate::formats::image::testing::{OPEN, X, processed, run, sketch, warned};

    #[test]
    fn samples_are_not_centred() {
        assert_eq!(processed("aaa bbb ccc", "scalenearest=2;1"), sketch("aaa bbb bbb ccc ccc ccc"));
        assert_eq!(processed("aaa / bbb", "scalenearest=0.01"), sketch("bbb"));
        assert_eq!(processed("0000 fff", "scale=2;1"), sketch("0000 7f7f7f7f fff fff"));
    }

    #[test]
    fn bicubic_shifts_the_picture_unless_it_is_skipped() {
        assert_eq!(processed("111 222 333", "scalebicubic=1"), sketch("111 222 333"));
        assert_eq!(run(OPEN, Usage::Path, sketch("111 222 333"), "scalebicubic=1").0, Ok(sketch("222 333 333")));
        assert_eq!(processed("000 000 fff fff", "scalebicubic=2;1").get(1, 0), Ok([127, 127, 127, 255]));
    }

    #[test]
    fn xstarbound_repairs_factors_with_a_warning() {
        assert_eq!(processed("123", "scalenearest=-2;1"), sketch("123 123"));
        assert_eq!(processed("123", "scalenearest=1;5000").height(), 4096);
        assert_eq!(warned("123", "scalenearest=-5000;1").len(), 2);
        assert_eq!(Ok(processed("123", "scale=0")), Image::new(0, 0));
        assert_eq!(processed("123", "scale=0?scale=2"), sketch("0000"));
    }

    #[test]
    fn undefined_and_oversized_results_are_errors() {
        for (engine, text, code) in [
            (X, "scale=0;1", code::DIRECTIVE_INVALID),
            (OPEN, "scale=0", code::DIRECTIVE_INVALID),
            (OPEN, "scale=-1", code::DIRECTIVE_INVALID),
            (OPEN, "scale=1e38", code::LIMIT_EXCEEDED),
        ] {
            assert!(run(engine, Usage::Process, sketch("123"), text).0.unwrap_err().is(code), "{text}");
        }
    }
}
