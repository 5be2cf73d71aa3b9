//! Image directives, such as `?hueshift=30?flipx`.
//!
//! The whole text is parsed before any of it runs, so a slip at its end costs no work and loads no other image.

mod border;
mod geometry;
mod layers;
mod parse;
mod scale;
mod tone;

use std::sync::Arc;

use self::parse::DirectiveFault;
use super::colour::{over, times};
use super::{Image, Pixel};
use crate::base::problem::{Code, Problem, Severity, code};
use crate::base::rules::Rules;
use crate::base::text::shorten;

/// The most warnings that one text may give. Generated sprites chain thousands of directives.
const MAX_WARNINGS: usize = 16;

/// Where directives were written, which decides whether a bad one can be skipped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Usage {
    /// After the `?` of an asset path.
    Path,
    /// In a call of an image's `process` method.
    Process,
}

/// What directives need from outside.
pub(crate) struct Surroundings<'a> {
    pub(crate) rules: &'static Rules,
    pub(crate) usage: Usage,
    /// Loads `PATH[:FRAME]`. Its errors are passed on unchanged.
    pub(crate) load: &'a dyn Fn(&str) -> Result<Arc<Image>, Problem>,
    /// Polled between directives, and for each row in slow ones. Once it is true, [`apply`] fails.
    pub(crate) stopped: &'a dyn Fn() -> bool,
}

#[derive(Debug, PartialEq)]
enum Directive<'a> {
    HueShift(f32),
    Saturation(f32),
    Brightness(f32),
    /// A colour and an amount for even rows, and for odd ones.
    Fade([(Pixel, f32); 2]),
    SetColour(Pixel),
    Multiply(Pixel),
    Replace(Vec<(Pixel, Pixel)>),
    Layers {
        blend: layers::Blend,
        paths: Vec<&'a str>,
        offset: [i64; 2],
    },
    Border {
        width: u32,
        colours: [Pixel; 2],
        hollow: bool,
    },
    Scale {
        sampling: scale::Sampling,
        factors: [f32; 2],
    },
    Crop([i64; 4]),
    Flip {
        x: bool,
        y: bool,
    },
    Dot {
        at: [i64; 2],
        colour: Pixel,
        blends: bool,
    },
    Paste {
        path: &'a str,
        at: [i64; 2],
        blends: bool,
    },
}

/// Applies the directives in `text` from left to right. Warnings are added on failure too.
pub(crate) fn apply(
    mut image: Image,
    text: &str,
    surroundings: &Surroundings,
    warnings: &mut Vec<Problem>,
) -> Result<Image, Problem> {
    // Even a directive that is then skipped does this.
    if surroundings.rules.image.directives_add_alpha && text.contains(|c| c != '?') {
        image.add_alpha();
    }
    let directives = read(text, surroundings.rules, surroundings.usage, warnings)?;
    let mut step = Turn { surroundings, text: "", warnings: Vec::new() };
    let result = directives.into_iter().try_fold(image, |image, (text, directive)| {
        step.text = text;
        step.poll()?;
        run(directive, image, &mut step)
    });
    warnings.append(&mut step.warnings);
    result
}

/// Refuses the directives of a path, if the engine would.
pub(crate) fn vet(text: &str, rules: &Rules) -> Result<(), Problem> {
    read(text, rules, Usage::Path, &mut Vec::new()).map(drop)
}

/// The directives that the engine does not skip, each with its text.
fn read<'t>(
    text: &'t str,
    rules: &Rules,
    usage: Usage,
    warnings: &mut Vec<Problem>,
) -> Result<Vec<(&'t str, Directive<'t>)>, Problem> {
    let mut directives = Vec::new();
    for (index, text) in text.split('?').filter(|piece| !piece.is_empty()).enumerate() {
        let skips = |fault| match (usage, fault) {
            (_, DirectiveFault::NotFinite(_)) => false,
            (Usage::Process, _) => true,
            (Usage::Path, _) => fault == DirectiveFault::Unknown && index == 0,
        };
        match parse::parse(text, &rules.image) {
            Ok(directive) => directives.push((text, directive)),
            Err(fault) if rules.image.skips_bad_directives && skips(fault) => {
                if warnings.len() < MAX_WARNINGS {
                    let warning = fault.describe(text).with_severity(Severity::Warning);
                    warnings.push(warning.with_note(format!("{} skips it, and logs nothing", rules.engine)));
                }
            }
            Err(fault) => return Err(fault.describe(text)),
        }
    }
    Ok(directives)
}

