//! The `assets` table: reading and changing what is loaded.

use std::sync::Arc;

use mlua::Value;
use serde_json::json;

use crate::base::path::{AssetPath, PathPattern, Reference};
use crate::base::problem::{Cause, Problem, code};
use crate::base::rules::Api;
use crate::formats::json::{MAX_DEPTH, Style, query, write};
use crate::script::call::{BOTH, Binding, Call, OPEN, Reply, X};
use crate::script::compile::Line;
use crate::script::state::Surprise;
use crate::script::{Content, Datum, ReadAs, SourceList};

pub(super) const READING: &[Binding] = &[
    ("json", BOTH, json),
    ("bytes", BOTH, |call| call.give_bytes(&read_bytes(call)?)),
    ("exists", BOTH, exists),
    ("byExtension", BOTH, by_extension),
    ("scan", BOTH, scan),
    ("frames", BOTH, frames),
    ("origin", BOTH, origin),
    ("source", X, origin),
    ("patches", X, patches),
    ("patchSources", X, patches),
    ("sources", X, |call| call.give_list(&call.host()?.sources(SourceList::All))),
    ("sourcePaths", X, source_files),
    ("sourcePaths", OPEN, source_paths),
    ("sourceMetadata", BOTH, source_metadata),
];

/// For load scripts only.
pub(super) const CHANGING: &[Binding] =
    &[("add", BOTH, add), ("patch", BOTH, patch), ("erase", BOTH, erase), ("loadedSources", X, loaded_sources)];

fn json(call: &Call<'_>) -> Reply {
    let (text, host) = (call.text(0)?, call.host()?);
    let reference = Reference::without_directives(&text)?;
    let whole = host.json(&reference.path)?;
    host.note_read(&reference, ReadAs::Json);
    let value = query::find(&whole, reference.sub, call.state.rules.patch.numerals).map_err(|miss| {
        let error = Problem::error(code::ASSET_MISSING, format!("cannot read `{text}`: {}", String::from(miss)));
        host.report(call.state.here(call.lua, error.clone()));
        let ways = query::steps(reference.sub).flatten().scan(String::new(), |way, step| {
            *way += &format!("/{step}");
            Some(way.clone())
        });
        error.with_cause(Cause::AbsentKey(ways.take(MAX_DEPTH).collect()))
    })?;
    call.give_json(value)
}

/// The content of the file that argument 0 names.
pub(super) fn read_bytes(call: &Call<'_>) -> Reply<Arc<Vec<u8>>> {
    let (path, host) = (call.path(0)?, call.host()?);
    let bytes = host.bytes(&path)?;
    host.note_read(&Reference { path, sub: "", directives: "" }, ReadAs::Bytes);
    Ok(bytes)
}

fn exists(call: &Call<'_>) -> Reply {
    let nil = call.argument(0).is_nil() && call.state.rules.lua.api == Api::X;
    call.give(!nil && call.host()?.exists(&call.text(0)?))
}

fn by_extension(call: &Call<'_>) -> Reply {
    let text = call.text(0)?;
    let wanted = text.strip_prefix('.').unwrap_or(&text);
    listing(call, &PathPattern::Extension(wanted.to_owned()))
}

fn scan(call: &Call<'_>) -> Reply {
    let (prefix, suffix) = match (call.optional(0, Call::text)?, call.optional(1, Call::text)?) {
        (prefix, Some(suffix)) => (prefix.unwrap_or_default(), suffix),
        (suffix, None) => (String::new(), suffix.unwrap_or_default()),
    };
    listing(call, &PathPattern::Between { prefix, suffix })
}

fn listing(call: &Call<'_>, wanted: &PathPattern) -> Reply {
    let paths = call.host()?.list(wanted);
    if paths.is_empty()
        && let Some(line) = call.state.line(call.lua)
    {
        call.state.empty_listings.note(&line);
    }
    call.give_list(&paths)
}

fn frames(call: &Call<'_>) -> Reply {
    let (path, host) = (call.path(0)?, call.host()?);
    let Some(frames) = host.frames(&path)? else { return Ok(Value::Nil) };
    if !host.exists(path.as_str()) || !path.is_png() {
        call.surprise(&Surprise {
            game: "`assets.frames` finds a frames file although there is no such picture",
            manual: "that the result is nil",
            hint: "test `assets.exists` first",
        });
    }
    call.give_json(&frames)
}

fn origin(call: &Call<'_>) -> Reply {
    let (path, host) = (call.text(0)?, call.host()?);
    let origin = host.origin(&path);
    if origin.is_none() && host.exists(&path) {
        call.surprise(&Surprise {
            game: "a file that these scripts added has no origin until they end",
            manual: "that it has one at once",
            hint: "use `assets.exists` to see whether the file is there",
        });
    }
    call.give(origin)
}

