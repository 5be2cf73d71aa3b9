//! What each part of a file does to the assets: short for beside the line, and in full for under the pointer.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use serde_json::Value;

use super::insight::{Insight, MAX_FOLLOWED, Role};
use super::story::{Fate, Story};
use super::{Finding, Span};
use crate::base::id::FileId;
use crate::base::problem::{Location, Problem};
use crate::base::text::{count, list, shorten};
use crate::formats::dialect::starbound::reach;
use crate::formats::dialect::{AppliedOp, OpVerdict, Site};
use crate::formats::json::{Action, Document, Edit, Pointer, preview};
use crate::load::assets::{Base, Catalog, LinkTrace, Listed, PatchKind};
use crate::load::provenance::{Author, Moment};

/// The most edits of one operation or line that a hover describes.
const MAX_DESCRIBED: usize = 5;

/// A few words to show after some bytes.
#[derive(Debug)]
pub struct Hint {
    /// The byte before which they stand.
    pub at: usize,
    /// Such as `40 → 15`. It may hold any text of a mod.
    pub label: String,
}

pub(super) struct Remark {
    bytes: Range<usize>,
    label: String,
    /// These two are only filled in for the remarks at the focus.
    lines: Vec<String>,
    pub(super) definition: Option<Span>,
}

/// The making of one file's remarks.
struct Remarker<'a> {
    insight: &'a Insight,
    catalog: &'a Catalog,
    file: FileId,
    name: String,
    text: &'a str,
    focus: Option<usize>,
    remarks: Vec<Remark>,
}

impl Insight {
    /// What each operation or line did.
    pub fn hints(&self, real: &Path, text: &str) -> Vec<Hint> {
        let remarks = self.remarks(real, text, None);
        // A hint goes after the brackets and commas that end its line.
        let place = |end: usize| {
            let rest = text[end..].trim_start_matches([']', '}', ',', ' ', '\t']);
            if rest.is_empty() || rest.starts_with(['\r', '\n']) { text.len() - rest.len() } else { end }
        };
        remarks.into_iter().map(|remark| Hint { at: place(remark.bytes.end), label: remark.label }).collect()
    }

    /// The whole story of the operation, value or line at a byte, and its bytes.
    pub fn hover(&self, real: &Path, text: &str, at: usize) -> Option<(Range<usize>, Vec<String>)> {
        match (self.remark_at(real, text, at), self.key_at(real, text, at)) {
            (Some(remark), key) => {
                Some((remark.bytes, remark.lines.into_iter().chain(key.map(|(_, line)| line)).collect()))
            }
            (None, key) => key.map(|(bytes, line)| (bytes, vec![line])),
        }
    }

    /// What a JSON patch would report with this text, on the value that it met in the last check.
    pub fn foresee(&self, real: &Path, text: &str) -> Option<Vec<Finding>> {
        let Role::File(file) = self.role(real)? else { return None };
        let (listed, index) = *self.patched_by(file).first().filter(|_| !self.is_script(file))?;
        let mut found = Vec::new();
        match self.parse(file, text, &mut found) {
            Ok(patch) => found.extend(Story::with_patch(self, listed, index, patch)?.problems),
            Err(error) => found.push(error),
        }
        Some(Finding::all(found.into_iter().map(Problem::unrepaired)))
    }

    fn parse(&self, file: FileId, text: &str, found: &mut Vec<Problem>) -> Result<Document, Problem> {
        Document::parse(self.catalog.origin(file), text.into(), self.grammar(file), found)
    }

    pub(super) fn remark_at(&self, real: &Path, text: &str, at: usize) -> Option<Remark> {
        let remarks = self.remarks(real, text, Some(at)).into_iter();
        remarks.filter(|remark| !remark.lines.is_empty()).min_by_key(|remark| remark.bytes.len())
    }

    fn remarks(&self, real: &Path, text: &str, focus: Option<usize>) -> Vec<Remark> {
        let Some(Role::File(file)) = self.role(real) else { return Vec::new() };
        let catalog = &*self.catalog;
        let name = catalog.origin(file).file;
        let mut remarker = Remarker { insight: self, catalog, file, name, text, focus, remarks: Vec::new() };
        let patched = self.patched_by(file);
        if self.is_script(file) {
            remarker.patch_lines(&patched);
            remarker.patch_function(&patched);
            remarker.load_script();
        } else if let Some(&(listed, index)) = patched.first() {
            let patch = self.parse(file, text, &mut Vec::new()).ok();
            let story = patch.and_then(|patch| Story::with_patch(self, listed, index, patch));
            if let Some(story) = story.or_else(|| Story::as_checked(self, listed, index)) {
                remarker.patch(listed, &story);
            }
        } else if let Some(listed) = catalog.assets.get_key_value(catalog.path(file)) {
            remarker.base(listed);
        }
        remarker.remarks
    }
}

