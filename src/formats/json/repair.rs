//! Departures from standard JSON that have one possible meaning.

use std::ops::Range;
use std::sync::Arc;

use super::grammar::{Grammar, Tolerance};
use crate::base::problem::{Fix, Location, Problem, Safety, code};
use crate::base::text::TextFile;

/// The most repairs that are remembered of one file.
pub(super) const MAX_REPAIRS: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Liberty {
    Comment,
    TrailingComma,
    Space(char),
}

/// A liberty that the parser let pass, and the bytes that take it.
pub(super) type Repair = (Liberty, Range<usize>);

impl Liberty {
    pub(super) fn tolerance(self, grammar: Grammar) -> Tolerance {
        match self {
            Self::Comment => grammar.comments,
            Self::TrailingComma => grammar.trailing_commas,
            Self::Space(_) => grammar.foreign_text,
        }
    }

    pub(super) fn name(self) -> String {
        match self {
            Self::Comment => "a comment".to_owned(),
            Self::TrailingComma => "a trailing comma".to_owned(),
            Self::Space(c) => format!("a Unicode space (U+{:04X})", u32::from(c)),
        }
    }

    pub(super) fn hint(self) -> &'static str {
        match self {
            Self::Comment => "this format is plain JSON; remove the comment",
            Self::TrailingComma => "remove the comma",
            Self::Space(_) => "replace it with an ordinary space",
        }
    }

    /// What to write instead. Removing a comment would lose its words.
    pub(super) fn replacement(self) -> Option<&'static str> {
        match self {
            Self::Comment => None,
            Self::TrailingComma => Some(""),
            Self::Space(_) => Some(" "),
        }
    }
}

/// A warning for each trailing comma. Comments and odd spaces come by the hundred, so the first of a kind stands for all.
pub(super) fn warnings(file: &Arc<TextFile>, repairs: Vec<Repair>) -> Vec<Problem> {
    let mut groups: Vec<(Liberty, Vec<Location>)> = Vec::new();
    for (liberty, span) in repairs {
        let location = Location::span(file, span);
        match groups.iter_mut().find(|(kind, _)| *kind == liberty && liberty != Liberty::TrailingComma) {
            Some((_, locations)) => locations.push(location),
            None => groups.push((liberty, vec![location])),
        }
    }
    groups.iter().filter_map(|(liberty, locations)| warning(*liberty, locations)).collect()
}

fn warning(liberty: Liberty, locations: &[Location]) -> Option<Problem> {
    let (first, others) = locations.split_first()?;
    let edits = |text| locations.iter().filter_map(move |location| location.replaced_by(text));
    let problem =
        Problem::error(code::JSON_REPAIRED, format!("the game refuses this file because of {}", liberty.name()))
            .at(first.clone())
            .with_hint(liberty.hint())
            .with_fix(liberty.replacement().map(|text| Fix::editing(Safety::Safe, edits(text))));
    let problem = match others.len() {
        0 => problem,
        more => problem.with_note(format!("this file has {more} more")),
    };
    Some(problem.repaired())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::text::Origin;
    use crate::formats::json::Document;

    #[test]
    fn each_comma_is_a_warning_and_one_stands_for_all_spaces() {
        let text = "[[1,],\u{a0}\n{\"a\":\u{a0}2,}]";
        let mut found = Vec::new();
        Document::parse(Origin::file("f"), text.into(), Grammar::plain(false), &mut found).unwrap();
        let edits = |problem: &Problem| -> Vec<_> {
            let edits = problem.fix.iter().flat_map(|fix| &fix.edits);
            edits.map(|edit| (edit.start..edit.end, edit.text.clone())).collect()
        };
        assert_eq!(
            found.iter().map(edits).collect::<Vec<_>>(),
            [vec![(3..4, "".into())], vec![(6..8, " ".into()), (14..16, " ".into())], vec![(17..18, "".into())]]
        );
    }
}
