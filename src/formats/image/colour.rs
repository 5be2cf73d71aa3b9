//! Colours as text, and the integer arithmetic that combines two of them.

use super::Pixel;
use crate::base::problem::{Problem, code};
use crate::base::text::{list, nearest, shorten};

pub(super) const CLEAR: Pixel = [0; 4];

/// What to tell someone whose hex colour was refused.
pub(crate) const HEX_HINT: &str = "a hex colour has 3, 4, 6 or 8 digits: RGB, RGBA, RRGGBB or RRGGBBAA";

const NAMED: &[(&str, u32)] = &[
    ("black", 0x000000ff),
    ("blue", 0x2660ffff),
    ("clear", 0x00000000),
    ("cornflowerblue", 0x6495edff),
    ("cyan", 0x00dce9ff),
    ("darkcyan", 0x0089a5ff),
    ("darkgray", 0x808080ff),
    ("darkgreen", 0x008000ff),
    ("darkmagenta", 0x8e2190ff),
    ("gray", 0xa0a0a0ff),
    ("green", 0x4fe646ff),
    ("indigo", 0x4b0082ff),
    ("lightgray", 0xc0c0c0ff),
    ("magenta", 0xdd5cf9ff),
    ("orange", 0xffb42fff),
    ("pink", 0xffa2bbff),
    ("red", 0xff4942ff),
    ("violet", 0xa077ffff),
    ("white", 0xffffffff),
    ("yellow", 0xffef1eff),
];

/// Reads hex digits with no `#`. Only the length can be wrong: the games take any other byte as the digit 0.
pub(crate) fn from_hex(text: &str) -> Option<Pixel> {
    let digits_per_channel = match text.len() {
        3 | 4 => 1,
        6 | 8 => 2,
        _ => return None,
    };
    let value = |digit: Option<&u8>| digit.and_then(|&digit| char::from(digit).to_digit(16)).unwrap_or(0) as u8;
    let mut pixel = [255; 4];
    for (channel, digits) in pixel.iter_mut().zip(text.as_bytes().chunks(digits_per_channel)) {
        *channel = value(digits.first()) * 16 + value(digits.last());
    }
    Some(pixel)
}

/// Reads `#HEX`, or a name in any letter case.
pub(crate) fn from_text(text: &str) -> Result<Pixel, Problem> {
    let invalid = || Problem::error(code::IMAGE_INVALID, format!("`{}` is not a colour", shorten(text, 60)));
    if let Some(digits) = text.strip_prefix('#') {
        return from_hex(digits).ok_or_else(|| invalid().with_hint(HEX_HINT));
    }
    if let Some((_, rgba)) = NAMED.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)) {
        return Ok(rgba.to_be_bytes());
    }
    if from_hex(text).is_some() && text.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return Err(invalid().suggesting(Some(format!("#{text}"))));
    }
    let names = || NAMED.iter().map(|(name, _)| *name);
    let general = format!("write `#` and hex digits, or one of the names {}", list(names()));
    Err(invalid().with_hint(general).suggesting(nearest(text, names())))
}

/// Lower-case digits with no `#`: six for an opaque colour, otherwise eight.
pub(crate) fn to_hex(pixel: Pixel) -> String {
    let rgba = u32::from_be_bytes(pixel);
    if pixel[3] == 255 { format!("{:06x}", rgba >> 8) } else { format!("{rgba:08x}") }
}

/// The product of two channels, where 255 stands for one. Rounds down.
pub(super) fn times(a: u8, b: u8) -> u8 {
    (u16::from(a) * u16::from(b) / 255) as u8
}

/// `top` drawn over `under`. The games do not divide by the new alpha, so a translucent result is darkened.
pub(super) fn over(top: Pixel, under: Pixel) -> Pixel {
    let (cover, gap) = (top[3], 255 - top[3]);
    let channel = |c: usize| times(top[c], cover) + times(times(under[c], under[3]), gap);
    [channel(0), channel(1), channel(2), cover + times(under[3], gap)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hex_has_four_lengths_and_forgives_bad_digits() {
        assert_eq!(from_hex("f80"), Some([255, 136, 0, 255]));
        assert_eq!(from_hex("1234"), Some([17, 34, 51, 68]));
        assert_eq!(from_hex("A0z1é"), Some([160, 1, 0, 255]));
        assert_eq!(from_hex("01020304"), Some([1, 2, 3, 4]));
        assert_eq!((from_hex(""), from_hex("12345")), (None, None));
    }

    #[test]
    fn hex_output_leaves_out_full_alpha() {
        assert_eq!(to_hex([0, 10, 255, 255]), "000aff");
        assert_eq!(to_hex([0, 10, 255, 0]), "000aff00");
    }

    #[test]
    fn text_is_a_name_or_marked_hex() {
        assert_eq!(from_text("RED"), Ok([255, 73, 66, 255]));
        assert_eq!(from_text("#f00"), Ok([255, 0, 0, 255]));
        let hint = |text| from_text(text).unwrap_err().hint.clone().unwrap();
        assert_eq!(hint("ff0000"), "did you mean `#ff0000`?");
        assert_eq!(hint("grey"), "did you mean `gray`?");
        assert_eq!(hint("#12"), HEX_HINT);
    }

    #[test]
    fn drawing_darkens_translucent_results() {
        assert_eq!(over([255, 0, 0, 128], [0, 0, 255, 255]), [128, 0, 127, 255]);
        assert_eq!(over(CLEAR, [200, 100, 20, 64]), [50, 25, 5, 64]);
    }
}
