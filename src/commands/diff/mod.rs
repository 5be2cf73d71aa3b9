//! Writing the Starbound patch that turns one file, or folder, into another.
//!
//! `plan` turns the edits between two values into operations, `identity` finds the `search` values that name array
//! elements, `layout` writes the text, and `folder` does all that for each file of two sources.
//! `compare` writes no patch, and only says where two `contents` differ, and what that means for `saves` and for the
//! `digest` that a server compares.

mod compare;
mod contents;
mod digest;
mod folder;
mod identity;
mod layout;
mod plan;
mod saves;
#[cfg(test)]
mod tests;

use std::fs;

use camino::{Utf8Path, Utf8PathBuf};
use serde_json::Value;

pub use compare::{Compared, FileChange, Installed, ModChange, Presence};
pub(crate) use contents::Contents;
pub(crate) use layout::{scope_text, text as patch_text};
pub(crate) use plan::{Planner, changes, plain_operations};
pub use saves::Retired;

use crate::base::disk::{real_path, write_whole};
use crate::base::path::has_suffix;
use crate::base::problem::{Problem, code};
use crate::base::project::{Answer, Project};
use crate::base::rules::{Engine, Layout, Rules};
use crate::base::text::Origin;
use crate::formats::json::{Document, Grammar, MAX_DEPTH, Size};
use crate::load::assets::Filter;
use crate::load::protected::check_replaceable;
use crate::load::source::Files;

/// What [`Project::diff`] compares, and where the result goes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DiffOptions {
    /// The original: a JSON file, a folder or a `.pak`.
    pub old: Utf8PathBuf,
    /// The edited copy.
    pub new: Utf8PathBuf,
    /// The file to write the patch to, or the new or empty folder to write the patches to. Folders need one.
    pub output: Option<Utf8PathBuf>,
    /// Give each change a scope of its own, which is skipped if another mod has changed the same place.
    pub guard: bool,
    /// For folders, glob patterns for the paths to compare. Empty means all.
    pub include: Vec<String>,
    /// For folders, glob patterns for the paths to leave out.
    pub exclude: Vec<String>,
}

impl DiffOptions {
    /// Compares `old` with `new`, without guards and without writing anything.
    pub fn new(old: impl Into<Utf8PathBuf>, new: impl Into<Utf8PathBuf>) -> Self {
        Self { old: old.into(), new: new.into(), output: None, guard: false, include: Vec::new(), exclude: Vec::new() }
    }

    fn filter(&self) -> Result<Filter, Problem> {
        Filter::new(&self.include, &self.exclude, false)
    }
}

/// What [`Project::diff`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// The engine that the patches are written for.
    pub engine: Engine,
    /// The text of the patch, if two files were compared.
    pub patch: Option<String>,
    /// The number of operations in all patches, less the guards.
    pub changes: usize,
    /// The number of files that got a patch.
    pub patched: usize,
    /// The number of files that were copied whole.
    pub copied: usize,
}

impl Project {
    /// Makes the patch that turns one JSON file into another, or the patches that turn one folder into another.
    ///
    /// The patches suit the project's engine, xStarbound by default. The project's sources play no part.
    ///
    /// ```no_run
    /// use patchbound::{DiffOptions, Project};
    ///
    /// let difference = Project::default().diff(&DiffOptions::new("old/lamp.item", "new/lamp.item")).result?;
    /// print!("{}", difference.patch.unwrap_or_default());
    /// # Ok::<(), patchbound::Diagnostic>(())
    /// ```
    pub fn diff(&self, options: &DiffOptions) -> Answer<Difference> {
        self.run(|found| {
            let rules = self.rules();
            if rules.layout != Layout::Starbound {
                let message = format!("`diff` writes Starbound patches, which {} does not read", rules.engine);
                return Err(Problem::usage(message).with_hint("choose another engine with `--engine`"));
            }
            let comparison = Comparison { options, rules, grammar: Grammar::game(rules, self.strict) };
            for path in [&options.old, &options.new] {
                path.metadata().map_err(|error| Problem::io("read", path, &error))?;
            }
            match (is_source(&options.old), is_source(&options.new)) {
                (false, false) if !options.include.is_empty() || !options.exclude.is_empty() => {
                    Err(Problem::usage("`--include` and `--exclude` choose among the files of two folders"))
                }
                (false, false) => comparison.files(found),
                (true, true) => folder::compare(&comparison, self.follow_links, found),
                _ => {
                    let message = format!("of {} and {}, one is a file and one a folder", options.old, options.new);
                    Err(Problem::usage(message).with_hint("compare two files, or two folders"))
                }
            }
        })
    }
}

/// Whether a path names a folder or a `.pak`, and not a lone file.
pub fn is_source(path: &Utf8Path) -> bool {
    path.is_dir() || has_suffix(path.as_str(), ".pak")
}

struct Comparison<'a> {
    options: &'a DiffOptions,
    rules: &'static Rules,
    grammar: Grammar,
}

impl Comparison<'_> {
    fn files(&self, found: &mut Vec<Problem>) -> Result<Difference, Problem> {
        let mut read = |path: &Utf8Path| {
            Document::parse(Origin::file(path.as_str()), Files::default().read(path)?, self.grammar, found)
        };
        let (old, new) = (read(&self.options.old)?, read(&self.options.new)?);
        let (text, changes) = self.patch(old.value, &new)?;
        if let Some(output) = &self.options.output {
            self.keep_out_of_inputs(output)?;
            write(output, |path| write_whole(path, text.as_bytes()))?;
        }
        Ok(Difference {
            engine: self.rules.engine,
            patch: Some(text),
            changes,
            patched: usize::from(changes > 0),
            copied: 0,
        })
    }

    /// The text of a patch, and its number of changes.
    fn patch(&self, old: Value, new: &Document) -> Result<(String, usize), Problem> {
        let changes = plan::changes(old, &new.value, self.rules, self.options.guard);
        let around = 1 + usize::from(self.options.guard);
        if changes.iter().flatten().any(|operation| around + Size::of(operation).depth > MAX_DEPTH) {
            let message = format!("the patch would be nested deeper than the limit of {MAX_DEPTH}");
            return Err(Problem::error(code::LIMIT_EXCEEDED, message).in_file(new.spot.origin()));
        }
        Ok((layout::text(&changes, self.options.guard), changes.len()))
    }

    fn keep_out_of_inputs(&self, output: &Utf8Path) -> Result<(), Problem> {
        let target = real_path(output);
        for input in [&self.options.old, &self.options.new] {
            // A pipe has no real path, and nothing can be inside it.
            if input.canonicalize().is_ok_and(|input| target.starts_with(input)) {
                let message = format!("writing to {output} would change {input}, which is being compared");
                return Err(Problem::error(code::OUTPUT_UNSAFE, message).with_hint("choose another place"));
            }
        }
        check_replaceable(output)
    }
}

/// Makes a file's folder, and then the file.
fn write<T>(path: &Utf8Path, make: impl FnOnce(&Utf8Path) -> std::io::Result<T>) -> Result<T, Problem> {
    let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
    folder.and_then(|()| make(path)).map_err(|error| Problem::io("write", path, &error))
}
