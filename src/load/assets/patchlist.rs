//! OpenStarbound's `.patchlist`: patches for many assets in one file.

use std::sync::Arc;

use serde_json::Value;

use super::{Catalog, Link, PatchKind};
use crate::base::id::FileId;
use crate::base::path::AssetPath;
use crate::base::problem::{Problem, code};
use crate::formats::json::{Document, Spot, is_container, query};

impl Catalog {
    /// Adds a list's patches to their targets' chains. Gives the files that it read. An error is fatal, as in the game.
    pub(super) fn attach_list(&mut self, file: FileId, log: &mut Vec<Problem>) -> Result<Vec<FileId>, Problem> {
        let mut read = Vec::new();
        for (path, links) in self.listed_patches(file, log, &mut read)? {
            if let Some(asset) = self.assets.get_mut(&path) {
                asset.chain.extend(links);
            }
        }
        Ok(read)
    }

    /// Each target of a list, with its patches. The files that this reads are added to `read`.
    pub(crate) fn listed_patches(
        &self,
        file: FileId,
        log: &mut Vec<Problem>,
        read: &mut Vec<FileId>,
    ) -> Result<Vec<(AssetPath, Vec<Link>)>, Problem> {
        read.push(file);
        let list = self.json(file, log)?;
        let mut targets = Vec::new();
        for (entry, spot) in items(&list.value, &list.spot, "a `.patchlist`")? {
            let mut links = Vec::new();
            for (patch, spot) in items(&entry["patches"], &spot.child("patches"), "`patches`")? {
                links.extend(match patch {
                    Value::String(path) => self.named_link(file, path, &spot, log, read)?,
                    _ => inline_link(file, patch, spot),
                });
            }
            for (path, spot) in items(&entry["paths"], &spot.child("paths"), "`paths`")? {
                let path = path.as_str().ok_or_else(|| invalid("an item of `paths` must be a string", &spot))?;
                targets.extend(AssetPath::new(path).ok().map(|path| (path, links.clone())));
            }
        }
        Ok(targets)
    }

    /// A patch file of the list's own source, or with `:query` a part of one.
    fn named_link(
        &self,
        list: FileId,
        text: &str,
        spot: &Spot,
        log: &mut Vec<Problem>,
        read: &mut Vec<FileId>,
    ) -> Result<Option<Link>, Problem> {
        let missing = |why: String| Problem::error(code::ASSET_MISSING, why).at(spot.location());
        let (path, sub) = text.split_once(':').unwrap_or((text, ""));
        let file = self.find_in(list.source, path).ok_or_else(|| missing(format!("this mod has no patch `{path}`")))?;
        if sub.is_empty() || PatchKind::of(self.path(file), self.rules) == PatchKind::Script {
            return Ok(Some(file.into()));
        }
        read.push(file);
        let whole = self.json(file, log)?;
        let (part, way) = query::follow(&whole.value, query::steps(sub), self.rules.patch.numerals)
            .map_err(|miss| missing(format!("in {path}, {}", String::from(miss))))?;
        let spot = way.iter().fold(whole.spot.clone(), |spot, step| spot.child(step.clone()));
        Ok(inline_link(file, part, spot))
    }
}

/// The game passes over a patch that is neither an array nor an object.
fn inline_link(file: FileId, patch: &Value, spot: Spot) -> Option<Link> {
    let document = is_container(patch).then(|| Document { value: patch.clone(), spot })?;
    Some(Link { inline: Some(Arc::new(document)), ..file.into() })
}

fn invalid(message: &str, spot: &Spot) -> Problem {
    Problem::error(code::PATCH_INVALID, message)
        .at(spot.location())
        .with_hint(r#"a `.patchlist` looks like `[{ "paths": ["/a.config"], "patches": ["/fix.patch"] }]`"#)
}

fn items<'a>(value: &'a Value, spot: &Spot, what: &str) -> Result<Vec<(&'a Value, Spot)>, Problem> {
    let items = value.as_array().ok_or_else(|| invalid(&format!("{what} must be an array"), spot))?;
    Ok(items.iter().enumerate().map(|(index, item)| (item, spot.child(index))).collect())
}
