//! Going through one JSON asset and noting its facts.

use foldhash::HashSet;
use serde_json::Value;

use super::codes::{CONTENT_FILE, CONTENT_KEY};
use super::facts::{Definition, Facts, Fault, FileTarget, Mention, Point, Purpose, Standing, Target};
use super::loose;
use super::shape::{Shape, item_name};
use super::space::{ITEM, Space};
use super::terms::{Medium, Noticed, Start};
use crate::base::path::AssetPath;
use crate::base::rules::Rules;
use crate::base::text::{nearest, shorten};
use crate::formats::json::{Pointer, Segment, parts};

pub(super) struct Reader<'a> {
    pub(super) path: &'a AssetPath,
    pub(super) root: &'a Value,
    pub(super) rules: &'static Rules,
    /// Of the rule that is being applied.
    pub(super) noticed: Noticed,
    /// The way to the value that is being looked at.
    at: Pointer,
    facts: Facts,
    /// The addresses of the strings that a rule has taken for paths.
    ruled: HashSet<usize>,
}

/// Moving through the asset.
impl<'a> Reader<'a> {
    pub(super) fn new(path: &'a AssetPath, root: &'a Value, rules: &'static Rules) -> Self {
        let (at, facts, ruled) = Default::default();
        Self { path, root, rules, noticed: Noticed::AtUse, at, facts, ruled }
    }

    pub(super) fn is_at_root(&self) -> bool {
        self.at.is_empty()
    }

    pub(super) fn has_faults(&self) -> bool {
        !self.facts.faults.is_empty()
    }

    pub(super) fn into_facts(self) -> Facts {
        self.facts
    }

    pub(super) fn within(&mut self, step: impl Into<Segment>, work: impl FnOnce(&mut Self)) {
        self.at.push(step);
        work(self);
        self.at.pop();
    }

    pub(super) fn loose_paths(&mut self, value: &Value) {
        match value {
            Value::String(text) if loose::is_path(text) && !self.ruled.contains(&address(value)) => {
                self.noticed = Noticed::AtUse;
                self.mention(Target::Loose(text.clone()));
            }
            // Looking first spares most of a file the cost of keeping the way.
            Value::Array(_) | Value::Object(_) if loose::has_path(value) => {
                parts(value).for_each(|(step, part)| self.within(step, |reader| reader.loose_paths(part)));
            }
            _ => {}
        }
    }
}

