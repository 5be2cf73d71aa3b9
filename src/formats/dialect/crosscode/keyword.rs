//! `FOR_IN` keywords: JavaScript regular expressions, replaced as by `String.replace`.

use std::ops::Range;

use regress::Regex;

use super::backtracking::PatternShape;
use crate::base::problem::{Problem, code, dialect_code};
use crate::formats::dialect::common::{Budget, Fallible, quoted};

/// The longest keyword that is more than a plain word.
const MAX_PATTERN_BYTES: usize = 512;

/// The most steps that a pattern may take whatever the text, as nested counts like `(a{9}){9}` make it do.
const MAX_FIXED_STEPS: f64 = 1e6;

pub(super) enum Keyword {
    Word(String),
    Pattern(Box<Regex>, PatternShape),
}

impl Keyword {
    pub(super) fn new(pattern: &str, budget: &mut Budget) -> Fallible<Self> {
        if !pattern.contains(['\\', '^', '$', '.', '|', '?', '*', '+', '(', ')', '[', '{']) {
            return Ok(Self::Word(pattern.to_owned()));
        }
        if pattern.len() > MAX_PATTERN_BYTES {
            let message = format!("the keyword is longer than the limit of {MAX_PATTERN_BYTES} bytes for a pattern");
            return Err(Problem::error(code::LIMIT_EXCEEDED, message));
        }
        let shape = PatternShape::of(pattern);
        let steps = shape.steps("");
        if steps > MAX_FIXED_STEPS {
            return Err(too_slow("any text"));
        }
        budget.create(16 * pattern.len() + steps as usize)?;
        let regex = Regex::new(pattern).map_err(|error| {
            Problem::error(dialect_code::STEP_KEYWORD, format!("{} is not a regular expression", quoted(pattern)))
                .with_label(error.text.to_lowercase())
                .with_hint("use a plain word such as `__INDEX__`, or put `\\\\` before punctuation")
        })?;
        Ok(Self::Pattern(Box::new(regex), shape))
    }

    /// `text` with every match replaced, or `None` if there is no match.
    pub(super) fn replace(&self, text: &str, template: &str, budget: &mut Budget) -> Fallible<Option<String>> {
        budget.work(text.len() / 64)?;
        match self {
            Self::Word(word) if !text.contains(word) => Ok(None),
            Self::Word(word) => {
                let matches = text.match_indices(word).map(|(start, _)| (start..start + word.len(), Vec::new()));
                rewrite(text, matches, template, budget)
            }
            Self::Pattern(regex, shape) => {
                budget.work(shape.steps(text) as usize).map_err(|_| too_slow(&quoted(text)))?;
                rewrite(text, regex.find_iter(text).map(|found| (found.range, found.captures)), template, budget)
            }
        }
    }
}

fn too_slow(text: &str) -> Problem {
    Problem::error(code::LIMIT_EXCEEDED, format!("matching this keyword in {text} could pass the limit on work"))
        .with_hint("use a plain word, or avoid repeating a group that can match in several ways, such as `(a+)+`")
}

type Captures = Vec<Option<Range<usize>>>;

fn rewrite(
    text: &str,
    matches: impl Iterator<Item = (Range<usize>, Captures)>,
    template: &str,
    budget: &mut Budget,
) -> Fallible<Option<String>> {
    let (mut result, mut end) = (String::new(), None);
    for (range, groups) in matches {
        result.push_str(text.get(end.unwrap_or(0)..range.start).unwrap_or_default());
        let mut rest = template;
        while !rest.is_empty() {
            let (piece, used) = next_piece(rest, text, &range, &groups);
            budget.work(1)?;
            budget.afford((result.len() + piece.len()) / 64)?;
            result.push_str(piece);
            rest = &rest[used..];
        }
        end = Some(range.end);
    }
    let Some(end) = end else { return Ok(None) };
    result.push_str(text.get(end..).unwrap_or_default());
    budget.create(result.len().saturating_sub(text.len()) / 64)?;
    Ok(Some(result))
}

/// What the start of a template stands for, and how many bytes of it that takes.
fn next_piece<'a>(template: &'a str, text: &'a str, found: &Range<usize>, groups: &Captures) -> (&'a str, usize) {
    let slice = |range: Range<usize>| text.get(range).unwrap_or_default();
    let group = |digits: usize| {
        let number = template.get(1..=digits).filter(|number| number.bytes().all(|byte| byte.is_ascii_digit()))?;
        let group = groups.get(number.parse::<usize>().ok()?.checked_sub(1)?)?;
        Some((group.clone().map_or("", slice), digits + 1))
    };
    match template.as_bytes() {
        [b'$', b'$', ..] => ("$", 2),
        [b'$', b'&', ..] => (slice(found.clone()), 2),
        [b'$', b'`', ..] => (slice(0..found.start), 2),
        [b'$', b'\'', ..] => (slice(found.end..text.len()), 2),
        [b'$', ..] => group(2).or_else(|| group(1)).unwrap_or(("$", 1)),
        _ => {
            let plain = template.find('$').unwrap_or(template.len());
            (&template[..plain], plain)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn replace(pattern: &str, text: &str, template: &str) -> Fallible<String> {
        let budget = &mut Budget::default();
        Ok(Keyword::new(pattern, budget)?.replace(text, template, budget)?.unwrap_or_else(|| text.to_owned()))
    }

    #[test]
    fn dollar_patterns_are_javascripts() {
        assert_eq!(replace("b", "abc", "$`$'$&$$$1$é$").unwrap(), "aacb$$1$é$c");
        assert_eq!(replace("(b)(x)?", "abc", "$01$2$10$3$0").unwrap(), "abb0$3$0c");
        assert_eq!(replace("x*", "aé", "-").unwrap(), "-a-é-");
    }

    #[test]
    fn catastrophic_patterns_are_refused_unrun() {
        let text = "a".repeat(64);
        for pattern in
            ["(a+)+b", "(a|a)*b", "(a|aa)+$b", r"(\x61*)*b", "a*a*a*a*a*a*a*a*b", "((((a{99}){99}){99}){99})"]
        {
            assert!(replace(pattern, &text, "").unwrap_err().is(code::LIMIT_EXCEEDED), "{pattern}");
        }
    }

    #[test]
    fn repeats_that_may_never_end_are_refused_on_any_text() {
        for pattern in ["(?:(?:a{0,9})?)+c", "(?<n>(?:a*)?|a?){2}c", r"(?<n>a?)(\k<n>*)+c"] {
            assert!(replace(pattern, "aa", "").unwrap_err().is(code::LIMIT_EXCEEDED), "{pattern}");
        }
    }

    #[test]
    fn ordinary_patterns_run_on_long_text() {
        let text = "foobar 1.2. some words ".repeat(200);
        for pattern in [r"\w+", "(foo|bar)+", r"(\d+\.)+", ".*", r"\{\{\s*(\w+)\s*\}\}", "(?<= )s"] {
            assert!(replace(pattern, &text, "").is_ok(), "{pattern}");
        }
        assert!(replace("(", "", "").unwrap_err().is(dialect_code::STEP_KEYWORD));
    }
}
