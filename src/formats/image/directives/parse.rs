//! Turns the text of one directive into a [`Directive`].

use super::Directive;
use super::layers::Blend;
use super::scale::Sampling;
use crate::base::numerals::Numerals;
use crate::base::problem::{Problem, code};
use crate::base::rules::ImageRules;
use crate::base::text::{nearest, shorten};
use crate::formats::image::{Pixel, colour};

/// Each directive, with the arguments that a hint shows for it.
const COMMON: &[(&str, &str)] = &[
    ("hueshift", "=DEGREES"),
    ("saturation", "=PERCENT"),
    ("brightness", "=PERCENT"),
    ("fade", "=COLOUR;AMOUNT"),
    ("scanlines", "=COLOUR;AMOUNT;COLOUR;AMOUNT"),
    ("setcolor", "=COLOUR"),
    ("multiply", "=COLOUR"),
    ("replace", ";OLD=NEW;OLD=NEW..."),
    ("addmask", "=IMAGES[;X[;Y]]"),
    ("submask", "=IMAGES[;X[;Y]]"),
    ("blendmult", "=IMAGES[;X[;Y]]"),
    ("blendscreen", "=IMAGES[;X[;Y]]"),
    ("border", "=WIDTH;COLOUR[;COLOUR]"),
    ("outline", "=WIDTH;COLOUR[;COLOUR]"),
    ("scale", "=FACTOR[;FACTOR]"),
    ("scalenearest", "=FACTOR[;FACTOR]"),
    ("scalebilinear", "=FACTOR[;FACTOR]"),
    ("scalebicubic", "=FACTOR[;FACTOR]"),
    ("crop", "=LEFT;BOTTOM;RIGHT;TOP"),
    ("flipx", ""),
    ("flipy", ""),
    ("flipxy", ""),
];
const EXTRA: &[(&str, &str)] = &[
    ("setpixel", "=X;Y;COLOUR"),
    ("blendpixel", "=X;Y;COLOUR"),
    ("copyinto", "=IMAGE[;X[;Y]]"),
    ("drawinto", "=IMAGE[;X[;Y]]"),
];

/// Why some text is not a directive. An engine may skip some kinds and fail on others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DirectiveFault<'a> {
    Unknown,
    MissingArgument,
    /// An argument, and what it should have been.
    BadArgument(&'a str, &'static str),
    /// An argument that the engine accepts, only to make undefined pixels of it.
    NotFinite(&'a str),
}

impl DirectiveFault<'_> {
    pub(super) fn describe(self, text: &str) -> Problem {
        let name = parts(text).next().unwrap_or_default();
        let known = || COMMON.iter().chain(EXTRA);
        let usage = known().find(|(known, _)| *known == name).map(|(_, usage)| usage);
        let fault = match self {
            Self::Unknown => {
                let error =
                    Problem::error(code::DIRECTIVE_INVALID, format!("there is no directive `{}`", shorten(name, 60)));
                return match usage {
                    Some(_) => error.with_hint(format!("only xStarbound has `{name}`")),
                    None => error.suggesting(nearest(name, known().map(|(name, _)| *name))),
                };
            }
            Self::MissingArgument if name.is_empty() => "has no name".to_owned(),
            Self::MissingArgument => "has too few arguments".to_owned(),
            Self::BadArgument(found, wanted) => format!("has `{}` where it needs {wanted}", shorten(found, 30)),
            Self::NotFinite(found) => format!("has `{}` where it needs a finite number", shorten(found, 30)),
        };
        let error = Problem::error(code::DIRECTIVE_INVALID, format!("`?{}` {fault}", shorten(text, 60)));
        match usage {
            Some(usage) => error.with_hint(format!("the form is `?{name}{usage}`")),
            None => error,
        }
    }
}

fn parts(text: &str) -> impl Iterator<Item = &str> {
    text.split(['=', ';']).filter(|part| !part.is_empty())
}

