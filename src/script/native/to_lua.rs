//! JSON to Lua, on the raw stack: the safe interface would spend a protected call on every value.

use std::ffi::c_int;

use mlua::ffi::{self, lua_State};
use mlua::{Function, Lua, Table};
use serde_json::Value;

use super::pb_identity;

/// What JSON tables are made with.
///
/// Tables without nulls share two metatables, which saves two of every three tables. `prelude.lua` gives a
/// table its own before a script can see or change it.
#[derive(Clone)]
pub(in crate::script) struct Metatables {
    pub(in crate::script) array: Table,
    pub(in crate::script) object: Table,
    /// Takes a type hint, and gives a new metatable and its table of nulls.
    pub(in crate::script) fresh: Function,
}

/// The values that tables were made from, sorted by the tables' identities. They give back the order of keys.
#[derive(Default)]
pub(in crate::script) struct Originals<'a>(Vec<(usize, &'a Value)>);

impl<'a> Originals<'a> {
    pub(super) fn get(&self, identity: usize) -> Option<&'a Value> {
        self.0.binary_search_by_key(&identity, |(identity, _)| *identity).ok().map(|index| self.0[index].1)
    }
}

pub(in crate::script) fn to_lua<'a>(
    lua: &Lua,
    metatables: &Metatables,
    value: &'a Value,
    originals: Option<&mut Originals<'a>>,
) -> mlua::Result<mlua::Value> {
    let Metatables { array, object, fresh } = metatables;
    // SAFETY: the three arguments are at the slots that `Pusher` names, and the call is protected.
    unsafe {
        lua.exec_raw((array, object, fresh), |state| {
            Pusher { state, originals }.value(value);
            ffi::lua_replace(state, 1);
            ffi::lua_settop(state, 1);
        })
    }
}

/// A plain table of a few integers.
pub(in crate::script) fn list_of(lua: &Lua, items: &[u8]) -> mlua::Result<mlua::Value> {
    // SAFETY: the call is protected, and uses two of its free slots.
    unsafe {
        lua.exec_raw((), |state| {
            ffi::lua_createtable(state, c_int::try_from(items.len()).unwrap_or(0), 0);
            for (position, item) in (1..).zip(items) {
                ffi::lua_pushinteger(state, (*item).into());
                ffi::lua_rawseti(state, -2, position);
            }
        })
    }
}

/// An array's type hint, and the slot of its shared metatable.
const ARRAY: c_int = 1;
const OBJECT: c_int = 2;
const FRESH: c_int = 3;

struct Pusher<'a, 'o> {
    state: *mut lua_State,
    originals: Option<&'o mut Originals<'a>>,
}

impl<'a> Pusher<'a, '_> {
    /// Pushes one value.
    ///
    /// # Safety
    ///
    /// The state is in a protected call with the `Metatables` in its first slots, and has a free slot.
    unsafe fn value(&mut self, value: &'a Value) {
        let state = self.state;
        // SAFETY: `table` makes room for all that one container pushes, and each store pops what was pushed for it.
        unsafe {
            match value {
                Value::Null => ffi::lua_pushnil(state),
                Value::Bool(flag) => ffi::lua_pushboolean(state, (*flag).into()),
                Value::Number(number) => match number.as_i64() {
                    Some(integer) => ffi::lua_pushinteger(state, integer),
                    None => ffi::lua_pushnumber(state, number.as_f64().unwrap_or_default()),
                },
                Value::String(text) => self.text(text),
                Value::Array(items) => {
                    let has_nulls = items.iter().any(Value::is_null);
                    // With holes, `#` depends on how the table grew, so it grows as it does in the games.
                    let table = self.table(value, ARRAY, (if has_nulls { 0 } else { items.len() }, 0), has_nulls);
                    for (position, item) in (1..).zip(items) {
                        let holder = self.entry(item, table);
                        ffi::lua_rawseti(state, holder, position);
                    }
                    ffi::lua_settop(state, table);
                }
                Value::Object(map) => {
                    let table = self.table(value, OBJECT, (0, map.len()), map.values().any(Value::is_null));
                    for (key, member) in map {
                        self.text(key);
                        let holder = self.entry(member, table);
                        ffi::lua_rawset(state, holder);
                    }
                    ffi::lua_settop(state, table);
                }
            }
        }
    }

    /// # Safety
    ///
    /// As for `value`.
    unsafe fn text(&self, text: &str) {
        // SAFETY: Lua copies the bytes.
        unsafe { ffi::lua_pushlstring(self.state, text.as_ptr().cast(), text.len()) };
    }

    /// Pushes what an entry stores, and gives the slot of the table that it belongs in.
    ///
    /// # Safety
    ///
    /// As for `value`, and `table` comes from [`Self::table`], with `has_nulls` if the value is null.
    unsafe fn entry(&mut self, value: &'a Value, table: c_int) -> c_int {
        // SAFETY: `table` made room.
        unsafe { if value.is_null() { ffi::lua_pushinteger(self.state, 0) } else { self.value(value) } };
        table + c_int::from(value.is_null())
    }

    /// Pushes a JSON table and gives its slot. With `has_nulls`, its table of nulls follows it.
    ///
    /// # Safety
    ///
    /// As for `value`.
    unsafe fn table(&mut self, value: &'a Value, hint: c_int, size: (usize, usize), has_nulls: bool) -> c_int {
        let (state, fit) = (self.state, |size: usize| c_int::try_from(size).unwrap_or(0));
        // SAFETY: the stack is grown first. `fresh` is our own function, and gives two tables.
        unsafe {
            ffi::luaL_checkstack(state, 8, std::ptr::null());
            ffi::lua_createtable(state, fit(size.0), fit(size.1));
            let table = ffi::lua_gettop(state);
            if let Some(originals) = &mut self.originals {
                originals.0.push((pb_identity(state, table).addr(), value));
            }
            if has_nulls {
                ffi::lua_pushvalue(state, FRESH);
                ffi::lua_pushinteger(state, hint.into());
                ffi::lua_call(state, 1, 2);
                ffi::lua_insert(state, -2);
            } else {
                ffi::lua_pushvalue(state, hint);
            }
            ffi::lua_setmetatable(state, table);
            table
        }
    }
}
