//! A script's compiled code, in one form for both interpreters. `build/cpp/listing` makes it.

use std::rc::Rc;
use std::sync::Arc;

use mlua::{LuaString, Table, Value};

use crate::base::text::TextFile;

/// The functions of one script. The first is its top level, and each comes before those that are inside it.
pub(super) struct Listing {
    pub(super) file: Arc<TextFile>,
    pub(super) bodies: Vec<Body>,
}

/// One function.
#[derive(Default)]
pub(super) struct Body {
    /// The line on which it starts.
    pub(super) line: usize,
    pub(super) registers: usize,
    /// Each with its line.
    pub(super) steps: Vec<(Instruction, usize)>,
    /// For each of its upvalues, the register or the upvalue of the function around it.
    pub(super) captures: Vec<Operand>,
    /// The upvalues to which it assigns, or a function inside it does.
    pub(super) assigned: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Operand {
    Register(usize),
    Upvalue(usize),
    Nil,
    Bool(bool),
    Text(Rc<str>),
    /// A number, or a new table.
    Other,
}

/// Some registers in a row. Without a count, they run up to the last result of the call before.
#[derive(Clone, Copy, Debug)]
pub(super) struct Registers {
    pub(super) first: usize,
    pub(super) count: Option<usize>,
}

/// A condition is followed by a jump, which is taken if its outcome is `jump_if`, and skipped otherwise.
#[derive(Clone, Debug)]
pub(super) enum Instruction {
    Nothing,
    Copy {
        to: Operand,
        from: Operand,
        skips_next: bool,
    },
    /// The registers become nil.
    Clear(Registers),
    /// This register and all above it get values that are not known.
    Forget(usize),
    Get {
        to: usize,
        table: Operand,
        key: Operand,
    },
    Set {
        table: Operand,
        key: Operand,
        value: Operand,
    },
    /// The method goes into `to`, and the object into the register after it.
    Method {
        to: usize,
        object: Operand,
        key: Operand,
    },
    /// An operator that refuses nil.
    Compute {
        to: usize,
        operands: [Operand; 2],
    },
    Join {
        to: usize,
        parts: Registers,
    },
    /// They become the elements of a new table.
    Fill(Registers),
    Not {
        to: usize,
        from: Operand,
    },
    Equal {
        operands: [Operand; 2],
        jump_if: bool,
    },
    /// A condition such as `<`.
    Compare([Operand; 2]),
    /// If the jump is taken, the value is also copied `to` a register.
    Test {
        value: Operand,
        jump_if: bool,
        to: Option<usize>,
    },
    Jump(usize),
    /// It may jump, and sets the loop's registers from `first` on.
    Loop {
        target: usize,
        first: usize,
    },
    /// The results take the place of the function.
    Call {
        function: usize,
        arguments: Registers,
        is_statement: bool,
    },
    Return(Registers),
    Closure {
        to: usize,
        body: usize,
    },
}

/// The bytes of a `pb_Step`: its kind, three numbers and its line.
const STEP_BYTES: usize = 20;

/// The first operand that is an upvalue.
const UPVALUES: i32 = 1000;

impl Listing {
    /// `top` is what `pb_listcode` gave for the script.
    pub(super) fn read(file: Arc<TextFile>, top: &Table) -> mlua::Result<Self> {
        let mut listing = Self { file, bodies: Vec::new() };
        listing.add(top)?;
        Ok(listing)
    }

