//! `sb`'s functions for JSON and text.

use std::f64::consts::PI;
use std::time::{SystemTime, UNIX_EPOCH};

use foldhash::HashMap;
use serde_json::Value;

use crate::base::rules::NullMerge;
use crate::base::text::{MAX_TEXT_BYTES, strip_escape_codes};
use crate::formats::json::query::{self, Miss};
use crate::formats::json::{Grammar, Size, Style, equal, merge, most_values, parse_sequence, parse_text, write};
use crate::script::call::{BOTH, Binding, Call, OPEN, Reply, X};
use crate::script::limits::Charge;

pub(super) const FUNCTIONS: &[Binding] = &[
    ("printJson", BOTH, print_json),
    ("parseJson", BOTH, |call| parse(call, call.state.rules.lua.parse_scalars)),
    ("jsonFromString", BOTH, |call| parse(call, call.state.rules.lua.parse_scalars)),
    ("parseJsonFragment", X, |call| parse(call, true)),
    ("jsonParse", X, |call| parse(call, true)),
    ("parseJsonSequence", OPEN, parse_many),
    ("jsonMerge", BOTH, |call| json_merge(call, NullMerge::Keep)),
    ("jsonMergeNull", X, |call| json_merge(call, NullMerge::Store)),
    ("jsonEqual", BOTH, |call| call.give(equal(&call.json(0)?, &call.json(1)?))),
    ("jsonQuery", BOTH, json_query),
    ("replaceTags", BOTH, replace_tags),
    ("stripEscapeCodes", BOTH, strip_codes),
    ("interpolateSinEase", BOTH, interpolate),
    ("millisecondsSinceEpoch", OPEN, milliseconds),
];

const MAX_INDENT: i64 = 64;

fn print_json(call: &Call<'_>) -> Reply {
    let indent = call.optional(1, Call::integer)?.unwrap_or(0);
    if !(0..=MAX_INDENT).contains(&indent) {
        return call.refuse(format_args!("takes an indent from 0 to {MAX_INDENT}, not {indent}"));
    }
    let split_empty_object = call.state.rules.lua.split_empty_object;
    let style = Style::Game { indent: indent as usize, split_empty_object, raw_keys: true };
    let value = call.json(0)?;
    // The spaces in a deep value can be thousands of times its size.
    let _charge =
        (indent > 0).then(|| call.charge(indented_levels(&value, 0).saturating_mul(indent as usize))).transpose()?;
    call.give(write(&value, style))
}

/// The levels of indentation of all the lines of a value at `depth`. Only objects break lines.
fn indented_levels(value: &Value, depth: usize) -> usize {
    match value {
        Value::Array(items) => items.iter().map(|item| indented_levels(item, depth + 1)).sum(),
        Value::Object(map) => {
            depth + map.values().map(|member| depth + 1 + indented_levels(member, depth + 1)).sum::<usize>()
        }
        _ => 0,
    }
}

fn grammar(call: &Call<'_>) -> Grammar {
    Grammar::game(call.state.rules, true)
}

/// Parsed JSON can be many times the size of its text, and counts as the script's memory.
fn text_to_parse(call: &Call<'_>) -> Reply<(String, Charge)> {
    let text = call.text(0)?;
    let charge = call.charge(2 * text.len() + most_values(&text) * Size::BYTES)?;
    Ok((text, charge))
}

fn parse_many(call: &Call<'_>) -> Reply {
    let (text, _charge) = text_to_parse(call)?;
    // Only blanks lie between the outermost values.
    let _outermost = call.charge(text.split_ascii_whitespace().count() * Size::BYTES)?;
    call.give_json(&parse_sequence(&text, grammar(call).any_root())?)
}

fn parse(call: &Call<'_>, any_root: bool) -> Reply {
    let (text, _charge) = text_to_parse(call)?;
    match parse_text(&text, if any_root { grammar(call).any_root() } else { grammar(call) }) {
        Ok(value) => call.give_json(&value),
        Err(why) => call.refuse(format_args!("cannot read its text: {why}")),
    }
}

fn json_merge(call: &Call<'_>, nulls: NullMerge) -> Reply {
    let mut base = call.json(0)?;
    merge(&mut base, call.json(1)?, nulls);
    call.give_json(&base)
}

fn json_query(call: &Call<'_>) -> Reply {
    let (root, default): (Value, _) = (call.json(0)?, call.json(2)?);
    match query::find(&root, &call.text(1)?, call.state.rules.patch.numerals) {
        Ok(value) => call.give_json(value),
        Err(Miss::Absent(_)) => call.give_json(&default),
        Err(Miss::Malformed(why)) => Err(why.into()),
    }
}

fn replace_tags(call: &Call<'_>) -> Reply {
    let mut tags = HashMap::default();
    for entry in call.table(1)?.pairs() {
        let (name, value) = entry?;
        let Some((name, value)) = call.as_string(&name)?.zip(call.as_string(&value)?) else {
            return call.refuse("needs strings or numbers as the keys and values of its tags");
        };
        tags.insert(name.to_string_lossy(), value);
    }
    let (text, mut out) = (call.text(0)?, Vec::new());
    let mut rest = text.as_str();
    while let Some((before, (name, after))) =
        rest.split_once('<').and_then(|(before, tag)| Some((before, tag.split_once('>')?)))
    {
        out.extend(before.as_bytes());
        match tags.get(name) {
            Some(value) => out.extend_from_slice(&value.as_bytes()),
            None => out.extend(format!("<{name}>").as_bytes()),
        }
        if out.len() > MAX_TEXT_BYTES {
            return call.refuse(format_args!("would make more than the limit of {} MiB", MAX_TEXT_BYTES >> 20));
        }
        rest = after;
    }
    out.extend(rest.as_bytes());
    call.give_bytes(&out)
}

fn strip_codes(call: &Call<'_>) -> Reply {
    call.give(strip_escape_codes(&call.text(0)?, call.state.rules.lua.carets_in_escape_codes))
}

fn interpolate(call: &Call<'_>) -> Reply {
    let weight = (1.0 - (PI * call.number(0)?).cos()) / 2.0;
    if !call.argument(1).is_table() {
        return call.give(call.number(1)? * (1.0 - weight) + call.number(2)? * weight);
    }
    let (from, to) = (call.pair(1, Call::as_number)?, call.pair(2, Call::as_number)?);
    call.give([0, 1].map(|axis| from[axis] as f32 * (1.0 - weight) as f32 + to[axis] as f32 * weight as f32))
}

fn milliseconds(call: &Call<'_>) -> Reply {
    let now = || SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_millis() as i64;
    call.give(call.state.pinned_time().map_or_else(now, |seconds| seconds.saturating_mul(1000)))
}
