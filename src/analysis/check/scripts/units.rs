//! Which scripts have a part in loading, and which of them share their globals.

use std::collections::BTreeMap;

use foldhash::HashSet;
use serde::{Deserialize, Serialize};

use crate::analysis::check::survey::Survey;
use crate::base::id::{FileId, ModId};
use crate::load::assets::{Catalog, PatchKind};
use crate::load::source::Container;

/// What a script's text suggests that it is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Purpose {
    Patch,
    Load,
}

impl Purpose {
    pub(crate) fn of(text: &[u8]) -> Option<Self> {
        let starts_a_line = |start: &str| {
            let before = |at: usize| text[..at].iter().rev().take_while(|byte| **byte != b'\n');
            memchr::memmem::find_iter(text, start).any(|at| before(at).all(u8::is_ascii_whitespace))
        };
        if starts_a_line("function patch(") {
            Some(Self::Patch)
        } else {
            ["assets.add(", "assets.patch(", "assets.erase("].into_iter().any(starts_a_line).then_some(Self::Load)
        }
    }
}

/// Scripts that share their globals.
#[derive(Hash)]
pub(super) struct Unit {
    pub(super) files: Vec<FileId>,
    pub(super) part: Part,
}

/// What became of them in the load.
#[derive(Clone, Copy, Hash)]
pub(super) enum Part {
    Group {
        owner: ModId,
        is_idle: bool,
    },
    /// A patch script in so many chains, in so many of which it changed nothing.
    Attached {
        runs: usize,
        idle: usize,
    },
    /// A patch script by its name, whose target is absent.
    Unmatched,
    /// Nothing has run it or read it.
    Unused(Purpose),
}

pub(super) fn units(
    survey: &Survey<'_>,
    purposes: &[(FileId, Purpose)],
    idle_runs: &BTreeMap<FileId, usize>,
) -> Vec<Unit> {
    let catalog = survey.catalog;
    let mut units = Vec::new();
    for owner in catalog.lineup.ids() {
        for group in &catalog.lineup[owner].groups {
            let file = |path: &str| {
                let front = catalog.get(&format!("{path}.frontload")).filter(|_| catalog.rules.lua.frontload);
                front.map(|asset| asset.file).or_else(|| catalog.find_in(owner.into(), path))
            };
            let files: Vec<_> = group.scripts.iter().filter_map(|(path, _)| file(path)).collect();
            let part = Part::Group { owner, is_idle: catalog.is_idle(owner, group.phase) };
            units.extend(Some(Unit { files, part }).filter(|unit| !unit.files.is_empty()));
        }
    }
    let is_script = |file: &FileId| PatchKind::of(catalog.path(*file), catalog.rules) == PatchKind::Script;
    let mut parts = BTreeMap::new();
    for file in catalog.assets.values().flat_map(|asset| &asset.chain).map(|link| link.file).filter(is_script) {
        let idle = idle_runs.get(&file).copied().unwrap_or_default();
        if let Part::Attached { runs, .. } = parts.entry(file).or_insert(Part::Attached { runs: 0, idle }) {
            *runs += 1;
        }
    }
    parts.extend(survey.unmatched().filter(is_script).map(|file| (file, Part::Unmatched)));
    for &(file, purpose) in purposes.iter().filter(|(file, _)| !may_hold_spent_scripts(catalog, *file)) {
        if !file.is_generated() && !catalog.is_load_script(file) && !catalog.read_while_loading.contains(&file) {
            parts.entry(file).or_insert(Part::Unused(purpose));
        }
    }
    // One line may have written thousands of scripts, of which the first stands for all.
    let mut lines = HashSet::default();
    parts.retain(|file, _| catalog.made_by(*file).is_none_or(|line| lines.insert(line)));
    units.extend(parts.into_iter().map(|(file, part)| Unit { files: vec![file], part }));
    units
}

/// Whether a file's mod may be a build or an export. Those keep the scripts that have done their work, and must not run
/// them again. The `.pak` of a build has no mark of that.
fn may_hold_spent_scripts(catalog: &Catalog, file: FileId) -> bool {
    let own = &catalog.lineup[catalog.owner(file.source)];
    own.source.container == Container::Pak
        || !own.bundled().is_empty()
        || own.source.builds.iter().any(String::is_empty)
}
