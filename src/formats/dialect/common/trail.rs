//! Which text wrote which part of a value, for the dialects that do not work by single edits.

use std::collections::BTreeMap;

use foldhash::HashMap;

use crate::formats::dialect::Site;
use crate::formats::json::{Edit, Pointer, Segment, Spot};

/// A sparse tree in the shape of the value being patched. Its elements move when the value's do, so it always
/// names places in the value as it is now.
#[derive(Debug, Default)]
pub(crate) struct Trail {
    /// What wrote this value, apart from the children that have their own.
    by: Option<Spot>,
    /// What removed the element that stood before this one.
    gap: Option<Spot>,
    /// Whether the elements have been given their own `by`, as they must be before any moves.
    pinned: bool,
    members: BTreeMap<String, Trail>,
    elements: Vec<Option<Box<Trail>>>,
}

impl Trail {
    /// The value at `at` was set, or the member there was deleted.
    pub(crate) fn write(&mut self, at: &Pointer, by: Spot) {
        let node = self.reach(at);
        *node = Self { by: Some(by), gap: node.gap.take(), ..Self::default() };
    }

    /// Elements were inserted before `index` in the array at `at`, which had `length` before.
    pub(crate) fn insert(&mut self, at: &Pointer, length: usize, index: usize, by: impl Iterator<Item = Spot>) {
        let elements = self.movable(at, length);
        elements.splice(index..index, by.map(|by| Some(Box::new(Self { by: Some(by), ..Self::default() }))));
    }

    /// The elements at these ascending indexes were removed from the array at `at`, which had `length` before.
    pub(crate) fn remove(&mut self, at: &Pointer, length: usize, indexes: &[usize], by: &Spot) {
        let Some(&first) = indexes.first() else { return };
        let elements = self.movable(at, length);
        let mut after_gap = false;
        for (index, mut element) in (first..).zip(elements.split_off(first)) {
            let removed = indexes.binary_search(&index).is_ok();
            if !removed {
                if after_gap {
                    element.get_or_insert_default().gap = Some(by.clone());
                }
                elements.push(element);
            }
            after_gap = removed;
        }
    }

    /// The text that holds the value at `at`, if anything recorded here wrote it.
    pub(crate) fn author(&self, at: &Pointer) -> Option<Spot> {
        let (mut node, mut found) = (self, self.by.as_ref().map(|by| (by, 0)));
        for (depth, step) in at.iter().enumerate() {
            let child = match step {
                Segment::Key(key) => node.members.get(key),
                Segment::Index(index) => node.elements.get(*index).and_then(Option::as_deref),
            };
            let Some(child) = child else { break };
            node = child;
            found = node.by.as_ref().map(|by| (by, depth + 1)).or(found);
        }
        found.map(|(by, depth)| by.descend(&at[depth..]))
    }

    /// Puts each edit that led to the value down to the text that wrote its place, or else to the `patch` as a whole.
    pub(super) fn attribute(self, edits: Vec<Edit>, patch: &Spot) -> Vec<(Edit, Site)> {
        let mut writers = HashMap::default();
        self.flatten(&mut Pointer::default(), &mut writers);
        let with_site = |edit: Edit| {
            let nearest = (0..=edit.at.len()).rev().find_map(|depth| Some((writers.get(&edit.at[..depth])?, depth)));
            let spot = nearest.map_or_else(|| patch.clone(), |(writer, depth)| writer.descend(&edit.at[depth..]));
            (edit, Site::Json(spot))
        };
        edits.into_iter().map(with_site).collect()
    }

    fn flatten(self, at: &mut Pointer, writers: &mut HashMap<Vec<Segment>, Spot>) {
        writers.extend(self.by.or(self.gap).map(|by| (at.to_vec(), by)));
        let members = self.members.into_iter().map(|(key, child)| (Segment::Key(key), child));
        let elements = self.elements.into_iter().enumerate();
        for (step, child) in members.chain(elements.filter_map(|(index, child)| Some((index.into(), *child?)))) {
            at.push(step);
            child.flatten(at, writers);
            at.pop();
        }
    }

    fn reach(&mut self, at: &Pointer) -> &mut Self {
        at.iter().fold(self, |node, step| match step {
            Segment::Key(key) => node.members.entry(key.clone()).or_default(),
            Segment::Index(index) => {
                node.extend_to(*index);
                node.elements[*index].get_or_insert_default()
            }
        })
    }

    fn extend_to(&mut self, index: usize) {
        if self.elements.len() <= index {
            self.elements.resize_with(index + 1, || None);
        }
    }

    /// A slot for each element of the array at `at`, and one for a gap at its end.
    fn movable(&mut self, at: &Pointer, length: usize) -> &mut Vec<Option<Box<Self>>> {
        let author = self.author(at);
        let node = self.reach(at);
        node.extend_to(length);
        if let Some(author) = author.filter(|_| !node.pinned) {
            for (index, element) in node.elements[..length].iter_mut().enumerate() {
                element.get_or_insert_default().by.get_or_insert_with(|| author.child(index));
            }
        }
        node.pinned = true;
        &mut node.elements
    }
}
