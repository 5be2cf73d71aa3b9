//! Cutting a trace down to what touches one value.

use foldhash::{HashMap, HashSet};
use serde_json::Value;

use super::provenance::{Moves, sides};
use crate::assets::{self, Finished, Product};
use crate::diagnostic::Diagnostic;
use crate::dialect::Verdict;
use crate::json::{Action, Edit, Step, unescape};

/// The way to a value, followed backwards through a chain. Whether a segment is a key or an index depends on
/// what it meets.
pub(super) struct Focus {
    way: Vec<String>,
    /// The value exists at this point of the chain.
    exists: bool,
    /// An element on the way has yet to be inserted, so its index is another element's.
    unborn: bool,
}

fn segments(pointer: &str) -> Option<Vec<String>> {
    pointer.split('/').skip(1).map(|segment| unescape(segment).map(String::from)).collect()
}

fn text(step: &Step) -> String {
    match step {
        Step::Key(key) => key.clone(),
        Step::Index(index) => index.to_string(),
    }
}

/// The part of `value` that `way` leads to, and the steps to it.
fn follow<'a>(value: &'a Value, way: &[String]) -> Option<(Vec<Step>, &'a Value)> {
    way.iter().try_fold((Vec::new(), value), |(mut steps, value), segment| {
        let (step, part) = match value {
            Value::Array(items) => {
                segment.parse().ok().and_then(|index| Some((Step::Index(index), items.get(index)?)))?
            }
            _ => (segment.as_str().into(), value.get(segment)?),
        };
        steps.push(step);
        Some((steps, part))
    })
}

impl Focus {
    /// The first `/` may be left out, as for asset paths.
    pub(super) fn parse(pointer: &str) -> Result<Self, Diagnostic> {
        let way = if pointer.is_empty() { Some(Vec::new()) } else { segments(&assets::rooted(pointer)) };
        way.map(|way| Self { way, exists: false, unborn: false }).ok_or_else(|| {
            Diagnostic::usage(format!("`{pointer}` is not a JSON pointer"))
                .with_hint("in a key, write `~` as `~0` and `/` as `~1`")
        })
    }

    /// Drops the operations and edits that are beside the point. Gives the indexes of the steps that are.
    pub(super) fn narrow(mut self, finished: &mut Finished) -> HashSet<usize> {
        self.exists = matches!(&finished.product, Product::Json(value) if follow(value, &self.way).is_some());
        let mut hidden = HashSet::default();
        for (index, step) in finished.trace.steps.iter_mut().enumerate().rev() {
            self.narrow_step(step);
            // A patch that did not run might have been meant for any value.
            if step.operations.is_empty() && step.verdict == Verdict::Applied && step.picture.is_none() {
                hidden.insert(index);
            }
        }
        hidden
    }

    fn narrow_step(&mut self, step: &mut assets::Step) {
        let edits: Vec<_> =
            step.operations.iter().flat_map(|one| &one.edits).map(|(edit, _)| edit.at.clone()).collect();
        let sources: HashMap<_, _> = Moves::of(step).sources;
        let (mut number, mut kept) = (edits.len(), HashSet::default());
        // The removal that the value was moved from, and the way from the moved value to it.
        let mut carried: Option<(usize, Vec<String>)> = None;
        for (index, operation) in step.operations.iter_mut().enumerate().rev() {
            let relevant = operation.edits.is_empty() && self.is_named_by(&operation.path);
            let mut touching = Vec::new();
            for (edit, site) in operation.edits.drain(..).rev() {
                number -= 1;
                if let Some((_, inner)) = carried.take_if(|(removal, _)| *removal == number) {
                    (self.way, self.exists, self.unborn) =
                        (edit.at.iter().map(text).chain(inner).collect(), false, false);
                }
                let Some(part) = self.undo(&edit) else { continue };
                if let Some(&removal) = sources.get(&number).filter(|_| edit.at.len() <= self.way.len()) {
                    let inner = self.way[edit.at.len()..].to_vec();
                    if removal < number {
                        (carried, self.unborn) = (Some((removal, inner)), true);
                    } else {
                        let way = edits[removal].iter().map(text).chain(inner).collect();
                        *self = Self { way, exists: true, unborn: false };
                    }
                }
                touching.push((part, site));
            }
            if relevant || !touching.is_empty() {
                kept.extend(operation.cause.into_iter().chain([index]));
            }
            operation.edits.extend(touching.into_iter().rev());
        }
        let mut indexes = 0..;
        step.operations.retain(|_| indexes.next().is_some_and(|index| kept.contains(&index)));
    }

    /// Whether a written path leads to the value, into it or to a container around it.
    fn is_named_by(&self, path: &str) -> bool {
        segments(path).is_none_or(|written| written.iter().zip(&self.way).all(|(a, b)| a == b || a == "-"))
    }

    /// Steps back over an edit. Gives the part of it that touches the value.
    fn undo(&mut self, edit: &Edit) -> Option<Edit> {
        if self.unborn {
            return None;
        }
        let shared = edit.at.iter().zip(&self.way).take_while(|(step, segment)| text(step) == **segment).count();
        if let Some((&Step::Index(index), array)) = edit.at.split_last()
            && shared >= array.len()
            && let Some(own) = self.way.get(array.len()).and_then(|segment| segment.parse::<usize>().ok())
        {
            let earlier = match edit.action {
                Action::Insert(_) if index < own => own - 1,
                Action::Remove(_) if index < own || (index == own && self.exists) => own.saturating_add(1),
                _ => own,
            };
            self.unborn = index == own && matches!(edit.action, Action::Insert(_));
            if earlier != own {
                self.way[array.len()] = earlier.to_string();
                return None;
            }
        }
        if shared < edit.at.len() {
            return (shared == self.way.len()).then(|| edit.clone());
        }
        let inner = &self.way[shared..];
        let (old, new) =
            (sides(edit).0.and_then(|old| follow(old, inner)), sides(edit).1.and_then(|new| follow(new, inner)));
        self.exists = old.is_some();
        let (steps, action) = match (old, new) {
            (Some((steps, old)), Some((_, new))) => (steps, Action::Replace { old: old.clone(), new: new.clone() }),
            (Some((steps, old)), None) => (steps, Action::Remove(old.clone())),
            (None, Some((steps, new))) => (steps, Action::Insert(new.clone())),
            (None, None) => return None,
        };
        Some(Edit { at: edit.at.join(&steps), action })
    }
}
