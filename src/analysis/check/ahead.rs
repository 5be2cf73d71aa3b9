//! Reading files and making assets on the idle cores while load scripts run on one.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use foldhash::HashSet;

use super::extensions;
use super::made::{self, Guesses};
use super::unread::{self, Reading};
use crate::analysis::content::is_content;
use crate::base::id::FileId;
use crate::base::problem::Problem;
use crate::base::rules::Layout;
use crate::load::assets::{Catalog, Scrutiny, World, target_of};
use crate::load::job::Job;

/// Loads the world. Until that is done, it takes the steps that read files, which the check then finds in the store.
/// With time to spare, it goes on to the assets that scripts will probably leave alone.
pub(super) fn load(job: &mut Job<'_>) -> Result<(Arc<World>, Guesses), Problem> {
    let lineup = job.lineup()?;
    let has_load_scripts = lineup.mods.iter().any(|one| !one.groups.is_empty());
    let has_idle_cores = rayon::current_num_threads() > 1;
    if !has_load_scripts || !has_idle_cores || lineup.rules.layout != Layout::Starbound {
        return Ok((job.load(Scrutiny::Mistakes)?, Guesses::default()));
    }
    let settings = job.own_settings(Scrutiny::Mistakes);
    let catalog = Catalog::new(lineup, job.project.strict);
    let has_loaded = AtomicBool::new(false);
    std::thread::scope(|scope| {
        // A worker that waited for the load would take up reading too, and could not leave off in time.
        let loading = scope.spawn(|| {
            let world = job.load(Scrutiny::Mistakes);
            has_loaded.store(true, Ordering::Relaxed);
            world
        });
        let wanted = || !has_loaded.load(Ordering::Relaxed);
        // An error shows again when the files are really wanted.
        let _ = unread::read_all(&catalog, &settings, &likely(&catalog), &wanted);
        let guesses = if wanted() && settings.store.is_lasting() {
            made::guess(&Catalog::without_scripts(&catalog.lineup, catalog.strict), &settings, &wanted)
        } else {
            Guesses::default()
        };
        Ok((loading.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?, guesses))
    })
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
    let mut likely: Vec<_> = files().filter_map(|file| Some((file, reading(file)?))).collect();
    likely.sort_by_key(|(_, reading)| *reading == Reading::Script);
    likely
}
