//! Auditing the code of load scripts and patch scripts, and saying which of them never ran or changed nothing.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use super::{Survey, extensions};
use crate::base::fingerprint::Fingerprint;
use crate::base::id::{FileId, ModId, SourceId};
use crate::base::path::PathPattern;
use crate::base::problem::{Location, Problem, Severity, code};
use crate::base::rules::Layout;
use crate::base::text::{count, nearest};
use crate::load::assets::{Catalog, PatchKind, Read, Reads, Settings, World, target_of};
use crate::script::{Audit, ScriptSet, Vetter};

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
struct Unit {
    files: Vec<FileId>,
    part: Part,
}

/// What became of them in the load.
#[derive(Clone, Copy, Hash)]
enum Part {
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

fn units(survey: &Survey<'_>, purposes: &[(FileId, Purpose)], idle_runs: &BTreeMap<FileId, usize>) -> Vec<Unit> {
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
    for &(file, purpose) in purposes {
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

/// Who uses which script.
struct Usage<'a> {
    catalog: &'a Catalog,
    units: &'a [Unit],
    audits: &'a [Audit],
    required: &'a BTreeSet<FileId>,
}

impl Usage<'_> {
    fn problems(&self, unit: &Unit, audit: &Audit) -> Vec<Problem> {
        let catalog = self.catalog;
        let file = unit.files[0];
        let whole = match unit.part {
            Part::Unused(_) if self.required.contains(&file) => return Vec::new(),
            // It may be a part of another script, or left over, so its lines are no matter.
            Part::Unused(Purpose::Load) => return self.unlisted(file, audit).into_iter().collect(),
            Part::Unused(Purpose::Patch) => self.unattached(file),
            Part::Unmatched if !catalog.lineup.has_base() => {
                target_of(catalog.path(file), catalog.rules).map(|target| {
                    self.for_want_of_game(Problem::note(
                        code::SCRIPT_NEVER_RAN,
                        format!("this script never ran, since there is no {target}"),
                    ))
                })
            }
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
        let running = self.units.iter().zip(self.audits).filter(|(unit, _)| !matches!(unit.part, Part::Unused(_)));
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
        let is_of_name = problem.is(code::SCRIPT_GLOBAL_UNSET) || problem.is(code::SCRIPT_FUNCTION_MISSING);
        let on_its_line = said.get(&line(&problem)).into_iter().flatten().copied();
        let is_same = |other: &Problem| match problem.has_range() {
            true => !is_of_name || other.message.contains(&name),
            false => other.code == problem.code,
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
