//! The names that mods have a part in, for the player who wants to know whose a thing is.

use serde_json::{Value, json};

use super::card::bounded;
use crate::analysis::changes::{Defined, Vocabulary};
use crate::analysis::content::is_content;
use crate::base::problem::Problem;
use crate::base::rules::Layout;
use crate::base::text::strip_escape_codes;
use crate::load::assets::{Catalog, Finished, Listed, Product, World};

/// Where the kinds of content have the name that players see.
const TITLES: [&str; 6] =
    ["/shortdescription", "/shortDescription", "/title", "/label", "/friendlyName", "/charCreationTooltip/title"];

/// Each as the JSON of `[name, kind, mods, asset, titles]`. The first mod defines it, and the others change its file.
pub(super) fn rows(world: &World) -> Result<Vec<String>, Problem> {
    let catalog = &**world.catalog();
    let is_starbound = catalog.rules.layout == Layout::Starbound;
    let assets = catalog.sorted(|path, asset| is_starbound && is_content(path) && catalog.is_modded(asset));
    Ok(world.make_all(&assets, |index, finished| rows_of(catalog, assets[index], finished))?.concat())
}

fn rows_of(catalog: &Catalog, listed @ (_, asset): Listed<'_>, finished: &Finished) -> Vec<String> {
    let vocabulary = Vocabulary::of(catalog, listed, finished);
    if vocabulary.defined().next().is_none() {
        return Vec::new();
    }
    // With a translation, players know a thing by both.
    let first = catalog.json(asset.file, &mut Vec::new()).ok();
    let last = if let Product::Json(value) = &finished.product { Some(&**value) } else { None };
    let mut titles: Vec<_> = last.into_iter().chain(first.as_ref().map(|file| &file.value)).filter_map(title).collect();
    titles.dedup();
    let hands = catalog.hands(asset);
    let row = |(definer, defined): (_, &Defined)| {
        let mods = [definer].into_iter().chain(hands.iter().copied().filter(|id| *id != definer));
        let mods: Vec<_> = mods.map(|id| catalog.lineup[id].source.label.as_str()).collect();
        bounded(&json!([defined.name, defined.kind, mods, defined.asset, titles])).to_string()
    };
    vocabulary.defined().map(row).collect()
}

fn title(value: &Value) -> Option<String> {
    TITLES
        .iter()
        .find_map(|pointer| value.pointer(pointer)?.as_str())
        .map(|text| strip_escape_codes(text, false).to_string())
}
