//! The chain runner: one asset's file, then each of its patches.

use std::sync::Arc;

use serde_json::Value;

use super::log::Log;
use super::{Asset, Base, Catalog, Link, LinkTrace, PatchKind, Trace, inquiry};
use crate::base::id::{FileId, ModId, SourceId};
use crate::base::path::{AssetPath, has_suffix};
use crate::base::problem::{Location, Problem, Severity, code};
use crate::formats::dialect::{AppliedOp, Context, Dialect, OpVerdict, PatchHost, Site, Subject};
use crate::formats::image::KeptImage;
use crate::formats::json::{Document, Grammar, Tree, edits_between, is_container, kind};
use crate::script::{Detail, PatchScript, Vm, lost_edits};

/// What a chain may need beyond its own files. Only the thread that owns Lua can give it.
pub(super) trait Services {
    fn vm(&self) -> Result<&Vm, Problem>;
    /// Another asset's final JSON. A failure is not logged.
    fn asset(&self, path: &str) -> Result<Arc<Value>, Problem>;
    fn mod_file(&self, source: SourceId, path: &str, grammar: Grammar) -> Result<Document, Problem>;
}

pub(super) struct Runner<'a> {
    catalog: &'a Catalog,
    services: &'a dyn Services,
    log: &'a Log,
    /// As the reader spelled it.
    path: &'a AssetPath,
    detail: Detail,
    pub(super) record: Record,
    /// Without a trace, the results of the scripts that other patches follow, by their places in the chain. A script
    /// cannot be run again to see what it did.
    script_results: Vec<(usize, Value)>,
}

/// What a run of a chain leaves, beside its result and its problems.
#[derive(Debug, Default)]
pub(super) struct Record {
    /// Filled in from [`Detail::Edits`] up.
    pub(super) trace: Trace,
    /// Some patch was neither skipped nor undone.
    pub(super) is_patched: bool,
    /// See [`Finished::sound_patches`](super::Finished::sound_patches).
    pub(super) sound_patches: Vec<usize>,
    /// See [`Finished::idle_scripts`](super::Finished::idle_scripts).
    pub(super) idle_scripts: Vec<usize>,
}

/// The asset cannot be loaded, for this reason, which is also in the log.
pub(super) struct Failed(pub(super) Problem);

impl Failed {
    /// The error of whoever wanted to read the asset.
    pub(super) fn as_read_of(&self, path: &AssetPath) -> Problem {
        let Self(reason) = self;
        let error = Problem::error(code::ASSET_FAILED, format!("the asset `{path}` cannot be loaded"));
        let error = error.with_cause(reason.cause.clone());
        match &reason.location {
            Some(location) => error.with_related(location.clone(), "the cause is"),
            None => error,
        }
    }
}

/// What became of one patch.
enum PatchEnd {
    Ran(OpVerdict, Vec<AppliedOp>),
    /// It could not run. The engine decides whether the asset can do without it.
    Refused(Problem),
    /// The engine gives up on the asset.
    Fatal(Problem),
}

/// A dialect's view of the catalog, for a patch of one source.
pub(super) struct SourceView<'a> {
    pub(super) catalog: &'a Catalog,
    pub(super) services: &'a dyn Services,
    pub(super) source: SourceId,
}

impl PatchHost for SourceView<'_> {
    fn asset(&self, path: &str) -> Result<Arc<Value>, Problem> {
        self.services.asset(path)
    }

    fn mod_file(&self, path: &str, grammar: Grammar) -> Result<Document, Problem> {
        self.services.mod_file(self.source, path, grammar)
    }

    fn is_loaded(&self, name: &str) -> bool {
        self.catalog.lineup.has_named(name)
    }
}

impl<'a> Runner<'a> {
    pub(super) fn new(
        catalog: &'a Catalog,
        services: &'a dyn Services,
        log: &'a Log,
        path: &'a AssetPath,
        detail: Detail,
    ) -> Self {
        Self { catalog, services, log, path, detail, record: Record::default(), script_results: Vec::new() }
    }

    fn tracing(&self) -> bool {
        self.detail >= Detail::Edits
    }

