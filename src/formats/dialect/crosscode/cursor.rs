//! The place in the target that a patch works on, and every way of changing it.

use foldhash::HashSet;
use serde_json::Value;

use super::key::{Key, position};
use crate::base::problem::{Problem, dialect_code};
use crate::formats::dialect::Context;
use crate::formats::dialect::common::{Fallible, Journal, Node, check_depth, contents, quoted, remove_members, site};
use crate::formats::json::{Pointer, Segment, Size, kind, preview};

/// Entering a child takes it out of its parent, and leaving puts it back, so no step walks down from the root.
pub(super) struct Descent<'a> {
    pub(super) journal: Journal,
    target: &'a str,
    value: Value,
    parents: Vec<Value>,
    at: Pointer,
    /// Deleted members that are still in `value`. Keeping key order makes removal cost a pass over the object,
    /// so a run of deletions shares one.
    deleted: HashSet<String>,
}

impl<'a> Descent<'a> {
    pub(super) fn new(root: Value, context: &Context<'a>) -> Self {
        let journal = Journal::for_gradual_patch(&root, context);
        let deleted = HashSet::default();
        Self { journal, target: context.target, value: root, parents: Vec::new(), at: Pointer::default(), deleted }
    }

    pub(super) fn finish(mut self) -> (Value, Journal) {
        self.exit_to(0);
        (self.value, self.journal)
    }

    pub(super) fn value(&self) -> &Value {
        &self.value
    }

    pub(super) fn depth(&self) -> usize {
        self.parents.len()
    }

    pub(super) fn site(&self) -> String {
        site(&self.at, self.target)
    }

    pub(super) fn snapshot(&mut self) -> Fallible<Value> {
        self.settle();
        self.journal.budget.copy(&self.value)
    }

    /// Whether the key is `length` on an array, which can be written but not read or deleted.
    pub(super) fn is_length(&self, key: &Key<'_>) -> bool {
        self.value.is_array() && key.name == "length"
    }

    pub(super) fn has(&self, key: &Key<'_>) -> Fallible<bool> {
        self.check_readable(key)?;
        Ok(key.find(&self.value).is_some() && !self.deleted.contains(&*key.name))
    }

    pub(super) fn enter(&mut self, key: &Key<'_>) -> Fallible {
        self.settle();
        self.check_readable(key)?;
        let Some((step, _)) = key.find(&self.value) else {
            return Err(key.missing("ENTER", &self.value, &self.site()));
        };
        let entered = step.get_mut(&mut self.value).map(std::mem::take).unwrap_or_default();
        self.parents.push(std::mem::replace(&mut self.value, entered));
        self.at.push(step);
        Ok(())
    }

    pub(super) fn exit_to(&mut self, depth: usize) {
        self.settle();
        while self.depth() > depth
            && let (Some(parent), Some(step)) = (self.parents.pop(), self.at.pop())
        {
            let left = std::mem::replace(&mut self.value, parent);
            if let Some(slot) = step.get_mut(&mut self.value) {
                *slot = left;
            }
        }
    }

    pub(super) fn write(&mut self, key: &Key<'_>, content: &Node<'_>) -> Fallible {
        if self.is_length(key) {
            return self.set_length(content);
        }
        self.check_readable(key)?;
        self.check_fits(content)?;
        if self.deleted.contains(&*key.name) {
            self.settle();
        }
        if let Some(index) = key.index() {
            self.pad(index, &key.node)?;
        }
        let step = match (&mut self.value, key.index()) {
            (Value::Object(map), _) => {
                map.insert(key.name.to_string(), content.value.clone());
                Segment::from(&*key.name)
            }
            (Value::Array(items), Some(index)) => {
                match items.get_mut(index) {
                    Some(slot) => slot.clone_from(content.value),
                    None => items.push(content.value.clone()),
                }
                index.into()
            }
            _ => {
                self.journal.warn(|| not_an_index(key, &self.value, &site(&self.at, self.target)));
                return Ok(());
            }
        };
        self.journal.wrote_part(&self.at, step, content);
        Ok(())
    }

    /// An array's element becomes null; nothing shifts.
    pub(super) fn delete(&mut self, key: &Key<'_>) -> Fallible {
        self.check_readable(key)?;
        let Some((step, _)) = key.find(&self.value).filter(|_| !self.deleted.contains(&*key.name)) else {
            let message =
                || format!("there is no key {} to delete at {}", quoted(&key.name), site(&self.at, self.target));
            self.journal.does_nothing(&key.node, message);
            return Ok(());
        };
        if let Value::Object(map) = &self.value {
            self.journal.budget.shift(if self.deleted.is_empty() { map.len() } else { 0 })?;
            self.deleted.insert(key.name.to_string());
        } else if let Some(slot) = step.get_mut(&mut self.value) {
            *slot = Value::Null;
        }
        self.journal.wrote_part(&self.at, step, &key.node);
        Ok(())
    }

