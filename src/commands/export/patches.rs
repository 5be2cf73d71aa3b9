//! What becomes of one asset's patches.
//!
//! A patch that the target can run keeps its operations and scopes. Where the value that it met is known, that is
//! tried, and whatever does not give the same value is frozen into the plain operations that it amounted to.

use serde_json::Value;

use super::numbers::without_idle_changes;
use super::scene::{Scene, Scripts};
use crate::base::id::FileId;
use crate::base::path::AssetPath;
use crate::base::problem::{Problem, code};
use crate::base::rules::Rules;
use crate::commands::diff::{changes, patch_text};
use crate::formats::dialect::starbound::port::{Obstacle, Port, Scope, guarded, independent_parts};
use crate::formats::dialect::{Context, Dialect, PatchHost, PatchOutcome, Subject};
use crate::formats::json::{Document, Grammar, Tree, pretty};
use crate::load::assets::{Catalog, Link, LinkTrace, PatchKind};
use crate::load::source::FileContent;

/// One patch file of the export.
pub(super) struct PatchFile {
    /// Such as `.patch.lua`.
    pub(super) ending: String,
    pub(super) content: FileContent,
}

impl PatchFile {
    pub(super) fn is_script(&self) -> bool {
        self.ending != ".patch"
    }

    pub(super) fn of_scopes(scopes: Vec<Scope>, rules: &Rules) -> Self {
        let is_joined = scopes.len() > 1;
        let guard = |scope| if is_joined && !rules.patch.nested_scopes { guarded(scope) } else { scope };
        let text = patch_text(&scopes.into_iter().map(guard).collect::<Vec<_>>(), is_joined);
        Self { ending: ".patch".to_owned(), content: FileContent::Made(text.as_bytes().into()) }
    }
}

/// The value that a patch met, and the one that it left.
#[derive(Clone, Copy)]
pub(super) struct BeforeAndAfter<'a> {
    pub(super) before: &'a Value,
    pub(super) after: &'a Value,
}

/// Joins the patches of one asset, in order, into as few files as the target allows.
pub(super) struct Joiner<'a> {
    scene: &'a Scene<'a>,
    catalog: &'a Catalog,
    path: &'a AssetPath,
    scripts: Scripts,
    files: Vec<PatchFile>,
    /// The scopes since the last of `files`.
    scopes: Vec<Scope>,
    /// The patches that were replaced with what they did.
    frozen: Vec<FileId>,
}

impl<'a> Joiner<'a> {
    pub(super) fn new(scene: &'a Scene<'a>, catalog: &'a Catalog, path: &'a AssetPath, scripts: Scripts) -> Self {
        Self { scene, catalog, path, scripts, files: Vec::new(), scopes: Vec::new(), frozen: Vec::new() }
    }

    /// Gives the files, and the patches that were frozen.
    pub(super) fn finish(mut self) -> (Vec<PatchFile>, Vec<FileId>) {
        self.close_file();
        (self.files, self.frozen)
    }

    /// Adds an asset's only patch. For the same engine, it keeps its comments and its layout.
    pub(super) fn add_only(&mut self, link: &Link, effect: Option<BeforeAndAfter<'_>>) -> Result<(), Problem> {
        let is_plain = self.catalog.kind(link) == PatchKind::Json(Dialect::Starbound) && !link.is_inline();
        let is_readable =
            || self.catalog.document(link.file, Grammar::game(self.scene.to, true), &mut Vec::new()).is_ok();
        if self.scene.from.engine == self.scene.to.engine && is_plain && is_readable() {
            self.add_file(".patch", self.scene.part(self.catalog, link.file)?);
            return Ok(());
        }
        self.add(link, effect)
    }

