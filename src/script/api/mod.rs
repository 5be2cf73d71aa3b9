//! The engines' Lua tables and objects. `api.toml` describes the same names.
//!
//! To add a function, describe it there and bind it here; a test compares the two on every engine. `UPDATE_BOOK=1 cargo
//! test book::` then writes the editors' definitions and the book's page of functions. `audit` reads the same file for
//! its advice, and asks the sandbox itself what exists.

pub(super) mod assets;
pub(super) mod bytes;
mod echo;
mod generator;
pub(super) mod image;
pub(super) mod log;
mod perlin;
mod random;
mod sb;
mod settings;
pub(super) mod show;

use std::rc::Rc;

use mlua::{Lua, Table};

use super::call::{CallScope, bind, bind_methods};
use super::state::State;

pub(super) fn register_types(lua: &Lua, state: &Rc<State>) -> mlua::Result<()> {
    bind_methods::<image::ScriptImage>(lua, state, "Image:", image::METHODS)?;
    bind_methods::<bytes::ByteArray>(lua, state, "ByteArray:", bytes::METHODS)?;
    bind_methods::<generator::Generator>(lua, state, "RandomSource:", random::METHODS)?;
    bind_methods::<perlin::Perlin>(lua, state, "PerlinSource:", perlin::METHODS)
}

pub(super) fn sb_table(lua: &Lua, state: &Rc<State>) -> mlua::Result<Table> {
    let table = lua.create_table()?;
    for bindings in [sb::FUNCTIONS, log::FUNCTIONS, random::FUNCTIONS, perlin::FUNCTIONS] {
        bind(lua, state, &CallScope::default(), (&table, "sb."), bindings)?;
    }
    Ok(table)
}

pub(super) fn assets_table(lua: &Lua, state: &Rc<State>, scope: &CallScope) -> mlua::Result<Table> {
    let table = lua.create_table()?;
    let changing = if scope.group.is_some() { assets::CHANGING } else { &[] };
    for bindings in [assets::READING, changing, settings::FUNCTIONS, image::FUNCTIONS, bytes::FUNCTIONS] {
        bind(lua, state, scope, (&table, "assets."), bindings)?;
    }
    Ok(table)
}
