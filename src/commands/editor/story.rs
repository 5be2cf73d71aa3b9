//! An asset's chain as one of its patches takes part in it, with that patch's text as it is now.

use std::cell::OnceCell;

use serde_json::Value;

use super::insight::Insight;
use crate::base::problem::Problem;
use crate::formats::json::{Action, Document, Edit, Part, Pointer, Segment, Tree};
use crate::load::assets::{Base, Catalog, LinkTrace, Listed, PatchKind, rehearse};
use crate::load::provenance::{Author, Replay};

pub(super) struct Story {
    /// The asset as the patch meets it.
    pub(super) before: Replay,
    /// The patch's own step, and then the later ones. Empty if the patch is never reached.
    pub(super) steps: Vec<LinkTrace>,
    /// Whether those go to the end of the chain.
    pub(super) is_whole: bool,
    /// What running the present text reports.
    pub(super) problems: Vec<Problem>,
    /// The asset after all the steps.
    end: OnceCell<Tree>,
}

impl Story {
    /// The chain from its link `index` on, as the last check ran it. `None` for a picture, or a file that is no JSON.
    pub(super) fn as_checked(insight: &Insight, listed: Listed<'_>, index: usize) -> Option<Self> {
        let catalog = &*insight.catalog;
        let made = insight.finished(listed)?;
        let base = match &made.trace.base {
            Some(Base::Json(base)) => base.clone(),
            Some(Base::Image(_)) => return None,
            None => catalog.json(listed.1.file, &mut Vec::new()).ok()?,
        };
        let (earlier, steps) = made.trace.steps.split_at_checked(index)?;
        let mut before = Replay::new(&base, &Author::of_file(catalog, listed.1.file));
        play(catalog, &mut before, earlier);
        let is_whole = made.trace.steps.len() == listed.1.chain.len();
        Some(Self { before, steps: steps.to_vec(), is_whole, problems: Vec::new(), end: OnceCell::new() })
    }

    /// The same, with `patch` as the JSON patch at `index`. `None` too if that cannot be run without the loader.
    pub(super) fn with_patch(insight: &Insight, listed: Listed<'_>, index: usize, patch: Document) -> Option<Self> {
        let catalog = &*insight.catalog;
        let checked = Self::as_checked(insight, listed, index)?;
        let (link, later) = listed.1.chain[index..].split_first().filter(|(link, _)| !link.is_inline())?;
        let run = |chain: &[_]| rehearse(catalog, listed.0, checked.before.value.whole().to_value(), chain);
        let own = link.with_patch(patch);
        let (mut steps, problems) = run(std::slice::from_ref(&own))?;
        let edits = |steps: &[LinkTrace]| -> Vec<Edit> {
            steps.iter().take(1).flat_map(LinkTrace::edits).map(|(edit, _)| edit.clone()).collect()
        };
        let mut is_whole = later.is_empty();
        if checked.is_whole && edits(&steps) == edits(&checked.steps) {
            steps.extend(checked.steps.iter().skip(1).cloned());
            is_whole = true;
        } else if !is_whole
            && later.iter().all(|link| catalog.kind(link) != PatchKind::Script)
            && let Some((all, _)) = run(&[&[own], later].concat())
        {
            is_whole = all.len() == 1 + later.len();
            steps = all;
        }
        Some(Self { steps, is_whole, problems, ..checked })
    }

    /// The asset after the patch.
    pub(super) fn after(&self, catalog: &Catalog) -> Replay {
        let mut replay = self.before.clone();
        play(catalog, &mut replay, &self.steps[..self.steps.len().min(1)]);
        replay
    }

    /// What becomes of the value that is at `at` once the first `done` edits of the steps are made. `None` if that is
    /// not known.
    pub(super) fn fate(&self, catalog: &Catalog, at: &Pointer, done: usize) -> Option<Fate> {
        let authored = self.steps.iter().flat_map(|step| step.edits().map(move |(edit, site)| (step, edit, site)));
        let mut at = at.to_vec();
        let mut is_removed = false;
        let mut last = None;
        for (step, edit, site) in authored.skip(done) {
            let is_over = at.starts_with(&edit.at);
            let touches = match (&edit.action, edit.at.last()) {
                (Action::Insert(_), Some(Segment::Index(_))) => !is_over && edit.at.starts_with(&at),
                _ => is_over || edit.at.starts_with(&at),
            };
            if touches && (!is_removed || matches!(edit.at.last(), Some(Segment::Key(_)))) {
                is_removed = is_over && edit.new_value().is_none();
                last = Some(Author::of_link(catalog, &step.link).at(site));
            }
            shift(&mut at, edit);
        }
        let end = self.end.get_or_init(|| {
            let mut end = self.before.value.clone();
            self.steps.iter().flat_map(LinkTrace::edits).for_each(|(edit, _)| end.apply(edit));
            end
        });
        let value = end.get(&at).filter(|_| !is_removed).map(Part::to_value);
        self.is_whole.then_some(Fate { value, last })
    }
}

pub(super) struct Fate {
    /// `None` if it is removed.
    pub(super) value: Option<Value>,
    /// The last to change it afterwards.
    pub(super) last: Option<Author>,
}

fn play(catalog: &Catalog, replay: &mut Replay, steps: &[LinkTrace]) {
    for step in steps {
        replay.run(step, &Author::of_link(catalog, &step.link), &mut |_, _, _| {});
    }
}

/// Follows an element that an edit moves along its array.
fn shift(at: &mut [Segment], edit: &Edit) {
    let Some((&Segment::Index(place), array)) = edit.at.split_last() else { return };
    let is_inside = at.starts_with(array);
    match (at.get_mut(array.len()).filter(|_| is_inside), &edit.action) {
        (Some(Segment::Index(index)), Action::Insert(_)) if *index >= place => *index += 1,
        (Some(Segment::Index(index)), Action::Remove(_)) if *index > place => *index -= 1,
        _ => {}
    }
}
