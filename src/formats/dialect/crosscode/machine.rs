//! The state of a running patch, and what an error ends.

use std::rc::Rc;

use foldhash::HashMap;
use serde_json::Value;

use super::cursor::Descent;
use super::keyword::Keyword;
use super::object;
use super::url::Url;
use crate::base::problem::{code, dialect_code};
use crate::formats::dialect::Context;
use crate::formats::dialect::common::{Fallible, Node, check_nesting};
use crate::formats::json::{Spot, kind};

/// What a failed file counts as, in values: describing an error costs as much as many steps.
pub(super) const ERROR_COST: usize = 4500;

/// State that lasts through included files.
pub(super) struct Machine<'a> {
    pub(super) context: &'a Context<'a>,
    pub(super) cursor: Descent<'a>,
    /// The files being run, outermost first.
    pub(super) running: Vec<String>,
    pub(super) loaded: HashMap<Url, Rc<Loaded>>,
    pub(super) keywords: HashMap<String, Rc<Keyword>>,
    /// An `IF` has kept steps from running.
    pub(super) has_skipped: bool,
    /// What is done with each step.
    pub(super) treat: fn(&mut Self, &Node<'_>, &mut FileState) -> Fallible,
    /// How many lists of steps are open.
    nesting: usize,
}

/// A file, read once however many steps name it.
pub(super) struct Loaded {
    pub(super) url: Url,
    pub(super) value: Value,
    /// An asset has none: it is the work of many files.
    pub(super) spot: Option<Spot>,
}

/// State that each file has to itself.
#[derive(Default)]
pub(super) struct FileState {
    /// The cursor's depth when the file began, which `EXIT` cannot go above.
    pub(super) floor: usize,
    pub(super) clips: HashMap<String, Value>,
    pub(super) debug: bool,
}

impl<'a> Machine<'a> {
    pub(super) fn new(root: Value, context: &'a Context<'a>) -> Self {
        Self {
            context,
            cursor: Descent::new(root, context),
            running: Vec::new(),
            loaded: HashMap::default(),
            keywords: HashMap::default(),
            has_skipped: false,
            treat: Self::step,
            nesting: 0,
        }
    }

    /// Runs a patch of either format at the cursor, and puts the cursor back. It reports its own errors, and
    /// fails only when a limit is reached.
    pub(super) fn run_file(&mut self, name: String, patch: &Node<'_>) -> Fallible {
        let mut scope = FileState { floor: self.cursor.depth(), ..FileState::default() };
        self.running.push(name);
        let result = match patch.value {
            Value::Object(_) if self.cursor.journal.is_rehearsal => Ok(()),
            Value::Object(_) => object::apply(&mut self.cursor, patch),
            Value::Array(_) => self.run_steps(patch, &mut scope),
            other => {
                let message = format!("a patch must be an object or an array of steps, not {}", kind(other));
                Err(patch.error(dialect_code::STEP_INVALID, message))
            }
        };
        self.running.pop();
        self.cursor.exit_to(scope.floor);
        match result {
            Err(error) if !error.is(code::LIMIT_EXCEEDED) => {
                self.cursor.journal.error(|| error.with_note("the rest of the patch is skipped; earlier changes stay"));
                if self.running.is_empty() { Ok(()) } else { self.cursor.journal.budget.create(ERROR_COST) }
            }
            other => other,
        }
    }

    pub(super) fn run_steps(&mut self, steps: &Node<'_>, scope: &mut FileState) -> Fallible {
        check_nesting(self.nesting, "`INCLUDE`, `FOR_IN` and `IF` steps")?;
        self.nesting += 1;
        let run = self.treat;
        let result = steps.elements().try_for_each(|step| run(self, &step, scope).map_err(|error| step.locate(error)));
        self.nesting -= 1;
        result
    }
}
