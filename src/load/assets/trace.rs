//! What the chain runner can be asked to record.

use std::sync::Arc;

use super::{Link, PatchKind};
use crate::formats::dialect::{AppliedOp, OpVerdict, Site};
use crate::formats::image::KeptImage;
use crate::formats::json::{Document, Edit};

#[derive(Debug, Default)]
pub(crate) struct Trace {
    /// `None` if the file could not be read.
    pub(crate) base: Option<Base>,
    /// Fewer than the chain's links if the asset failed.
    pub(crate) steps: Vec<LinkTrace>,
}

impl Trace {
    pub(crate) fn base_picture(&self) -> Option<&Arc<KeptImage>> {
        match &self.base {
            Some(Base::Image(picture)) => Some(picture),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub(crate) enum Base {
    Json(Document),
    Image(Arc<KeptImage>),
}

/// One patch. Applying all edits of all steps, in order, to the base gives the final value.
#[derive(Clone, Debug)]
pub(crate) struct LinkTrace {
    pub(crate) link: Link,
    pub(crate) kind: PatchKind,
    /// `Applied` means that it ran, although its operations may not have.
    pub(crate) verdict: OpVerdict,
    pub(crate) operations: Vec<AppliedOp>,
    /// For a picture, what it is after this step.
    pub(crate) picture: Option<Arc<KeptImage>>,
}

impl LinkTrace {
    /// The edits of all its operations, in order.
    pub(crate) fn edits(&self) -> impl Iterator<Item = &(Edit, Site)> + Clone {
        self.operations.iter().flat_map(|operation| &operation.edits)
    }
}
