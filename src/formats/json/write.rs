//! Writing JSON text.

use std::fmt::Write as _;

use serde_json::{Number, Value};

/// Built files are indented no further than this many levels, or a short patch could ask for gigabytes of spaces.
const MAX_INDENTED: usize = 32;

/// A layout of JSON text.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Style {
    /// Built files: indented by two, `1.0` stays a float, and every engine can read it.
    Output,
    /// What the games give to scripts. An indent of 0 means no white space. `raw_keys` writes keys as the games do:
    /// unescaped, and cut at a zero byte.
    Game { indent: usize, split_empty_object: bool, raw_keys: bool },
}

impl Style {
    pub(crate) const COMPACT: Self = Self::Game { indent: 0, split_empty_object: false, raw_keys: false };
}

/// The text of a built file, with a final line break.
pub(crate) fn pretty(value: &Value) -> String {
    write(value, Style::Output) + "\n"
}

pub(crate) fn write(value: &Value, style: Style) -> String {
    let indent = match style {
        Style::Output => 2,
        Style::Game { indent, .. } => indent,
    };
    let mut writer = Writer { text: String::new(), style, indent };
    writer.value(value, 0);
    writer.text
}

struct Writer {
    text: String,
    style: Style,
    indent: usize,
}

impl Writer {
    fn value(&mut self, value: &Value, depth: usize) {
        match value {
            Value::Null => self.text.push_str("null"),
            Value::Bool(flag) => self.text.push_str(if *flag { "true" } else { "false" }),
            Value::Number(number) => self.number(number),
            Value::String(text) => self.string(text),
            Value::Array(items) => self.array(items, depth),
            Value::Object(map) => self.object(map, depth),
        }
    }

    fn new_line(&mut self, depth: usize) {
        if self.indent > 0 {
            self.text.push('\n');
            let depth = if matches!(self.style, Style::Output) { depth.min(MAX_INDENTED) } else { depth };
            self.text.extend(std::iter::repeat_n(' ', depth * self.indent));
        }
    }

    fn array(&mut self, items: &[Value], depth: usize) {
        let tall = matches!(self.style, Style::Output) && !items.iter().all(Value::is_number);
        self.text.push('[');
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                self.text.push_str(if tall || self.indent == 0 { "," } else { ", " });
            }
            if tall {
                self.new_line(depth + 1);
            }
            self.value(item, depth + 1);
        }
        if tall {
            self.new_line(depth);
        }
        self.text.push(']');
    }

    fn object(&mut self, map: &super::Map, depth: usize) {
        self.text.push('{');
        for (index, (key, member)) in map.iter().enumerate() {
            if index > 0 {
                self.text.push(',');
            }
            self.new_line(depth + 1);
            if matches!(self.style, Style::Game { raw_keys: true, .. }) {
                self.format(format_args!("\"{}\"", key.split('\0').next().unwrap_or_default()));
            } else {
                self.string(key);
            }
            self.text.push_str(match self.style {
                Style::Output => ": ",
                Style::Game { indent: 0, .. } => ":",
                Style::Game { .. } => " : ",
            });
            self.value(member, depth + 1);
        }
        if !map.is_empty() || matches!(self.style, Style::Game { split_empty_object: true, .. }) {
            self.new_line(depth);
        }
        self.text.push('}');
    }

    fn string(&mut self, mut text: &str) {
        self.text.push('"');
        while let Some(at) = text.bytes().position(|byte| byte < 0x20 || byte == b'"' || byte == b'\\') {
            self.text.push_str(&text[..at]);
            match text.as_bytes()[at] {
                b'"' => self.text.push_str("\\\""),
                b'\\' => self.text.push_str("\\\\"),
                0x08 => self.text.push_str("\\b"),
                0x0c => self.text.push_str("\\f"),
                b'\n' => self.text.push_str("\\n"),
                b'\r' => self.text.push_str("\\r"),
                b'\t' => self.text.push_str("\\t"),
                other => self.format(format_args!("\\u{other:04x}")),
            }
            text = &text[at + 1..];
        }
        self.text.push_str(text);
        self.text.push('"');
    }

    fn number(&mut self, number: &Number) {
        let Some(float) = number.as_f64().filter(|_| number.is_f64()) else {
            return self.format(format_args!("{number}"));
        };
        let output = matches!(self.style, Style::Output);
        if float == 0.0 || (1e-4..1e16).contains(&float.abs()) {
            let point = if output && float.fract() == 0.0 { ".0" } else { "" };
            return self.format(format_args!("{float}{point}"));
        }
        let scientific = format!("{float:e}");
        let (digits, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
        // Starbound 1.4.4 reads an exponent only after a decimal point.
        let point = if output && !digits.contains('.') { ".0" } else { "" };
        self.format(format_args!("{digits}{point}e{:+03}", exponent.parse::<i32>().unwrap_or(0)));
    }

    fn format(&mut self, arguments: std::fmt::Arguments<'_>) {
        // Writing to a `String` cannot fail.
        let _ = self.text.write_fmt(arguments);
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn output_keeps_floats_and_suits_every_engine() {
        let value = json!({"n": [1, 1.0, 1e16, -1.5e-7], "l": ["a"], "e": {}});
        let text = "{\n  \"n\": [1, 1.0, 1.0e+16, -1.5e-07],\n  \"l\": [\n    \"a\"\n  ],\n  \"e\": {}\n}\n";
        assert_eq!(pretty(&value), text);
    }

    #[test]
    fn the_games_drop_the_point() {
        assert_eq!(write(&json!([2.0, 1e-5, "\u{1f}"]), Style::COMPACT), r#"[2,1e-05,"\u001f"]"#);
    }
}
