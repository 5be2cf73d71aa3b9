//! Compiling scripts that are not to be run.

use std::cell::RefCell;

use super::{Audit, Script, ScriptSet, Vm};
use crate::base::cancel::Cancel;
use crate::base::problem::{Location, Problem};
use crate::base::project::Project;
use crate::base::rules::Rules;

/// A Lua state with no assets behind it.
pub(crate) struct Vetter(Vm);

impl Vetter {
    pub(crate) fn new(project: &Project, rules: &'static Rules, cancel: &Cancel) -> Result<Self, Problem> {
        Vm::new(project, rules, None, cancel).map(Self)
    }

    /// What compiling the script reports.
    pub(crate) fn vet(&self, script: Script) -> Vec<Problem> {
        let warnings = RefCell::new(Vec::new());
        let compiled = self.0.vet(script, &|warning| warnings.borrow_mut().push(warning));
        warnings.into_inner().into_iter().chain(compiled.err()).collect()
    }

    /// What the code of each set shows. All sets of a load must be given together, since they share the libraries.
    pub(crate) fn audit(&self, sets: &[ScriptSet<'_>]) -> Result<Vec<Audit>, Problem> {
        self.0.audit(sets)
    }

    /// The lines of a script that do something, in order.
    pub(crate) fn code_lines(&self, script: Script) -> Vec<Location> {
        self.0.code_lines(script)
    }
}
