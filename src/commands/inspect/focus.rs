//! Cutting a trace down to what touches one value.
//!
//! The pointer names the value in the final asset. Its earlier names differ, because elements shift and values move.
//! So the trace is read backwards, and the name is corrected at each edit.

use foldhash::HashSet;
use serde_json::Value;

use crate::base::path::rooted;
use crate::base::problem::Problem;
use crate::formats::dialect::AppliedOp;
use crate::formats::json::{Action, Edit, Pointer, Segment, unescape};
use crate::load::assets::{Finished, LinkTrace};
use crate::load::provenance::Moves;

/// A pointer's segments. Whether one is a key or an index depends on what it meets.
type Route = Vec<String>;

/// The value, at one point of the chain.
pub(super) struct Focus {
    route: Route,
    presence: Existence,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Existence {
    Present,
    /// Nothing is at its place.
    Absent,
    /// An element on the way to it has yet to be inserted, so its route leads to some other value.
    Unborn,
}

/// The value was put down by a move, and the edit that took it up is still to be met.
struct Carried {
    /// That edit's number in its patch.
    removal: usize,
    /// From the moved value to the one in focus.
    inner: Route,
}

impl Focus {
    /// The first `/` may be left out, as for asset paths.
    pub(super) fn parse(pointer: &str) -> Result<Self, Problem> {
        let route = if pointer.is_empty() { Some(Route::new()) } else { route_of(&rooted(pointer)) };
        let Some(route) = route else {
            return Err(Problem::usage(format!("`{pointer}` is not a JSON pointer"))
                .with_hint("in a key, write `~` as `~0` and `/` as `~1`"));
        };
        Ok(Self { route, presence: Existence::Absent })
    }

    /// The asset's steps, each with only the operations and edits that touch the value.
    pub(super) fn narrow(mut self, finished: &Finished) -> Vec<LinkTrace> {
        if finished.json().is_some_and(|value| follow(&value, &self.route).is_some()) {
            self.presence = Existence::Present;
        }
        let mut steps: Vec<_> = finished.trace.steps.iter().rev().map(|step| self.rewind(step)).collect();
        steps.reverse();
        steps
    }

    /// Steps back over one patch, and gives what is left of it.
    fn rewind(&mut self, step: &LinkTrace) -> LinkTrace {
        let edits: Vec<_> = step.edits().map(|(edit, _)| edit).collect();
        let mut rewinder = Rewinder { focus: self, moves: Moves::of(step), next: edits.len(), edits, carried: None };
        let mut operations = step.operations.clone();
        let mut kept = HashSet::default();
        for (index, operation) in operations.iter_mut().enumerate().rev() {
            if rewinder.narrow(operation) {
                kept.insert(index);
                // The failure that undid it says why it came to nothing.
                kept.extend(operation.cause);
            }
        }
        let operations = operations.into_iter().enumerate().filter(|(index, _)| kept.contains(index));
        LinkTrace { operations: operations.map(|(_, operation)| operation).collect(), ..step.clone() }
    }

    /// Whether a written path leads to the value, into it or to a container around it.
    fn is_named_by(&self, path: &str) -> bool {
        route_of(path).is_none_or(|written| written.iter().zip(&self.route).all(|(a, b)| a == b || a == "-"))
    }

    /// Steps back over an edit. Gives the part of it that touches the value.
    fn undo(&mut self, edit: &Edit) -> Option<Edit> {
        if self.presence == Existence::Unborn {
            return None;
        }
        let shared = edit.at.iter().zip(&self.route).take_while(|(segment, text)| spell(segment) == **text).count();
        if shared + 1 >= edit.at.len() && self.unshift(edit) {
            None
        } else if shared == edit.at.len() {
            self.undo_container(edit)
        } else if shared == self.route.len() {
            // The edit is inside the value.
            Some(edit.clone())
        } else {
            None
        }
    }

    /// For an edit of a container on the route. If it shifted the element that the route goes through, corrects the
    /// route and gives true.
    fn unshift(&mut self, edit: &Edit) -> bool {
        let Some((&Segment::Index(edited), list)) = edit.at.split_last() else { return false };
        let Some(text) = self.route.get_mut(list.len()) else { return false };
        let Ok(own) = text.parse::<usize>() else { return false };
        let earlier = match edit.action {
            Action::Insert(_) if edited < own => own - 1,
            Action::Remove(_) if edited < own => own.saturating_add(1),
            // The value is the one that took the removed element's place.
            Action::Remove(_) if edited == own && self.presence == Existence::Present => own.saturating_add(1),
            _ => return false,
        };
        *text = earlier.to_string();
        true
    }

