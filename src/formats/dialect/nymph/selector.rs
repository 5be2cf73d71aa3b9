//! Selectors: `0-3,!1` and the like.

use std::ops::Range;

use serde_json::Value;

use crate::base::problem::{Problem, dialect_code};
use crate::formats::dialect::common::{Budget, Fallible, Node, quoted, text_of};

pub(super) const SYNTAX: &str = "a selector looks like `2`, `0-3`, `!4` or `1,2,4-10`; it cannot count from the end";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Selector {
    included: Vec<Range<usize>>,
    excluded: Vec<Range<usize>>,
    /// Set if it is one bare index, which in a reference stands for the element and not for a list of one.
    pub(super) lone: Option<usize>,
}

impl Selector {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let mut selector = Self { lone: index(text), ..Self::default() };
        for term in text.split(',') {
            let (terms, range) = match term.strip_prefix('!') {
                Some(range) => (&mut selector.excluded, range),
                None => (&mut selector.included, term),
            };
            let (first, last) = range.split_once('-').unwrap_or((range, range));
            terms.push(index(first)?..index(last)?.saturating_add(1));
        }
        Some(selector)
    }

    /// A selector that stands alone: text, with or without a leading `/`, or an integer.
    pub(super) fn read(value: &Value) -> Option<Self> {
        match value {
            Value::String(text) => Self::parse(text.strip_prefix('/').unwrap_or(text)),
            other => Self::parse(&integer(other)?.to_string()),
        }
    }

    pub(super) fn join(&mut self, other: Self) {
        self.included.extend(other.included);
        self.excluded.extend(other.excluded);
        self.lone = None;
    }

    /// The selected indexes of a list, in written order and without repeats.
    pub(super) fn select(&self, length: usize, budget: &mut Budget) -> Fallible<Vec<usize>> {
        let clip = |range: &Range<usize>| range.start.min(length)..range.end.min(length);
        if let ([only], []) = (&self.included[..], &self.excluded[..]) {
            budget.shift(clip(only).len())?;
            return Ok(clip(only).collect());
        }
        let whole = (self.included.is_empty() && !self.excluded.is_empty()).then_some(0..length);
        let included = || self.included.iter().chain(&whole).map(clip);
        let excluded = || self.excluded.iter().map(clip);
        budget.shift(included().chain(excluded()).map(|range| range.len()).fold(length, usize::saturating_add))?;
        let mut taken = vec![false; length];
        excluded().flatten().for_each(|index| taken[index] = true);
        Ok(included().flatten().filter(|index| !std::mem::replace(&mut taken[*index], true)).collect())
    }
}

/// A number that can be an index, whether it is written `2` or `2.0`.
pub(super) fn integer(value: &Value) -> Option<usize> {
    value.as_f64().filter(|number| *number >= 0.0 && number.fract() == 0.0).map(|number| number as usize)
}

fn index(digits: &str) -> Option<usize> {
    let valid = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    valid.then(|| digits.parse().unwrap_or(usize::MAX))
}

/// The warning for an entry that should have been a selector or a finder.
pub(super) fn invalid(entry: &Node<'_>) -> Problem {
    let written = text_of(entry.value);
    entry.warning(dialect_code::NYMPH_OPERATOR, format!("{} is not a selector", quoted(&written))).with_hint(SYNTAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn select(text: &str) -> Option<Vec<usize>> {
        Selector::parse(text).map(|selector| selector.select(6, &mut Budget::default()).unwrap())
    }

    #[test]
    fn terms_select_in_written_order() {
        assert_eq!(select("5,1,4-99999999999999999999999"), Some(vec![5, 1, 4]));
        assert_eq!(select("0-3,!1-2"), Some(vec![0, 3]));
        assert_eq!(select("!4,!0"), Some(vec![1, 2, 3, 5]));
        assert_eq!(select("3-1"), Some(vec![]));
    }

    #[test]
    fn malformed_terms_are_refused() {
        for text in ["", "-", "-1", "1-", "1,", "!!1", "1-2-3", "+1", "a"] {
            assert_eq!(select(text), None, "{text}");
        }
    }
}
