//! Lua values as `sb.print` shows them.

use mlua::{Lua, Value};

use crate::base::text::MAX_TEXT_BYTES;
use crate::formats::json::MAX_DEPTH;
use crate::script::call::Reply;
use crate::script::native::identity;

pub(in crate::script) fn text(lua: &Lua, value: &Value) -> Reply<String> {
    bytes(lua, value).map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
}

pub(super) fn bytes(lua: &Lua, value: &Value) -> Reply<Vec<u8>> {
    let mut out = Vec::new();
    append(lua, value, 0, &mut out).map(|()| out)
}

fn append(lua: &Lua, value: &Value, depth: usize, out: &mut Vec<u8>) -> Reply<()> {
    if depth > MAX_DEPTH {
        return Err(format!("cannot show a table that contains itself, or is nested over {MAX_DEPTH} deep").into());
    } else if depth > 0 && out.len() > MAX_TEXT_BYTES / 16 {
        return Err(format!("cannot show a table of more than {} MiB", MAX_TEXT_BYTES >> 24).into());
    }
    let kind = match value {
        Value::Nil => "nil".to_owned(),
        Value::Boolean(flag) => flag.to_string(),
        Value::Integer(integer) => integer.to_string(),
        Value::Number(float) => general(*float),
        Value::Error(error) => error.to_string(),
        Value::String(string) => {
            out.extend(string.as_bytes().iter().take_while(|byte| **byte != 0));
            return Ok(());
        }
        Value::Table(table) => {
            out.push(b'{');
            for (index, entry) in table.pairs::<Value, Value>().enumerate() {
                let (key, member) = entry?;
                out.extend(if index > 0 { ", " } else { "" }.as_bytes());
                append(lua, &key, depth + 1, out)?;
                out.extend(b": ");
                append(lua, &member, depth + 1, out)?;
            }
            "}".to_owned()
        }
        Value::LightUserData(pointer) => format!("<lightuserdata ptr:{:#x}>", pointer.0.addr()),
        Value::Function(_) | Value::Thread(_) => format!("<{} reg:{}>", value.type_name(), identity(lua, value)?),
        _ => format!("<userdata reg:{}>", identity(lua, value)?),
    };
    out.extend(kind.as_bytes());
    Ok(())
}

/// C's `%g`.
fn general(float: f64) -> String {
    let scientific = format!("{float:.5e}");
    let Some((digits, exponent)) = scientific.split_once('e') else { return scientific.to_lowercase() };
    let trim = |text: &str| {
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }.to_owned()
    };
    match exponent.parse::<i32>().unwrap_or(0) {
        exponent @ -4..6 => trim(&format!("{float:.*}", (5 - exponent) as usize)),
        exponent => format!("{}e{exponent:+03}", trim(digits)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_have_six_digits() {
        let shown = [100.0, 0.1 + 0.2, 999_999.5, -1.25e-5, f64::INFINITY].map(general);
        assert_eq!(shown, ["100", "0.3", "1e+06", "-1.25e-05", "inf"]);
    }
}
