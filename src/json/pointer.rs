//! Positions in a JSON value, shown as RFC 6901 pointers.

use std::borrow::Cow;
use std::fmt;
use std::ops::Deref;

use serde_json::Value;

/// One move down from a container.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    Key(String),
    Index(usize),
}

impl From<&str> for Step {
    fn from(key: &str) -> Self {
        Self::Key(key.to_owned())
    }
}

impl From<usize> for Step {
    fn from(index: usize) -> Self {
        Self::Index(index)
    }
}

/// The way from the root to a value. The default is the root.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Pointer(Vec<Step>);

impl Pointer {
    pub(crate) fn push(&mut self, step: impl Into<Step>) {
        self.0.push(step.into());
    }

    pub(crate) fn pop(&mut self) -> Option<Step> {
        self.0.pop()
    }

    pub(crate) fn child(&self, step: impl Into<Step>) -> Self {
        self.join(&[step.into()])
    }

    pub(crate) fn join(&self, steps: &[Step]) -> Self {
        Self([&self.0, steps].concat())
    }

    pub(crate) fn get<'a>(&self, root: &'a Value) -> Option<&'a Value> {
        self.iter().try_fold(root, |value, step| match step {
            Step::Key(key) => value.get(key),
            Step::Index(index) => value.get(index),
        })
    }

    pub(crate) fn get_mut<'a>(&self, root: &'a mut Value) -> Option<&'a mut Value> {
        Self::follow_mut(self, root)
    }

    pub(crate) fn follow_mut<'a>(steps: &[Step], root: &'a mut Value) -> Option<&'a mut Value> {
        steps.iter().try_fold(root, |value, step| match step {
            Step::Key(key) => value.get_mut(key),
            Step::Index(index) => value.get_mut(index),
        })
    }

    /// The pointer in backticks, or "the root", for a message.
    pub(crate) fn describe(&self) -> String {
        if self.is_empty() { "the root".to_owned() } else { format!("`{self}`") }
    }
}

impl Deref for Pointer {
    type Target = [Step];

    fn deref(&self) -> &[Step] {
        &self.0
    }
}

impl From<&[Step]> for Pointer {
    fn from(steps: &[Step]) -> Self {
        Self(steps.to_vec())
    }
}

impl fmt::Display for Pointer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|step| match step {
            Step::Key(key) => write!(f, "/{}", key.replace('~', "~0").replace('/', "~1")),
            Step::Index(index) => write!(f, "/{index}"),
        })
    }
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
