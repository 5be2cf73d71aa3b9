//! Studying the traces of many assets at once.

use std::sync::Arc;

use super::{Finished, Listed, Loader, PatchKind, Product};
use crate::lua::Detail;
use crate::problem::Problem;

/// The most assets whose scripts are run again to find the line behind each change.
pub(crate) const MAX_RETRACED: usize = 500;

impl Loader {
    /// Makes `assets`, which are in path order, and gives each to `study` on any thread.
    ///
    /// Following a script line by line is slow. So its changes are first put down to its `patch` function, and the
    /// asset is studied again, exactly, only if that first result `wants_lines`.
    pub(crate) fn study<T: Send + Sync>(
        &self,
        assets: &[Listed<'_>],
        study: impl Fn(Listed<'_>, &Finished) -> T + Sync,
        wants_lines: impl Fn(&T) -> bool + Sync,
    ) -> Result<Vec<T>, Problem> {
        let rough = self.make_all(assets, |index, finished| {
            let result = study(assets[index], finished);
            let mut steps = finished.trace.steps.iter();
            let has_script_edits = steps.any(|step| step.kind == PatchKind::Script && !step.operations.is_empty());
            let again = if has_script_edits && wants_lines(&result) { Some(Arc::clone(finished)) } else { None };
            (result, again)
        })?;
        let (mut results, again): (Vec<T>, Vec<_>) = rough.into_iter().unzip();
        let again = again.into_iter().enumerate().filter_map(|(index, finished)| Some((index, finished?)));
        for (index, finished) in again.take(MAX_RETRACED) {
            // Running a script again changes its state, which no asset may see.
            self.make_scripted_before(None)?;
            if let Some(exact) = self.retrace(assets[index], &finished) {
                results[index] = study(assets[index], &exact);
            }
        }
        self.carry_on()?;
        Ok(results)
    }

    /// Makes a JSON asset again, with lines. `None` unless its scripts come to the same value again.
    fn retrace(&self, (path, asset): Listed<'_>, first: &Finished) -> Option<Finished> {
        let Product::Json(value) = &first.product else { return None };
        let again = self.run(path, asset, Detail::Lines, |runner, asset| runner.json(asset));
        // All of this has been said the first time.
        self.take_log();
        let (again, record) = again.ok()?;
        if again.ok()? != **value {
            return None;
        }
        Some(Finished {
            product: first.product.clone(),
            problems: first.problems.clone(),
            trace: record.trace,
            ..*first
        })
    }
}
