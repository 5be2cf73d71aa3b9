//! What an editor asks, in bytes of files. The protocol is the binary's matter.
//!
//! [`review`] is a check that also leaves an [`Insight`]. That answers on any thread, while the next check runs. It
//! takes the text of the file at hand from the caller, and runs a JSON patch anew on the value that it met.

mod completion;
mod definition;
mod finding;
mod insight;
mod remarks;
mod story;

use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

pub use completion::{Completions, Suggestion};
pub use finding::{Finding, Span};
pub use insight::Insight;
pub use remarks::Hint;

use crate::assets::{Loader, Scrutiny};
use crate::check::{CheckOptions, LastCheck, check_with_facts};
use crate::get::extract;
use crate::inspect::search;
use crate::job::Job;
use crate::path::Reference;
use crate::problem::Problem;
use insight::Load;

/// What a check found, and the means to ask more.
pub struct Review {
    /// All that `check` reports.
    pub findings: Vec<Finding>,
    /// `None` if the check could not run, which the findings say.
    pub insight: Option<Insight>,
}

/// What a workspace remembers of its last review.
#[derive(Default)]
pub(crate) struct LastReview {
    load_number: u64,
    load: Option<Load>,
}

/// Checks, and follows the `open` scripts line by line. Those are real paths.
pub(crate) fn review(
    job: &mut Job<'_>,
    (options, open): (&CheckOptions, &[PathBuf]),
    (last_check, last): (&mut LastCheck, &mut LastReview),
) -> Review {
    let insight = check_with_facts(job, options, last_check).and_then(|(_, known)| {
        let loader = job.load(Scrutiny::Mistakes)?;
        if last.load_number != job.load_number() {
            *last = LastReview { load_number: job.load_number(), load: None };
        }
        let load = last.load.get_or_insert_with(|| Load::of(&loader));
        load.follow_scripts(&loader, open)?;
        Ok(Insight { load: load.clone(), known: Arc::new(known) })
    });
    let insight = insight.map_err(|error| job.found.push(error)).ok();
    Review { findings: Finding::all(job.found.drain(..)), insight }
}

/// Where a name of content is used, after its definitions if those are wanted.
pub(crate) fn references(job: &mut Job<'_>, name: &str, with_definitions: bool) -> Result<Vec<Span>, Problem> {
    let (mut places, uses) = search(&*load(job)?, name, &mut Vec::new())?;
    places.retain(|_| with_definitions);
    Ok(places.into_iter().chain(uses).map(|(_, author)| Span(author.location())).collect())
}

/// The bytes of a final asset.
pub(crate) fn final_asset(job: &mut Job<'_>, path: &str) -> Result<Vec<u8>, Problem> {
    let reference = Reference::parse(path).map_err(Problem::usage)?;
    let mut found = Vec::new();
    let bytes = extract(&*load(job)?, &reference, &mut found)?;
    bytes.ok_or_else(|| found.pop().unwrap_or_else(|| Problem::usage(format!("{path} has no content"))))
}

/// The load that a review uses, so that neither undoes the other's.
fn load(job: &mut Job<'_>) -> Result<Rc<Loader>, Problem> {
    job.assume_game();
    job.load(Scrutiny::Mistakes)
}