/// Noting facts about the value that is being looked at.
impl<'a> Reader<'a> {
    /// The value that is `depth` steps along the way here.
    pub(super) fn enclosing(&self, depth: usize) -> &'a Value {
        Pointer::from(&self.at[..depth.min(self.at.len())]).get(self.root).unwrap_or(self.root)
    }

    pub(super) fn facts(&mut self) -> &mut Facts {
        &mut self.facts
    }

    /// The nearest key on the way here.
    fn key(&self) -> Option<&str> {
        self.at.iter().rev().find_map(|step| if let Segment::Key(key) = step { Some(key.as_str()) } else { None })
    }

    /// The value, in the words of a message. They hold no index, which an unrelated change could shift.
    pub(super) fn here(&self) -> String {
        match (self.key(), self.at.last()) {
            (Some(key), Some(Segment::Key(_))) => format!("`{}` in {}", shorten(key, 60), self.path),
            (Some(key), _) => format!("an entry of `{}` in {}", shorten(key, 60), self.path),
            (None, Some(_)) => format!("an entry of {}", self.path),
            (None, None) => self.path.to_string(),
        }
    }

    /// Notes that the value is at fault. `complaint` goes on from [`Self::here`].
    pub(super) fn complain(&mut self, complaint: &str, hint: Option<String>) {
        let subject = format!("{} {complaint}", self.key().unwrap_or_default());
        let fault =
            Fault::new(CONTENT_KEY, self.noticed, self.point(), subject, format!("{} {complaint}", self.here()));
        self.facts.faults.push(fault.hinting(hint));
    }

    fn point(&self) -> Point {
        Point::Value(self.at.clone())
    }

    pub(super) fn require(&mut self, shape: Shape, value: &Value) {
        self.fits(shape, value);
    }

    /// Notes a fault unless the value fits.
    pub(super) fn fits(&mut self, shape: Shape, value: &Value) -> bool {
        let Some(misfit) = shape.misfit(value) else { return true };
        // A value with a wrong type is no word either.
        if self.facts.faults.iter().rev().take(64).all(|fault| fault.point.pointer() != Some(&self.at)) {
            self.complain(&format!("must be {}, not {}", misfit.wanted, misfit.found), misfit.hint);
            if let (Some(part), Some(fault)) = (misfit.part, self.facts.faults.last_mut()) {
                fault.point = Point::Value(self.at.child(part));
            }
        }
        false
    }

    pub(super) fn lacks(&mut self, key: &str, object: &Value) {
        let others = object.as_object().into_iter().flat_map(|members| members.keys().map(String::as_str));
        let hint = nearest(key, others).map(|other| format!("is `{other}` a misspelling of it?"));
        let message = format!("{} has no `{key}`", self.here());
        let fault = Fault::new(CONTENT_KEY, self.noticed, Point::Value(self.at.child(key)), key, message);
        self.facts.faults.push(fault.hinting(hint));
    }

    pub(super) fn define(&mut self, space: Space, name: String, standing: Standing) {
        self.facts.definitions.push(Definition { space, name, pointer: self.at.clone(), standing });
    }

    pub(super) fn define_id(&mut self, space: Space, greatest: u32, value: &Value) {
        let Some(id) = value.as_f64().map(|number| number as i64) else { return self.require(Shape::Number, value) };
        if (0..=i64::from(greatest)).contains(&id) {
            self.define(space, id.to_string(), Standing::Id(greatest));
        } else {
            self.complain(&format!("must be from 0 to {greatest}, not {value}"), None);
        }
    }

    pub(super) fn mention(&mut self, target: Target) {
        self.facts.mentions.push(Mention { point: self.point(), target, noticed: self.noticed });
    }

    pub(super) fn mention_name(&mut self, space: Space, name: &str, purpose: Purpose) {
        // An empty name is the usual way to say "none".
        if !name.is_empty() || purpose != Purpose::Plain {
            self.mention(Target::Name(space, name.to_owned(), purpose));
        }
    }

    pub(super) fn mention_item(&mut self, descriptor: &Value, purpose: Purpose) {
        match item_name(descriptor) {
            Some((Some(part), name)) => self.within(part, |reader| reader.mention_name(ITEM, name, purpose)),
            Some((None, name)) => self.mention_name(ITEM, name, purpose),
            None => {}
        }
    }

    /// `written` is the string `value`, or is made from it.
    pub(super) fn mention_file(&mut self, medium: Medium, start: Start, value: &Value, written: &str) {
        self.ruled.insert(address(value));
        if written.is_empty() {
            return;
        }
        let is_relative = !written.starts_with('/');
        let key = self.key().unwrap_or_default();
        if is_relative && start == Start::Nowhere {
            let message = format!("{} is `{}`, but must start with `/`", self.here(), shorten(written, 100));
            let hint = format!("for a file beside this one, write `{}`", shorten(&beside(self.path, written), 200));
            return self
                .facts
                .faults
                .push(Fault::new(CONTENT_FILE, self.noticed, self.point(), written, message).hinting(hint));
        }
        let is_rooted = is_relative && start == Start::Root;
        let whole = if is_rooted { format!("/{written}") } else { beside(self.path, written) };
        let rooted_key = is_rooted.then(|| key.to_owned());
        let target = FileTarget { medium, written: written.to_owned(), whole, rooted_key, yields_to_animation: false };
        self.mention(Target::File(target));
    }
}

/// A path that is written in `asset`, from the root.
pub(super) fn beside(asset: &AssetPath, written: &str) -> String {
    if written.starts_with('/') { written.to_owned() } else { format!("{}/{written}", asset.folder()) }
}

fn address(value: &Value) -> usize {
    std::ptr::from_ref(value).addr()
}
