//! What each instruction does to what is known, and what is worth a note.

use std::rc::Rc;

use super::calls;
use super::code::{Body, Instruction, Listing, Operand, Registers};
use super::flow::{Flow, Next};
use super::guess::Guess;
use super::names::{ANY, Scope, hints_at_engine};
use super::notes::{Notes, Slip, StoredFunction};
use crate::script::reference::ApiReference;

/// The notes on each function of a script. One that cannot come to exist has none.
pub(super) fn walk_script(listing: &Listing, scope: Scope<'_>) -> Vec<Notes> {
    let mut all: Vec<Notes> = Vec::new();
    let mut upvalues: Vec<Option<Vec<Guess>>> = vec![None; listing.bodies.len()];
    upvalues[0] = Some(vec![Guess::Globals]);
    for (index, body) in listing.bodies.iter().enumerate() {
        let Some(own) = upvalues[index].take() else {
            all.push(Notes::default());
            continue;
        };
        let is_patch = all.first().is_some_and(|top| top.patch_function() == Some(index));
        let mut walk = Walk { listing, body, scope, upvalues: own, notes: Notes::default(), line: 0 };
        for (inner, captured) in walk.whole(is_patch) {
            upvalues[inner] = Some(captured);
        }
        all.push(walk.notes);
    }
    all
}

impl Notes {
    /// The function that it makes the global `patch`.
    pub(super) fn patch_function(&self) -> Option<usize> {
        self.stores.iter().rfind(|stored| stored.name.as_deref() == Some("patch")).map(|stored| stored.body)
    }
}

struct Walk<'a> {
    listing: &'a Listing,
    body: &'a Body,
    scope: Scope<'a>,
    upvalues: Vec<Guess>,
    notes: Notes,
    /// Of the step at hand.
    line: usize,
}

