//! Reading files on the idle cores while load scripts run on one.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use foldhash::HashSet;
use rayon::prelude::*;

use super::extensions;
use super::unread::{self, AlreadyRead, Reading};
use crate::assets::{Catalog, target_of};
use crate::cancel::Cancel;
use crate::content::is_content;
use crate::lua::Vetter;
use crate::order::Lineup;
use crate::project::Project;
use crate::rules::Layout;
use crate::source::FileId;

/// Runs `load`, and until it ends reads files that the check is likely to want.
pub(super) fn read_during<T>(
    lineup: &Arc<Lineup>,
    (project, cancel): (&Project, &Cancel),
    load: impl FnOnce() -> T,
) -> (T, AlreadyRead) {
    let mut already_read = AlreadyRead::default();
    let has_load_scripts = lineup.mods.iter().any(|one| !one.groups.is_empty());
    let has_idle_cores = rayon::current_num_threads() > 1;
    if !has_load_scripts || !has_idle_cores || lineup.rules.layout != Layout::Starbound {
        return (load(), already_read);
    }
    let catalog = &Catalog::new(Arc::clone(lineup), project.strict);
    let has_loaded = AtomicBool::new(false);
    let is_in_time = |_: &(FileId, Reading)| !has_loaded.load(Ordering::Relaxed);
    let loaded = rayon::in_place_scope(|scope| {
        scope.spawn(|_| {
            let (scripts, others): (Vec<_>, Vec<_>) =
                likely(catalog).into_iter().partition(|(_, how)| *how == Reading::Script);
            // Scripts come first, as only one thread compiles them.
            if let Ok(vetter) = Vetter::new(project, catalog.rules, cancel) {
                let compile = |(file, how)| ((file, how), unread::compile(catalog, &vetter, file));
                already_read.extend(scripts.into_iter().filter(is_in_time).map(compile));
            }
            let read = |(file, how)| ((file, how), unread::read(catalog, file, how));
            already_read.par_extend(others.into_par_iter().filter(is_in_time).map(read));
        });
        let loaded = load();
        has_loaded.store(true, Ordering::Relaxed);
        loaded
    });
    (loaded, already_read)
}

/// The files that no patch file is named for. A wrong guess costs only idle time.
fn likely(catalog: &Catalog) -> Vec<(FileId, Reading)> {
    let files = || catalog.lineup.ids().flat_map(|id| catalog.lineup.files(id));
    let patched: HashSet<_> = files().filter_map(|file| target_of(catalog.path(file), catalog.rules)).collect();
    let json: HashSet<_> = extensions::json(catalog.rules).collect();
    let reading = |file: FileId| {
        let path = catalog.path(file);
        if patched.contains(path) {
            None
        } else if catalog.is_of_game(file) {
            is_content(path).then_some(Reading::Background)
        } else if unread::is_script(path, catalog.rules) {
            Some(Reading::Script)
        } else {
            (path.is_png() || json.contains(path.extension())).then_some(Reading::Asset)
        }
    };
    files().filter_map(|file| Some((file, reading(file)?))).collect()
}
