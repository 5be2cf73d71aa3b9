//! Running a patch file: its scopes, what a failure undoes, and the trace.

use std::mem;

use serde_json::Value;

use super::execute::{Ending, Executor};
use super::idle;
use super::locate::{Goal, PathMiss, as_written, resolve};
use super::manual::Topic;
use super::op::{Op, OpKind};
use super::verified::Verified;
use crate::base::path::Reference;
use crate::base::problem::{Cause, Problem, Severity, code};
use crate::base::rules::NullMerge;
use crate::base::text::count;
use crate::formats::dialect::{AppliedOp, Context, MAX_NESTING, OpVerdict, PatchOutcome, Site, Subject};
use crate::formats::json::{Document, Part, Pointer, Segment, Spot, edits_between, preview};

/// Why a scope ends early.
enum Stop {
    Test,
    Error(Problem),
}

/// A moment to undo to.
#[derive(Clone, Copy, Default)]
struct UndoPoint {
    changes: usize,
    operations: usize,
    applied: usize,
}

pub(super) struct Run<'a> {
    executor: Executor<'a>,
    context: &'a Context<'a>,
    operations: Vec<AppliedOp>,
    /// The number of operations whose changes stand.
    applied: usize,
    /// Only kept for the trace.
    verified: Verified,
    asset_failed: bool,
}

impl<'a> Run<'a> {
    pub(super) fn new(subject: &'a mut Subject, context: &'a Context<'a>) -> Self {
        let executor = Executor::new(subject, context);
        Self {
            executor,
            context,
            operations: Vec::new(),
            applied: 0,
            verified: Verified::default(),
            asset_failed: false,
        }
    }

    pub(super) fn finish(mut self, patch: &Document) -> PatchOutcome {
        if self.executor.has_overdrawn() {
            self.undo(UndoPoint::default(), "undone, because the patch copies too much", None);
        }
        let root = self.executor.draft.root();
        if self.context.rules.patch.scalar_result_ignored && !root.is_object() && !root.is_array() {
            let reason = format!("the game ignores this patch because it turns the whole asset into {}", root.kind());
            self.undo(UndoPoint::default(), &reason, None);
            self.executor.problems.push(Problem::warning(code::PATCH_ROOT, reason).at(patch.spot.location()));
        }
        let untouched = self.executor.draft.len() == 0;
        self.drop_idle_warnings(patch);
        self.sum_up_untraced(patch);
        let Self { executor, operations, asset_failed, .. } = self;
        PatchOutcome { problems: executor.problems, asset_failed, untouched, operations }
    }

    /// If the trace was given up, one operation with all the changes stands for those that were applied.
    fn sum_up_untraced(&mut self, patch: &Document) {
        let draft = &mut self.executor.draft;
        let Some(original) = draft.untraced_since.take() else { return };
        self.operations.retain(|operation| operation.verdict != OpVerdict::Applied);
        self.operations.iter_mut().for_each(|operation| operation.cause = None);
        let site = Site::Text(patch.spot.location());
        let edits = draft.tree.with_value(|result| edits_between(&original, result));
        let edits = edits.into_iter().map(|edit| (edit, site.clone())).collect();
        self.operations.push(AppliedOp { edits, ..AppliedOp::new(site, "patch", "") });
    }

    /// Takes back the warnings about the manual if the whole patch gives the result that the manual promises.
    fn drop_idle_warnings(&mut self, patch: &Document) {
        let Executor { draft, problems, .. } = &mut self.executor;
        let warned = problems.iter().any(|one| one.is(code::MANUAL_DIFFERS));
        let Some(rules) = self.context.rules.manual().filter(|_| warned) else { return };
        let result = draft.root().to_value();
        draft.undo_to(0);
        let mut twin = Subject::from(mem::take(draft.tree));
        let promised = super::apply(&mut twin, patch, &Context { rules, trace: false, lint: false, ..*self.context });
        let errors = |found: &[Problem]| found.iter().filter(|one| one.is_error()).count();
        if twin.tree.whole().equals(&result) && errors(&promised.problems) >= errors(problems) {
            problems.retain(|one| !one.is(code::MANUAL_DIFFERS));
        }
        *draft.tree = result.into();
    }

