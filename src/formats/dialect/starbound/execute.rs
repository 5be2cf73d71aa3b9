//! Carrying out one operation.

use serde_json::Value;

use super::draft::Draft;
use super::locate::{Goal, PathMiss, Patience, resolve};
use super::manual::Topic;
use super::op::{Op, OpKind};
use super::search;
use crate::base::problem::{Problem, code};
use crate::base::rules::{NullMerge, PatchRules};
use crate::formats::dialect::{Context, Subject};
use crate::formats::json::{MAX_DEPTH, MAX_NEW_VALUES, Part, Pointer, Segment, Size, Spot, preview};

/// A shorter array is quickly searched by a pass.
const LONG_ARRAY: usize = 32;

/// How an operation ended, unless in an error.
#[derive(Debug)]
pub(super) enum Ending {
    Done,
    /// A `test` passed by comparing the value at this place.
    Verified(Pointer),
    /// A `test` failed. The reason is empty unless the run is traced.
    Refused(String),
    NoMatch,
}

pub(super) struct Executor<'a> {
    pub(super) draft: Draft<'a>,
    pub(super) context: &'a Context<'a>,
    pub(super) problems: Vec<Problem>,
    /// The values that `copy` has added to the asset, in this patch and in those before it.
    copied: &'a mut usize,
    /// The same, with those that this patch has copied for a move, or was refused.
    carried: usize,
    patience: Patience,
}

impl<'a> Executor<'a> {
    pub(super) fn new(Subject { tree, copied }: &'a mut Subject, context: &'a Context<'a>) -> Self {
        let draft = Draft::new(tree, context.trace);
        Self { draft, context, problems: Vec::new(), carried: *copied, copied, patience: Patience::default() }
    }

    /// Whether this patch has asked for more new values than the limit allows.
    pub(super) fn has_overdrawn(&self) -> bool {
        self.carried > MAX_NEW_VALUES
    }

