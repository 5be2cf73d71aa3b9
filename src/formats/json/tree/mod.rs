//! A value that takes many edits and searches, each at a cost that does not grow with the container.
//!
//! `serde_json` closes the gap after every removal, and can only search by a pass. So a container is *opened* when a
//! part first comes or goes, along with those that hold it, and closed again when the value is wanted.
//!
//! Three costs remain. A `search` is a pass over a long array if more than 16 elements share each plain value that it
//! asks for. A `move` to a deeper place is a pass over the value. Inserting or removing far from both ends of an array
//! is a quick pass over it, and in the dialects other than Starbound's so is the front.

mod list;
mod members;
mod part;
mod sieve;

use std::mem;

use serde_json::Value;

pub(crate) use part::Part;

use super::{Action, Edit, Pointer, Segment};
use list::List;
use members::Members;

#[derive(Clone, Debug)]
pub(crate) enum Tree {
    Closed(Value),
    Object(Box<Members>),
    List(Box<List>),
}

impl Default for Tree {
    fn default() -> Self {
        Self::Closed(Value::Null)
    }
}

impl From<Value> for Tree {
    fn from(value: Value) -> Self {
        Self::Closed(value)
    }
}

/// Where a removed part stood among its siblings. It holds again once every later edit is taken back.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rank(usize);

