//! Edits that save time and change no result.

use super::{Edit, edit};

#[rustfmt::skip]
pub(super) const PLUTO: &[Edit] = &[
    // For every name in a script, this made a new string of each of Pluto's own keywords.
    edit("lparser.cpp", "strcmp(luaX_token2str_noq(ls, i), str) == 0", "strcmp(luaX_reserved2str(i), str) == 0"),
];
