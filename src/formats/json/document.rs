//! A parsed file that can say where each of its values stands.
//!
//! Parsing keeps no positions. A `Spot` names a value by its path, and finds the line only when a message needs it.

use std::sync::{Arc, OnceLock};

use serde_json::Value;

use super::grammar::Tolerance;
use super::outline::Outline;
use super::parse::{Cure, Flaw, Parser};
use super::{Grammar, Pointer, Segment, pretty, quotes, repair};
use crate::base::problem::{Fix, Location, Problem, Safety};
use crate::base::text::{self, MAX_TEXT_BYTES, Origin, TextFile};

#[derive(Debug)]
struct Sheet {
    file: Arc<TextFile>,
    grammar: Grammar,
    outline: OnceLock<Outline>,
}

/// A value, and the place in a file that it was read from.
#[derive(Clone, Debug)]
pub(crate) struct Document {
    pub(crate) value: Value,
    pub(crate) spot: Spot,
}

impl Document {
    /// Decodes and parses a file. Each repair adds a warning to `warnings`.
    pub(crate) fn parse(
        origin: Origin,
        bytes: Vec<u8>,
        grammar: Grammar,
        warnings: &mut Vec<Problem>,
    ) -> Result<Self, Problem> {
        if bytes.len() > MAX_TEXT_BYTES {
            return Err(Problem::too_large(&origin, MAX_TEXT_BYTES));
        }
        let (text, foreign) = text::decode(bytes);
        let file = Arc::new(TextFile::new(origin, text));
        if let Some(foreign) = foreign {
            let problem = Problem::encoding(&file, foreign);
            if grammar.foreign_text == Tolerance::Refuse {
                return Err(problem);
            }
            warnings.push(problem.repaired());
        }
        let mut parser = Parser::new(&file.text, grammar);
        let parsed = parser.document();
        let value = parsed.map_err(|flaw| syntax_error(&file, *flaw, grammar))?;
        warnings.extend(repair::warnings(&file, parser.repairs));
        Ok(Self { value, spot: Spot::root(file, grammar) })
    }

    /// A value that no file holds, such as one from a script. Positions refer to it pretty-printed.
    pub(crate) fn from_value(origin: Origin, value: Value) -> Self {
        let spot = Spot::root(Arc::new(TextFile::new(origin, pretty(&value))), Grammar::commented(false));
        Self { value, spot }
    }
}

fn syntax_error(file: &Arc<TextFile>, flaw: Flaw, grammar: Grammar) -> Problem {
    let fix = match flaw.cure {
        Some(Cure::Replace(safety, span, text)) => Some(Fix::replacing(safety, &Location::span(file, span), text)),
        Some(Cure::OpeningQuote | Cure::ClosingQuote(_)) => quotes::to_straighten(&file.text, grammar).map(|quotes| {
            Fix::editing(Safety::Safe, quotes.into_iter().filter_map(|at| Location::span(file, at).replaced_by("\"")))
        }),
        None => None,
    };
    // A location in the text would keep all of it in memory.
    let location = if flaw.is_of_whole { Location::file(&file.origin) } else { Location::span(file, flaw.span) };
    let error = Problem::error(flaw.code, flaw.message).at(location).with_fix(fix);
    match flaw.hint {
        _ if has_endless_comment(&file.text) => {
            error.with_hint("a lone carriage return does not end a `//` comment; save with LF or CRLF line ends")
        }
        Some(hint) => error.with_hint(hint),
        None => error,
    }
}

/// Whether the text has the line ends of old Macs, and a `//` before one.
fn has_endless_comment(text: &str) -> bool {
    !text.trim_end().contains('\n') && text.trim_end().split_once("//").is_some_and(|(_, rest)| rest.contains('\r'))
}

/// A position in a JSON file, named by the way to it. Making and cloning one reads no text.
///
/// If the way does not exist in the file, the spot stands for the last value on it that does.
#[derive(Clone, Debug)]
pub(crate) struct Spot {
    sheet: Arc<Sheet>,
    pointer: Pointer,
}

impl Spot {
    fn root(file: Arc<TextFile>, grammar: Grammar) -> Self {
        Self { sheet: Arc::new(Sheet { file, grammar, outline: OnceLock::new() }), pointer: Pointer::default() }
    }

    /// The spot of a member (`&str`) or element (`usize`) of this value.
    pub(crate) fn child(&self, step: impl Into<Segment>) -> Self {
        self.descend(&[step.into()])
    }

    pub(crate) fn descend(&self, steps: &[Segment]) -> Self {
        Self { sheet: Arc::clone(&self.sheet), pointer: self.pointer.join(steps) }
    }

    pub(crate) fn origin(&self) -> &Origin {
        &self.sheet.file.origin
    }

    /// The whole file.
    pub(crate) fn text(&self) -> &str {
        &self.sheet.file.text
    }

    fn outline(&self) -> &Outline {
        let outline = self.sheet.outline.get_or_init(|| Outline::of(self.text(), self.sheet.grammar));
        outline.find(&self.pointer)
    }

    /// The value's text.
    pub(crate) fn location(&self) -> Location {
        Location::span(&self.sheet.file, self.outline().value.clone())
    }

    /// The text of the value's key, or of the value if it has none.
    pub(crate) fn key_location(&self) -> Location {
        let outline = self.outline();
        Location::span(&self.sheet.file, outline.key.as_ref().unwrap_or(&outline.value).clone())
    }

    /// The line on which the value starts.
    pub(crate) fn line(&self) -> usize {
        self.sheet.file.line_of(self.outline().value.start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::rules::Engine;

    #[test]
    fn spots_find_values_and_keys_past_comments() {
        let text = "// x\n{ \"a\": [1,\n  /* , */ {\"b\": true},] }";
        let grammar = Grammar::commented(true);
        let document = Document::parse(Origin::file("f"), text.into(), grammar, &mut Vec::new()).unwrap();
        let spot = document.spot.child("a").child(1).child("b");
        assert_eq!(
            (spot.line(), spot.location().range(), spot.key_location().range()),
            (3, Some(32..36), Some(27..30))
        );
        assert_eq!(document.spot.child("a").child(7).line(), 2);
    }

    #[test]
    fn spots_find_values_past_an_escape_that_only_starbound_takes() {
        let text = "[\"C:\\users\",\n1]";
        let grammar = Grammar::game(Engine::XStarbound.rules(), true);
        let document = Document::parse(Origin::file("f"), text.into(), grammar, &mut Vec::new()).unwrap();
        assert_eq!(document.spot.child(1).line(), 2);
    }
}
