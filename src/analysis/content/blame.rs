//! From a place in a final asset to the line that put it there.

use foldhash::HashMap;
use rayon::prelude::*;

use super::codes::{CONTENT_DUPLICATE, SHEET_TOO_SMALL};
use super::facts::{Advice, AssetFault, Fault, Point};
use super::library::Library;
use super::terms::{Noticed, Purpose};
use crate::base::path::AssetPath;
use crate::base::problem::{Cause, Fix, Location, Problem, Safety, Severity};
use crate::base::repeats::firsts;
use crate::base::text::{count, list};
use crate::formats::dialect::Site;
use crate::formats::json::Pointer;
use crate::load::assets::{Asset, Base, Catalog, Listed, Trace, World};
use crate::load::provenance::{Author, Moment, Replay};

/// The author of each point. An asset that is gone has the script line that erased it.
pub(crate) fn authors(world: &World, points: &[(&AssetPath, &Point)]) -> Result<Vec<Option<Author>>, Problem> {
    let catalog = &**world.catalog();
    let mut by_asset: HashMap<&AssetPath, Vec<usize>> = HashMap::default();
    for (index, (path, _)) in points.iter().enumerate().filter(|(_, (_, point))| point.pointer().is_some()) {
        by_asset.entry(path).or_default().push(index);
    }
    let mut assets: Vec<Listed<'_>> = by_asset.keys().filter_map(|path| catalog.assets.get_key_value(*path)).collect();
    assets.sort_unstable_by_key(|(path, _)| path.as_str());
    let traced = world.trace_all(&assets, |(path, asset), trace| {
        let indices = &by_asset[path];
        let pointers: Vec<_> = indices.iter().filter_map(|index| points[*index].1.pointer()).collect();
        let authors = of_values(catalog, asset, trace, &pointers).into_iter().map(Author::settled);
        indices.iter().copied().zip(authors).collect::<Vec<_>>()
    })?;
    let mut authors: Vec<_> = points.par_iter().map(|(path, point)| of_whole(catalog, path, point)).collect();
    for (index, author) in traced.into_iter().flatten() {
        authors[index] = Some(author);
    }
    Ok(authors)
}

/// Whoever had the last word on an asset.
fn of_whole(catalog: &Catalog, path: &AssetPath, point: &Point) -> Option<Author> {
    let Some(asset) = catalog.assets.get(path) else { return catalog.erased.get(path).map(Author::of_erasure) };
    let supplier = Author::of_file(catalog, asset.file);
    Some(match (point, asset.chain.last()) {
        (Point::Text(location), _) => supplier.at(&Site::Text(location.clone())),
        (_, Some(link)) if link.file.is_generated() || catalog.answerable(link) >= supplier.owner => {
            Author::of_link(catalog, link)
        }
        _ => supplier,
    })
}

/// Who set each value. For one that is absent, who removed it, or else who set what should hold it.
fn of_values(catalog: &Catalog, asset: &Asset, trace: &Trace, pointers: &[&Pointer]) -> Vec<Author> {
    let Some(Base::Json(base)) = &trace.base else { return Vec::new() };
    let supplier = Author::of_file(catalog, asset.file);
    if trace.steps.is_empty() {
        return pointers.iter().map(|pointer| supplier.at(&Site::Json(base.spot.descend(pointer)))).collect();
    }
    let mut replay = Replay::new(base, &supplier);
    let mut removers = HashMap::default();
    for step in &trace.steps {
        replay.run(step, &Author::of_link(catalog, &step.link), &mut |moment, author, _| {
            if let Moment::Displaced { at, new: None, .. } = moment {
                removers.insert(at.to_vec(), author.clone());
            }
        });
    }
    let author = |pointer: &&Pointer| {
        let is_there = |depth: &usize| replay.value.get(&pointer[..*depth]).is_some();
        let reach = (1..=pointer.len()).take_while(is_there).count();
        let remover = pointer[..].get(..=reach).and_then(|absent| removers.get(absent));
        remover.cloned().unwrap_or_else(|| replay.root.author_at(&pointer[..reach]))
    };
    pointers.iter().map(author).collect()
}

