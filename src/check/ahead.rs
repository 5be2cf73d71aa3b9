//! Reading content on the idle cores while load scripts run on one.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use foldhash::HashSet;
use rayon::prelude::*;

use super::unread::{self, AlreadyRead, Reading};
use crate::assets::{Catalog, target_of};
use crate::content::is_content;
use crate::order::Lineup;
use crate::rules::Layout;
use crate::source::FileId;

/// Runs `load`, and until it ends reads files that the check is likely to want.
pub(super) fn read_during<T>(lineup: &Arc<Lineup>, strict: bool, load: impl FnOnce() -> T) -> (T, AlreadyRead) {
    let mut already_read = AlreadyRead::default();
    let has_load_scripts = lineup.mods.iter().any(|one| !one.groups.is_empty());
    if !has_load_scripts || lineup.rules.layout != Layout::Starbound {
        return (load(), already_read);
    }
    let catalog = Catalog::new(Arc::clone(lineup), strict);
    let has_loaded = AtomicBool::new(false);
    let loaded = rayon::in_place_scope(|scope| {
        scope.spawn(|_| {
            let in_time = likely(&catalog).into_par_iter().filter(|_| !has_loaded.load(Ordering::Relaxed));
            let read = |(file, reading)| ((file, reading), unread::read(&catalog, file, reading));
            already_read = in_time.map(read).collect();
        });
        let loaded = load();
        has_loaded.store(true, Ordering::Relaxed);
        loaded
    });
    (loaded, already_read)
}

/// The content that no patch file is named for, and such pictures of mods. A wrong guess costs only idle time.
fn likely(catalog: &Catalog) -> Vec<(FileId, Reading)> {
    let files = || catalog.lineup.ids().flat_map(|id| catalog.lineup.files(id));
    let patched: HashSet<_> = files().filter_map(|file| target_of(catalog.path(file), catalog.rules)).collect();
    let reading = |file: FileId| {
        let path = catalog.path(file);
        if patched.contains(path) {
            None
        } else if catalog.is_of_game(file) {
            is_content(path).then_some(Reading::Background)
        } else {
            (is_content(path) || path.is_png()).then_some(Reading::Asset)
        }
    };
    files().filter_map(|file| Some((file, reading(file)?))).collect()
}
