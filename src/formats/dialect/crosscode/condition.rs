//! The part of JavaScript that an `IF` step's condition can be decided in without the game.

use crate::formats::dialect::MAX_NESTING;

/// `None` if any part of the condition is outside that subset.
pub(super) fn evaluate(text: &str, is_loaded: &dyn Fn(&str) -> bool) -> Option<bool> {
    let mut reader = ConditionReader { rest: text, is_loaded };
    let holds = reader.any(0)?;
    reader.rest.trim().is_empty().then_some(holds)
}

struct ConditionReader<'a> {
    rest: &'a str,
    is_loaded: &'a dyn Fn(&str) -> bool,
}

impl<'a> ConditionReader<'a> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Option<()> {
        self.eat(token).then_some(())
    }

    fn word(&mut self) -> Option<&'a str> {
        let text = self.rest.trim_start();
        let end = text.find(|c: char| !(c.is_alphanumeric() || c == '_' || c == '$')).unwrap_or(text.len());
        self.rest = &text[end..];
        Some(&text[..end]).filter(|word| !word.is_empty())
    }

    fn any(&mut self, depth: usize) -> Option<bool> {
        let mut holds = self.all(depth)?;
        while self.eat("||") {
            holds |= self.all(depth)?;
        }
        Some(holds)
    }

    fn all(&mut self, depth: usize) -> Option<bool> {
        let mut holds = self.operand(depth)?;
        while self.eat("&&") {
            holds &= self.operand(depth)?;
        }
        Some(holds)
    }

    fn operand(&mut self, depth: usize) -> Option<bool> {
        let mut negated = false;
        while self.eat("!") {
            negated = !negated;
        }
        let holds = if depth < MAX_NESTING && self.eat("(") {
            let inner = self.any(depth + 1)?;
            self.expect(")")?;
            inner
        } else {
            match self.word()? {
                "true" => true,
                "false" => false,
                "activeMods" => self.mod_test()?,
                _ => return None,
            }
        };
        Some(holds != negated)
    }

    /// `.find(m => m.name === 'ID')`
    fn mod_test(&mut self) -> Option<bool> {
        self.expect(".")?;
        self.word().filter(|method| matches!(*method, "find" | "some"))?;
        self.expect("(")?;
        let bracketed = self.eat("(");
        let parameter = self.word()?;
        if bracketed {
            self.expect(")")?;
        }
        self.expect("=>")?;
        self.word().filter(|word| *word == parameter)?;
        self.expect(".")?;
        self.word().filter(|word| *word == "name")?;
        self.expect("===").or_else(|| self.expect("=="))?;
        let name = self.string()?;
        self.expect(")")?;
        Some((self.is_loaded)(&name))
    }

    fn string(&mut self) -> Option<String> {
        let mut characters = self.rest.trim_start().chars();
        let quote = characters.next().filter(|quote| matches!(quote, '\'' | '"'))?;
        let mut text = String::new();
        loop {
            match characters.next()? {
                '\\' => text.push(characters.next().filter(char::is_ascii_punctuation)?),
                end if end == quote => break,
                other => text.push(other),
            }
        }
        self.rest = characters.as_str();
        Some(text)
    }
}

#[cfg(test)]
mod tests {
    fn evaluate(text: &str) -> Option<bool> {
        super::evaluate(text, &|name| name == "it's here")
    }

    #[test]
    fn mod_tests_combine_with_the_usual_precedence() {
        assert_eq!(evaluate(r#" activeMods . some ( (e) => e.name == "it's here" ) "#), Some(true));
        assert_eq!(evaluate(r"!activeMods.find(m=>m.name==='it\'s here')"), Some(false));
        assert_eq!(evaluate("true || false && false"), Some(true));
        assert_eq!(evaluate("!!(true || false) && false"), Some(false));
    }

    #[test]
    fn anything_else_is_undecided() {
        let deep = "(".repeat(100_000);
        for text in ["", "true || ig.vars.get('x')", "activeMods.find(m => n.name === 'a')", "true true", &deep] {
            assert_eq!(evaluate(text), None);
        }
    }
}