    pub(super) fn merge_file(&mut self, patch: &Document) {
        let Some(nulls) = self.context.rules.patch.merge_file else {
            return self.fail_asset(super::no_merge_patches(patch, self.context.rules));
        };
        let lone = patch.value.as_object().and_then(|members| super::lone_operation(members, &patch.spot));
        self.executor.problems.extend(lone);
        let clash = self.executor.draft.merge(Pointer::default(), &patch.value, nulls, &patch.spot);
        if let Some(null) = clash.filter(|_| nulls == NullMerge::Store) {
            self.executor.warn_of(Topic::MergeNull, &null);
        }
        self.trace(&patch.spot, ("merge", ""), OpVerdict::Applied, Vec::new());
    }

    pub(super) fn file(&mut self, items: &[Value], file: &Spot) {
        if !super::is_list_of_lists(items, self.context.rules) {
            self.scope(items, file, 0);
            return;
        }
        for (index, item) in items.iter().enumerate() {
            let spot = file.child(index);
            let Value::Array(list) = item else { return self.fail_asset(super::not_a_list(item, &spot)) };
            if !self.scope(list, &spot, 1) {
                let cause = self.operations.iter().rposition(|operation| operation.cause.is_none());
                return self.leave_out(items, index + 1, file, cause);
            }
        }
    }

    fn fail_asset(&mut self, error: Problem) {
        self.executor.problems.push(error);
        self.asset_failed = true;
    }

    /// Gives false if the scope ended in an error.
    fn scope(&mut self, items: &[Value], scope: &Spot, depth: usize) -> bool {
        let start =
            UndoPoint { changes: self.executor.draft.len(), operations: self.operations.len(), applied: self.applied };
        let verified = self.verified.len();
        // The first search without a match, and the number of changes at that moment.
        let mut missed: Option<(Spot, usize)> = None;
        let mut clean = true;
        for (index, item) in items.iter().enumerate() {
            let (spot, before) = (scope.child(index), self.executor.draft.len());
            match self.item(item, &spot, depth) {
                Ok(true) => {}
                Ok(false) => drop(missed.get_or_insert((spot.child("search"), before))),
                Err(stop) => {
                    self.executor.draft.undo_to(before);
                    clean = matches!(stop, Stop::Test);
                    // Where the manual promises otherwise, `stop` warns of that.
                    let undone = self.undone_since(start);
                    if clean && undone > 0 && self.context.lint && self.context.rules.manual().is_none() {
                        self.executor.problems.extend(idle::late_guard(items, index, scope, undone));
                    }
                    self.stop(stop, &spot, start, items.len() - index - 1, depth);
                    self.leave_out(items, index + 1, scope, self.operations.len().checked_sub(1));
                    break;
                }
            }
        }
        if let Some((spot, _)) = missed.filter(|(_, changes)| self.executor.draft.len() > *changes) {
            self.executor.warn_of(Topic::SearchMiss, &spot);
        }
        self.verified.truncate(verified);
        clean
    }

    /// How many operations a failure takes back.
    fn undone_since(&self, start: UndoPoint) -> usize {
        if self.context.rules.patch.failed_scope_undone { self.applied - start.applied } else { 0 }
    }

    fn stop(&mut self, stop: Stop, spot: &Spot, start: UndoPoint, later: usize, depth: usize) {
        let undone = self.undone_since(start);
        let skips = (later > 0).then(|| format!("skips the {}", count(later, "later operation")));
        if let Stop::Error(mut error) = stop {
            let undoes = (undone > 0).then(|| format!("undoes the {}", count(undone, "earlier operation")));
            let effects: Vec<_> = undoes.into_iter().chain(skips).collect();
            if !effects.is_empty() {
                let scope = if depth == 0 { "file" } else { "scope" };
                error = error.with_note(format!("the game {} in this {scope}", effects.join(" and ")));
            }
            self.executor.problems.push(error);
        }
        if undone > 0 {
            self.executor.warn_of(Topic::Undo, spot);
            let line = if self.context.trace { spot.line() } else { 0 };
            self.undo(
                start,
                &format!("undone, because the operation on line {line} failed"),
                self.operations.len().checked_sub(1),
            );
        }
    }

