//! Narrowing a search to the few elements that hold one of the wanted scalars.

use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::fast::FixedState;
use serde_json::Value;

use super::{Part, Tree};

/// An element's place in its list's store, which it keeps for good.
pub(super) type Id = usize;

/// A sieve costs about this many passes to make, so that many searches go without.
const PLAIN_SEARCHES: usize = 8;

/// A scalar that more elements hold is no help.
const MAX_CANDIDATES: usize = 16;

const MAX_SIEVES: usize = 16;

#[derive(Clone, Debug, Default)]
pub(super) struct Sieves {
    searches: usize,
    all: Vec<Sieve>,
}

/// The elements by what they hold at one place. It forgets nothing, so it may name some that no longer do.
#[derive(Clone, Debug)]
struct Sieve {
    /// The way from an element to that place.
    keys: Vec<String>,
    holders: HashMap<u64, Vec<Id>>,
    /// The elements that have come or changed since the last search.
    unread: Vec<Id>,
}

impl Sieves {
    pub(super) fn note_change(&mut self, id: Id) {
        self.all.iter_mut().for_each(|sieve| sieve.unread.push(id));
    }

    /// A few elements, among which are all that hold the scalars of `wanted`. `None` if any element may.
    pub(super) fn candidates(&mut self, wanted: &Value, by_id: &[Tree]) -> Option<Vec<Id>> {
        self.searches += 1;
        if self.searches <= PLAIN_SEARCHES || by_id.len() <= MAX_CANDIDATES {
            return None;
        }
        self.sift(&mut Vec::new(), wanted, by_id)
    }

    /// The same, for the part of the wanted value that `keys` lead to.
    fn sift<'a>(&mut self, keys: &mut Vec<&'a str>, wanted: &'a Value, by_id: &[Tree]) -> Option<Vec<Id>> {
        if let Value::Object(members) = wanted {
            return members.iter().find_map(|(key, member)| {
                keys.push(key);
                let found = self.sift(keys, member, by_id);
                keys.pop();
                found
            });
        }
        let sieve = self.sieve(keys, by_id.len())?;
        sieve.catch_up(by_id);
        let holders = |hash| sieve.holders.get(&hash).cloned().unwrap_or_default();
        scalars(Part::Closed(wanted)).map(holders).find(|ids| ids.len() <= MAX_CANDIDATES)
    }

    fn sieve(&mut self, keys: &[&str], elements: usize) -> Option<&mut Sieve> {
        let index = self.all.iter().position(|sieve| sieve.keys == keys).unwrap_or(self.all.len());
        if index == self.all.len() && index < MAX_SIEVES {
            let keys = keys.iter().map(|key| (*key).to_owned()).collect();
            self.all.push(Sieve { keys, holders: HashMap::default(), unread: (0..elements).collect() });
        }
        self.all.get_mut(index)
    }
}

impl Sieve {
    fn catch_up(&mut self, by_id: &[Tree]) {
        self.unread.dedup();
        for id in self.unread.drain(..) {
            let place = self.keys.iter().try_fold(by_id[id].whole(), |part, key| part.member(key));
            for hash in place.into_iter().flat_map(scalars) {
                let holders = self.holders.entry(hash).or_default();
                if holders.len() <= MAX_CANDIDATES && !holders.contains(&id) {
                    holders.push(id);
                }
            }
        }
    }
}

/// The hash of a scalar, or of each scalar directly inside an array. Equal numbers of either kind have the same one.
fn scalars(place: Part<'_>) -> impl Iterator<Item = u64> {
    let hasher = FixedState::default();
    std::iter::once(place).chain(place.elements()).filter_map(move |part| match part {
        // The sum turns -0 into 0.
        Part::Closed(Value::Number(number)) => Some(hasher.hash_one((number.as_f64()? + 0.0).to_bits())),
        Part::Closed(scalar @ (Value::Null | Value::Bool(_) | Value::String(_))) => Some(hasher.hash_one(scalar)),
        _ => None,
    })
}