/// `text` has no `?`.
pub(super) fn parse<'a>(text: &'a str, rules: &ImageRules) -> Result<Directive<'a>, DirectiveFault<'a>> {
    let extra = rules.extra_directives;
    let mut parts = parts(text);
    let name = parts.next().ok_or(DirectiveFault::MissingArgument)?;
    let drops_skip = extra && name.starts_with("scale");
    let parts: Vec<_> = parts.filter(|part| !(drops_skip && *part == "skip")).collect();
    let given = Arguments { parts: &parts, extra };

    Ok(match name {
        "hueshift" => Directive::HueShift(given.number(0)?),
        "saturation" => Directive::Saturation(given.number(0)?),
        "brightness" => Directive::Brightness(given.number(0)?),
        "fade" => Directive::Fade([given.fade(0)?; 2]),
        "scanlines" => Directive::Fade([given.fade(0)?, given.fade(2)?]),
        "setcolor" => Directive::SetColour(given.colour(0)?),
        "multiply" => Directive::Multiply(given.colour(0)?),
        "replace" => Directive::Replace(given.colour_pairs()?),
        "addmask" => given.layers(Blend::AddMask)?,
        "submask" => given.layers(Blend::SubMask)?,
        "blendmult" => given.layers(Blend::Multiply)?,
        "blendscreen" => given.layers(Blend::Screen)?,
        "border" | "outline" => given.border(name == "outline")?,
        "scalenearest" => given.scale(Sampling::Nearest)?,
        "scale" | "scalebilinear" => given.scale(Sampling::Bilinear)?,
        "scalebicubic" => given.scale(Sampling::Bicubic)?,
        "crop" => Directive::Crop([given.edge(0)?, given.edge(1)?, given.edge(2)?, given.edge(3)?]),
        "flipx" | "flipy" | "flipxy" => Directive::Flip { x: name != "flipy", y: name != "flipx" },
        "setpixel" | "blendpixel" if extra => Directive::Dot {
            at: [given.integer(0)?, given.integer(1)?],
            colour: given.colour(2)?,
            blends: name == "blendpixel",
        },
        "copyinto" | "drawinto" if extra => {
            Directive::Paste { path: given.text(0)?, at: given.offset()?, blends: name == "drawinto" }
        }
        _ => return Err(DirectiveFault::Unknown),
    })
}

struct Arguments<'a, 'list> {
    parts: &'list [&'a str],
    /// Numbers are read as xStarbound reads them.
    extra: bool,
}

/// The arguments of whole directives.
impl<'a> Arguments<'a, '_> {
    fn layers(&self, blend: Blend) -> Result<Directive<'a>, DirectiveFault<'a>> {
        let paths = self.text(0)?.split('+').collect();
        Ok(Directive::Layers { blend, paths, offset: self.offset()? })
    }

    fn scale(&self, sampling: Sampling) -> Result<Directive<'a>, DirectiveFault<'a>> {
        let across = self.number(0)?;
        Ok(Directive::Scale { sampling, factors: [across, self.or(1, Self::number, across)?] })
    }

    fn border(&self, hollow: bool) -> Result<Directive<'a>, DirectiveFault<'a>> {
        let width = self.width(0)?;
        let inner = self.colour(1)?;
        Ok(Directive::Border { width, colours: [inner, self.or(2, Self::colour, inner)?], hollow })
    }

    /// A last colour without a partner is passed over.
    fn colour_pairs<C: FromIterator<(Pixel, Pixel)>>(&self) -> Result<C, DirectiveFault<'a>> {
        (0..self.parts.len() / 2).map(|pair| Ok((self.colour(2 * pair)?, self.colour(2 * pair + 1)?))).collect()
    }

    fn fade(&self, first: usize) -> Result<(Pixel, f32), DirectiveFault<'a>> {
        Ok((self.colour(first)?, self.number(first + 1)?))
    }

    fn edge(&self, index: usize) -> Result<i64, DirectiveFault<'a>> {
        self.number(index).map(|edge| i64::from(edge as i32))
    }
}