/// Going through a function.
impl Walk<'_> {
    /// Takes the notes, and gives each function that this one makes, with its upvalues.
    fn whole(&mut self, is_patch: bool) -> Vec<(usize, Vec<Guess>)> {
        let mut registers = vec![Guess::Unknown; self.body.registers.max(1)];
        if is_patch {
            registers[0] = Guess::Subject;
        }
        let flow = Flow::settle(self.body, registers, &mut |index, registers| self.step(index, registers));
        self.notes = Notes::default();
        let Some(flow) = flow else {
            self.notes.assigned.insert(ANY.into());
            return Vec::new();
        };
        let mut made = Vec::new();
        // All that each captured register holds, from its capture on.
        let mut cells: Vec<(usize, Guess)> = Vec::new();
        flow.replay(&mut |index, registers| {
            let next = self.step(index, registers);
            for (register, cell) in &mut cells {
                let was_flag = matches!(cell, Guess::Bool(_) | Guess::Flag | Guess::Absent(..));
                self.notes.passes_flag |= cell.widen(&registers[*register]) && was_flag;
            }
            if let Instruction::Closure { body, .. } = self.body.steps[index].0 {
                made.push(body);
                for capture in &self.listing.bodies[body].captures {
                    if let Operand::Register(register) = *capture
                        && cells.iter().all(|(other, _)| *other != register)
                    {
                        cells.extend(registers.get(register).map(|guess| (register, guess.clone())));
                    }
                }
            }
            next
        });
        let captured = |capture: &Operand| match capture {
            Operand::Register(register) => {
                cells.iter().find(|(other, _)| other == register).map_or(Guess::Unknown, |(_, cell)| cell.clone())
            }
            other => self.value(other, &[]),
        };
        made.into_iter().map(|body| (body, self.listing.bodies[body].captures.iter().map(captured).collect())).collect()
    }

    fn step(&mut self, index: usize, registers: &mut Vec<Guess>) -> Next {
        let (instruction, line) = &self.body.steps[index];
        self.line = *line;
        let to_all = |targets: &[usize], registers: &[Guess]| {
            Next::Branches(targets.iter().map(|target| (*target, registers.to_vec())).collect())
        };
        match instruction {
            Instruction::Nothing => {}
            Instruction::Copy { to, from, skips_next } => {
                self.copy(to, self.value(from, registers), registers);
                if *skips_next {
                    return to_all(&[index + 2], registers);
                }
            }
            Instruction::Clear(row) => row_of(registers, *row).fill(Guess::Nil),
            Instruction::Forget(first) => forget(registers, *first),
            Instruction::Get { to, table, key } => {
                let value = self.get(&self.value(table, registers), &self.value(key, registers));
                if value.name() == Some("null") {
                    self.note_null(index + 1, *to);
                }
                put(registers, *to, value);
            }
            Instruction::Set { table, key, value } => {
                let [table, key, value] = [table, key, value].map(|operand| self.value(operand, registers));
                self.set(&table, &key, &value);
            }
            Instruction::Method { to, object, key } => {
                let object = self.value(object, registers);
                let method = self.method(&object, &self.value(key, registers));
                put(registers, *to, method);
                put(registers, to + 1, object);
            }
            Instruction::Compute { to, operands } => {
                operands.iter().for_each(|operand| self.need(&self.value(operand, registers), None));
                put(registers, *to, Guess::Unknown);
            }
            Instruction::Join { to, parts } => {
                row_of(registers, *parts).iter().for_each(|part| self.need(part, None));
                put(registers, *to, Guess::Unknown);
            }
            Instruction::Fill(row) => {
                row_of(registers, *row).iter().for_each(|value| self.set(&Guess::Own, &Guess::Own, value));
            }
            Instruction::Not { to, from } => {
                let truth = self.test(&self.value(from, registers));
                put(registers, *to, truth.map_or(Guess::Flag, |truth| Guess::Bool(!truth)));
            }
            Instruction::Equal { operands: [a, b], jump_if } => {
                let outcome = self.equal(&self.value(a, registers), &self.value(b, registers));
                [a, b].into_iter().for_each(|operand| self.settle(operand, registers));
                return self.branch(index, outcome.map(|outcome| outcome == *jump_if), registers);
            }
            Instruction::Compare(operands) => {
                operands.iter().for_each(|operand| self.need(&self.value(operand, registers), None));
                return self.branch(index, None, registers);
            }
            Instruction::Test { value, jump_if, to } => {
                let jumps = self.test(&self.value(value, registers)).map(|truth| truth == *jump_if);
                self.settle(value, registers);
                let value = self.value(value, registers);
                let mut next = self.branch(index, jumps, registers);
                if let (Next::Branches(branches), Some(to), None | Some(true)) = (&mut next, to, jumps) {
                    put(&mut branches[0].1, *to, value);
                }
                return next;
            }
            Instruction::Jump(target) => return to_all(&[*target], registers),
            Instruction::Loop { target, first } => {
                forget(registers, *first);
                return to_all(&[*target, index + 1], registers);
            }
            Instruction::Call { function, arguments, is_statement } => {
                let callee = self.value(&Operand::Register(*function), registers);
                let Some(result) = self.call(&callee, row_of(registers, *arguments), *is_statement) else {
                    return Next::Branches(Vec::new());
                };
                forget(registers, *function);
                put(registers, *function, result);
            }
            Instruction::Return(row) => {
                for value in &*row_of(registers, *row) {
                    self.notes.returns_value = true;
                    self.notes.passes_flag |= matches!(value, Guess::Bool(_) | Guess::Answer);
                    self.hand_on(value);
                }
                return Next::Branches(Vec::new());
            }
            Instruction::Closure { to, body } => {
                put(registers, *to, Guess::Closure(*body));
                for capture in self.listing.bodies[*body].assigned_captures() {
                    if let Operand::Register(register) = capture {
                        self.notes.passes_flag |=
                            matches!(self.value(capture, registers), Guess::Bool(_) | Guess::Flag);
                        put(registers, *register, Guess::Unknown);
                    }
                }
            }
        }
        Next::Following
    }

    /// An absent name that has been tested is a nil that the script knows of.
    fn settle(&self, tested: &Operand, registers: &mut [Guess]) {
        if let (Operand::Register(register), Guess::Absent(name, _)) = (tested, self.value(tested, registers)) {
            let is_answer = self.scope.assigned.is_none() && may_tell_engines_apart(&name);
            put(registers, *register, if is_answer { Guess::Answer } else { Guess::Nil });
        }
    }

    /// The ways on from a condition: to the jump that follows it, and then past that.
    fn branch(&mut self, index: usize, jumps: Option<bool>, registers: &[Guess]) -> Next {
        self.notes.has_condition = true;
        let ways = [(true, index + 1), (false, index + 2)].into_iter();
        let possible = ways.filter(|(way, _)| jumps.is_none_or(|jumps| jumps == *way));
        Next::Branches(possible.map(|(_, target)| (target, registers.to_vec())).collect())
    }

    fn value(&self, operand: &Operand, registers: &[Guess]) -> Guess {
        match operand {
            Operand::Register(register) => registers.get(*register).cloned().unwrap_or(Guess::Unknown),
            Operand::Upvalue(upvalue) => self.upvalues.get(*upvalue).cloned().unwrap_or(Guess::Unknown),
            Operand::Nil => Guess::Nil,
            Operand::Bool(flag) => Guess::Bool(*flag),
            Operand::Text(text) => Guess::Text(Rc::clone(text)),
            Operand::Other => Guess::Own,
        }
    }

    /// Until all assignments are known, every way counts as possible.
    fn sure<T>(&self, outcome: Option<T>) -> Option<T> {
        outcome.filter(|_| self.scope.assigned.is_some())
    }

    fn slip(&mut self, slip: Slip) {
        self.notes.slips.push((slip, self.line));
    }
}

