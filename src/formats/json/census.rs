//! Counting the values in a text before any is made, so that too many cost no memory.

use serde_json::Value;

use super::Grammar;
use super::parse::{Flaw, Parsed, Parser};

/// The most values in one text. They take 600 MiB at least.
const MAX_VALUES: usize = 1 << 23;

impl Parser<'_> {
    /// The whole text as one value, unless it has too many.
    pub(super) fn document(&mut self) -> Parsed<Value> {
        self.begin()?;
        if has_more_values(self.text, self.grammar, MAX_VALUES) {
            let flaw = self.past_limit(format!("the JSON has more than the limit of {MAX_VALUES} values"));
            return Err(Box::new(Flaw { is_of_whole: true, ..*flaw }));
        }
        self.rest_of_document()
    }
}

/// No fewer than the values in a text. It is quick, as it does not tell strings and comments from the rest.
pub(crate) fn most_values(text: &str) -> usize {
    1 + memchr::memchr3_iter(b',', b'[', b'{', text.as_bytes()).count()
}

/// Whether the text has more than `limit` values before its end or its first flaw. An empty container counts as two.
fn has_more_values(text: &str, grammar: Grammar, limit: usize) -> bool {
    text.len() > limit && most_values(text) > limit && count_past(text, grammar, limit).unwrap_or(false)
}

fn count_past(text: &str, grammar: Grammar, limit: usize) -> Parsed<bool> {
    let mut parser = Parser::new(text, grammar);
    let mut count = 1;
    while count <= limit
        && let Some(token) = parser.next_token()?
    {
        if token == b'"' {
            parser.value(0)?;
        } else {
            count += usize::from(matches!(token, b',' | b'[' | b'{'));
            parser.at += 1;
        }
    }
    Ok(count > limit)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::rules::Engine;

    #[test]
    fn strings_and_comments_hold_no_values() {
        let text = "{\"é,[\": [1, \"\\\",{\"], /* ,,, */ \"b\": null} // ,,,";
        assert!(has_more_values(text, Grammar::commented(false), 4));
        assert!(!has_more_values(text, Grammar::commented(false), 5));
    }

    #[test]
    fn an_escape_that_only_starbound_takes_does_not_end_the_count() {
        assert!(has_more_values(r#"["\users", 1, 2, 3]"#, Grammar::game(Engine::XStarbound.rules(), true), 4));
    }
}
