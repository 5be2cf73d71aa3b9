//! Where each table lies in a Lua value.

use foldhash::{HashMap, HashSet};
use mlua::Lua;
use mlua::ffi::{self, lua_State};

use super::pb_identity;
use crate::formats::json::{MAX_DEPTH, Pointer, Segment};

/// The places at which tables have been seen, by their identities. A table may have left any of them since.
#[derive(Default)]
pub(in crate::script) struct Places {
    /// Each table's latest sighting.
    latest: HashMap<usize, usize>,
    /// The tables that bear on the value from a place that has no pointer, as a metatable does.
    unplaced: HashSet<usize>,
    sightings: Vec<SeenAt>,
}

struct SeenAt {
    way: WayThere,
    /// Of the same table.
    earlier: Option<usize>,
}

enum WayThere {
    Whole(Pointer),
    /// A step from another sighting.
    Below(usize, Segment),
}

impl Places {
    pub(in crate::script) fn has(&self, table: usize) -> bool {
        self.latest.contains_key(&table) || self.unplaced.contains(&table)
    }

    /// Forgets a table's places, and gives each once. None at all if one of them has no pointer.
    pub(in crate::script) fn take(&mut self, table: usize) -> Vec<Pointer> {
        if self.unplaced.contains(&table) {
            return Vec::new();
        }
        let sightings = std::iter::successors(self.latest.remove(&table), |sighting| self.sightings[*sighting].earlier);
        let mut seen = HashSet::default();
        sightings.map(|sighting| self.pointer(sighting)).filter(|at| seen.insert(at.clone())).collect()
    }

    /// Adds one place of a table, and nothing that is in it.
    pub(in crate::script) fn add(&mut self, table: usize, at: Pointer) {
        self.note(table, Some(WayThere::Whole(at)));
    }

    fn pointer(&self, sighting: usize) -> Pointer {
        match &self.sightings[sighting].way {
            WayThere::Whole(pointer) => pointer.clone(),
            WayThere::Below(holder, step) => self.pointer(*holder).child(step.clone()),
        }
    }

    /// Adds the tables of a value that lies at `at`, and that has just been converted from or to JSON.
    pub(in crate::script) fn survey(&mut self, lua: &Lua, value: &mlua::Value, at: Pointer) -> mlua::Result<()> {
        if !value.is_table() {
            return Ok(());
        }
        // SAFETY: the table is on top of the stack, and the call is protected.
        unsafe { lua.exec_raw(value, |state| self.table(state, Some(WayThere::Whole(at)), 0)) }
    }

    /// Gives the number of the sighting, if there is a way to it.
    fn note(&mut self, table: usize, way: Option<WayThere>) -> Option<usize> {
        let Some(way) = way else {
            self.unplaced.insert(table);
            return None;
        };
        let number = self.sightings.len();
        self.sightings.push(SeenAt { way, earlier: self.latest.insert(table, number) });
        Some(number)
    }

    /// Adds the table on top of the stack, and all in it.
    ///
    /// # Safety
    ///
    /// The state is in a protected call, with a table on top.
    unsafe fn table(&mut self, state: *mut lua_State, way: Option<WayThere>, depth: usize) {
        // SAFETY: the stack is grown first. Each turn pops the value and leaves the key, unconverted, for `lua_next`.
        unsafe {
            ffi::luaL_checkstack(state, 4, std::ptr::null());
            let here = self.note(pb_identity(state, -1).addr(), way);
            self.metatable(state);
            ffi::lua_pushnil(state);
            while ffi::lua_next(state, -2) != 0 {
                if ffi::lua_type(state, -1) == ffi::LUA_TTABLE && depth < MAX_DEPTH {
                    let way = here.zip(step(state)).map(|(holder, step)| WayThere::Below(holder, step));
                    self.table(state, way, depth + 1);
                }
                ffi::lua_pop(state, 1);
            }
        }
    }

    /// Adds the metatable of the table on top of the stack, and the table of nulls in that.
    ///
    /// # Safety
    ///
    /// As for `table`, with two free slots.
    unsafe fn metatable(&mut self, state: *mut lua_State) {
        // SAFETY: the caller's promise. The stack is cut back to the table.
        unsafe {
            let table = ffi::lua_gettop(state);
            if ffi::lua_getmetatable(state, table) != 0 {
                self.unplaced.insert(pb_identity(state, -1).addr());
                ffi::lua_pushstring(state, c"__nils".as_ptr());
                if ffi::lua_rawget(state, -2) == ffi::LUA_TTABLE {
                    self.unplaced.insert(pb_identity(state, -1).addr());
                }
                ffi::lua_settop(state, table);
            }
        }
    }
}

/// The step that a key stands for, if it is a name or a position.
///
/// # Safety
///
/// The key is second from the top of the stack.
unsafe fn step(state: *mut lua_State) -> Option<Segment> {
    // SAFETY: each read matches the type that was just checked, and the bytes are copied at once.
    unsafe {
        if ffi::lua_isinteger(state, -2) != 0 {
            return usize::try_from(ffi::lua_tointeger(state, -2)).ok()?.checked_sub(1).map(Segment::Index);
        } else if ffi::lua_type(state, -2) != ffi::LUA_TSTRING {
            return None;
        }
        let mut length = 0;
        let start = ffi::lua_tolstring(state, -2, &mut length);
        str::from_utf8(std::slice::from_raw_parts(start.cast(), length)).ok().map(Segment::from)
    }
}
