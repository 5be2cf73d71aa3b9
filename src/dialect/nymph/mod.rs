//! Not written yet.

use serde_json::Value;

use super::{Context, Outcome};
use crate::json::Document;

pub(super) fn apply(_: &mut Value, _: &Document, _: &Context<'_>) -> Outcome {
    Outcome::default()
}
