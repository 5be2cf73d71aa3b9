//! Studying the traces of many assets at once.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Base, Finished, Listed, Loader, PatchKind, Product, Scrutiny, Trace, World, make_alone};
use crate::base::problem::Problem;
use crate::script::Detail;

/// The most assets whose scripts are run again to find the line behind each change.
pub(crate) const MAX_RETRACED: usize = 500;

impl World {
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
            if let Some(exact) = self.retrace(assets[index], &finished)? {
                results[index] = study(assets[index], &exact);
            }
        }
        Ok(results)
    }

    /// Gives `study` the trace of each of these JSON assets, on any thread. They must all have been made before.
    pub(crate) fn trace_all<T: Send>(
        &self,
        assets: &[Listed<'_>],
        study: impl Fn(Listed<'_>, &Trace) -> T + Sync,
    ) -> Result<Vec<T>, Problem> {
        let catalog = &**self.catalog();
        let mut scripted = Arc::unwrap_or_clone(self.scripted()?);
        let due = assets.iter().filter(|(path, asset)| !asset.chain.is_empty() && scripted.contains_key(*path));
        for &listed in due.take(MAX_RETRACED).collect::<Vec<_>>() {
            scripted.insert(listed.0.clone(), self.with_lines(listed, &scripted[listed.0])?);
        }
        let trace_one = |&listed @ (path, asset): &Listed<'_>| {
            if asset.chain.is_empty() {
                let base = catalog.json(asset.file, &mut Vec::new());
                return study(listed, &Trace { base: base.ok().map(Base::Json), steps: Vec::new() });
            }
            let finished =
                scripted.get(path).cloned().or_else(|| make_alone(catalog, listed, &Scrutiny::Edits).map(Arc::new));
            study(listed, finished.as_ref().map_or(&Trace::default(), |finished| &finished.trace))
        };
        // A few assets take most of the time, so they are handed out singly.
        Ok(assets.par_iter().with_max_len(1).map(trace_one).collect())
    }

    /// A scripted asset that has been made, with the line behind each change if that can be found.
    pub(crate) fn with_lines(&self, listed: Listed<'_>, made: &Arc<Finished>) -> Result<Arc<Finished>, Problem> {
        Ok(self.retrace(listed, made)?.map_or_else(|| Arc::clone(made), Arc::new))
    }

    fn retrace(&self, listed: Listed<'_>, first: &Finished) -> Result<Option<Finished>, Problem> {
        self.on_lua_thread(|loader| {
            // Running a script again changes its state, which no asset may see.
            loader.make_scripted_before(None)?;
            let exact = loader.retrace(listed, first);
            loader.carry_on().map(|()| exact)
        })
    }
}

impl Loader {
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
            sound_patches: record.sound_patches,
            idle_scripts: record.idle_scripts,
            ..*first
        })
    }
}
