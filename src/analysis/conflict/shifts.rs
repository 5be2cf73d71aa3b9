//! The history of each array, from which follows the element that a patch's index was written for.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::ops::Range;

use foldhash::HashMap;
use serde_json::Value;

use super::runs::Runs;
use crate::base::id::ModId;
use crate::formats::json::{Action, Edit, Part, Segment, edits_between};
use crate::load::provenance::Author;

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
    /// Whether the array has this element for a patch that `knows` only some of the authors.
    fn is_expected(&self, knows: &dyn Fn(&Author) -> bool) -> bool {
        self.inserted.as_ref().is_none_or(knows) && !self.removed.as_ref().is_some_and(|(by, _)| knows(by))
    }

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
        if array.hands.is_none() {
            array.hands = Some(Runs::of(array.all.iter().map(|slot| array.slots[*slot].hands())));
        }
        let expected = array.runs().filter(|(slot, _)| slot.is_expected(knows));
        // An index past the end of that array must have been written for this one.
        let position = nth(expected.map(|(_, run)| run), index)?;
        match &array.slot_at(position).removed {
            Some((by, _)) if array.was_inserted_by(index, by.owner) => None,
            Some((by, old)) => Some(Shift { by: by.clone(), meant: old.clone() }),
            None => {
                let now = array.index_of(position);
                let by = array.last_to_move(position, now.cmp(&index), knows)?.clone();
                Some(Shift { by, meant: items.element(now)?.to_value() })
            }
        }
    }

    fn slot_at(&self, position: usize) -> &Slot {
        &self.slots[self.all[position]]
    }

    /// The runs of positions that the same mods had a hand in. The last slot of each stands for all of it.
    fn runs(&self) -> impl Iterator<Item = (&Slot, Range<usize>)> {
        self.hands.iter().flat_map(Runs::iter).map(|(_, run)| (self.slot_at(run.end - 1), run))
    }

    fn runs_before(&self, position: usize) -> impl Iterator<Item = (&Slot, Range<usize>)> {
        self.runs().take_while(move |(_, run)| run.start < position)
    }

    /// A mod that removes an element and inserts another in its place has only exchanged it.
    fn was_inserted_by(&self, index: usize, owner: ModId) -> bool {
        let inserter = self.present.get(index).and_then(|slot| self.slots[*slot].inserted.as_ref());
        inserter.is_some_and(|inserter| inserter.owner == owner)
    }

    /// The index that the element at a position has now.
    fn index_of(&self, position: usize) -> usize {
        let kept = self.runs_before(position).filter(|(slot, _)| slot.removed.is_none());
        kept.map(|(_, run)| run.end.min(position) - run.start).sum()
    }

    /// Who made the nearest of the unknown changes that have `moved` an element to a greater or a lesser index.
    fn last_to_move(&self, position: usize, moved: Ordering, knows: &dyn Fn(&Author) -> bool) -> Option<&Author> {
        let causes = self.runs_before(position).filter_map(|(slot, _)| match (&slot.removed, moved) {
            (None, Ordering::Greater) if !slot.is_expected(knows) => slot.inserted.as_ref(),
            (Some((by, _)), Ordering::Less) if slot.is_expected(knows) => Some(by),
            _ => None,
        });
        causes.last()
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
