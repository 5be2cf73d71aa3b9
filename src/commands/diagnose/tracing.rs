//! Leading an incident back to a mod and a line, with the mods at hand.
//!
//! The clues are tried from the one that says most. A check has usually found the same fault, with its line.

use super::evidence::{Evidence, topics};
use super::lead::Certainty::{Certain, Likely, Unplaced};
use super::lead::{Certainty, Lead};
use super::scripts;
use crate::analysis::content::{CONTENT_DUPLICATE, CONTENT_KEY};
use crate::analysis::log::{Clues, Doom, Incident, Sign, Thing, Trouble};
use crate::analysis::verdict::{parties, quoted};
use crate::base::id::ModId;
use crate::base::path::AssetPath;
use crate::base::problem::{Cause, Effect, Problem, code};
use crate::base::text::{count, list};
use crate::load::assets::{Catalog, is_patch_file};
use crate::load::install::{GameLog, logged_parts};
use crate::load::provenance::Author;

pub(super) struct Tracer<'a> {
    evidence: &'a Evidence,
    catalog: &'a Catalog,
    log: &'a GameLog,
    /// How sure it is that a mod's file is the one that the game had. Mods that are not at hand may have replaced it.
    of_files: Certainty,
}

impl<'a> Tracer<'a> {
    pub(super) fn new(evidence: &'a Evidence, log: &'a GameLog, has_every_mod: bool) -> Self {
        Self {
            evidence,
            catalog: evidence.world.catalog(),
            log,
            of_files: if has_every_mod { Certain } else { Likely },
        }
    }

    pub(super) fn lead(&self, incident: &Incident) -> Option<Lead> {
        let clues = &incident.clues;
        let lead = if clues.sign.is_some() || clues.needs.is_some() {
            self.refusal(clues)
        } else if clues.source.is_some() || clues.mod_name.is_some() {
            self.named_source(incident)
        } else {
            (self.twice(clues).or_else(|| self.script(incident, None)).or_else(|| self.file(clues)))
                .or_else(|| self.thing(clues))
                .or_else(|| self.user(clues.missing.as_deref()?))
                .or_else(|| self.by_kind(incident))
        };
        Some(lead?.noting(clues.missing.as_deref().and_then(|path| self.near(path))))
    }

    /// Why there is no lead, if the mods say more of that than the log does.
    pub(super) fn dead_end(&self, clues: &Clues) -> Option<Lead> {
        let whose = if self.of_files == Certain { "no mod" } else { "no mod at hand" };
        let why = match (clues.frames.first(), clues) {
            (_, Clues { sign: Some(_), .. }) => return None,
            (Some((script, _)), _) => format!("{whose} has {script}; if it is the game's own, it met some mod's data"),
            (_, Clues { file: Some(file), .. }) => format!("{whose} has or patches {file}"),
            (_, Clues { missing: Some(path), .. }) => format!("{whose} names {path} in full; a saved game may hold it"),
            (_, Clues { thing: Some(Thing { trouble: Trouble::Absent, kind, name }), .. }) => {
                format!("{whose} uses the {kind} `{name}`; a saved game may have it from a mod that was removed")
            }
            (_, Clues { thing: Some(Thing { kind, name, .. }), .. }) => format!("{whose} defines the {kind} `{name}`"),
            _ => return None,
        };
        Some(Lead::new(Unplaced, why).noting(clues.missing.as_deref().and_then(|path| self.near(path))))
    }

    /// The lead to a problem that a check has found. `None` if no mod has a part in it.
    fn to_problem(&self, problem: &Problem, certainty: Certainty, why: &str) -> Option<Lead> {
        let mods = parties(self.catalog, problem);
        let related = problem.related.iter().map(|(location, label)| format!("{label} at {location}"));
        (!mods.is_empty()).then(|| Lead {
            mods,
            location: problem.location.clone(),
            notes: related.collect(),
            hint: problem.hint.clone(),
            ..Lead::new(certainty, format!("{why}: {}", problem.message))
        })
    }

