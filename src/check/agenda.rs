//! What a check has to do, as far as the catalog alone decides that.

use rayon::prelude::*;

use super::lints::{LINTS, Lint};
use super::survey::Survey;
use super::unread::{self, Reading};
use crate::assets::Catalog;
use crate::path::AssetPath;
use crate::problem::Problem;
use crate::source::FileId;

pub(super) struct Agenda {
    /// The number of assets that a build would try to write.
    pub(super) total: usize,
    /// The errors for those that not even their own mod could hold on every system.
    pub(super) unportable: Vec<Problem>,
    /// Those that are patched, generated or replaced, in path order.
    pub(super) assets: Vec<AssetPath>,
    /// The files to parse or compile.
    pub(super) files: Vec<(FileId, Reading)>,
    /// What the lints find in the catalog.
    pub(super) problems: Vec<Problem>,
    pub(super) unmatched_patches: usize,
}

impl Agenda {
    pub(super) fn new(survey: &Survey<'_>) -> Self {
        let mut unportable = Vec::new();
        let portable = || {
            let mut all = survey.catalog.sorted(|_, _| true);
            let mut for_build = Vec::new();
            survey.catalog.keep_portable(&mut all, &mut for_build);
            if !for_build.is_empty() {
                unportable = unportable_within_mods(survey.catalog);
            }
            all
        };
        let look = |lint: &Lint| {
            let mut found = Vec::new();
            (lint.catalog)(survey, &mut found);
            found
        };
        let lints = || LINTS.par_iter().flat_map_iter(look).collect();
        let ((all, files), problems) = rayon::join(|| rayon::join(portable, || unread::select(survey)), lints);
        let touched = all.iter().filter(|(_, asset)| asset.needs_making() || !asset.replaced.is_empty());
        Self {
            total: all.len(),
            unportable,
            assets: touched.map(|(path, _)| (*path).clone()).collect(),
            files,
            problems,
            unmatched_patches: survey.unmatched().count(),
        }
    }
}

/// The game keeps each mod in a folder of its own, so names that clash between two mods matter only to a build.
fn unportable_within_mods(catalog: &Catalog) -> Vec<Problem> {
    let mut by_mod = vec![Vec::new(); catalog.lineup.mods.len()];
    for listed @ (_, asset) in catalog.sorted(|_, _| true) {
        by_mod[catalog.owner(asset.file.source).index()].push(listed);
    }
    let mut found = Vec::new();
    by_mod.iter_mut().for_each(|assets| catalog.keep_portable(assets, &mut found));
    found
}
