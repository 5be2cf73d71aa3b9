//! What may be written in the string at the cursor.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use serde_json::Value;

use super::insight::{Insight, Role};
use super::probe::{PROBE, Probed};
use super::story::Story;
use crate::analysis::content::{Key, Space, Target, TypedPlace, facts_of_value};
use crate::base::id::{FileId, ModId};
use crate::base::path::{AssetPath, has_prefix};
use crate::formats::dialect::starbound::{OPERATIONS, reach};
use crate::formats::json::{Cursor, parts, preview, query};
use crate::load::assets::{is_patch_file, target_of};
use crate::load::provenance::Replay;
use crate::script::string_around;

/// The most suggestions in one answer. The editor asks again as more is typed.
const MAX_SUGGESTIONS: usize = 300;

/// Texts to put in the place of some bytes.
#[derive(Debug, Default)]
pub struct Completions {
    /// The inside of the string.
    pub bytes: Range<usize>,
    /// In the order in which to show them.
    pub suggestions: Vec<Suggestion>,
}

/// One text that may be written.
#[derive(Debug)]
pub struct Suggestion {
    /// Without escapes.
    pub text: String,
    /// Its value, kind or mod.
    pub detail: String,
}

/// What the game takes a string for.
pub(super) enum Meaning {
    Name(Space),
    File,
    Unknown,
}

fn suggestion(text: impl Into<String>, detail: impl Into<String>) -> Suggestion {
    Suggestion { text: text.into(), detail: detail.into() }
}

impl Insight {
    /// What may be written in the string around the byte `at`.
    pub fn complete(&self, real: &Path, text: &str, at: usize) -> Option<Completions> {
        let (bytes, mut suggestions) = match self.role(real)? {
            Role::File(file) if self.is_script(file) => {
                let bytes = string_around(text, at)?;
                let suggestions = self.in_script(text[..bytes.start].lines().last()?, &text[bytes.start..at]);
                (bytes, suggestions)
            }
            role => {
                let cursor = Cursor::find(text, at)?;
                let typed = &text[cursor.inside.start..at];
                let suggestions = match role {
                    Role::Metadata(id) => self.in_metadata(id, &cursor),
                    Role::File(file) => self.in_json(file, text, &cursor, typed),
                };
                (cursor.inside, suggestions)
            }
        };
        suggestions.truncate(MAX_SUGGESTIONS);
        Some(Completions { bytes, suggestions })
    }

    /// `before` is the line up to the string.
    fn in_script(&self, before: &str, typed: &str) -> Vec<Suggestion> {
        if !before.contains("assets.") && !before.contains("require") && !typed.starts_with('/') {
            return Vec::new();
        }
        let Some((path, query)) = typed.split_once(':') else { return self.paths("", typed, true) };
        let catalog = &self.catalog;
        let listed = AssetPath::new(path).ok().and_then(|path| catalog.assets.get_key_value(&path));
        let story = listed.and_then(|listed| Story::as_checked(self, listed, listed.1.chain.len()));
        let Some(whole) = story.map(|story| story.before.value.into_value()) else { return Vec::new() };
        let (way, start) = query.rsplit_once('.').map_or(("", 0), |(way, _)| (way, way.len() + 1));
        let holder = query::find(&whole, way, catalog.rules.patch.numerals).ok();
        let members = holder.and_then(Value::as_object).into_iter().flatten();
        members.map(|(key, value)| suggestion(format!("{path}:{}{key}", &query[..start]), preview(value))).collect()
    }

