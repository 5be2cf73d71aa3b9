//! Finding the conflicts in one asset.

use std::cell::RefCell;

use foldhash::HashMap;
use serde_json::Value;

use super::author::{Author, is_game, owner_of};
use super::conflict::{Conflict, ConflictKind, Excuse, Side};
use super::losses::losses;
use super::provenance::{Event, Replay};
use super::shifts::History;
use crate::assets::{Asset, Base, Catalog, FileId, Trace, is_patch_file};
use crate::dialect::Verdict;
use crate::json::{Action, Edit, Pointer, Step};
use crate::path::AssetPath;

/// The most items that the games' sort leaves in order when they tie.
const STABLY_SORTED: usize = 16;

fn has_two_mods(catalog: &Catalog, owners: impl Iterator<Item = usize>) -> bool {
    let mut mods = owners.filter(|owner| !is_game(catalog, *owner));
    mods.next().is_some_and(|first| mods.any(|other| other != first))
}

pub(super) fn has_rival_patches(catalog: &Catalog, asset: &Asset) -> bool {
    has_two_mods(catalog, asset.chain.iter().map(|link| owner_of(catalog, link)))
}

pub(super) fn has_rival_files(catalog: &Catalog, path: &AssetPath, asset: &Asset) -> bool {
    let owners = asset.replaced.iter().chain([&asset.file]).map(|file| catalog.owner(file.source));
    has_two_mods(catalog, owners) && is_content(catalog, path)
}

/// Whether it matters who supplies a file. Patches of one name all run, each from its own mod.
pub(super) fn is_content(catalog: &Catalog, path: &AssetPath) -> bool {
    !is_patch_file(path, catalog.rules) && !is_paperwork(path)
}

/// Whether a file describes its mod to people, so that the game never reads it.
fn is_paperwork(path: &AssetPath) -> bool {
    let name = path.file_name().to_ascii_lowercase();
    let at_top = !path.relative().contains('/');
    [".md", ".txt", ".modinfo", "thumbs.db", "desktop.ini"].iter().any(|ending| name.ends_with(ending))
        || (at_top && (path.extension().is_empty() || name.trim_start_matches('_').starts_with("preview")))
}

/// A conflict for each mod whose file lost to the asset's.
pub(super) fn contest_files(catalog: &Catalog, path: &AssetPath, asset: &Asset) -> Vec<Conflict> {
    let (mut contest, winner) = (Contest::new(catalog, path), Author::of_file(catalog, asset.file));
    let read = |file: FileId| catalog.content(file).ok().map(|content| content.bytes());
    let content = read(asset.file);
    for &file in &asset.replaced {
        let loser = Author::of_file(catalog, file);
        if are_rivals(catalog, &loser, &winner) {
            let excuse = read(file).zip(content.as_ref()).filter(|(old, new)| holds(new, old)).map(|_| Excuse::Equal);
            contest.add(ConflictKind::Replaced, None, (&loser, None), (&winner, None), excuse);
        }
    }
    contest.conflicts
}

/// Whether `new` has all of `old`, as when a load script wraps another mod's script in code of its own.
fn holds(new: &[u8], old: &[u8]) -> bool {
    // A mod blanks a file with `{}` or the like, which any other file may contain by chance.
    const SHORTEST: usize = 16;
    new == old || (old.len() >= SHORTEST && memchr::memmem::find(new, old).is_some())
}

/// The conflicts among a chain's patches, in the order in which they arise.
pub(super) fn contest_values(catalog: &Catalog, path: &AssetPath, asset: &Asset, trace: &Trace) -> Vec<Conflict> {
    let Some(Base::Json(base)) = &trace.base else { return Vec::new() };
    let (mut contest, mut history) = (Contest::new(catalog, path), History::default());
    let mut replay = Replay::new(base, &Author::of_file(catalog, asset.file));
    for step in &trace.steps {
        replay.run(step, &Author::of_link(catalog, &step.link), &mut |event, author, value| match event {
            Event::Operation(operation) if matches!(operation.verdict, Verdict::Skipped(_)) => {}
            Event::Operation(operation) => {
                // Inside the wrong element, further indexes mean nothing.
                operation.indexed.iter().find_map(|at| contest.index(&mut history, at, author, value));
            }
            Event::Edit(edit) => {
                history.record(edit, author);
                contest.append(&mut history, edit, author, value);
            }
            Event::Displaced { at, node, old, new } => {
                for loss in losses(at, node, (old, new), &|other| other.is_patch && are_rivals(catalog, other, author))
                {
                    let kind = if loss.new.is_some() { ConflictKind::Overwritten } else { ConflictKind::Removed };
                    let later = loss.at[at.len()..].iter().cloned().fold(author.clone(), |by, step| by.of_part(step));
                    let later = if loss.new.is_some() { &later } else { author };
                    let excuse = loss.survives.then_some(Excuse::Equal);
                    contest.add(kind, Some(&loss.at), (&loss.author, Some(loss.old)), (later, loss.new), excuse);
                }
            }
        });
    }
    contest.conflicts
}

