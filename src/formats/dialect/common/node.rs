//! Walking a patch without losing track of positions.

use serde_json::Value;

use super::Trail;
use crate::base::problem::{Code, Problem};
use crate::formats::json::{Document, Pointer, Spot};

/// A value in a patch. It borrows the way to itself from its parent, so that walking allocates nothing.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    pub(crate) value: &'a Value,
    way: Way<'a>,
}

#[derive(Clone, Copy)]
enum Way<'a> {
    Root(&'a Spot, Option<&'a Trail>),
    Key(&'a Way<'a>, &'a str),
    Index(&'a Way<'a>, usize),
}

impl<'a> Node<'a> {
    pub(crate) fn root(document: &'a Document) -> Self {
        Self::new(&document.value, &document.spot)
    }

    pub(crate) fn new(value: &'a Value, spot: &'a Spot) -> Self {
        Self { value, way: Way::Root(spot, None) }
    }

    /// The root of a document into which other files were merged, as `trail` recorded.
    pub(crate) fn gathered(document: &'a Document, trail: &'a Trail) -> Self {
        Self { value: &document.value, way: Way::Root(&document.spot, Some(trail)) }
    }

    /// The same position, standing for a value that was derived from the one written there.
    pub(crate) fn holding(self, value: &'a Value) -> Self {
        Self { value, way: self.way }
    }

    pub(crate) fn get(&self, key: &str) -> Option<Node<'_>> {
        let (key, value) = self.value.as_object()?.get_key_value(key)?;
        Some(Node { value, way: Way::Key(&self.way, key) })
    }

    /// Nothing, unless this is an object.
    pub(crate) fn members(&self) -> impl Iterator<Item = (&str, Node<'_>)> {
        let members = self.value.as_object().into_iter().flatten();
        members.map(|(key, value)| (key.as_str(), Node { value, way: Way::Key(&self.way, key) }))
    }

    /// Nothing, unless this is an array.
    pub(crate) fn elements(&self) -> impl Iterator<Item = Node<'_>> {
        let elements = self.value.as_array().into_iter().flatten().enumerate();
        elements.map(|(index, value)| Node { value, way: Way::Index(&self.way, index) })
    }

    /// An array's elements, or any other value alone.
    pub(crate) fn one_or_many(&self) -> impl Iterator<Item = Node<'_>> {
        self.elements().chain((!self.value.is_array()).then_some(*self))
    }

    pub(crate) fn spot(&self) -> Spot {
        let (mut way, mut steps) = (&self.way, Vec::new());
        let (root, trail) = loop {
            let (parent, step) = match *way {
                Way::Root(root, trail) => break (root, trail),
                Way::Key(parent, key) => (parent, key.into()),
                Way::Index(parent, index) => (parent, index.into()),
            };
            way = parent;
            steps.push(step);
        };
        steps.reverse();
        trail.and_then(|trail| trail.author(&Pointer::from(&steps[..]))).unwrap_or_else(|| root.descend(&steps))
    }

    pub(crate) fn error(&self, code: Code, message: impl Into<String>) -> Problem {
        Problem::error(code, message).at(self.spot().location())
    }

    pub(crate) fn warning(&self, code: Code, message: impl Into<String>) -> Problem {
        Problem::warning(code, message).at(self.spot().location())
    }

    /// Points a diagnostic at this member's key.
    pub(crate) fn at_key(&self, problem: Problem) -> Problem {
        problem.at(self.spot().key_location())
    }

    /// Points a diagnostic here, unless it already has a line.
    pub(crate) fn locate(&self, problem: Problem) -> Problem {
        if problem.has_range() { problem } else { problem.at(self.spot().location()) }
    }

    /// Places the failure to read a file that is named here.
    pub(crate) fn failed_to_read(&self, problem: Problem) -> Problem {
        if !problem.has_range() {
            return self.locate(problem);
        }
        problem.with_related(self.spot().location(), "this file is read")
    }
}
