//! What a function does with values, and what of that is worth a note.

use std::rc::Rc;

use super::calls;
use super::code::{Instruction, Operand};
use super::guess::Guess;
use super::names::{ANY, hints_at_engine, may_tell_engines_apart};
use super::notes::{Slip, StoredFunction};
use super::walk::{Walk, put};
use crate::script::reference::ApiReference;

impl Walk<'_> {
    /// The value must not be nil.
    pub(super) fn need(&mut self, value: &Guess, member: Option<&Rc<str>>) {
        if let Guess::Absent(name, line) = value {
            self.notes.slips.push((Slip::Absent { name: Rc::clone(name), member: member.cloned() }, *line));
        }
    }

    /// The value goes where the walk cannot follow it.
    pub(super) fn hand_on(&mut self, value: &Guess) {
        match value {
            Guess::Closure(body) => self.notes.protects.push(*body),
            Guess::Flag | Guess::Answer => self.notes.passes_flag = true,
            Guess::Globals => {
                self.notes.assigned.insert(ANY.into());
                self.notes.tests_engine_unseen = true;
            }
            Guess::Given(name) | Guess::Absent(name, _) if &**name == "null" => {}
            Guess::Given(name) if self.scope.provided.type_of(name) == Some("table") => {
                self.notes.assigned.insert(format!("{name}.{ANY}").into());
            }
            // Whoever gets it may test it.
            Guess::Absent(name, _) if may_tell_engines_apart(name) => {
                self.notes.tested.insert(Rc::clone(name));
                self.notes.tests_engine_unseen = true;
            }
            _ => self.need(value, None),
        }
    }

    pub(super) fn copy(&mut self, to: &Operand, value: Guess, registers: &mut [Guess]) {
        if let Operand::Register(register) = to {
            return put(registers, *register, value);
        }
        self.notes.passes_flag |= matches!(value, Guess::Bool(_) | Guess::Answer);
        self.hand_on(&value);
        self.hand_on(&self.value(to, registers));
    }

    pub(super) fn get(&mut self, table: &Guess, key: &Guess) -> Guess {
        let Guess::Text(key) = key else {
            self.need(table, None);
            self.hand_on(key);
            self.notes.tests_engine_unseen |= table.holds_api();
            return if table.is_json() { table.clone() } else { Guess::Unknown };
        };
        self.need(table, Some(key));
        let value = match table {
            Guess::Globals => self.scope.global(key, self.line),
            Guess::Given(owner) if &**owner == "shared" => Guess::Foreign,
            Guess::Given(owner) => self.scope.member(owner, key, self.line),
            Guess::Text(_) => self.scope.member("string", key, self.line),
            Guess::Subject | Guess::Asset | Guess::Foreign => table.clone(),
            _ => Guess::Unknown,
        };
        let is_global = *table == Guess::Globals;
        self.notes.reads.insert(if is_global { Rc::clone(key) } else { format!(".{key}").into() });
        self.notes.reads.extend(value.name().map(Rc::from));
        match (&**key, table) {
            ("loadstring", Guess::Globals) => drop(self.notes.assigned.insert(ANY.into())),
            ("_VERSION", Guess::Globals) => self.notes.tests_engine_unseen = true,
            (key, Guess::Given(_)) => self.notes.tests_engine_unseen |= hints_at_engine(key),
            _ => {}
        }
        value
    }

    /// `null` has been read into a register, and the step at `next` follows.
    pub(super) fn note_null(&mut self, next: usize, register: usize) {
        let null = Operand::Register(register);
        match self.body.steps.get(next) {
            Some((Instruction::Equal { operands, .. }, _)) if operands.contains(&null) => {}
            Some((Instruction::Set { key: Operand::Text(key), value, table: Operand::Register(_) }, _))
                if *value == null =>
            {
                self.notes.null_keys.push(Rc::clone(key));
            }
            _ => self.notes.passes_null = true,
        }
    }

    pub(super) fn set(&mut self, table: &Guess, key: &Guess, value: &Guess) {
        self.need(table, None);
        self.hand_on(key);
        self.notes.edits_subject |= *table == Guess::Subject;
        let text = match key {
            Guess::Text(text) => Some(text),
            _ => None,
        };
        let last = text.map_or(ANY, |text| text);
        let name: Rc<str> = if *table == Guess::Globals { last.into() } else { format!(".{last}").into() };
        if let Guess::Given(library) = table {
            self.notes.assigned.insert(format!("{library}.{last}").into());
        }
        // Data has thousands of keys, of which none is a method.
        if *table == Guess::Globals || !matches!(value, Guess::Text(_) | Guess::Own | Guess::Bool(_)) {
            self.notes.assigned.insert(Rc::clone(&name));
        }
        match value {
            Guess::Closure(body) => {
                let is_in_table = matches!(table, Guess::Own | Guess::Given(_));
                self.notes.stores.push(StoredFunction { body: *body, name: text.map(|_| name), is_in_table });
            }
            Guess::Bool(_) | Guess::Flag | Guess::Answer => self.notes.flags.push(name),
            _ => self.hand_on(value),
        }
    }

    pub(super) fn method(&mut self, object: &Guess, key: &Guess) -> Guess {
        let Guess::Text(name) = key else { return Guess::Unknown };
        self.need(object, Some(name));
        self.notes.reads.insert(format!(".{name}").into());
        if let Guess::Given(library) = object
            && matches!(&**library, "assets" | "sb")
            && let Guess::Given(function) = self.scope.member(library, name, self.line)
        {
            let why = "a `:` gives it the table as its first argument".to_owned();
            self.slip(Slip::Argument { function, why, hint: "call it with `.`, not `:`" });
            return Guess::Unknown;
        } else if *object == Guess::Foreign || self.scope.may_have_field(name) {
            return Guess::Unknown;
        }
        let is_in = |library: &str| self.scope.provided.type_of(&format!("{library}.{name}")).is_some();
        if !self.scope.provided.methods.contains(&**name) {
            self.slip(Slip::Method(Rc::clone(name)));
        } else if object.is_json() && is_in("table") && !is_in("string") && &**name != "size" {
            self.slip(Slip::MethodOfJson(Rc::clone(name)));
        }
        Guess::Method(Rc::clone(name))
    }

    /// Gives the outcome, if it is known.
    pub(super) fn test(&mut self, value: &Guess) -> Option<bool> {
        if let Guess::Absent(name, _) = value {
            self.notes.tested.insert(Rc::clone(name));
        }
        self.notes.tests_engine |= value.name().is_some_and(may_tell_engines_apart);
        self.sure(value.truth())
    }

    pub(super) fn equal(&mut self, a: &Guess, b: &Guess) -> Option<bool> {
        for (value, other) in [(a, b), (b, a)] {
            match (value, other) {
                (Guess::Given(name), _) if &**name == "null" && other.name().is_none() && *other != Guess::Nil => {
                    self.slip(Slip::ComparedWithNull { is_json: other.is_json() });
                }
                (Guess::Answer, Guess::Own | Guess::Text(_)) => self.hand_on(value),
                (Guess::Text(text), _) => self.notes.tests_engine_unseen |= hints_at_engine(text),
                // No script can have meant to compare nil with a number or a text.
                (Guess::Absent(name, _), Guess::Text(_) | Guess::Own) if !ApiReference::get().is_elsewhere(name) => {
                    self.need(value, None);
                }
                (_, Guess::Nil | Guess::Bool(_) | Guess::Text(_) | Guess::Own) => drop(self.test(value)),
                (Guess::Absent(..), _) => self.hand_on(value),
                _ => {}
            }
        }
        self.sure(a.equals(b))
    }

    /// Gives the first result, or `None` if the call does not return.
    pub(super) fn call(&mut self, callee: &Guess, arguments: &[Guess], is_statement: bool) -> Option<Guess> {
        self.need(callee, None);
        let first = arguments.first().unwrap_or(&Guess::Nil);
        let name = match callee {
            Guess::Given(name) | Guess::Method(name) => name,
            Guess::Closure(body) => {
                self.notes.uses.push(*body);
                ""
            }
            _ => "",
        };
        if is_statement && calls::is_idle(name, arguments) {
            self.slip(Slip::ResultDropped(name.into()));
        }
        let mut result = Guess::Unknown;
        let mut rest = arguments;
        match (callee.name().unwrap_or_default(), first) {
            ("assert", _) if self.test(first) == Some(false) => return None,
            ("type", _) => return Some(self.type_of(first)),
            ("assert", _) => rest = &[],
            ("pairs" | "next", Guess::Given(_) | Guess::Globals) => {
                self.notes.tests_engine_unseen |= first.holds_api();
                rest = &[];
            }
            ("sb.jsonMerge" | "table.insert" | "table.remove" | "jremove", Guess::Subject) => {
                self.notes.edits_subject = true
            }
            ("assets.byExtension", Guess::Text(extension)) => {
                self.notes.extensions.push((Rc::clone(extension), self.line))
            }
            ("require", _) => self.require(first),
            ("pcall" | "xpcall", function) if function.name() == Some("require") => {
                self.require(arguments.get(1).unwrap_or(&Guess::Unknown));
            }
            ("assets.json", _) => result = Guess::Asset,
            _ => {}
        }
        for argument in rest {
            match argument {
                // The engine's own functions call it for sure.
                Guess::Closure(body) if !name.is_empty() && !name.ends_with("pcall") => self.notes.uses.push(*body),
                _ => self.hand_on(argument),
            }
        }
        if let Guess::Given(function) = callee {
            self.notes.slips.extend(calls::bad_argument(function, arguments).map(|slip| (slip, self.line)));
        }
        if let ("assets.exists" | "assets.origin" | "assets.sourceMetadata", Guess::Text(text)) = (name, first) {
            self.notes.tests_engine_unseen |= hints_at_engine(text);
        }
        if callee.name() == Some("error") { None } else { Some(result) }
    }

    fn type_of(&mut self, value: &Guess) -> Guess {
        let name = match (self.test(value), value) {
            (Some(_), Guess::Absent(..)) => Some("nil"),
            (Some(_), Guess::Given(name)) => self.scope.provided.type_of(name),
            _ => None,
        };
        name.filter(|name| matches!(*name, "nil" | "table" | "function"))
            .map_or(Guess::Unknown, |name| Guess::Text(name.into()))
    }

    fn require(&mut self, path: &Guess) {
        match path {
            Guess::Text(path) => self.notes.requires.push(Rc::clone(path)),
            _ => drop(self.notes.assigned.insert(ANY.into())),
        }
    }
}
