//! What becomes of one asset's patches.
//!
//! A patch that the target can run keeps its operations and scopes. Where the value that it met is known, that is
//! tried, and whatever does not give the same value is frozen into the plain operations that it amounted to.
//!
//! On `vanilla`, an error in one scope ends all later ones, so joined operations get a `test` of their path. No test
//! can guard an `add` past the end of a list, or into a number or a text; with the game loaded, such a scope is left
//! out.

use serde_json::Value;

use super::numbers::{without_idle_changes, without_idle_parts};
use super::rehearsal::Rehearsal;
use super::scene::{Scene, Scripts};
use crate::base::id::FileId;
use crate::base::path::AssetPath;
use crate::base::problem::{Problem, code};
use crate::base::rules::Rules;
use crate::commands::diff::{Planner, changes, patch_text};
use crate::formats::dialect::Dialect;
use crate::formats::dialect::starbound::port::{Obstacle, Port, Scope, guarded, independent_parts};
use crate::formats::json::{Document, Edit, Grammar, edits_between, pretty};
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

/// Joins the patches of one asset, in order, into as few files as the target allows.
pub(super) struct Joiner<'a> {
    scene: &'a Scene<'a>,
    catalog: &'a Catalog,
    path: &'a AssetPath,
    scripts: Scripts,
    planner: Planner,
    files: Vec<PatchFile>,
    /// The scopes since the last of `files`.
    scopes: Vec<Scope>,
    /// The patches that were replaced with what they did.
    frozen: Vec<FileId>,
}

impl<'a> Joiner<'a> {
    pub(super) fn new(scene: &'a Scene<'a>, catalog: &'a Catalog, path: &'a AssetPath, scripts: Scripts) -> Self {
        let planner = Planner::new(scene.to, false);
        Self { scene, catalog, path, scripts, planner, files: Vec::new(), scopes: Vec::new(), frozen: Vec::new() }
    }

    /// Gives the files, and the patches that were frozen.
    pub(super) fn finish(mut self) -> (Vec<PatchFile>, Vec<FileId>) {
        self.close_file();
        (self.files, self.frozen)
    }

    /// Whether the target reads a patch's file just as it is.
    pub(super) fn is_portable(&self, link: &Link) -> bool {
        let is_plain = self.is_starbound_json(link) && !link.is_inline();
        let is_readable =
            || self.catalog.document(link.file, Grammar::game(self.scene.to, true), &mut Vec::new()).is_ok();
        self.scene.from.engine == self.scene.to.engine && is_plain && is_readable()
    }

    /// Adds such a file, with its comments and its layout. That is for an asset's only patch.
    pub(super) fn add_verbatim(&mut self, link: &Link) -> Result<(), Problem> {
        self.add_file(".patch", self.scene.part(self.catalog, link.file)?);
        Ok(())
    }

    /// Adds a patch whose effect is not known. It fails if the patch must be frozen.
    pub(super) fn add_untried(&mut self, link: &Link) -> Result<(), Problem> {
        match self.catalog.kind(link) {
            PatchKind::Json(Dialect::Starbound) => {}
            PatchKind::Json(_) => return Err(self.unknown(link, "this dialect")),
            PatchKind::Script if self.scripts == Scripts::Frozen => return Err(self.unknown(link, "this script")),
            PatchKind::Script => {
                let ending = format!(".patch.{}", self.catalog.path(link.file).extension());
                self.add_file(&ending, self.scene.part(self.catalog, link.file)?);
                return Ok(());
            }
        }
        let patch = self.catalog.patch(link, Dialect::Starbound, &mut Vec::new()).map_err(|error| {
            let message = format!("this patch is left out, because it cannot be read: {}", error.message);
            let location = error.location.clone().unwrap_or_else(|| self.catalog.location(link.file));
            Problem::warning(code::EXPORT_UNSURE, message).at(location).for_asset(self.path.as_str())
        })?;
        match self.ported(&patch) {
            Ok(scopes) => self.push(scopes),
            Err(_) if self.scripts == Scripts::Kept => self.add_apart(&patch),
            Err(obstacle) => return Err(self.unknown(link, obstacle)),
        }
        Ok(())
    }