    /// Adds a patch. It fails if the patch must be frozen and its effect is not known.
    pub(super) fn add(&mut self, link: &Link, effect: Option<BeforeAndAfter<'_>>) -> Result<(), Problem> {
        let obstacle = match self.catalog.kind(link) {
            PatchKind::Json(Dialect::Starbound) => return self.add_json(link, effect),
            PatchKind::Json(_) => "this dialect",
            PatchKind::Script if self.scripts == Scripts::Frozen => "this script",
            PatchKind::Script => {
                let ending = format!(".patch.{}", self.catalog.path(link.file).extension());
                self.add_file(&ending, self.scene.part(self.catalog, link.file)?);
                return Ok(());
            }
        };
        self.freeze(link, effect.ok_or_else(|| self.unknown(link, obstacle))?);
        Ok(())
    }

    /// Adds a JSON patch if it makes the very same edits on the target, which is tried on `met`. That costs no pass
    /// over the value, however many patches it has. If not, nothing is added and `met` is spoilt.
    pub(super) fn add_if_alike(&mut self, step: &LinkTrace, met: &mut Subject) -> bool {
        if step.kind != PatchKind::Json(Dialect::Starbound) {
            return false;
        }
        let Ok(patch) = self.catalog.patch(&step.link, Dialect::Starbound, &mut Vec::new()) else { return false };
        let Ok(scopes) = self.ported(&patch) else { return false };
        let outcome = self.try_on(met, &patch, self.joined(&scopes), self.scene.to, true);
        let edits = outcome.operations.iter().flat_map(|operation| &operation.edits).map(|(edit, _)| edit);
        let is_alike = !outcome.problems.iter().any(Problem::is_error) && edits.eq(step.edits().map(|(edit, _)| edit));
        if is_alike {
            self.push(scopes);
        }
        is_alike
    }