    fn rules(&self) -> &'static PatchRules {
        &self.context.rules.patch
    }

    fn manual(&self) -> Option<&'static PatchRules> {
        self.context.rules.manual().map(|manual| &manual.patch)
    }

    pub(super) fn warn_of(&mut self, topic: Topic, spot: &Spot) {
        if self.manual().is_some() {
            self.problems.push(topic.warning(spot));
        }
    }

    /// After an error, the draft may hold part of the operation.
    pub(super) fn execute(&mut self, op: &Op<'_>) -> Result<Ending, Problem> {
        let (member, text) = op.subject();
        if op.search.is_some() {
            self.prepare_search(text);
        }
        if op.kind == OpKind::Test {
            return self.test(op);
        }
        let goal = if op.kind == OpKind::Add && op.search.is_none() { Goal::Vacancy } else { Goal::Existing };
        let mut at = self.locate(op, member, text, goal)?;
        if op.search.is_some() {
            let Some(index) = self.search(op, &at)? else { return Ok(Ending::NoMatch) };
            at.push(index + usize::from(op.kind == OpKind::Add && self.rules().search_adds_after));
        }
        let (value, by) = (op.value.unwrap_or(&Value::Null), op.spot.child("value"));
        match op.kind {
            OpKind::Add => {
                if op.search.is_some() && self.draft.tree.get(&at).is_none_or(|found| *found.as_value() != *value) {
                    self.warn_of(Topic::SearchAdd, &op.spot.child("search"));
                }
                self.add(op, at, value.clone(), &by)?;
            }
            OpKind::Replace => {
                check_depth(op, &at, Part::Closed(value))?;
                self.draft.replace(at, value.clone(), &by);
            }
            OpKind::Merge => self.merge(op, at, value, &by)?,
            OpKind::Remove => self.draft.remove(at, &op.spot),
            OpKind::Move if op.search.is_some() && self.rules().search_move_rewrites => self.move_match(op, at)?,
            OpKind::Move => self.relocate(op, at)?,
            _ => self.copy(op, at)?,
        }
        Ok(Ending::Done)
    }

    /// Only an open array learns from its searches.
    fn prepare_search(&mut self, text: &str) {
        if let Ok((at, Part::Closed(Value::Array(items)))) =
            resolve(self.draft.root(), text, Goal::Existing, self.rules())
            && items.len() >= LONG_ARRAY
        {
            self.draft.tree.open(&at);
        }
    }

    fn locate(&mut self, op: &Op<'_>, member: &str, text: &str, goal: Goal) -> Result<Pointer, Problem> {
        let root = self.draft.root();
        let found = resolve(root, text, goal, self.rules()).map(|(at, _)| at);
        if let Some((manual, topic)) = self.manual().zip(Topic::of_pointer(text))
            && resolve(root, text, goal, manual).ok().map(|(at, _)| at).as_ref() != found.as_ref().ok()
        {
            self.problems.push(topic.warning(&op.spot.child(member)));
        }
        found.map_err(|miss| {
            let error = miss.problem(root, op.name(), text, self.context.target, &mut self.patience);
            error.at(op.spot.child(member).location())
        })
    }

    fn search(&mut self, op: &Op<'_>, at: &Pointer) -> Result<Option<usize>, Problem> {
        let array = self.draft.at(at);
        let found = find(op, at, array, self.rules())?;
        if let Some(manual) = self.manual().filter(|_| op.search.is_some_and(search::has_nested_array))
            && find(op, at, array, manual)? != found
        {
            self.warn_of(Topic::ArrayMatch, &op.spot.child("search"));
        }
        Ok(found)
    }

    fn check_root(&self, op: &Op<'_>, at: &Pointer) -> Result<(), Problem> {
        if at.is_empty() && !self.draft.root().is_null() {
            return Err(Problem::error(code::PATCH_ROOT, format!("`{}` cannot put a value at the root", op.name()))
                .at(op.spot.child("path").location())
                .with_hint("`replace` can swap the whole asset, and `merge` can add keys to it"));
        }
        Ok(())
    }

    fn add(&mut self, op: &Op<'_>, at: Pointer, value: Value, by: &Spot) -> Result<(), Problem> {
        self.check_root(op, &at)?;
        check_depth(op, &at, Part::Closed(&value))?;
        self.draft.add(at, value, by);
        Ok(())
    }

    fn merge(&mut self, op: &Op<'_>, at: Pointer, value: &Value, by: &Spot) -> Result<(), Problem> {
        check_depth(op, &at, Part::Closed(value))?;
        let obeyed = op.nulling && (op.search.is_none() || self.rules().nulling_with_search);
        let clash = self.draft.merge(at, value, if obeyed { NullMerge::Store } else { NullMerge::Keep }, by);
        if clash.is_some() && op.nulling && !obeyed {
            self.warn_of(Topic::SearchNulling, &op.spot.child("nulling"));
        }
        Ok(())
    }

    /// The size of a value that is about to be copied, if the limit allows that.
    fn weigh(&mut self, op: &Op<'_>, at: &Pointer) -> Result<usize, Problem> {
        let size = if self.has_overdrawn() { 0 } else { Size::of_part(self.draft.at(at)).values };
        self.allow(op, size).map(|()| size)
    }

    /// Counts new values against the limit.
    fn allow(&mut self, op: &Op<'_>, values: usize) -> Result<(), Problem> {
        self.carried += values;
        if self.has_overdrawn() {
            let target = self.context.target;
            let message = format!("the patches of {target} copy more than the limit of {MAX_NEW_VALUES} values");
            return Err(Problem::error(code::LIMIT_EXCEEDED, message).at(op.spot.location()));
        }
        Ok(())
    }

    /// Adds a copy of the value at `from`.
    fn copy(&mut self, op: &Op<'_>, from: Pointer) -> Result<(), Problem> {
        let size = self.weigh(op, &from)?;
        self.draft.weigh_for_trace(&from);
        let value = self.draft.at(&from).to_value();
        *self.copied += if op.kind == OpKind::Move { 0 } else { size };
        let to = self.locate(op, "path", op.path, Goal::Vacancy)?;
        self.add(op, to, value, &op.spot.child("from"))
    }

    /// Moves the value at `from`, which creates nothing. `path` is read once the value is gone.
    fn relocate(&mut self, op: &Op<'_>, from: Pointer) -> Result<(), Problem> {
        let Some(lifted) = self.draft.lift(&from, &op.spot) else { return self.move_root(op) };
        let place = self.locate(op, "path", op.path, Goal::Vacancy).and_then(|to| {
            self.check_root(op, &to)?;
            if to.len() > from.len() {
                check_depth(op, &to, lifted.value())?;
            }
            Ok(to)
        });
        match place {
            Ok(to) => {
                self.draft.put_down(lifted, to, &op.spot.child("from"));
                Ok(())
            }
            Err(error) => {
                self.draft.let_go(lifted);
                Err(error)
            }
        }
    }

    /// The root leaves null behind, so it can only go back to where it was.
    fn move_root(&mut self, op: &Op<'_>) -> Result<(), Problem> {
        let root = Pointer::default();
        self.weigh(op, &root)?;
        let value = self.draft.root().to_value();
        self.draft.remove(root, &op.spot);
        let to = self.locate(op, "path", op.path, Goal::Vacancy)?;
        self.add(op, to, value, &op.spot.child("from"))
    }

    /// The games add the match first, and then add the array as it was, less the match, at `from`.
    fn move_match(&mut self, op: &Op<'_>, element: Pointer) -> Result<(), Problem> {
        let mut array = element.clone();
        let Some(Segment::Index(index)) = array.pop() else { return Ok(()) };
        if self.is_plain_move(op, &array) {
            return self.relocate(op, element);
        }
        let mut old = self.draft.at(&array).to_value();
        self.copy(op, element)?;
        let from = self
            .locate(op, "from", op.from, Goal::Vacancy)
            .inspect_err(|_| self.warn_of(Topic::SearchMove, &op.spot.child("from")))?;
        if matches!(from.last(), Some(Segment::Key(_))) && *self.draft.at(&from).as_value() == old {
            self.draft.remove(from.child(index), &op.spot);
            return Ok(());
        }
        self.problems.push(Topic::SearchMove.warning(&op.spot.child("from")));
        if let Value::Array(items) = &mut old {
            items.remove(index);
        }
        self.allow(op, Size::of(&old).values)?;
        self.add(op, from, old, &op.spot.child("from"))
    }

    /// Whether writing the array back is sure to do no more than remove the match, so that it need not be copied.
    fn is_plain_move(&self, op: &Op<'_>, array: &Pointer) -> bool {
        let Ok((to, _)) = resolve(self.draft.root(), op.path, Goal::Vacancy, self.rules()) else { return false };
        let changed = match to.split_last() {
            Some((Segment::Index(_), list)) => list,
            _ => &to,
        };
        // The manual may read such a pointer otherwise, which `locate` warns of.
        Topic::of_pointer(op.from).is_none()
            && matches!(array.last(), Some(Segment::Key(_)))
            && !changed.starts_with(array)
            && !array.starts_with(changed)
    }

    fn test(&mut self, op: &Op<'_>) -> Result<Ending, Problem> {
        let ending = self.judge(op, self.rules())?;
        let topic = Topic::of_pointer(op.path).or(match (op.search, op.value) {
            (Some(wanted), _) => search::has_nested_array(wanted).then_some(Topic::ArrayMatch),
            (None, wanted) => wanted.is_some_and(Value::is_null).then_some(Topic::TestNull),
        });
        let passes = |ending: &Ending| !matches!(ending, Ending::Refused(_));
        if let Some((manual, topic)) = self.manual().zip(topic)
            && self.judge(op, manual).is_ok_and(|promised| passes(&promised)) != passes(&ending)
        {
            self.warn_of(topic, &op.spot);
        }
        Ok(ending)
    }

    fn judge(&self, op: &Op<'_>, rules: &PatchRules) -> Result<Ending, Problem> {
        let found = match resolve(self.draft.root(), op.path, Goal::Existing, rules) {
            Ok(found) => Some(found),
            Err(PathMiss::Absent { .. }) => None,
            Err(PathMiss::Malformed(fault)) => return Err(fault.problem(op.path).at(op.spot.child("path").location())),
        };
        let wanted = op.value.filter(|value| rules.test_compares_null || !value.is_null());
        let holds = match &found {
            None => false,
            Some((at, array)) if op.search.is_some() => find(op, at, *array, rules)?.is_some(),
            Some((_, value)) => wanted.is_none_or(|wanted| value.equals(wanted)),
        };
        Ok(match found {
            _ if holds == op.inverse && !self.context.trace => Ending::Refused(String::new()),
            _ if holds == op.inverse => Ending::Refused(refusal(op, wanted, found.map(|(_, value)| value))),
            Some((at, _)) if holds && wanted.is_some() => Ending::Verified(at),
            _ => Ending::Done,
        })
    }
}

