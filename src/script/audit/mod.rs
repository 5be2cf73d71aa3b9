//! Finding the mistakes of scripts without running them.
//!
//! The engine's own compiler is the only sure parser of both dialects, so this walks compiled `code`, twice. The first
//! `walk` takes every branch, and finds what the scripts assign and require. The second knows which names have no
//! value, and so leaves out the code behind a test for them. `reach` leaves out the functions that only such code calls,
//! and `verdict` judges what is left. Wherever the walk loses track, it says nothing.

mod calls;
mod code;
mod flow;
mod guess;
mod names;
mod notes;
mod reach;
mod uses;
mod verdict;
mod walk;

use std::rc::Rc;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::hints::words;
use super::vm::{lost_edits, no_patch_function};
use super::{Script, Vm, native};
use crate::base::id::ModId;
use crate::base::problem::{Location, Problem, Severity};
use crate::base::text::TextFile;
use code::Listing;
use names::{ANY, Assigned, Provided, Scope};
use notes::Notes;
use reach::{Walked, reachable};
use verdict::Judge;
use walk::walk_script;

/// The most problems that are reported for one context.
const MAX_REPORTS: usize = 200;

/// The most modules of one context that are followed.
const MAX_MODULES: usize = 200;

/// Scripts that share their globals: a group of load scripts, or one patch script.
pub(crate) struct ScriptSet<'a> {
    pub(crate) is_patch: bool,
    pub(crate) scripts: Vec<Script>,
    pub(crate) module: ModuleFinder<'a>,
}

/// Gives what `require` would run for a path.
type ModuleFinder<'a> = Box<dyn Fn(&str) -> Option<Script> + 'a>;

/// What the code of a [`ScriptSet`] shows.
#[derive(Default)]
pub(crate) struct Audit {
    pub(crate) problems: Vec<Problem>,
    /// The scripts, and those that they require.
    pub(crate) texts: Vec<Arc<TextFile>>,
    /// Some line adds, patches or erases an asset.
    pub(crate) changes_assets: bool,
    /// Some line logs, or leaves something for other scripts, or is out of sight.
    pub(crate) has_other_effects: bool,
    pub(crate) has_condition: bool,
    /// `patch` stores into the asset.
    pub(crate) edits_subject: bool,
    /// The extensions that it lists, where they are written out.
    pub(crate) extensions: Vec<(String, Location)>,
    /// It names no global at all, like a file that only keeps a place.
    pub(crate) is_blank: bool,
}

/// A script of a set, after the first walk.
struct Member {
    listing: Rc<Listing>,
    required_as: Option<Rc<str>>,
    notes: Vec<Notes>,
}

/// A set, after the first walk.
#[derive(Default)]
struct Surveyed {
    members: Vec<Member>,
    assigned: Assigned,
}

