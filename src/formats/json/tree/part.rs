//! Reading a value, whether it is open or closed.

use std::borrow::Cow;

use serde::{Serialize, Serializer};
use serde_json::Value;

use super::{List, Members, Tree};
use crate::formats::json::{Segment, equal, kind, unescape};

/// A tree or a plain value, or any part of one.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Part<'a> {
    Closed(&'a Value),
    Object(&'a Members),
    List(&'a List),
}

impl<'a> Part<'a> {
    pub(crate) fn is_object(self) -> bool {
        self.member_count().is_some()
    }

    pub(crate) fn is_array(self) -> bool {
        self.length().is_some()
    }

    pub(crate) fn is_null(self) -> bool {
        matches!(self, Self::Closed(Value::Null))
    }

    /// "an object", "a number", "null" and so on.
    pub(crate) fn kind(self) -> &'static str {
        match self {
            Self::Closed(value) => kind(value),
            Self::Object(_) => "an object",
            Self::List(_) => "an array",
        }
    }

    /// `None` unless this is an array.
    pub(crate) fn length(self) -> Option<usize> {
        match self {
            Self::Closed(Value::Array(items)) => Some(items.len()),
            Self::List(list) => Some(list.len()),
            _ => None,
        }
    }

    /// `None` unless this is an object.
    pub(crate) fn member_count(self) -> Option<usize> {
        match self {
            Self::Closed(Value::Object(map)) => Some(map.len()),
            Self::Object(members) => Some(members.len()),
            _ => None,
        }
    }

    pub(crate) fn member(self, key: &str) -> Option<Self> {
        match self {
            Self::Closed(value) => value.get(key).map(Self::Closed),
            Self::Object(members) => members.get(key).map(Tree::whole),
            Self::List(_) => None,
        }
    }

    pub(crate) fn element(self, index: usize) -> Option<Self> {
        match self {
            Self::Closed(value) => value.get(index).map(Self::Closed),
            Self::List(list) => list.get(index).map(Tree::whole),
            Self::Object(_) => None,
        }
    }

    pub(crate) fn get(self, way: &[Segment]) -> Option<Self> {
        way.iter().try_fold(self, |part, step| match step {
            Segment::Key(key) => part.member(key),
            Segment::Index(index) => part.element(*index),
        })
    }

    /// The part that an RFC 6901 pointer names.
    pub(crate) fn pointer(self, text: &str) -> Option<Self> {
        text.split('/').skip(1).try_fold(self, |part, step| {
            let is_plain = |index: &usize| index.to_string() == step;
            part.member(&unescape(step)?).or_else(|| part.element(step.parse().ok().filter(is_plain)?))
        })
    }

    /// In order. None unless this is an object.
    pub(crate) fn members(self) -> impl Iterator<Item = (&'a str, Self)> {
        let (closed, open) = match self {
            Self::Closed(value) => (value.as_object(), None),
            Self::Object(members) => (None, Some(members)),
            Self::List(_) => (None, None),
        };
        let closed = closed.into_iter().flatten().map(|(key, member)| (key.as_str(), Self::Closed(member)));
        closed.chain(open.into_iter().flat_map(Members::iter).map(|(key, member)| (key, member.whole())))
    }

    /// In order. None unless this is an array.
    pub(crate) fn elements(self) -> impl Iterator<Item = Self> {
        let (closed, open) = match self {
            Self::Closed(value) => (value.as_array(), None),
            Self::List(list) => (None, Some(list)),
            Self::Object(_) => (None, None),
        };
        closed.into_iter().flatten().map(Self::Closed).chain(open.into_iter().flat_map(List::iter).map(Tree::whole))
    }

    /// The index of the first element that `matches`.
    ///
    /// That must accept only an element which holds all the scalars of `wanted`: each under the same keys, and there
    /// either alone or directly in an array. Scalars within the containers of an array do not count.
    pub(crate) fn find(self, wanted: &Value, matches: impl Fn(Part<'_>) -> bool) -> Option<usize> {
        match self {
            Self::List(list) => list.find(wanted, matches),
            _ => self.elements().position(matches),
        }
    }

    /// As [`equal`] has it.
    pub(crate) fn equals(self, other: &Value) -> bool {
        match (self, other) {
            (Self::Closed(value), _) => equal(value, other),
            (Self::Object(members), Value::Object(other)) => {
                members.len() == other.len()
                    && other.iter().all(|(key, other)| self.member(key).is_some_and(|own| own.equals(other)))
            }
            (Self::List(list), Value::Array(other)) => {
                list.len() == other.len() && self.elements().zip(other).all(|(own, other)| own.equals(other))
            }
            _ => false,
        }
    }

    /// A copy, unless this is closed.
    pub(crate) fn as_value(self) -> Cow<'a, Value> {
        match self {
            Self::Closed(value) => Cow::Borrowed(value),
            Self::Object(_) => Cow::Owned(self.members().map(|(key, member)| (key, member.to_value())).collect()),
            Self::List(_) => Cow::Owned(self.elements().map(Self::to_value).collect()),
        }
    }

    pub(crate) fn to_value(self) -> Value {
        self.as_value().into_owned()
    }
}

impl Serialize for Part<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Closed(value) => value.serialize(serializer),
            Self::Object(_) => serializer.collect_map(self.members()),
            Self::List(_) => serializer.collect_seq(self.elements()),
        }
    }
}
