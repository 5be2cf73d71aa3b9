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
//! | Load once, and read many from any thread | [`Project::load`], which gives a [`World`] |
//! | Have an asset as a `serde_json::Value` or an `image::RgbaImage` | [`World::json`], [`World::image`] |
//! | Load files that are only in memory | [`Project::load_with`] |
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

// Each uses only those after it: `commands`, `analysis`, `load`, `script`, `formats`, `base`.
mod analysis;
mod base;
mod commands;
mod formats;
mod load;
mod script;

pub use analysis::check::{CheckOptions, Checked};
pub use base::diagnostic::{Details, Diagnostic, Excerpt};
pub use base::problem::{Effect, Severity};
pub use base::progress::Progress;
pub use base::project::{Answer, Project};
pub use base::rules::Engine;
pub use base::text::printable;
pub use commands::apply::ApplyOptions;
pub use commands::diff::{DiffOptions, Difference};
pub use commands::export::{ExportOptions, Exported};
#[cfg(fuzzing)]
pub use commands::fuzzing;
pub use commands::inspect;
pub use commands::output::{BuildOptions, Summary};
pub use commands::workspace::Rebuilder;
pub use formats::dialect::Dialect;
pub use load::assets::World;

/// What the `patchbound` binary shares with the library. Like all that the documentation hides, it is no part of the
/// public API, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::analysis::changes::{
        AssetChange, ChangeGroup, Changes, Defined, IdlePatch, ModReport, OddResult, Oddity, Rival, User, Verb,
    };
    pub use crate::analysis::check::{Baseline, code_pages};
    pub use crate::analysis::verdict::{Outlook, Stopper, Verdict};
    pub use crate::base::cancel::Cancel;
    pub use crate::base::disk::{folder_of, real_path, shown_path, typed_path, write_whole};
    pub use crate::base::problem::{Fix, Rename, Safety, TextEdit};
    pub use crate::base::text::{count, decoded, shell_word, shorten};
    pub use crate::base::threads::STACK_BYTES;
    pub use crate::commands::config::Config;
    pub use crate::commands::diagnose::{Certainty, Diagnosis, Suspect};
    pub use crate::commands::diff::{Compared, FileChange, Installed, ModChange, Presence, Retired, is_source};
    pub use crate::commands::editor::{Completions, Finding, Hint, Insight, Review, Span, Suggestion};
    pub use crate::commands::eval::{Evaluated, Evaluator};
    pub use crate::commands::fix::{Fixes, Mended};
    pub use crate::commands::inspect::{LineCost, ListOptions, ListedAsset, ModCost, Profile};
    pub use crate::commands::resolve::{Dispute, Preference, Question, ResolveOptions, Resolved};
    pub use crate::commands::testing::{Coverage, MissedLine, TestOptions, TestResult, Tested};
    pub use crate::commands::workspace::{Trial, Workspace};
    pub use crate::load::install::{Install, LeftOut};
    pub use crate::load::source::{METADATA_NAMES, TESTS_FOLDER};
    pub use crate::load::store::cache_folder;
    pub use crate::script::{ApiName, ApiReference, Restriction};
}
