//! Mods outside the Workshop that require one in it, on the engines that first load without it.

use super::duplicates::Naming;
use super::metadata::Described;
use crate::base::problem::{Problem, Severity, code};
use crate::base::rules::Rules;
use crate::load::install::Provenance;

/// An error for each such requirement of an installed mod, and a warning for that of a mod that was only named.
pub(super) fn early_requirements(listed: &[Described], whole: &Naming<'_>, rules: &Rules) -> Vec<Problem> {
    let is_local = |index: &usize| listed[*index].inner.provenance != Provenance::Workshop;
    if !rules.install.loads_twice || (0..listed.len()).all(|index| is_local(&index)) {
        return Vec::new();
    }
    let first_load = Naming::among(listed, (0..listed.len()).filter(is_local), rules);
    let mut found = Vec::new();
    for needer in first_load.survivors().into_iter().map(|index| &listed[index]) {
        for (name, spot) in needer.requires.iter().filter(|(name, _)| first_load.holder(name).is_none()) {
            let Some(needed) = whole.holder(name).map(|index| &listed[index].inner.source) else { continue };
            let source = &needer.inner.source;
            let message = format!("\"{}\" requires `{name}`, which is only in the Workshop", source.label);
            let error = Problem::error(code::REQUIREMENT_MISSING, message)
                .at(spot.location())
                .with_note("the game first loads its own folders without the Workshop, and stops there")
                .with_hint(format!("list it in `includes` instead, or copy {} into the mods folder", needed.path))
                .blaming(&source.owner());
            found.push(match needer.inner.provenance {
                Provenance::Named => error.with_severity(Severity::Warning),
                _ => error.refusing(),
            });
        }
    }
    found
}
