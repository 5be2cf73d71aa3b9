//! The array elements that a `test` in an open scope has made sure of, so that naming them by index is safe.

use foldhash::HashSet;

use crate::formats::json::{Pointer, Segment};

#[derive(Default)]
pub(super) struct Verified {
    elements: HashSet<Pointer>,
    /// The same, oldest first.
    order: Vec<Pointer>,
}

impl Verified {
    /// Adds each element on the way to a place whose value was compared.
    pub(super) fn add(&mut self, at: &[Segment]) {
        for way in
            (1..=at.len()).map(|length| &at[..length]).filter(|way| matches!(way.last(), Some(Segment::Index(_))))
        {
            if self.elements.insert(way.into()) {
                self.order.push(way.into());
            }
        }
    }

    pub(super) fn contains(&self, element: &Pointer) -> bool {
        self.elements.contains(element)
    }

    /// A point to truncate to.
    pub(super) fn len(&self) -> usize {
        self.order.len()
    }

    pub(super) fn truncate(&mut self, len: usize) {
        for element in self.order.drain(len..) {
            self.elements.remove(&element);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_inner_scope_forgets_only_its_own_elements() {
        let outer = Pointer::default().child("list").child(2);
        let (inner, mut verified) = (outer.child("tags").child(0), Verified::default());
        verified.add(&outer.child("id"));
        let start = verified.len();
        verified.add(&inner);
        assert!(verified.contains(&inner));
        verified.truncate(start);
        assert!(verified.contains(&outer) && !verified.contains(&inner));
    }
}