    /// Adds a function and those inside it, and gives its index.
    fn add(&mut self, described: &Table) -> mlua::Result<usize> {
        let index = self.bodies.len();
        self.bodies.push(Body::default());
        let inner: Vec<Table> = described.raw_get("inner")?;
        let inner = inner.iter().map(|one| self.add(one)).collect::<mlua::Result<Vec<_>>>()?;
        let constants: Table = described.raw_get("constants")?;
        let constants = constants.sequence_values().map(|value| value.map(constant)).collect::<mlua::Result<_>>()?;
        let decoder = Decoder { constants, inner };

        let bytes: LuaString = described.raw_get("steps")?;
        let steps: Vec<_> = bytes.as_bytes().chunks_exact(STEP_BYTES).map(|step| decoder.step(step)).collect();
        let captures: Vec<i32> = described.raw_get("captures")?;
        let own = steps.iter().filter_map(|(step, _)| match step {
            Instruction::Copy { to, .. } => Some(to),
            _ => None,
        });
        let of_inner = decoder.inner.iter().flat_map(|body| self.bodies[*body].assigned_captures());
        let mut assigned = Vec::new();
        for operand in own.chain(of_inner) {
            if let Operand::Upvalue(upvalue) = operand
                && !assigned.contains(upvalue)
            {
                assigned.push(*upvalue);
            }
        }
        self.bodies[index] = Body {
            line: described.raw_get("line").unwrap_or_default(),
            registers: described.raw_get("registers")?,
            captures: captures.into_iter().map(|capture| decoder.operand(capture)).collect(),
            steps,
            assigned,
        };
        Ok(index)
    }
}

impl Body {
    /// The variables of the function around it to which it may assign.
    pub(super) fn assigned_captures(&self) -> impl Iterator<Item = &Operand> {
        self.assigned.iter().filter_map(|upvalue| self.captures.get(*upvalue))
    }
}

fn constant(value: Value) -> Operand {
    match value {
        Value::String(text) => Operand::Text(text.to_string_lossy().into()),
        other => literal(other.as_i32().unwrap_or_default()),
    }
}

fn literal(number: i32) -> Operand {
    match number {
        -1 => Operand::Nil,
        -2 => Operand::Bool(false),
        -3 => Operand::Bool(true),
        _ => Operand::Other,
    }
}

/// What the numbers in one function's steps refer to.
struct Decoder {
    constants: Vec<Operand>,
    inner: Vec<usize>,
}

impl Decoder {
    fn operand(&self, number: i32) -> Operand {
        match number {
            UPVALUES.. => Operand::Upvalue((number - UPVALUES) as usize),
            0.. => Operand::Register(number as usize),
            -4.. => literal(number),
            _ => self.constants.get((-5 - number) as usize).cloned().unwrap_or(Operand::Other),
        }
    }

    fn step(&self, bytes: &[u8]) -> (Instruction, usize) {
        let (words, _) = bytes.as_chunks::<4>();
        let [kind, a, b, c, line] = std::array::from_fn(|index| i32::from_ne_bytes(words[index]));
        let index = |number: i32| usize::try_from(number).unwrap_or_default();
        let row = |first, count: i32| Registers { first: index(first), count: usize::try_from(count).ok() };
        let operand = |number| self.operand(number);
        let to = index(a);
        // In the order of `pb_Kind`.
        let instruction = match kind {
            1 | 2 => Instruction::Copy { to: operand(a), from: operand(b), skips_next: kind == 2 },
            3 => Instruction::Clear(row(a, b)),
            4 => Instruction::Forget(to),
            5 => Instruction::Get { to, table: operand(b), key: operand(c) },
            6 => Instruction::Set { table: operand(a), key: operand(b), value: operand(c) },
            7 => Instruction::Method { to, object: operand(b), key: operand(c) },
            8 => Instruction::Compute { to, operands: [b, c].map(operand) },
            9 => Instruction::Join { to, parts: row(b, c) },
            10 => Instruction::Fill(row(a, b)),
            11 => Instruction::Not { to, from: operand(b) },
            12 => Instruction::Equal { operands: [a, b].map(operand), jump_if: c != 0 },
            13 => Instruction::Compare([a, b].map(operand)),
            14 => Instruction::Test { value: operand(a), jump_if: c != 0, to: None },
            15 => Instruction::Test { value: operand(b), jump_if: c != 0, to: Some(to) },
            16 => Instruction::Jump(to),
            17 => Instruction::Loop { target: to, first: index(b) },
            18 => Instruction::Call { function: to, arguments: row(a + 1, b), is_statement: c == 0 },
            19 => Instruction::Return(row(a, b)),
            20 => self.inner.get(index(b)).map_or(Instruction::Nothing, |&body| Instruction::Closure { to, body }),
            _ => Instruction::Nothing,
        };
        (instruction, index(line))
    }
}