fn run(directive: Directive, mut image: Image, step: &mut Turn) -> Result<Image, Problem> {
    let mut lost_alpha = false;
    match directive {
        Directive::HueShift(degrees) => tone::shift_hue(&mut image, degrees, step)?,
        Directive::Saturation(percent) => tone::saturate(&mut image, percent, step)?,
        Directive::Brightness(percent) => tone::brighten(&mut image, percent, step)?,
        Directive::Fade(fades) => tone::fade(&mut image, fades),
        Directive::SetColour(colour) => tone::set_colour(&mut image, colour, step),
        Directive::Multiply(colour) => {
            for pixel in image.pixels_mut() {
                *pixel = std::array::from_fn(|c| times(pixel[c], colour[c]));
            }
            lost_alpha = image.settle();
        }
        Directive::Replace(pairs) => {
            tone::replace(&mut image, pairs);
            lost_alpha = image.settle();
        }
        Directive::Layers { blend, paths, offset } => {
            layers::combine(&mut image, blend, &paths, offset, step)?;
            lost_alpha = image.settle();
        }
        Directive::Border { width, colours, hollow } => image = border::surround(&image, width, colours, hollow, step)?,
        Directive::Scale { sampling, factors } => image = scale::resize(image, sampling, factors, step)?,
        Directive::Crop(edges) => image = geometry::crop(&image, edges, step)?,
        Directive::Flip { x, y } => geometry::flip(&mut image, x, y),
        Directive::Dot { at: [x, y], colour, blends } => {
            if let Some(under) = image.pixel(x, y) {
                let pixel = if blends { over(colour, under) } else { colour };
                image.set(x, y, pixel)?;
                lost_alpha = !image.has_alpha() && pixel[3] != 255;
            }
        }
        Directive::Paste { path, at: [x, y], blends } => {
            let other = (step.surroundings.load)(path)?;
            lost_alpha = image.paste(x, y, &other, |top, under| if blends { over(top, under) } else { top });
        }
    }
    if lost_alpha {
        step.differs(
            "cannot make pixels transparent, because the image has no alpha channel",
            "save the PNG with an alpha channel, or put `?border=0;0000` first to add one",
        );
    }
    Ok(image)
}

/// The directive that is running, and how it reports.
struct Turn<'a> {
    surroundings: &'a Surroundings<'a>,
    text: &'a str,
    warnings: Vec<Problem>,
}

