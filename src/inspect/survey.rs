//! Tracing many assets at once.

use std::mem;

use crate::assets::{Asset, Finished, PatchKind, Product, Session};
use crate::diagnostic::Diagnostic;
use crate::path::AssetPath;

/// The most assets whose scripts are run again to find the line behind each change.
pub(super) const MAX_RETRACED: usize = 500;

/// Makes `assets`, which are in path order, and studies each on any thread.
///
/// Following a script line by line is slow. So its changes are first put down to its `patch` function, and the
/// asset is studied again, exactly, only if that first result is `interesting`.
pub(super) fn survey<T: Send + Sync>(
    session: &Session,
    assets: &[(&AssetPath, &Asset)],
    found: &mut Vec<Diagnostic>,
    study: impl Fn(&AssetPath, &Asset, &Finished) -> T + Sync,
    interesting: impl Fn(&T) -> bool + Sync,
) -> Vec<T> {
    let rough = session.make_all(assets, |index, mut finished| {
        let result = study(assets[index].0, assets[index].1, &finished);
        let scripted =
            finished.trace.steps.iter().any(|step| step.kind == PatchKind::Script && !step.operations.is_empty());
        let value = match finished.product {
            Product::Json(value) if scripted && interesting(&result) => Some(value),
            _ => None,
        };
        (result, mem::take(&mut finished.diagnostics), value)
    });
    let mut allowance = 0..MAX_RETRACED;
    let refine = |((result, diagnostics, value), &(path, asset)): ((T, Vec<Diagnostic>, Option<_>), &(_, _))| {
        found.extend(diagnostics);
        let exact = value.filter(|_| allowance.next().is_some()).and_then(|value| session.retrace(path, asset, value));
        exact.map_or(result, |finished| study(path, asset, &finished))
    };
    rough.into_iter().zip(assets).map(refine).collect()
}
