//! Lua to JSON, on the raw stack. `book/src/lua.md` has the rules for a table's shape.

use std::ffi::{CStr, c_int};

use mlua::Lua;
use mlua::ffi::{self, lua_State};
use serde_json::{Number, Value};

use super::{NULL, Originals, pb_identity};
use crate::formats::json::{MAX_DEPTH, Map, Pointer, Segment, Size, Style, write};

/// The values that a conversion may always make, as [`Size`] counts them.
const ALWAYS_CONVERTED: usize = 1 << 22;

/// The bytes that scripts may hold. A conversion beyond [`ALWAYS_CONVERTED`] must fit in what is left of them.
pub(in crate::script) struct MemoryLimit(pub(in crate::script) usize);

/// Converts a value. Keys keep the order that they have in `originals`, or else at the same place in `like`;
/// other keys follow, sorted. The inner error says what cannot be converted, and where it is.
pub(in crate::script) fn to_json(
    lua: &Lua,
    value: &mlua::Value,
    like: Option<&Value>,
    originals: &Originals<'_>,
) -> mlua::Result<Result<Value, String>> {
    // Only a table that holds the same large value many times can be more than a value for each 16 bytes of Lua's.
    let free = lua.app_data_ref::<MemoryLimit>().map_or(0, |limit| limit.0.saturating_sub(lua.used_memory()));
    let budget = ALWAYS_CONVERTED.max((lua.used_memory() / 16).min(free / Size::BYTES));
    let mut result = Ok(Value::Null);
    // SAFETY: the value is on top of the stack, and the call is protected.
    unsafe {
        lua.exec_raw::<()>(value, |state| {
            result = TableReader { state, originals, budget, open: Vec::new() }.value(like);
        })?;
    }
    Ok(result.map_err(|ConversionFault { what, mut way }| {
        way.reverse();
        let at =
            if way.is_empty() || way.len() > 16 { String::new() } else { format!(" at `{}`", Pointer::from(&way[..])) };
        format!("JSON cannot hold {what}{at}")
    }))
}

struct ConversionFault {
    what: String,
    /// From the inside out.
    way: Vec<Segment>,
}

fn fault<T>(what: impl Into<String>) -> Result<T, ConversionFault> {
    Err(ConversionFault { what: what.into(), way: Vec::new() })
}

/// A table's entries. Of two with one key, the later wins.
#[derive(Default)]
struct TableEntries {
    positions: Vec<(i64, Value)>,
    names: Vec<(String, Value)>,
}

struct TableReader<'a, 'o> {
    state: *mut lua_State,
    originals: &'o Originals<'a>,
    budget: usize,
    /// The identities of the tables being converted.
    open: Vec<usize>,
}

