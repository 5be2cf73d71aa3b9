//! The members of `_metadata` that affect loading.

use serde_json::Value;

use super::{Group, LATE_PHASES, Mod, ON_LOAD};
use crate::diagnostic::{Diagnostic, Severity, code};
use crate::json::{Spot, Style, kind, write};
use crate::rules::Rules;
use crate::source::Source;

/// Names, each with the place where it is written.
pub(super) type Names = Vec<(String, Spot)>;

/// A mod that has no place yet.
pub(super) struct Described {
    pub(super) inner: Mod,
    pub(super) includes: Names,
    pub(super) requires: Names,
    pub(super) substitutes: Names,
}

pub(super) fn describe(source: Source, rules: &Rules, found: &mut Vec<Diagnostic>) -> Result<Described, Diagnostic> {
    let mut reader = Reader { lenient: rules.order.lenient_metadata, label: &source.label, found };
    let (value, spot) = (&source.metadata.value, &source.metadata.spot);
    let name = match &value["name"] {
        Value::Null => None,
        name => Some(reader.name(name, &spot.child("name"), "`name`")?),
    };
    let priority = match &value["priority"] {
        Value::Number(number) => number.as_f64().unwrap_or_default() as f32,
        other => reader.absent(other, &spot.child("priority"), "`priority`", "a number").map(|()| 0.0)?,
    };
    let includes = reader.names(value, spot, "includes")?;
    let requires = reader.names(value, spot, "requires")?;
    let substitutes = if rules.order.substitutes { reader.names(value, spot, "substitutes")? } else { Vec::new() };
    let groups = if rules.chain.load_scripts {
        reader.groups(value.get("scripts"), &spot.child("scripts"))?
    } else {
        Vec::new()
    };
    // Adding zero turns -0 into 0, so that the two tie.
    let inner = Mod { source, name, priority: priority + 0.0, groups, dependencies: Vec::new(), reason: String::new() };
    Ok(Described { inner, includes, requires, substitutes })
}

struct Reader<'a> {
    lenient: bool,
    label: &'a str,
    found: &'a mut Vec<Diagnostic>,
}

impl Reader<'_> {
    /// Takes a value of the wrong type as absent, where the engine does.
    fn absent(&mut self, value: &Value, spot: &Spot, what: &str, wanted: &str) -> Result<(), Diagnostic> {
        if value.is_null() { Ok(()) } else { self.wrong(value, spot, what, wanted, "the game ignores it") }
    }

    fn wrong(&mut self, value: &Value, spot: &Spot, what: &str, wanted: &str, effect: &str) -> Result<(), Diagnostic> {
        let message = format!("{what} must be {wanted}, not {}", kind(value));
        let mut error = Diagnostic::error(code::METADATA_INVALID, message).at(spot.place());
        error.blame(self.label);
        if !self.lenient {
            return Err(error);
        }
        self.found.push(error.with_severity(Severity::Warning).with_note(effect));
        Ok(())
    }

    fn name(&mut self, value: &Value, spot: &Spot, what: &str) -> Result<String, Diagnostic> {
        if let Value::String(text) = value {
            return Ok(text.clone());
        }
        self.wrong(value, spot, what, "a string", "the game uses its JSON text")?;
        Ok(write(value, Style::COMPACT))
    }

    /// The items of the array under `key`.
    fn items<'v>(&mut self, parent: &'v Value, spot: &Spot, key: &str) -> Result<Vec<(&'v Value, Spot)>, Diagnostic> {
        let spot = spot.child(key);
        match &parent[key] {
            Value::Array(items) => {
                Ok(items.iter().enumerate().map(|(index, item)| (item, spot.child(index))).collect())
            }
            other => self.absent(other, &spot, &format!("`{key}`"), "an array").map(|()| Vec::new()),
        }
    }

    fn names(&mut self, parent: &Value, spot: &Spot, key: &str) -> Result<Names, Diagnostic> {
        let (items, what) = (self.items(parent, spot, key)?, format!("an item of `{key}`"));
        items.into_iter().map(|(item, spot)| Ok((self.name(item, &spot, &what)?, spot))).collect()
    }

    fn groups(&mut self, scripts: Option<&Value>, spot: &Spot) -> Result<Vec<Group>, Diagnostic> {
        let Some(scripts) = scripts.filter(|scripts| !(self.lenient && scripts.is_null())) else {
            return Ok(Vec::new());
        };
        if !scripts.is_object() {
            return self.wrong(scripts, spot, "`scripts`", "an object", "the game ignores it").map(|()| Vec::new());
        }
        let mut groups = Vec::new();
        for phase in [ON_LOAD, LATE_PHASES[0]] {
            let mut group = Group { phase, scripts: Vec::new() };
            for (item, spot) in self.items(scripts, spot, phase)? {
                match item {
                    Value::String(path) => group.scripts.push((path.clone(), spot)),
                    _ => self.wrong(item, &spot, "a script's path", "a string", "the game skips it")?,
                }
            }
            groups.extend((!group.scripts.is_empty()).then_some(group));
        }
        Ok(groups)
    }
}
