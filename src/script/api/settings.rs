//! The functions of `assets` that read and write the game's settings. Nothing is ever saved.

use serde_json::Value;

use crate::formats::json::{MAX_DEPTH, Size, kind, query};
use crate::script::call::{Binding, Call, Reply, X};
use crate::script::state::Surprise;

pub(super) const FUNCTIONS: &[Binding] = &[
    ("getConfiguration", X, |call| get(call, &[call.text(0)?])),
    ("getConfigurationPath", X, get_path),
    ("setConfiguration", X, |call| set(call, &[call.text(0)?])),
    ("setConfigurationPath", X, |call| set(call, &steps(call)?)),
];

fn steps(call: &Call<'_>) -> Reply<Vec<String>> {
    let text = call.text(0)?;
    if text.starts_with('/') {
        call.surprise(&Surprise {
            game: "a settings path is a query, so this one names a key that starts with `/`",
            manual: "that it is a JSON pointer",
            hint: "write `a.b[0]` for `/a/b/0`",
        });
    }
    Ok(query::steps(&text).map(|step| step.map(str::to_owned)).collect::<Result<_, _>>()?)
}

fn get_path(call: &Call<'_>) -> Reply {
    call.text(0)?;
    let steps = steps(call).unwrap_or_default();
    if steps.first().is_some_and(|first| first == "title") {
        call.surprise(&Surprise {
            game: "the game lets this query read `title`",
            manual: "that it is hidden, and patchbound goes on as if it were",
            hint: "do not rely on it: it holds the player's saved logins",
        });
    }
    get(call, &steps)
}

fn get(call: &Call<'_>, steps: &[String]) -> Reply {
    let hidden = steps.first().is_none_or(|first| first.is_empty() || first == "title");
    let settings = call.state.settings.borrow();
    let numerals = call.state.rules.patch.numerals;
    let found = query::follow(&settings, steps.iter().map(|step| Ok(step.as_str())), numerals).ok().filter(|_| !hidden);
    let value = found.map(|(value, _)| value.clone()).unwrap_or_default();
    drop(settings);
    call.give_json(&value)
}

fn set(call: &Call<'_>, steps: &[String]) -> Reply {
    let value = call.json(1)?;
    let Some((last, way)) = steps.split_last().filter(|_| !matches!(steps[0].as_str(), "" | "safeScripts")) else {
        return Ok(mlua::Value::Nil);
    };
    let size = Size::of(&value);
    if steps[0] == "configurationVersion" {
        return call.refuse("may not change `configurationVersion`");
    } else if steps.len() + size.depth > MAX_DEPTH {
        return call.refuse(format_args!("would nest the settings deeper than the limit of {MAX_DEPTH}"));
    }
    // Settings last the whole run, and so does their charge.
    std::mem::forget(call.charge(size.values * size_of::<Value>() + last.len())?);
    let result = call.give_json(&value);
    let mut settings = call.state.settings.borrow_mut();
    let numerals = call.state.rules.patch.numerals;
    let (_, parent) =
        query::follow(&settings, way.iter().map(|step| Ok(step.as_str())), numerals).map_err(String::from)?;
    match (parent.get_mut(&mut settings), numerals.index(last)) {
        (Some(Value::Object(map)), _) => {
            if map.insert(last.clone(), value).is_none() && call.wanted {
                call.surprise(&Surprise {
                    game: "this setting did not exist, so the game creates it and returns its value",
                    manual: "that the result is nil",
                    hint: "to see whether a setting exists, read it first",
                });
            }
        }
        (Some(Value::Array(items)), Some(index)) if index < items.len() => items[index] = value,
        (Some(Value::Array(items)), index) if index == Some(items.len()) || last == "-" => items.push(value),
        (other, _) => {
            return call
                .refuse(format_args!("cannot put `{last}` in {}", other.map_or("nothing", |value| kind(value))));
        }
    }
    result
}
