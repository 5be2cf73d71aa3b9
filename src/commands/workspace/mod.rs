//! The loaded state under every command.

mod library;
mod project;
mod rebuilder;
mod trial;
mod verdict;

use std::path::{Path, PathBuf};

use camino::Utf8Path;

pub use rebuilder::Rebuilder;
pub use trial::Trial;

use crate::analysis::changes::{self, Changes};
use crate::analysis::check::{self, CheckOptions, Checked};
use crate::base::cancel::Cancel;
use crate::base::problem::Problem;
use crate::base::project::{Answer, Project};
use crate::commands::contact_sheet;
use crate::commands::editor::{self, Review, Span};
use crate::commands::eval::{self, Evaluator};
use crate::commands::export::{self, ExportOptions, Exported};
use crate::commands::get;
use crate::commands::inspect::{
    self, Blame, Conflicts, Explanation, Found, ListOptions, ListedAsset, LoadOrder, Profile, Report,
};
use crate::commands::output::{self, BuildOptions, Summary};
use crate::commands::testing::{self, TestOptions, Tested};
use crate::load::assets::Scrutiny;
use crate::load::job::{Job, Sources};
use crate::load::store::Store;

/// A project that stays loaded from one job to the next.
///
/// It does not look for changes. Told of them, it redoes only what depends on the files that changed, and answers as
/// a new workspace would. Each job is the [`Project`] method of the same name.
pub struct Workspace {
    project: Project,
    sources: Sources,
    store: Store,
    cancel: Cancel,
}

impl Workspace {
    /// Nothing is read before the first job.
    pub fn new(project: Project) -> Self {
        Self::with_store(project, Store::in_memory())
    }

    fn with_store(project: Project, store: Store) -> Self {
        Self { project, sources: Sources::default(), store, cancel: Cancel::default() }
    }

    /// Takes other sources or settings. Overlays stay.
    pub fn set_project(&mut self, project: &Project) {
        if self.project != *project {
            self.project = project.clone();
            self.store = Store::in_memory();
            self.sources.forget();
        }
    }

    /// The one whose [progress](Project::progress) the jobs count.
    pub fn project(&self) -> &Project {
        &self.project
    }

    /// Makes later jobs report an error in the metadata and go on, where the game would refuse to start.
    pub fn tolerate_broken_metadata(&mut self) {
        self.sources.tolerates_refusals = true;
    }

    /// Takes in that files or folders have changed, come or gone. The paths are absolute, with links resolved.
    pub fn changed(&mut self, paths: impl IntoIterator<Item = PathBuf>) {
        self.sources.changes.extend(paths);
    }

    /// Takes in that anything may have changed.
    pub fn changed_anywhere(&mut self) {
        self.sources.forget();
    }

    /// Lays `content` over a file, which need not exist. `None` shows the disk again.
    pub fn overlay(&mut self, file: &Path, content: Option<Vec<u8>>) {
        self.sources.set_overlay(file, content);
    }

    /// The steps that jobs have taken, and not reused, since the last call. Before the first call, none are noted.
    pub fn steps_taken(&self) -> Vec<String> {
        self.store.take_journal()
    }

    /// Gives later jobs the switch that ends them.
    pub fn set_cancel(&mut self, cancel: Cancel) {
        self.cancel = cancel;
    }

    /// The real paths behind the links that the last job followed.
    pub fn link_targets(&self) -> Vec<PathBuf> {
        let mods = self.sources.last_lineup().into_iter().flat_map(|lineup| &lineup.mods);
        mods.flat_map(|one| &one.source.links).filter_map(|link| link.target.clone()).collect()
    }

    fn ask<T: Send>(&mut self, work: impl FnOnce(&mut Job<'_>) -> Result<T, Problem> + Send) -> Answer<T> {
        Job::new(&self.project, &mut self.sources, &self.store, &self.cancel).run(work)
    }
}

/// The jobs.
impl Workspace {
    /// See [`Project::build`]. While only the content of the sources' files changes, the output is not looked at.
    pub fn build(&mut self, options: &BuildOptions) -> Answer<Summary> {
        self.ask(|job| output::build(job, options))
    }

    /// See [`Project::check`]. Here it is no failure if the game gives up at the sources.
    pub fn check(&mut self, options: &CheckOptions) -> Answer<Checked> {
        self.ask(|job| check::check(job, options))
    }

