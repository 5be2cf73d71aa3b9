//! Naming the mod that took away what a patch or a script looks for, or that supplies it too late.

use serde_json::Value;

use super::{Asset, Catalog, LinkTrace, PatchKind};
use crate::base::id::ModId;
use crate::base::problem::{Cause, Location, Problem, Safety, code};
use crate::formats::dialect::OpVerdict;
use crate::formats::dialect::starbound::find_match;
use crate::formats::json::{Action, Edit, Part, Pointer, Tree, edits_between, is_container, kind};

/// The most problems of one asset that are looked into. Each is looked for after every edit.
const MAX_AMENDED: usize = 50;

/// Whether a problem may come of what another mod has done to an asset.
pub(super) fn is_about_value(problem: &Problem) -> bool {
    matches!(problem.cause, Some(Cause::AbsentValue(_) | Cause::AbsentElement { .. } | Cause::AbsentKey(_)))
}

/// Goes through the asset's files and the `steps` of its chain, and adds to each problem who had a hand in it. One that
/// arose in no step is taken to come after all, as that of a script which has read the asset.
pub(super) fn amend<'a>(
    catalog: &Catalog,
    asset: &Asset,
    steps: &[LinkTrace],
    problems: impl Iterator<Item = &'a mut Problem>,
) {
    let mut inquiries: Vec<_> = problems.take(MAX_AMENDED).map(|problem| Inquiry::new(catalog, problem)).collect();
    let mut value = Tree::from(Value::Null);
    // Where the first supplier wins, the others' files were never used.
    let replaced = asset.replaced.iter().filter(|_| !catalog.rules.chain.first_supplier_wins);
    for &file in replaced.chain([&asset.file]) {
        let Ok(document) = catalog.json(file, &mut Vec::new()) else { continue };
        let action = Action::Replace { old: value.into_value(), new: document.value.clone() };
        let edit = Edit { at: Pointer::default(), action };
        value = document.value.into();
        let hand = || Hand { owner: catalog.owner(file.source), place: catalog.location(file), means: Means::File };
        inquiries.iter_mut().for_each(|inquiry| inquiry.note(&edit, value.whole(), &hand));
    }
    for step in steps {
        for inquiry in inquiries.iter_mut().filter(|inquiry| !inquiry.has_failed) {
            inquiry.goes_by_order = step.link.added_by.is_none();
        }
        if let (PatchKind::Script, OpVerdict::Failed(message)) = (step.kind, &step.verdict) {
            let is_its_own = |problem: &Problem| problem.message == *message;
            inquiries.iter_mut().for_each(|inquiry| inquiry.has_failed |= is_its_own(inquiry.problem));
        }
        for operation in &step.operations {
            let text = operation.site.location();
            for inquiry in &mut inquiries {
                inquiry.has_failed |= inquiry.problem.location.as_ref().is_some_and(|inner| text.contains(inner));
            }
            for (edit, site) in &operation.edits {
                value.apply(edit);
                let hand = || Hand {
                    owner: catalog.answerable(&step.link),
                    place: catalog.made_by(step.link.file).cloned().unwrap_or_else(|| site.location()),
                    means: if step.link.added_by.is_some() { Means::AttachedPatch } else { Means::Patch },
                };
                inquiries.iter_mut().for_each(|inquiry| inquiry.note(edit, value.whole(), &hand));
            }
        }
    }
    inquiries.into_iter().for_each(Inquiry::conclude);
}

/// Who made a change, and where.
struct Hand {
    owner: ModId,
    place: Location,
    means: Means,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Means {
    File,
    Patch,
    AttachedPatch,
}

/// A problem that comes of something absent, and what became of that thing.
struct Inquiry<'a> {
    catalog: &'a Catalog,
    problem: &'a mut Problem,
    /// Whether the failure has been met.
    has_failed: bool,
    /// It lies in a patch whose place in the chain the load order decides.
    goes_by_order: bool,
    is_present: bool,
    /// The kind of value that the `taken` place has at the failure.
    left: Option<&'static str>,
    /// The last to take it away before the failure.
    taker: Option<Hand>,
    /// For a script, which key that was, and the kind of value that it had.
    taken: Option<(Pointer, &'static str)>,
    /// The first to supply it afterwards.
    giver: Option<Hand>,
}

impl<'a> Inquiry<'a> {
    fn new(catalog: &'a Catalog, problem: &'a mut Problem) -> Self {
        Self {
            catalog,
            problem,
            has_failed: false,
            goes_by_order: false,
            is_present: false,
            left: None,
            taker: None,
            taken: None,
            giver: None,
        }
    }

