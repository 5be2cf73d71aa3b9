//! How one mod can make sure of loading after another.

use serde_json::{Value, json};

use super::Lineup;
use crate::base::id::ModId;
use crate::base::problem::{Fix, Safety, TextEdit};
use crate::formats::json::{Document, Spot};
use crate::load::source::{Container, METADATA_NAMES, Source};

impl Lineup {
    pub(crate) fn load_after_hint(&self, first: ModId) -> String {
        match &self[first].name {
            Some(name) => format!("add {} to `includes` in this mod's metadata", Value::from(&**name)),
            None => format!(
                "\"{}\" has no `name` to include, so give this mod a higher `priority`",
                self[first].source.label
            ),
        }
    }

    /// The fix that adds `first` to what `second` includes. `None` if that cannot be done, or would not help.
    pub(crate) fn load_after_fix(&self, first: ModId, second: ModId, safety: Safety) -> Option<Fix> {
        let name = self[first].name.as_deref()?;
        let source = &self[second].source;
        let is_listed = ["includes", "requires"].iter().any(|key| self[second].listed(key).any(|(_, one)| one == name));
        if is_listed || self.builds_on(first, second) || source.container != Container::Folder {
            return None;
        }
        Some(Fix::editing(safety, [inclusion(source, name.into())?]))
    }
}

fn inclusion(source: &Source, name: Value) -> Option<TextEdit> {
    let Document { value, spot } = &source.metadata;
    if spot.origin().file == source.path.as_str() {
        let file = source.path.join(METADATA_NAMES[0]).into_string();
        let text = format!("{:#}\n", json!({ "includes": [name] }));
        return source.has_no_metadata().then_some(TextEdit { file, start: 0, end: 0, text });
    }
    match value.get("includes") {
        Some(Value::Array(names)) => {
            let list = spot.child("includes");
            append(&list, names.len().checked_sub(1).map(|last| list.child(last)), &name.to_string())
        }
        Some(_) => None,
        None => {
            let last = value.as_object()?.keys().next_back();
            append(spot, last.map(|key| spot.child(key.as_str())), &format!("\"includes\": [{name}]"))
        }
    }
}

/// Adds an item to a container. It gets a line of its own, indented alike, if the `last` item has one.
fn append(container: &Spot, last: Option<Spot>, item: &str) -> Option<TextEdit> {
    let file = container.origin().file.clone();
    let Some(last) = last else {
        let start = container.location().range()?.start + 1;
        return Some(TextEdit { file, start, end: start, text: item.to_owned() });
    };
    let before = &container.text()[..last.key_location().range()?.start];
    let indentation = before.len() - before.trim_end_matches([' ', '\t']).len();
    let (lines, indentation) = before.split_at(before.len() - indentation);
    let gap = match ["\r\n", "\n"].into_iter().find(|end| lines.ends_with(end)) {
        Some(line_end) => format!("{line_end}{indentation}"),
        None => " ".to_owned(),
    };
    let start = last.location().range()?.end;
    Some(TextEdit { file, start, end: start, text: format!(",{gap}{item}") })
}
