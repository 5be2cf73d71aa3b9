//! One call of an engine function: its arguments, converted as the games do, and its errors.

use std::rc::Rc;

use mlua::{AnyUserData, Function, IntoLua, Lua, LuaString, MultiValue, Table, UserDataRefMut, Value};

use super::ScriptHost;
use super::limits::Charge;
use super::native::{self, Originals};
use super::state::{State, Surprise};
use crate::base::id::SourceId;
use crate::base::path::{AssetPath, Reference};
use crate::base::problem::{Cause, Problem, code};
use crate::base::rules::Api;
use crate::formats::json::{Style, write};

/// Why an engine function raises.
pub(super) enum Raise {
    Said(Problem),
    Lua(mlua::Error),
}

impl From<Problem> for Raise {
    fn from(problem: Problem) -> Self {
        Self::Said(problem)
    }
}

impl From<String> for Raise {
    fn from(message: String) -> Self {
        Self::Said(Problem::error(code::SCRIPT_ERROR, message))
    }
}

impl From<mlua::Error> for Raise {
    fn from(error: mlua::Error) -> Self {
        Self::Lua(error)
    }
}

pub(super) type Reply<T = Value> = Result<T, Raise>;

/// A Lua name, the only engine that has it, and its function.
pub(super) type Binding = (&'static str, Option<Api>, fn(&Call<'_>) -> Reply);

pub(super) const BOTH: Option<Api> = None;
pub(super) const X: Option<Api> = Some(Api::X);
pub(super) const OPEN: Option<Api> = Some(Api::Open);

/// The context that a function was made for.
#[derive(Clone, Default)]
pub(super) struct CallScope {
    /// The source that supplied the context's scripts.
    pub(super) source: SourceId,
    /// For load scripts, the number of their group.
    pub(super) group: Option<usize>,
    pub(super) globals: Option<Table>,
}

/// Adds the engine's share of `bindings` to a table. `owner` is what messages put before their names.
pub(super) fn bind(
    lua: &Lua,
    state: &Rc<State>,
    scope: &CallScope,
    (table, owner): (&Table, &'static str),
    bindings: &[Binding],
) -> mlua::Result<()> {
    for &(name, _, function) in bindings.iter().filter(|(_, api, _)| api.is_none_or(|api| api == state.rules.lua.api)) {
        let (state, scope) = (Rc::clone(state), scope.clone());
        let binding: Function = lua.create_function(move |lua, arguments| {
            let wanted = native::result_wanted();
            let call = Call { lua, state: &state, scope: &scope, owner, name, arguments, wanted };
            match function(&call) {
                Ok(value) => Ok((value, None)),
                Err(raise) => Ok((native::raise_marker(), Some(call.error_text(raise)))),
            }
        })?;
        table.raw_set(name, native::raising(lua, binding)?)?;
    }
    Ok(())
}

/// Makes `bindings` the methods of userdata that holds a `T`.
pub(super) fn bind_methods<T: Default + 'static>(
    lua: &Lua,
    state: &Rc<State>,
    owner: &'static str,
    bindings: &[Binding],
) -> mlua::Result<()> {
    use mlua::UserDataFields;
    let methods = lua.create_table()?;
    bind(lua, state, &CallScope::default(), (&methods, owner), bindings)?;
    lua.register_userdata_type::<T>(|registry| {
        registry.add_meta_field("__name", owner.trim_end_matches(':'));
        registry.add_meta_field("__index", methods);
    })?;
    // mlua makes a type's metatable with its first value, which must not shift the numbers of a script's objects.
    lua.create_any_userdata(T::default()).map(drop)
}

/// Arguments count from 0. A method's receiver is argument 0.
pub(super) struct Call<'a> {
    pub(super) lua: &'a Lua,
    pub(super) state: &'a Rc<State>,
    pub(super) scope: &'a CallScope,
    owner: &'static str,
    name: &'static str,
    pub(super) arguments: MultiValue,
    /// False if the call is a statement.
    pub(super) wanted: bool,
}

