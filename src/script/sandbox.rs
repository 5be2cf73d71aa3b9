//! The globals that every context starts with.

use std::rc::Rc;

use mlua::{Function, Lua, Table, Value};

use super::call::{BOTH, Binding, Call, CallScope, OPEN, Reply, X, bind};
use super::native::{self, Metatables};
use super::state::{State, Surprise};
use super::{api, own_table, pluto};
use crate::base::id::SourceId;
use crate::base::problem::{Problem, code};
use crate::base::rules::Api;
use crate::base::text::shorten;
use crate::formats::dialect::{Dialect, MAX_NESTING};

/// What `prelude.lua` and `libraries.lua` ask of their host.
const PRELUDE_HOST: &[Binding] = &[("entropy", BOTH, entropy), ("clock", BOTH, clock), ("surprise", BOTH, surprise)];

/// The globals that need to know their context.
const PER_CONTEXT: &[Binding] = &[("require", X, fetch_module), ("loadstring", OPEN, load_string)];

pub(super) struct Sandbox {
    template: Vec<(Value, Value)>,
    make_require: Option<Function>,
}

impl Sandbox {
    pub(super) fn new(lua: &Lua, state: &Rc<State>) -> mlua::Result<Self> {
        let (rules, anywhere) = (&state.rules.lua, CallScope::default());
        let host = lua.create_table()?;
        bind(lua, state, &anywhere, (&host, ""), PRELUDE_HOST)?;
        host.raw_set("pluto", rules.pluto)?;
        host.raw_set("natives", native::natives(lua)?)?;
        host.raw_set("maxNesting", MAX_NESTING)?;
        let load = |source: &'static str| lua.load(source).set_name("=patchbound");
        let prelude = load(include_str!("prelude.lua"));
        let (globals, array, object, fresh): (Table, _, _, _) = prelude.call(&host)?;
        load(include_str!("libraries.lua")).call::<()>((&host, &globals))?;
        if rules.pluto {
            pluto::open(lua, state, &host, &globals)?;
        }
        state.metatables.get_or_init(|| Metatables { array, object, fresh });

        api::register_types(lua, state)?;
        bind(lua, state, &anywhere, (&globals, ""), &[("print", BOTH, api::log::print)])?;
        globals.raw_set("sb", api::sb_table(lua, state)?)?;
        globals.raw_set("assets", api::assets_table(lua, state, &anywhere)?)?;
        globals.raw_set("shared", lua.create_table()?)?;
        if rules.api == Api::X {
            let xsb = lua.create_table()?;
            bind(lua, state, &anywhere, (&xsb, "xsb."), &[("version", X, |call| call.give("4.5.2.4"))])?;
            globals.raw_set("xsb", xsb)?;
        }
        let make_require = host.raw_get("makeRequire")?;
        Ok(Self { template: globals.pairs().collect::<Result<_, _>>()?, make_require })
    }

    /// The values that every context starts with.
    pub(super) fn globals(&self) -> impl Iterator<Item = &Value> {
        self.template.iter().map(|(_, value)| value)
    }

    /// The globals of a new context. Load scripts, which have a `group`, get an `assets` of their own.
    pub(super) fn context(
        &self,
        lua: &Lua,
        state: &Rc<State>,
        source: SourceId,
        group: Option<usize>,
    ) -> mlua::Result<Table> {
        let globals = lua.create_table_from(self.template.iter().map(|(name, value)| (name, value)))?;
        let scope = CallScope { source, group, globals: Some(globals.clone()) };
        bind(lua, state, &scope, (&globals, ""), PER_CONTEXT)?;
        if let Some(make_require) = &self.make_require {
            globals.raw_set("require", make_require.call::<Function>(globals.raw_get::<Function>("require")?)?)?;
        }
        if !state.as_in_game {
            let own = lua.create_table()?;
            bind(lua, state, &scope, (&own, "patchbound."), &[("apply", BOTH, apply)])?;
            globals.raw_set(own_table::NAME, own)?;
        }
        if group.is_some() {
            globals.raw_set("assets", api::assets_table(lua, state, &scope)?)?;
        }
        Ok(globals)
    }
}

fn entropy(call: &Call<'_>) -> Reply {
    call.give(call.state.entropy() as i64)
}

fn clock(call: &Call<'_>) -> Reply {
    call.give(call.state.pinned_time())
}

fn surprise(call: &Call<'_>) -> Reply {
    let hint = "make it a JSON array first, with `jarray(t)`";
    call.surprise(&match call.text(0)?.as_str() {
        "jsize" => Surprise { game: "`jsize` counts a plain table's entries", manual: "that gaps count too", hint },
        _ => Surprise { game: "`jresize` does not grow a plain table", manual: "that it is padded with nulls", hint },
    });
    Ok(Value::Nil)
}

fn globals<'a>(call: &Call<'a>) -> Reply<&'a Table> {
    call.scope.globals.as_ref().map_or_else(|| call.refuse("belongs to no script"), Ok)
}

/// The half of `require` that finds and compiles a module. It gives nil for one that has run.
fn fetch_module(call: &Call<'_>) -> Reply {
    let (path, globals) = (call.text(0)?, globals(call)?);
    let loaded = match globals.raw_get("_SBLOADED")? {
        Value::Table(loaded) => loaded,
        _ => call.lua.create_table()?,
    };
    globals.raw_set("_SBLOADED", &loaded)?;
    if !loaded.raw_get::<Value>(path.as_str())?.is_nil() {
        return Ok(Value::Nil);
    }
    loaded.raw_set(path.as_str(), true)?;
    let script = call.host()?.module(&path, call.scope.source);
    let report = |warning| call.state.report(warning);
    let chunk = script.and_then(|script| call.state.compiler.script(call.lua, script, globals, &report));
    call.give(chunk?)
}

fn load_string(call: &Call<'_>) -> Reply {
    let source = call.string(0)?;
    let name = match call.optional(1, Call::string)? {
        Some(name) => format!("loadstring: {}", name.to_string_lossy().replace('\0', " ")),
        None => "loadstring".to_owned(),
    };
    let globals = if call.argument(2).is_nil() { globals(call)? } else { call.table(2)? };
    match call.state.compiler.chunk(call.lua, &source.as_bytes(), &name, globals) {
        Ok(function) => call.give(function),
        Err(mlua::Error::SyntaxError { message, .. }) => {
            Err(Problem::error(code::SCRIPT_SYNTAX, format!("syntax error: {}", shorten(&message, 2000))).into())
        }
        Err(error) => Err(call.state.fault(&error).into()),
    }
}

fn apply(call: &Call<'_>) -> Reply {
    let dialect = Dialect::named(&call.text(0)?)?;
    call.give_json(&call.host()?.apply(dialect, call.json(1)?, call.json(2)?, call.scope.source)?)
}
