//! Who set each value of an asset.
//!
//! The edits of a trace are replayed on a tree of authors that has the shape of the JSON, so an author moves when
//! the value does.

mod author;
mod moves;
mod replay;

pub(crate) use author::Author;
pub use author::{Place, ScriptLine};
pub(crate) use moves::Moves;
pub(crate) use replay::{Authorship, Moment, Replay};
