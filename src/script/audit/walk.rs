//! Going through a function: what each instruction does to what is known of the registers.

use std::rc::Rc;

use super::code::{Body, Instruction, Listing, Operand, Registers};
use super::flow::{Flow, Next};
use super::guess::Guess;
use super::names::{ANY, Scope, may_tell_engines_apart};
use super::notes::{Notes, Slip};
use crate::base::problem::Location;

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

pub(super) struct Walk<'a> {
    listing: &'a Listing,
    pub(super) body: &'a Body,
    pub(super) scope: Scope<'a>,
    upvalues: Vec<Guess>,
    pub(super) notes: Notes,
    /// Of the step at hand.
    pub(super) line: usize,
}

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

    fn step(&mut self, index: usize, registers: &mut [Guess]) -> Next {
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
    fn settle(&mut self, tested: &Operand, registers: &mut [Guess]) {
        if let (Operand::Register(register), Guess::Absent(name, _)) = (tested, self.value(tested, registers)) {
            let is_answer = self.scope.assigned.is_none() && may_tell_engines_apart(&name);
            // In `xsb and 1 or 2`, the answer lives on as a number or a table, of which nothing more is known.
            let is_choice = || {
                let line = Location::line(&self.listing.file, self.line);
                line.text().split_once(&format!("{name} and ")).is_some_and(|(_, rest)| rest.contains(" or "))
            };
            self.notes.passes_flag |= is_answer && is_choice();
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

    pub(super) fn value(&self, operand: &Operand, registers: &[Guess]) -> Guess {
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
    pub(super) fn sure<T>(&self, outcome: Option<T>) -> Option<T> {
        outcome.filter(|_| self.scope.assigned.is_some())
    }

    pub(super) fn slip(&mut self, slip: Slip) {
        self.notes.slips.push((slip, self.line));
    }
}

pub(super) fn put(registers: &mut [Guess], register: usize, value: Guess) {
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
