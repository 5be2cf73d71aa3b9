//! Telling whether scripts have left something in the interpreter that later scripts can see.

use foldhash::HashSet;
use mlua::{Function, Table, Value};

use super::{Vm, native};
use crate::base::fingerprint::Fingerprint;

/// All that every script can reach: the tables, their metatables, and what functions have captured.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Commons {
    print: Fingerprint,
    values: usize,
    /// Of which objects and coroutines are among them. Their own state is in no print.
    opaque: Fingerprint,
}

impl Commons {
    /// Whether every change to it would show, given that this holds for `other`.
    pub(super) fn is_as_clear_as(self, other: Self) -> bool {
        self.opaque == other.opaque
    }
}

impl Vm {
    /// Takes note of the interpreter as it is before any script runs, for [`Self::is_as_new`].
    pub(crate) fn note_as_new(&self) {
        self.as_new.set(self.commons(Vec::new(), usize::MAX));
    }

    /// Whether `shared`, the libraries and the random generator are untouched.
    pub(crate) fn is_as_new(&self) -> bool {
        self.as_new.get().is_some_and(|as_new| self.commons(Vec::new(), as_new.values) == Some(as_new))
    }

    /// All that a function of a context can reach, and so change.
    pub(super) fn reach_of(&self, globals: &Table, function: Option<&Function>) -> Option<Commons> {
        let roots = function.cloned().map(Value::Function).into_iter().chain([Value::Table(globals.clone())]);
        self.commons(roots.collect(), usize::MAX)
    }

    /// It changes when scripts use the state that lies outside Lua's own: the contexts of patch scripts, the game's
    /// settings, and the pinned random numbers.
    pub(crate) fn marks(&self) -> Fingerprint {
        Fingerprint::of((self.patch_calls.get(), &*self.state.settings.borrow(), self.state.draws.get()))
    }

    /// Gives a step's objects the same numbers, whether or not the steps before it ran. Scripts see those numbers in
    /// `tostring`, and in the order of `pairs`.
    pub(crate) fn enter_step(&self, step: usize) {
        /// Steps of this size stay far apart, however many there are.
        const GOLDEN_RATIO: u32 = 0x9e37_79b9;
        if self.step.replace(Some(step)) != Some(step) {
            native::set_serial(&self.lua, (step as u32 + 1).wrapping_mul(GOLDEN_RATIO));
        }
    }

    /// With all that the `pending` values lead to. `None` if there are more than `most` values.
    fn commons(&self, mut pending: Vec<Value>, most: usize) -> Option<Commons> {
        let walk = || {
            let of_strings = self.lua.globals().raw_get::<Function>("getmetatable")?.call("")?;
            pending.extend(self.sandbox.globals().cloned().chain([of_strings]));
            let mut seen = HashSet::default();
            let mut commons = Commons { print: Fingerprint::default(), values: 0, opaque: Fingerprint::default() };
            while let Some(holder) = pending.pop() {
                if !seen.insert(holder.to_pointer()) {
                    continue;
                }
                let mut add = |key: Value, value: Value| {
                    let link = Fingerprint::of([&holder, &key, &value].map(identity));
                    commons.print = commons.print.beside(link);
                    commons.values += 1;
                    if [&key, &value].iter().any(|part| part.is_userdata() || part.is_thread()) {
                        commons.opaque = commons.opaque.beside(link);
                    }
                    pending.extend([key, value].into_iter().filter(|part| part.is_table() || part.is_function()));
                    if commons.values > most { Err(mlua::Error::runtime("more than at first")) } else { Ok(()) }
                };
                match &holder {
                    Value::Table(table) => {
                        add(Value::Nil, table.metatable().map_or(Value::Nil, Value::Table))?;
                        table.for_each(add)?;
                    }
                    Value::Function(function) => {
                        let upvalues = native::upvalues(&self.lua, function)?;
                        (0..).zip(upvalues).try_for_each(|(index, value)| add(Value::Integer(index), value))?;
                    }
                    _ => {}
                }
            }
            Ok::<_, mlua::Error>(commons)
        };
        self.state.limits.timed(&self.lua, walk).ok()
    }
}

/// An object goes by its address, and anything else by its value.
fn identity(value: &Value) -> Fingerprint {
    match value {
        Value::Boolean(flag) => Fingerprint::of(flag),
        Value::Integer(number) => Fingerprint::of(number),
        Value::Number(number) => Fingerprint::of(("float", number.to_bits())),
        Value::String(text) => Fingerprint::of(&*text.as_bytes()),
        other => Fingerprint::of((other.type_name(), other.to_pointer())),
    }
}
