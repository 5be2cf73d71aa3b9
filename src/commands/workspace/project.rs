//! The jobs as methods of [`Project`]. Each opens a workspace, and asks once.

use camino::Utf8Path;

use super::Workspace;
use crate::analysis::check::{CheckOptions, Checked};
use crate::base::project::{Answer, Project};
use crate::commands::export::{ExportOptions, Exported};
use crate::commands::fix::{self, Fixes};
use crate::commands::inspect::{Blame, Conflicts, Explanation, Found, LoadOrder, Report};
use crate::commands::output::{BuildOptions, Summary};
use crate::load::store::Store;

impl Project {
    /// A workspace for one job.
    #[doc(hidden)]
    pub fn open(&self) -> Workspace {
        Workspace::with_store(self.clone(), Store::on_disk(self))
    }

    /// Writes the final assets. Errors in mods do not stop it; they are among the answer's diagnostics.
    ///
    /// It never writes into a source, refuses a folder that holds files but is not an earlier build's output,
    /// and removes only files that it wrote. Building into the same folder again rewrites only what changed.
    pub fn build(&self, options: &BuildOptions) -> Answer<Summary> {
        self.open().build(options)
    }

    /// Reports all that [`Project::build`] would, the mistakes that the game passes over in silence, and the
    /// faults in the final assets that keep it from starting or show in play.
    ///
    /// The game's own assets need not be among the sources. A file that the game refuses is an error here, even if
    /// a build can repair it. If the game gives up at the sources, as at a missing requirement, the result is that
    /// error, and the diagnostics still have all the others.
    pub fn check(&self, options: &CheckOptions) -> Answer<Checked> {
        let mut answer = self.open().check(options);
        if let Some(refusal) = answer.result.as_mut().ok().and_then(|checked| checked.refusal.take()) {
            answer.diagnostics.retain(|other| *other != refusal);
            answer.result = Err(refusal);
        }
        answer
    }

    /// Writes one mod that does on another engine, or the same, what the project's mods do on theirs.
    ///
    /// The result is loaded and compared first, and nothing is written unless every asset comes out the same. It
    /// never holds the game's untouched files. The output is guarded as in [`Project::build`].
    pub fn export(&self, options: &ExportOptions) -> Answer<Exported> {
        self.open().export(options)
    }

    /// One final asset, as a build would write it. `None` if it is missing or failed, which the diagnostics say.
    ///
    /// `reference` is an asset path. For JSON a query or a pointer may follow, as in `/a.item:tags[0]` and
    /// `/a.item:/tags/0`, and for a picture a frame and directives, as in `/a.png:idle?flipx`. A path that is
    /// no asset's and has `*`, `[` or `{` is a pattern, and gives one object from each JSON asset's path to its part.
    pub fn get(&self, reference: &str) -> Answer<Option<Vec<u8>>> {
        self.open().get(reference)
    }

    /// An asset's chain. `None` if there is neither the asset nor a patch for it, which the diagnostics say.
    ///
    /// With a JSON `pointer`, only what touches that value is kept. The value is followed back through array
    /// shifts and moves.
    pub fn explain(&self, asset: &str, pointer: Option<&str>) -> Answer<Option<Explanation>> {
        self.open().explain(asset, pointer)
    }

    /// Who set each value of a JSON asset. `None` if the asset is missing or failed, which the diagnostics say.
    pub fn blame(&self, asset: &str) -> Answer<Option<Blame>> {
        self.open().blame(asset)
    }

    /// Where one mod undoes another's work.
    ///
    /// Only the problems of the assets that two mods have a hand in are reported.
    pub fn conflicts(&self) -> Answer<Conflicts> {
        self.conflicts_of(&[])
    }

    /// The conflicts in which one of these sources has a part, each given by path, name or friendly name. None at
    /// all means every source.
    pub fn conflicts_of(&self, only: &[String]) -> Answer<Conflicts> {
        self.open().conflicts(only)
    }

    /// Where an item, an object or other content is defined, and where its name is used. It is an error among the
    /// diagnostics if nothing defines it.
    pub fn find(&self, name: &str) -> Answer<Found> {
        self.open().find(name)
    }

    /// The load order. No script is run.
    pub fn order(&self) -> Answer<LoadOrder> {
        self.open().order()
    }

    /// Whether the game starts, the load order, the problems, the conflicts and every changed asset's steps as one page.
    ///
    /// The diagnostics are those of [`Project::check`]. The page leaves out the warnings and notes whose code is
    /// in `allow`.
    pub fn report(&self, allow: &[String]) -> Answer<Report> {
        self.open().report(allow)
    }

    /// What the fixes that can be proved safe would make of the user's files. Nothing is written.
    #[doc(hidden)]
    pub fn plan_fixes(&self, options: &CheckOptions, allow: &[String]) -> Fixes {
        fix::plan(self, options, allow)
    }

    /// Refuses `output` as the place for a one-file result if that would replace one of the project's inputs, other
    /// than an earlier report. Warns if the file would become an asset.
    #[doc(hidden)]
    pub fn check_output_file(&self, output: &Utf8Path) -> Answer<()> {
        self.open().check_output_file(output)
    }
}
