//! Warnings for the places where xStarbound's manual promises another result than the engine gives.

use crate::base::problem::Problem;
use crate::formats::json::Spot;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Topic {
    SearchAdd,
    SearchMiss,
    Undo,
    Dash,
    Slash,
    MergeNull,
    SearchNulling,
    TestNull,
    ArrayMatch,
    SearchMove,
}

impl Topic {
    /// The topic that a pointer's text touches, if any.
    pub(super) fn of_pointer(text: &str) -> Option<Self> {
        match text {
            "/" => Some(Self::Slash),
            _ => text.split('/').any(|segment| segment == "-").then_some(Self::Dash),
        }
    }

    pub(super) fn warning(self, spot: &Spot) -> Problem {
        let (game, manual, hint) = match self {
            Self::SearchAdd => (
                "`add` with `search` inserts before the match",
                "after it",
                "to insert after an element, search for the one that follows it, or append with `/-`",
            ),
            Self::SearchMiss => (
                "`search` matched nothing, and the game goes on with the operations after it",
                "that the scope stops here",
                "to stop here, put a `test` with the same `search` first",
            ),
            Self::Undo => (
                "the game undoes the earlier operations of this scope when this one fails",
                "that they stay",
                "to keep them, put this operation and those that depend on it in a `[ ]` of their own",
            ),
            Self::Dash => {
                ("`-` is only a place to add", "that it is also the last element", "use an index or `search`")
            }
            Self::Slash => {
                ("the path `/` is the key with an empty name", "that it is the root", r#"write `""` for the root"#)
            }
            Self::MergeNull => (
                "a null in a merge patch overwrites the old value with null",
                "that the old value stays",
                "leave the key out to keep the value; to store null, use a `replace` operation",
            ),
            Self::SearchNulling => (
                "`nulling` does nothing together with `search`, so the old value stays",
                "that null is stored",
                "`replace` the whole element instead",
            ),
            Self::TestNull => (
                "`test` with a null `value` only tests that the path exists",
                "that it compares with null",
                "leave `value` out to test existence; to test for null, use a `.patch.lua`",
            ),
            Self::ArrayMatch => (
                "inside an array, a searched item must contain the whole of the element's item",
                "the reverse",
                "write the nested items in full",
            ),
            Self::SearchMove => (
                "`move` with `search` writes the old array back at `from`, which here loses or duplicates values",
                "that only the match moves",
                "use `copy` and `remove`, each with the `search`",
            ),
        };
        Problem::surprise(game, manual, hint).at(spot.location())
    }
}
