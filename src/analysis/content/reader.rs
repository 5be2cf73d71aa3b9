//! Going through one JSON value and noting its facts.

use foldhash::HashSet;
use serde_json::Value;

use super::codes::{CONTENT_FILE, CONTENT_KEY};
use super::facts::{Definition, Facts, Fault, FileTarget, Mention, Point, Target};
use super::loose;
use super::shape::{Misfit, Shape, item_name};
use super::terms::{ITEM, Medium, Noticed, Purpose, Space, Standing, Start};
use crate::base::path::AssetPath;
use crate::base::rules::Rules;
use crate::base::text::{nearest, shorten};
use crate::formats::json::{Pointer, Segment, parts};

/// How many of the latest faults are compared with a new one.
const RECENT_FAULTS: usize = 64;

pub(super) struct Reader<'a> {
    /// The asset from whose folder paths start.
    pub(super) path: &'a AssetPath,
    pub(super) root: &'a Value,
    pub(super) rules: &'static Rules,
    /// What a fault here would mean.
    pub(super) noticed: Noticed,
    /// If the value was put together, where its pieces are written.
    homes: &'a [Home<'a>],
    /// The way to the value that is being looked at.
    pub(super) at: Pointer,
    pub(super) facts: Facts,
    /// The addresses of the strings that a rule has taken for paths.
    ruled: HashSet<usize>,
}

/// One piece of a value that was put together, and its place.
pub(super) struct Home<'a> {
    pub(super) asset: &'a AssetPath,
    pub(super) at: Pointer,
    pub(super) value: &'a Value,
}

/// Where the value at `at` is written: in the last of the pieces that reach furthest along that way.
pub(super) fn home_of<'a>(homes: &[Home<'a>], at: &[Segment]) -> Option<(&'a AssetPath, Pointer)> {
    let reach = |home: &&Home<'_>| {
        (1..=at.len()).take_while(|depth| Pointer::from(&at[..*depth]).get(home.value).is_some()).count()
    };
    homes.iter().max_by_key(reach).map(|home| (home.asset, home.at.join(at)))
}

/// Moving through the value.
impl<'a> Reader<'a> {
    pub(super) fn new(path: &'a AssetPath, root: &'a Value, rules: &'static Rules, homes: &'a [Home<'a>]) -> Self {
        let (at, facts, ruled) = Default::default();
        Self { path, root, rules, noticed: Noticed::AtUse, homes, at, facts, ruled }
    }

    pub(super) fn within(&mut self, step: impl Into<Segment>, work: impl FnOnce(&mut Self)) {
        self.at.push(step);
        work(self);
        self.at.pop();
    }

    pub(super) fn noticing(&mut self, noticed: Noticed, work: impl FnOnce(&mut Self)) {
        let usual = std::mem::replace(&mut self.noticed, noticed);
        work(self);
        self.noticed = usual;
    }

    /// The value that is `depth` steps along the way here.
    pub(super) fn enclosing(&self, depth: usize) -> &'a Value {
        Pointer::from(&self.at[..depth.min(self.at.len())]).get(self.root).unwrap_or(self.root)
    }

