//! The history of each array, from which follows the element that a patch's index was written for.

use std::collections::VecDeque;
use std::ops::Range;

use foldhash::HashMap;
use serde_json::Value;

use super::runs::Runs;
use crate::json::{Action, Edit, Part, Segment, edits_between};
use crate::provenance::Author;
use crate::source::ModId;

/// A sparse tree in the shape of the asset.
#[derive(Default)]
pub(super) struct History {
    members: HashMap<String, History>,
    /// One for each of an array's first elements, and for each that was removed. The rest name them by number.
    slots: Vec<Slot>,
    /// In the array's order, with the removed ones in their old places.
    all: VecDeque<usize>,
    /// Those that are not removed.
    present: VecDeque<usize>,
    /// The mods with a hand in each of `all`. It is made for the first index that may have shifted.
    hands: Option<Runs<Hands>>,
    /// The first index at which an element was inserted or removed.
    first_change: Option<usize>,
    /// An author for each mod that has done so.
    changers: HashMap<ModId, Author>,
}

#[derive(Default)]
struct Slot {
    inserted: Option<Author>,
    removed: Option<(Author, Value)>,
    inside: History,
}

/// The mods that inserted and removed an element.
#[derive(Clone, Copy, Default, PartialEq)]
struct Hands {
    inserted: Option<ModId>,
    removed: Option<ModId>,
}

impl Slot {
    fn hands(&self) -> Hands {
        Hands {
            inserted: self.inserted.as_ref().map(|by| by.owner),
            removed: self.removed.as_ref().map(|(by, _)| by.owner),
        }
    }
}

/// An index that names another element than it was written for.
pub(super) struct Shift {
    pub(super) by: Author,
    pub(super) meant: Value,
}

impl History {
    pub(super) fn record(&mut self, edit: &Edit, author: &Author) {
        let parent = edit.at.split_last().map(|(last, way)| (last, self.reach(way)));
        match (&edit.action, parent) {
            (Action::Insert(_), Some((&Segment::Index(index), array))) => array.insert(index, author),
            (Action::Remove(old), Some((&Segment::Index(index), array))) => array.remove(index, author, old),
            // A list that is written out anew shifts its elements as much as insertions do.
            (Action::Replace { old, new }, _)
                if (old.is_array() && new.is_array()) || (old.is_object() && new.is_object()) =>
            {
                let inside = self.reach(&edit.at);
                edits_between(old, new).iter().for_each(|edit| inside.record(edit, author));
            }
            _ => *self.reach(&edit.at) = Self::default(),
        }
    }

    fn reach(&mut self, way: &[Segment]) -> &mut Self {
        way.iter().fold(self, |history, step| match step {
            Segment::Key(key) => history.members.entry(key.clone()).or_default(),
            Segment::Index(index) => &mut history.slot(*index).inside,
        })
    }

    fn insert(&mut self, index: usize, author: &Author) {
        self.cover(index);
        // It goes directly before the element that it pushes up, and so after any that were removed there.
        let (position, slot) = (self.position(index), Slot { inserted: Some(author.clone()), ..Slot::default() });
        self.hands.iter_mut().for_each(|hands| hands.put(position, slot.hands(), true));
        self.all.insert(position, self.slots.len());
        self.present.insert(index, self.slots.len());
        self.slots.push(slot);
        self.note_change(index, author);
    }

    fn remove(&mut self, index: usize, author: &Author, old: &Value) {
        self.slot(index).removed = Some((author.clone(), old.clone()));
        let change = self.hands.is_some().then(|| (self.position(index), self.slot(index).hands()));
        if let Some((hands, (position, new))) = self.hands.as_mut().zip(change) {
            hands.put(position, new, false);
        }
        self.present.remove(index);
        self.note_change(index, author);
    }

    /// Where in `all` an element is. The end if it has no slot.
    fn position(&self, index: usize) -> usize {
        let Some(wanted) = self.present.get(index) else { return self.all.len() };
        let Some(hands) = &self.hands else {
            return index + self.all.range(index..).take_while(|slot| *slot != wanted).count();
        };
        let present = hands.iter().filter(|(hands, _)| hands.removed.is_none()).map(|(_, run)| run);
        nth(present, index).unwrap_or(self.all.len())
    }

    fn note_change(&mut self, index: usize, author: &Author) {
        self.first_change = Some(self.first_change.map_or(index, |first| first.min(index)));
        self.changers.entry(author.owner).or_insert_with(|| author.clone());
    }

    /// Gives slots to the first `length` elements.
    fn cover(&mut self, length: usize) {
        while self.present.len() < length {
            self.all.push_back(self.slots.len());
            self.present.push_back(self.slots.len());
            self.slots.push(Slot::default());
            self.hands.iter_mut().for_each(|hands| hands.push(Hands::default()));
        }
    }

    fn slot(&mut self, index: usize) -> &mut Slot {
        self.cover(index + 1);
        &mut self.slots[self.present[index]]
    }

    /// Who inserted an element of the array at `way`, unless it was there from the start.
    pub(super) fn inserter(&mut self, way: &[Segment], index: usize) -> Option<&Author> {
        self.reach(way).slot(index).inserted.as_ref()
    }

    /// Compares `items`, the array at `way`, with the array that a patch was written for: the one that only
    /// the authors that it `knows` have changed.
    pub(super) fn shift(
        &mut self,
        way: &[Segment],
        items: Part<'_>,
        index: usize,
        knows: &dyn Fn(&Author) -> bool,
    ) -> Option<Shift> {
        let array = self.reach(way);
        // Both save a pass over the runs.
        if array.first_change.is_none_or(|first| index < first) || array.changers.values().all(knows) {
            return None;
        }
        array.cover(items.length()?);
        let Self { slots, all, present, hands, .. } = array;
        let slot = |position: usize| &slots[all[position]];
        let runs = hands.get_or_insert_with(|| Runs::of(all.iter().map(|slot| slots[*slot].hands())));
        // The last slot of a run stands for all of it.
        let runs = || runs.iter().map(|(_, run)| (slot(run.end - 1), run));
        let expected = |slot: &Slot| {
            slot.inserted.as_ref().is_none_or(knows) && !slot.removed.as_ref().is_some_and(|(by, _)| knows(by))
        };
        // An index past the end of that array must have been written for this one.
        let position = nth(runs().filter(|(slot, _)| expected(slot)).map(|(_, run)| run), index)?;
        if let Some((by, old)) = &slot(position).removed {
            let hit = present.get(index).and_then(|hit| slots[*hit].inserted.as_ref());
            let exchanged = hit.is_some_and(|other| other.owner == by.owner);
            return if exchanged { None } else { Some(Shift { by: by.clone(), meant: old.clone() }) };
        }
        let before = || runs().take_while(|(_, run)| run.start < position);
        let kept = before().filter(|(slot, _)| slot.removed.is_none());
        let now: usize = kept.map(|(_, run)| run.end.min(position) - run.start).sum();
        let causes = before().filter_map(|(slot, _)| match &slot.removed {
            None if now > index && !expected(slot) => slot.inserted.as_ref(),
            Some((by, _)) if now < index && expected(slot) => Some(by),
            _ => None,
        });
        Some(Shift { by: causes.last()?.clone(), meant: items.element(now)?.to_value() })
    }
}

/// The position that has this index among those of some runs.
fn nth(runs: impl Iterator<Item = Range<usize>>, mut index: usize) -> Option<usize> {
    for run in runs {
        if index < run.len() {
            return Some(run.start + index);
        }
        index -= run.len();
    }
    None
}
