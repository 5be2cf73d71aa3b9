//! JSON as the games read and write it.
//!
//! Parsing keeps no positions. A [`Document`] keeps its text instead, and works them out the first time
//! that a message or a trace needs one, so files without problems pay nothing for them.

mod census;
mod cursor;
mod document;
mod edit;
mod grammar;
mod outline;
mod parse;
mod pointer;
pub(crate) mod query;
mod quotes;
mod repair;
mod tree;
mod value;
mod write;

pub(crate) use census::most_values;
pub(crate) use cursor::Cursor;
pub(crate) use document::{Document, Spot};
pub use edit::Change;
pub(crate) use edit::{Action, Edit, differences, edits_between, likeness};
pub(crate) use grammar::Grammar;
pub(crate) use parse::{parse_sequence, parse_text};
pub(crate) use pointer::{Pointer, Segment, parts, unescape};
pub(crate) use tree::{Part, Rank, Tree};
pub(crate) use value::{MAX_DEPTH, MAX_NEW_VALUES, Size, equal, is_container, kind, merge, preview};
pub(crate) use write::{Style, pretty, write};

pub(crate) type Map = serde_json::Map<String, serde_json::Value>;
