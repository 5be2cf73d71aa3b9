//! Directives that recolour each pixel on its own.

use std::array::from_fn;
use std::sync::LazyLock;

use foldhash::HashMap;

use super::Turn;
use crate::base::problem::Problem;
use crate::formats::image::{Image, Pixel};

#[derive(Clone, Copy)]
struct Hsv {
    /// In sixths of a turn, from 0 to 6.
    hue: f64,
    /// From 0 to 1.
    saturation: f64,
    /// From 0 to 255.
    value: f64,
}

impl Hsv {
    fn of([r, g, b, _]: Pixel) -> Self {
        let [high, low, r, g, b] = [r.max(g).max(b), r.min(g).min(b), r, g, b].map(f64::from);
        let chroma = high - low;
        if chroma == 0.0 {
            return Self { hue: 0.0, saturation: 0.0, value: high };
        }
        let hue = if high == r {
            (g - b) / chroma + if g < b { 6.0 } else { 0.0 }
        } else if high == g {
            2.0 + (b - r) / chroma
        } else {
            4.0 + (r - g) / chroma
        };
        Self { hue, saturation: chroma / high, value: high }
    }

    fn with_alpha(self, alpha: u8) -> Pixel {
        let channel = |phase: f64| {
            let k = less_a_turn(self.hue + phase);
            (self.value * (1.0 - self.saturation * k.min(4.0 - k).clamp(0.0, 1.0)) + 0.5) as u8
        };
        [channel(5.0), channel(3.0), channel(1.0), alpha]
    }
}

fn less_a_turn(hue: f64) -> f64 {
    if hue >= 6.0 { hue - 6.0 } else { hue }
}

/// Changes every visible pixel.
fn adjust(image: &mut Image, step: &Turn, change: impl Fn(Hsv) -> Hsv) -> Result<(), Problem> {
    // Sprites are mostly runs of one colour.
    let (mut before, mut after) = ([0; 4], [0; 4]);
    for row in image.rows_mut() {
        step.poll()?;
        for pixel in row.iter_mut().filter(|pixel| pixel[3] != 0) {
            if *pixel != before {
                (before, after) = (*pixel, change(Hsv::of(*pixel)).with_alpha(pixel[3]));
            }
            *pixel = after;
        }
    }
    Ok(())
}

pub(super) fn shift_hue(image: &mut Image, degrees: f32, step: &Turn) -> Result<(), Problem> {
    let shift = f64::from(degrees) / 60.0;
    adjust(image, step, |colour| {
        // The games wrap once and only downward. A hue still out of range lands between magenta and red.
        let hue = less_a_turn(colour.hue + shift);
        Hsv { hue: if (0.0..=6.0).contains(&hue) { hue } else { 5.0 + (hue - hue.floor()) }, ..colour }
    })
}

pub(super) fn saturate(image: &mut Image, percent: f32, step: &Turn) -> Result<(), Problem> {
    let gain = f64::from(percent) / 100.0;
    adjust(image, step, |colour| Hsv { saturation: (colour.saturation + gain).clamp(0.0, 1.0), ..colour })
}

pub(super) fn brighten(image: &mut Image, percent: f32, step: &Turn) -> Result<(), Problem> {
    let factor = 1.0 + f64::from(percent) / 100.0;
    adjust(image, step, |colour| Hsv { value: (colour.value * factor).clamp(0.0, 255.0), ..colour })
}

/// The light that each sRGB level stands for.
static LINEAR: LazyLock<[f64; 256]> = LazyLock::new(|| from_fn(|level| to_linear(level as f64)));

/// The least light that rounds to each sRGB level above 0.
static THRESHOLDS: LazyLock<[f64; 255]> = LazyLock::new(|| from_fn(|level| to_linear(level as f64 + 0.5)));

fn to_linear(level: f64) -> f64 {
    let unit = level / 255.0;
    if unit <= 0.04045 { unit / 12.92 } else { ((unit + 0.055) / 1.055).powf(2.4) }
}

