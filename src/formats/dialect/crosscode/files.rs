//! `IMPORT` and `INCLUDE`: the steps that read other files.

use std::rc::Rc;
use std::sync::Arc;

use super::key::Key;
use super::machine::{Loaded, Machine};
use super::object;
use super::steps::{mistyped, required};
use super::url::{Root, Url};
use crate::base::problem::dialect_code;
use crate::formats::dialect::common::{Fallible, Node, quoted, site};
use crate::formats::json::{Grammar, Pointer, Size};

/// What starting a file counts as, in values, so that a tangle of tiny files meets the limit soon.
const INCLUDE_COST: usize = 16;

impl Machine<'_> {
    pub(super) fn import(&mut self, step: &Node<'_>) -> Fallible {
        let src = required(step, "src")?;
        let file = self.load(&src, Root::Game)?;
        let (mut value, mut at) = (&file.value, Pointer::default());
        if let Some(path) = step.get("path") {
            if !path.value.is_array() {
                return Err(mistyped(&path, "path", "an array of keys"));
            }
            for key in path.elements() {
                let key = Key::read(key)?;
                let missing = || key.missing("IMPORT", value, &site(&at, &file.url.to_string()));
                let (step, child) = key.find(value).ok_or_else(missing)?;
                at.push(step);
                value = child;
            }
        }
        self.cursor.journal.budget.create(Size::of(value).values)?;
        let spot = file.spot.as_ref().map(|spot| spot.descend(&at));
        let content = spot.as_ref().map_or(src.holding(value), |spot| Node::new(value, spot));
        let result = match step.get("index") {
            Some(index) => return self.cursor.write(&Key::read(index)?, &content),
            None => object::merge_shallow(&mut self.cursor, &content),
        };
        // Content that does not suit the cursor is the step's fault, not the file's.
        result.map_err(|error| error.at(src.spot().location()))
    }

    pub(super) fn include(&mut self, step: &Node<'_>) -> Fallible {
        let src = required(step, "src")?;
        let file = self.load(&src, Root::Mod)?;
        let name = file.spot.as_ref().map_or_else(|| file.url.to_string(), |spot| spot.origin().file.clone());
        if let Some(start) = self.running.iter().position(|running| *running == name) {
            let cycle = format!("the cycle is {} -> {name}", self.running[start..].join(" -> "));
            let message = format!("{} includes itself", quoted(&file.url.to_string()));
            return Err(src.error(dialect_code::INCLUDE_CYCLE, message).with_note(cycle));
        }
        self.cursor.journal.budget.create(INCLUDE_COST + Size::of(&file.value).values)?;
        let patch = file.spot.as_ref().map_or(src.holding(&file.value), |spot| Node::new(&file.value, spot));
        self.run_file(name, &patch)
    }

    /// Whether `src` names a file of the mod, which must then be readable.
    pub(super) fn load_if_in_mod(&mut self, src: &Node<'_>, default: Root) -> Fallible<bool> {
        let is_in_mod = url_of(src, default)?.root == Root::Mod;
        if is_in_mod {
            self.load(src, default)?;
        }
        Ok(is_in_mod)
    }

    fn load(&mut self, src: &Node<'_>, default: Root) -> Fallible<Rc<Loaded>> {
        let url = url_of(src, default)?;
        if let Some(file) = self.loaded.get(&url) {
            return Ok(Rc::clone(file));
        }
        let host = self.context.host;
        let read = match url.root {
            Root::Game => host.asset(&format!("/{}", url.path)).map(|value| (Arc::unwrap_or_clone(value), None)),
            Root::Mod => {
                let grammar = Grammar::commented(self.context.strict);
                host.mod_file(&url.path, grammar).map(|file| (file.value, Some(file.spot)))
            }
        };
        let (value, spot) = read.map_err(|error| src.failed_to_read(error))?;
        // One file can go by many spellings, and each of them is kept.
        self.cursor.journal.budget.work(Size::of(&value).values.saturating_mul(16))?;
        let file = Rc::new(Loaded { url: url.clone(), value, spot });
        self.loaded.insert(url, Rc::clone(&file));
        Ok(file)
    }
}

fn url_of(src: &Node<'_>, default: Root) -> Fallible<Url> {
    let text = src.value.as_str().ok_or_else(|| mistyped(src, "src", "a string"))?;
    Url::parse(text, default).map_err(|error| src.locate(error))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::formats::dialect::Dialect;
    use crate::formats::dialect::common::testing::{TestFiles, messages};

    #[test]
    fn an_error_ends_only_the_included_file() {
        let inner = "[{\"type\": \"ENTER\", \"index\": \"o\"},\n{\"type\": \"INCLUDE\", \"src\": \"inner\"}]";
        let patch = r#"[{"type": "INCLUDE", "src": "inner"}, {"type": "SET_KEY", "index": "k", "content": 1}]"#;
        let (value, outcome) = TestFiles(&[("inner", inner)]).apply(Dialect::CrossCode, json!({"o": {}}), patch);
        assert_eq!(value, json!({"o": {}, "k": 1}));
        assert_eq!(messages(&outcome.problems), ["error[include-cycle]: `mod:inner` includes itself (inner:2:28)"]);
    }

    #[test]
    fn an_import_names_the_file_that_lacks_the_key() {
        let patch = r#"[{"type": "IMPORT", "src": "a.json", "path": ["l", 3]}]"#;
        let (_, outcome) = TestFiles(&[("/a.json", r#"{"l": []}"#)]).apply(Dialect::CrossCode, json!({}), patch);
        assert_eq!(
            messages(&outcome.problems),
            ["error[step-key-missing]: `IMPORT` found no key `3` at `/l` of game:a.json (patch:1:52)"]
        );
    }
}
