//! The interpreters' boundary: the only unsafe code. `build/cpp/bridge` defines the `pb_` functions, and gives both
//! Pluto and Lua 5.3 the C interface of Lua 5.4.
//!
//! Both raise errors as C++ exceptions. Every function here that can raise runs inside a protected call,
//! and is declared `C-unwind`, so an exception passes through Rust frames and drops what they own.

#![allow(unsafe_code)]

mod from_lua;
mod places;
mod steps;
mod stores;
mod suspects;
mod to_lua;

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::sync::atomic::AtomicI32;

use mlua::ffi::{self, lua_State};
use mlua::{Function, LightUserData, Lua, LuaOptions, MultiValue, StdLib, Table, Value};

pub(super) use from_lua::{MemoryLimit, to_json};
pub(super) use places::Places;
pub(super) use steps::{Follower, LineEvent, follow_lines, report_lines};
pub(super) use stores::{Stack, TableKey, observe_stores};
pub(super) use suspects::{Suspect, listen};
pub(super) use to_lua::{Metatables, Originals, list_of, to_lua};

// SAFETY: these match the definitions in `build/cpp/bridge`.
unsafe extern "C-unwind" {
    fn pb_setstop(state: *mut lua_State, stop: *const AtomicI32);
    fn pb_setserial(state: *mut lua_State, serial: c_uint);
    fn pb_choose(pluto: c_int);
    fn pb_opennatives(state: *mut lua_State) -> c_int;
    fn pb_listcode(state: *mut lua_State) -> c_int;
    fn pb_resultswanted(state: *mut lua_State) -> c_int;
    fn pb_identity(state: *mut lua_State, index: c_int) -> *const c_void;
    fn pb_takefullline(chunk: *mut *const c_char) -> c_int;
}

/// The address that Pluto gives `json.null`.
const NULL: usize = 0xF01D;

/// The first result of a binding that wants its second result raised.
const RAISE: usize = 0xBAD;

thread_local! {
    static RESULT_WANTED: Cell<bool> = const { Cell::new(true) };
}

pub(super) fn raise_marker() -> Value {
    Value::LightUserData(LightUserData(std::ptr::without_provenance_mut(RAISE)))
}

pub(super) fn is_null(value: &Value) -> bool {
    matches!(value, Value::LightUserData(pointer) if pointer.0.addr() == NULL)
}

/// Whether the caller of the binding that was entered last uses its result.
pub(super) fn result_wanted() -> bool {
    RESULT_WANTED.get()
}

/// Starts Pluto, or else Lua 5.3.
pub(super) fn new_state(pluto: bool, libraries: StdLib) -> mlua::Result<Lua> {
    // SAFETY: this only stores a flag for this thread's next state.
    unsafe { pb_choose(pluto.into()) };
    Lua::new_with(libraries, LuaOptions::new())
}

/// The table of what the interpreter's C++ offers to our Lua files.
pub(super) fn natives(lua: &Lua) -> mlua::Result<Table> {
    // SAFETY: it is an ordinary Lua C function.
    unsafe { lua.create_c_function(pb_opennatives) }?.call(())
}

/// The table that describes a script's compiled code.
pub(super) fn listing(lua: &Lua, script: &Function) -> mlua::Result<Table> {
    // SAFETY: it is an ordinary Lua C function.
    unsafe { lua.create_c_function(pb_listcode) }?.call(script)
}

