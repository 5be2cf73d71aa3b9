//! `sb`'s log functions, and `print`.

use mlua::Value;

use super::show;
use crate::base::problem::{Problem, Severity, code};
use crate::base::text::shorten;
use crate::script::call::{BOTH, Binding, Call, Reply};

pub(super) const FUNCTIONS: &[Binding] = &[
    ("logInfo", BOTH, |call| log(call, Severity::Note, &format(call, 0)?)),
    ("logWarn", BOTH, |call| log(call, Severity::Warning, &format(call, 0)?)),
    ("logError", BOTH, |call| log(call, Severity::Error, &format(call, 0)?)),
    ("setLogMap", BOTH, |call| call.string(0).and(format(call, 1)).map(|_| Value::Nil)),
    ("print", BOTH, |call| call.give_bytes(&show::bytes(call.lua, call.argument(0))?)),
];

/// The most characters of one message that are kept.
const LONGEST: usize = 20_000;

pub(in crate::script) fn print(call: &Call<'_>) -> Reply {
    let parts = call.arguments.iter().map(|value| Ok(shorten(&show::text(call.lua, value)?, LONGEST)));
    log(call, Severity::Note, &parts.take(256).collect::<Reply<Vec<_>>>()?.join(" "))
}

fn log(call: &Call<'_>, severity: Severity, text: &str) -> Reply {
    let message = Problem::new(severity, code::SCRIPT_LOG, shorten(text, LONGEST))
        .with_cause(call.state.failure.cause_quoted_in(text));
    call.state.report(call.state.here(call.lua, message));
    Ok(Value::Nil)
}

/// Fills in the format at argument `index` from the arguments after it.
fn format(call: &Call<'_>, mut index: usize) -> Reply<String> {
    let (format, mut text) = (call.string(index)?.to_string_lossy(), String::new());
    let mut characters = format.chars();
    while let Some(c) = characters.next() {
        if c != '%' {
            text.push(c);
            continue;
        }
        match characters.next() {
            Some('%') => text.push('%'),
            Some('s') if text.len() > 4 * LONGEST => {}
            Some('s') => {
                index += 1;
                text += &show::text(call.lua, call.argument(index))?;
            }
            _ => return call.refuse("knows only `%s` and `%%` in its format; `%s` shows numbers too"),
        }
    }
    Ok(text)
}
