//! Syntax errors that come of Pluto's keywords.

use std::sync::Arc;

use super::hints::{find_word, places_of};
use crate::base::problem::{Location, Problem, code};
use crate::base::text::TextFile;

/// Lua takes these as names. Pluto does too, but not everywhere.
const KEYWORDS: &str = "as begin case class continue default enum export extends instanceof new parent switch";

/// A better error for a script that Pluto refuses, if a keyword is the cause.
pub(super) fn explain(file: &Arc<TextFile>, error: Problem, compiles: &dyn Fn(&str) -> bool) -> Problem {
    let Some(line) = error.location.as_ref().and_then(Location::line_number).filter(|_| error.is(code::SCRIPT_SYNTAX))
    else {
        return error;
    };
    removed_try(file, line).unwrap_or_else(|| keyword_as_name(file, error, compiles))
}

/// A `try` that starts a statement at or before the `line` at which the compiler gave up.
fn removed_try(file: &Arc<TextFile>, line: usize) -> Option<Problem> {
    let (line, word) = (1..=line).rev().map(|number| Location::line(file, number)).find_map(|line| {
        let word = line.text().split_whitespace().next()?;
        let word = ["pluto_try", "try"].into_iter().find(|keyword| *keyword == word)?;
        find_word(&file.text, &word.replace("try", "catch")).map(|_| (line, word))
    })?;
    let error = Problem::error(code::SCRIPT_SYNTAX, format!("syntax error: `{word}` has been removed from Pluto"));
    Some(error.at(line.part(0..word.len())).with_hint("write `local ok, why = pcall(function() ... end)`"))
}

fn keyword_as_name(file: &Arc<TextFile>, error: Problem, compiles: &dyn Fn(&str) -> bool) -> Problem {
    // The compiler may stop long after the word.
    let is_cause = |keyword: &&str| find_word(&file.text, keyword).is_some() && compiles(&renamed(&file.text, keyword));
    match KEYWORDS.split(' ').find(is_cause) {
        Some(keyword) => {
            error.with_hint(format!("`{keyword}` is a keyword of Pluto, xStarbound's Lua; choose another name"))
        }
        None => error,
    }
}

fn renamed(text: &str, word: &str) -> String {
    let mut result = String::with_capacity(text.len());
    let mut done = 0;
    for bytes in places_of(text, word) {
        result.extend([&text[done..bytes.end], "_"]);
        done = bytes.end;
    }
    result + &text[done..]
}
