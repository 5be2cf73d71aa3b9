//! Going through one JSON asset by the rules of its kind.

use foldhash::HashSet;
use serde_json::Value;

use super::codes::{CONTENT_FILE, CONTENT_KEY};
use super::facts::{Definition, Facts, Fault, FileTarget, Mention, Point, Purpose, Standing, Target};
use super::rule::{Demand, Medium, Noticed, Presence, Rule, Start};
use super::shape::{Shape, item_name};
use super::space::{ITEM, MATERIAL_ID, Space};
use super::table::rows_for;
use super::{loose, special};
use crate::json::{Pointer, Segment, parts};
use crate::path::AssetPath;
use crate::rules::Rules;
use crate::text::{nearest, shorten};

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

/// The facts of a JSON asset. With `is_modded`, they include the paths that no rule covers.
pub(crate) fn read(path: &AssetPath, root: &Value, rules: &'static Rules, is_modded: bool) -> Facts {
    let (at, facts, ruled) = Default::default();
    let mut reader = Reader { path, root, rules, noticed: Noticed::AtUse, at, facts, ruled };
    for row in rows_for(path).iter().filter(|row| (row.applies)(root, rules)) {
        reader.noticed = row.noticed;
        reader.apply(row.rules, root);
        // Each further rule would say the same.
        if !root.is_object() && !reader.facts.faults.is_empty() {
            break;
        }
    }
    special::frames_file(&mut reader);
    // A builder may rewrite any path.
    if is_modded && (rows_for(path).is_empty() || !root["builder"].is_string()) {
        reader.loose_paths(root);
    }
    reader.facts
}

/// Applying rules.
impl Reader<'_> {
    /// Applies rules whose places start at `value`, which is the one being looked at.
    pub(super) fn apply(&mut self, rules: &[Rule], value: &Value) {
        let usual = self.noticed;
        for rule in rules {
            self.noticed = rule.noticed.unwrap_or(usual);
            self.descend(rule.place, value, rule.demand);
        }
        self.noticed = usual;
    }

    fn descend(&mut self, place: &str, value: &Value, demand: Demand) {
        if place.is_empty() {
            return self.meet(demand, value);
        }
        let (step, rest) = place.split_once('/').unwrap_or((place, ""));
        match value {
            _ if step == "*" => {
                parts(value).for_each(|(step, part)| self.within(step, |reader| reader.descend(rest, part, demand)))
            }
            Value::Object(members) => match members.get(step) {
                Some(member) => self.within(step, |reader| reader.descend(rest, member, demand)),
                None if rest.is_empty() && is_required(demand) => self.lacks(step, value),
                None => {}
            },
            Value::Array(items) if !self.at.is_empty() => {
                if let Some(index) = step.parse().ok().filter(|index: &usize| *index < items.len()) {
                    self.within(index, |reader| reader.descend(rest, &items[index], demand));
                }
            }
            _ if self.at.is_empty() && self.facts.faults.is_empty() => self.require(Shape::Object, value),
            _ => {}
        }
    }

    pub(super) fn within(&mut self, step: impl Into<Segment>, work: impl FnOnce(&mut Self)) {
        self.at.push(step);
        work(self);
        self.at.pop();
    }

    fn meet(&mut self, demand: Demand, value: &Value) {
        match (demand, value) {
            (Demand::Shape(_, Presence::Optional), Value::Null) => {}
            (Demand::Shape(shape, _), _) => self.require(shape, value),
            (Demand::Defines(space), Value::String(name)) => self.define(space, name.clone(), Standing::Own),
            (Demand::Defines(_), _) => self.require(Shape::Text, value),
            (Demand::DefinesId(space, greatest), _) => self.define_id(space, greatest, value),
            (Demand::DefinesKeys(space), _) if self.fits(Shape::Object, value) => {
                for key in value.as_object().into_iter().flat_map(|members| members.keys()) {
                    self.within(key.as_str(), |reader| reader.define(space, key.clone(), Standing::Own));
                }
            }
            (Demand::Names(space), Value::String(name)) => self.mention_name(space, name, Purpose::Plain),
            (Demand::Names(space), Value::Number(id)) if space == MATERIAL_ID => {
                // The game keeps only the low 16 bits, and published mods rely on that.
                self.mention_name(space, &(id.as_f64().unwrap_or_default() as i64 as u16).to_string(), Purpose::Plain);
            }
            (Demand::NamesItem, _) => self.mention_item(value, Purpose::Plain),
            (Demand::File(medium, start), Value::String(text)) => self.mention_file(medium, start, value, text),
            (Demand::Special(check), _) => check(self, value),
            _ => {}
        }
    }

    fn loose_paths(&mut self, value: &Value) {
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
    fn fits(&mut self, shape: Shape, value: &Value) -> bool {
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

    fn define_id(&mut self, space: Space, greatest: u32, value: &Value) {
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

fn is_required(demand: Demand) -> bool {
    matches!(demand, Demand::Shape(_, Presence::Required) | Demand::Defines(_) | Demand::DefinesId(..))
}

fn address(value: &Value) -> usize {
    std::ptr::from_ref(value).addr()
}