    fn in_metadata(&self, id: ModId, cursor: &Cursor) -> Vec<Suggestion> {
        let lineup = &self.catalog.lineup;
        match cursor.keys()[..] {
            [Some("requires" | "includes" | "substitutes"), None] => {
                let others = lineup.ids().filter(|other| *other != id).map(|other| &lineup[other]);
                others.filter_map(|one| Some(suggestion(one.name.as_ref()?, &one.source.label))).collect()
            }
            [Some("scripts"), Some(_), None] => {
                let scripts = lineup.files(id).filter(|file| self.is_script(*file));
                let paths = scripts.map(|file| self.catalog.path(file));
                paths
                    .filter(|path| !is_patch_file(path, lineup.rules))
                    .map(|path| suggestion(path.as_str(), ""))
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    fn in_json(&self, file: FileId, text: &str, cursor: &Cursor, typed: &str) -> Vec<Suggestion> {
        let catalog = &self.catalog;
        match self.member_of_operation(file, cursor) {
            Some("op") => {
                let known = OPERATIONS.iter().filter(|name| catalog.rules.patch.merge_op || **name != "merge");
                return known.map(|name| suggestion(*name, "operation")).collect();
            }
            Some("path" | "from") => return self.pointers(file, text, cursor, typed).unwrap_or_default(),
            _ => {}
        }
        let probed = self.probe(file, text, cursor);
        if cursor.is_key {
            let keys = probed.iter().flat_map(Probed::unwritten_keys);
            return keys.map(|Key { name, summary }| suggestion(name, summary)).collect();
        }
        if let Some(words) = probed.as_ref().map(Probed::words).filter(|words| !words.is_empty()) {
            return words.into_iter().map(|word| suggestion(word, "")).collect();
        }
        match probed.map_or(Meaning::Unknown, |probed| self.meaning(&probed)) {
            Meaning::Name(space) => self.names(Some(space), typed),
            _ if typed.starts_with('/') => self.paths("", typed, false),
            Meaning::File => self.paths(&format!("{}/", self.subject_of(file).folder()), typed, false),
            Meaning::Unknown if typed.is_empty() || typed.contains(' ') => Vec::new(),
            Meaning::Unknown => self.names(None, typed),
        }
    }

    /// The key of the value at the cursor, if that is directly in an operation.
    pub(super) fn member_of_operation<'a>(&self, file: FileId, cursor: &'a Cursor) -> Option<&'a str> {
        let path = self.catalog.path(file);
        let is_patch = || target_of(path, self.catalog.rules).is_some() || !self.patched_by(file).is_empty();
        let keys = cursor.keys();
        let (member, scopes) = keys.split_last()?;
        member.filter(|_| !scopes.is_empty() && scopes.iter().all(Option::is_none) && is_patch())
    }

    /// The asset as the operation at the cursor meets it.
    pub(super) fn met_by_operation(&self, file: FileId, text: &str, cursor: &Cursor) -> Option<Replay> {
        let (listed, index) = *self.patched_by(file).first()?;
        let earlier = cursor.cut_before_container(text).and_then(|text| self.leniently(file, text));
        match earlier.and_then(|patch| Story::with_patch(self, listed, index, patch)) {
            Some(story) => Some(story.after(&self.catalog)),
            None => Story::as_checked(self, listed, index).map(|story| story.before),
        }
    }

    fn pointers(&self, file: FileId, text: &str, cursor: &Cursor, typed: &str) -> Option<Vec<Suggestion>> {
        let met = self.met_by_operation(file, text, cursor)?;
        let (way, start) = typed.rsplit_once('/').unwrap_or(("", typed));
        let (at, is_there) = reach(met.value.whole(), way, &self.catalog.rules.patch);
        let holder = met.value.get(&at).filter(|_| is_there)?.as_value().into_owned();
        let part = |(step, value)| suggestion(at.child(step).to_string(), preview(value));
        let mut suggestions = Vec::from_iter(holder.is_array().then(|| suggestion(format!("{at}/-"), "the end")));
        suggestions.extend(parts(&holder).map(part));
        let whole = met.value.into_value();
        let keys = TypedPlace::of(&self.subject_of(file), &whole, &at, self.catalog.rules.engine).keys().into_iter();
        let absent = keys.filter(|key| holder.is_object() && holder.get(key.name).is_none());
        suggestions.extend(absent.map(|key| suggestion(at.child(key.name).to_string(), key.summary)));
        if suggestions.len() > MAX_SUGGESTIONS {
            suggestions.retain(|one| one.text.contains(start));
        }
        Some(suggestions)
    }

    /// Asks the schema, by reading the asset with the probe in it.
    pub(super) fn meaning(&self, probed: &Probed) -> Meaning {
        let facts = facts_of_value(&probed.path, &probed.value, self.catalog.rules, false);
        let meaning = |target: &Target| match target {
            Target::Name(space, name, _) if name == PROBE => Some(Meaning::Name(*space)),
            Target::File(target) if target.written.starts_with(PROBE) => Some(Meaning::File),
            _ => None,
        };
        facts.mentions.iter().find_map(|one| meaning(&one.target)).unwrap_or(Meaning::Unknown)
    }

    /// The names that hold `typed`. Those that start with it come first.
    fn names(&self, space: Option<Space>, typed: &str) -> Vec<Suggestion> {
        let mut names = Vec::new();
        for (path, facts) in self.known.iter() {
            let fitting = facts.definitions.iter().filter(|one| space.is_none_or(|space| one.space == space));
            let matching = fitting.filter(|one| one.name.contains(typed) || has_prefix(&one.name, typed));
            names.extend(matching.map(|one| (!has_prefix(&one.name, typed), &one.name, one.space.noun, path.as_str())));
        }
        names.sort_unstable();
        names.dedup_by_key(|(_, name, ..)| *name);
        let shown = names.into_iter().take(MAX_SUGGESTIONS);
        shown.map(|(_, name, noun, path)| suggestion(name, format!("{noun} in {path}"))).collect()
    }

    /// The assets from `folder` on whose paths start with `typed`. If they are many, only the next level is given.
    fn paths(&self, folder: &str, typed: &str, with_patches: bool) -> Vec<Suggestion> {
        let catalog = &self.catalog;
        let start = format!("{folder}{}", if folder.is_empty() && typed.is_empty() { "/" } else { typed });
        let mut assets: Vec<_> = catalog.assets.iter().filter(|(path, _)| has_prefix(path.as_str(), &start)).collect();
        assets.retain(|(path, _)| with_patches || !is_patch_file(path, catalog.rules));
        let is_long = assets.len() > MAX_SUGGESTIONS;
        let mut entries = BTreeMap::new();
        for (path, asset) in assets {
            let path = path.as_str();
            match path[start.len()..].find('/').filter(|_| is_long) {
                Some(slash) => entries.insert(&path[folder.len()..=start.len() + slash], "folder"),
                None => entries.insert(&path[folder.len()..], catalog.label(asset.file)),
            };
        }
        entries.into_iter().map(|(path, detail)| suggestion(path, detail)).collect()
    }
}