    /// See [`Project::export`].
    pub fn export(&mut self, options: &ExportOptions) -> Answer<Exported> {
        self.ask(|job| export::export(job, options))
    }

    /// See [`Project::get`].
    pub fn get(&mut self, reference: &str) -> Answer<Option<Vec<u8>>> {
        self.ask(|job| get::get(job, reference))
    }

    /// See [`Project::explain`].
    pub fn explain(&mut self, asset: &str, pointer: Option<&str>) -> Answer<Option<Explanation>> {
        self.ask(|job| inspect::explain(job, asset, pointer))
    }

    /// See [`Project::blame`].
    pub fn blame(&mut self, asset: &str) -> Answer<Option<Blame>> {
        self.ask(|job| inspect::blame(job, asset))
    }

    /// See [`Project::conflicts_of`].
    pub fn conflicts(&mut self, only: &[String]) -> Answer<Conflicts> {
        self.ask(|job| inspect::conflicts(job, only))
    }

    /// See [`Project::find`].
    pub fn find(&mut self, name: &str) -> Answer<Found> {
        self.ask(|job| inspect::find(job, name))
    }

    /// See [`Project::order`].
    pub fn order(&mut self) -> Answer<LoadOrder> {
        self.ask(inspect::order)
    }

    /// See [`Project::report`].
    pub fn report(&mut self, allow: &[String]) -> Answer<Report> {
        let Answer { result, diagnostics } = self.ask(|job| inspect::report(job, allow));
        let finish = |report: inspect::UnfinishedReport| {
            let verdict = self.verdict(&report.checked);
            report.finish(verdict)
        };
        Answer { result: result.map(finish), diagnostics }
    }

    /// The final assets, in path order.
    pub fn list(&mut self, options: &ListOptions) -> Answer<Vec<ListedAsset>> {
        self.ask(|job| inspect::list(job, options))
    }

    /// What each of these sources does, given by path, name or friendly name. None at all means every mod.
    pub fn changes(&mut self, only: &[String]) -> Answer<Changes> {
        self.ask(|job| changes::changes(job, only))
    }

    /// Where the time of those sources' scripts goes.
    pub fn profile(&mut self, only: &[String]) -> Answer<Profile> {
        self.ask(|job| inspect::profile(job, only))
    }

    /// Like [`Self::get`], but a pattern gives a contact sheet of the pictures that match. So does any path with
    /// `changed_only`.
    pub fn get_for_picture(&mut self, reference: &str, changed_only: bool) -> Answer<Option<Vec<u8>>> {
        self.ask(|job| contact_sheet::get_for_picture(job, reference, changed_only))
    }

    /// Loads the sources, and lends `work` the means to run code after their scripts.
    pub fn eval<T: Send>(&mut self, work: impl FnOnce(&Evaluator<'_>) -> T + Send) -> Answer<T> {
        self.ask(|job| eval::eval(job, work))
    }

    /// Runs the tests of the mods that the project names.
    pub fn test(&mut self, options: &TestOptions) -> Answer<Tested> {
        self.ask(|job| testing::test(job, options))
    }

    /// A check for an editor, in which these files are open. It fails only if it is cancelled.
    pub fn review(&mut self, options: &CheckOptions, open: &[PathBuf]) -> Answer<Review> {
        self.ask(|job| Ok(editor::review(job, options, open)))
    }

    /// Where a name of content is used, after its definitions if those are wanted.
    pub fn references(&mut self, name: &str, with_definitions: bool) -> Answer<Vec<Span>> {
        self.ask(|job| editor::references(job, name, with_definitions))
    }

    /// Like [`Self::get`] for one asset, but the game may be absent, and a failure is an error.
    pub fn final_asset(&mut self, path: &str) -> Answer<Vec<u8>> {
        self.ask(|job| {
            job.assume_game();
            get::bytes(&*job.load(Scrutiny::Mistakes)?, path, &mut Vec::new())
        })
    }

    fn check_output_file(&mut self, output: &Utf8Path) -> Answer<()> {
        self.tolerate_broken_metadata();
        self.ask(|job| {
            let lineup = job.lineup();
            // The job that makes the result says what is wrong with the sources.
            job.found.clear();
            if let Ok(lineup) = lineup {
                job.found.extend(output::check_output_file(output, job.project, &lineup)?);
            }
            Ok(())
        })
    }
}
