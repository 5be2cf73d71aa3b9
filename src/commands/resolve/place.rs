//! The output, what an earlier run left there, and the sources without it.

use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};

use crate::base::disk::{is_litter, real_path};
use crate::base::path::AssetPath;
use crate::base::problem::{Problem, code};
use crate::base::project::Project;
use crate::base::rules::Layout;
use crate::base::text::{Origin, list};
use crate::commands::output::{check_place_for_mod, container_at, is_passed_over};
use crate::formats::json::Grammar;
use crate::load::order::resolution::{Resolution, VERSION, print_of_file, version_in};
use crate::load::order::{BASE, ENGINE_SOURCES, Lineup, Mod};
use crate::load::protected::unsafe_place;
use crate::load::source::{Container, Files, Opening, Source};

pub(super) struct Place {
    pub(super) output: Utf8PathBuf,
    /// The result's `name`.
    pub(super) name: String,
    /// The record of the result that is there now.
    pub(super) earlier: Resolution,
    /// It reads files as the game does, and draws the same lots in every load.
    pub(super) project: Project,
    pub(super) lineup: Arc<Lineup>,
}

impl Place {
    pub(super) fn open(project: &Project, output: &Utf8Path, found: &mut Vec<Problem>) -> Result<Self, Problem> {
        if project.rules().layout != Layout::Starbound {
            return Err(Problem::usage("`resolve` reads and writes only Starbound's mods"));
        }
        let earlier = earlier_result(project, output, found)?;
        let left_out = vec![real_path(output)];
        let mut project =
            Project { strict: true, as_in_game: true, more_engines: Vec::new(), left_out, ..project.pinned() };
        let mut lineup = open_lineup(&project, found)?;
        let name = free_name(&lineup, output);
        // The new result will take the place of a copy of an old one, so it must not count on that.
        if let Some(copy) = lineup.mods.iter().find(|one| one.title() == name).map(|one| one.source.path.clone()) {
            let warning =
                Problem::warning(code::RESOLVE_UNSURE, format!("{copy} is an earlier result, so it is left out"));
            found.push(warning.in_file(&Origin::file(copy.as_str())).with_hint("put the new result in its place"));
            project.left_out.push(real_path(&copy));
            lineup = open_lineup(&project, &mut Vec::new())?;
        }
        check_place_for_mod(output, &project, &lineup)?;
        if let Some(waiter) = lineup.mods.iter().find(|one| one.listed("includes").any(|(_, other)| other == name)) {
            let message = format!("\"{}\" includes `{name}`, which has to load last", waiter.source.label);
            let error = Problem::error(code::DEPENDENCY_CYCLE, message).in_file(waiter.source.metadata.spot.origin());
            return Err(error.with_hint("take that name out of its `includes`, or give the result another name"));
        }
        if !lineup.has_base() {
            let message = "the game is not among the sources, so the conflicts over its files are not seen";
            found.push(Problem::warning(code::NO_BASE, message).with_hint(lineup.base_hint("resolve")));
        }
        Ok(Self { output: output.to_owned(), name, earlier, project, lineup: lineup.into() })
    }

    /// Whether the game would load a file of this path from the result.
    pub(super) fn can_hold(&self, path: &AssetPath) -> bool {
        !is_passed_over(&self.output, self.lineup.install.as_deref(), path)
    }
}

fn open_lineup(project: &Project, found: &mut Vec<Problem>) -> Result<Lineup, Problem> {
    let lineup = Lineup::open(project, &Files::default(), false, found)?;
    let Some((first, others)) = lineup.refusals.split_first() else { return Ok(lineup) };
    found.extend_from_slice(others);
    Err(first.clone())
}

/// The output's own name, unless a mod has that: the game would then load only one of the two.
fn free_name(lineup: &Lineup, output: &Utf8Path) -> String {
    let mut name = if container_at(output) == Container::Pak { output.file_stem() } else { output.file_name() }
        .unwrap_or("resolved")
        .to_owned();
    let answers_to =
        |one: &Mod, name: &str| one.title() == name || one.listed("substitutes").any(|(_, other)| other == name);
    let is_reserved = |name: &str| name == BASE || ENGINE_SOURCES.contains(&name);
    while is_reserved(&name) || lineup.mods.iter().any(|one| !one.is_resolution && answers_to(one, &name)) {
        name += "_resolved";
    }
    name
}

/// The record of the mod at `output`, if there is one. It is an error if writing there would lose anybody's work.
fn earlier_result(project: &Project, output: &Utf8Path, found: &mut Vec<Problem>) -> Result<Resolution, Problem> {
    if output.symlink_metadata().is_err() {
        return Ok(Resolution::default());
    }
    let opening = Opening::new(Files::default(), Grammar::game(project.rules(), false), false);
    let source = Source::open(output, &opening, &mut Vec::new()).and_then(Source::intact).ok();
    let source = source.filter(|source| source.container == container_at(output));
    let version = source.as_ref().and_then(|source| version_in(&source.metadata.value));
    let Some((record, source)) = source.and_then(|source| Some((Resolution::of(&source.metadata.value)?, source)))
    else {
        let why = match version {
            Some(VERSION) => "its record is damaged",
            Some(_) => "a later release of patchbound wrote it",
            None => "it exists, and `resolve` did not write it",
        };
        return Err(unsafe_place(output, why).with_hint("choose a name that is not taken; nothing was touched"));
    };
    let mut edited = Vec::new();
    let mut added = Vec::new();
    for entry in source.files.iter().filter(|entry| !is_litter(entry.path.file_name())) {
        match record.files.get(entry.path.as_str()) {
            Some(print) if *print == print_of_file(&source.read(entry, isize::MAX as usize)?) => {}
            None if source.container == Container::Folder => added.push(entry.path.relative()),
            _ => edited.push(entry.path.relative()),
        }
    }
    let own_mod = "move your changes to a mod of your own";
    if !edited.is_empty() {
        let why = format!("these files are not as `resolve` wrote them: {}", list(edited));
        return Err(
            unsafe_place(output, why).with_hint(format!("{own_mod}, and delete them here; nothing was touched"))
        );
    } else if !added.is_empty() {
        let message = format!("{output} has files that `resolve` did not write: {}", list(added));
        let warning = Problem::warning(code::RESOLVE_UNSURE, message).in_file(&Origin::file(output.as_str()));
        found.push(warning.with_note("they stay, but the result was tried without them").with_hint(own_mod));
    }
    Ok(record)
}