    /// Steps back over an edit of the value itself, or of a container around it.
    fn undo_container(&mut self, edit: &Edit) -> Option<Edit> {
        let inner = &self.route[edit.at.len()..];
        let old = edit.old_value().and_then(|old| follow(old, inner));
        let new = edit.new_value().and_then(|new| follow(new, inner));
        self.presence = match (&edit.action, edit.at.last()) {
            (Action::Insert(_), Some(Segment::Index(_))) => Existence::Unborn,
            _ if old.is_some() => Existence::Present,
            _ => Existence::Absent,
        };
        let (way, action) = match (old, new) {
            (Some((way, old)), Some((_, new))) => (way, Action::Replace { old: old.clone(), new: new.clone() }),
            (Some((way, old)), None) => (way, Action::Remove(old.clone())),
            (None, Some((way, new))) => (way, Action::Insert(new.clone())),
            (None, None) => return None,
        };
        Some(Edit { at: edit.at.join(&way), action })
    }

    /// Puts the focus on the part `inner` of the value that `removal` took away.
    fn jump_to(&mut self, removal: &Edit, inner: Route, presence: Existence) {
        self.route = removal.at.iter().map(spell).chain(inner).collect();
        self.presence = presence;
    }
}

/// Takes a [`Focus`] backwards through the edits of one patch.
struct Rewinder<'a> {
    focus: &'a mut Focus,
    edits: Vec<&'a Edit>,
    moves: Moves,
    /// The number of the edit after the one to be met next.
    next: usize,
    carried: Option<Carried>,
}

impl Rewinder<'_> {
    /// Keeps of an operation's edits the parts that touch the value. Gives whether it is worth showing.
    fn narrow(&mut self, operation: &mut AppliedOp) -> bool {
        if operation.edits.is_empty() {
            return self.focus.is_named_by(&operation.path);
        }
        let backwards = operation.edits.drain(..).rev();
        let mut touching: Vec<_> = backwards.filter_map(|(_, site)| Some((self.undo_next()?, site))).collect();
        touching.reverse();
        operation.edits = touching;
        !operation.edits.is_empty()
    }

    fn undo_next(&mut self) -> Option<Edit> {
        self.next -= 1;
        let edit = self.edits[self.next];
        if let Some(carried) = self.carried.take_if(|carried| carried.removal == self.next) {
            self.focus.jump_to(edit, carried.inner, Existence::Absent);
        }
        let part = self.focus.undo(edit)?;
        if let Some(&removal) = self.moves.sources.get(&self.next)
            && let Some(inner) = self.focus.route.get(edit.at.len()..)
        {
            self.follow_move(removal, inner.to_vec());
        }
        Some(part)
    }

    /// The edit just undone put the value down, and `removal` takes it up.
    fn follow_move(&mut self, removal: usize, inner: Route) {
        if removal < self.next {
            self.carried = Some(Carried { removal, inner });
            self.focus.presence = Existence::Unborn;
        } else {
            // It was put down first, so here it still stands in its old place.
            self.focus.jump_to(self.edits[removal], inner, Existence::Present);
        }
    }
}

fn route_of(pointer: &str) -> Option<Route> {
    pointer.split('/').skip(1).map(|segment| unescape(segment).map(String::from)).collect()
}

fn spell(segment: &Segment) -> String {
    match segment {
        Segment::Key(key) => key.clone(),
        Segment::Index(index) => index.to_string(),
    }
}

/// The way that a route takes through a value, and the part at its end.
fn follow<'a>(mut value: &'a Value, route: &[String]) -> Option<(Pointer, &'a Value)> {
    let mut way = Pointer::default();
    for text in route {
        if value.is_array() {
            let index: usize = text.parse().ok()?;
            value = value.get(index)?;
            way.push(index);
        } else {
            value = value.get(text)?;
            way.push(text.as_str());
        }
    }
    Some((way, value))
}
