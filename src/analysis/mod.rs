//! What is wrong with a `World`: the lints, its content, and conflicts between mods.

pub(crate) mod check;
pub(crate) mod conflict;
pub(crate) mod content;