/// Makes a problem of each finding. What one line does to many assets is one problem.
pub(super) fn problems(
    world: &World,
    library: &Library<'_>,
    findings: Vec<AssetFault>,
) -> Result<Vec<Problem>, Problem> {
    let catalog = library.catalog;
    let mut points = Vec::new();
    let mut starts = Vec::new();
    for AssetFault { asset, fault } in &findings {
        starts.push(points.len());
        points.push((asset, &fault.point));
        points.extend(fault.others.iter().map(|party| (&party.asset, &party.point)));
    }
    library.note_inputs(points.iter().filter_map(|(path, _)| catalog.assets.get(*path)).flat_map(Asset::files));
    let authors = authors(world, &points)?;
    let describe = |(finding, start)| Some((problem(catalog, finding, &authors[start..])?, finding));
    let described: Vec<(Problem, &AssetFault)> = findings.par_iter().zip(starts).filter_map(describe).collect();

    let groups =
        firsts(described, |(problem, finding)| Some((problem.code, problem.location.clone(), &finding.fault.subject)));
    let with_repeats = |((problem, _), repeats): ((Problem, _), Vec<(_, &AssetFault)>)| match repeats.len() {
        0 => problem,
        more => {
            let assets = list(repeats.iter().map(|(_, finding)| &finding.asset));
            problem.with_note(format!("it also shows in {}: {assets}", count(more, "other place")))
        }
    };
    Ok(groups.into_iter().map(with_repeats).collect())
}

/// `authors` starts with that of the finding's own point, and goes on with those of its other parties.
fn problem(catalog: &Catalog, AssetFault { asset, fault }: &AssetFault, authors: &[Option<Author>]) -> Option<Problem> {
    let own_deed = match fault.code {
        code if code == CONTENT_DUPLICATE => "defines it too",
        code if code == SHEET_TOO_SMALL => "has the last word on the picture",
        _ => "needs it",
    };
    let deeds =
        [(own_deed, false)].into_iter().chain(fault.others.iter().map(|party| (party.deed.as_str(), party.is_cause)));
    let mut parties: Vec<_> =
        authors.iter().zip(deeds).filter_map(|(author, deed)| Some((author.as_ref()?, deed))).collect();
    // The fault is put down to a mod: to a known cause, or else to the one that acts last. The first wins a tie.
    let guilt = |(author, (_, is_cause)): &(&Author, (&str, bool))| {
        let is_mod = !catalog.lineup.is_game(author.owner);
        (is_mod, *is_cause, author.is_script(), author.owner, author.is_patch)
    };
    let culprit = (0..parties.len()).rev().max_by_key(|index| guilt(&parties[*index]))?;
    let (author, (deed, is_cause)) = parties.remove(culprit);

    let effect = fault.noticed.effect();
    let absent_includes = absent_includes(catalog, author);
    let is_optional = matches!(fault.advice, Advice::NearName(_, Purpose::RecipeInput)) && !absent_includes.is_empty();
    let severity = if fault.noticed <= Noticed::Logged && !is_optional { Severity::Error } else { Severity::Warning };
    let mut problem = Problem::new(severity, fault.code, &fault.message)
        .at(author.location())
        .for_asset(asset.as_str())
        .with_cause(Cause::Content(fault.subject.clone()))
        .blaming(&catalog.named(author.owner));
    if is_cause {
        problem = problem.with_label(format!("this {deed}"));
    }
    for (other, (deed, _)) in parties {
        problem =
            problem.with_related(other.location(), format!("\"{}\" {deed}", catalog.lineup[other.owner].source.label));
    }
    problem = problem.with_fix(guess(fault, &author.location()));
    problem = fault.notes.iter().fold(problem, Problem::with_note);
    if !absent_includes.is_empty() && matches!(fault.advice, Advice::NearName(..) | Advice::NearPath(_)) {
        problem = problem.with_note(format!(
            "it may belong to a mod that this one includes, and that is absent: {}",
            list(absent_includes)
        ));
    }
    Some(fault.hint.iter().fold(problem.with_effect(effect), Problem::with_hint))
}

/// The fix that writes the suggested name or path, if the wrong one stands at `location`.
fn guess(fault: &Fault, location: &Location) -> Option<Fix> {
    let meant = fault.meant.as_ref().filter(|meant| !meant.contains(['"', '\\']))?;
    let text = location.text();
    let bytes = match &fault.advice {
        // A frame and directives stay.
        Advice::NearPath(path) => {
            let written = text.strip_prefix('"')?.split(['"', ':', '?']).next()?;
            path.as_str().ends_with(written).then_some(1..1 + written.len())?
        }
        _ => text.find(&format!("\"{}\"", fault.subject)).map(|at| at + 1..at + 1 + fault.subject.len())?,
    };
    Some(Fix::replacing(Safety::Guess, &location.part(bytes), meant))
}

fn absent_includes<'a>(catalog: &'a Catalog, author: &Author) -> Vec<&'a str> {
    let included = catalog.lineup[author.owner].listed("includes").map(|(_, name)| name);
    included.filter(|name| !catalog.lineup.has_named(name)).collect()
}
