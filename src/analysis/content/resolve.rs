//! Whether one reference leads to what it names.

use super::codes::{CONTENT_FILE, CONTENT_FRAME, CONTENT_NAME, PATH_UNMATCHED, REQUIRE_MISSING};
use super::facts::{Advice, AssetFault, Fault, FileTarget, Point, Referrer};
use super::library::Library;
use super::loose::has_tag;
use super::names::Names;
use super::sheets;
use super::terms::{Medium, Noticed, Purpose, Space};
use crate::base::path::{AssetPath, has_suffix};
use crate::base::text::shorten;
use crate::formats::image::{Frames, directives};
use crate::formats::json::query;
use crate::load::assets::Listed;

pub(super) struct Resolver<'a> {
    pub(super) library: &'a Library<'a>,
    pub(super) names: &'a Names<'a>,
    /// The game makes what the asset defines as it starts.
    pub(super) is_made: bool,
    pub(super) found: Vec<AssetFault>,
}

impl Resolver<'_> {
    fn report(&mut self, from: Referrer<'_>, fault: Fault) {
        self.found.push(fault.of(from.asset));
    }

    pub(super) fn name(&mut self, from: Referrer<'_>, space: Space, name: &str, purpose: Purpose) {
        if self.library.is_complete() && !self.names.has(space, name, purpose) {
            let message = format!("there is no {} `{}`, which {} names", space.noun, shorten(name, 100), from.asset);
            let mut fault = from.fault(CONTENT_NAME, name, message).advising(Advice::NearName(space, purpose));
            if purpose == Purpose::RecipeOutput {
                fault = fault.noting("a crafting window that lists the recipe ends the game with an error");
            }
            self.report(from, fault);
        }
    }

    pub(super) fn file(&mut self, from: Referrer<'_>, target: &FileTarget) {
        let before = self.found.len();
        self.any_file(from, target);
        if target.medium == Medium::Picture && self.library.lacks_placeholder() {
            for finding in self.found[before..].iter_mut().filter(|finding| finding.fault.noticed == Noticed::Logged) {
                finding.fault.noticed = Noticed::Fatal;
                finding.fault.notes.push("this server has no placeholder for a picture, as a client has".to_owned());
            }
        }
    }

    fn any_file(&mut self, mut from: Referrer<'_>, target: &FileTarget) {
        let (head, directives) = target.whole.split_once('?').unwrap_or((&target.whole, ""));
        let (file, part) = head.split_once(':').unwrap_or((head, ""));
        if has_tag(file) {
            return;
        }
        let (noun, written) = (target.medium.noun(), shorten(&target.written, 150));
        let path = match AssetPath::new(file) {
            Ok(path) => path,
            Err(why) => {
                if target.medium == Medium::Picture {
                    // No placeholder helps here.
                    from.noticed = match from.noticed {
                        _ if self.library.catalog.rules.content.measures_any_picture => Noticed::AtUse,
                        Noticed::Logged => Noticed::Fatal,
                        other => other,
                    };
                }
                let message = format!("the path `{written}` in {} {why}, which the game does not allow", from.asset);
                let hint = "write the whole path, from its first `/`".to_owned();
                return self.report(from, from.fault(CONTENT_FILE, file, message).hinting(hint));
            }
        };
        let Some(listed) = self.library.asset(&path) else {
            if self.library.is_complete() {
                let spelled = if target.written.starts_with('/') { String::new() } else { format!(" as `{written}`") };
                let message = format!("there is no {noun} {}, which {} names{spelled}", shorten(file, 200), from.asset);
                let mut fault =
                    from.fault(CONTENT_FILE, &file.to_ascii_lowercase(), message).advising(Advice::NearPath(path));
                fault.notes.extend(
                    target
                        .rooted_key
                        .iter()
                        .map(|key| format!("this `{key}` starts from the root, not from the file's folder")),
                );
                self.report(from, fault);
            }
            return;
        };
        match target.medium {
            Medium::Picture => {
                if from.noticed <= Noticed::Logged || (from.noticed == Noticed::WhenMade && self.is_made) {
                    self.loaded_at_start(from, listed.0);
                }
                self.frame(from, listed, part, &written);
                self.directives(from, directives, &written);
            }
            Medium::Json if !part.is_empty() => self.part_of_json(from, listed.0, part),
            Medium::Json => self.readable(from, listed.0),
            Medium::Ship | Medium::Map | Medium::Sound | Medium::Script | Medium::Other => {}
        }
    }

    /// The faults of a picture and of its frames file show at the start if the game loads it then.
    fn loaded_at_start(&mut self, from: Referrer<'_>, picture: &AssetPath) {
        let frames = self.library.frames_for(picture).map(|((file, _), _)| file);
        let frames = frames.filter(|file| sheets::is_surely_for(self.library, file, picture));
        for file in [picture].into_iter().chain(frames) {
            let Some(facts) = self.library.facts(file) else { continue };
            for fault in &facts.faults {
                let fault = Fault { noticed: from.noticed, ..fault.clone() };
                self.found.push(fault.noting(format!("the game loads {picture} for {}", from.asset)).of(file));
            }
            if file != picture && !facts.is_json {
                self.readable(from, file);
            }
        }
    }

    /// A file that is broken has an error of its own, which does not say what needs it.
    fn readable(&mut self, from: Referrer<'_>, file: &AssetPath) {
        if self.library.is_broken(file) {
            let message = format!("{file} cannot be loaded, and {} needs it", from.asset);
            self.report(
                from,
                from.fault(CONTENT_FILE, file.as_str(), message).shared_with(file, Point::Whole, "has the broken file"),
            );
        }
    }

    fn part_of_json(&mut self, from: Referrer<'_>, file: &AssetPath, part: &str) {
        let Some(value) = self.library.json(file) else { return self.readable(from, file) };
        if let Err(miss) = query::find(&value, part, self.library.catalog.rules.patch.numerals) {
            let message = format!("{file} has no `{}`, which {} names", shorten(part, 100), from.asset);
            let fault = from.fault(CONTENT_FILE, &format!("{file}:{part}"), message).noting(miss);
            self.report(from, fault.shared_with(file, Point::Whole, "has the last word on that file"));
        }
    }

    fn frame(&mut self, from: Referrer<'_>, picture: Listed<'_>, frame: &str, written: &str) {
        if frame.is_empty() || has_tag(frame) {
            return;
        }
        let subject = format!("{}:{frame}", picture.0.as_str().to_ascii_lowercase());
        let Some((file, frames)) = self.library.frames_for(picture.0) else {
            if self.library.is_complete() {
                let message =
                    format!("{} has no frames file, so there is no `{written}`, which {} names", picture.0, from.asset);
                let hint = format!("add {}", Frames::candidates(picture.0).next().as_ref().unwrap_or(picture.0));
                self.report(from, from.fault(CONTENT_FRAME, &subject, message).hinting(hint));
            }
            return;
        };
        let Some(frames) = frames.filter(|_| sheets::is_surely_for(self.library, file.0, picture.0)) else { return };
        match frames.area(frame) {
            Some(area) => self.found.extend(sheets::overhang(
                self.library,
                picture,
                file,
                [(frame, area)].into_iter(),
                Some(from),
            )),
            None => {
                let message = format!(
                    "{} has no frame `{}`, which {} needs for `{written}`",
                    file.0,
                    shorten(frame, 60),
                    from.asset
                );
                let meant = self.library.frame_like(file.0, frame);
                let hint = meant.map_or_else(|| frames.summary(), |meant| format!("did you mean `{meant}`?"));
                let fault = from.fault(CONTENT_FRAME, &subject, message).hinting(hint);
                self.report(from, fault.shared_with(file.0, Point::Whole, "has the last word on the frames"));
            }
        }
    }

    fn directives(&mut self, from: Referrer<'_>, text: &str, written: &str) {
        if !has_tag(text)
            && let Err(error) = directives::vet(text, self.library.catalog.rules)
        {
            let message = format!("the picture `{written}` in {} cannot be shown: {}", from.asset, error.message);
            self.report(from, from.fault(error.code, &error.message, message).hinting(error.hint.clone()));
        }
    }

    pub(super) fn loose(&mut self, from: Referrer<'_>, file: &str) {
        if self.library.is_complete() && !self.library.has_match(file) {
            let message = format!("no asset matches `{}`, which {} names", shorten(file, 200), from.asset);
            let advice = AssetPath::new(file).map_or(Advice::None, Advice::NearPath);
            self.report(from, from.fault(PATH_UNMATCHED, &file.to_ascii_lowercase(), message).advising(advice));
        }
    }

    pub(super) fn required(&mut self, from: Referrer<'_>, argument: &str, is_run: bool) {
        let shown = shorten(argument, 200);
        let fault = match AssetPath::new(argument) {
            Ok(path) if self.library.asset(&path).is_some() => return,
            Ok(path) if self.library.is_complete() || path.extension().is_empty() => {
                let message = format!("there is no script `{shown}`, which {} requires", from.asset);
                from.fault(REQUIRE_MISSING, argument, message).advising(Advice::NearPath(path))
            }
            // Mods ship their authors' tools, which require ordinary Lua modules.
            Err(why) if is_run || has_suffix(argument, ".lua") => {
                let message = format!("{} requires `{shown}`, a path that {why}", from.asset);
                from.fault(REQUIRE_MISSING, argument, message)
                    .hinting("write the whole path, with its first `/` and its `.lua`".to_owned())
            }
            _ => return,
        };
        self.report(from, fault.noting("when this line runs, the game switches off every script of its entity"));
    }
}
