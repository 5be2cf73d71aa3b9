//! Conflicts among the patches of one asset.

use foldhash::HashMap;
use serde_json::Value;

use super::contest::{Contest, Meeting};
use super::losses::{Loss, losses};
use super::shifts::{History, Shift};
use super::ties::Tie;
use super::{ConflictKind, Excuse};
use crate::formats::dialect::{AppliedOp, Dialect, OpVerdict};
use crate::formats::json::{Action, Edit, Part, Pointer, Segment, equal};
use crate::load::assets::{Asset, Base, LinkTrace, PatchKind, Trace};
use crate::load::provenance::{Author, Authorship, Moment, Replay};

/// Adds the conflicts that a trace shows, in the order in which they arise.
pub(super) fn replay(contest: &mut Contest<'_>, asset: &Asset, trace: &Trace) {
    let Some(Base::Json(base)) = &trace.base else { return };
    let catalog = contest.catalog;
    let mut replay = Replay::new(base, &Author::of_file(catalog, asset.file));
    let mut history = History::default();
    for step in &trace.steps {
        contest.patch = Some(step.link.file);
        let mut referee =
            Referee { contest, history: &mut history, tested: HashMap::default(), thinned: thinned(step) };
        replay.run(step, &Author::of_link(catalog, &step.link), &mut |moment, author, value| match moment {
            Moment::Operation(operation) => referee.operation(operation, author, value),
            Moment::Edit(edit) => referee.edit(edit, author, value),
            Moment::Displaced { at, node, old, new } => referee.displaced(at, node, (old, new), author),
        });
    }
}

/// For each list, how many of its elements a patch displaces. Only for a patch whose edits were found by comparison,
/// in which writing a list anew looks like many single changes.
fn thinned(step: &LinkTrace) -> HashMap<&[Segment], usize> {
    let mut lists = HashMap::default();
    if step.kind != PatchKind::Json(Dialect::Starbound) {
        for (edit, _) in step.edits().filter(|(edit, _)| edit.old_value().is_some_and(|old| !old.is_number())) {
            if let Some((Segment::Index(_), list)) = edit.at.split_last() {
                *lists.entry(list).or_default() += 1;
            }
        }
    }
    lists
}

/// Watches one patch.
struct Referee<'a, 'c> {
    contest: &'a mut Contest<'c>,
    history: &'a mut History,
    /// The values that its tests have asked for and found.
    tested: HashMap<Vec<Segment>, Value>,
    thinned: HashMap<&'a [Segment], usize>,
}

impl Referee<'_, '_> {
    fn operation(&mut self, operation: &AppliedOp, author: &Author, value: Part<'_>) {
        match (&operation.verdict, &operation.comparison) {
            (OpVerdict::Applied, Some((at, wanted))) => drop(self.tested.insert(at.to_vec(), wanted.clone())),
            (OpVerdict::Skipped(_), Some((at, wanted))) => self.failed_test(at, wanted, author, value),
            (OpVerdict::Skipped(_), None) => {}
            _ => self.indexes(operation, author, value),
        }
    }

    fn indexes(&mut self, operation: &AppliedOp, author: &Author, value: Part<'_>) {
        for element in &operation.indexed {
            if let Some((shift, excuse)) = self.shift(element, author, value) {
                // Inside the wrong element, further indexes mean nothing.
                return self.add_shift(element, &shift, excuse, author, value);
            }
        }
    }

    /// A test fails where it would have passed, had another mod not moved the element that it names.
    fn failed_test(&mut self, at: &Pointer, wanted: &Value, author: &Author, value: Part<'_>) {
        for depth in 1..=at.len() {
            let element = Pointer::from(&at[..depth]);
            let Some((shift, excuse)) = self.shift(&element, author, value) else { continue };
            if Pointer::from(&at[depth..]).get(&shift.meant).is_some_and(|found| equal(found, wanted)) {
                self.add_shift(&element, &shift, excuse, author, value);
            }
            return;
        }
    }