    /// Completes a problem that was met in `file`, which `culprit` answers for.
    fn place(&self, file: FileId, culprit: ModId, problem: Problem) -> Problem {
        let problem = problem.for_asset(self.path.as_str()).blaming(&self.catalog.named(culprit));
        let problem = problem.or_at(|| Location::File(self.catalog.origin(file)));
        match self.catalog.made_by(file) {
            Some(line) => problem.with_related(line.clone(), format!("a script made {}", self.catalog.path(file))),
            None => problem,
        }
    }

    fn place_in_patch(&self, link: &Link, problem: Problem) -> Problem {
        self.place(link.file, self.catalog.answerable(link), problem)
    }

    fn place_in_base(&self, asset: &Asset, problem: Problem) -> Problem {
        self.place(asset.file, self.catalog.owner(asset.file.source), problem)
    }

    fn report(&self, link: &Link, problem: Problem) {
        self.log.push(self.place_in_patch(link, problem));
    }

    fn fail(&self, reason: Problem) -> Failed {
        let reason = reason.with_note(format!("the game cannot load {}, so it is left out", self.path));
        self.log.push(reason.clone());
        Failed(reason)
    }

    fn trace(&mut self, link: &Link, verdict: OpVerdict, operations: Vec<AppliedOp>, picture: Option<&Arc<KeptImage>>) {
        if self.tracing() {
            let kind = self.catalog.kind(link);
            let step = LinkTrace { link: link.clone(), kind, verdict, operations, picture: picture.cloned() };
            self.record.trace.steps.push(step);
        }
    }

    /// Deals with a patch that could not run.
    fn refuse(
        &mut self,
        link: &Link,
        error: Problem,
        is_fatal: bool,
        picture: Option<&Arc<KeptImage>>,
    ) -> Result<(), Failed> {
        self.trace(link, OpVerdict::Failed(error.message.clone()), Vec::new(), picture);
        if is_fatal {
            return Err(self.fail(self.place_in_patch(link, error)));
        }
        self.report(link, error);
        Ok(())
    }

    pub(super) fn json(&mut self, asset: &Asset) -> Result<Value, Failed> {
        let mut warnings = Vec::new();
        let base = self.catalog.json(asset.file, &mut warnings);
        self.log.extend(warnings.into_iter().map(|warning| self.place_in_base(asset, warning)));
        let base = base.map_err(|error| self.fail(self.place_in_base(asset, error)))?;
        if self.tracing() {
            self.record.trace.base = Some(Base::Json(base.clone()));
        }
        let start = self.log.len();
        let result = self.patch_json(base.value, &asset.chain);
        let mut problems = self.log.take_from(start);
        let is_suspect = |problem: &Problem| {
            inquiry::is_about_value(problem) && problem.asset.as_deref() == Some(self.path.as_str())
        };
        if problems.iter().any(is_suspect) && self.catalog.hands(asset).len() > 1 {
            let again = if self.tracing() { None } else { Some(self.trace_again(asset, &problems)) };
            let steps = again.as_deref().unwrap_or(&self.record.trace.steps);
            inquiry::amend(self.catalog, asset, steps, problems.iter_mut().filter(|problem| is_suspect(problem)));
        }
        self.log.append(problems);
        result
    }

    /// The steps of a chain that has run without a trace, and met these `problems`.
    fn trace_again(&self, asset: &Asset, problems: &[Problem]) -> Vec<LinkTrace> {
        let Ok(base) = self.catalog.json(asset.file, &mut Vec::new()) else { return Vec::new() };
        let log = Log::default();
        let mut again = Runner::new(self.catalog, self.services, &log, self.path, Detail::Edits);
        let mut value = base.value;
        for (place, link) in asset.chain.iter().enumerate() {
            let origin = self.catalog.origin(link.file);
            if self.catalog.kind(link) != PatchKind::Script {
                let Ok(patched) = again.patch_json(value, std::slice::from_ref(link)) else { break };
                value = patched;
            } else if let Some((_, result)) = self.script_results.iter().find(|(other, _)| *other == place) {
                let site = Site::Text(Location::File(origin));
                let edits = edits_between(&value, result).into_iter().map(|edit| (edit, site.clone())).collect();
                again.trace(link, OpVerdict::Applied, AppliedOp::by_line("script", edits), None);
                value = result.clone();
            } else if let Some(error) = problems.iter().find(|one| one.is_error() && one.origin() == Some(&origin)) {
                again.trace(link, OpVerdict::Failed(error.message.clone()), Vec::new(), None);
            }
        }
        again.record.trace.steps
    }

