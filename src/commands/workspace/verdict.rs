//! Trying a verdict's advice.

use super::Workspace;
use crate::analysis::check::{CheckOptions, Checked};
use crate::analysis::verdict::{Outlook, Verdict};
use crate::base::problem::code;
use crate::base::project::Project;

impl Workspace {
    /// Whether the game starts, after a check that gave this. If it would not, that takes further checks. `None` if
    /// nothing is known of the game's start.
    pub fn verdict(&self, checked: &Checked) -> Option<Verdict> {
        Verdict::reach(&checked.outlook, &|words| self.outlook_without(words)).filter(|_| !self.cancel.is_cancelled())
    }

    fn outlook_without(&self, words: &[String]) -> Option<Outlook> {
        let mut other = Project { without: [&self.project.without, words].concat(), ..self.project.clone() }.open();
        other.set_cancel(self.cancel.clone());
        match other.check(&CheckOptions::default()).result {
            Ok(checked) => Some(checked.outlook),
            // With every source off, none is in the way.
            Err(error) if error.code == code::NO_SOURCES.name() => Some(Outlook::default()),
            Err(_) => None,
        }
    }
}
