//! Compiling scripts that are not to be run.

use std::cell::RefCell;

use super::{Script, Vm};
use crate::base::cancel::Cancel;
use crate::base::problem::Problem;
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
}
