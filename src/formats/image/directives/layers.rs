//! Masks and blends: directives that match each pixel with pixels of other images.

use std::array::from_fn;
use std::sync::Arc;

use foldhash::HashMap;

use super::Turn;
use crate::base::problem::Problem;
use crate::formats::image::{Image, Pixel};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Blend {
    AddMask,
    SubMask,
    Multiply,
    Screen,
}

impl Blend {
    /// What the games make of a pixel and those matched with it.
    fn result(self, pixel: Pixel, matched: impl Iterator<Item = Pixel>) -> Pixel {
        let [r, g, b, a] = pixel;
        match self {
            Self::AddMask => [r, g, b, a.min(greatest_alpha(matched))],
            Self::SubMask => [r, g, b, 0],
            Self::Multiply => mix(pixel, matched, |v, q| v * q),
            Self::Screen => mix(pixel, matched, |v, q| 1.0 - (1.0 - v) * (1.0 - q)),
        }
    }

    /// Whether the operation that the manual describes would visibly differ from `result`.
    fn surprises(self, pixel: Pixel, result: Pixel, matched: impl Iterator<Item = Pixel>) -> bool {
        match self {
            Self::AddMask | Self::Multiply => false,
            Self::SubMask => pixel[3] > 0 && greatest_alpha(matched) < 255,
            Self::Screen => {
                let divided = mix(pixel, matched, |v, q| if v == 0.0 { 0.0 } else { v / q });
                divided[3].max(result[3]) > 0 && divided.iter().zip(result).any(|(a, b)| a.abs_diff(b) > 1)
            }
        }
    }
}

fn greatest_alpha(matched: impl Iterator<Item = Pixel>) -> u8 {
    matched.map(|pixel| pixel[3]).max().unwrap_or(0)
}

/// Folds channels as fractions. Single precision and this order of operations give the games' exact bytes.
fn mix(pixel: Pixel, matched: impl Iterator<Item = Pixel>, operation: impl Fn(f32, f32) -> f32) -> Pixel {
    let unit = |level: u8| f32::from(level) * (1.0 / 255.0);
    let mixed = matched.fold(pixel.map(unit), |mixed, other| from_fn(|c| operation(mixed[c], unit(other[c]))));
    mixed.map(|fraction| (fraction * 255.0) as u8)
}

/// Matches pixel (x, y) with pixel (x, y) + `offset` of each image that has one.
pub(super) fn combine(
    image: &mut Image,
    blend: Blend,
    paths: &[&str],
    offset: [i64; 2],
    step: &mut Turn,
) -> Result<(), Problem> {
    if paths.is_empty() {
        return Ok(());
    }
    let layers = load_all(paths, step)?;
    let matched = |x: i64, y: i64| layers.iter().filter_map(move |layer| layer.pixel(x, y));
    let [dx, dy] = offset;
    // Without alpha, a mask changes nothing under any reading.
    let compare =
        step.rules().warn_of_manual && (image.has_alpha() || matches!(blend, Blend::Multiply | Blend::Screen));
    let (mut other_operation, mut other_place) = (false, false);
    for (y, row) in (0..).zip(image.rows_mut()) {
        step.poll()?;
        for (x, pixel) in (0..).zip(row) {
            let result = blend.result(*pixel, matched(x + dx, y + dy));
            if compare {
                other_operation = other_operation || blend.surprises(*pixel, result, matched(x + dx, y + dy));
                other_place =
                    other_place || offset != [0, 0] && result != blend.result(*pixel, matched(x - dx, y - dy));
            }
            *pixel = result;
        }
    }

    match blend {
        Blend::SubMask if other_operation => step.differs(
            "erases the whole image, whatever the mask holds; the manual says that it subtracts the mask",
            "invert the mask's alpha and use `?addmask`",
        ),
        Blend::Screen if other_operation => step.differs(
            "is a screen blend; the manual says that it divides",
            "no directive divides; if that is what you need, do it in a script with `get` and `set`",
        ),
        _ => {}
    }
    if other_place {
        let (x, y) = (-dx, -dy);
        step.differs(
            &format!("moves the other image by ({x}, {y}); the manual says by ({dx}, {dy})"),
            &format!("to move it by ({dx}, {dy}), write the offset as `{x};{y}`"),
        );
    }
    Ok(())
}

/// A path that is repeated is loaded and held once.
fn load_all(paths: &[&str], step: &Turn) -> Result<Vec<Arc<Image>>, Problem> {
    let mut loaded = HashMap::default();
    for path in paths {
        if !loaded.contains_key(path) {
            step.poll()?;
            loaded.insert(path, (step.surroundings.load)(path)?);
        }
    }
    Ok(paths.iter().filter_map(|path| loaded.get(path).cloned()).collect())
}

#[cfg(test)]
mod tests {
    use crate::formats::image::testing::{processed, sketch, warned};

    #[test]
    fn a_mask_keeps_the_greatest_matched_alpha() {
        assert_eq!(processed("123 1234 123", "addmask=0002 000+0008"), sketch("1238 1234 1230"));
        assert_eq!(processed("123 123", "addmask=0000 0008;1"), sketch("1238 1230"));
    }

    #[test]
    fn submask_erases_everything() {
        assert_eq!(processed("123 456", "submask=0000"), sketch("1230 4560"));
        assert!(warned("123 456", "submask=000")[0].contains("erases the whole image"));
        assert!(warned("123 4560", "submask=000").is_empty());
    }

    #[test]
    fn blends_act_on_all_four_channels() {
        assert_eq!(processed("ff8000ff", "blendmult=80808080"), sketch("80400080"));
        assert_eq!(processed("ff800080", "blendscreen=8080ff80"), sketch("ffbfffbf"));
        assert_eq!(warned("888", "blendscreen=888").len(), 1);
        assert!(warned("fff", "blendscreen=888").is_empty());
    }

    #[test]
    fn an_offset_warns_only_if_its_sign_matters() {
        assert_eq!(
            warned("fff fff", "addmask=000;1"),
            ["`?addmask=000;1` moves the other image by (-1, 0); the manual says by (1, 0)"]
        );
        assert!(warned("0000 fff 0000", "addmask=000 0000 000;1").is_empty());
    }
}
