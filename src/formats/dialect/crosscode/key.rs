//! Keys, positions and numbers, converted as JavaScript converts them.

use std::borrow::Cow;

use serde_json::{Number, Value};

use crate::base::path::has_prefix;
use crate::base::problem::{Problem, dialect_code};
use crate::formats::dialect::common::{Fallible, Node, contents, nearest_key, quoted};
use crate::formats::json::{Segment, kind};

/// A key, and the text that gave it.
pub(super) struct Key<'a> {
    pub(super) name: Cow<'a, str>,
    pub(super) node: Node<'a>,
}

impl<'a> Key<'a> {
    /// A key given as a value, such as a step's `index`.
    pub(super) fn read(node: Node<'a>) -> Fallible<Self> {
        let name = match node.value {
            Value::String(text) => text.into(),
            Value::Number(number) => number_text(number).into(),
            other => {
                let message = format!("a key must be a string or a number, not {}", kind(other));
                return Err(node.error(dialect_code::STEP_INVALID, message));
            }
        };
        Ok(Self { name, node })
    }

    /// The members of an object, in the order in which they are written to `container`.
    pub(super) fn of_members(object: &'a Node<'_>, container: &Value) -> Vec<Self> {
        let mut keys: Vec<_> = object.members().map(|(name, node)| Self { name: name.into(), node }).collect();
        if container.is_array() {
            keys.sort_by_cached_key(|key| (key.index().is_none(), key.index()));
        }
        keys
    }

    /// The array index that it spells: digits, with no sign and no leading zero.
    pub(super) fn index(&self) -> Option<usize> {
        let digits = !self.name.is_empty() && self.name.bytes().all(|byte| byte.is_ascii_digit());
        (digits && (self.name == "0" || !self.name.starts_with('0'))).then(|| self.name.parse().unwrap_or(usize::MAX))
    }

    /// The child that it names, if there is one.
    pub(super) fn find<'v>(&self, container: &'v Value) -> Option<(Segment, &'v Value)> {
        match container {
            Value::Array(items) => self.index().and_then(|index| Some((index.into(), items.get(index)?))),
            other => other.get(&*self.name).map(|child| (Segment::from(&*self.name), child)),
        }
    }

    /// The error for a step that needed this key in `container`, which stands at `site`.
    pub(super) fn missing(&self, step: &str, container: &Value, site: &str) -> Problem {
        let message = format!("`{step}` found no key {} at {site}", quoted(&self.name));
        let error = self.node.error(dialect_code::STEP_KEY_MISSING, message).with_label(contents(container));
        match container {
            Value::Array(_) => error.with_hint("an array's keys are its indexes, counted from 0"),
            _ => error.suggesting(nearest_key(&self.name, container)),
        }
    }
}

/// A number as JavaScript prints it: `1.0` is `1`.
pub(super) fn number_text(number: &Number) -> String {
    match number.as_f64().filter(|_| number.is_f64()) {
        None => number.to_string(),
        Some(0.0) => "0".to_owned(),
        Some(float) if float.abs() >= 1e21 => format!("{float:e}").replace('e', "e+"),
        Some(float) if float.abs() < 1e-6 => format!("{float:e}"),
        Some(float) => float.to_string(),
    }
}

/// The value of a number or of a numeric string.
pub(super) fn numeric(value: &Value) -> Option<f64> {
    let Some(text) = value.as_str().map(str::trim) else { return value.as_f64() };
    let prefixes = [("0x", 16), ("0o", 8), ("0b", 2)];
    if let Some((_, radix)) = prefixes.into_iter().find(|(prefix, _)| has_prefix(text, prefix)) {
        return u64::from_str_radix(&text[2..], radix).ok().map(|whole| whole as f64);
    }
    let unsigned = text.trim_start_matches(['+', '-']);
    // Rust also reads `inf` and `nan`, which JavaScript does not.
    let plausible = unsigned == "Infinity" || unsigned.starts_with(|c: char| c.is_ascii_digit() || c == '.');
    text.parse().ok().filter(|_| plausible)
}

/// A position from 0 to `length`. Negative ones count from the end.
pub(super) fn position(index: &Node<'_>, length: usize) -> Fallible<usize> {
    let number = match index.value {
        Value::Array(_) | Value::Object(_) => {
            let message = format!("a position must be a number, not {}", kind(index.value));
            return Err(index.error(dialect_code::STEP_INVALID, message));
        }
        Value::Bool(flag) => f64::from(*flag),
        other => numeric(other).unwrap_or(0.0).trunc(),
    };
    Ok(if number < 0.0 { length.saturating_sub(-number as usize) } else { length.min(number as usize) })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn numbers_print_as_in_javascript() {
        let text = |float| number_text(&Number::from_f64(float).unwrap());
        assert_eq!([1.0, -0.0, 2.5, 1e21, 1e-7].map(text), ["1", "0", "2.5", "1e+21", "1e-7"]);
    }

    #[test]
    fn numeric_strings_are_javascripts() {
        let read = |text| numeric(&json!(text));
        assert_eq!([" -2 ", "1e1", "0x10", "Infinity"].map(read), [-2.0, 10.0, 16.0, f64::INFINITY].map(Some));
        assert_eq!(["", "nan", "inf", "2nd"].map(read), [None; 4]);
    }
}
