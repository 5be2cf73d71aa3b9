//! Where the string at the cursor ends up in its asset, and what the game expects there.

use std::ops::Range;
use std::path::Path;

use serde_json::Value;

use super::insight::{Insight, Role};
use super::story::Story;
use crate::analysis::content::{Key, TypedPlace};
use crate::base::id::FileId;
use crate::base::path::AssetPath;
use crate::base::rules::Engine;
use crate::formats::json::{Cursor, Document, Grammar, Pointer, Segment, parts};

/// Stands in the string at the cursor.
pub(super) const PROBE: &str = "patchbound_probe";

/// An asset as it is right after a file in which the probe stands.
pub(super) struct Probed {
    pub(super) path: AssetPath,
    pub(super) value: Value,
    /// The way to the value that is the probe, or whose key is.
    at: Pointer,
    engine: Engine,
}

impl Probed {
    fn holder(&self) -> &[Segment] {
        self.at.split_last().map_or(&[], |(_, holder)| holder)
    }

    fn keys_beside(&self) -> Vec<Key> {
        TypedPlace::of(&self.path, &self.value, self.holder(), self.engine).keys()
    }

    /// The keys that the object around the probe could still have.
    pub(super) fn unwritten_keys(&self) -> Vec<Key> {
        let object = Pointer::from(self.holder()).get(&self.value).unwrap_or(&Value::Null);
        self.keys_beside().into_iter().filter(|key| object.get(key.name).is_none()).collect()
    }

    pub(super) fn words(&self) -> Vec<&'static str> {
        TypedPlace::of(&self.path, &self.value, &self.at, self.engine).words()
    }
}

impl Insight {
    /// `None` if the string does not end up in an asset.
    pub(super) fn probe(&self, file: FileId, text: &str, cursor: &Cursor) -> Option<Probed> {
        let (before, after) = (&text[..cursor.inside.start], &text[cursor.inside.end..]);
        // A key that is being typed has no value yet.
        let with_value = format!(r#"{PROBE}": ""#);
        let fillings = if cursor.is_key { vec![PROBE, &with_value] } else { vec![PROBE] };
        let whole = fillings.iter().filter(|_| cursor.is_closed).map(|filling| [before, filling, after].concat());
        let cut = cursor.cut_after(text, fillings.last()?);
        let document = whole.chain([cut]).find_map(|text| self.leniently(file, text))?;
        let value = match self.patched_by(file).first() {
            Some(&(listed, index)) => {
                Story::with_patch(self, listed, index, document)?.after(&self.catalog).value.into_value()
            }
            None => document.value,
        };
        let mut at = Pointer::default();
        leads_to_probe(&value, &mut at).then(|| Probed {
            path: self.subject_of(file),
            value,
            at,
            engine: self.catalog.rules.engine,
        })
    }

    pub(super) fn leniently(&self, file: FileId, text: String) -> Option<Document> {
        let origin = self.catalog.origin(file);
        Document::parse(origin, text.into(), Grammar::commented(false), &mut Vec::new()).ok()
    }

    /// The type and the default of the key at the byte `at`, or of the key whose string is there.
    pub(super) fn key_at(&self, real: &Path, text: &str, at: usize) -> Option<(Range<usize>, String)> {
        let Role::File(file) = self.role(real)? else { return None };
        let cursor = Cursor::find(text, at).filter(|_| !self.is_script(file))?;
        let probed = self.probe(file, text, &cursor)?;
        let name = match probed.at.last()? {
            _ if cursor.is_key => cursor.value(text),
            Segment::Key(key) => key.clone(),
            Segment::Index(_) => return None,
        };
        let key = probed.keys_beside().into_iter().find(|key| key.name == name)?;
        Some((cursor.inside, format!("`{name}` is {}", key.summary)))
    }
}

/// If the probe is in `value`, it adds the way there to `at`.
fn leads_to_probe(value: &Value, at: &mut Pointer) -> bool {
    value == PROBE
        || parts(value).any(|(step, part)| {
            let is_key = matches!(&step, Segment::Key(key) if key == PROBE);
            at.push(step);
            let is_found = is_key || leads_to_probe(part, at);
            if !is_found {
                at.pop();
            }
            is_found
        })
}
