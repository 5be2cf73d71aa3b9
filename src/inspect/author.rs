//! Who is responsible for something, and where it is written.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use crate::assets::{Catalog, FileId, Holder, Link};
use crate::dialect::Site;
use crate::json::Step;

/// A mod, and a place in its files. What a script generated is put down to the line that generated it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The mod's friendly name.
    pub source: String,
    /// The file, as the user would type it.
    pub file: String,
    /// The line, from 1. `None` stands for the whole file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    /// The `assets.patch` call that made this file a patch of the asset.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub added_by: Option<ScriptLine>,
}

/// A line of a load script.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct ScriptLine {
    /// The script.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
}

/// `file:line`, or the file alone.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}

/// `file:line`.
impl fmt::Display for ScriptLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// A [`Place`] whose line has not been looked up.
#[derive(Clone, Debug)]
pub(super) struct Author {
    /// The mod's position in load order.
    pub(super) owner: usize,
    /// False for the asset's own file.
    pub(super) is_patch: bool,
    site: Site,
    /// The text is in no file, so `site` stays the script line that made it.
    generated: bool,
    added_by: Option<Arc<(Site, usize)>>,
}

impl Author {
    pub(super) fn of_file(catalog: &Catalog, file: FileId) -> Self {
        let made_by = match catalog.holder(file) {
            Holder::Generated(generated) => generated.made_by.clone(),
            Holder::Stored(..) => None,
        };
        let generated = made_by.is_some();
        let site = made_by.unwrap_or_else(|| Site::Line(catalog.origin(file), None));
        Self { owner: catalog.owner(file.source), is_patch: false, site, generated, added_by: None }
    }

    pub(super) fn of_link(catalog: &Catalog, link: &Link) -> Self {
        let (owner, added_by) = (owner_of(catalog, link), link.added_by.clone());
        Self { owner, is_patch: true, added_by, ..Self::of_file(catalog, link.file) }
    }

    /// The same author, at a place that the trace gives.
    pub(super) fn at(&self, site: &Site) -> Self {
        self.with(if self.generated { self.site.clone() } else { site.clone() })
    }

    /// The author of a part of this author's value.
    pub(super) fn of_part(&self, step: Step) -> Self {
        match &self.site {
            Site::Json(spot) => self.with(Site::Json(spot.child(step))),
            Site::Line(..) => self.clone(),
        }
    }

    fn with(&self, site: Site) -> Self {
        Self { site, added_by: self.added_by.clone(), ..*self }
    }

    pub(super) fn place(&self, catalog: &Catalog) -> Place {
        let script_line = |site: &Site| Some(ScriptLine { file: site.origin().file.clone(), line: site.line()? });
        Place {
            source: catalog.lineup.mods[self.owner].source.label.clone(),
            file: self.site.origin().file.clone(),
            line: self.site.line(),
            added_by: self.added_by.as_ref().and_then(|added_by| script_line(&added_by.0)),
        }
    }
}

/// The mod that answers for a patch: the one whose script attached it, or else the one that holds it.
pub(super) fn owner_of(catalog: &Catalog, link: &Link) -> usize {
    link.added_by.as_ref().map_or_else(|| catalog.owner(link.file.source), |added_by| added_by.1)
}

/// Whether a source is the game's own assets, or those that an engine brings.
pub(super) fn is_game(catalog: &Catalog, owner: usize) -> bool {
    matches!(catalog.lineup.mods[owner].name.as_deref(), Some("base" | "opensb_base" | "xSBassets"))
}