/// The named variables of the call at a stack level: its upvalues, and then its locals in the order of the text.
pub(super) fn variables(lua: &Lua, level: usize) -> mlua::Result<Vec<(String, Value)>> {
    let mut names = Vec::new();
    // SAFETY: there is room for each value before it is pushed, and each name is copied while its function runs.
    let values: MultiValue = unsafe {
        lua.exec_raw((), |state| {
            let mut frame: ffi::lua_Debug = std::mem::zeroed();
            // This protected call is one more level.
            if ffi::lua_getstack(state, level as c_int + 1, &mut frame) == 0 {
                return;
            }
            let mut push_all = |push: &dyn Fn(c_int) -> *const c_char| {
                let pushed = (1..).take_while(|_| ffi::lua_checkstack(state, 2) != 0).map(push);
                let pushed = pushed.take_while(|name| !name.is_null());
                names.extend(pushed.map(|name| CStr::from_ptr(name).to_string_lossy().into_owned()));
            };
            ffi::lua_getinfo(state, c"f".as_ptr(), &mut frame);
            push_all(&|index| ffi::lua_getupvalue(state, 1, index));
            push_all(&|index| ffi::lua_getlocal(state, &frame, index));
            ffi::lua_remove(state, 1);
        })
    }?;
    Ok(names.into_iter().zip(values).filter(|(name, _)| !name.starts_with('(') && name != "_ENV").collect())
}

/// Makes every loop and call raise while `stop` is not 0. The state keeps the flag alive.
pub(super) fn watch_flag(lua: &Lua, stop: &std::sync::Arc<AtomicI32>) {
    lua.set_app_data(std::sync::Arc::clone(stop));
    // SAFETY: app data outlives the state, and `AtomicI32` has the layout of `std::atomic<int>`.
    unsafe { pb_setstop(lua.state(), std::sync::Arc::as_ptr(stop)) }
}

/// The chunk name and line where memory ran out on this thread, if it did since the last call.
pub(super) fn take_out_of_memory_line() -> Option<(String, usize)> {
    let mut chunk = std::ptr::null();
    // SAFETY: this points `chunk` at a terminated string that lives as long as the thread.
    let (line, chunk) = unsafe { (pb_takefullline(&mut chunk), CStr::from_ptr(chunk)) };
    (line > 0).then(|| (chunk.to_string_lossy().into_owned(), line as usize))
}

/// A number that stands for an object, and is the same on every run.
pub(super) fn identity(lua: &Lua, value: &Value) -> mlua::Result<usize> {
    let mut identity = 0;
    // SAFETY: the value is on top of the stack.
    unsafe { lua.exec_raw::<()>(value, |state| identity = pb_identity(state, -1).addr()) }?;
    Ok(identity)
}

/// Has the objects that are made from now on numbered from `serial`.
pub(super) fn set_serial(lua: &Lua, serial: u32) {
    // SAFETY: this only stores a number in the state.
    unsafe { pb_setserial(lua.state(), serial) }
}

/// The values that a function has captured.
pub(super) fn upvalues(lua: &Lua, function: &Function) -> mlua::Result<MultiValue> {
    // SAFETY: the function is the only value on the stack, and there is room for each value before it is pushed.
    unsafe {
        lua.exec_raw(function, |state| {
            let mut index = 1;
            while ffi::lua_checkstack(state, 2) != 0 && !ffi::lua_getupvalue(state, 1, index).is_null() {
                index += 1;
            }
            ffi::lua_remove(state, 1);
        })
    }
}

/// Wraps a binding so that its errors are plain strings, as the games' are. mlua's own are userdata.
pub(super) fn raising(lua: &Lua, binding: Function) -> mlua::Result<Function> {
    // SAFETY: the binding is on top of the stack, and becomes the one upvalue that `trampoline` reads.
    unsafe { lua.exec_raw(binding, |state| ffi::lua_pushcclosure(state, trampoline, 1)) }
}

unsafe extern "C-unwind" fn trampoline(state: *mut lua_State) -> c_int {
    // SAFETY: Lua calls this with 20 free slots, of which it uses two. It owns nothing while it raises.
    unsafe {
        RESULT_WANTED.set(pb_resultswanted(state) != 0);
        ffi::lua_pushvalue(state, ffi::lua_upvalueindex(1));
        ffi::lua_insert(state, 1);
        ffi::lua_call(state, ffi::lua_gettop(state) - 1, 2);
        if ffi::lua_touserdata(state, 1).addr() == RAISE {
            ffi::lua_error(state);
        }
        ffi::lua_pop(state, 1);
        1
    }
}