fn patches(call: &Call<'_>) -> Reply {
    let patches = call.host()?.patches(&call.text(0)?);
    let describe = |(source, path): (Option<String>, AssetPath)| match call.flag(1) {
        true => json!([source, path.as_str()]),
        false => json!(path.as_str()),
    };
    patches.map_or(Ok(Value::Nil), |patches| call.give_json(&patches.into_iter().map(describe).collect()))
}

fn loaded_sources(call: &Call<'_>) -> Reply {
    check_loading(call)?;
    // Nearly every script uses the list only to look for a mod, and then nothing changes.
    let expects_generated = |line: Line| ["::onLoad", "::postLoad"].iter().any(|end| line.file.text.contains(end));
    let host = call.host()?;
    if call.state.line(call.lua).is_some_and(expects_generated) && !host.sources(SourceList::Generated).is_empty() {
        call.surprise(&Surprise {
            game: "`assets.loadedSources` leaves out the sources that scripts generated",
            manual: "that it lists them",
            hint: "add `::onLoad` to a source's path yourself",
        });
    }
    call.give_list(&host.sources(SourceList::Loaded))
}

fn source_files(call: &Call<'_>) -> Reply {
    if matches!(call.argument(0), Value::Nil | Value::Boolean(_)) {
        let error = Problem::error(code::SCRIPT_ERROR, "on xStarbound, `assets.sourcePaths` needs a source's path");
        return Err(error.with_hint("`assets.sources()` lists the sources; or try `--engine openstarbound`").into());
    }
    call.host()?.source_files(&call.text(0)?).map_or(Ok(Value::Nil), |files| call.give_list(&files))
}

fn source_paths(call: &Call<'_>) -> Reply {
    let host = call.host()?;
    let sources = host.sources(SourceList::All);
    if !call.flag(0) {
        return call.give_list(&sources);
    }
    let table = call.lua.create_table()?;
    for source in sources {
        let Some(metadata) = host.source_metadata(&source, true) else {
            return call.refuse(format_args!("cannot give the metadata of {source}, which is not loaded yet"));
        };
        table.raw_set(source, call.give_json(&metadata)?)?;
    }
    call.give(table)
}

fn source_metadata(call: &Call<'_>) -> Reply {
    check_loading(call)?;
    let metadata = call.host()?.source_metadata(&call.text(0)?, call.scope.group.is_some());
    call.give_json(&metadata.unwrap_or_default())
}

/// Refuses a function that was kept beyond its group, where the game would crash or lose the change.
fn check_group(call: &Call<'_>) -> Reply<()> {
    match call.scope.group == call.state.group.get() {
        true => Ok(()),
        false => call.refuse("belongs to load scripts that have ended; use the running script's own `assets`"),
    }
}

/// In xStarbound, a load script's questions about sources go to a list that is freed when loading ends.
fn check_loading(call: &Call<'_>) -> Reply<()> {
    let has_ended = call.scope.group.is_some() && call.state.group.get().is_none();
    if has_ended && call.state.rules.lua.api == Api::X { check_group(call) } else { Ok(()) }
}

fn add(call: &Call<'_>) -> Reply {
    check_group(call)?;
    let path = call.path(0)?;
    call.host()?.add(path, content_of(call, call.argument(1))?)?;
    call.charge(0).map(|_| Value::Nil)
}

/// The file that a value stands for.
pub(in crate::script) fn content_of(call: &Call<'_>, value: &Value) -> Reply<Content> {
    if let Some(string) = call.as_string(value)? {
        return Ok(Content::Bytes(Arc::new(string.as_bytes().to_vec())));
    }
    match Datum::of(call.lua, value)? {
        Datum::Picture(image) => Ok(Content::Image(image)),
        Datum::Bytes(bytes) => Ok(Content::Bytes(bytes)),
        Datum::Json(json) => Ok(Content::Bytes(Arc::new(write(&json, Style::COMPACT).into()))),
        Datum::Other { why, .. } => Err(why.into()),
    }
}

fn patch(call: &Call<'_>) -> Reply {
    check_group(call)?;
    let attached = call.host()?.patch(&call.text(0)?, &call.text(1)?, call.wanted)?;
    call.charge(0).map(|_| Value::Boolean(attached))
}

fn erase(call: &Call<'_>) -> Reply {
    check_group(call)?;
    call.give(call.host()?.erase(&call.text(0)?)?)
}
