//! Who is responsible for something, and where it is written.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use crate::base::id::{FileId, ModId};
use crate::base::problem::Location;
use crate::formats::dialect::Site;
use crate::formats::json::Segment;
use crate::load::assets::{Catalog, Erased, Link};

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
pub(crate) struct Author {
    pub(crate) owner: ModId,
    /// False for the asset's own file.
    pub(crate) is_patch: bool,
    site: Site,
    /// The text is in no file, so `site` stays the script line that made it.
    generated: bool,
    /// `site` was a value of a JSON file, and has become only its bytes.
    is_settled: bool,
    added_by: Option<Arc<(Location, ModId)>>,
}

impl Author {
    pub(crate) fn of_file(catalog: &Catalog, file: FileId) -> Self {
        Self {
            owner: catalog.owner(file.source),
            is_patch: false,
            site: Site::Text(catalog.location(file)),
            generated: catalog.made_by(file).is_some(),
            is_settled: false,
            added_by: None,
        }
    }

    pub(crate) fn of_link(catalog: &Catalog, link: &Link) -> Self {
        let file = Self::of_file(catalog, link.file);
        Self { owner: catalog.answerable(link), is_patch: true, added_by: link.added_by.clone(), ..file }
    }

    pub(crate) fn of_erasure(erased: &Erased) -> Self {
        Self {
            owner: erased.by,
            is_patch: true,
            site: Site::Text(erased.line.clone()),
            generated: true,
            is_settled: false,
            added_by: None,
        }
    }

    /// Whether a line of a script did this, or attached the patch that did.
    pub(crate) fn is_script(&self) -> bool {
        self.is_attached_by_script() || (!self.is_settled && matches!(self.site, Site::Text(Location::Bytes(..))))
    }

    pub(crate) fn is_attached_by_script(&self) -> bool {
        self.added_by.is_some()
    }

    pub(crate) fn location(&self) -> Location {
        self.site.location()
    }

    /// Looks up its bytes now, so that it no longer holds the outline of a whole file. Its parts then have no lines.
    pub(crate) fn settled(self) -> Self {
        match &self.site {
            Site::Json(spot) => Self { site: Site::Text(spot.location()), is_settled: true, ..self },
            Site::Text(_) => self,
        }
    }

    /// The same author, at a place that the trace gives.
    pub(crate) fn at(&self, site: &Site) -> Self {
        self.with(if self.generated { self.site.clone() } else { site.clone() })
    }

    /// The author of a part of this author's value.
    pub(crate) fn of_part(&self, step: Segment) -> Self {
        match &self.site {
            Site::Json(spot) => self.with(Site::Json(spot.child(step))),
            Site::Text(_) => self.clone(),
        }
    }

    fn with(&self, site: Site) -> Self {
        Self { site, added_by: self.added_by.clone(), ..*self }
    }

    pub(crate) fn place(&self, catalog: &Catalog) -> Place {
        let script_line =
            |line: &Location| Some(ScriptLine { file: line.origin().file.clone(), line: line.line_number()? });
        Place {
            source: catalog.lineup[self.owner].source.label.clone(),
            file: self.site.origin().file.clone(),
            line: self.site.line(),
            added_by: self.added_by.as_ref().and_then(|added_by| script_line(&added_by.0)),
        }
    }
}
