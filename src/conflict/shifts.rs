//! The history of each array, from which follows the element that a patch's index was written for.

use foldhash::HashMap;
use serde_json::Value;

use crate::json::{Action, Edit, Segment, edits_between};
use crate::provenance::Author;

/// A sparse tree in the shape of the asset.
#[derive(Default)]
pub(super) struct History {
    members: HashMap<String, History>,
    /// An array's first elements, and in their old places those that were removed.
    slots: Vec<Slot>,
    /// The number of slots that are not removed.
    present: usize,
    /// The first slot that was inserted or removed.
    first_change: Option<usize>,
}

#[derive(Default)]
struct Slot {
    inserted: Option<Author>,
    removed: Option<(Author, Value)>,
    inside: History,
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
            (Action::Insert(_), Some((&Segment::Index(index), array))) => {
                array.cover(index);
                let slot = if index == array.present { array.slots.len() } else { array.slot_of(index) };
                array.slots.insert(slot, Slot { inserted: Some(author.clone()), ..Slot::default() });
                array.present += 1;
                array.note_change(slot);
            }
            (Action::Remove(old), Some((&Segment::Index(index), array))) => {
                let slot = array.slot_of(index);
                array.slots[slot].removed = Some((author.clone(), old.clone()));
                array.present -= 1;
                array.note_change(slot);
            }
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
            Segment::Index(index) => {
                let slot = history.slot_of(*index);
                &mut history.slots[slot].inside
            }
        })
    }

    fn note_change(&mut self, slot: usize) {
        self.first_change = Some(self.first_change.map_or(slot, |first| first.min(slot)));
    }

    /// Whether no element up to this one has come or gone, which saves a pass over them.
    fn is_undisturbed(&self, index: usize) -> bool {
        self.first_change.is_none_or(|first| index < first)
    }

    /// Gives slots to the first `length` elements.
    fn cover(&mut self, length: usize) {
        self.slots.resize_with(self.slots.len() + length.saturating_sub(self.present), Slot::default);
        self.present = self.present.max(length);
    }

    fn slot_of(&mut self, index: usize) -> usize {
        self.cover(index + 1);
        if self.present == self.slots.len() || self.is_undisturbed(index) {
            return index;
        }
        let mut present = self.slots.iter().enumerate().filter(|(_, slot)| slot.removed.is_none());
        present.nth(index).map_or(index, |(slot, _)| slot)
    }

    /// Who inserted an element of the array at `way`, unless it was there from the start.
    pub(super) fn inserter(&mut self, way: &[Segment], index: usize) -> Option<&Author> {
        let array = self.reach(way);
        let slot = array.slot_of(index);
        array.slots[slot].inserted.as_ref()
    }

    /// Compares `items`, the array at `way`, with the array that a patch was written for: the one that only
    /// the authors that it `knows` have changed.
    pub(super) fn shift(
        &mut self,
        way: &[Segment],
        items: &[Value],
        index: usize,
        knows: &dyn Fn(&Author) -> bool,
    ) -> Option<Shift> {
        let array = self.reach(way);
        if array.is_undisturbed(index) {
            return None;
        }
        array.cover(items.len());
        let expected = |slot: &Slot| {
            slot.inserted.as_ref().is_none_or(knows) && !slot.removed.as_ref().is_some_and(|(by, _)| knows(by))
        };
        // An index past the end of that array must have been written for this one.
        let (position, meant) = array.slots.iter().enumerate().filter(|(_, slot)| expected(slot)).nth(index)?;
        if let Some((by, old)) = &meant.removed {
            let hit = array.slots.iter().filter(|slot| slot.removed.is_none()).nth(index);
            let exchanged = hit.and_then(|slot| slot.inserted.as_ref()).is_some_and(|other| other.owner == by.owner);
            return if exchanged { None } else { Some(Shift { by: by.clone(), meant: old.clone() }) };
        }
        let before = &array.slots[..position];
        let now = before.iter().filter(|slot| slot.removed.is_none()).count();
        let by = before.iter().rev().find_map(|slot| match &slot.removed {
            None if now > index && !expected(slot) => slot.inserted.as_ref(),
            Some((by, _)) if now < index && expected(slot) => Some(by),
            _ => None,
        })?;
        Some(Shift { by: by.clone(), meant: items.get(now)?.clone() })
    }
}
