//! Positions in a JSON value, shown as RFC 6901 pointers.

use std::borrow::Cow;
use std::fmt;
use std::ops::Deref;

use serde::{Deserialize, Serialize};
use serde_json::Value;

/// One move down from a container.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Segment {
    Key(String),
    Index(usize),
}

impl Segment {
    /// The part of a container that it leads to.
    pub(crate) fn get_mut<'a>(&self, container: &'a mut Value) -> Option<&'a mut Value> {
        match self {
            Self::Key(key) => container.get_mut(key),
            Self::Index(index) => container.get_mut(index),
        }
    }
}

impl From<&str> for Segment {
    fn from(key: &str) -> Self {
        Self::Key(key.to_owned())
    }
}

impl From<usize> for Segment {
    fn from(index: usize) -> Self {
        Self::Index(index)
    }
}

/// The way from the root to a value. The default is the root.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Pointer(Vec<Segment>);

impl Pointer {
    pub(crate) fn push(&mut self, step: impl Into<Segment>) {
        self.0.push(step.into());
    }

    pub(crate) fn pop(&mut self) -> Option<Segment> {
        self.0.pop()
    }

    pub(crate) fn child(&self, step: impl Into<Segment>) -> Self {
        self.join(&[step.into()])
    }

    pub(crate) fn join(&self, steps: &[Segment]) -> Self {
        Self([&self.0, steps].concat())
    }

    pub(crate) fn get<'a>(&self, root: &'a Value) -> Option<&'a Value> {
        self.iter().try_fold(root, |value, step| match step {
            Segment::Key(key) => value.get(key),
            Segment::Index(index) => value.get(index),
        })
    }

    pub(crate) fn get_mut<'a>(&self, root: &'a mut Value) -> Option<&'a mut Value> {
        Self::follow_mut(self, root)
    }

    pub(crate) fn follow_mut<'a>(steps: &[Segment], root: &'a mut Value) -> Option<&'a mut Value> {
        steps.iter().try_fold(root, |value, step| step.get_mut(value))
    }

    /// The pointer in backticks, or "the root", for a message.
    pub(crate) fn describe(&self) -> String {
        if self.is_empty() { "the root".to_owned() } else { format!("`{self}`") }
    }
}

impl Deref for Pointer {
    type Target = [Segment];

    fn deref(&self) -> &[Segment] {
        &self.0
    }
}

impl From<&[Segment]> for Pointer {
    fn from(steps: &[Segment]) -> Self {
        Self(steps.to_vec())
    }
}

impl fmt::Display for Pointer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|step| match step {
            Segment::Key(key) => write!(f, "/{}", key.replace('~', "~0").replace('/', "~1")),
            Segment::Index(index) => write!(f, "/{index}"),
        })
    }
}

/// A container's parts, in order.
pub(crate) fn parts(value: &Value) -> impl Iterator<Item = (Segment, &Value)> {
    let members = value.as_object().into_iter().flatten().map(|(key, member)| (key.as_str().into(), member));
    members.chain(value.as_array().into_iter().flatten().enumerate().map(|(index, item)| (index.into(), item)))
}

/// Decodes one segment of a pointer. `None` if a `~` is not followed by `0` or `1`.
pub(crate) fn unescape(segment: &str) -> Option<Cow<'_, str>> {
    if !segment.contains('~') {
        return Some(Cow::Borrowed(segment));
    }
    let valid = segment.split('~').skip(1).all(|rest| rest.starts_with(['0', '1']));
    valid.then(|| Cow::Owned(segment.replace("~1", "/").replace("~0", "~")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_round_trip() {
        assert_eq!(Pointer::default().child("a/~1").child(2).to_string(), "/a~1~01/2");
        assert_eq!(unescape("a~1~01").as_deref(), Some("a/~1"));
        assert_eq!((unescape("a~"), unescape("~~0")), (None, None));
    }
}
