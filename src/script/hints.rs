//! Advice for a script's error, above all where another engine would have run the script.

use std::ops::Range;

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

/// Advice for a name such as `assets.remove`, which this script lacks.
pub(super) fn for_name(name: &str, rules: &Rules) -> Option<String> {
    let api = ApiReference::get();
    let is_only_in = |restriction| api.is_only_in(name, restriction);
    Some(if let Some(meant) = api.meant_by(name) {
        format!("did you mean `{meant}`?")
    } else if !rules.lua.pluto && is_only_in(Restriction::Xstarbound) {
        format!("only xStarbound has `{name}` while it loads assets; test `if xsb then` first")
    } else if rules.lua.pluto && is_only_in(Restriction::Openstarbound) {
        format!("only OpenStarbound has `{name}`; try `--engine openstarbound`")
    } else if is_only_in(Restriction::LoadScripts) {
        format!("only load scripts have `{name}`; patch scripts just read")
    } else if api.withheld.split(' ').any(|other| other == name) {
        format!("the game gives scripts no `{name}` while it loads assets")
    } else {
        return None;
    })
}

/// Advice for a method that an object lacks.
pub(super) fn for_method(name: &str, rules: &Rules) -> Option<String> {
    let of = |owner: &str| for_name(&format!("{owner}{name}"), rules);
    let function = format!("table.{name}");
    let mut of_tables = TABLE_METHODS.split(' ').chain(ApiReference::get().only_in(Restriction::Xstarbound));
    of("Image:").or_else(|| of("string.")).or_else(|| of("table.")).or_else(|| {
        let hint =
            format!("write `{function}(t, ...)`; it is a method only on xStarbound, and there not of tables from JSON");
        of_tables.any(|other| other == function).then_some(hint)
    })
}

pub(super) fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c| !is_word(c)).filter(|word| !word.is_empty())
}

/// The bytes of each place where `word` stands, and is no part of a longer one.
pub(super) fn places_of<'a>(text: &'a str, word: &'a str) -> impl Iterator<Item = Range<usize>> + 'a {
    let places = text.match_indices(word).map(|(at, _)| at..at + word.len());
    places.filter(|bytes| !text[..bytes.start].ends_with(is_word) && !text[bytes.end..].starts_with(is_word))
}

pub(super) fn find_word(text: &str, word: &str) -> Option<Range<usize>> {
    places_of(text, word).next()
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

    /// The message names no table, so for a field the script's text must.
    fn hint(&self, rules: &Rules) -> Option<String> {
        match self.kind {
            "global" => for_name(self.name, rules),
            "method" => for_method(self.name, rules),
            _ => self.whole_names().find_map(|name| for_name(name, rules)),
        }
    }

    /// Each `table.name` in the script.
    fn whole_names(&self) -> impl Iterator<Item = &'a str> {
        let script = self.script;
        places_of(script, self.name).filter_map(move |bytes| {
            let before = script[..bytes.start].strip_suffix(['.', ':'])?;
            Some(&script[before.trim_end_matches(is_word).len()..bytes.end])
        })
    }
}