    /// Traces the operations from `first` on, which the failure of the operation `cause` keeps from running.
    fn leave_out(&mut self, items: &[Value], first: usize, scope: &Spot, cause: Option<usize>) {
        let Some(line) = cause.and_then(|cause| self.operations.get(cause)?.site.line()) else { return };
        for (index, item) in items.iter().enumerate().skip(first) {
            if let Value::Array(inner) = item {
                self.leave_out(inner, 0, &scope.child(index), cause);
                continue;
            }
            let text = |member| item.get(member).and_then(Value::as_str).unwrap_or_default();
            let verdict = OpVerdict::Skipped(format!("not reached, because the operation on line {line} failed"));
            let operation = AppliedOp::new(Site::Json(scope.child(index)), text("op"), text("path"));
            self.operations.push(AppliedOp { verdict, cause, ..operation });
        }
    }

    fn undo(&mut self, UndoPoint { changes, operations, applied }: UndoPoint, reason: &str, cause: Option<usize>) {
        self.executor.draft.undo_to(changes);
        self.applied = applied;
        for operation in self.operations.iter_mut().skip(operations).filter(|operation| !operation.edits.is_empty()) {
            operation.edits.clear();
            operation.verdict = OpVerdict::Skipped(reason.to_owned());
            operation.cause = cause;
        }
    }

    /// Gives false for a search without a match.
    fn item(&mut self, item: &Value, spot: &Spot, depth: usize) -> Result<bool, Stop> {
        let rules = self.context.rules;
        let error = match item {
            Value::Array(_) if depth >= MAX_NESTING => {
                let message = format!("scopes are nested deeper than the limit of {MAX_NESTING}");
                Problem::error(code::LIMIT_EXCEEDED, message).at(spot.location())
            }
            Value::Array(items) if rules.patch.nested_scopes => {
                self.scope(items, spot, depth + 1);
                return Ok(true);
            }
            Value::String(path) if rules.patch.asset_references && Reference::without_directives(path).is_err() => {
                let message = format!("{} is no asset path, so the game silently ends this scope", preview(item));
                self.trace(spot, ("", ""), OpVerdict::Skipped(message.clone()), Vec::new());
                let warning = Problem::warning(code::PATCH_INVALID, message).at(spot.location());
                self.executor.problems.push(warning.with_hint("a string among operations names an asset to load"));
                return Err(Stop::Test);
            }
            Value::String(path) if rules.patch.asset_references => match self.context.host.asset(path) {
                Ok(_) => return Ok(true),
                Err(error) => error.or_at(|| spot.location()),
            },
            _ => match Op::read(item, spot.clone(), rules) {
                Ok(op) => return self.operation(&op),
                Err(error) => error,
            },
        };
        let text = |member| item.get(member).and_then(Value::as_str).unwrap_or_default();
        self.trace(spot, (text("op"), text("path")), OpVerdict::Failed(error.message.clone()), Vec::new());
        Err(Stop::Error(error))
    }

    fn operation(&mut self, op: &Op<'_>) -> Result<bool, Stop> {
        let rules = self.context.rules;
        if self.context.lint || !rules.patch.search {
            self.executor.problems.extend(op.ignored_members(rules));
        }
        if self.context.lint && op.path.ends_with('/') && self.names_new_key(op) {
            self.executor.problems.extend(idle::trailing_slash(op, rules));
        }
        let indexed = if self.context.trace { self.indexed(op) } else { Vec::new() };
        let before = self.executor.draft.len();
        let ending = match self.executor.execute(op) {
            Ok(Ending::NoMatch) if rules.patch.search_miss_fails => Err(self.no_match(op, Severity::Error)),
            other => other,
        };
        let (verdict, result) = match ending {
            Ok(Ending::Done) => (OpVerdict::Applied, Ok(true)),
            Ok(Ending::Verified(at)) => {
                if self.context.trace {
                    self.verified.add(&at);
                }
                (OpVerdict::Applied, Ok(true))
            }
            Ok(Ending::Refused(reason)) => (OpVerdict::Skipped(reason), Err(Stop::Test)),
            Ok(Ending::NoMatch) => {
                if self.context.lint {
                    self.executor.problems.push(self.no_match(op, Severity::Warning));
                }
                let wanted = op.search.map(preview).unwrap_or_default();
                (OpVerdict::Skipped(format!("`search` found no match for {wanted}")), Ok(false))
            }
            Err(error) => (OpVerdict::Failed(error.message.clone()), Err(Stop::Error(error))),
        };
        self.applied += usize::from(result.is_ok() && self.executor.draft.len() > before);
        self.trace(&op.spot, (op.name(), op.path), verdict, indexed);
        if let Some(traced) = self.operations.last_mut() {
            traced.comparison = comparison(op, self.executor.draft.root());
        }
        result
    }