impl<'a: 'o, 'o> TableReader<'a, 'o> {
    fn spend(&mut self, values: usize) -> Result<(), ConversionFault> {
        let Some(left) = self.budget.checked_sub(values) else {
            return fault(format!("this much: one conversion has a limit of {ALWAYS_CONVERTED} values"));
        };
        self.budget = left;
        Ok(())
    }

    /// Converts the value on top of the stack, and leaves it there.
    ///
    /// # Safety
    ///
    /// The state is in a protected call, and its stack is not empty.
    unsafe fn value(&mut self, like: Option<&'o Value>) -> Result<Value, ConversionFault> {
        let state = self.state;
        self.spend(1)?;
        // SAFETY: each read matches the type that was just checked.
        unsafe {
            match ffi::lua_type(state, -1) {
                ffi::LUA_TNIL => Ok(Value::Null),
                ffi::LUA_TBOOLEAN => Ok(Value::Bool(ffi::lua_toboolean(state, -1) != 0)),
                ffi::LUA_TNUMBER => self.number(-1).map(Value::Number),
                ffi::LUA_TSTRING => self.text(-1).map(Value::String),
                ffi::LUA_TTABLE => self.table(like),
                ffi::LUA_TLIGHTUSERDATA if ffi::lua_touserdata(state, -1).addr() == NULL => Ok(Value::Null),
                ffi::LUA_TFUNCTION => fault("a function"),
                ffi::LUA_TTHREAD => fault("a coroutine"),
                _ => fault("userdata, such as an Image"),
            }
        }
    }

    /// # Safety
    ///
    /// A number is at `index`.
    unsafe fn number(&self, index: c_int) -> Result<Number, ConversionFault> {
        // SAFETY: reading a number neither allocates nor raises.
        unsafe {
            if ffi::lua_isinteger(self.state, index) != 0 {
                return Ok(ffi::lua_tointeger(self.state, index).into());
            }
            Number::from_f64(ffi::lua_tonumber(self.state, index)).map_or_else(|| fault("NaN or infinity"), Ok)
        }
    }

    /// # Safety
    ///
    /// A string is at `index`.
    unsafe fn text(&mut self, index: c_int) -> Result<String, ConversionFault> {
        let mut length = 0;
        // SAFETY: the bytes live as long as the string is on the stack, and are copied before it leaves.
        let bytes = unsafe {
            let start = ffi::lua_tolstring(self.state, index, &mut length);
            std::slice::from_raw_parts(start.cast(), length)
        };
        self.spend(Size::of_text(length))?;
        match str::from_utf8(bytes) {
            Ok(text) => Ok(text.to_owned()),
            Err(_) => fault("text that is not UTF-8 (a script saved in another encoding, or a character cut in two)"),
        }
    }

    /// # Safety
    ///
    /// As for `value`, and the value is a table.
    unsafe fn table(&mut self, like: Option<&'o Value>) -> Result<Value, ConversionFault> {
        let state = self.state;
        // SAFETY: the stack is grown first, and cut back to the table before it is read.
        unsafe {
            ffi::luaL_checkstack(state, 8, std::ptr::null());
            let (table, identity) = (ffi::lua_gettop(state), pb_identity(state, -1).addr());
            if self.open.len() >= MAX_DEPTH {
                return match self.open.contains(&identity) {
                    true => fault("a table that contains itself"),
                    false => fault(format!("tables nested deeper than the limit of {MAX_DEPTH}")),
                };
            }
            self.open.push(identity);
            let like = self.originals.get(identity).or(like);
            let (mut entries, mut hint) = (TableEntries::default(), 0);
            if ffi::lua_getmetatable(state, table) != 0 {
                if self.field(table + 1, c"__typehint") == ffi::LUA_TNUMBER {
                    hint = ffi::lua_tointeger(state, -1);
                }
                if self.field(table + 1, c"__nils") == ffi::LUA_TTABLE {
                    self.entries(&mut entries, None, true)?;
                }
                ffi::lua_settop(state, table);
            }
            self.entries(&mut entries, like, false)?;
            self.open.pop();
            self.shape(entries, hint, like)
        }
    }

    /// Pushes a raw field, and gives its type.
    ///
    /// # Safety
    ///
    /// As for `value`, with a table at `table` and a free slot.
    unsafe fn field(&self, table: c_int, name: &CStr) -> c_int {
        // SAFETY: the caller's promise.
        unsafe {
            ffi::lua_pushstring(self.state, name.as_ptr());
            ffi::lua_rawget(self.state, table)
        }
    }

    /// Reads the table on top of the stack. With `nulls`, every value counts as null.
    ///
    /// # Safety
    ///
    /// As for `table`, with two free slots.
    unsafe fn entries(
        &mut self,
        entries: &mut TableEntries,
        like: Option<&'o Value>,
        nulls: bool,
    ) -> Result<(), ConversionFault> {
        let state = self.state;
        let within = |step: Segment| {
            move |mut fault: ConversionFault| {
                fault.way.push(step);
                fault
            }
        };
        // SAFETY: each turn pops the value and leaves the key, unconverted, for `lua_next`.
        unsafe {
            ffi::lua_pushnil(state);
            while ffi::lua_next(state, -2) != 0 {
                self.spend(nulls.into())?;
                let kind = ffi::lua_type(state, -2);
                if ffi::lua_isinteger(state, -2) != 0 {
                    let position = ffi::lua_tointeger(state, -2);
                    let index = usize::try_from(position.saturating_sub(1)).unwrap_or(0);
                    let value = if nulls { Ok(Value::Null) } else { self.value(like.and_then(|like| like.get(index))) };
                    entries.positions.push((position, value.map_err(within(index.into()))?));
                } else {
                    let name = match kind {
                        ffi::LUA_TSTRING => self.text(-2)?,
                        ffi::LUA_TNUMBER => write(&Value::Number(self.number(-2)?), Style::COMPACT),
                        _ => return fault("a key that is neither a string nor a number"),
                    };
                    match if nulls { Ok(Value::Null) } else { self.value(like.and_then(|like| like.get(&name))) } {
                        Ok(value) => entries.names.push((name, value)),
                        Err(fault) => return Err(within(Segment::Key(name))(fault)),
                    }
                }
                ffi::lua_pop(state, 1);
            }
        }
        Ok(())
    }

    fn shape(&mut self, entries: TableEntries, hint: i64, like: Option<&Value>) -> Result<Value, ConversionFault> {
        let TableEntries { mut positions, mut names } = entries;
        if names.is_empty() && hint != 2 {
            positions.sort_by_key(|(position, _)| *position);
            let first = positions.first().map_or(1, |(position, _)| *position);
            let last = positions.last().map_or(0, |(position, _)| *position);
            let dense = positions.is_sorted_by(|a, b| b.0.abs_diff(a.0) <= 1);
            if hint == 1 && first < 1 {
                return fault(format!("an array with the position {first}"));
            } else if hint == 1 || (first == 1 && last >= 1 && dense) {
                let length = usize::try_from(last).unwrap_or(usize::MAX);
                self.spend(length.saturating_sub(positions.len()))?;
                let mut items = vec![Value::Null; length];
                positions.into_iter().for_each(|(position, value)| items[position as usize - 1] = value);
                return Ok(Value::Array(items));
            }
        }
        names.extend(positions.into_iter().map(|(position, value)| (position.to_string(), value)));
        self.spend(Size::OF_OBJECT + names.len())?;
        names.sort_by(|a, b| a.0.cmp(&b.0));
        let mut map = Map::with_capacity(names.len());
        let known = like.and_then(Value::as_object).into_iter().flat_map(Map::keys);
        // A copied table may be compared with a far larger one, and must not pay for that one's size.
        for key in known.take(4 * names.len() + 64) {
            if names.binary_search_by(|(name, _)| name.cmp(key)).is_ok() {
                map.insert(key.clone(), Value::Null);
            }
        }
        map.extend(names);
        Ok(Value::Object(map))
    }
}