fn are_rivals(catalog: &Catalog, a: &Author, b: &Author) -> bool {
    a.owner != b.owner && !is_game(catalog, a.owner) && !is_game(catalog, b.owner)
}

/// An author, and the value to show beside it.
type Party<'a> = (&'a Author, Option<&'a Value>);

struct Contest<'a> {
    catalog: &'a Catalog,
    path: &'a AssetPath,
    conflicts: Vec<Conflict>,
    builds_on: RefCell<HashMap<(usize, usize), bool>>,
}

impl<'a> Contest<'a> {
    fn new(catalog: &'a Catalog, path: &'a AssetPath) -> Self {
        Self { catalog, path, conflicts: Vec::new(), builds_on: RefCell::default() }
    }

    fn builds_on(&self, later: &Author, earlier: &Author) -> bool {
        let (pair, lineup) = ((later.owner, earlier.owner), &self.catalog.lineup);
        *self.builds_on.borrow_mut().entry(pair).or_insert_with(|| lineup.builds_on(pair.0, pair.1))
    }

    /// Adds a conflict if `author` names the element `at` by an index that has been shifted.
    fn index(&mut self, history: &mut History, at: &Pointer, author: &Author, value: &Value) -> Option<()> {
        let (&Step::Index(index), way) = at.split_last()? else { return None };
        let items = Pointer::from(way).get(value)?.as_array()?;
        let is_ally = |other: &Author| !are_rivals(self.catalog, other, author);
        let shift = history
            .shift(way, items, index, &|other| is_ally(other) || self.builds_on(author, other))
            .or_else(|| history.shift(way, items, index, &is_ally).filter(|shift| self.builds_on(author, &shift.by)))?;
        self.add(ConflictKind::Shifted, Some(at), (&shift.by, Some(&shift.meant)), (author, items.get(index)), None);
        Some(())
    }

    /// Notes an element that was appended just after a rival's.
    fn append(&mut self, history: &mut History, edit: &Edit, author: &Author, value: &Value) {
        if let (Action::Insert(new), Some((&Step::Index(index @ 1..), way))) = (&edit.action, edit.at.split_last())
            && let list = Pointer::from(way)
            && let Some(items) = list.get(value).and_then(Value::as_array).filter(|items| items.len() == index + 1)
            && let Some(other) =
                history.inserter(way, index - 1).filter(|other| are_rivals(self.catalog, other, author))
        {
            let parties = ((other, items.get(index - 1)), (author, Some(new)));
            self.add(ConflictKind::Appended, Some(&list), parties.0, parties.1, Some(Excuse::Appends));
        }
    }

    fn add(
        &mut self,
        kind: ConflictKind,
        at: Option<&Pointer>,
        earlier: Party<'_>,
        later: Party<'_>,
        excuse: Option<Excuse>,
    ) {
        let (catalog, mods) = (self.catalog, &self.catalog.lineup.mods);
        let builds_on = self.builds_on(later.0, earlier.0);
        let order_may_differ = mods.len() > STABLY_SORTED
            && !catalog.rules.order.ties_by_name
            && mods[earlier.0.owner].priority == mods[later.0.owner].priority
            && !builds_on
            && !self.builds_on(earlier.0, later.0);
        let side = |(author, value): Party<'_>| Side { place: author.place(catalog), value: value.cloned() };
        let (earlier, later) = (side(earlier), side(later));
        let (first, second) = (&earlier.place.source, &later.place.source);
        let message = match kind {
            ConflictKind::Overwritten => format!("\"{second}\" overwrites what \"{first}\" set"),
            ConflictKind::Removed => format!("\"{second}\" removes what \"{first}\" set"),
            ConflictKind::Shifted => format!("\"{second}\" uses an index that \"{first}\" shifted"),
            ConflictKind::Replaced => format!("\"{second}\" replaces the file of \"{first}\""),
            ConflictKind::Appended => format!("\"{second}\" appends to the same list as \"{first}\""),
        };
        let (asset, pointer) = (self.path.to_string(), at.map(Pointer::to_string));
        let excuse = excuse.or(builds_on.then_some(Excuse::BuildsOn));
        self.conflicts.push(Conflict { asset, pointer, kind, message, earlier, later, excuse, order_may_differ });
    }
}
