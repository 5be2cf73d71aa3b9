//! Auditing the code of load scripts and patch scripts, and saying which of them never ran or changed nothing.

mod units;
mod usage;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};

pub(crate) use units::Purpose;

use super::Survey;
use crate::base::fingerprint::Fingerprint;
use crate::base::id::{FileId, SourceId};
use crate::base::problem::{Location, Problem, Severity, code};
use crate::base::rules::Layout;
use crate::load::assets::{Catalog, Read, Reads, Settings, World};
use crate::script::{Audit, ScriptSet, Vetter};
use units::{Part, Unit, units};
use usage::Usage;

/// The findings of all scripts that have a part in loading. Those of one step, since scripts share the libraries.
pub(super) fn look(
    world: &World,
    survey: &Survey<'_>,
    purposes: &[(FileId, Purpose)],
    idle_runs: &BTreeMap<FileId, usize>,
) -> Result<Vec<Problem>, Problem> {
    let catalog = survey.catalog;
    if catalog.rules.layout != Layout::Starbound || !catalog.rules.chain.load_scripts {
        return Ok(Vec::new());
    }
    let units = units(survey, purposes, idle_runs);
    if units.iter().all(|unit| catalog.is_of_game(unit.files[0])) {
        return Ok(Vec::new());
    }
    let shelf = world.store().shelf::<(Reads, Vec<Problem>)>("scripts");
    let key = world.catalog_print().map(|print| Fingerprint::of((print, &units)));
    if let Some(known) = shelf.get(key).filter(|known| known.0.hold(catalog)) {
        return Ok(known.1.clone());
    }
    world.store().note(|| "audit the scripts".to_owned());
    let required = RefCell::default();
    let audits = audit(catalog, world.settings(), &units, &required)?;
    let usage = Usage { catalog, units: &units, audits: &audits, required: &required.take() };
    let mut found = Vec::new();
    for (unit, audit) in units.iter().zip(&audits).filter(|(unit, _)| !catalog.is_of_game(unit.files[0])) {
        let owner = catalog.named(catalog.owner(unit.files[0].source));
        found.extend(usage.problems(unit, audit).into_iter().map(|problem| problem.blaming(&owner)));
    }
    let files = units.iter().flat_map(|unit| &unit.files).chain(usage.required);
    let reads = files.map(|file| Read::of_file(catalog, *file)).collect();
    world.settings().cancel.check()?;
    shelf.put(key, (Reads::after_loading(catalog, reads), found.clone()));
    Ok(found)
}

fn audit(
    catalog: &Catalog,
    Settings { project, cancel, .. }: &Settings,
    units: &[Unit],
    required: &RefCell<BTreeSet<FileId>>,
) -> Result<Vec<Audit>, Problem> {
    let module = |own: SourceId, path: &str| {
        let file = catalog.get(path).map(|asset| asset.file).or_else(|| catalog.find_in(own, path))?;
        required.borrow_mut().insert(file);
        catalog.text(file).ok()
    };
    let set = |unit: &Unit| {
        let own = unit.files[0].source;
        ScriptSet {
            is_patch: !matches!(unit.part, Part::Group { .. } | Part::Unused(Purpose::Load)),
            scripts: unit.files.iter().filter_map(|file| catalog.text(*file).ok()).collect(),
            module: Box::new(move |path| module(own, path)),
        }
    };
    Vetter::new(project, catalog.rules, cancel)?.audit(&units.iter().map(set).collect::<Vec<_>>())
}

/// Adds the findings of scripts' code to `found`, less those that running the scripts has shown.
pub(super) fn merge(audited: Vec<Problem>, found: &mut Vec<Problem>) {
    let line = |problem: &Problem| Some((problem.origin()?.file.clone(), problem.location.as_ref()?.line_number()));
    let files: HashSet<_> = audited.iter().filter_map(|problem| Some(problem.origin()?.file.clone())).collect();
    let is_relevant = |problem: &Problem| {
        problem.severity != Severity::Note && problem.origin().is_some_and(|origin| files.contains(&origin.file))
    };
    let mut said: HashMap<_, Vec<usize>> = HashMap::default();
    for (index, problem) in found.iter().enumerate().filter(|(_, problem)| is_relevant(problem)) {
        said.entry(line(problem)).or_default().push(index);
    }
    let faulty = said.keys().flatten().map(|(file, _)| file.clone());
    let of_lines = audited.iter().filter(|problem| problem.has_range()).filter_map(line).map(|(file, _)| file);
    let faulty: HashSet<_> = faulty.chain(of_lines).collect();
    for problem in audited {
        let marked = problem.location.as_ref().map_or("", Location::text);
        let name = format!("'{}'", marked.rsplit('.').next().unwrap_or_default());
        let on_its_line = said.get(&line(&problem)).into_iter().flatten().copied();
        let is_same = |other: &Problem| match problem.code {
            code::SCRIPT_GLOBAL_UNSET | code::SCRIPT_FUNCTION_MISSING => other.message.contains(&name),
            code::SCRIPT_ARGUMENT => other.is_error() || other.is(code::SCRIPT_PATCH_REFUSED),
            code::SCRIPT_NO_EFFECT => other.is(code::MANUAL_DIFFERS) && other.has_range(),
            own => other.is(own),
        };
        let same: Vec<_> = on_its_line.filter(|index| is_same(&found[*index])).collect();
        for index in &same {
            if let (None, Some(hint)) = (&found[*index].hint, &problem.hint) {
                found[*index] = found[*index].clone().with_hint(hint).with_fix(problem.fix.clone());
            }
        }
        // That a script does nothing needs no saying once the reason is known.
        let is_explained = !problem.has_range()
            && problem.is(code::SCRIPT_NO_EFFECT)
            && problem.origin().is_some_and(|origin| faulty.contains(&origin.file));
        if same.is_empty() && !is_explained {
            found.push(problem);
        }
    }
}
