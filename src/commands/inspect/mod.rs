//! Why the assets are as they are: the results of [`Project::explain`], [`Project::blame`], [`Project::conflicts`],
//! [`Project::order`] and [`Project::report`].
//!
//! Serialised, each of the first four is what its command prints with `--json`. Any text in them may come from a
//! mod: see [`printable`](crate::printable).
//!
//! [`Project::explain`]: crate::Project::explain
//! [`Project::blame`]: crate::Project::blame
//! [`Project::conflicts`]: crate::Project::conflicts
//! [`Project::order`]: crate::Project::order
//! [`Project::report`]: crate::Project::report

mod blame;
mod conflicts;
mod explain;
mod find;
mod focus;
mod list;
mod order;
mod profile;
mod report;

pub use crate::formats::json::Change;
pub(crate) use blame::blame;
pub use blame::{Blame, Credit};
pub use conflicts::Conflicts;
pub(crate) use conflicts::conflicts;
pub(crate) use explain::explain;
pub use explain::{Explanation, Operation, Outcome, Picture, Step};
pub use find::{Found, Sighting};
pub(crate) use find::{find, search, written};
pub(crate) use list::list;
#[doc(hidden)]
pub use list::{ListOptions, ListedAsset};
pub(crate) use order::order;
pub use order::{LoadOrder, Placement};
pub(crate) use profile::profile;
#[doc(hidden)]
pub use profile::{LineCost, ModCost, Profile};
pub use report::Report;
pub(crate) use report::{UnfinishedReport, report};

pub use crate::analysis::conflict::{Conflict, ConflictKind, Excuse, Repeat, Side};
use crate::base::path::{AssetPath, rooted};
use crate::base::problem::Problem;
pub use crate::load::provenance::{Place, ScriptLine};

/// An asset path as a person typed it.
fn asset_path(text: &str) -> Result<AssetPath, Problem> {
    AssetPath::new(&rooted(text)).map_err(|fault| Problem::usage(format!("the asset path `{text}` {fault}")))
}
