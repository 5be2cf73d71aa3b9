//! Why the assets are as they are: the results of [`Project::explain`], [`Project::blame`], [`Project::conflicts`],
//! [`Project::order`] and [`Project::report`].
//!
//! Serialised, each of the first four is what its command prints with `--json`. Any text in them may come from a
//! mod: see [`printable`](crate::printable).
//!
//! All of them read the chain runner's trace. To know who set a value, its edits are replayed on a tree of authors
//! that has the shape of the JSON, so an author moves when the value does.

mod author;
mod blame;
mod conflict;
mod conflicts;
mod explain;
mod focus;
mod losses;
mod order;
mod provenance;
mod report;
mod rivalry;
mod shifts;
mod survey;

use std::rc::Rc;

pub use author::{Place, ScriptLine};
pub use blame::{Blame, Credit};
pub use conflict::{Conflict, ConflictKind, Excuse, Side};
pub use conflicts::Conflicts;
pub use explain::{Change, Explanation, Operation, Outcome, Picture, Step};
pub use order::{LoadOrder, Placement};
pub use report::Report;

use crate::assets::{Session, rooted};
use crate::diagnostic::Diagnostic;
use crate::lua::Detail;
use crate::order::Lineup;
use crate::path::AssetPath;
use crate::project::Project;

fn load(project: &Project, detail: Detail, found: &mut Vec<Diagnostic>) -> Result<Rc<Session>, Diagnostic> {
    let session = Session::new(project, Lineup::open(project, false, found)?, detail);
    session.load(found)?;
    Ok(session)
}

/// An asset path as a person typed it.
fn asset_path(text: &str) -> Result<AssetPath, Diagnostic> {
    AssetPath::new(&rooted(text)).map_err(|fault| Diagnostic::usage(format!("the asset path `{text}` {fault}")))
}