    /// The lead to the first of these places that is in a mod, with the mods of the others.
    fn to_authors<'b>(&self, authors: impl Iterator<Item = &'b Author>, lead: Lead) -> Option<Lead> {
        let mut authors = authors.filter(|author| !self.catalog.lineup.is_game(author.owner));
        let first = authors.next()?;
        let lead = lead.at(first.location()).to(self.catalog.named(first.owner));
        Some(authors.fold(lead, |lead, other| lead.to(self.catalog.named(other.owner))))
    }

    /// An error at which the game gave up on the sources.
    fn refusal(&self, clues: &Clues) -> Option<Lead> {
        let is_same = |problem: &&Problem| match (clues.sign, &clues.needs) {
            (None, Some(name)) => problem.cause == Some(Cause::AbsentMod(name.clone())) || is_early(problem, name),
            (Some(Sign::Circle), _) => problem.is(code::DEPENDENCY_CYCLE),
            (Some(Sign::BadArchive), _) => problem.is(code::ARCHIVE_DAMAGED),
            (Some(Sign::BadMetadata), _) => {
                problem.cause.is_none() && problem.origin().is_some_and(|origin| origin.file.ends_with("metadata"))
            }
            _ => false,
        };
        let problem = self.evidence.problems.iter().filter(|problem| problem.is_fatal()).find(is_same)?;
        let mut lead = self.to_problem(problem, Certain, "a check finds the same")?;
        if let Some(owner) = self.source(clues).map(|id| self.catalog.named(id)).filter(|one| lead.mods[0] != *one) {
            // A check names only the first mod that requires it.
            lead = Lead::new(Certain, format!("it requires `{}` too", clues.needs.as_ref()?)).to(owner);
        }
        Some(lead)
    }

    /// The mod that the log names: by its place in the log's list, by its name, or else by that of its file.
    fn source(&self, clues: &Clues) -> Option<ModId> {
        let lineup = &self.catalog.lineup;
        let path = clues.source.as_ref();
        let rank = self.log.sources.iter().position(|(logged, _)| Some(logged) == path);
        let name = clues.mod_name.as_ref().or_else(|| self.log.names.get(path?));
        let own_name = |path: &str| {
            let parts = logged_parts(path);
            parts.iter().find(|part| *part != "contents.pak").cloned()
        };
        let file_name = path.and_then(|path| own_name(path));
        (lineup.ids().find(|id| rank.is_some() && lineup[*id].rank == rank))
            .or_else(|| lineup.ids().find(|id| name.is_some() && lineup[*id].name.as_ref() == name))
            .or_else(|| {
                lineup.ids().find(|id| file_name.is_some() && own_name(lineup[*id].source.path.as_str()) == file_name)
            })
    }

    /// The error of a patch or of a load script.
    fn named_source(&self, incident: &Incident) -> Option<Lead> {
        let clues = &incident.clues;
        let id = self.source(clues)?;
        let lead = Lead::new(Certain, "the log names this mod").to(self.catalog.named(id));
        let script = self.script(incident, Some(id)).filter(|script| script.mods == lead.mods);
        let patch = clues.patch.as_ref().and_then(|patch| self.catalog.find_in(id.into(), patch));
        let problem = patch.and_then(|patch| self.best_about(&self.catalog.origin(patch).file, clues));
        let found = problem.and_then(|problem| self.to_problem(problem, Certain, "a check finds the same"));
        Some(match (script, found, patch) {
            (Some(script), ..) => Lead { location: script.location, ..lead },
            (None, Some(found), _) => Lead { mods: lead.mods, ..found },
            (None, None, Some(patch)) => lead.at(self.catalog.location(patch)).noting(
                "with the mods at hand this patch does not fail, so it may depend on one that is absent or has changed"
                    .to_owned(),
            ),
            (None, None, None) => lead,
        })
    }

    /// Of the problems that tell of a topic, the gravest that also fits the other clues best.
    fn best_about(&self, topic: &str, clues: &Clues) -> Option<&'a Problem> {
        let others = clues.thing.iter().map(|thing| &thing.name).chain(&clues.missing).chain(&clues.key);
        let others: Vec<_> = others.map(|text| text.to_lowercase()).collect();
        let misfits = |problem: &Problem| {
            let topics = topics(problem);
            let is_elsewhere = clues.line.is_some() && line_of(problem) != clues.line;
            others.iter().filter(|other| !topics.contains(*other)).count() + usize::from(is_elsewhere)
        };
        self.evidence.about(topic).min_by_key(|problem| (misfits(problem), Effect::rank(problem.effect)))
    }

    fn twice(&self, clues: &Clues) -> Option<Lead> {
        let Thing { kind, name, .. } = clues.thing.as_ref().filter(|thing| thing.trouble == Trouble::Twice)?;
        let is_of_kind = |problem: &&Problem| *kind == "name" || problem.message.starts_with(&format!("the {kind} `"));
        let mut clashes = self.evidence.about(name).filter(|one| one.is(CONTENT_DUPLICATE)).filter(is_of_kind);
        if let Some(lead) = clashes.next().and_then(|first| self.to_problem(first, Certain, "a check finds the same")) {
            return Some(clashes.flat_map(|other| parties(self.catalog, other)).fold(lead, Lead::to));
        }
        let why = format!("it defines the {kind} `{name}`; the other that does is not at hand");
        self.to_authors(self.definers(kind, name), Lead::new(Likely, why))
    }

    fn definers(&self, kind: &str, name: &str) -> impl Iterator<Item = &'a Author> {
        let all = self.evidence.definers.get(name).into_iter().flatten();
        all.filter(move |(noun, _)| kind == "name" || *noun == kind).map(|(_, author)| author)
    }

    /// The innermost frame that is in a mod's script.
    fn script(&self, incident: &Incident, source: Option<ModId>) -> Option<Lead> {
        let frames = &incident.clues.frames;
        frames.iter().enumerate().find_map(|(depth, frame)| {
            let candidates = scripts::candidates(self.catalog, frame, source, &incident.text);
            let (file, location) = candidates.first().filter(|(file, _)| !self.catalog.is_of_game(*file))?;
            let path = self.catalog.path(*file);
            let lead = if depth > 0 {
                Lead::new(Likely, format!("the error is in {}, which this mod's {path} called", frames[0].0))
            } else if candidates.len() > 1 {
                let others = list(candidates[1..].iter().map(|(_, location)| &location.origin().file));
                Lead::new(Likely, format!("the log's shortened name fits this mod's {path}, but also {others}"))
            } else if location.range().is_none() && !file.is_generated() {
                Lead::new(
                    Likely,
                    format!("the script {path} is this mod's, but the copy at hand has no line {}", frame.1),
                )
            } else {
                Lead::new(self.of_files, format!("the script {path} is this mod's"))
            };
            Some(lead.at(location.clone()).to(self.catalog.named(self.catalog.owner(file.source))))
        })
    }

    fn file(&self, clues: &Clues) -> Option<Lead> {
        let path = clues.file.as_ref()?;
        let asset = self.catalog.get(path)?;
        let to_fault = |problem: &Problem| {
            // A file may have other faults than the one in the log.
            let is_same = problem.effect.is_some() || (clues.line.is_some() && line_of(problem) == clues.line);
            self.to_problem(problem, if is_same { self.of_files } else { Likely }, "a check finds a fault there")
        };
        if let Some(lead) = self.best_about(path, clues).and_then(to_fault) {
            return Some(lead);
        }
        let patchers = asset.chain.iter().rev().map(|link| Author::of_link(self.catalog, link));
        let authors: Vec<_> = [Author::of_file(self.catalog, asset.file)].into_iter().chain(patchers).collect();
        if is_patch_file(self.catalog.path(asset.file), self.catalog.rules) && !asset.replaced.is_empty() {
            // Every mod's patch of that name is run.
            return None;
        } else if !asset.chain.is_empty() {
            return self.to_authors(authors.iter(), Lead::new(Likely, format!("it has or patches {path}")));
        }
        let lead =
            self.to_authors(authors.iter().take(1), Lead::new(self.of_files, format!("{path} is this mod's")))?;
        Some(clues.line.into_iter().fold(lead, |lead, line| lead.at(scripts::at(self.catalog, asset.file, line))))
    }

    fn thing(&self, clues: &Clues) -> Option<Lead> {
        let Thing { trouble, kind, name } = clues.thing.as_ref()?;
        if *trouble == Trouble::Other {
            return self
                .to_authors(self.definers(kind, name), Lead::new(Likely, format!("it defines the {kind} `{name}`")));
        }
        if let Some((taker, how)) = self.evidence.takers.get(name) {
            return self.to_authors([taker].into_iter(), Lead::new(Likely, how));
        }
        self.user(name)
    }

    /// Who needs a name or a path that was missing.
    fn user(&self, wanted: &str) -> Option<Lead> {
        let mut problems = self.evidence.about(wanted);
        if let Some(lead) = problems.find_map(|problem| self.to_problem(problem, Likely, "a check finds this")) {
            return Some(problems.flat_map(|other| parties(self.catalog, other)).fold(lead, Lead::to));
        }
        let why = format!("it names `{wanted}`, which the game could not find");
        self.to_authors(self.evidence.users.get(wanted)?.iter(), Lead::new(Likely, why))
    }

    /// For an error that names no file and no thing.
    fn by_kind(&self, incident: &Incident) -> Option<Lead> {
        let is_at_start = incident.doom == Some(Doom::Game) && !incident.is_in_play;
        let of_key = incident.clues.key.iter().flat_map(|key| self.evidence.about(key));
        let mut fitting: Vec<_> = of_key.filter(|problem| problem.is(CONTENT_KEY)).collect();
        if fitting.is_empty() && is_at_start {
            fitting.extend(self.evidence.problems.iter().filter(|problem| problem.is_fatal() && !problem.is_refusal));
        }
        let is_of_type = incident.text.contains("Improper conversion") || incident.text.contains("on Json type");
        fitting.sort_by_key(|problem| (problem.is_fatal() != is_at_start, problem.is(CONTENT_KEY) != is_of_type));
        let lead = self.to_problem(fitting.first()?, Likely, "the log names no file, and a check finds this")?;
        let mods = fitting[1..].iter().flat_map(|other| parties(self.catalog, other));
        let mut labels: Vec<_> = mods.map(|owner| owner.label).collect();
        labels.sort();
        labels.dedup();
        let more = count(fitting.len() - 1, "other fault");
        Some(lead.noting((!labels.is_empty()).then(|| format!("{more} would fit too, in {}", quoted(&labels)))))
    }

    /// What there is in the place of a missing asset.
    fn near(&self, path: &str) -> Option<String> {
        let wanted = AssetPath::new(path).ok()?;
        if let Some(asset) = self.catalog.assets.get(&wanted) {
            return Some(format!("\"{}\" has {path} now, so the mods have changed", self.catalog.label(asset.file)));
        }
        let near = self.catalog.nearby().likeliest(&wanted)?;
        Some(format!("there is no {path}, but \"{}\" has {near}", self.catalog.label(self.catalog.assets[near].file)))
    }
}

/// Whether a problem is that the mod of this name is only in the Workshop.
fn is_early(problem: &Problem, name: &str) -> bool {
    problem.is(code::REQUIREMENT_MISSING) && topics(problem).contains(&name.to_lowercase())
}

fn line_of(problem: &Problem) -> Option<usize> {
    problem.location.as_ref()?.line_number()
}
