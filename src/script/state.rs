//! What all bindings of one state share.

use std::cell::{Cell, OnceCell, RefCell};
use std::hash::{BuildHasher, RandomState};
use std::rc::{Rc, Weak};
use std::sync::Arc;

use foldhash::HashSet;
use mlua::Lua;
use serde_json::{Value, json};

use super::ScriptHost;
use super::compile::{Compiler, Line};
use super::failure::{Failure, current_line, requiring_line};
use super::limits::Limits;
use super::native::{self, Metatables, Originals};
use super::taint::EmptyListings;
use crate::base::cancel::Cancel;
use crate::base::problem::{Cause, Problem, code};
use crate::base::project::Project;
use crate::base::rules::Rules;

pub(super) struct State {
    pub(super) rules: &'static Rules,
    /// Scripts get none of our additions.
    pub(super) as_in_game: bool,
    host: Option<Weak<dyn ScriptHost>>,
    pub(super) limits: Limits,
    pub(super) compiler: Compiler,
    pub(super) failure: Failure,
    pub(super) empty_listings: EmptyListings,
    pub(super) metatables: OnceCell<Metatables>,
    /// The game's settings, as scripts have left them.
    pub(super) settings: RefCell<Value>,
    /// The number of the group of load scripts that is running.
    pub(super) group: Cell<Option<usize>>,
    /// A script has used the clock or unpinned random numbers, so another run may differ.
    pub(super) volatile: Cell<bool>,
    epoch: Option<i64>,
    seed: Option<u64>,
    pub(super) draws: Cell<u64>,
    /// The lines that have had each warning.
    warned: RefCell<HashSet<(&'static str, *const (), usize)>>,
}

/// A place where xStarbound's manual promises something else.
pub(super) struct Surprise {
    pub(super) game: &'static str,
    pub(super) manual: &'static str,
    pub(super) hint: &'static str,
}

impl State {
    pub(super) fn new(
        lua: &Lua,
        project: &Project,
        rules: &'static Rules,
        host: Option<Weak<dyn ScriptHost>>,
        cancel: &Cancel,
    ) -> mlua::Result<Self> {
        let saved = host.as_ref().and_then(Weak::upgrade).and_then(|host| host.saved_settings());
        Ok(Self {
            rules,
            as_in_game: project.as_in_game,
            host,
            limits: Limits::new(lua, project.script_timeout, project.script_memory, cancel.clone())?,
            compiler: Compiler::new(rules, project.strict),
            failure: Failure::default(),
            empty_listings: EmptyListings::default(),
            metatables: OnceCell::new(),
            settings: RefCell::new(saved.unwrap_or_else(|| json!({"safeScripts": true}))),
            group: Cell::new(None),
            epoch: project.epoch,
            volatile: Cell::new(false),
            seed: project.seed,
            draws: Cell::new(0),
            warned: RefCell::default(),
        })
    }

    /// `None` once loading has ended, and in a state that only compiles.
    pub(super) fn host(&self) -> Option<Rc<dyn ScriptHost>> {
        self.host.as_ref()?.upgrade()
    }

    pub(super) fn report(&self, problem: Problem) {
        if let Some(host) = self.host() {
            host.report(problem);
        }
    }

    /// The script line that is running.
    pub(super) fn line(&self, lua: &Lua) -> Option<Line> {
        current_line(lua, &self.compiler, 0)
    }

    /// Points a problem that has no location at the running line.
    pub(super) fn here(&self, lua: &Lua, problem: Problem) -> Problem {
        match self.line(lua) {
            Some(line) => problem.or_at(|| line.location()),
            None => problem,
        }
    }

    /// Warns once for each line.
    pub(super) fn surprise(&self, lua: &Lua, surprise: &Surprise) {
        self.surprise_at(self.line(lua), surprise, None);
    }

    /// For an error that nothing catches. A script that calls `require` through `pcall` knows that it raises.
    pub(super) fn warn_if_in_require(&self, lua: &Lua, error: &mlua::Value) {
        let surprise = Surprise {
            game: "an error in `require` also stops the script that called it",
            manual: "that `require` returns the error as a string",
            hint: "to go on without the module, write `pcall(require, path)`",
        };
        if self.limits.exceeded().is_none() {
            let cause = error.as_string().and_then(|text| self.failure.cause_quoted_in(&text.to_string_lossy()));
            self.surprise_at(requiring_line(lua, &self.compiler), &surprise, cause);
        }
    }

    fn surprise_at(&self, line: Option<Line>, surprise: &Surprise, cause: Option<Cause>) {
        let Some(line) = line.filter(|_| self.rules.warn_of_manual) else { return };
        if self.is_first(surprise.game, &line) {
            let warning = Problem::surprise(surprise.game, surprise.manual, surprise.hint);
            self.report(warning.at(line.location()).with_cause(cause));
        }
    }

    /// Whether a line meets a topic for the first time.
    pub(super) fn is_first(&self, topic: &'static str, line: &Line) -> bool {
        self.warned.borrow_mut().insert((topic, Arc::as_ptr(&line.file).cast(), line.number))
    }

    /// The pinned time. Without one, the caller is about to read the clock.
    pub(super) fn pinned_time(&self) -> Option<i64> {
        self.volatile.set(self.volatile.get() || self.epoch.is_none());
        self.epoch
    }

    /// A random number that `--seed` pins.
    pub(super) fn entropy(&self) -> u64 {
        let draw = self.draws.replace(self.draws.get() + 1);
        let Some(seed) = self.seed else {
            self.volatile.set(true);
            return RandomState::new().hash_one(draw);
        };
        xxhash_rust::xxh64::xxh64(&draw.to_le_bytes(), seed)
    }

    pub(super) fn push<'a>(
        &self,
        lua: &Lua,
        value: &'a Value,
        originals: Option<&mut Originals<'a>>,
    ) -> mlua::Result<mlua::Value> {
        let metatables = self.metatables.get().ok_or_else(|| mlua::Error::runtime("the sandbox is not ready"))?;
        native::to_lua(lua, metatables, value, originals)
    }

    /// Describes a failure of the interpreter itself, which is nearly always a limit.
    pub(super) fn fault(&self, error: &mlua::Error) -> Problem {
        match self.limits.exceeded() {
            Some(limit) => limit,
            None if matches!(error, mlua::Error::MemoryError(_)) => self.limits.out_of_memory(),
            None => Problem::error(code::SCRIPT_ERROR, error.to_string().lines().next().unwrap_or_default()),
        }
    }
}
