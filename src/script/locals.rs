//! The variables of a line that has failed, in few words. No script runs for this.

use foldhash::HashSet;
use mlua::{Lua, Table, Value};

use super::hints::{find_word, is_word};
use super::native;
use crate::base::text::shorten;

/// The most variables, and the most entries of a table, that are shown.
const SHOWN: usize = 6;

/// A note on the variables of the call at a stack level. Those that its `line` names come first, and then the newest.
pub(super) fn describe(lua: &Lua, level: usize, line: &str) -> Option<String> {
    let mut variables = native::variables(lua, level).ok()?;
    variables.reverse();
    let mut seen = HashSet::default();
    variables.retain(|(name, value)| seen.insert(name.clone()) && name != "_" && !value.is_function());
    variables.sort_by_key(|(name, _)| find_word(line, name).map_or(usize::MAX, |bytes| bytes.start));
    let shown: Vec<_> =
        variables.iter().take(SHOWN).map(|(name, value)| format!("{name} = {}", text(value, 1))).collect();
    match &shown[..] {
        [] => None,
        [only] => Some(format!("here {only}")),
        many => Some(format!("here\n  {}", many.join("\n  "))),
    }
}

/// Tables are opened to this `depth`.
fn text(value: &Value, depth: usize) -> String {
    match value {
        Value::Nil => "nil".to_owned(),
        Value::Boolean(flag) => flag.to_string(),
        Value::Integer(number) => number.to_string(),
        Value::Number(number) => format!("{number:?}"),
        Value::String(text) => {
            let bytes = text.as_bytes();
            format!("{:?}", shorten(&String::from_utf8_lossy(&bytes[..bytes.len().min(256)]), 60))
        }
        Value::Table(_) if depth == 0 => "{...}".to_owned(),
        Value::Table(table) => entries(table, depth),
        _ if native::is_null(value) => "null".to_owned(),
        other => format!("<{}>", other.type_name()),
    }
}

fn entries(table: &Table, depth: usize) -> String {
    let entry = |(position, (key, value)): (i64, (Value, Value))| {
        let name = key.as_string().map(|name| shorten(&name.to_string_lossy(), 60));
        match name {
            _ if key.as_integer() == Some(position) => text(&value, depth - 1),
            Some(name) if name.chars().all(is_word) => format!("{name} = {}", text(&value, depth - 1)),
            _ => format!("[{}] = {}", text(&key, 0), text(&value, depth - 1)),
        }
    };
    let mut shown: Vec<_> = (1..).zip(table.pairs().map_while(Result::ok)).take(SHOWN + 1).map(entry).collect();
    if let Some(last) = shown.get_mut(SHOWN) {
        "...".clone_into(last);
    }
    format!("{{{}}}", shown.join(", "))
}