impl Turn<'_> {
    fn rules(&self) -> &'static Rules {
        self.surroundings.rules
    }

    fn poll(&self) -> Result<(), Problem> {
        if (self.surroundings.stopped)() {
            return Err(Problem::error(code::LIMIT_EXCEEDED, self.sentence("was stopped before it finished")));
        }
        Ok(())
    }

    /// The directive as written, and then `rest`.
    fn sentence(&self, rest: &str) -> String {
        format!("`?{}` {rest}", shorten(self.text, 60))
    }

    /// Names the directive in an error about the size that it asked for.
    fn blame(&self, error: Problem) -> Problem {
        error.with_note(self.sentence("asks for that size"))
    }

    fn warn(&mut self, code: Code, rest: &str, hint: &str) {
        if self.warnings.len() < MAX_WARNINGS {
            let warning = Problem::warning(code, self.sentence(rest)).with_hint(hint);
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
    }

    /// Warns, if the rules ask for it, that the engine's manual promises another result for this image.
    fn differs(&mut self, rest: &str, hint: &str) {
        if self.rules().warn_of_manual {
            self.warn(code::MANUAL_DIFFERS, rest, hint);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::rules::Engine;
    use crate::formats::image::testing::{OPEN, X, processed, run, seeded, sketch};

    #[test]
    fn only_openstarbound_skips_bad_directives() {
        let works = |engine, usage, text| run(engine, usage, sketch("111 222"), text).0 == Ok(sketch("222 111"));
        for text in ["?sparkle?flipx", "?flipx?sparkle", "?fade=fff?flipx"] {
            assert!(!works(X, Usage::Process, text) && !works(X, Usage::Path, text), "{text}");
            assert!(works(OPEN, Usage::Process, text), "{text}");
            assert_eq!(works(OPEN, Usage::Path, text), text == "?sparkle?flipx", "{text}");
        }
        assert!(!works(OPEN, Usage::Process, "?hueshift=nan?flipx"));
        assert!(works(X, Usage::Process, "flipx??"));
    }

    #[test]
    fn alpha_is_gained_or_lost_by_the_rules() {
        let mut image = sketch("fff");
        image.remove_alpha();
        let outcome = |engine, text| {
            let (result, warnings) = run(engine, Usage::Process, image.clone(), text);
            (result.unwrap().pixels()[0], warnings.len())
        };
        assert_eq!(outcome(X, "multiply=80ff4080"), ([128, 255, 64, 255], 1));
        assert_eq!(outcome(Engine::Documented, "multiply=80ff4080"), ([128, 255, 64, 255], 0));
        assert_eq!(outcome(X, "border=0;0000?multiply=80ff4080"), ([128, 255, 64, 128], 0));
        assert_eq!(outcome(OPEN, "multiply=80ff4080"), ([128, 255, 64, 128], 0));
    }

    #[test]
    fn pixels_and_images_are_drawn_inside_the_picture_only() {
        let dots = "setpixel=0;0;1234?blendpixel=1;0;ff000080?setpixel=-1;0;fff?setpixel=2;0;fff";
        assert_eq!(processed("000 00f", dots), sketch("1234 80007f"));
        assert_eq!(processed("000 00f", "copyinto=1234?drawinto=ff000080 fff;1"), sketch("1234 80007f"));
    }

    #[test]
    fn a_failed_load_is_passed_on() {
        let (result, _) = run(OPEN, Usage::Process, sketch("fff"), "addmask=/gone.png");
        assert_eq!(result, Err(Problem::error(code::ASSET_MISSING, "/gone.png")));
    }

    #[test]
    fn slow_directives_can_be_stopped_midway() {
        for text in ["scale=9", "border=9;fff", "hueshift=9", "addmask=a"] {
            let polls = std::cell::Cell::new(0);
            let stopped = || polls.replace(polls.get() + 1) > 2;
            let load = |_: &str| Ok(Arc::new(sketch("fff")));
            let surroundings = Surroundings { rules: X.rules(), usage: Usage::Path, load: &load, stopped: &stopped };
            assert!(apply(Image::new(9, 9).unwrap(), text, &surroundings, &mut Vec::new()).is_err(), "{text}");
        }
    }

    const NAME: &str = "hueshift|saturation|brightness|fade|scanlines|setcolor|multiply|replace|addmask|submask|\
        blendmult|blendscreen|border|outline|scale|scalenearest|scalebicubic|crop|flipx|flipy|setpixel|drawinto|";
    const ARGUMENT: &str =
        "[-+]?[0-3]|[-+]?[0-3]|-?\\.[0-9]|[a-f]{3,4}|-?2147483647|4294967295|1e-44|nan|skip|[^0-9]{0,3}";

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn no_text_panics(
            text in proptest::string::string_regex(&format!("(\\?({NAME})([=;]({ARGUMENT})){{0,4}}){{1,3}}")).unwrap(),
            noise in ".{0,20}",
            size in [0..3i64, 0..3i64],
        ) {
            let mut image = Image::new(size[0], size[1]).unwrap();
            image.copy_into(0, 0, &sketch("f80 / 1238"));
            // xStarbound caps a huge scale factor to one that is merely slow, so it is spared those.
            let _ = run(OPEN, Usage::Process, image.clone(), &text);
            let _ = run(X, Usage::Path, image.clone(), &noise);
            for piece in text.split('?').filter(|piece| !(piece.starts_with("scale") && piece.len() > 15)) {
                let _ = run(X, Usage::Path, image.clone(), piece);
            }
        }
    }
}