/// Single arguments.
impl<'a> Arguments<'a, '_> {
    fn text(&self, index: usize) -> Result<&'a str, DirectiveFault<'a>> {
        self.parts.get(index).copied().ok_or(DirectiveFault::MissingArgument)
    }

    fn or<T>(
        &self,
        index: usize,
        read: fn(&Self, usize) -> Result<T, DirectiveFault<'a>>,
        default: T,
    ) -> Result<T, DirectiveFault<'a>> {
        if index < self.parts.len() { read(self, index) } else { Ok(default) }
    }

    fn colour(&self, index: usize) -> Result<Pixel, DirectiveFault<'a>> {
        let text = self.text(index)?;
        colour::from_hex(text)
            .ok_or(DirectiveFault::BadArgument(text, "a colour of 3, 4, 6 or 8 hex digits with no `#`"))
    }

    fn decimal<T: std::str::FromStr>(&self, index: usize, wanted: &'static str) -> Result<T, DirectiveFault<'a>> {
        let text = self.text(index)?;
        if text.starts_with('+') && !self.extra {
            return Err(DirectiveFault::BadArgument(text, "a number with no `+`"));
        }
        text.parse().map_err(|_| DirectiveFault::BadArgument(text, wanted))
    }

    fn whole<T: TryFrom<i64> + std::str::FromStr>(
        &self,
        index: usize,
        wanted: &'static str,
    ) -> Result<T, DirectiveFault<'a>> {
        let text = self.text(index)?;
        let numerals = if self.extra { Numerals::C } else { Numerals::Decimal };
        if let Some(whole) = numerals.integer(text).and_then(|whole| whole.try_into().ok()) {
            return Ok(whole);
        }
        // What is sound as a decimal number has failed as an octal one.
        self.decimal::<T>(index, wanted)?;
        Err(DirectiveFault::BadArgument(text, "a whole number with no leading 0"))
    }

    fn number(&self, index: usize) -> Result<f32, DirectiveFault<'a>> {
        let number: f32 = self.decimal(index, "a number")?;
        if number.is_finite() { Ok(number) } else { Err(DirectiveFault::NotFinite(self.text(index)?)) }
    }

    fn integer(&self, index: usize) -> Result<i64, DirectiveFault<'a>> {
        self.whole::<i32>(index, "a whole number").map(i64::from)
    }

    fn width(&self, index: usize) -> Result<u32, DirectiveFault<'a>> {
        self.whole(index, "a whole number that is not negative")
    }

    /// The optional x and y after an image argument.
    fn offset(&self) -> Result<[i64; 2], DirectiveFault<'a>> {
        Ok([self.or(1, Self::integer, 0)?, self.or(2, Self::integer, 0)?])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::image::testing::{OPEN, X};

    #[test]
    fn separators_are_alike_and_surplus_is_ignored() {
        let read = |text| parse(text, &X.rules().image);
        assert_eq!(read("crop;1.9=-0.5;;3e0==+1;x"), Ok(Directive::Crop([1, 0, 3, 1])));
        assert_eq!(read("replace;0000=fff;oddment"), Ok(Directive::Replace(vec![([0; 4], [255; 4])])));
        assert_eq!(read("scale=skip;.5"), Ok(Directive::Scale { sampling: Sampling::Bilinear, factors: [0.5; 2] }));
    }

    #[test]
    fn every_listed_name_is_known() {
        for (name, _) in COMMON.iter().chain(EXTRA) {
            assert_ne!(parse(name, &X.rules().image), Err(DirectiveFault::Unknown), "{name}");
        }
    }

    #[test]
    fn faults_say_what_was_expected() {
        for (text, message, hint) in [
            ("FLIPX", "there is no directive `FLIPX`", "did you mean `flipx`?"),
            ("setpixel", "there is no directive `setpixel`", "only xStarbound has `setpixel`"),
            ("fade=fff", "`?fade=fff` has too few arguments", "the form is `?fade=COLOUR;AMOUNT`"),
            ("hueshift= 3", "`?hueshift= 3` has ` 3` where it needs a number", "the form is `?hueshift=DEGREES`"),
            ("scale=+2", "`?scale=+2` has `+2` where it needs a number with no `+`", "`?scale=FACTOR[;FACTOR]`"),
        ] {
            let error = parse(text, &OPEN.rules().image).unwrap_err().describe(text);
            assert_eq!(error.message, message);
            assert!(error.hint.as_ref().unwrap().ends_with(hint), "{text}");
        }
    }
}
