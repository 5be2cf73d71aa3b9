//! OpenStarbound's `.patchlist`: patches for many assets in one file.

use std::sync::Arc;

use serde_json::Value;

use super::{Catalog, FileId, Link};
use crate::diagnostic::{Diagnostic, code};
use crate::json::{Document, Grammar, Spot};
use crate::path::AssetPath;

impl Catalog {
    /// Adds a list's patches to their targets' chains. An error is fatal, as in the game.
    pub(super) fn attach_list(&mut self, file: FileId, log: &mut Vec<Diagnostic>) -> Result<(), Diagnostic> {
        let list = self.document(file, Grammar::game(self.rules, self.strict), log)?;
        for (entry, spot) in items(&list.value, &list.spot, "a `.patchlist`")? {
            let mut links = Vec::new();
            for (patch, spot) in items(&entry["patches"], &spot.child("patches"), "`patches`")? {
                let Value::String(path) = patch else {
                    let inline = Some(Arc::new(Document { value: patch.clone(), spot }));
                    links.push(Link { inline, ..file.into() });
                    continue;
                };
                match self.find_in(file.source, path) {
                    Some(patch) => links.push(patch.into()),
                    None => log.push(
                        Diagnostic::error(code::ASSET_MISSING, format!("this mod has no patch `{path}`"))
                            .at(spot.place()),
                    ),
                }
            }
            for (path, spot) in items(&entry["paths"], &spot.child("paths"), "`paths`")? {
                let path = path.as_str().ok_or_else(|| invalid("an item of `paths` must be a string", &spot))?;
                if let Some(asset) = AssetPath::new(path).ok().and_then(|path| self.assets.get_mut(&path)) {
                    asset.chain.extend(links.iter().cloned());
                }
            }
        }
        Ok(())
    }
}

fn invalid(message: &str, spot: &Spot) -> Diagnostic {
    Diagnostic::error(code::PATCH_INVALID, message)
        .at(spot.place())
        .with_hint(r#"a `.patchlist` looks like `[{ "paths": ["/a.config"], "patches": ["/fix.patch"] }]`"#)
}

fn items<'a>(value: &'a Value, spot: &Spot, what: &str) -> Result<Vec<(&'a Value, Spot)>, Diagnostic> {
    let items = value.as_array().ok_or_else(|| invalid(&format!("{what} must be an array"), spot))?;
    Ok(items.iter().enumerate().map(|(index, item)| (item, spot.child(index))).collect())
}
