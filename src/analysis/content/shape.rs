//! What a value must look like.

use serde_json::Value;

use crate::base::text::{nearest, shorten};
use crate::formats::image::colour;
use crate::formats::json::{Segment, kind, preview};

const LAYERS: &str = "Object Platform Plant Vehicle Monster Npc Player Overlay BackgroundOverlay BackgroundTile \
    PlantDrop PreviewObject BackParticle Effect Projectile ItemDrop Liquid MiddleParticle ForegroundTile \
    ForegroundEntity ForegroundOverlay FrontParticle";

#[derive(Clone, Copy)]
pub(super) enum Shape {
    Any,
    Null,
    Text,
    Number,
    /// The least and the greatest. A fraction is cut off.
    Within(i64, i64),
    Flag,
    List,
    Object,
    Texts,
    /// A list of so many numbers.
    Numbers(usize),
    /// An item's name, alone or with a count and parameters.
    Descriptor,
    Colour,
    /// A colour's digits, without `#`.
    Hex,
    /// A whole number in a string.
    Digits,
    /// One of the [`LAYERS`], and perhaps an offset such as `+1`.
    Layer,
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
    /// Whether some values of this JSON type fit.
    pub(super) fn is_for(self, value: &Value) -> bool {
        match self {
            Self::Any => true,
            Self::Null => value.is_null(),
            Self::Text | Self::Hex | Self::Digits | Self::Layer | Self::Word(_) | Self::ExactWord(_) => {
                value.is_string()
            }
            Self::Number | Self::Within(..) => value.is_number(),
            Self::Flag => value.is_boolean(),
            Self::List | Self::Texts | Self::Numbers(_) => value.is_array(),
            Self::Object => value.is_object(),
            Self::Descriptor => !value.is_number() && !value.is_boolean(),
            Self::Colour => value.is_string() || value.is_array(),
        }
    }

    pub(super) fn fits(self, value: &Value) -> bool {
        let are_numbers = |items: &[Value]| items.iter().all(Value::is_number);
        let is_word = |text: &str| self.words().any(|word| word.eq_ignore_ascii_case(text));
        match (self, value) {
            (Self::Within(least, greatest), Value::Number(number)) => {
                (least..=greatest).contains(&(number.as_f64().unwrap_or_default() as i64))
            }
            (Self::Texts, Value::Array(items)) => items.iter().all(Value::is_string),
            (Self::Numbers(count), Value::Array(items)) => items.len() == count && are_numbers(items),
            (Self::Descriptor, _) => is_descriptor(value),
            (Self::Colour, Value::String(text)) => colour::from_text(text).is_ok(),
            (Self::Colour, Value::Array(items)) => matches!(items.len(), 3 | 4) && are_numbers(items),
            (Self::Hex, Value::String(text)) => colour::from_hex(text).is_some(),
            (Self::Digits, Value::String(text)) => text.parse::<i64>().is_ok(),
            (Self::Layer, Value::String(text)) => is_word(without_offset(text)),
            (Self::Word(_), Value::String(text)) => is_word(text),
            (Self::ExactWord(_), Value::String(text)) => self.words().any(|word| word == text),
            _ => self.is_for(value),
        }
    }

    pub(super) fn words(self) -> impl Iterator<Item = &'static str> {
        let words = match self {
            Self::Word(words) | Self::ExactWord(words) => words,
            Self::Layer => LAYERS,
            _ => "",
        };
        words.split_ascii_whitespace()
    }

    /// What is wrong with a value that does not fit.
    pub(super) fn misfit(self, value: &Value) -> Misfit {
        let mut misfit = Misfit { part: None, wanted: self.wanted(), found: kind(value).to_owned(), hint: None };
        match (self, value) {
            (Self::Texts, Value::Array(items)) => {
                let index = items.iter().position(|item| !item.is_string()).unwrap_or_default();
                misfit.part = Some(index.into());
                misfit.found = format!("one that holds {}", kind(&value[index]));
            }
            (Self::Word(_) | Self::ExactWord(_) | Self::Layer, Value::String(text)) => {
                let text = if matches!(self, Self::Layer) { without_offset(text) } else { text };
                misfit.found = format!("`{}`", shorten(text, 60));
                misfit.hint = nearest(text, self.words()).map(|word| format!("did you mean `{word}`?"));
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
            (Self::Flag, Value::String(text)) if text.parse::<bool>().is_ok() => {
                misfit.hint = Some("write it without quotes".to_owned());
            }
            (Self::Numbers(_) | Self::Within(..) | Self::Descriptor | Self::Colour | Self::Hex | Self::Digits, _) => {
                misfit.found = format!("`{}`", preview(value))
            }
            _ => {}
        }
        misfit
    }

    pub(super) fn wanted(self) -> String {
        let text = match self {
            Self::Any => "a value",
            Self::Text => "a string",
            Self::Number => "a number",
            Self::Flag => "`true` or `false`",
            Self::List => "an array",
            Self::Object => "an object",
            Self::Texts => "an array of strings",
            Self::Numbers(count) => return format!("an array of {count} numbers"),
            Self::Null => "null",
            Self::Within(least, greatest) => return format!("a number from {least} to {greatest}"),
            Self::Hex => "a string of 3, 4, 6 or 8 hex digits",
            Self::Digits => "a whole number",
            Self::Descriptor => r#"an item, as in `"name"`, `["name", 1]` or `{"name": "name", "count": 1}`"#,
            Self::Colour => "a colour",
            Self::Word(_) | Self::ExactWord(_) | Self::Layer => {
                return format!("one of `{}`", self.words().take(8).collect::<Vec<_>>().join("`, `"));
            }
        };
        text.to_owned()
    }
}

fn without_offset(layer: &str) -> &str {
    let parts = layer.split_once(['+', '-']).filter(|(_, offset)| offset.trim().parse::<i32>().is_ok());
    parts.map_or(layer, |(name, _)| name)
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

/// Null is no item, which the game allows.
fn is_descriptor(value: &Value) -> bool {
    let is_or_null = |key: &str, is: fn(&Value) -> bool| value[key].is_null() || is(&value[key]);
    let has_sound_parts = match value {
        Value::Null => return true,
        Value::Array(items) => items.get(1).is_none_or(Value::is_number) && items.get(2).is_none_or(Value::is_object),
        _ => {
            is_or_null("count", Value::is_number)
                && is_or_null("parameters", Value::is_object)
                && is_or_null("data", Value::is_object)
        }
    };
    has_sound_parts && item_name(value).is_some()
}
