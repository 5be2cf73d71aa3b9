//! What an editor asks, in bytes of files. The protocol is the binary's matter.
//!
//! [`review`] is a check that also leaves an [`Insight`]. That answers on any thread, while the next check runs. It
//! takes the text of the file at hand from the caller, and runs a JSON patch anew on the value that it met.

mod completion;
mod definition;
mod finding;
mod insight;
mod probe;
mod remarks;
mod story;

use std::path::PathBuf;

pub use completion::{Completions, Suggestion};
pub use finding::{Finding, Span};
pub use insight::Insight;
pub use remarks::Hint;

use crate::analysis::check::{CheckOptions, check_with_facts};
use crate::base::problem::Problem;
use crate::commands::inspect::search;
use crate::load::assets::Scrutiny;
use crate::load::job::Job;

/// What a check found, and the means to ask more.
pub struct Review {
    /// All that `check` reports.
    pub findings: Vec<Finding>,
    /// `None` if the check could not run, which the findings say.
    pub insight: Option<Insight>,
}

/// Checks, and follows the `open` scripts line by line. Those are real paths.
pub(crate) fn review(job: &mut Job<'_>, options: &CheckOptions, open: &[PathBuf]) -> Review {
    let checked = check_with_facts(job, options).map(|(_, known)| known);
    let insight = checked.and_then(|known| Insight::new(&*job.load(Scrutiny::Mistakes)?, known, open));
    let insight = insight.map_err(|error| job.found.push(error)).ok();
    Review { findings: Finding::all(job.found.drain(..)), insight }
}

/// Where a name of content is used, after its definitions if those are wanted.
pub(crate) fn references(job: &mut Job<'_>, name: &str, with_definitions: bool) -> Result<Vec<Span>, Problem> {
    job.assume_game();
    let (mut places, uses) = search(&*job.load(Scrutiny::Mistakes)?, name, &mut Vec::new())?;
    places.retain(|_| with_definitions);
    Ok(places.into_iter().chain(uses).map(|(_, author)| Span(author.location())).collect())
}
