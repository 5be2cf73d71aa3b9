//! The limits on one patch. Errors from here have no position; the caller adds it.

use serde_json::Value;

use super::Fallible;
use crate::base::problem::{Problem, code};
use crate::formats::dialect::MAX_NESTING;
use crate::formats::json::{MAX_DEPTH, MAX_NEW_VALUES, Map, Size};

/// The most effort that one patch may spend on searching and shifting, in comparisons of small values.
const MAX_WORK: usize = 1 << 28;

/// How many elements can be moved along for the price of one comparison.
const MOVES_PER_COMPARISON: usize = 8;

/// What a patch has used so far. Values written out in the patch itself are free.
#[derive(Debug, Default)]
pub(crate) struct Budget {
    values: usize,
    work: usize,
    /// It has refused more values.
    pub(super) is_spent: bool,
}

impl Budget {
    /// Fails if this many more values would be too many.
    pub(crate) fn afford(&mut self, values: usize) -> Fallible {
        if self.values.saturating_add(values) <= MAX_NEW_VALUES {
            return Ok(());
        }
        self.is_spent = true;
        Err(exceeded(format!("the patch would create more than the limit of {MAX_NEW_VALUES} values or steps")))
    }

    pub(crate) fn create(&mut self, values: usize) -> Fallible {
        self.afford(values)?;
        self.values += values;
        Ok(())
    }

    pub(crate) fn copy(&mut self, value: &Value) -> Fallible<Value> {
        self.create(Size::of(value).values)?;
        Ok(tight_copy(value))
    }

    pub(crate) fn work(&mut self, comparisons: usize) -> Fallible {
        self.work = self.work.saturating_add(comparisons);
        if self.work <= MAX_WORK {
            return Ok(());
        }
        Err(exceeded(format!("the patch needs more than the limit of {MAX_WORK} comparisons and moves")))
    }

    /// Pays for moving elements or members along, to open or close a gap.
    pub(crate) fn shift(&mut self, elements: usize) -> Fallible {
        self.work(elements / MOVES_PER_COMPARISON)
    }

    /// Pays for testing elements against a pattern that holds this many values. Most tests fail early.
    pub(crate) fn search(&mut self, elements: usize, pattern_size: usize) -> Fallible {
        self.work(elements.saturating_mul(1 + pattern_size / 16))
    }
}

/// `clone` leaves room for three members in even the smallest object, and a patch can copy a million of those.
pub(crate) fn tight_copy(value: &Value) -> Value {
    match value {
        Value::Array(items) => items.iter().map(tight_copy).collect(),
        Value::Object(members) => {
            let mut copy = Map::with_capacity(members.len());
            members.iter().for_each(|(key, member)| drop(copy.insert(key.clone(), tight_copy(member))));
            Value::Object(copy)
        }
        scalar => scalar.clone(),
    }
}

/// Fails if a value would have this many levels of arrays and objects.
pub(crate) fn check_depth(levels: usize) -> Fallible {
    if levels <= MAX_DEPTH {
        return Ok(());
    }
    Err(exceeded(format!("the result would be nested deeper than the limit of {MAX_DEPTH} levels")))
}

/// Fails if this many of `what` may not be open at once.
pub(crate) fn check_nesting(levels: usize, what: &str) -> Fallible {
    if levels <= MAX_NESTING {
        return Ok(());
    }
    Err(exceeded(format!("{what} are nested deeper than the limit of {MAX_NESTING} levels")))
}

fn exceeded(message: String) -> Problem {
    Problem::error(code::LIMIT_EXCEEDED, message)
}
