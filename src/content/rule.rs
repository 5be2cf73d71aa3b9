//! The terms in which the table is written.
//!
//! A rule's place is a way through the file, such as `orientations/*/anchors/*`. A `*` is every element or member, and
//! an empty place is the whole file.

use serde_json::Value;

use super::reader::Reader;
use super::shape::Shape;
use super::space::Space;
use crate::problem::Effect;
use crate::rules::Rules;

/// When the game comes upon a fault, from the worst to the mildest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Noticed {
    Fatal,
    Logged,
    /// When the item is made. That is at the start if a recipe makes it or a collection lists it.
    WhenMade,
    AtUse,
    Silent,
}

impl Noticed {
    pub(super) fn effect(self) -> Effect {
        match self {
            Self::Fatal => Effect::Fatal,
            Self::Logged => Effect::Logged,
            Self::WhenMade | Self::AtUse => Effect::AtUse,
            Self::Silent => Effect::Silent,
        }
    }
}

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
    Shape(Shape, Presence),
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
pub(super) enum Presence {
    Required,
    /// Null counts as absent.
    Optional,
    /// It may be absent, but null is a wrong type.
    NeverNull,
}

/// What a path should lead to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Medium {
    Picture,
    Sound,
    Script,
    Json,
    /// JSON that is a ship's structure.
    Ship,
}

impl Medium {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Picture => "picture",
            Self::Sound => "sound",
            Self::Script => "script",
            Self::Json | Self::Ship => "file",
        }
    }
}

/// Where a path without a first `/` starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Start {
    Folder,
    Root,
    /// It is a fault.
    Nowhere,
}

const fn rule(place: &'static str, demand: Demand) -> Rule {
    Rule { place, demand, noticed: None }
}

pub(super) const fn need(place: &'static str, shape: Shape) -> Rule {
    rule(place, Demand::Shape(shape, Presence::Required))
}

pub(super) const fn may(place: &'static str, shape: Shape) -> Rule {
    rule(place, Demand::Shape(shape, Presence::Optional))
}

pub(super) const fn strict(place: &'static str, shape: Shape) -> Rule {
    rule(place, Demand::Shape(shape, Presence::NeverNull))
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
