//! What the page holds about one asset, within bounds that keep the page small.

use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use serde_json::{Value, json};

use crate::base::id::FileId;
use crate::base::text::shorten;
use crate::commands::inspect::Explanation;
use crate::load::assets::{Asset, Catalog, Finished, Product};

/// The most rows of operations and changes in one step.
const MAX_ROWS: usize = 200;

/// The most characters of a value, and of any other text.
const MAX_VALUE: usize = 400;
const MAX_TEXT: usize = 2000;

pub(super) struct Card(Value);

impl Card {
    pub(super) fn new(mut explanation: Explanation) -> Self {
        let mut omitted = Vec::new();
        for step in &mut explanation.steps {
            let mut rows = 0;
            step.operations.retain_mut(|operation| {
                let room = MAX_ROWS.saturating_sub(rows);
                rows += operation.changes.len().max(1);
                operation.changes.truncate(room);
                operation.changes.iter_mut().flat_map(|one| one.old.iter_mut().chain(&mut one.new)).for_each(spell);
                room > 0
            });
            omitted.push(rows.saturating_sub(MAX_ROWS));
        }
        let mut card = bounded(&explanation);
        for (index, rows) in omitted.into_iter().enumerate().filter(|(_, rows)| *rows > 0) {
            card["steps"][index]["omitted"] = rows.into();
        }
        Self(card)
    }

    /// Adds the picture before and after its patches, or if it has none, before and after it was replaced.
    /// One of more than `limit` bytes is null.
    pub(super) fn add_pictures(&mut self, catalog: &Catalog, asset: &Asset, finished: &Finished, limit: usize) {
        let read = |file: FileId| catalog.content(file).ok().map(|content| content.bytes());
        let before = if asset.chain.is_empty() { asset.replaced.first() } else { Some(&asset.file) };
        let after = match &finished.product {
            Product::Image(image) => image.encode().ok().map(Arc::new),
            Product::Failed => None,
            _ => read(asset.file),
        };
        for (name, bytes) in [("before", before.copied().and_then(read)), ("after", after)] {
            if let Some(bytes) = bytes {
                self.0[name] = json!((bytes.len() <= limit).then(|| BASE64_STANDARD.encode(&*bytes)));
            }
        }
    }

    pub(super) fn into_json(self) -> String {
        self.0.to_string()
    }
}

/// The JSON of a result, with long texts cut short, and each value from an asset as text: JavaScript would round
/// large integers, and show `1.0` as `1`.
pub(super) fn bounded(result: &impl Serialize) -> Value {
    let mut value = serde_json::to_value(result).unwrap_or_default();
    bound(&mut value);
    value
}

/// Puts the start of its text in a value's place. A card does so first, to spare a copy of a large value.
fn spell(value: &mut Value) {
    *value = shorten(&value.to_string(), MAX_VALUE).into();
}

fn bound(value: &mut Value) {
    match value {
        Value::String(text) if text.len() > MAX_TEXT => *text = shorten(text, MAX_TEXT),
        Value::Array(items) => items.iter_mut().for_each(bound),
        Value::Object(members) => {
            for (key, member) in members {
                match key.as_str() {
                    "value" => spell(member),
                    _ => bound(member),
                }
            }
        }
        _ => {}
    }
}
