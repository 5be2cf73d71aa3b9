//! Putting the result together in memory.
//!
//! Only where another mod's script has the last word on an asset does the result need a script, to attach its patch.
//!
//! The metadata's `resolved` (version 1) has the `mods` that the result settles, what it `renamed`, a hash of each of
//! its `files`, and for each of the `assets` a hash of the files that made it and the conflicts that are settled.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use foldhash::HashMap;
use serde_json::{Value, json};

use super::place::Place;
use super::plan::{Case, Plan, Step, Unit};
use crate::analysis::conflict::print_of;
use crate::base::id::ModId;
use crate::base::path::AssetPath;
use crate::base::problem::Problem;
use crate::base::rules::Rules;
use crate::base::text::printable;
use crate::commands::diff::{plain_operations, scope_text};
use crate::commands::export::{attaching, helper_folder};
use crate::commands::output::container_at;
use crate::formats::json::{Action, Map};
use crate::load::assets::{Asset, Catalog};
use crate::load::order::resolution::{AssetRecord, RESOLVED, Resolution, VERSION, print_of_file};
use crate::load::order::{LATE_PHASES, ON_LOAD};
use crate::load::source::{FileContent, Source};

/// Far above the priorities in use, so that mods which are installed later still load before the result.
const PRIORITY: f32 = 1e9;

pub(super) struct Bundle {
    pub(super) source: Source,
    /// The assets that it changes, each with its value if that is known.
    pub(super) promises: HashMap<AssetPath, Option<Value>>,
    /// For each of its patches, as messages name it, the first line of each step.
    lines: HashMap<String, BTreeMap<usize, Unit>>,
}

impl Bundle {
    /// `catalog` is that of the sources alone.
    pub(super) fn of(plan: &Plan, place: &Place, catalog: &Catalog) -> Result<Self, Problem> {
        let helpers = helper_folder(&place.name);
        let mut files = BTreeMap::new();
        let mut promises = HashMap::default();
        let mut lines = Vec::new();
        let mut script = String::new();
        for case in plan.cases.values() {
            let path = &case.path;
            if let Some(file) = case.file {
                files.insert(path.to_string(), catalog.file_bytes(file)?.to_vec());
            }
            if let Some((text, steps)) = patch(case, catalog.rules) {
                let mut name = format!("{path}.patch");
                if is_changed_late(catalog, &catalog.assets[path]) {
                    name.insert_str(0, &helpers);
                    script += &attaching(path, &name);
                }
                lines.push((name.clone(), steps));
                files.insert(name, text.into_bytes());
            }
            if case.file.is_some() || case.value.is_some() {
                promises.insert(path.clone(), case.promise());
            }
        }
        let mut members = metadata(plan, place);
        if !script.is_empty() {
            let name = format!("{helpers}/attach.patch.lua");
            members.insert("scripts".into(), json!({ LATE_PHASES[0]: [name] }));
            files.insert(
                name,
                format!("-- These patches must follow those that other scripts attach.\n{script}").into(),
            );
        }
        members.insert(RESOLVED.into(), json!(record(plan, catalog, &files)));

        let path = |name: &str| AssetPath::new(name).map_err(Problem::usage);
        let files = files.into_iter().map(|(name, bytes)| Ok((path(&name)?, FileContent::Made(bytes.into()))));
        let files = files.collect::<Result<Vec<_>, Problem>>()?;
        let source = Source::assembled(&place.output, container_at(&place.output), members, files);
        let lines = lines.into_iter().map(|(name, steps)| Ok((source.origin(&path(&name)?).file, steps)));
        Ok(Self { lines: lines.collect::<Result<_, Problem>>()?, source, promises })
    }

    /// What a line of one of its files is for.
    pub(super) fn unit_at(&self, file: &str, line: usize) -> Option<&Unit> {
        self.lines.get(file)?.range(..=line).next_back().map(|(_, unit)| unit)
    }
}

/// Whether only a script can put a patch after all that other mods do to an asset.
fn is_changed_late(catalog: &Catalog, asset: &Asset) -> bool {
    let runs_late = |id: ModId| catalog.lineup[id].groups.iter().any(|group| group.phase != ON_LOAD);
    asset.files().any(|file| catalog.phase(file.source).is_some_and(|phase| phase != ON_LOAD))
        || asset.chain.iter().filter_map(|link| link.added_by.as_deref()).any(|(_, by)| runs_late(*by))
}

/// The text of an asset's patch, and the line on which each step starts.
fn patch(case: &Case, rules: &'static Rules) -> Option<(String, BTreeMap<usize, Unit>)> {
    let value = case.value.clone()?;
    let mut scopes = plain_operations(value, case.steps.iter().map(|step| step.edit.clone()).collect(), rules);
    for Step { edit, .. } in &case.spares {
        let Action::Replace { old, new } = &edit.action else { continue };
        let operation = |name, value| json!({ "op": name, "path": edit.at.to_string(), "value": value });
        scopes.push(vec![operation("test", old), operation("replace", new)]);
    }
    let mut text = "// Written by `patchbound resolve`. Each group is skipped unless its tests pass.\n[\n".to_owned();
    let mut line = 3;
    let mut lines = BTreeMap::new();
    for (index, (step, scope)) in case.steps.iter().chain(&case.spares).zip(&scopes).enumerate() {
        let start = text.len();
        let comma = if index + 1 < scopes.len() { "," } else { "" };
        let _ = writeln!(text, "  // {}\n{}{comma}", printable(&step.words), scope_text(scope));
        lines.insert(line, step.unit.clone());
        line += text[start..].lines().count();
    }
    Some((text + "]\n", lines))
}

/// The mods that have a hand in an asset that it changes or decides.
fn settled_mods(plan: &Plan) -> BTreeSet<ModId> {
    let cases = plan.cases.values().filter(|case| case.units().next().is_some() || !case.settled.is_empty());
    cases.flat_map(|case| case.mods.iter().copied()).collect()
}

fn metadata(plan: &Plan, place: &Place) -> Map {
    let lineup = &place.lineup;
    let settled = settled_mods(plan);
    let highest = lineup.mods.iter().map(|one| one.priority).fold(f32::MIN, f32::max);
    let priority = (highest * 2.0).clamp(PRIORITY, f32::MAX);
    let earlier = lineup.ids().filter(|id| settled.contains(id) || lineup[*id].priority >= priority);
    let mut members = Map::new();
    members.insert("name".into(), json!(place.name));
    let description =
        "Settles conflicts between other mods. `patchbound resolve` wrote it; run that again when they change.";
    members.insert("description".into(), json!(description));
    members.insert("priority".into(), if priority < 1e18 { json!(priority as i64) } else { json!(priority) });
    members.insert("includes".into(), earlier.filter_map(|id| lineup[id].name.as_deref()).collect());
    members
}

fn record(plan: &Plan, catalog: &Catalog, files: &BTreeMap<String, Vec<u8>>) -> Resolution {
    let asset = |case: &Case| {
        let from = print_of(catalog, (&case.path, &catalog.assets[&case.path]), &|_| true);
        let record = AssetRecord { from, settled: case.settled.iter().cloned().collect() };
        (AssetRecord::key(&case.path), record)
    };
    Resolution {
        version: VERSION,
        mods: settled_mods(plan).into_iter().map(|id| catalog.lineup[id].title().to_owned()).collect(),
        assets: plan.cases.values().map(asset).collect(),
        renamed: plan.renamed.clone(),
        files: files.iter().map(|(name, bytes)| (name.clone(), print_of_file(bytes))).collect(),
    }
}
