//! Counting the lines that scripts run. It takes the interpreter's one hook, which costs nothing while it is off.

use std::rc::Rc;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;
use mlua::{HookTriggers, VmState};

use super::Vm;
use crate::base::problem::Problem;

/// For each script, by its file, how often each line has started. Clones count together, on any thread.
#[derive(Clone, Debug, Default)]
pub(crate) struct Meter(Arc<Mutex<HashMap<String, HashMap<usize, u64>>>>);

impl Meter {
    fn counts(&self) -> MutexGuard<'_, HashMap<String, HashMap<usize, u64>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn has_file(&self, file: &str) -> bool {
        self.counts().contains_key(file)
    }

    pub(crate) fn has_line(&self, file: &str, line: usize) -> bool {
        self.counts().get(file).is_some_and(|lines| lines.contains_key(&line))
    }
}

impl Vm {
    /// Counts every line that runs from now on.
    pub(crate) fn count_lines(&self, meter: &Meter) -> Result<(), Problem> {
        let (meter, state) = (meter.clone(), Rc::downgrade(&self.state));
        self.checked(self.lua.set_global_hook(HookTriggers::EVERY_LINE, move |_, frame| {
            if let Some(line) = state.upgrade().and_then(|state| state.compiler.line_of(frame)) {
                *meter.counts().entry(line.file.origin.file.clone()).or_default().entry(line.number).or_default() += 1;
            }
            Ok(VmState::Continue)
        }))
    }
}
