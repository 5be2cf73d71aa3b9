//! Loads Starbound mods as the game does, without the game: load order, JSON and Lua patches, and load scripts.
//!
//! Describe the sources in a [`Project`], and call the job that you want. Each job gives an [`Answer`]: its
//! result, and the [`Diagnostic`]s found on the way. A mistake in a mod is a diagnostic and stops nothing else.
//!
//! ```
//! use patchbound::{BuildOptions, Project};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let mut project = Project::new(["assets-sample/game"]);
//! project.mods.push("assets-sample/mods".into());
//!
//! let price = project.get("/items/lamp.item:price").result?;
//! assert_eq!(price.as_deref(), Some(&b"120\n"[..]));
//!
//! let folder = tempfile::tempdir()?;
//! let built = project.build(&BuildOptions::new(folder.path().to_str().ok_or("not UTF-8")?));
//! for diagnostic in &built.diagnostics {
//!     eprintln!("{diagnostic}");
//! }
//! assert!(!built.has_errors());
//! assert_eq!(built.result?.sources, 6);
//! # Ok(())
//! # }
//! ```
//!
//! | To | Call |
//! |---|---|
//! | Write the final assets | [`Project::build`], or a [`Rebuilder`] when watching |
//! | Read one of them | [`Project::get`] |
//! | Find mistakes | [`Project::check`] |
//! | Learn who changed what | [`Project::explain`], [`Project::blame`], [`Project::conflicts`], [`Project::order`] |
//! | Look up an item or other content by name | [`Project::find`] |
//! | Show all of that on one page | [`Project::report`] |
//! | Patch one file, or write a patch | [`Project::apply`], [`Project::diff`] |
//! | Make one mod of many, for any engine | [`Project::export`] |
//! | Convert a mod | [`Project::pack`], [`Project::unpack`] |
//!
//! Paths are [`camino`] paths, which a `&str` or `String` becomes with `.into()`. Building this crate needs a
//! C++17 compiler, for the Lua interpreter.

// The interpreter raises a script's error as a C++ exception, which passes through Rust's frames.
#[cfg(panic = "abort")]
compile_error!("patchbound needs `panic = \"unwind\"`: with `abort`, an error in a mod's script would end the program");

mod apply;
mod assets;
mod cancel;
mod check;
mod config;
mod conflict;
mod content;
mod diagnostic;
mod dialect;
mod diff;
mod disk;
mod editor;
mod eval;
mod export;
mod fingerprint;
mod fix;
#[cfg(fuzzing)]
pub mod fuzzing;
mod get;
mod held;
mod id;
mod image;
pub mod inspect;
mod install;
mod job;
mod json;
mod lua;
mod neighbours;
mod numerals;
mod pak;
mod order;
mod output;
mod path;
mod portable;
mod problem;
mod project;
mod protected;
mod provenance;
mod repeats;
mod rules;
mod source;
mod store;
mod stored;
mod testing;
mod text;
mod threads;
mod workspace;

pub use apply::ApplyOptions;
pub use assets::World;
pub use check::{CheckOptions, Checked};
pub use diagnostic::{Details, Diagnostic, Excerpt};
pub use dialect::Dialect;
pub use diff::{DiffOptions, Difference};
pub use export::{ExportOptions, Exported};
pub use output::{BuildOptions, Summary};
pub use problem::{Effect, Severity};
pub use project::{Answer, Progress, Project};
pub use rules::Engine;
pub use text::printable;
pub use workspace::Rebuilder;

/// What the `patchbound` binary shares with the library. Like all that the documentation hides, it is no part of the
/// public API, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::cancel::Cancel;
    pub use crate::check::{Baseline, code_pages};
    pub use crate::config::Config;
    pub use crate::diff::{Compared, FileChange, Installed, ModChange, Presence, is_source};
    pub use crate::disk::{folder_of, real_path, shown_path, typed_path, write_whole};
    pub use crate::editor::{Completions, Finding, Hint, Insight, Review, Span, Suggestion};
    pub use crate::eval::{Evaluated, Evaluator};
    pub use crate::fix::{Fixes, Mended};
    pub use crate::inspect::{ListOptions, ListedAsset};
    pub use crate::install::{Install, LeftOut};
    pub use crate::lua::{ApiName, ApiReference, Restriction};
    pub use crate::problem::{Fix, Rename, Safety, TextEdit};
    pub use crate::source::{METADATA_NAMES, TESTS_FOLDER};
    pub use crate::store::cache_folder;
    pub use crate::testing::{TestResult, Tested};
    pub use crate::text::{count, decoded, shell_word, shorten};
    pub use crate::threads::STACK_BYTES;
    pub use crate::workspace::{Trial, Workspace};
}