impl Call<'_> {
    fn error_text(&self, raise: Raise) -> String {
        let problem = match raise {
            Raise::Said(problem) => problem,
            Raise::Lua(error) => self.state.fault(&error),
        };
        let text = match self.state.line(self.lua) {
            Some(line) => format!("{}:{}: {}", line.file.origin.file, line.number, problem.message),
            None => problem.message.clone(),
        };
        self.state.failure.note_raised(problem);
        text
    }

    /// An error that starts with the function's name.
    pub(super) fn refuse<T>(&self, why: impl std::fmt::Display) -> Reply<T> {
        Err(format!("`{}{}` {why}", self.owner, self.name).into())
    }

    pub(super) fn mismatch<T>(&self, index: usize, wanted: &str) -> Reply<T> {
        let found = match self.argument(index) {
            Value::Nil => "nil".to_owned(),
            Value::Integer(_) | Value::Number(_) => "a number".to_owned(),
            Value::UserData(_) | Value::LightUserData(_) => "userdata".to_owned(),
            other => format!("a {}", other.type_name()),
        };
        let position = index + usize::from(!self.owner.ends_with(':'));
        let message = format!("`{}{}` needs {wanted} as argument {position}, not {found}", self.owner, self.name);
        Err(Problem::error(code::SCRIPT_ERROR, message).with_cause(self.cause_of_nil(index)).into())
    }

    /// Why an argument is nil, if that is known.
    fn cause_of_nil(&self, index: usize) -> Option<Cause> {
        let line = self.state.line(self.lua)?;
        if self.argument(index).is_nil() && self.state.empty_listings.reach(&line) {
            return Some(Cause::EmptyListing);
        }
        None
    }

    pub(super) fn host(&self) -> Reply<Rc<dyn ScriptHost>> {
        self.state.host().map_or_else(|| self.refuse("was called after loading ended"), Ok)
    }

    pub(super) fn surprise(&self, surprise: &Surprise) {
        self.state.surprise(self.lua, surprise);
    }

    pub(super) fn charge(&self, bytes: usize) -> Reply<Charge> {
        Ok(self.state.limits.charge(self.lua, bytes, self.host()?.held_bytes())?)
    }

    pub(super) fn argument(&self, index: usize) -> &Value {
        self.arguments.get(index).unwrap_or(&Value::Nil)
    }

    /// `None` for nil, and otherwise what `read` makes of the argument.
    pub(super) fn optional<T>(&self, index: usize, read: fn(&Self, usize) -> Reply<T>) -> Reply<Option<T>> {
        if self.argument(index).is_nil() { Ok(None) } else { read(self, index).map(Some) }
    }

    pub(super) fn flag(&self, index: usize) -> bool {
        !matches!(self.argument(index), Value::Nil | Value::Boolean(false)) && !native::is_null(self.argument(index))
    }

    /// A string, or a number as JSON writes it.
    pub(super) fn as_string(&self, value: &Value) -> Reply<Option<LuaString>> {
        let text = match value {
            Value::String(string) => return Ok(Some(string.clone())),
            Value::Integer(integer) => integer.to_string(),
            Value::Number(float) if float.is_finite() => write(&(*float).into(), Style::COMPACT),
            Value::Number(float) => float.to_string().to_lowercase(),
            _ => return Ok(None),
        };
        Ok(Some(self.lua.create_string(text)?))
    }

    pub(super) fn string(&self, index: usize) -> Reply<LuaString> {
        self.as_string(self.argument(index))?.map_or_else(|| self.mismatch(index, "a string"), Ok)
    }

    pub(super) fn text(&self, index: usize) -> Reply<String> {
        let text = String::from_utf8(self.string(index)?.as_bytes().to_vec());
        text.or_else(|_| self.refuse("was given text that is not UTF-8"))
    }

    /// An asset path with nothing after it.
    pub(super) fn path(&self, index: usize) -> Reply<AssetPath> {
        Ok(Reference::plain(&self.text(index)?)?)
    }

    /// A number, or a string that reads as one.
    pub(super) fn as_number(&self, value: &Value) -> Option<f64> {
        // Unlike Lua, the games allow no space around the digits.
        if value.as_string().is_some_and(|text| text.as_bytes().iter().any(u8::is_ascii_whitespace)) {
            return None;
        }
        self.lua.coerce_number(value.clone()).ok()?
    }

    /// The same, cut toward zero.
    pub(super) fn as_integer(&self, value: &Value) -> Option<i64> {
        if let Value::Integer(integer) = value {
            return Some(*integer);
        }
        let float = self.as_number(value)?;
        Some(self.lua.coerce_integer(value.clone()).ok()?.unwrap_or(float as i64))
    }

    pub(super) fn number(&self, index: usize) -> Reply<f64> {
        self.as_number(self.argument(index)).map_or_else(|| self.mismatch(index, "a number"), Ok)
    }

    pub(super) fn integer(&self, index: usize) -> Reply<i64> {
        self.as_integer(self.argument(index)).map_or_else(|| self.mismatch(index, "a number"), Ok)
    }

    pub(super) fn table(&self, index: usize) -> Reply<&Table> {
        self.argument(index).as_table().map_or_else(|| self.mismatch(index, "a table"), Ok)
    }

    /// A table `{x, y}`.
    pub(super) fn pair<T>(&self, index: usize, read: fn(&Self, &Value) -> Option<T>) -> Reply<[T; 2]> {
        if let Value::Table(table) = self.argument(index)
            && let [Some(x), Some(y)] = [read(self, &table.raw_get(1)?), read(self, &table.raw_get(2)?)]
        {
            return Ok([x, y]);
        }
        self.mismatch(index, "a pair of numbers such as `{4, 8}`")
    }

    pub(super) fn json(&self, index: usize) -> Reply<serde_json::Value> {
        Ok(native::to_json(self.lua, self.argument(index), None, &Originals::default())??)
    }

    /// The argument, if it is userdata that holds a `T`.
    pub(super) fn object<T: 'static>(&self, index: usize) -> Option<UserDataRefMut<T>> {
        self.argument(index).as_userdata().map(AnyUserData::borrow_mut)?.ok()
    }

    pub(super) fn receiver<T: 'static>(&self) -> Reply<UserDataRefMut<T>> {
        self.object(0).map_or_else(|| self.refuse("is a method: call it with `:`, not `.`"), Ok)
    }

    pub(super) fn give(&self, value: impl IntoLua) -> Reply {
        Ok(value.into_lua(self.lua)?)
    }

    pub(super) fn give_json(&self, value: &serde_json::Value) -> Reply {
        Ok(self.state.push(self.lua, value, None)?)
    }

    pub(super) fn give_bytes(&self, bytes: &[u8]) -> Reply {
        self.give(self.lua.create_string(bytes)?)
    }

    pub(super) fn give_object<T: 'static>(&self, object: T) -> Reply {
        self.give(self.lua.create_any_userdata(object)?)
    }

    /// A plain table of small integers.
    pub(super) fn give_integers(&self, items: &[u8]) -> Reply {
        Ok(native::list_of(self.lua, items)?)
    }

    /// A plain table of strings.
    pub(super) fn give_list<T: AsRef<str>>(&self, items: &[T]) -> Reply {
        self.give(self.lua.create_sequence_from(items.iter().map(AsRef::as_ref))?)
    }
}