    /// Runs a chain, or part of one.
    pub(super) fn patch_json(&mut self, value: Value, chain: &[Link]) -> Result<Value, Failed> {
        let mut subject = Subject::from(Tree::from(value));
        let rules = self.catalog.rules;
        for (place, link) in chain.iter().enumerate() {
            let effect = match self.catalog.kind(link) {
                PatchKind::Script => subject.tree.with_value(|value| self.script(value, place, chain)),
                PatchKind::Json(dialect) => self.dialect(&mut subject, (place, link), dialect),
            };
            match effect {
                PatchEnd::Ran(verdict, operations) => self.trace(link, verdict, operations, None),
                PatchEnd::Refused(error) if !rules.chain.bad_patch_fails_asset => {
                    self.refuse(link, error.with_note("the game skips this patch"), false, None)?;
                }
                PatchEnd::Refused(error) | PatchEnd::Fatal(error) => self.refuse(link, error, true, None)?,
            }
        }
        Ok(subject.tree.into_value())
    }

    fn dialect(&mut self, subject: &mut Subject, (place, link): (usize, &Link), dialect: Dialect) -> PatchEnd {
        let mut warnings = Vec::new();
        let patch = self.catalog.patch(link, dialect, &mut warnings);
        let is_well_written = warnings.is_empty();
        warnings.into_iter().for_each(|warning| self.report(link, warning));
        let patch = match patch {
            Ok(patch) => patch,
            Err(error) => return PatchEnd::Refused(self.not_a_script(link, error)),
        };
        let context = Context {
            rules: self.catalog.rules,
            strict: self.catalog.strict,
            target: self.path.as_str(),
            host: &SourceView { catalog: self.catalog, services: self.services, source: link.file.source },
            trace: self.tracing(),
            lint: self.detail >= Detail::Mistakes,
        };
        let mut outcome = dialect.apply_in_chain(subject, &patch, &context);
        let is_whole_file = dialect == Dialect::Starbound && !link.is_inline();
        if context.lint && is_whole_file && is_well_written && dialect.vet(&patch, &context).is_empty() {
            self.record.sound_patches.push(place);
        }
        self.record.is_patched |= !outcome.untouched;
        let fatal = if outcome.asset_failed { outcome.problems.pop() } else { None };
        // Starbound's operations each have a verdict of their own.
        let verdict = match outcome.problems.iter().find(|problem| problem.is_error()) {
            Some(error) if dialect != Dialect::Starbound => OpVerdict::Failed(error.message.clone()),
            _ => OpVerdict::Applied,
        };
        outcome.problems.into_iter().for_each(|problem| self.report(link, problem));
        fatal.map_or(PatchEnd::Ran(verdict, outcome.operations), PatchEnd::Fatal)
    }

    /// Explains a script that was read as JSON because its extension has capitals.
    fn not_a_script(&self, link: &Link, error: Problem) -> Problem {
        let (rules, path) = (self.catalog.rules, self.catalog.path(link.file));
        let Some(ending) = rules.chain.script_endings.iter().find(|ending| has_suffix(path.as_str(), ending)) else {
            return error;
        };
        let hint = format!("to run it as a script, end its name in `{ending}`, in lower case");
        if rules.warn_of_manual {
            let game = "this patch is read as JSON because its extension has capitals";
            self.report(link, Problem::surprise(game, "that it runs as a script", &hint));
        }
        error.with_hint(hint)
    }

