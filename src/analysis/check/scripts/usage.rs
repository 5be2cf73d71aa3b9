//! The scripts that never ran, or that ran and changed nothing.

use std::collections::BTreeSet;

use super::units::{Part, Purpose, Unit};
use crate::analysis::check::extensions;
use crate::base::id::FileId;
use crate::base::path::PathPattern;
use crate::base::problem::{Location, Problem, Severity, code};
use crate::base::text::{count, nearest};
use crate::load::assets::{Catalog, target_of};
use crate::script::Audit;

/// Who uses which script.
pub(super) struct Usage<'a> {
    pub(super) catalog: &'a Catalog,
    pub(super) units: &'a [Unit],
    pub(super) audits: &'a [Audit],
    pub(super) required: &'a BTreeSet<FileId>,
}

impl Usage<'_> {
    pub(super) fn problems(&self, unit: &Unit, audit: &Audit) -> Vec<Problem> {
        let catalog = self.catalog;
        let file = unit.files[0];
        let whole = match unit.part {
            Part::Unused(_) if self.required.contains(&file) => return Vec::new(),
            // It may be a part of another script, or left over, so its lines are no matter.
            Part::Unused(Purpose::Load) => return self.unlisted(file, audit).into_iter().collect(),
            Part::Unused(Purpose::Patch) => self.unattached(file),
            Part::Unmatched => self.unmatched(file),
            Part::Group { is_idle: true, .. } => self.idle_group(audit),
            Part::Attached { runs, idle } if runs == idle && !file.is_generated() => idle_patch(runs, audit),
            _ => None,
        };
        let whole = whole.map(|problem| problem.in_file(&catalog.origin(file)));
        let misspelt = audit.extensions.iter().filter_map(|(extension, line)| self.misspelt(extension, line));
        // The run has shown whether it has a function `patch`.
        let is_news =
            |problem: &&Problem| !matches!(unit.part, Part::Attached { .. }) || !problem.is(code::SCRIPT_ERROR);
        let made_by = |problem: Problem| match catalog.made_by(file) {
            Some(line) => problem.with_related(line.clone(), format!("a script made {}", catalog.path(file))),
            None => problem,
        };
        audit.problems.iter().filter(is_news).cloned().chain(misspelt).map(made_by).chain(whole).collect()
    }

    /// A warning if no asset has an extension that is nearly one of the game's.
    fn misspelt(&self, extension: &str, line: &Location) -> Option<Problem> {
        let catalog = self.catalog;
        let extension = extension.strip_prefix('.').unwrap_or(extension).to_ascii_lowercase();
        let meant = nearest(&extension, extensions::json(catalog.rules))?;
        if strsim::osa_distance(&extension, meant) != 1 || extension.len() < 4 || extension.contains('.') {
            return None;
        }
        let warning = Problem::warning(code::SCRIPT_ARGUMENT, format!("no asset has the extension `{extension}`"));
        catalog
            .matching(&PathPattern::Extension(extension))
            .is_empty()
            .then(|| warning.at(line.clone()).suggesting(Some(meant)))
    }

    fn for_want_of_game(&self, note: Problem) -> Problem {
        let lineup = &self.catalog.lineup;
        if lineup.has_base() {
            return note;
        }
        note.with_note("the game is not among the sources").with_hint(lineup.base_hint("patchbound check"))
    }

    /// The first line of a script that runs which has a file's name in it.
    fn mention_of(&self, file: FileId) -> Option<Location> {
        let name = self.catalog.path(file).file_name();
        let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
        let runs = |unit: &Unit| matches!(unit.part, Part::Group { .. } | Part::Attached { .. });
        let running = self.units.iter().zip(self.audits).filter(|(unit, _)| runs(unit));
        let texts = || running.clone().flat_map(|(_, audit)| &audit.texts);
        let find =
            |word: &str| texts().find_map(|text| Some(Location::line(text, text.line_of(text.text.find(word)?))));
        find(name).or_else(|| find(&format!("{stem}\"")))
    }

    /// Whether a load script of a file's own mod may work out its path.
    fn has_busy_group(&self, file: FileId) -> bool {
        let own = self.catalog.owner(file.source);
        let is_own = |unit: &Unit| matches!(unit.part, Part::Group { owner, .. } if owner == own);
        self.units.iter().zip(self.audits).any(|(unit, audit)| is_own(unit) && audit.changes_assets)
    }

    /// With the game, another lint says that the target is missing.
    fn unmatched(&self, file: FileId) -> Option<Problem> {
        let catalog = self.catalog;
        let target = target_of(catalog.path(file), catalog.rules)?;
        // Such a name is no asset's, so the script waits for `assets.patch`.
        if target.extension().is_empty() {
            return self.unattached(file);
        }
        let note = Problem::note(code::SCRIPT_NEVER_RAN, format!("this script never ran, since there is no {target}"));
        Some(self.for_want_of_game(note)).filter(|_| !catalog.lineup.has_base())
    }

    fn unattached(&self, file: FileId) -> Option<Problem> {
        let never_ran = |severity, why| {
            Problem::new(severity, code::SCRIPT_NEVER_RAN, format!("this patch script never ran, since {why}"))
        };
        let not_given =
            || self.for_want_of_game(never_ran(Severity::Note, "no script gave it an asset of these sources"));
        Some(match self.mention_of(file) {
            Some(line) => not_given().with_related(line, "it is named"),
            None if self.has_busy_group(file) => not_given(),
            None => never_ran(Severity::Warning, "nothing attaches it")
                .with_hint("name it after its asset, as in `lamp.item.patch.lua`, or give it to `assets.patch`"),
        })
    }

    fn unlisted(&self, file: FileId, audit: &Audit) -> Option<Problem> {
        if !audit.changes_assets || self.mention_of(file).is_some() {
            return None;
        }
        // A mod that lists others has probably set this one aside.
        let severity = if self.has_busy_group(file) { Severity::Note } else { Severity::Warning };
        let message = "this load script never ran, since the mod's metadata does not list it";
        let hint = format!("add `\"scripts\": {{\"postLoad\": [\"{}\"]}}` to the metadata", self.catalog.path(file));
        let problem = Problem::new(severity, code::SCRIPT_NEVER_RAN, message).with_hint(hint);
        Some(problem.in_file(&self.catalog.origin(file)))
    }

    fn idle_group(&self, audit: &Audit) -> Option<Problem> {
        if audit.has_other_effects || audit.is_blank {
            None
        } else if audit.changes_assets {
            let is_sure = self.catalog.lineup.has_base() && !audit.has_condition && audit.extensions.is_empty();
            let severity = if is_sure { Severity::Warning } else { Severity::Note };
            let message = "this load script changed nothing in these sources";
            let problem = Problem::new(severity, code::SCRIPT_NO_EFFECT, message);
            Some(if is_sure { problem } else { self.for_want_of_game(problem) })
        } else {
            let warning = Problem::warning(code::SCRIPT_NO_EFFECT, "this load script changes nothing");
            Some(warning.with_hint("`assets.json` gives a copy; change an asset with `assets.patch` or `assets.add`"))
        }
    }
}

fn idle_patch(runs: usize, audit: &Audit) -> Option<Problem> {
    if audit.has_other_effects {
        return None;
    }
    let message = format!("this patch script ran on {}, and changed nothing", count(runs, "asset"));
    Some(if audit.has_condition || audit.edits_subject {
        Problem::note(code::SCRIPT_NO_EFFECT, message)
    } else {
        let hint =
            "assign to a key of the asset, as in `data.price = 5`; a variable holds a copy of a number or a text";
        Problem::warning(code::SCRIPT_NO_EFFECT, message).with_hint(hint)
    })
}