/// What becomes of values.
impl Walk<'_> {
    /// The value must not be nil.
    fn need(&mut self, value: &Guess, member: Option<&Rc<str>>) {
        if let Guess::Absent(name, line) = value {
            self.notes.slips.push((Slip::Absent { name: Rc::clone(name), member: member.cloned() }, *line));
        }
    }

    /// The value goes where the walk cannot follow it.
    fn hand_on(&mut self, value: &Guess) {
        match value {
            Guess::Closure(body) => self.notes.uses.push(*body),
            Guess::Flag => self.notes.passes_flag = true,
            Guess::Globals => drop(self.notes.assigned.insert(ANY.into())),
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

    fn copy(&mut self, to: &Operand, value: Guess, registers: &mut [Guess]) {
        if let Operand::Register(register) = to {
            return put(registers, *register, value);
        }
        self.notes.passes_flag |= matches!(value, Guess::Bool(_) | Guess::Answer);
        self.hand_on(&value);
        self.hand_on(&self.value(to, registers));
    }

    fn get(&mut self, table: &Guess, key: &Guess) -> Guess {
        let Guess::Text(key) = key else {
            self.need(table, None);
            self.hand_on(key);
            return if table.is_json() { table.clone() } else { Guess::Unknown };
        };
        self.need(table, Some(key));
        let value = match table {
            Guess::Globals => self.scope.global(key, self.line),
            Guess::Given(owner) => self.scope.member(owner, key, self.line),
            Guess::Subject | Guess::Asset => table.clone(),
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
    fn note_null(&mut self, next: usize, register: usize) {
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

    fn set(&mut self, table: &Guess, key: &Guess, value: &Guess) {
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
            Guess::Bool(_) | Guess::Answer => {
                self.notes.passes_flag |= matches!(table, Guess::Globals | Guess::Given(_) | Guess::Own)
            }
            _ => self.hand_on(value),
        }
    }

    fn method(&mut self, object: &Guess, key: &Guess) -> Guess {
        let Guess::Text(name) = key else { return Guess::Unknown };
        self.need(object, Some(name));
        self.notes.reads.insert(format!(".{name}").into());
        if self.scope.may_have_field(name) {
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
    fn test(&mut self, value: &Guess) -> Option<bool> {
        if let Guess::Absent(name, _) = value {
            self.notes.tested.insert(Rc::clone(name));
        }
        self.notes.tests_engine |= value.name().is_some_and(may_tell_engines_apart);
        self.sure(value.truth())
    }

    fn equal(&mut self, a: &Guess, b: &Guess) -> Option<bool> {
        for (value, other) in [(a, b), (b, a)] {
            match (value, other) {
                (Guess::Given(name), _) if &**name == "null" && other.name().is_none() && *other != Guess::Nil => {
                    self.slip(Slip::ComparedWithNull { is_json: other.is_json() });
                }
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
    fn call(&mut self, callee: &Guess, arguments: &[Guess], is_statement: bool) -> Option<Guess> {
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
            ("pairs" | "next", Guess::Given(_) | Guess::Globals) | ("assert", _) => rest = &[],
            ("require", _) => self.require(first),
            ("pcall" | "xpcall", Guess::Given(function)) if &**function == "require" => {
                self.require(arguments.get(1).unwrap_or(&Guess::Unknown));
            }
            ("pcall" | "xpcall", Guess::Closure(body)) => {
                self.notes.protects.push(*body);
                rest = &arguments[1..];
            }
            ("assets.json", _) => result = Guess::Asset,
            _ => {}
        }
        rest.iter().for_each(|argument| self.hand_on(argument));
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

/// Another fork may have any function in its libraries.
fn may_tell_engines_apart(name: &str) -> bool {
    name.contains('.') || ApiReference::get().is_elsewhere(name)
}

fn put(registers: &mut [Guess], register: usize, value: Guess) {
    if let Some(place) = registers.get_mut(register) {
        *place = value;
    }
}

fn forget(registers: &mut [Guess], first: usize) {
    row_of(registers, Registers { first, count: None }).fill(Guess::Unknown);
}

/// The call that ends a row without a count has made all above it unknown.
fn row_of(registers: &mut [Guess], Registers { first, count }: Registers) -> &mut [Guess] {
    let end = count.map_or(registers.len(), |count| registers.len().min(first + count));
    registers.get_mut(first..end).unwrap_or_default()
}
