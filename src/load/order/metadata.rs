//! The members of `_metadata` that affect loading.

use serde_json::Value;

use super::{Group, LATE_PHASES, Mod, ON_LOAD};
use crate::base::problem::{Problem, Severity, code};
use crate::base::rules::Rules;
use crate::base::text::Owner;
use crate::formats::json::{Document, Spot, Style, kind, write};

/// Names, each with the place where it is written.
pub(super) type PlacedNames = Vec<(String, Spot)>;

/// A mod that has no place yet.
pub(super) struct Described {
    pub(super) inner: Mod,
    pub(super) includes: PlacedNames,
    pub(super) requires: PlacedNames,
    pub(super) substitutes: PlacedNames,
}

/// What the engine does not put up with goes to `refusals`, and is then taken as a lenient engine would take it.
pub(super) fn describe(bare: Mod, rules: &Rules, found: &mut Vec<Problem>, refusals: &mut Vec<Problem>) -> Described {
    let (source, lenient) = (&bare.source, rules.order.lenient_metadata);
    let mut reader = MetadataReader { lenient, owner: source.owner(), faults: if lenient { found } else { refusals } };
    let Document { value, spot } = &source.metadata;
    let name = value.get("name").map(|name| reader.name(name, &spot.child("name"), "`name`"));
    let priority = match value.get("priority") {
        Some(Value::Number(number)) => number.as_f64().unwrap_or_default() as f32,
        Some(other) => {
            reader.ignored(other, &spot.child("priority"), "`priority`", "a number");
            0.0
        }
        None => 0.0,
    };
    let includes = reader.names(value, spot, "includes");
    let requires = reader.names(value, spot, "requires");
    let substitutes = if rules.order.substitutes { reader.names(value, spot, "substitutes") } else { Vec::new() };
    let groups = match value.get("scripts") {
        Some(scripts) if rules.chain.load_scripts => reader.groups(scripts, &spot.child("scripts")),
        _ => Vec::new(),
    };
    // Adding zero turns -0 into 0, so that the two tie.
    let inner = Mod { name, priority: priority + 0.0, groups, ..bare };
    Described { inner, includes, requires, substitutes }
}

struct MetadataReader<'a> {
    lenient: bool,
    owner: Owner,
    faults: &'a mut Vec<Problem>,
}

impl MetadataReader<'_> {
    /// Takes a value of the wrong type as absent. Where that is allowed, so is saying "none" with a null.
    fn ignored(&mut self, value: &Value, spot: &Spot, what: &str, wanted: &str) {
        if !(self.lenient && value.is_null()) {
            self.wrong(value, spot, what, wanted, "the game ignores it");
        }
    }

    /// `effect` is what a lenient engine does.
    fn wrong(&mut self, value: &Value, spot: &Spot, what: &str, wanted: &str, effect: &str) {
        let message = format!("{what} must be {wanted}, not {}", kind(value));
        let error = Problem::error(code::METADATA_INVALID, message).at(spot.location()).blaming(&self.owner);
        self.faults.push(if self.lenient {
            error.with_severity(Severity::Warning).with_note(effect)
        } else {
            error.refusing()
        });
    }

    fn name(&mut self, value: &Value, spot: &Spot, what: &str) -> String {
        if let Value::String(text) = value {
            return text.clone();
        }
        self.wrong(value, spot, what, "a string", "the game uses its JSON text");
        write(value, Style::COMPACT)
    }

    /// The items of the array under `key`.
    fn items<'v>(&mut self, parent: &'v Value, spot: &Spot, key: &str) -> Vec<(&'v Value, Spot)> {
        let spot = spot.child(key);
        match parent.get(key) {
            Some(Value::Array(items)) => {
                return items.iter().zip(0..).map(|(item, index)| (item, spot.child(index))).collect();
            }
            Some(other) => self.ignored(other, &spot, &format!("`{key}`"), "an array"),
            None => {}
        }
        Vec::new()
    }

    fn names(&mut self, parent: &Value, spot: &Spot, key: &str) -> PlacedNames {
        let what = format!("an item of `{key}`");
        self.items(parent, spot, key).into_iter().map(|(item, spot)| (self.name(item, &spot, &what), spot)).collect()
    }

    fn groups(&mut self, scripts: &Value, spot: &Spot) -> Vec<Group> {
        if !scripts.is_object() {
            self.ignored(scripts, spot, "`scripts`", "an object");
            return Vec::new();
        }
        let mut groups = Vec::new();
        for phase in [ON_LOAD, LATE_PHASES[0]].into_iter().filter(|phase| !scripts[phase].is_null()) {
            let mut group = Group { phase, scripts: Vec::new() };
            for (item, spot) in self.items(scripts, spot, phase) {
                match item {
                    Value::String(path) => group.scripts.push((path.clone(), spot)),
                    _ => self.wrong(item, &spot, "a script's path", "a string", "the game skips it"),
                }
            }
            if !group.scripts.is_empty() {
                groups.push(group);
            }
        }
        groups
    }
}