impl Vm {
    /// One audit for each set.
    pub(super) fn audit(&self, sets: &[ScriptSet<'_>]) -> Result<Vec<Audit>, Problem> {
        let for_patches = self.provided(None)?;
        let for_loading = self.provided(Some(0))?;
        let provided = |set: &ScriptSet<'_>| if set.is_patch { &for_patches } else { &for_loading };
        let mut listings = HashMap::default();
        let surveys: Vec<_> = sets.iter().map(|set| self.survey(set, provided(set), &mut listings)).collect();
        let all: Assigned = surveys.iter().flat_map(|survey| survey.assigned.iter().cloned()).collect();
        let audit = |(set, survey): (&ScriptSet<'_>, &Surveyed)| {
            let scope = Scope { provided: provided(set), assigned: Some((&survey.assigned, &all)) };
            let mut audit = survey.outline();
            audit.problems = self.problems(survey, scope);
            audit.problems.extend(survey.lost_change().filter(|_| set.is_patch));
            audit
        };
        Ok(sets.iter().zip(&surveys).map(audit).collect())
    }

    /// The lines of a script that do something, in order. None if it does not compile.
    pub(super) fn code_lines(&self, script: Script) -> Vec<Location> {
        let Some(listing) = self.listing(script) else { return Vec::new() };
        let mut lines: Vec<_> = listing.bodies.iter().flat_map(|body| &body.steps).map(|(_, line)| *line).collect();
        lines.sort_unstable();
        lines.dedup();
        let does_something = |line: &Location| {
            let code = line.text().split("--").next().unwrap_or_default();
            words(code).any(|word| !matches!(word, "end" | "else" | "do"))
        };
        lines.into_iter().map(|line| Location::line(&listing.file, line)).filter(does_something).collect()
    }

    fn provided(&self, group: Option<usize>) -> Result<Provided, Problem> {
        self.state.limits.timed(&self.lua, || {
            let globals = self.sandbox.context(&self.lua, &self.state, ModId::default().into(), group);
            self.checked(globals.and_then(|globals| Provided::new(&globals, self.state.rules)))
        })
    }

    /// `None` if the script does not compile, which is reported elsewhere.
    fn listing(&self, script: Script) -> Option<Listing> {
        let origin = script.origin.clone();
        let list = || {
            let globals = self.checked(self.lua.create_table())?;
            let function = self.state.compiler.script(&self.lua, script, &globals, &|_| {})?;
            let Some(file) = function.info().source.and_then(|name| self.state.compiler.text(&name)) else {
                return Ok(None);
            };
            self.checked(native::listing(&self.lua, &function).and_then(|top| Listing::read(file, &top))).map(Some)
        };
        self.guarded(&origin, list).ok()?
    }

    fn survey(
        &self,
        set: &ScriptSet<'_>,
        provided: &Provided,
        listings: &mut HashMap<String, Option<Rc<Listing>>>,
    ) -> Surveyed {
        let mut survey = Surveyed::default();
        let mut pending: Vec<_> = set.scripts.iter().rev().map(|script| (Some(script.clone()), None)).collect();
        let mut required = HashSet::default();
        while let Some((script, required_as)) = pending.pop() {
            let listing = script.filter(|_| required.len() <= MAX_MODULES).and_then(|script| {
                listings.entry(script.origin.file.clone()).or_insert_with(|| self.listing(script).map(Rc::new)).clone()
            });
            let Some(listing) = listing else {
                survey.assigned.insert(ANY.into());
                continue;
            };
            let notes = walk_script(&listing, Scope { provided, assigned: None });
            survey.assigned.extend(notes.iter().flat_map(|notes| notes.assigned.iter().cloned()));
            for path in notes.iter().flat_map(|notes| &notes.requires) {
                if required.insert(Rc::clone(path)) {
                    pending.push(((set.module)(path), Some(Rc::clone(path))));
                }
            }
            survey.members.push(Member { listing, required_as, notes });
        }
        // `require` keeps its list there.
        survey.assigned.insert("_SBLOADED".into());
        survey
    }

    fn problems(&self, survey: &Surveyed, scope: Scope<'_>) -> Vec<Problem> {
        let members = &survey.members;
        let notes: Vec<_> = members.iter().map(|member| walk_script(&member.listing, scope)).collect();
        let walked = members.iter().zip(&notes);
        let walked: Vec<_> =
            walked.map(|(member, notes)| Walked { notes, required_as: member.required_as.as_deref() }).collect();
        let mentioned = survey.notes().flat_map(|notes| &notes.reads).map(|name| &**name).collect();
        let unprotected = reachable(&walked, &mentioned, true);
        let mut all = Vec::from_iter(reachable(&walked, &mentioned, false));
        all.sort_unstable();

        let everywhere: Vec<_> = all.iter().map(|(script, body)| &members[*script].notes[*body]).collect();
        let protected = all.iter().filter(|id| !unprotected.contains(*id)).map(|(script, body)| &notes[*script][*body]);
        let protected: Vec<_> = protected.filter(|notes| notes.tests_engine || !notes.slips.is_empty()).collect();
        let judge = Judge::new(self.state.rules, scope.provided, &everywhere, &protected);
        let mut slips = Vec::new();
        for id @ (script, body) in all {
            let is_protected = !unprotected.contains(&id);
            slips.extend(notes[script][body].slips.iter().map(|(slip, line)| (script, *line, slip, is_protected)));
        }
        slips.sort_by_key(|(script, line, ..)| (*script, *line));
        let mut seen = HashSet::default();
        let problems = slips.into_iter().filter_map(|(script, line, slip, is_protected)| {
            judge.problem(slip, &Location::line(&members[script].listing.file, line), is_protected)
        });
        problems.take(MAX_REPORTS).filter(|problem| seen.insert(problem.location.clone())).collect()
    }
}

impl Member {
    fn extensions(&self) -> impl Iterator<Item = (String, Location)> {
        let all = self.notes.iter().flat_map(|notes| &notes.extensions);
        all.map(|(extension, line)| (extension.to_string(), Location::line(&self.listing.file, *line)))
    }
}

impl Surveyed {
    fn notes(&self) -> impl Iterator<Item = &Notes> {
        self.members.iter().flat_map(|member| &member.notes)
    }

    /// The notes on the function `patch`, and where it starts.
    fn patch(&self) -> Option<(&Notes, Location)> {
        self.members.iter().find_map(|Member { listing, notes, .. }| {
            let body = notes.first()?.patch_function()?;
            Some((&notes[body], Location::line(&listing.file, listing.bodies[body].line)))
        })
    }

    fn outline(&self) -> Audit {
        let reads = |names: &str| self.notes().any(|notes| names.split(' ').any(|name| notes.reads.contains(name)));
        let adds_to_library = self.assigned.iter().any(|name| name.find('.').is_some_and(|dot| dot > 0));
        Audit {
            problems: Vec::new(),
            texts: self.members.iter().map(|member| Arc::clone(&member.listing.file)).collect(),
            changes_assets: reads("assets.add assets.patch assets.erase"),
            has_other_effects: adds_to_library
                || self.assigned.contains(ANY)
                || reads("shared print error assert .logInfo .logWarn .logError")
                || reads(".setConfiguration .setConfigurationPath .randomseed getmetatable"),
            has_condition: self.notes().any(|notes| notes.has_condition),
            edits_subject: self.patch().is_some_and(|(notes, _)| notes.edits_subject),
            extensions: self.members.iter().flat_map(Member::extensions).collect(),
            is_blank: self.notes().all(|notes| notes.reads.is_empty() && notes.assigned.is_empty()),
        }
    }

    fn lost_change(&self) -> Option<Problem> {
        if !self.assigned.contains("patch") && !self.assigned.contains(ANY) {
            let origin = &self.members.first()?.listing.file.origin;
            return Some(no_patch_function().with_severity(Severity::Warning).in_file(origin));
        }
        let (_, line) = self.patch().filter(|(notes, _)| notes.edits_subject && !notes.returns_value)?;
        Some(lost_edits().at(line))
    }
}