    pub(super) fn loose_paths(&mut self, value: &Value) {
        match value {
            Value::String(text) if loose::is_path(text) && !self.ruled.contains(&address(value)) => {
                self.noticing(Noticed::AtUse, |reader| reader.mention(Target::Loose(text.clone())));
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
impl Reader<'_> {
    fn key(&self) -> Option<&str> {
        nearest_key(&self.at)
    }

    /// The asset in which the value is written, and its place there.
    pub(super) fn home(&self) -> (&AssetPath, Pointer) {
        home_of(self.homes, &self.at).unwrap_or_else(|| (self.path, self.at.clone()))
    }

    /// The value, in the words of a message. They hold no index, which an unrelated change could shift.
    fn here(&self) -> String {
        let (asset, at) = self.home();
        match (nearest_key(&at), at.last()) {
            (Some(key), Some(Segment::Key(_))) => format!("`{}` in {asset}", shorten(key, 60)),
            (Some(key), _) => format!("an entry of `{}` in {asset}", shorten(key, 60)),
            (None, Some(_)) => format!("an entry of {asset}"),
            (None, None) => asset.to_string(),
        }
    }

    /// Notes a fault, unless its place has one already. The schema has the gravest demands first.
    fn note(&mut self, mut fault: Fault) {
        let mut recent = self.facts.faults.iter().rev().take(RECENT_FAULTS);
        if recent.any(|other| other.point == fault.point || other.point.pointer() == Some(&self.at)) {
            return;
        }
        let (_, at) = self.home();
        if at.iter().filter(|step| matches!(step, Segment::Key(_))).count() > 1 {
            fault.notes.push(format!("that is at {}", shorten(&at.to_string(), 200)));
        }
        self.facts.faults.push(fault);
    }

    fn complaint(&self, complaint: &str, hint: Option<String>) -> Fault {
        let subject = format!("{} {complaint}", self.key().unwrap_or_default());
        Fault::new(CONTENT_KEY, self.noticed, self.point(), subject, format!("{} {complaint}", self.here()))
            .hinting(hint)
    }

    /// Notes that the value is at fault. `complaint` goes on from its name.
    pub(super) fn complain(&mut self, complaint: &str, hint: Option<String>) {
        self.note(self.complaint(complaint, hint));
    }

    fn point(&self) -> Point {
        Point::Value(self.at.clone())
    }

    /// Notes a fault unless the value fits.
    pub(super) fn require(&mut self, shape: Shape, value: &Value) {
        if !shape.fits(value) {
            self.misfits(shape.misfit(value));
        }
    }

    pub(super) fn misfits(&mut self, Misfit { part, wanted, found, hint }: Misfit) {
        let mut fault = self.complaint(&format!("must be {wanted}, not {found}"), hint);
        if let Some(part) = part {
            fault.point = Point::Value(self.at.child(part));
        }
        self.note(fault);
    }

    /// Notes that the key of this member is at fault.
    pub(super) fn key_misfits(&mut self, Misfit { wanted, found, hint, .. }: Misfit) {
        let Some(step) = self.at.pop() else { return };
        let mut fault = self.complaint(&format!("has the key {found}, which must be {wanted}"), hint);
        self.at.push(step);
        fault.point = self.point();
        self.note(fault);
    }

    pub(super) fn lacks(&mut self, key: &str, object: &Value) {
        let others = object.as_object().into_iter().flat_map(|members| members.keys().map(String::as_str));
        let hint = nearest(key, others).map(|other| format!("is `{other}` a misspelling of it?"));
        let message = format!("{} has no `{key}`", self.here());
        self.note(Fault::new(CONTENT_KEY, self.noticed, Point::Value(self.at.child(key)), key, message).hinting(hint));
    }

    pub(super) fn define(&mut self, space: Space, name: String, standing: Standing) {
        self.facts.definitions.push(Definition { space, name, pointer: self.at.clone(), standing });
    }

    pub(super) fn mention(&mut self, target: Target) {
        self.facts.mentions.push(Mention { point: self.point(), target, noticed: self.noticed });
    }

    pub(super) fn mention_name(&mut self, space: Space, name: &str, purpose: Purpose) {
        // An empty name is the usual way to say "none".
        if !name.is_empty() || purpose != Purpose::Plain || self.noticed == Noticed::Fatal {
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
        if written.is_empty() && self.noticed != Noticed::Fatal {
            return;
        }
        let is_relative = !written.starts_with('/');
        if is_relative && start == Start::Nowhere {
            let message = format!("{} is `{}`, but must start with `/`", self.here(), shorten(written, 100));
            let hint = format!("for a file beside this one, write `{}`", shorten(&beside(self.path, written), 200));
            return self.note(Fault::new(CONTENT_FILE, self.noticed, self.point(), written, message).hinting(hint));
        }
        let mut target = FileTarget::new(medium, written, self.whole_path(start, written));
        if is_relative && start == Start::Root {
            target.rooted_key = Some(self.key().unwrap_or_default().to_owned());
        }
        self.mention(Target::File(target));
    }

    pub(super) fn whole_path(&self, start: Start, written: &str) -> String {
        if start == Start::Root && !written.starts_with('/') {
            format!("/{written}")
        } else {
            beside(self.path, written)
        }
    }
}

fn nearest_key(at: &[Segment]) -> Option<&str> {
    at.iter().rev().find_map(|step| if let Segment::Key(key) = step { Some(key.as_str()) } else { None })
}

/// A path that is written in `asset`, from the root.
pub(super) fn beside(asset: &AssetPath, written: &str) -> String {
    if written.starts_with('/') { written.to_owned() } else { format!("{}/{written}", asset.folder()) }
}

fn address(value: &Value) -> usize {
    std::ptr::from_ref(value).addr()
}