/// What a failed test wanted, and what it found.
fn refusal(op: &Op<'_>, wanted: Option<&Value>, found: Option<Part<'_>>) -> String {
    let not = if op.inverse { "not " } else { "" };
    let wish = match (op.search, wanted) {
        (Some(search), _) => format!("to hold a match for {}", preview(search)),
        (None, Some(value)) => format!("to be {}", preview(value)),
        (None, None) => "to exist".to_owned(),
    };
    format!(
        "the test wanted `{}` {not}{wish}, and found {}",
        op.path,
        found.as_ref().map_or("nothing".to_owned(), preview)
    )
}

fn find(op: &Op<'_>, at: &Pointer, array: Part<'_>, rules: &PatchRules) -> Result<Option<usize>, Problem> {
    if !array.is_array() {
        let message = format!("`search` needs an array, but {} is {}", at.describe(), array.kind());
        return Err(Problem::error(code::PATCH_SEARCH_NOT_ARRAY, message)
            .at(op.spot.child(op.subject().0).location())
            .with_hint("point at the array itself, not at one of its elements"));
    }
    Ok(op.search.and_then(|wanted| search::find(array, wanted, op.exact, rules)))
}

fn check_depth(op: &Op<'_>, at: &Pointer, value: Part<'_>) -> Result<(), Problem> {
    if at.len() + Size::of_part(value).depth <= MAX_DEPTH {
        return Ok(());
    }
    let message = format!("the result would be nested deeper than the limit of {MAX_DEPTH}");
    Err(Problem::error(code::LIMIT_EXCEEDED, message).at(op.spot.location()))
}
