//! What a value must look like.

use serde_json::Value;

use crate::base::text::{nearest, shorten};
use crate::formats::image::colour;
use crate::formats::json::{Segment, kind, preview};

#[derive(Clone, Copy)]
pub(super) enum Shape {
    Any,
    Text,
    Number,
    Flag,
    List,
    Object,
    Texts,
    /// A list of so many numbers.
    Numbers(usize),
    /// A path to JSON, or an object in its place.
    TextOrObject,
    TextOrList,
    /// An item's name, alone or with a count and parameters.
    Descriptor,
    Colour,
    /// One of these words, in any letter case.
    Word(&'static str),
    ExactWord(&'static str),
}

/// Why a value does not fit.
pub(super) struct Misfit {
    /// The part of it that is at fault, if not the whole.
    pub(super) part: Option<Segment>,
    /// Goes on from "must be".
    pub(super) wanted: String,
    pub(super) found: String,
    pub(super) hint: Option<String>,
}

impl Shape {
    pub(super) fn misfit(self, value: &Value) -> Option<Misfit> {
        let has_all = |fits: fn(&Value) -> bool| value.as_array().is_some_and(|items| items.iter().all(fits));
        let length = value.as_array().map_or(0, Vec::len);
        let fits = match self {
            Self::Any => true,
            Self::Text => value.is_string(),
            Self::Number => value.is_number(),
            Self::Flag => value.is_boolean(),
            Self::List => value.is_array(),
            Self::Object => value.is_object(),
            Self::Texts => has_all(Value::is_string),
            Self::Numbers(count) => length == count && has_all(Value::is_number),
            Self::TextOrObject => value.is_string() || value.is_object(),
            Self::TextOrList => value.is_string() || value.is_array(),
            Self::Descriptor => is_descriptor(value),
            Self::Colour => match value.as_str() {
                Some(text) => colour::from_text(text).is_ok(),
                None => matches!(length, 3 | 4) && has_all(Value::is_number),
            },
            Self::Word(words) => {
                value.as_str().is_some_and(|text| each(words).any(|word| word.eq_ignore_ascii_case(text)))
            }
            Self::ExactWord(words) => each(words).any(|word| value == word),
        };
        (!fits).then(|| self.describe(value))
    }

    fn describe(self, value: &Value) -> Misfit {
        let mut misfit = Misfit { part: None, wanted: self.wanted(), found: kind(value).to_owned(), hint: None };
        match (self, value) {
            (Self::Texts, Value::Array(items)) => {
                let index = items.iter().position(|item| !item.is_string()).unwrap_or_default();
                misfit.part = Some(index.into());
                misfit.found = format!("one that holds {}", kind(&value[index]));
            }
            (Self::Word(words) | Self::ExactWord(words), Value::String(text)) => {
                misfit.found = format!("`{}`", shorten(text, 60));
                misfit.hint = nearest(text, each(words)).map(|word| format!("did you mean `{word}`?"));
            }
            (Self::List | Self::Texts, Value::Object(members)) if members.is_empty() => {
                misfit.hint = Some("write `[]`; in a script, `jarray()`".to_owned());
            }
            (Self::List | Self::Texts, Value::Object(_) | Value::String(_)) => {
                misfit.hint =
                    Some("put it between `[` and `]`; to add to a list, end a patch's `path` with `/-`".to_owned());
            }
            (Self::Number, Value::String(text)) if text.trim().parse::<f64>().is_ok() => {
                misfit.hint = Some("write the number without quotes".to_owned());
            }
            (Self::Numbers(_) | Self::Descriptor | Self::Colour, _) => misfit.found = format!("`{}`", preview(value)),
            _ => {}
        }
        misfit
    }

    fn wanted(self) -> String {
        let text = match self {
            Self::Any => "a value",
            Self::Text => "a string",
            Self::Number => "a number",
            Self::Flag => "`true` or `false`",
            Self::List => "an array",
            Self::Object => "an object",
            Self::Texts => "an array of strings",
            Self::Numbers(count) => return format!("an array of {count} numbers"),
            Self::TextOrObject => "a path or an object",
            Self::TextOrList => "a string or an array",
            Self::Descriptor => r#"an item, as in `"name"`, `["name", 1]` or `{"name": "name", "count": 1}`"#,
            Self::Colour => "a colour",
            Self::Word(words) | Self::ExactWord(words) => {
                return format!("one of `{}`", each(words).take(8).collect::<Vec<_>>().join("`, `"));
            }
        };
        text.to_owned()
    }
}

fn each(words: &'static str) -> impl Iterator<Item = &'static str> {
    words.split_ascii_whitespace()
}

/// Where in a descriptor the item's name is, and the name.
pub(super) fn item_name(descriptor: &Value) -> Option<(Option<Segment>, &str)> {
    let key = if descriptor.get("name").is_some() { "name" } else { "item" };
    match descriptor {
        Value::String(name) => Some((None, name)),
        Value::Array(items) => Some((Some(0.into()), items.first()?.as_str()?)),
        _ => Some((Some(key.into()), descriptor.get(key)?.as_str()?)),
    }
}

fn is_descriptor(value: &Value) -> bool {
    let (count, parameters) = match value {
        Value::Array(_) => (&value[1], &value[2]),
        _ => (&value["count"], &value["parameters"]),
    };
    item_name(value).is_some()
        && (count.is_null() || count.is_number())
        && (parameters.is_null() || parameters.is_object())
}