    fn with_script<T>(
        &self,
        link: &Link,
        run: impl FnOnce(&Vm, &PatchScript<'_>) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        let read = || self.catalog.text(link.file);
        let script = PatchScript { source: link.file.source, path: self.catalog.path(link.file), read: &read };
        let vm = self.services.vm()?;
        self.log.running(self.catalog.named(self.catalog.answerable(link)), Some(self.path), || run(vm, &script))
    }

    fn script(&mut self, value: &mut Value, place: usize, chain: &[Link]) -> PatchEnd {
        let link = &chain[place];
        let rules = self.catalog.rules;
        let call = |vm: &Vm, script: &PatchScript<'_>| vm.patch_json(script, value, self.path.as_str(), self.detail);
        let returned = match self.with_script(link, call) {
            Ok(returned) => returned,
            Err(error) => return PatchEnd::Refused(error),
        };
        let skipped = match returned.value {
            None if returned.lost_edits => {
                self.report(link, lost_edits().at(returned.location).with_fix(returned.fix));
                lost_edits().message.clone()
            }
            None => "`patch` returned nothing".to_owned(),
            Some(scalar) if rules.patch.scalar_result_ignored && !is_container(&scalar) => {
                let game = format!("`patch` returned {}, which the game ignores", kind(&scalar));
                if rules.warn_of_manual {
                    let warning = Problem::surprise(&game, "that any result replaces the asset", "return a table");
                    self.report(link, warning.at(returned.location));
                }
                game
            }
            Some(result) => {
                let is_other_mods = |later: &Link| self.catalog.answerable(later) != self.catalog.answerable(link);
                if self.tracing() {
                    self.record.idle_scripts.extend(Some(place).filter(|_| returned.edits.is_empty()));
                } else if chain[place + 1..].iter().any(is_other_mods) {
                    self.script_results.push((place, result.clone()));
                }
                *value = result;
                self.record.is_patched = true;
                return PatchEnd::Ran(OpVerdict::Applied, AppliedOp::by_line("script", returned.edits));
            }
        };
        self.record.idle_scripts.push(place);
        PatchEnd::Ran(OpVerdict::Skipped(skipped), Vec::new())
    }

    pub(super) fn image(&mut self, asset: &Asset) -> Result<Arc<KeptImage>, Failed> {
        let rules = self.catalog.rules;
        let decoded = self.catalog.content(asset.file).and_then(|content| content.image());
        let mut image = decoded.map_err(|error| self.fail(self.place_in_base(asset, error)))?;
        let mut kept = KeptImage::new(Arc::clone(&image));
        if self.tracing() {
            self.record.trace.base = Some(Base::Image(Arc::clone(&kept)));
        }
        for (place, link) in asset.chain.iter().enumerate() {
            if self.catalog.kind(link) != PatchKind::Script {
                let severity = if rules.image.json_patch_is_error { Severity::Error } else { Severity::Warning };
                let message = format!("{} is a picture, which only a script can patch", self.path);
                let refusal = Problem::new(severity, code::PATCH_NOT_SCRIPT, message)
                    .with_hint("write a `.png.patch.lua`, or replace the whole file");
                self.refuse(link, refusal, false, Some(&kept))?;
                continue;
            }
            let fatal = rules.chain.bad_patch_fails_asset;
            match self.with_script(link, |vm, script| vm.patch_image(script, Arc::clone(&image), self.path.as_str())) {
                Ok((patched, None)) => {
                    if self.detail >= Detail::Mistakes && patched == image {
                        self.record.idle_scripts.push(place);
                    }
                    (kept, image) = (KeptImage::new(Arc::clone(&patched)), patched);
                    self.record.is_patched = true;
                    self.trace(link, OpVerdict::Applied, Vec::new(), Some(&kept));
                }
                Ok((patched, Some(error))) => {
                    (kept, image) = (KeptImage::new(Arc::clone(&patched)), patched);
                    self.refuse(link, error, fatal, Some(&kept))?;
                }
                Err(error) => {
                    let warning = self.lost_picture(&error);
                    self.refuse(link, error, fatal, Some(&kept))?;
                    if rules.warn_of_manual {
                        self.report(link, warning);
                    }
                }
            }
        }
        Ok(kept)
    }

    /// The warning that goes with an `error` in a picture's patch.
    fn lost_picture(&self, error: &Problem) -> Problem {
        let game = format!("after this patch's error the game cannot load {} at all", self.path);
        let manual = "that only the patch is skipped, and patchbound goes on as if it were";
        let warning = Problem::surprise(&game, manual, "mend the error").with_cause(error.cause.clone());
        error.location.iter().cloned().fold(warning, Problem::at)
    }
}
