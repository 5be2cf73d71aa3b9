//! Advice for a script's error, above all where another engine would have run the script.

use super::reference::{ApiReference, Restriction};
use crate::base::rules::Rules;

/// The functions of `table` that both engines have, and that xStarbound also offers as methods.
const TABLE_METHODS: &str = "table.concat table.insert table.move table.remove table.sort table.unpack";

/// Advice for the interpreter's `message` about the script whose text is `script`.
pub(crate) fn for_error(message: &str, script: &str, rules: &Rules) -> Option<String> {
    let message = message.lines().next()?.strip_prefix("attempt to ")?;
    if let Some(missing) = Missing::named_in(message, script) {
        return missing.hint(rules);
    }
    if rules.lua.pluto {
        None
    } else if message.starts_with("concatenate a boolean value") {
        Some("only xStarbound joins a boolean to text; write `tostring(value)`".to_owned())
    } else if message == "call a table value" {
        Some("only xStarbound takes `for k, v in t do`; write `pairs(t)`".to_owned())
    } else {
        None
    }
}

/// The name that, by the interpreter's `message`, had no value.
pub(super) fn missing_name(message: &str) -> Option<&str> {
    Missing::named_in(message.lines().next()?, "").map(|missing| missing.name)
}

pub(super) fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// A name that had no value.
struct Missing<'a> {
    /// `global`, `field`, `method`, `local` or `upvalue`.
    kind: &'a str,
    name: &'a str,
    script: &'a str,
}

impl<'a> Missing<'a> {
    fn named_in(message: &'a str, script: &'a str) -> Option<Self> {
        let (_, culprit) = message.split_once("a nil value (")?;
        let (kind, name) = culprit.strip_suffix("')")?.split_once(" '")?;
        Some(Self { kind, name, script })
    }

    /// The entry of `list` that the script meant. The message names no table, so the script's text must.
    fn among(&self, mut list: impl Iterator<Item = &'static str>) -> Option<&'static str> {
        list.find(|entry| match entry.split_once(['.', ':']) {
            None => self.kind == "global" && *entry == self.name,
            Some((_, name)) if name != self.name => false,
            Some((owner, _)) if self.kind == "method" => matches!(owner, "string" | "table" | "Image"),
            Some(_) => self.kind != "global" && self.script.contains(entry),
        })
    }

    fn hint(&self, rules: &Rules) -> Option<String> {
        let api = ApiReference::get();
        let meant = api.names.iter().find(|one| self.among(one.mistaken.iter().map(String::as_str)).is_some());
        if let Some(meant) = meant {
            return Some(format!("did you mean `{}`?", meant.name));
        }
        if !rules.lua.pluto
            && let Some(name) = self.among(api.only_in(Restriction::Xstarbound))
        {
            return Some(format!("only xStarbound has `{name}` while it loads assets; test `if xsb then` first"));
        }
        if rules.lua.pluto
            && let Some(name) = self.among(api.only_in(Restriction::Openstarbound))
        {
            return Some(format!("only OpenStarbound has `{name}`; try `--engine openstarbound`"));
        }
        if let Some(name) = self.among(api.only_in(Restriction::LoadScripts)) {
            return Some(format!("only load scripts have `{name}`; patch scripts just read"));
        }
        if let Some(name) = self.among(api.withheld.split(' ')) {
            return Some(format!("the game gives scripts no `{name}` while it loads assets"));
        }
        if self.kind != "method" {
            return None;
        }
        let name = self
            .among(TABLE_METHODS.split(' '))
            .or(self.among(api.only_in(Restriction::Xstarbound)))
            .filter(|name| name.starts_with("table."))?;
        Some(format!("write `{name}(t, ...)`; it is a method only on xStarbound, and there not of tables from JSON"))
    }
}