impl Tree {
    pub(crate) fn whole(&self) -> Part<'_> {
        match self {
            Self::Closed(value) => Part::Closed(value),
            Self::Object(members) => Part::Object(members),
            Self::List(list) => Part::List(list),
        }
    }

    pub(crate) fn get(&self, way: &[Segment]) -> Option<Part<'_>> {
        self.whole().get(way)
    }

    pub(crate) fn into_value(self) -> Value {
        match self {
            Self::Closed(value) => value,
            Self::Object(members) => members.close(),
            Self::List(list) => list.close(),
        }
    }

    /// Lends the tree out as a plain value.
    pub(crate) fn with_value<T>(&mut self, work: impl FnOnce(&mut Value) -> T) -> T {
        let mut value = mem::take(self).into_value();
        let result = work(&mut value);
        *self = value.into();
        result
    }

    /// Opens the container that `way` leads to, and those on the way.
    pub(crate) fn open(&mut self, way: &[Segment]) -> Option<&mut Self> {
        match self {
            Self::Closed(Value::Object(map)) => *self = Self::Object(Box::new(Members::open(mem::take(map)))),
            Self::Closed(Value::Array(items)) => *self = Self::List(Box::new(List::open(mem::take(items)))),
            _ => {}
        }
        match way.split_first() {
            Some((step, rest)) => self.child_mut(step)?.open(rest),
            None => Some(self),
        }
    }

    /// `None` too if this is closed.
    fn child_mut(&mut self, step: &Segment) -> Option<&mut Self> {
        match (self, step) {
            (Self::Object(members), Segment::Key(key)) => members.get_mut(key),
            (Self::List(list), Segment::Index(index)) => list.get_mut(*index),
            _ => None,
        }
    }

    /// Gives what was there. If that is nothing, nothing changes.
    pub(crate) fn replace(&mut self, way: &[Segment], new: Self) -> Option<Self> {
        match (self, way) {
            (this, []) => Some(mem::replace(this, new)),
            (Self::Closed(value), _) if matches!(new, Self::Closed(_)) => {
                Some(mem::replace(Pointer::follow_mut(way, value)?, new.into_value()).into())
            }
            // What is open must stay so, or it would lose its ranks.
            (this, [step, rest @ ..]) => this.open(&[])?.child_mut(step)?.replace(rest, new),
        }
    }

    /// Sets a key, inserts an element, or replaces the root. Gives what that displaces.
    pub(crate) fn add(&mut self, at: &[Segment], new: Self) -> Option<Self> {
        let Some((last, way)) = at.split_last() else { return self.replace(at, new) };
        match (self.open(way)?, last) {
            (Self::Object(members), Segment::Key(key)) => return members.set(key, new),
            (Self::List(list), Segment::Index(index)) => list.insert(*index, new),
            _ => {}
        }
        None
    }

    /// `None` for the root, and for what is not there.
    pub(crate) fn remove(&mut self, at: &[Segment]) -> Option<(Rank, Self)> {
        let (last, way) = at.split_last()?;
        match (self.open(way)?, last) {
            (Self::Object(members), Segment::Key(key)) => members.remove(key),
            (Self::List(list), &Segment::Index(index)) => Some((Rank(index), list.remove(index)?)),
            _ => None,
        }
    }

    /// Takes back a removal.
    pub(crate) fn put_back(&mut self, at: &[Segment], rank: Rank, old: Self) {
        let Some((last, way)) = at.split_last() else { return };
        match (self.open(way), last) {
            (Some(Self::Object(members)), Segment::Key(key)) => members.insert(rank, key.clone(), old),
            (Some(Self::List(list)), _) => list.insert(rank.0, old),
            _ => {}
        }
    }

    pub(crate) fn apply(&mut self, edit: &Edit) {
        match &edit.action {
            Action::Insert(new) => drop(self.add(&edit.at, new.clone().into())),
            Action::Replace { new, .. } => drop(self.replace(&edit.at, new.clone().into())),
            Action::Remove(_) => drop(self.remove(&edit.at)),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use serde_json::json;

    use super::*;
    use crate::formats::json::equal;

    fn at(steps: &[&str]) -> Vec<Segment> {
        steps.iter().map(|step| step.parse::<usize>().map_or_else(|_| (*step).into(), Segment::Index)).collect()
    }

    #[test]
    fn keys_keep_their_order_through_removal_and_its_undoing() {
        let mut tree = Tree::from(json!({"o": {"a": 1, "b": 2, "c": 3, "d": 4}}));
        tree.remove(&at(&["o", "a"]));
        tree.add(&at(&["o", "a"]), json!(5).into());
        tree.add(&at(&["o", "b"]), json!(6).into());
        let (rank, old) = tree.remove(&at(&["o", "c"])).unwrap();
        assert_eq!(serde_json::to_string(&tree.whole()).unwrap(), r#"{"o":{"b":6,"d":4,"a":5}}"#);
        tree.put_back(&at(&["o", "c"]), rank, old);
        assert_eq!(tree.into_value().to_string(), r#"{"o":{"b":6,"c":3,"d":4,"a":5}}"#);
    }

    fn element(kind: u8, number: u8) -> Value {
        match kind % 5 {
            0 => json!(number),
            1 => json!(f64::from(number)),
            2 => json!({"id": number, "kind": "common"}),
            3 => json!([0.5, number]),
            _ => json!({"id": [number]}),
        }
    }

    proptest! {
        #[test]
        fn a_list_is_edited_and_searched_as_a_plain_one_is(steps in prop::collection::vec(any::<[u8; 4]>(), 300)) {
            let mut plain: Vec<_> = (0..120).map(|number| element(number, number / 2)).collect();
            let mut tree = Tree::from(json!(plain));
            for [action, place, kind, number] in steps {
                let (index, new) = (usize::from(place) % plain.len(), element(kind, number % 80));
                let way = [Segment::Index(index)];
                match action % 6 {
                    0 => drop((tree.add(&way, new.clone().into()), plain.insert(index, new))),
                    1 => drop((tree.remove(&way), plain.remove(index))),
                    2 => drop((tree.replace(&way, new.clone().into()), mem::replace(&mut plain[index], new))),
                    3 if plain[index].is_object() => {
                        tree.add(&[index.into(), "id".into()], json!(number % 80).into());
                        plain[index]["id"] = json!(number % 80);
                    }
                    _ => {
                        let found = tree.whole().find(&new, |item| item.equals(&new));
                        prop_assert_eq!(found, plain.iter().position(|item| equal(item, &new)));
                    }
                }
            }
            prop_assert_eq!(tree.into_value(), json!(plain));
        }
    }
}
