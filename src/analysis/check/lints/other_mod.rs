//! Naming the mod that took away what a patch looks for, or that supplies it too late.

use super::{Lint, Made};
use crate::base::problem::{Cause, Problem, Safety};
use crate::formats::dialect::starbound::find_match;
use crate::formats::json::Part;
use crate::load::assets::Base;
use crate::load::provenance::{Author, Moment, Replay};

pub(super) const LINT: Lint = Lint { asset: amend, ..Lint::IDLE };

/// The most problems of one asset that are looked into. Each is looked for after every edit.
const MAX_AMENDED: usize = 50;

/// A problem that comes of something absent, and what became of that thing.
struct Inquiry {
    /// The problem's index.
    index: usize,
    cause: Cause,
    /// Whether the failing operation has been met.
    has_failed: bool,
    is_present: bool,
    /// The last to take it away before the failure.
    taker: Option<Author>,
    /// The first to supply it afterwards.
    giver: Option<Author>,
}

#[allow(clippy::ptr_arg, reason = "every lint has this signature")]
fn amend(made: &Made<'_>, problems: &mut Vec<Problem>) {
    let Some(Base::Json(base)) = &made.finished.trace.base else { return };
    let inquiry = |(index, problem): (usize, &Problem)| {
        let cause = problem.cause.clone()?;
        let is_present = is_present(made, &cause, Part::Closed(&base.value))?;
        Some(Inquiry { index, cause, has_failed: false, is_present, taker: None, giver: None })
    };
    let mut inquiries: Vec<_> = problems.iter().enumerate().filter_map(inquiry).take(MAX_AMENDED).collect();
    if inquiries.is_empty() {
        return;
    }
    let mut replay = Replay::new(base, &Author::of_file(made.catalog, made.asset.file));
    for step in &made.finished.trace.steps {
        replay.run(step, &Author::of_link(made.catalog, &step.link), &mut |moment, author, value| {
            for inquiry in &mut inquiries {
                match moment {
                    Moment::Operation(operation) => {
                        let location = problems[inquiry.index].location.as_ref();
                        inquiry.has_failed |= location.is_some_and(|inner| operation.site.location().contains(inner));
                    }
                    Moment::Edit(_) => inquiry.note(is_present(made, &inquiry.cause, value) == Some(true), author),
                    Moment::Displaced { .. } => {}
                }
            }
        });
    }
    for inquiry in inquiries.iter().filter(|inquiry| inquiry.has_failed) {
        problems[inquiry.index] = inquiry.explain(made, problems[inquiry.index].clone());
    }
}

/// `None` for a cause that is about nothing inside the asset.
fn is_present(made: &Made<'_>, cause: &Cause, value: Part<'_>) -> Option<bool> {
    match cause {
        Cause::AbsentValue(pointer) => Some(value.pointer(pointer).is_some()),
        Cause::AbsentElement { list, search, exact } => {
            let items = value.pointer(list);
            Some(items.is_some_and(|items| find_match(items, search, *exact, &made.catalog.rules.patch).is_some()))
        }
        _ => None,
    }
}

impl Inquiry {
    /// Takes in an edit of `author`'s, after which the thing `is_present` or not.
    fn note(&mut self, is_present: bool, author: &Author) {
        match (self.is_present, is_present) {
            (true, false) if !self.has_failed => self.taker = Some(author.clone()),
            (false, true) if !self.has_failed => self.taker = None,
            (false, true) if self.giver.is_none() => self.giver = Some(author.clone()),
            _ => {}
        }
        self.is_present = is_present;
    }

    fn explain(&self, made: &Made<'_>, problem: Problem) -> Problem {
        let catalog = made.catalog;
        let is_other = |author: &&Author| problem.culprit() != Some(&catalog.named(author.owner));
        let label = |author: &Author| &catalog.lineup[author.owner].source.label;
        if let Some(taker) = self.taker.as_ref().filter(is_other) {
            let hint = "load this mod before that one, or guard the operation with a `test`";
            return problem
                .with_related(taker.location(), format!("\"{}\" took it away", label(taker)))
                .with_hint(hint);
        }
        if let Some(giver) = self.giver.as_ref().filter(is_other) {
            let problem = problem.with_related(giver.location(), format!("\"{}\" adds it later", label(giver)));
            let mine = catalog.lineup.ids().find(|id| problem.culprit() == Some(&catalog.named(*id)));
            // A patch that a script attaches comes last whatever the order, and a circle would stop the game.
            let can_load_first = mine.is_some_and(|mine| !catalog.lineup.builds_on(giver.owner, mine));
            if can_load_first && !giver.is_attached_by_script() {
                // The two mods would then patch this asset in the other order, which may change more.
                let fix = mine.and_then(|mine| catalog.lineup.load_after_fix(giver.owner, mine, Safety::Guess));
                return problem.with_hint(catalog.lineup.load_after_hint(giver.owner)).with_fix(fix);
            }
            return problem;
        }
        problem
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::reports;
    use crate::base::problem::{Code, code};

    fn notes(code: Code, first: &str, second: &str) -> Vec<String> {
        let found = reports(
            code,
            &[
                ("game/a.config", r#"{"old": 1, "tags": ["x"]}"#),
                ("a/a.config.patch", first),
                ("b/_metadata", r#"{"name": "birds"}"#),
                ("b/a.config.patch", second),
            ],
        );
        found[0].notes.iter().chain(&found[0].hint).cloned().collect()
    }

    #[test]
    fn the_mod_that_took_it_away_is_named() {
        let remove = r#"[{"op": "remove", "path": "/old"}]"#;
        assert_eq!(notes(code::PATCH_PATH_MISSING, remove, remove)[0], r#""a" took it away at a/a.config.patch:1"#);
        let search = r#"[{"op": "remove", "path": "/tags", "search": "x"}]"#;
        assert_eq!(
            notes(code::SEARCH_NO_MATCH, r#"{"tags": []}"#, search)[0],
            r#""a" took it away at a/a.config.patch:1"#
        );
    }

    #[test]
    fn the_mod_that_adds_it_later_is_the_one_to_include() {
        let found =
            notes(code::PATCH_PATH_MISSING, r#"[{"op": "add", "path": "/new/x", "value": 1}]"#, r#"{"new": {}}"#);
        assert_eq!(
            found,
            [r#""birds" adds it later at b/a.config.patch:1"#, r#"add "birds" to `includes` in this mod's metadata"#]
        );
    }
}
