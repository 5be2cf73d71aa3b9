//! What a `World` shows: the lints, its content, conflicts between mods, what each mod changes, and the verdict.
//! `log` reads what the game itself had to say.

pub(crate) mod changes;
pub(crate) mod check;
pub(crate) mod conflict;
pub(crate) mod content;
pub(crate) mod log;
pub(crate) mod verdict;
