//! Following every way through one function, until what is known of its registers no longer changes.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashSet;

use super::code::{Body, Instruction};
use super::guess::Guess;

/// The most steps that are taken, and registers that are compared, for one function.
const BUDGET: usize = 20_000_000;

/// Where a step can lead, and the registers there.
pub(super) type Branch = (usize, Vec<Guess>);

/// What comes after a step.
pub(super) enum Next {
    Following,
    Branches(Vec<Branch>),
}

/// The registers at the start of each run of steps that can be reached.
pub(super) struct Flow {
    starts: BTreeMap<usize, Vec<Guess>>,
    /// The steps at which ways meet.
    targets: HashSet<usize>,
    length: usize,
}

impl Flow {
    /// `step` says what the step with an index does. `None` if the function is too large.
    pub(super) fn settle(
        body: &Body,
        registers: Vec<Guess>,
        step: &mut dyn FnMut(usize, &mut [Guess]) -> Next,
    ) -> Option<Self> {
        let mut flow = Self { starts: [(0, registers)].into(), targets: targets(body), length: body.steps.len() };
        let mut pending = BTreeSet::from([0]);
        let mut budget = BUDGET;
        while let Some(start) = pending.pop_first() {
            let mut taken = 0;
            let branches = flow.run(start, &mut |index, registers| {
                taken += 1;
                step(index, registers)
            });
            budget = budget.checked_sub(taken + branches.len() * body.registers)?;
            for (target, registers) in branches {
                if flow.arrive(target, registers) {
                    pending.insert(target);
                }
            }
        }
        Some(flow)
    }

    /// Takes each step that can be reached once more, in order.
    pub(super) fn replay(&self, step: &mut dyn FnMut(usize, &mut [Guess]) -> Next) {
        for start in self.starts.keys() {
            self.run(*start, step);
        }
    }

    fn run(&self, start: usize, step: &mut dyn FnMut(usize, &mut [Guess]) -> Next) -> Vec<Branch> {
        let mut registers = self.starts[&start].clone();
        for index in start..self.length {
            if index != start && self.targets.contains(&index) {
                return vec![(index, registers)];
            } else if let Next::Branches(branches) = step(index, &mut registers) {
                return branches;
            }
        }
        Vec::new()
    }

    /// Gives whether that is news.
    fn arrive(&mut self, target: usize, registers: Vec<Guess>) -> bool {
        let Some(known) = self.starts.get_mut(&target) else {
            self.starts.insert(target, registers);
            return true;
        };
        let mut has_changed = false;
        for (known, new) in known.iter_mut().zip(&registers) {
            has_changed |= known.widen(new);
        }
        has_changed
    }
}

fn targets(body: &Body) -> HashSet<usize> {
    let target = |(index, (step, _)): (usize, &(Instruction, usize))| match step {
        Instruction::Jump(target) | Instruction::Loop { target, .. } => Some(*target),
        Instruction::Copy { skips_next: true, .. } => Some(index + 2),
        _ => None,
    };
    body.steps.iter().enumerate().filter_map(target).collect()
}
