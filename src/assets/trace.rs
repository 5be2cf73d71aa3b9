//! What the chain runner can be asked to record.

use std::sync::Arc;

use foldhash::HashMap;
use serde_json::Value;

use super::{Link, PatchKind};
use crate::dialect::{Mark, Operation, Site, Verdict};
use crate::image::Image;
use crate::json::{Document, Edit, Spot, edits_between};

#[derive(Debug, Default)]
pub(crate) struct Trace {
    /// `None` if the file could not be read.
    pub(crate) base: Option<Base>,
    /// Fewer than the chain's links if the asset failed.
    pub(crate) steps: Vec<Step>,
}

#[derive(Debug)]
pub(crate) enum Base {
    Json(Document),
    Image(Arc<Image>),
}

/// One patch. Applying all edits of all steps, in order, to the base gives the final value.
#[derive(Debug)]
pub(crate) struct Step {
    pub(crate) link: Link,
    pub(crate) kind: PatchKind,
    /// `Applied` means that it ran, although its operations may not have.
    pub(crate) verdict: Verdict,
    pub(crate) operations: Vec<Operation>,
    /// For a picture, what it is after this step.
    pub(crate) picture: Option<Arc<Image>>,
}

/// Makes an operation of each run of edits that come from one line.
pub(super) fn operations(name: &str, edits: Vec<(Edit, Site)>) -> Vec<Operation> {
    let mut operations: Vec<Operation> = Vec::new();
    for (edit, site) in edits {
        match operations.last_mut() {
            Some(last) if last.site.line() == site.line() && last.site.origin() == site.origin() => {
                last.edits.push((edit, site));
            }
            _ => operations.push(Operation {
                site: site.clone(),
                name: name.to_owned(),
                path: String::new(),
                verdict: Verdict::Applied,
                edits: vec![(edit, site)],
                indexed: Vec::new(),
                cause: None,
            }),
        }
    }
    operations
}

/// The difference between two values, with each edit put down to the last mark that covers it.
pub(super) fn marked_edits(before: &Value, after: &Value, marks: &[Mark], patch: &Spot) -> Vec<(Edit, Site)> {
    let latest: HashMap<_, _> = marks.iter().enumerate().map(|(index, mark)| (&mark.target[..], index)).collect();
    let attribute = |edit: Edit| {
        let mark =
            (0..=edit.at.len()).filter_map(|length| latest.get(&edit.at[..length])).max().map(|index| &marks[*index]);
        let spot = mark.map_or_else(|| patch.clone(), |mark| mark.by.descend(&edit.at[mark.target.len()..]));
        (edit, Site::Json(spot))
    };
    edits_between(before, after).into_iter().map(attribute).collect()
}
