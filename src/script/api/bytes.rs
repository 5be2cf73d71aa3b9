//! ByteArray.

use std::collections::BTreeMap;
use std::sync::Arc;

use mlua::Value;

use super::echo::Echo;
use crate::script::call::{Binding, Call, Reply, X};
use crate::script::limits::Charge;
use crate::script::state::Surprise;

pub(super) const FUNCTIONS: &[Binding] = &[
    ("rawBytes", X, |call| give(call, super::assets::read_bytes(call)?, Echo::default())),
    ("newRawBytes", X, |call| give(call, Arc::default(), Echo::default())),
];

pub(super) const METHODS: &[Binding] = &[
    ("size", X, |call| call.give(own(call)?.len())),
    ("get", X, text),
    ("getBytes", X, |call| call.give(call.lua.create_sequence_from(own(call)?.iter().copied())?)),
    ("getByte", X, |call| call.give_bytes(&[byte(call)?])),
    ("getByteChar", X, |call| call.give(byte(call)?)),
    ("getSubBytes", X, sub_bytes),
    ("copy", X, copy),
    ("clear", X, |call| change(call, 0, Vec::clear)),
    ("set", X, set),
    ("setByte", X, set_byte),
    ("append", X, append),
];

#[derive(Default)]
pub(in crate::script) struct ByteArray {
    bytes: Arc<Vec<u8>>,
    echo: Echo,
    charge: Charge,
}

impl ByteArray {
    pub(in crate::script) fn bytes(&self) -> Arc<Vec<u8>> {
        Arc::clone(&self.bytes)
    }
}

fn give(call: &Call<'_>, bytes: Arc<Vec<u8>>, echo: Echo) -> Reply {
    call.give_object(ByteArray { charge: call.charge(bytes.len())?, bytes, echo })
}

fn own(call: &Call<'_>) -> Reply<Arc<Vec<u8>>> {
    Ok(call.receiver::<ByteArray>()?.bytes())
}

fn text(call: &Call<'_>) -> Reply {
    let bytes = own(call)?;
    if call.state.rules.warn_of_manual && bytes.contains(&0) {
        call.surprise(&Surprise {
            game: "`get` returns all of these bytes, zero bytes included",
            manual: "that the text stops at the first zero byte",
            hint: r#"to stop there, add `:match("^[^\0]*")`; to keep everything, use `assets.bytes` or `getBytes`"#,
        });
    }
    call.give_bytes(&bytes)
}

/// Argument 1 as an index from 0 into the receiver.
fn index(call: &Call<'_>) -> Reply<usize> {
    let (position, length) = (call.integer(1)?, own(call)?.len());
    match usize::try_from(position) {
        Ok(position) if (1..=length).contains(&position) => Ok(position - 1),
        _ => call.refuse(format_args!("has no position {position}: the array has {length} bytes, counted from 1")),
    }
}

fn byte(call: &Call<'_>) -> Reply<u8> {
    let index = index(call)?;
    Ok(own(call)?.get(index).copied().unwrap_or_default())
}

fn sub_bytes(call: &Call<'_>) -> Reply {
    let (start, length, bytes) = (index(call)?, call.integer(2)?, own(call)?);
    let rest = bytes.get(start..).unwrap_or_default();
    match usize::try_from(length).ok().and_then(|length| rest.get(..length)) {
        Some(part) => give(call, Arc::new(part.to_vec()), Echo::default()),
        None => call.refuse(format_args!("cannot take {length} bytes: {} are left", rest.len())),
    }
}

fn copy(call: &Call<'_>) -> Reply {
    if call.arguments.len() < 3 {
        if call.state.as_in_game {
            return call.refuse("needs two numbers");
        }
        call.surprise(&Surprise {
            game: "the game raises an error here, because `copy` wants two numbers that it ignores",
            manual: "that it takes no arguments, and patchbound goes on as if it did",
            hint: "write `copy(0, 0)`",
        });
    }
    give(call, own(call)?, Echo::default())
}

/// Edits the receiver, which then has `length` bytes.
fn change(call: &Call<'_>, length: usize, edit: impl FnOnce(&mut Vec<u8>)) -> Reply {
    call.receiver::<ByteArray>()?.charge = call.charge(0)?;
    let charge = call.charge(length)?;
    let mut array = call.receiver::<ByteArray>()?;
    array.charge = charge;
    array.echo.check(call);
    edit(Arc::make_mut(&mut array.bytes));
    let bytes = array.bytes();
    drop(array);
    if call.wanted { give(call, bytes, Echo::new(call)) } else { Ok(Value::Nil) }
}

/// Argument 1 as a list of bytes, a ByteArray or a string.
fn sequence(call: &Call<'_>) -> Reply<Vec<u8>> {
    if let Some(array) = call.object::<ByteArray>(1) {
        return Ok(array.bytes.to_vec());
    } else if let Some(string) = call.as_string(call.argument(1))? {
        return Ok(string.as_bytes().to_vec());
    }
    let byte = |entry: mlua::Result<(i64, Value)>| {
        let (position, item) = entry.ok()?;
        Some((position, call.as_integer(&item)? as u8))
    };
    let entries = call.argument(1).as_table().and_then(|list| list.pairs().map(byte).collect());
    // Gaps close up.
    let bytes = entries.map(|entries: BTreeMap<_, _>| entries.into_values().collect());
    bytes.map_or_else(|| call.mismatch(1, "a list of bytes, a string or a ByteArray"), Ok)
}

fn set(call: &Call<'_>) -> Reply {
    let content = sequence(call)?;
    change(call, content.len(), |bytes| *bytes = content)
}

fn set_byte(call: &Call<'_>) -> Reply {
    let byte = match (call.as_integer(call.argument(2)), call.argument(2)) {
        (Some(integer), _) => integer as u8,
        (None, Value::String(text)) if text.as_bytes().len() == 1 => text.as_bytes()[0],
        _ => return call.mismatch(2, "a byte or a string of one byte"),
    };
    let (index, length) = (index(call)?, own(call)?.len());
    change(call, length, |bytes| bytes.iter_mut().skip(index).take(1).for_each(|slot| *slot = byte))
}

fn append(call: &Call<'_>) -> Reply {
    let piece = match call.as_integer(call.argument(1)) {
        Some(integer) => vec![integer as u8],
        None if call.argument(1).is_nil() => vec![0],
        None => sequence(call)?,
    };
    let times = usize::try_from(call.optional(2, Call::integer)?.unwrap_or(1)).unwrap_or(0);
    let length = piece.len().saturating_mul(times).saturating_add(own(call)?.len());
    change(call, length, |bytes| bytes.extend(piece.repeat(if piece.is_empty() { 0 } else { times })))
}