/// What each level of red, green and blue becomes when mixed toward a colour in linear light.
fn fade_tables((colour, amount): (Pixel, f32)) -> [[u8; 256]; 3] {
    let amount = f64::from(amount).clamp(0.0, 1.0);
    from_fn(|channel| {
        let target = LINEAR[usize::from(colour[channel])];
        LINEAR.map(|light| {
            let mixed = light * (1.0 - amount) + target * amount;
            THRESHOLDS.partition_point(|&threshold| threshold <= mixed) as u8
        })
    })
}

pub(super) fn fade(image: &mut Image, [even, odd]: [(Pixel, f32); 2]) {
    let first = fade_tables(even);
    let tables = [first, if odd == even { first } else { fade_tables(odd) }];
    for (row, tables) in image.rows_mut().zip(tables.iter().cycle()) {
        for pixel in row {
            pixel.iter_mut().zip(tables).for_each(|(level, table)| *level = table[usize::from(*level)]);
        }
    }
}

pub(super) fn set_colour(image: &mut Image, [r, g, b, _]: Pixel, step: &mut Turn) {
    // The manual also spares invisible pixels, but that difference cannot be seen.
    let mut translucent = false;
    for pixel in image.pixels_mut() {
        translucent |= (1..255).contains(&pixel[3]);
        *pixel = [r, g, b, pixel[3]];
    }
    if translucent {
        step.differs(
            "leaves translucent pixels translucent; the manual says that they become opaque",
            "to make them opaque, follow it with a `?replace` from each translucent shade to the solid colour",
        );
    }
}

/// All pairs act at once, and the last one for a colour wins.
pub(super) fn replace(image: &mut Image, pairs: Vec<(Pixel, Pixel)>) {
    let swaps: HashMap<_, _> = pairs.into_iter().map(|(old, new)| (u32::from_ne_bytes(old), new)).collect();
    for pixel in image.pixels_mut() {
        if let Some(new) = swaps.get(&u32::from_ne_bytes(*pixel)) {
            *pixel = *new;
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::formats::image::testing::{processed, sketch, warned};

    #[test]
    fn hue_turns_but_wraps_only_upward() {
        assert_eq!(processed("f00 00f8 888 f000", "hueshift=120"), sketch("0f0 f008 888 f000"));
        assert_eq!(processed("f00", "hueshift=-15"), sketch("ff0040"));
        assert_eq!(processed("f00", "hueshift=-135"), sketch("ff0040"));
    }

    #[test]
    fn saturation_and_brightness_are_limited() {
        assert_eq!(processed("c86414 646464", "saturation=-100"), sketch("c8c8c8 646464"));
        assert_eq!(processed("646464", "saturation=40"), sketch("643c3c"));
        assert_eq!(processed("c86414", "brightness=-50"), sketch("64320a"));
        assert_eq!(processed("643c00", "brightness=900"), sketch("ff9900"));
    }

    #[test]
    fn fades_mix_in_linear_light() {
        assert_eq!(processed("0000", "fade=fff;0.5"), sketch("bcbcbc00"));
        assert_eq!(processed("123 / 123 / 123", "scanlines=f80;7;fff;-1"), sketch("f80 / 123 / f80"));
    }

    #[test]
    fn replacements_do_not_chain() {
        assert_eq!(processed("f00 00f f008", "replace;f00=111;f00=00f;00f=f00"), sketch("00f f00 f008"));
    }

    #[test]
    fn setcolor_keeps_alpha_and_warns_only_if_that_shows() {
        assert_eq!(processed("0000 fff8", "setcolor=1234"), sketch("1230 1238"));
        assert_eq!(warned("fff8", "setcolor=123?setcolor=123").len(), 1);
        assert!(warned("0000 fff", "setcolor=123").is_empty());
    }
}