    fn port<'p>(&self, patch: &'p Document) -> Port<'p> {
        Port { from: self.scene.from, to: self.scene.to, spot: &patch.spot }
    }

    fn ported(&self, patch: &Document) -> Result<Vec<Scope>, Obstacle> {
        independent_parts(&patch.value, self.scene.from).iter().map(|part| self.port(patch).scope(part)).collect()
    }

    fn add_json(&mut self, link: &Link, effect: Option<BeforeAndAfter<'_>>) -> Result<(), Problem> {
        let patch = match self.catalog.patch(link, Dialect::Starbound, &mut Vec::new()) {
            Ok(patch) => patch,
            // It did nothing, and the load has said why.
            Err(_) if effect.is_some() => return Ok(()),
            Err(error) => {
                let message = format!("this patch is left out, because it cannot be read: {}", error.message);
                let location = error.location.clone().unwrap_or_else(|| self.catalog.location(link.file));
                return Err(Problem::warning(code::EXPORT_UNSURE, message).at(location).for_asset(self.path.as_str()));
            }
        };
        match (self.ported(&patch), effect) {
            (Ok(scopes), None) => self.push(scopes),
            (Ok(scopes), Some(effect)) if self.gives(&patch, &scopes, effect) => self.push(scopes),
            _ if self.scripts == Scripts::Kept => {
                self.add_file(".patch", FileContent::Made(pretty(&patch.value).as_bytes().into()));
            }
            (Err(obstacle), None) => return Err(self.unknown(link, obstacle)),
            (_, Some(effect)) => self.add_part_by_part(link, &patch, effect),
        }
        Ok(())
    }

    /// Freezes only those parts of a patch that need it.
    fn add_part_by_part(&mut self, link: &Link, patch: &Document, whole: BeforeAndAfter<'_>) {
        let (scopes, frozen) = (self.scopes.len(), self.frozen.len());
        let mut before = whole.before.clone();
        for part in independent_parts(&patch.value, self.scene.from) {
            let (after, _) = self.run(patch, part.clone(), before.clone(), self.scene.from);
            let effect = BeforeAndAfter { before: &before, after: &after };
            match self.port(patch).scope(part).map(|scope| vec![scope]) {
                Ok(ported) if self.gives(patch, &ported, effect) => self.push(ported),
                _ => self.freeze(link, effect),
            }
            before = after;
        }
        if before != *whole.after {
            self.scopes.truncate(scopes);
            self.frozen.truncate(frozen);
            self.freeze(link, whole);
        }
    }

    /// Whether scopes have this effect on the target, and leave the scopes after them to run.
    fn gives(&self, patch: &Document, scopes: &[Scope], effect: BeforeAndAfter<'_>) -> bool {
        let (after, has_errors) = self.run(patch, self.joined(scopes), effect.before.clone(), self.scene.to);
        after == *effect.after && (self.scene.to.patch.nested_scopes || !has_errors)
    }

    /// Scopes as one patch for the target.
    fn joined(&self, scopes: &[Scope]) -> Value {
        let is_contained = self.scene.to.patch.nested_scopes;
        scopes.iter().map(|scope| if is_contained { scope.clone() } else { guarded(scope.clone()) }).collect()
    }

    /// Applies `part`, which comes from `patch`. Gives the result, and whether there was an error.
    fn run(&self, patch: &Document, part: Value, value: Value, rules: &'static Rules) -> (Value, bool) {
        let mut subject = Subject::from(Tree::from(value));
        let outcome = self.try_on(&mut subject, patch, part, rules, false);
        (subject.tree.into_value(), outcome.problems.iter().any(Problem::is_error))
    }

    fn try_on(
        &self,
        subject: &mut Subject,
        patch: &Document,
        part: Value,
        rules: &'static Rules,
        trace: bool,
    ) -> PatchOutcome {
        let (target, strict) = (self.path.as_str(), self.catalog.strict);
        let context = Context { rules, strict, target, host: &Nothing, trace, lint: false };
        Dialect::Starbound.apply_in_chain(subject, &Document::from_value(patch.spot.origin().clone(), part), &context)
    }

    fn freeze(&mut self, link: &Link, effect: BeforeAndAfter<'_>) {
        self.frozen.push(link.file);
        self.add_effect(effect);
    }

    /// Adds the plain operations that have an effect.
    pub(super) fn add_effect(&mut self, BeforeAndAfter { before, after }: BeforeAndAfter<'_>) {
        let after = if self.scene.has_exact_numbers { after } else { &without_idle_changes(before, after) };
        self.push(vec![changes(before.clone(), after, self.scene.to, false).concat()]);
    }

    fn push(&mut self, scopes: Vec<Scope>) {
        self.scopes.extend(scopes.into_iter().filter(|scope| !scope.is_empty()));
    }

    fn add_file(&mut self, ending: &str, content: FileContent) {
        self.close_file();
        self.files.push(PatchFile { ending: ending.to_owned(), content });
    }

    fn close_file(&mut self) {
        if !self.scopes.is_empty() {
            self.files.push(PatchFile::of_scopes(std::mem::take(&mut self.scopes), self.scene.to));
        }
    }

    fn unknown(&self, link: &Link, obstacle: Obstacle) -> Problem {
        let (engine, path) = (self.scene.to.engine, self.path);
        let message = format!("an export for {engine} cannot hold {obstacle}, and without {path} it cannot be frozen");
        let problem = match self.scene.lineup.has_base() {
            true => Problem::warning(code::EXPORT_UNSURE, message)
                .with_note("it does nothing with these sources, and is left out")
                .with_hint("if it is for an optional mod, load that too, and choose yours with `--only`"),
            false => Problem::error(code::EXPORT_IMPOSSIBLE, message).with_hint(self.scene.game_hint()),
        };
        problem.at(self.catalog.location(link.file)).for_asset(path.as_str())
    }
}

/// A patch that needs another file is not one that can be tried alone.
struct Nothing;

impl PatchHost for Nothing {
    fn asset(&self, path: &str) -> Result<Value, Problem> {
        Err(Problem::error(code::ASSET_MISSING, format!("{path} is not read")))
    }

    fn mod_file(&self, path: &str, _: Grammar) -> Result<Document, Problem> {
        Err(Problem::error(code::ASSET_MISSING, format!("{path} is not read")))
    }

    fn is_loaded(&self, _: &str) -> bool {
        false
    }
}