    /// Takes in an edit, after which the asset is `value`.
    fn note(&mut self, edit: &Edit, value: Part<'_>, hand: &dyn Fn() -> Hand) {
        let is_present = match &self.problem.cause {
            Some(Cause::AbsentValue(pointer)) => value.pointer(pointer).is_some(),
            Some(Cause::AbsentElement { list, search, exact }) => {
                let rules = &self.catalog.rules.patch;
                value.pointer(list).is_some_and(|items| find_match(items, search, *exact, rules).is_some())
            }
            Some(Cause::AbsentKey(keys)) if !self.has_failed => {
                if let Some(lost) = lost_key(&Pointer::default(), edit, keys) {
                    self.taken = Some(lost);
                    self.is_present = true;
                }
                self.left = self.taken.as_ref().and_then(|(at, _)| value.get(at)).map(Part::kind);
                self.taken.as_ref().is_none_or(|(_, kind)| self.left == Some(kind))
            }
            _ => return,
        };
        match (self.is_present, is_present) {
            (true, false) if !self.has_failed => self.taker = Some(hand()),
            (false, true) if !self.has_failed => self.taker = None,
            (false, true) if self.giver.is_none() => self.giver = Some(hand()),
            _ => {}
        }
        self.is_present = is_present;
    }

    fn conclude(self) {
        let can_move = self.has_failed && self.goes_by_order;
        let Self { catalog, problem, taker, taken, left, giver, .. } = self;
        let is_other = |hand: &Hand| problem.culprit() != Some(&catalog.named(hand.owner));
        let label = |hand: &Hand| &catalog.lineup[hand.owner].source.label;
        if let Some(taker) = taker.filter(is_other) {
            let what = taken.as_ref().map_or_else(|| "it".to_owned(), |(at, _)| format!("`{at}`"));
            let deed = match (taker.means, left) {
                (Means::File, Some(kind)) => format!("replaced the file with one in which {what} is {kind}"),
                (Means::File, None) => format!("replaced the file with one that lacks {what}"),
                (_, Some(kind)) => format!("made {what} {kind}"),
                (_, None) => format!("took {what} away"),
            };
            let is_script = !problem.is(code::PATCH_PATH_MISSING) && !problem.is(code::SEARCH_NO_MATCH);
            let guard = if is_script { "test the value first" } else { "guard the operation with a `test`" };
            let hint = match taker.means {
                Means::File => format!("ask that mod's author to patch the asset, or {guard}"),
                _ if can_move => format!("load this mod before that one, or {guard}"),
                _ => guard.to_owned(),
            };
            let remark = format!("\"{}\" {deed}", label(&taker));
            *problem = problem.clone().with_fix(None).with_related(taker.place, remark).with_hint(hint);
        } else if let Some(giver) = giver.filter(is_other) {
            let lineup = &catalog.lineup;
            let mine = lineup.ids().find(|id| problem.culprit() == Some(&catalog.named(*id)));
            *problem =
                problem.clone().with_related(giver.place.clone(), format!("\"{}\" adds it later", label(&giver)));
            // A patch that a script attaches comes last whatever the order, and a circle would stop the game.
            if let Some(mine) = mine.filter(|mine| !lineup.builds_on(giver.owner, *mine) && giver.means == Means::Patch)
            {
                // The two mods would then patch this asset in the other order, which may change more.
                let fix = lineup.load_after_fix(giver.owner, mine, Safety::Guess);
                *problem = problem.clone().with_hint(lineup.load_after_hint(giver.owner)).with_fix(fix);
            }
        }
    }
}

/// A place at the end of one of these `ways` whose value an edit removes or makes one of another kind, and the kind
/// that it had. The edit's own pointer starts at `start`.
fn lost_key(start: &Pointer, edit: &Edit, ways: &[String]) -> Option<(Pointer, &'static str)> {
    let at = start.join(&edit.at);
    let old = edit.old_value()?;
    match edit.new_value() {
        Some(new) if kind(new) == kind(old) && is_container(new) => {
            edits_between(old, new).iter().find_map(|inner| lost_key(&at, inner, ways))
        }
        Some(new) if kind(new) == kind(old) => None,
        _ => {
            let pointer = at.to_string();
            ways.iter().any(|way| leads_to(way, &pointer)).then_some((at, kind(old)))
        }
    }
}

/// A way that ends in any step at all leads nowhere for sure.
fn leads_to(way: &str, pointer: &str) -> bool {
    let mut steps = pointer.rsplit('/');
    let is_met = |wanted: &str| steps.next().is_some_and(|step| step == wanted || (wanted == "*" && !step.is_empty()));
    !way.is_empty() && !way.ends_with('*') && way.rsplit('/').all(is_met)
}
