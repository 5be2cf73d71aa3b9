//! The functions of `assets` that read and write the game's settings. Nothing is ever saved.

use serde_json::Value;

use crate::json::{MAX_DEPTH, Size, kind, query};
use crate::lua::call::{Binding, Call, Reply, X};
use crate::lua::state::Surprise;

pub(super) const FUNCTIONS: &[Binding] = &[
    ("getConfiguration", X, |call| get(call, &[call.text(0)?])),
    ("getConfigurationPath", X, |call| get(call, &steps(call)?)),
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

fn get(call: &Call<'_>, steps: &[String]) -> Reply {
    let hidden = steps.first().is_none_or(|first| first.is_empty() || first == "title");
    let settings = call.state.settings.borrow();
    let found = query::follow(&settings, steps.iter().map(|step| Ok(step.as_str()))).ok().filter(|_| !hidden);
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
    let (_, parent) = query::follow(&settings, way.iter().map(|step| Ok(step.as_str()))).map_err(String::from)?;
    match (parent.get_mut(&mut settings), last.parse::<usize>()) {
        (Some(Value::Object(map)), _) => drop(map.insert(last.clone(), value)),
        (Some(Value::Array(items)), Ok(index)) if index < items.len() => items[index] = value,
        (Some(Value::Array(items)), Ok(index)) if index == items.len() => items.push(value),
        (other, _) => {
            return call
                .refuse(format_args!("cannot put `{last}` in {}", other.map_or("nothing", |value| kind(value))));
        }
    }
    result
}
