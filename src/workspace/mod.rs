//! The loaded state under every command.

mod project;
mod rebuilder;
mod trial;

use std::path::{Path, PathBuf};

use camino::Utf8Path;

pub use rebuilder::Rebuilder;
pub use trial::Trial;

use crate::cancel::Cancel;
use crate::check::{self, CheckOptions, Checked, LastCheck};
use crate::editor::{self, LastReview, Review, Span};
use crate::eval::{self, Evaluator};
use crate::export::{self, ExportOptions, Exported};
use crate::get;
use crate::inspect::{self, Blame, Conflicts, Explanation, Found, ListOptions, ListedAsset, LoadOrder, Report};
use crate::job::{Job, Knowledge, Lifespan};
use crate::output::{self, BuildOptions, LastBuild, Summary};
use crate::problem::Problem;
use crate::project::{Answer, Project};
use crate::testing::{self, Tested};

/// A project that stays loaded from one job to the next.
///
/// It does not look for changes. Told of them, it redoes only what depends on the files that changed, and answers as
/// a new workspace would. Each job is the [`Project`] method of the same name.
pub struct Workspace {
    project: Project,
    knowledge: Knowledge,
    cancel: Cancel,
    last_check: LastCheck,
    last_build: LastBuild,
    last_review: LastReview,
}

impl Workspace {
    /// Nothing is read before the first job.
    pub fn new(project: Project) -> Self {
        Self::with_lifespan(project, Lifespan::Lasting)
    }

    fn with_lifespan(project: Project, lifespan: Lifespan) -> Self {
        Self {
            project,
            knowledge: Knowledge::new(lifespan),
            cancel: Cancel::default(),
            last_check: LastCheck::default(),
            last_build: LastBuild::default(),
            last_review: LastReview::default(),
        }
    }

    /// Takes other sources or settings. Overlays stay.
    pub fn set_project(&mut self, project: &Project) {
        if self.project != *project {
            self.project = project.clone();
            self.last_check = LastCheck::default();
            self.knowledge.forget();
        }
    }

    /// Makes later jobs report an error in the metadata and go on, where the game would refuse to start.
    pub fn tolerate_broken_metadata(&mut self) {
        self.knowledge.tolerates_refusals = true;
    }

    /// Takes in that files or folders have changed, come or gone. The paths are absolute, with links resolved.
    pub fn changed(&mut self, paths: impl IntoIterator<Item = PathBuf>) {
        paths.into_iter().for_each(|path| self.knowledge.note_change(path));
    }

    /// Takes in that anything may have changed.
    pub fn changed_anywhere(&mut self) {
        self.knowledge.forget();
    }

    /// Lays `content` over a file, which need not exist. `None` shows the disk again.
    pub fn overlay(&mut self, file: &Path, content: Option<Vec<u8>>) {
        self.knowledge.set_overlay(file, content);
    }

    /// Gives later jobs the switch that ends them.
    pub fn set_cancel(&mut self, cancel: Cancel) {
        self.cancel = cancel;
    }

    /// The real paths behind the links that the last job followed.
    pub fn link_targets(&self) -> Vec<PathBuf> {
        let mods = self.knowledge.last_lineup().into_iter().flat_map(|lineup| &lineup.mods);
        mods.flat_map(|one| &one.source.links).filter_map(|link| link.target.clone()).collect()
    }

    fn ask<T: Send>(&mut self, work: impl FnMut(&mut Job<'_>) -> Result<T, Problem> + Send) -> Answer<T> {
        Job::run(&self.project, &mut self.knowledge, &self.cancel, work)
    }
}

/// The jobs.
impl Workspace {
    /// See [`Project::build`]. While only the content of the sources' files changes, the output is not looked at.
    pub fn build(&mut self, options: &BuildOptions) -> Answer<Summary> {
        let Self { project, knowledge, cancel, last_build, .. } = self;
        Job::run(project, knowledge, cancel, |job| output::build(job, options, last_build))
    }

    /// See [`Project::check`].
    pub fn check(&mut self, options: &CheckOptions) -> Answer<Checked> {
        let Self { project, knowledge, cancel, last_check, .. } = self;
        Job::run(project, knowledge, cancel, |job| check::check(job, options, last_check))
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
        self.ask(|job| Ok(LoadOrder::of(&*job.lineup()?)))
    }

    /// See [`Project::report`].
    pub fn report(&mut self, allow: &[String]) -> Answer<Report> {
        self.ask(|job| inspect::report(job, allow))
    }

    /// The final assets, in path order.
    pub fn list(&mut self, options: &ListOptions) -> Answer<Vec<ListedAsset>> {
        self.ask(|job| inspect::list(job, options))
    }

    /// Loads the sources, and lends `work` the means to run code after their scripts.
    pub fn eval<T: Send>(&mut self, mut work: impl FnMut(&Evaluator<'_>) -> T + Send) -> Answer<T> {
        self.ask(|job| eval::eval(job, &mut work))
    }

    /// Runs the tests of the mods that the project names, or those whose name or file holds `filter`.
    pub fn test(&mut self, filter: &str) -> Answer<Tested> {
        self.ask(|job| testing::test(job, filter))
    }

    /// A check for an editor, in which these files are open. It fails only if it is cancelled.
    pub fn review(&mut self, options: &CheckOptions, open: &[PathBuf]) -> Answer<Review> {
        let Self { project, knowledge, cancel, last_check, last_review, .. } = self;
        Job::run(project, knowledge, cancel, |job| Ok(editor::review(job, (options, open), (last_check, last_review))))
    }

    /// Where a name of content is used, after its definitions if those are wanted.
    pub fn references(&mut self, name: &str, with_definitions: bool) -> Answer<Vec<Span>> {
        self.ask(|job| editor::references(job, name, with_definitions))
    }

    /// Like [`Self::get`], but it keeps the load of [`Self::review`].
    pub fn final_asset(&mut self, path: &str) -> Answer<Vec<u8>> {
        self.ask(|job| editor::final_asset(job, path))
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
