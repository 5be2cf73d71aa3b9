//! The rules of which the table is made, and how one is applied.
//!
//! A rule's place is a way through the file, such as `orientations/*/anchors/*`. A `*` is every element or member, and
//! an empty place is the whole file.

use serde_json::Value;

use super::facts::{Purpose, Standing};
use super::reader::Reader;
use super::shape::Shape;
use super::space::{MATERIAL_ID, Space};
use super::terms::{Medium, Noticed, Start};
use crate::base::rules::Rules;
use crate::formats::json::parts;

/// Rules for some files. Several rows may be for the same ones.
pub(super) struct Row {
    /// Extensions and whole asset paths, parted by spaces.
    pub(super) files: &'static str,
    /// For its rules, unless one says otherwise. A file's first row also says what it means if it cannot be parsed.
    pub(super) noticed: Noticed,
    pub(super) applies: fn(&Value, &Rules) -> bool,
    pub(super) rules: &'static [Rule],
}

pub(super) const fn row(files: &'static str, noticed: Noticed, rules: &'static [Rule]) -> Row {
    Row { files, noticed, applies: |_, _| true, rules }
}

impl Row {
    pub(super) const fn only_if(self, applies: fn(&Value, &Rules) -> bool) -> Self {
        Self { applies, ..self }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub(super) place: &'static str,
    pub(super) demand: Demand,
    pub(super) noticed: Option<Noticed>,
}

#[derive(Clone, Copy)]
pub(super) enum Demand {
    Shape(Shape, Necessity),
    /// A string that must be there.
    Defines(Space),
    /// A number that must be there, and its greatest value.
    DefinesId(Space, u32),
    DefinesKeys(Space),
    /// If it is a string or a number.
    Names(Space),
    /// If it is a descriptor.
    NamesItem,
    /// If it is a string.
    File(Medium, Start),
    Special(fn(&mut Reader<'_>, &Value)),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Necessity {
    Required,
    /// Null counts as absent.
    Optional,
    /// It may be absent, but null is a wrong type.
    NeverNull,
}

const fn rule(place: &'static str, demand: Demand) -> Rule {
    Rule { place, demand, noticed: None }
}

pub(super) const fn need(place: &'static str, shape: Shape) -> Rule {
    rule(place, Demand::Shape(shape, Necessity::Required))
}

pub(super) const fn may(place: &'static str, shape: Shape) -> Rule {
    rule(place, Demand::Shape(shape, Necessity::Optional))
}

pub(super) const fn strict(place: &'static str, shape: Shape) -> Rule {
    rule(place, Demand::Shape(shape, Necessity::NeverNull))
}

pub(super) const fn defines(place: &'static str, space: Space) -> Rule {
    rule(place, Demand::Defines(space))
}

pub(super) const fn defines_id(place: &'static str, space: Space, greatest: u32) -> Rule {
    rule(place, Demand::DefinesId(space, greatest))
}

pub(super) const fn defines_keys(place: &'static str, space: Space) -> Rule {
    rule(place, Demand::DefinesKeys(space))
}

pub(super) const fn names(place: &'static str, space: Space) -> Rule {
    rule(place, Demand::Names(space))
}

pub(super) const fn item(place: &'static str) -> Rule {
    rule(place, Demand::NamesItem)
}

pub(super) const fn file(place: &'static str, medium: Medium) -> Rule {
    rule(place, Demand::File(medium, Start::Folder))
}

pub(super) const fn file_from_root(place: &'static str, medium: Medium) -> Rule {
    rule(place, Demand::File(medium, Start::Root))
}

pub(super) const fn absolute_file(place: &'static str, medium: Medium) -> Rule {
    rule(place, Demand::File(medium, Start::Nowhere))
}

pub(super) const fn special(place: &'static str, check: fn(&mut Reader<'_>, &Value)) -> Rule {
    rule(place, Demand::Special(check))
}

impl Rule {
    pub(super) const fn logged(self) -> Self {
        Self { noticed: Some(Noticed::Logged), ..self }
    }

    pub(super) const fn at_use(self) -> Self {
        Self { noticed: Some(Noticed::AtUse), ..self }
    }
}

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
            Value::Array(items) if !self.is_at_root() => {
                if let Some(index) = step.parse().ok().filter(|index: &usize| *index < items.len()) {
                    self.within(index, |reader| reader.descend(rest, &items[index], demand));
                }
            }
            _ if self.is_at_root() && !self.has_faults() => self.require(Shape::Object, value),
            _ => {}
        }
    }

    fn meet(&mut self, demand: Demand, value: &Value) {
        match (demand, value) {
            (Demand::Shape(_, Necessity::Optional), Value::Null) => {}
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
}

fn is_required(demand: Demand) -> bool {
    matches!(demand, Demand::Shape(_, Necessity::Required) | Demand::Defines(_) | Demand::DefinesId(..))
}