    /// Adds a patch that has run on the value that is `met`, and advances that.
    pub(super) fn add_tried(&mut self, step: &LinkTrace, met: &mut Rehearsal) -> Result<(), Problem> {
        let link = &step.link;
        let edits: Vec<_> = step.edits().map(|(edit, _)| edit.clone()).collect();
        if step.kind == PatchKind::Script && self.scripts == Scripts::Kept {
            met.advance(&edits);
            return self.add_untried(link);
        } else if !self.is_starbound_json(link) {
            self.freeze_whole(link, &edits, met);
            return Ok(());
        }
        // One that cannot be read did nothing, and the load has said why.
        let Ok(patch) = self.catalog.patch(link, Dialect::Starbound, &mut Vec::new()) else { return Ok(()) };
        match self.ported(&patch) {
            Ok(scopes) if self.gives(&patch, &scopes, &edits, met) => self.push(scopes),
            _ if self.scripts == Scripts::Kept => self.add_apart(&patch),
            _ => {
                self.add_part_by_part(link, &patch, &edits, met);
                return Ok(());
            }
        }
        met.advance(&edits);
        Ok(())
    }

    fn is_starbound_json(&self, link: &Link) -> bool {
        self.catalog.kind(link) == PatchKind::Json(Dialect::Starbound)
    }

    fn port<'p>(&self, patch: &'p Document) -> Port<'p> {
        Port { from: self.scene.from, to: self.scene.to, spot: &patch.spot }
    }

    fn ported(&self, patch: &Document) -> Result<Vec<Scope>, Obstacle> {
        independent_parts(&patch.value, self.scene.from).iter().map(|part| self.port(patch).scope(part)).collect()
    }

    /// Freezes only those parts of a patch that need it. As a whole, the patch made these `edits`.
    fn add_part_by_part(&mut self, link: &Link, patch: &Document, edits: &[Edit], met: &mut Rehearsal) {
        let parts = independent_parts(&patch.value, self.scene.from);
        let mut by_part = Vec::new();
        for &part in &parts {
            let own = met.attempt(&as_part_of(patch, part.clone()), self.scene.from).edits;
            met.advance(&own);
            by_part.push(own);
        }
        let together = by_part.concat();
        met.retreat(&together);
        if !met.come_to_the_same(&together, edits) {
            return self.freeze_whole(link, edits, met);
        }
        for (part, edits) in parts.into_iter().zip(by_part) {
            match self.port(patch).scope(part).map(|scope| vec![scope]) {
                Ok(ported) if self.gives(patch, &ported, &edits, met) => {
                    self.push(ported);
                    met.advance(&edits);
                }
                _ => self.freeze_part(link, &edits, met),
            }
        }
    }

    /// Whether scopes have the effect of these `edits` on the target, and leave the scopes after them to run.
    fn gives(&self, patch: &Document, scopes: &[Scope], edits: &[Edit], met: &mut Rehearsal) -> bool {
        let is_contained = self.scene.to.patch.nested_scopes;
        let joined = scopes.iter().map(|scope| if is_contained { scope.clone() } else { guarded(scope.clone()) });
        let attempt = met.attempt(&as_part_of(patch, joined.collect()), self.scene.to);
        (is_contained || !attempt.has_errors) && met.come_to_the_same(&attempt.edits, edits)
    }

    /// Adds an operation for each edit.
    fn freeze_part(&mut self, link: &Link, edits: &[Edit], met: &mut Rehearsal) {
        let refine = |edit: &Edit| {
            if self.scene.has_exact_numbers { edit.in_detail(edits_between) } else { without_idle_parts(edit) }
        };
        let scope = met.advance_by_plan(&self.planner, edits.iter().flat_map(refine).collect());
        self.frozen.push(link.file);
        self.push(vec![scope]);
    }

    /// Adds the operations for what all the edits come to.
    fn freeze_whole(&mut self, link: &Link, edits: &[Edit], met: &mut Rehearsal) {
        let before = met.value();
        met.advance(edits);
        self.frozen.push(link.file);
        self.add_effect(before, &met.value());
    }

    /// Adds the plain operations that have an effect.
    pub(super) fn add_effect(&mut self, before: Value, after: &Value) {
        let after = if self.scene.has_exact_numbers { after } else { &without_idle_changes(&before, after) };
        self.push(vec![changes(before, after, self.scene.to, false).concat()]);
    }

    fn add_apart(&mut self, patch: &Document) {
        self.add_file(".patch", FileContent::Made(pretty(&patch.value).as_bytes().into()));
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

fn as_part_of(patch: &Document, part: Value) -> Document {
    Document::from_value(patch.spot.origin().clone(), part)
}