    /// The shift of an element that `author` names by its index.
    ///
    /// A patch is written for the lists as the mods that it requires leave them. A mod that it only includes may be
    /// absent, so no index can count on that one.
    fn shift(&mut self, element: &Pointer, author: &Author, value: Part<'_>) -> Option<(Shift, Option<Excuse>)> {
        let (&Segment::Index(index), way) = element.split_last()? else { return None };
        let items = value.get(way).filter(|list| list.is_array())?;
        let contest = &*self.contest;
        let is_ally = |other: &Author| !contest.are_rivals(other, author);
        let is_required = |other: &Author| contest.tie(author, other) == Tie::Requires;
        if let Some(shift) = self.history.shift(way, items, index, &|other| is_ally(other) || is_required(other)) {
            return Some((shift, None));
        }
        let known = self.history.shift(way, items, index, &is_ally)?;
        if is_required(&known.by) { Some((known, Some(Excuse::BuildsOn))) } else { None }
    }

    fn add_shift(
        &mut self,
        element: &Pointer,
        shift: &Shift,
        excuse: Option<Excuse>,
        author: &Author,
        value: Part<'_>,
    ) {
        self.contest.add(Meeting {
            kind: ConflictKind::Shifted,
            at: Some(element),
            earlier: (&shift.by, Some(&shift.meant)),
            later: (author, value.get(element).map(Part::as_value).as_deref()),
            excuse,
        });
    }

    /// Records an edit, and notes an element that was appended just after a rival's.
    fn edit(&mut self, edit: &Edit, author: &Author, value: Part<'_>) {
        self.history.record(edit, author);
        let Action::Insert(new) = &edit.action else { return };
        let Some((&Segment::Index(index @ 1..), way)) = edit.at.split_last() else { return };
        let list = Pointer::from(way);
        if let Some(items) = value.get(way)
            && items.length() == Some(index + 1)
            && let Some(other) = self.history.inserter(way, index - 1)
            && self.contest.are_rivals(other, author)
        {
            self.contest.add(Meeting {
                kind: ConflictKind::Appended,
                at: Some(&list),
                earlier: (other, items.element(index - 1).map(Part::as_value).as_deref()),
                later: (author, Some(new)),
                excuse: Some(Excuse::Appends),
            });
        }
    }

    fn displaced(&mut self, at: &Pointer, node: &Authorship, values: (&Value, Option<&Value>), author: &Author) {
        let is_rival = |other: &Author| other.is_patch && self.contest.are_rivals(other, author);
        for loss in losses(at, node, values, &is_rival) {
            let (kind, later) = match loss.new {
                Some(_) => (
                    ConflictKind::Overwritten,
                    loss.at[at.len()..].iter().cloned().fold(author.clone(), |by, part| by.of_part(part)),
                ),
                None => (ConflictKind::Removed, author.clone()),
            };
            let excuse = self.excuse(at, &loss, author);
            let earlier = (&loss.author, Some(loss.old));
            self.contest.add(Meeting { kind, at: Some(&loss.at), earlier, later: (&later, loss.new), excuse });
        }
    }

    /// For a loss that the edit at `at` caused.
    fn excuse(&self, at: &Pointer, loss: &Loss<'_>, author: &Author) -> Option<Excuse> {
        if loss.survives {
            Some(Excuse::Equal)
        } else if self.was_tested_for(loss) {
            Some(Excuse::Tested)
        } else if self.is_aimed_at(at, loss) {
            self.contest.excuse_by_metadata(author, &loss.author)
        } else {
            None
        }
    }

    fn was_tested_for(&self, loss: &Loss<'_>) -> bool {
        (0..=loss.at.len()).any(|depth| {
            let wanted = self.tested.get(&loss.at[..depth]);
            let part = wanted.and_then(|wanted| Pointer::from(&loss.at[depth..]).get(wanted));
            part.is_some_and(|part| equal(part, loss.old))
        })
    }

    /// Whether the edit at `at` is about the lost value itself, and does not merely take it along with a container.
    fn is_aimed_at(&self, at: &Pointer, loss: &Loss<'_>) -> bool {
        let is_one_of_many =
            at.split_last().is_some_and(|(_, list)| self.thinned.get(list).is_some_and(|count| *count > 1));
        let below = &loss.at[at.len()..];
        let is_named = loss.new.is_some() && below.iter().all(|part| matches!(part, Segment::Key(_)));
        !is_one_of_many && (below.is_empty() || is_named)
    }
}
