//! Being told of calls that may do the wrong thing in silence.

use std::ffi::{c_int, c_void};

use mlua::Lua;
use mlua::ffi::lua_State;

use super::stores::Stack;

type Callback = unsafe extern "C" fn(*const c_void, *mut lua_State, c_int, *const u8, usize, *const u8, usize);

// SAFETY: this matches the definition in `build/cpp/bridge`.
unsafe extern "C-unwind" {
    fn pb_setlistener(state: *mut lua_State, listener: Callback, data: *const c_void);
}

pub(in crate::script) enum Suspect<'a> {
    /// `ipairs` was given a table that has this key, and no first element.
    IpairsOfObject { key: &'a [u8] },
    /// A text is searched with a pattern that has no `%`, for the first match or for `all`.
    Search { text: &'a [u8], pattern: &'a [u8], all: bool },
}

/// It runs in the middle of a call, and must not use Lua.
type Listener = Box<dyn Fn(Suspect<'_>, &Stack)>;

/// Sets the state's one listener, for good.
pub(in crate::script) fn listen(lua: &Lua, listener: Listener) {
    let listener = Box::new(listener);
    let data = std::ptr::from_ref::<Listener>(&listener).cast();
    // SAFETY: app data outlives the state, and moving the outer box does not move what `data` points to.
    unsafe { pb_setlistener(lua.state(), on_suspect, data) };
    lua.set_app_data(listener);
}

unsafe extern "C" fn on_suspect(
    data: *const c_void,
    state: *mut lua_State,
    kind: c_int,
    text: *const u8,
    length: usize,
    pattern: *const u8,
    size: usize,
) {
    // SAFETY: `data` is what `listen` gave, and the two strings are arguments of the running call.
    let (listener, text, pattern) = unsafe {
        (&*data.cast::<Listener>(), std::slice::from_raw_parts(text, length), std::slice::from_raw_parts(pattern, size))
    };
    // In the order of `pb_Suspect`.
    let suspect = match kind {
        0 => Suspect::IpairsOfObject { key: text },
        _ => Suspect::Search { text, pattern, all: kind == 2 },
    };
    listener(suspect, &Stack(state));
}