    /// Whether an operation that is no error either way names a key that is not there, under a value that is.
    fn names_new_key(&self, op: &Op<'_>) -> bool {
        let root = self.executor.draft.root();
        match resolve(root, op.path, Goal::Existing, &self.context.rules.patch) {
            Err(PathMiss::Absent { parent, segment }) if segment.is_empty() => match op.kind {
                OpKind::Add | OpKind::Copy | OpKind::Move => root.get(&parent).is_some_and(Part::is_object),
                kind => kind == OpKind::Test,
            },
            _ => false,
        }
    }

    fn no_match(&self, op: &Op<'_>, severity: Severity) -> Problem {
        let (text, target) = (op.subject().1, self.context.target);
        let message = format!("`search` matches nothing at `{text}` in {target}, so this `{}` does nothing", op.name());
        let problem = Problem::new(severity, code::SEARCH_NO_MATCH, message).at(op.spot.child("search").location());
        match resolve(self.executor.draft.root(), text, Goal::Existing, &self.context.rules.patch) {
            Ok((at, array)) => {
                let search = op.search.cloned().unwrap_or_default();
                let absent = Cause::AbsentElement { list: at.to_string(), search, exact: op.exact };
                problem.with_cause(absent).with_label(format!("the array is {}", preview(&array)))
            }
            Err(_) => problem,
        }
    }

    /// The elements that an operation names by number, and that no test has made sure of.
    fn indexed(&self, op: &Op<'_>) -> Vec<Pointer> {
        let text = op.subject().1;
        let at = match resolve(self.executor.draft.root(), text, Goal::Existing, &self.context.rules.patch) {
            _ if op.kind == OpKind::Test => return Vec::new(),
            Ok((at, _)) => at,
            Err(PathMiss::Absent { parent, segment }) => match segment.parse::<usize>() {
                Ok(index) => parent.child(index),
                Err(_) => parent,
            },
            Err(PathMiss::Malformed(_)) => return Vec::new(),
        };
        // An insertion names a gap, not an element.
        let end = at.len()
            - usize::from(op.kind == OpKind::Add && op.search.is_none() && text == at.to_string() && !at.is_empty());
        let numbered = (1..=end).zip(text.split('/').skip(1)).filter(|(_, segment)| *segment != "-");
        let elements =
            numbered.map(|(length, _)| &at[..length]).filter(|way| matches!(way.last(), Some(Segment::Index(_))));
        elements.map(Pointer::from).filter(|element| !self.verified.contains(element)).collect()
    }

    fn trace(&mut self, spot: &Spot, (name, path): (&str, &str), verdict: OpVerdict, indexed: Vec<Pointer>) {
        if self.context.trace {
            let mut edits = self.executor.draft.take_edits();
            edits.retain(|_| verdict == OpVerdict::Applied);
            let operation = AppliedOp::new(Site::Json(spot.clone()), name, path);
            self.operations.push(AppliedOp { verdict, edits, indexed, ..operation });
        }
    }
}

/// The place and the value that an operation asks for, if it is a `test` of that kind.
fn comparison(op: &Op<'_>, root: Part<'_>) -> Option<(Pointer, Value)> {
    if op.kind != OpKind::Test || op.inverse || op.search.is_some() {
        return None;
    }
    Some((as_written(root, op.path)?, op.value?.clone()))
}
