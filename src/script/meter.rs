//! Noting the lines that scripts run. It takes the interpreter's one hook, which costs nothing while it is off.

use std::rc::Rc;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::{HashMap, HashSet};
use mlua::{HookTriggers, VmState};

use super::Vm;
use crate::base::problem::Problem;

/// For each script, by its file, the lines that have started. Clones share them, on any thread.
#[derive(Clone, Debug, Default)]
pub(crate) struct Meter(Arc<Mutex<HashMap<String, HashSet<usize>>>>);

impl Meter {
    fn lines(&self) -> MutexGuard<'_, HashMap<String, HashSet<usize>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn has_file(&self, file: &str) -> bool {
        self.lines().contains_key(file)
    }

    pub(crate) fn has_line(&self, file: &str, line: usize) -> bool {
        self.lines().get(file).is_some_and(|lines| lines.contains(&line))
    }
}

impl Vm {
    /// Notes every line that runs from now on.
    pub(crate) fn note_lines(&self, meter: &Meter) -> Result<(), Problem> {
        let (meter, state) = (meter.clone(), Rc::downgrade(&self.state));
        self.checked(self.lua.set_global_hook(HookTriggers::EVERY_LINE, move |_, frame| {
            if let Some(line) = state.upgrade().and_then(|state| state.compiler.line_of(frame)) {
                meter.lines().entry(line.file.origin.file.clone()).or_default().insert(line.number);
            }
            Ok(VmState::Continue)
        }))
    }
}
