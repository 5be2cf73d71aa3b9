//! Writing the mod that settles the conflicts of a pack.
//!
//! `place` makes sure that the output is ours to write. `plan` says what to change in each asset, by the user's
//! `choices` where it takes one, and `names` adds the names and ids that two mods claim. `bundle` makes a source of
//! that in memory, as an export does. `verify` loads those very bytes, and withholds whatever would do harm. Last,
//! `remarks` tells what was done and what is left.

mod bundle;
mod choices;
mod names;
mod place;
mod plan;
mod remarks;
mod verify;

use camino::Utf8PathBuf;

pub use choices::{Dispute, Preference, Question};

use crate::base::problem::Problem;
use crate::base::project::{Answer, Project};
use crate::base::rules::Engine;
use crate::commands::output::write_source;
use names::Renaming;
use place::Place;
use plan::{Plan, Unit};
use verify::{Verified, Verifier};

/// Where to write, and which mods win where it takes a choice.
#[derive(Clone, Debug)]
pub struct ResolveOptions {
    /// A folder, or a file whose name ends in `.pak`.
    pub output: Utf8PathBuf,
    /// Mods by path, name or friendly name. The first wins.
    pub prefer: Vec<String>,
    /// Earlier choices, which count after those. They may name mods that are gone.
    pub kept: Vec<Preference>,
}

/// What was written.
#[derive(Debug)]
pub struct Resolved {
    /// The engine that it was tried on.
    pub engine: Engine,
    /// The number of conflicts without the result.
    pub before: usize,
    /// The number of conflicts with it.
    pub after: usize,
    /// The number of assets that it changes.
    pub assets: usize,
    /// The number of names and ids that it changes.
    pub renamed: usize,
    /// [`ResolveOptions::prefer`], in the form in which to keep it.
    pub preferred: Vec<Preference>,
    /// What waits for a choice. A diagnostic tells of each.
    pub questions: Vec<Question>,
}

impl Project {
    /// Writes one mod that loads last and settles the conflicts of the others.
    #[doc(hidden)]
    pub fn resolve(&self, options: &ResolveOptions) -> Answer<Resolved> {
        self.run(|found| resolve(self, options, found))
    }
}

fn resolve(project: &Project, options: &ResolveOptions, found: &mut Vec<Problem>) -> Result<Resolved, Problem> {
    let place = Place::open(project, &options.output, found)?;
    let (preferences, preferred) = choices::read(&place.lineup, options, found)?;
    let verifier = Verifier::new(&place)?;
    let world = &*verifier.before.world;

    let of_values = |withheld: &_| Plan::of(world, &place, &preferences, withheld);
    let mut verified = verifier.verify(&of_values, |_| true, found)?;
    // Which names there are depends on the values, and on the files that are chosen.
    let renaming = Renaming::of(&verified, &preferences, &place)?;
    if !renaming.renames.is_empty() {
        let Verified { plan, trial, .. } = verified;
        let with_names = |withheld: &_| Ok(renaming.added_to(plan.clone(), (world, &trial), withheld));
        verified = verifier.verify(&with_names, |unit| matches!(unit, Unit::Rename(_)), found)?;
    }

    let Verified { plan, bundle, trial, .. } = verified;
    let after = trial.conflicts()?;
    let questions = choices::questions(&place.lineup, plan.open().chain(&renaming.open));
    write_source(&bundle.source, &options.output, found)?;
    found.extend(remarks::all(&place, &plan, &questions, &trial));
    Ok(Resolved {
        engine: place.lineup.rules.engine,
        before: verifier.before.conflicts()?,
        after,
        assets: bundle.promises.len(),
        renamed: plan.renamed.len(),
        preferred,
        questions,
    })
}
