//! Which assets a build writes, and the metadata that goes with them.

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use serde_json::json;

use super::BuildOptions;
use crate::assets::{Catalog, Listed, is_patch_file};
use crate::json::Map;
use crate::order::Lineup;
use crate::path::AssetPath;
use crate::problem::{Problem, code};
use crate::rules::Layout;

pub(super) struct Filter {
    changed_only: bool,
    /// Each pattern, as given and compiled.
    include: Vec<(String, GlobSet)>,
    exclude: GlobSet,
}

impl Filter {
    pub(super) fn new(options: &BuildOptions) -> Result<Self, Problem> {
        let compile = |pattern: &String| globs(std::slice::from_ref(pattern)).map(|set| (pattern.clone(), set));
        Ok(Self {
            changed_only: options.changed_only,
            include: options.include.iter().map(compile).collect::<Result<_, _>>()?,
            exclude: globs(&options.exclude)?,
        })
    }

    fn admits(&self, path: &AssetPath) -> bool {
        let matches = |set: &GlobSet| !set.is_empty() && set.is_match(path.relative());
        (self.include.is_empty() || self.include.iter().any(|(_, set)| matches(set))) && !matches(&self.exclude)
    }

    /// The assets to write, in path order.
    pub(super) fn select<'a>(&self, catalog: &'a Catalog) -> Vec<Listed<'a>> {
        catalog.sorted(|path, asset| (!self.changed_only || asset.needs_making()) && self.admits(path))
    }

    /// A warning for each pattern to include that no asset matches.
    pub(super) fn unmatched(&self, catalog: &Catalog) -> impl Iterator<Item = Problem> {
        let is_used = |set: &GlobSet| {
            catalog.assets.keys().any(|path| set.is_match(path.relative()) && !is_patch_file(path, catalog.rules))
        };
        self.include.iter().filter(move |(_, set)| !is_used(set)).map(|(pattern, _)| {
            Problem::warning(code::PATTERN_UNMATCHED, format!("no asset matches the pattern to include, `{pattern}`"))
                .with_hint("patterns match asset paths, such as `/items` or `*.png`, not paths on disk")
        })
    }
}

/// `*` also matches `/`, the first `/` is optional, and a folder stands for everything in it.
fn globs(patterns: &[String]) -> Result<GlobSet, Problem> {
    let invalid = |error: globset::Error| Problem::error(code::USAGE, error.to_string());
    let mut set = GlobSetBuilder::new();
    for pattern in patterns.iter().map(|pattern| pattern.trim_matches('/')) {
        for pattern in [pattern.to_owned(), format!("{pattern}/**").trim_start_matches('/').to_owned()] {
            set.add(GlobBuilder::new(&pattern).case_insensitive(true).build().map_err(invalid)?);
        }
    }
    set.build().map_err(invalid)
}

/// The output's own metadata. It has no `scripts`, as they have run.
pub(super) fn metadata(lineup: &Lineup, changed_only: bool) -> Option<Map> {
    let first = lineup.mods.first().filter(|_| lineup.rules.layout == Layout::Starbound)?;
    if lineup.mods.len() == 1 {
        let mut members = first.source.members();
        members.shift_remove("scripts");
        return Some(members);
    }
    let labels: Vec<_> = lineup.mods.iter().map(|one| one.source.label.as_str()).collect();
    let names: Vec<_> = lineup.mods.iter().filter_map(|one| one.name.as_deref()).collect();
    let mut members = Map::new();
    members.insert("name".into(), json!("patchbound_build"));
    members.insert("friendlyName".into(), json!("Built by patchbound"));
    members.insert("description".into(), json!(format!("Built from: {}", labels.join(", "))));
    if !changed_only {
        // A whole build takes its sources' place.
        members.insert("priority".into(), json!(first.priority.clamp(f32::MIN, f32::MAX)));
        members.insert("substitutes".into(), json!(names));
    }
    Some(members)
}
