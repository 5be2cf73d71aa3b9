//! Trying a verdict's advice.

use crate::analysis::check::{CheckOptions, check};
use crate::analysis::verdict::{Outlook, Verdict};
use crate::base::cancel::Cancel;
use crate::base::problem::code;
use crate::base::project::Project;
use crate::load::job::{Job, Sources};
use crate::load::store::Store;

/// The verdict on a project of which a check gave this outlook. If the game would not start, it checks again.
pub(super) fn verdict(project: &Project, outlook: &Outlook, cancel: &Cancel) -> Option<Verdict> {
    Verdict::reach(outlook, &|words| {
        let project = Project { without: [&project.without, words].concat(), ..project.clone() };
        let (mut sources, store) = (Sources::default(), Store::on_disk(&project));
        match Job::new(&project, &mut sources, &store, cancel).run(|job| check(job, &CheckOptions::default())).result {
            Ok(checked) => Some(checked.outlook),
            // With every source off, none is in the way.
            Err(error) if error.code == code::NO_SOURCES.name() => Some(Outlook::default()),
            Err(_) => None,
        }
    })
}
