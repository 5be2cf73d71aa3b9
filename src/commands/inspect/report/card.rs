//! What the page holds about one asset, within bounds that keep the page small.

use base64::prelude::{BASE64_STANDARD, Engine};
use foldhash::HashSet;
use serde::Serialize;
use serde_json::{Value, json};

use crate::base::id::FileId;
use crate::base::problem::Problem;
use crate::base::rules::Layout;
use crate::base::text::shorten;
use crate::commands::inspect::{Explanation, Outcome, Step};
use crate::formats::dialect::Dialect;
use crate::load::assets::{Asset, Catalog, Finished, Product};

/// The most rows of operations and changes in one step.
const MAX_ROWS: usize = 200;

/// The most characters of a value, and of any other text.
const MAX_VALUE: usize = 400;
const MAX_TEXT: usize = 2000;

/// The most keys of an asset that a search looks at.
const MAX_KEYS: usize = 100;

pub(super) struct Card {
    /// `[path, mods, keys, trouble]`, for the list.
    row: Value,
    whole: Value,
}

impl Card {
    pub(super) fn new(catalog: &Catalog, mut explanation: Explanation, finished: &Finished) -> Self {
        let refusals: Vec<_> = explanation.steps.iter().map(|step| refusal(catalog, step, finished)).collect();
        let row = row(&explanation, refusals.iter().any(Option::is_some));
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
        for (index, reason) in refusals.into_iter().enumerate().filter(|(_, reason)| reason.is_some()) {
            card["steps"][index]["outcome"] = "ignored".into();
            card["steps"][index]["reason"] = reason.into();
        }
        Self { row, whole: card }
    }

    /// Adds the picture before and after its patches, or if it has none, before and after it was replaced.
    /// One of more than `limit` bytes is null.
    pub(super) fn add_pictures(&mut self, catalog: &Catalog, asset: &Asset, finished: &Finished, limit: usize) {
        let read = |file: FileId| catalog.content(file).ok().map(|content| content.bytes());
        let before = if asset.chain.is_empty() { asset.replaced.first() } else { Some(&asset.file) };
        let after = match &finished.product {
            Product::Image(image) => image.png().ok(),
            Product::Failed => None,
            _ => read(asset.file),
        };
        for (name, bytes) in [("before", before.copied().and_then(read)), ("after", after)] {
            if let Some(bytes) = bytes {
                self.whole[name] = json!((bytes.len() <= limit).then(|| BASE64_STANDARD.encode(&*bytes)));
            }
        }
    }

    /// The row, and the whole.
    pub(super) fn into_json(self) -> (String, String) {
        (self.row.to_string(), self.whole.to_string())
    }
}

fn row(Explanation { asset, supplier, replaced, steps, failed, .. }: &Explanation, has_ignored: bool) -> Value {
    let supplier = supplier.iter().filter(|place| place.line.is_some() || !replaced.is_empty());
    let mut seen = HashSet::default();
    let mods = supplier.chain(steps.iter().map(|step| &step.place)).map(|place| &place.source);
    let mods: Vec<_> = mods.filter(|label| seen.insert(*label)).collect();
    let changes = steps.iter().flat_map(|step| &step.operations).flat_map(|operation| &operation.changes);
    let keys = changes.map(|change| &change.pointer).filter(|pointer| seen.insert(*pointer)).take(MAX_KEYS);
    let has_failure = *failed || steps.iter().any(|step| matches!(step.outcome, Outcome::Failed(_)));
    let trouble = if has_failure { Some("failed") } else { has_ignored.then_some("ignored") };
    bounded(&json!([asset, mods, Vec::from_iter(keys), trouble]))
}

/// Why the game does not run a patch that a build does.
fn refusal(catalog: &Catalog, step: &Step, finished: &Finished) -> Option<String> {
    let is_its_repair = |one: &&Problem| one.is_repair() && one.origin().is_some_and(|at| at.file == step.place.file);
    let is_foreign = step.language != "script" && step.language != Dialect::Starbound.to_string();
    let why = match finished.problems.iter().find(is_its_repair) {
        Some(repair) => repair.message.clone(),
        None if is_foreign && catalog.rules.layout == Layout::Starbound => "only a build reads this dialect".to_owned(),
        None => return None,
    };
    Some(format!("The game does not apply this patch: {why}. These would be its changes."))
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
