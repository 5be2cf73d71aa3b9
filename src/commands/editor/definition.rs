//! Where the thing at the cursor comes from.

use std::path::Path;

use super::Span;
use super::completion::Meaning;
use super::insight::{Insight, Role};
use super::story::Story;
use crate::analysis::content::Space;
use crate::base::id::{FileId, ModId};
use crate::base::path::{AssetPath, Reference};
use crate::base::problem::Location;
use crate::formats::dialect::starbound::reach;
use crate::formats::json::{Cursor, Pointer, query};
use crate::script::string_around;

impl Insight {
    /// The file or name that the string at the byte `at` refers to, or else the line that set the value there.
    pub fn definitions(&self, real: &Path, text: &str, at: usize) -> Vec<Span> {
        let named = match (self.role(real), Cursor::find(text, at)) {
            (Some(Role::File(file)), _) if self.is_script(file) => {
                string_around(text, at).map(|bytes| self.of_string("", &text[bytes], None))
            }
            (Some(Role::File(file)), Some(cursor)) => Some(self.of_json_string(file, text, &cursor)),
            (Some(Role::Metadata(id)), Some(cursor)) => Some(self.of_metadata_string(id, &cursor.value(text))),
            _ => None,
        };
        match named.filter(|places| !places.is_empty()) {
            Some(places) => places.into_iter().map(Span).collect(),
            None => self.remark_at(real, text, at).and_then(|remark| remark.definition).into_iter().collect(),
        }
    }

    /// The string around the byte `at`.
    pub fn string_at(&self, real: &Path, text: &str, at: usize) -> Option<String> {
        match self.role(real)? {
            Role::File(file) if self.is_script(file) => string_around(text, at).map(|bytes| text[bytes].to_owned()),
            _ => Cursor::find(text, at).map(|cursor| cursor.value(text)),
        }
    }

    fn of_metadata_string(&self, id: ModId, string: &str) -> Vec<Location> {
        let catalog = &self.catalog;
        let named = catalog.lineup.mods.iter().filter(|one| one.name.as_deref() == Some(string));
        let script = catalog.lineup[id].source.find(string).map(|index| catalog.location(FileId::new(id, index)));
        named.map(|one| one.source.metadata.spot.child("name").location()).chain(script).collect()
    }

    fn of_json_string(&self, file: FileId, text: &str, cursor: &Cursor) -> Vec<Location> {
        let string = cursor.value(text);
        match self.member_of_operation(file, cursor) {
            Some("op") => Vec::new(),
            Some("path" | "from") => {
                let met = self.met_by_operation(file, text, cursor);
                let rules = &self.catalog.rules.patch;
                met.iter()
                    .map(|met| met.root.author_at(&reach(met.value.whole(), &string, rules).0).location())
                    .collect()
            }
            _ => {
                let meaning = self.probe(file, text, cursor).map(|probed| self.meaning(&probed));
                let space = if let Some(Meaning::Name(space)) = meaning { Some(space) } else { None };
                self.of_string(self.subject_of(file).folder(), &string, space)
            }
        }
    }

    /// The asset that a string is the path of, from `folder` if it is relative; or else what it is the name of.
    fn of_string(&self, folder: &str, string: &str, space: Option<Space>) -> Vec<Location> {
        let catalog = &self.catalog;
        let whole = if string.starts_with('/') { string.to_owned() } else { format!("{folder}/{string}") };
        if let Ok(Reference { path, sub, .. }) = Reference::parse(&whole)
            && let Some(asset) = catalog.assets.get(&path)
        {
            let pointer = |value: &_| {
                query::follow(value, query::steps(sub), catalog.rules.patch.numerals).ok().map(|(_, at)| at)
            };
            let part = if sub.is_empty() || path.is_png() { None } else { self.setter(&path, pointer) };
            return vec![part.unwrap_or_else(|| catalog.location(asset.file))];
        }
        let mut places = Vec::new();
        for (path, facts) in self.known.iter() {
            let fitting = facts.definitions.iter().filter(|one| space.is_none_or(|space| one.space == space));
            let mut named = fitting.filter(|one| one.space.as_looked_up(&one.name) == one.space.as_looked_up(string));
            places.extend(named.next().and_then(|one| self.setter(path, |_| Some(one.pointer.clone()))));
        }
        places
    }

    /// The line that set a value of a final asset.
    fn setter(&self, path: &AssetPath, find: impl FnOnce(&serde_json::Value) -> Option<Pointer>) -> Option<Location> {
        let listed = self.catalog.assets.get_key_value(path)?;
        let end = Story::as_checked(self, listed, listed.1.chain.len())?.before;
        Some(end.root.author_at(&find(&end.value.into_value())?).location())
    }
}