    /// Inserts before a position, or appends.
    pub(super) fn insert(&mut self, index: Option<&Node<'_>>, content: &Node<'_>) -> Fallible {
        self.check_fits(content)?;
        let Value::Array(items) = &mut self.value else { return Err(self.wrong_type("add an element to", content)) };
        let index = index.map_or(Ok(items.len()), |index| position(index, items.len()))?;
        self.journal.budget.shift(items.len() - index)?;
        self.journal.inserted(&self.at, items.len(), index, [*content]);
        items.insert(index, content.value.clone());
        Ok(())
    }

    pub(super) fn remove(&mut self, by: &Node<'_>) -> Fallible {
        let Value::Array(items) = &mut self.value else { return Err(self.wrong_type("remove an element from", by)) };
        let index = position(by, items.len())?;
        if index == items.len() {
            let message =
                || format!("{} has no element `{}` to remove", site(&self.at, self.target), preview(by.value));
            self.journal.does_nothing(by, message);
            return Ok(());
        }
        self.journal.budget.shift(items.len() - index)?;
        self.journal.removed(&self.at, items.len(), &[index], by);
        items.remove(index);
        Ok(())
    }

    /// The error for a change that the value here has the wrong type for.
    pub(super) fn wrong_type(&self, verb: &str, by: &Node<'_>) -> Problem {
        let message = format!("cannot {verb} {}, which is {}", self.site(), kind(&self.value));
        by.error(dialect_code::STEP_WRONG_TYPE, message).with_label(contents(&self.value))
    }

    fn settle(&mut self) {
        if let Some(map) = self.value.as_object_mut().filter(|_| !self.deleted.is_empty()) {
            remove_members(map, &std::mem::take(&mut self.deleted).iter().map(String::as_str).collect());
        }
    }

    fn set_length(&mut self, content: &Node<'_>) -> Fallible {
        let Some(length) = content.value.as_f64().filter(|length| *length >= 0.0 && length.fract() == 0.0) else {
            let message = format!("the `length` of {} must be a whole number, 0 or more", self.site());
            return Err(content.error(dialect_code::STEP_INVALID, message));
        };
        let length = length as usize;
        self.pad(length, content)?;
        if let Value::Array(items) = &mut self.value {
            self.journal.removed(&self.at, items.len(), &Vec::from_iter(length..items.len()), content);
            items.truncate(length);
        }
        Ok(())
    }

    /// Makes an array at least this long. Does nothing to an object.
    fn pad(&mut self, length: usize, by: &Node<'_>) -> Fallible {
        let Value::Array(items) = &mut self.value else { return Ok(()) };
        let nulls = length.saturating_sub(items.len());
        if nulls == 0 {
            return Ok(());
        }
        self.journal.budget.create(nulls).map_err(|error| {
            by.locate(error).with_label(format!("this pads an array of {} with null up to here", items.len()))
        })?;
        self.journal.inserted(&self.at, items.len(), items.len(), std::iter::repeat_n(*by, nulls));
        items.extend(std::iter::repeat_n(Value::Null, nulls));
        Ok(())
    }

    fn check_fits(&self, content: &Node<'_>) -> Fallible {
        check_depth(self.depth() + 1 + Size::of(content.value).depth)
    }

    fn check_readable(&self, key: &Key<'_>) -> Fallible {
        if self.is_length(key) {
            let message = format!("the `length` of {} can only be set", self.site());
            return Err(key.node.error(dialect_code::STEP_INVALID, message));
        }
        if self.value.is_object() || self.value.is_array() {
            return Ok(());
        }
        Err(self.wrong_type(&format!("use the key {} on", quoted(&key.name)), &key.node))
    }
}

fn not_an_index(key: &Key<'_>, array: &Value, site: &str) -> Problem {
    let message = format!("{site} is an array, so the value written to {} is lost", quoted(&key.name));
    key.node
        .warning(dialect_code::STEP_KEY_IGNORED, message)
        .with_label(contents(array))
        .with_hint("an array's keys are its indexes, counted from 0; `ADD_ARRAY_ELEMENT` appends")
}