impl Remarker<'_> {
    /// The bytes of a place in the present text. `None` if it is in another file, or its text has changed.
    fn bytes_of(&self, location: &Location) -> Option<Range<usize>> {
        let bytes = location.range().filter(|_| location.origin().file == self.name)?;
        (self.text.get(bytes.clone())? == location.text()).then_some(bytes)
    }

    fn has_focus(&self, bytes: &Range<usize>) -> bool {
        self.focus.is_some_and(|at| bytes.start <= at && at <= bytes.end)
    }

    /// Adds a remark. `describe` gives its lines and its definition.
    fn add(&mut self, location: &Location, label: String, describe: impl FnOnce() -> (Vec<String>, Option<Author>)) {
        let Some(bytes) = self.bytes_of(location) else { return };
        let (lines, author) = if self.has_focus(&bytes) { describe() } else { (Vec::new(), None) };
        let definition = author.map(|author| Span(author.location()));
        self.remarks.push(Remark { bytes, label: shorten(&label, 100), lines, definition });
    }

    /// The operations or lines of a patch.
    fn patch(&mut self, (path, _): Listed<'_>, story: &Story) {
        let Some(step) = story.steps.first() else { return };
        let catalog = self.catalog;
        let mut done = 0;
        for (number, operation) in step.operations.iter().enumerate() {
            // One merge makes many changes, each from its own place in the file.
            let is_merge = operation.name == "merge" && !operation.edits.is_empty() && step.kind != PatchKind::Script;
            let parts: Vec<_> = match is_merge {
                true => operation.edits.chunks(1).map(|edit| (&edit[0].1, edit)).collect(),
                false => vec![(&operation.site, &operation.edits[..])],
            };
            for (site, edits) in parts {
                let label = label(operation, edits, step.kind == PatchKind::Script);
                self.add(&site.location(), label.clone(), || {
                    let (mut lines, author) = describe(catalog, story, (number, operation), (done, edits));
                    lines.insert(0, format!("In {path}: {label}"));
                    (lines, author)
                });
                done += edits.len();
            }
        }
    }

    /// The lines of a patch script. Each shows what it did to the first asset in which it did anything.
    fn patch_lines(&mut self, patched: &[(Listed<'_>, usize)]) {
        for &(listed, index) in patched.iter().take(MAX_FOLLOWED) {
            let Some(story) = Story::as_checked(self.insight, listed, index) else { continue };
            let earlier = self.remarks.len();
            self.patch(listed, &story);
            for mut remark in self.remarks.split_off(earlier) {
                if patched.len() > 1 {
                    remark.label += &format!(" in {}", listed.0);
                }
                if self.remarks.iter().all(|other| other.bytes != remark.bytes) {
                    self.remarks.push(remark);
                }
            }
        }
    }

    /// The line that starts a script's `patch`, for what no other line shows.
    fn patch_function(&mut self, patched: &[(Listed<'_>, usize)]) {
        let insight = self.insight;
        let Some(&(listed, index)) = patched.first() else { return };
        let Some(made) = insight.finished(listed) else { return };
        let Some(step) = made.trace.steps.get(index) else { return };
        let changed = patched.iter().filter(|((path, _), index)| insight.is_changed_by(path, *index)).count();
        let earlier = index.checked_sub(1).and_then(|index| made.trace.steps[index].picture.as_ref());
        let label = match (&step.verdict, &step.picture, &made.trace.base) {
            (OpVerdict::Applied, Some(picture), Some(Base::Image(base))) => {
                let Some(pixels) = picture.pixels_unlike(earlier.unwrap_or(base)) else { return };
                format!("changes {} of {}", count(pixels as usize, "pixel"), listed.0)
            }
            _ if patched.len() > 1 => format!("changes {changed} of {}", count(patched.len(), "asset")),
            (OpVerdict::Applied, ..) if changed > 0 => return,
            (verdict, ..) => outcome(verdict),
        };
        let Some(start) = self.text.find("function patch") else { return };
        let bytes = start..start + self.text[start..].lines().next().unwrap_or_default().len();
        let is_focus = self.has_focus(&bytes);
        let lines = vec![label.clone(), format!("It runs on {}", list(patched.iter().map(|((path, _), _)| path)))];
        self.remarks.push(Remark { bytes, label, lines: if is_focus { lines } else { Vec::new() }, definition: None });
    }

    /// The lines that add, patch or erase assets.
    fn load_script(&mut self) {
        let catalog = self.catalog;
        let mut deeds = BTreeMap::new();
        let mut note = |line: Option<&Location>, verb: &'static str, path: &str| {
            if let Some((line, bytes)) = line.and_then(|line| Some((line, self.bytes_of(line)?))) {
                deeds.entry((bytes.start, verb)).or_insert_with(|| (line.clone(), Vec::new())).1.push(path.to_owned());
            }
        };
        for (path, asset) in &catalog.assets {
            for file in asset.supplied() {
                note(catalog.made_by(file), "adds", path.as_str());
            }
            for (line, _) in asset.chain.iter().filter_map(|link| link.added_by.as_deref()) {
                note(Some(line), "patches", path.as_str());
            }
        }
        catalog.erased.iter().for_each(|(path, erased)| note(Some(&erased.line), "erases", path.as_str()));
        for ((_, verb), (line, mut paths)) in deeds {
            paths.sort_unstable();
            let label = match &paths[..] {
                [only] => format!("{verb} {only}"),
                _ => format!("{verb} {}", count(paths.len(), "asset")),
            };
            self.add(&line, label, || (vec![format!("This line {verb} {}", list(&paths))], None));
        }
    }

    /// The values of an asset's own file that patches change.
    fn base(&mut self, listed: Listed<'_>) {
        let catalog = self.catalog;
        let story = Story::as_checked(self.insight, listed, 0).filter(|_| listed.1.file == self.file);
        let Some(story) = story else { return };
        let mut replay = story.before.clone();
        let mut done = 0;
        for step in &story.steps {
            replay.run(step, &Author::of_link(catalog, &step.link), &mut |moment, author, _| match moment {
                Moment::Edit(_) => done += 1,
                Moment::Displaced { at, node, old, new } if !node.author.is_patch => {
                    let fate = new.and_then(|_| story.fate(catalog, at, done));
                    let last = fate.as_ref().and_then(|fate| fate.last.as_ref()).unwrap_or(author).clone();
                    let end = fate.map_or(new.cloned(), |fate| fate.value);
                    let change = format!("{} → {}", short(old), end.as_ref().map_or("removed".to_owned(), short));
                    let label = format!("{change} by {}", catalog.lineup[last.owner].source.label);
                    self.add(&node.author.location(), label, || {
                        (vec![format!("{at}: {change}, by {}", signature(catalog, &last))], Some(last))
                    });
                }
                _ => {}
            });
        }
    }
}

fn short(value: &Value) -> String {
    shorten(&preview(value), 32)
}

fn outcome(verdict: &OpVerdict) -> String {
    match verdict {
        OpVerdict::Applied => "no change".to_owned(),
        OpVerdict::Skipped(reason) => format!("skipped: {reason}"),
        OpVerdict::Failed(_) => "failed".to_owned(),
    }
}

fn label(operation: &AppliedOp, edits: &[(Edit, Site)], names_place: bool) -> String {
    let Some(((first, _), more)) = edits.split_first() else {
        let has_passed = operation.name == "test" && operation.verdict == OpVerdict::Applied;
        return if has_passed { "passes".to_owned() } else { outcome(&operation.verdict) };
    };
    let place = if names_place { format!("{}: ", first.at) } else { String::new() };
    let change = match &first.action {
        Action::Insert(new) => format!("+ {}", short(new)),
        Action::Replace { old, new } => format!("{} → {}", short(old), short(new)),
        Action::Remove(old) => format!("− {}", short(old)),
    };
    match more.len() {
        0 => format!("{place}{change}"),
        more => format!("{place}{change}, and {}", count(more, "more change")),
    }
}

fn signature(catalog: &Catalog, author: &Author) -> String {
    let place = author.place(catalog);
    format!("\"{}\" at {place}", place.source)
}

/// What an operation meets, who set that, and what its `edits` end as. `done` edits of the patch come before those.
fn describe(
    catalog: &Catalog,
    story: &Story,
    (number, operation): (usize, &AppliedOp),
    (done, edits): (usize, &[(Edit, Site)]),
) -> (Vec<String>, Option<Author>) {
    let Some(step) = story.steps.first() else { return Default::default() };
    let mut met = story.before.clone();
    let so_far = LinkTrace { operations: step.operations[..number].to_vec(), ..step.clone() };
    met.run(&so_far, &Author::of_link(catalog, &step.link), &mut |_, _, _| {});

    let mut lines = Vec::new();
    let mut definition = None;
    let mut meet = |at: &Pointer, lines: &mut Vec<String>| {
        let Some(value) = met.value.get(at) else { return };
        let author = met.root.author_at(at);
        lines.push(format!("{} is {}, set by {}", at.describe(), preview(&value), signature(catalog, &author)));
        definition.get_or_insert(author);
    };
    if edits.is_empty() {
        let (at, is_there) = reach(met.value.whole(), &operation.path, &catalog.rules.patch);
        lines.extend((!is_there).then(|| format!("There is nothing at `{}`", shorten(&operation.path, 120))));
        meet(&at, &mut lines);
    }
    for (index, (edit, _)) in edits.iter().enumerate().take(MAX_DESCRIBED) {
        // A new value meets only its container.
        let mut met_at = edit.at.clone();
        if edit.old_value().is_none() {
            met_at.pop();
        }
        meet(&met_at, &mut lines);
        let fate = edit.new_value().and_then(|_| story.fate(catalog, &edit.at, done + index + 1));
        lines.extend(fate.map(|Fate { value, last }| {
            let end = value.map_or("is removed".to_owned(), |value| format!("ends as {}", preview(&value)));
            let by = last.map(|author| format!(", by {}", signature(catalog, &author))).unwrap_or_default();
            format!("{} {end}{by}", edit.at.describe())
        }));
    }
    (lines, definition)
}
