//! The chain runner: one asset's file, then each of its patches.

use std::cell::RefCell;
use std::sync::Arc;

use serde_json::Value;

use super::catalog::Holder;
use super::trace::{marked_edits, operations};
use super::{Asset, Base, Catalog, FileId, Link, PatchKind, Step, Trace};
use crate::diagnostic::{Diagnostic, Severity, code};
use crate::dialect::{self, Context, Dialect, Operation, Site, Verdict};
use crate::image::Image;
use crate::json::{Document, Grammar, kind};
use crate::lua::{Detail, PatchScript, Vm};
use crate::path::{AssetPath, has_suffix};

/// What a chain may need beyond its own files. Only the thread that owns Lua can give it.
pub(super) trait Services {
    fn vm(&self) -> Result<&Vm, Diagnostic>;
    /// Another asset's final JSON. A failure is not logged.
    fn asset(&self, path: &str) -> Result<Value, Diagnostic>;
    fn mod_file(&self, source: usize, path: &str, grammar: Grammar) -> Result<Document, Diagnostic>;
}

pub(super) struct Runner<'a> {
    pub(super) catalog: &'a Catalog,
    pub(super) services: &'a dyn Services,
    pub(super) log: &'a RefCell<Vec<Diagnostic>>,
    pub(super) detail: Detail,
    /// As the reader spelled it.
    pub(super) path: &'a AssetPath,
    /// Filled in from [`Detail::Edits`] up.
    pub(super) trace: Trace,
}

/// The asset cannot be loaded. The cause is in the log.
pub(super) struct Failed;

/// What a patch did, or the error that kept it from running.
type Ran = Result<(Verdict, Vec<Operation>), Diagnostic>;

/// A dialect's view of the catalog, for a patch of one source.
pub(super) struct PatchHost<'a> {
    pub(super) catalog: &'a Catalog,
    pub(super) services: &'a dyn Services,
    pub(super) source: usize,
}

impl dialect::Host for PatchHost<'_> {
    fn asset(&self, path: &str) -> Result<Value, Diagnostic> {
        self.services.asset(path)
    }

    fn mod_file(&self, path: &str, grammar: Grammar) -> Result<Document, Diagnostic> {
        self.services.mod_file(self.source, path, grammar)
    }

    fn is_loaded(&self, name: &str) -> bool {
        self.catalog.lineup.mods.iter().any(|one| one.name.as_deref() == Some(name))
    }
}

impl Runner<'_> {
    fn tracing(&self) -> bool {
        self.detail >= Detail::Edits
    }

    /// Logs a diagnostic about `file`, and says which script is behind that file.
    fn report(&self, file: FileId, diagnostic: Diagnostic) {
        let mut diagnostic = diagnostic.for_asset(self.path.as_str());
        if diagnostic.file.is_none() {
            diagnostic = diagnostic.in_file(&self.catalog.origin(file));
        }
        if let Holder::Generated(generated) = self.catalog.holder(file)
            && let Some(Site::Line(script, Some(line))) = &generated.made_by
        {
            diagnostic = diagnostic.with_note(format!("a script made {} at {}:{line}", generated.path, script.file));
        }
        self.log.borrow_mut().push(diagnostic);
    }

    fn fail(&self, file: FileId, cause: Diagnostic) -> Failed {
        self.report(file, cause.with_note(format!("the game cannot load {}, so it is left out", self.path)));
        Failed
    }

    fn document(&self, file: FileId, grammar: Grammar) -> Result<Document, Diagnostic> {
        let mut warnings = Vec::new();
        let document = self.catalog.document(file, grammar, &mut warnings);
        warnings.into_iter().for_each(|warning| self.report(file, warning));
        document
    }

    fn record(&mut self, link: &Link, verdict: Verdict, operations: Vec<Operation>, picture: Option<&Arc<Image>>) {
        if self.tracing() {
            let (link, kind, picture) = (link.clone(), self.catalog.kind(link), picture.cloned());
            self.trace.steps.push(Step { link, kind, verdict, operations, picture });
        }
    }

    /// Deals with a patch that could not run.
    fn refuse(
        &mut self,
        link: &Link,
        error: Diagnostic,
        fatal: bool,
        picture: Option<&Arc<Image>>,
    ) -> Result<(), Failed> {
        self.record(link, Verdict::Failed(error.message.clone()), Vec::new(), picture);
        if fatal {
            return Err(self.fail(link.file, error));
        }
        self.report(link.file, error);
        Ok(())
    }

    pub(super) fn json(&mut self, asset: &Asset) -> Result<Value, Failed> {
        let (rules, strict) = (self.catalog.rules, self.catalog.strict);
        let base =
            self.document(asset.file, Grammar::game(rules, strict)).map_err(|error| self.fail(asset.file, error))?;
        self.trace.base = self.tracing().then(|| Base::Json(base.clone()));
        let mut value = base.value;
        for link in &asset.chain {
            let ran = match self.catalog.kind(link) {
                PatchKind::Script => self.script(&mut value, link),
                PatchKind::Json(dialect) => self.dialect(&mut value, link, dialect)?,
            };
            match ran {
                Ok((verdict, operations)) => self.record(link, verdict, operations, None),
                Err(error) if rules.chain.bad_patch_fails_asset => self.refuse(link, error, true, None)?,
                Err(error) => self.refuse(link, error.with_note("the game skips this patch"), false, None)?,
            }
        }
        Ok(value)
    }

    fn dialect(&mut self, value: &mut Value, link: &Link, dialect: Dialect) -> Result<Ran, Failed> {
        let (catalog, rules, strict) = (self.catalog, self.catalog.rules, self.catalog.strict);
        let read = || self.document(link.file, dialect.grammar(rules, strict)).map(Arc::new);
        let patch = match link.inline.clone().map_or_else(read, Ok) {
            Ok(patch) => patch,
            Err(error) => return Ok(Err(self.not_a_script(link, error))),
        };
        let host = PatchHost { catalog, services: self.services, source: link.file.source };
        let (trace, lint) = (self.tracing(), self.detail >= Detail::Mistakes);
        let before = (trace && dialect != Dialect::Starbound).then(|| value.clone());
        let context = Context { rules, strict, target: self.path.as_str(), host: &host, trace, lint };
        let mut outcome = dialect.apply(value, &patch, &context);
        let cause = if outcome.asset_failed { outcome.diagnostics.pop() } else { None };
        let error = outcome.diagnostics.iter().find(|one| one.is_error()).map(|error| error.message.clone());
        outcome.diagnostics.into_iter().for_each(|diagnostic| self.report(link.file, diagnostic));
        if let Some(cause) = cause {
            self.refuse(link, cause, true, None)?;
        }
        let Some(before) = before else { return Ok(Ok((Verdict::Applied, outcome.operations))) };
        let edits = marked_edits(&before, value, &outcome.marks, &patch.spot);
        Ok(Ok((error.map_or(Verdict::Applied, Verdict::Failed), operations(&dialect.to_string(), edits))))
    }

    /// Explains a script that was read as JSON because its extension has capitals.
    fn not_a_script(&self, link: &Link, error: Diagnostic) -> Diagnostic {
        let (rules, path) = (self.catalog.rules, self.catalog.path(link.file));
        let Some(ending) = rules.chain.script_endings.iter().find(|ending| has_suffix(path.as_str(), ending)) else {
            return error;
        };
        let hint = format!("to run it as a script, end its name in `{ending}`, in lower case");
        if rules.warn_of_manual {
            let game = "this patch is read as JSON because its extension has capitals";
            self.report(link.file, Diagnostic::surprise(game, "that it runs as a script", &hint));
        }
        error.with_hint(hint)
    }

    fn with_script<T>(
        &self,
        link: &Link,
        run: impl FnOnce(&Vm, &PatchScript<'_>) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let (source, path) = (link.file.source, self.catalog.path(link.file));
        run(self.services.vm()?, &PatchScript { source, path, read: &|| self.catalog.text(link.file) })
    }

    fn script(&self, value: &mut Value, link: &Link) -> Ran {
        let rules = self.catalog.rules;
        let returned =
            self.with_script(link, |vm, script| vm.patch_json(script, value, self.path.as_str(), self.detail))?;
        let skipped = match returned.value {
            None if returned.lost_edits => {
                let message = "`patch` changes its argument but returns nothing, so the changes are lost";
                let warning = Diagnostic::warning(code::SCRIPT_NO_RETURN, message).at(returned.place);
                self.report(link.file, warning.with_hint("end the function with `return` and its first argument"));
                message.to_owned()
            }
            None => "`patch` returned nothing".to_owned(),
            Some(scalar) if rules.patch.scalar_result_ignored && !scalar.is_object() && !scalar.is_array() => {
                let game = format!("`patch` returned {}, which the game ignores", kind(&scalar));
                if rules.warn_of_manual {
                    let warning = Diagnostic::surprise(&game, "that any result replaces the asset", "return a table");
                    self.report(link.file, warning.at(returned.place));
                }
                game
            }
            Some(result) => {
                *value = result;
                return Ok((Verdict::Applied, operations("script", returned.edits)));
            }
        };
        Ok((Verdict::Skipped(skipped), Vec::new()))
    }

    pub(super) fn image(&mut self, asset: &Asset) -> Result<Arc<Image>, Failed> {
        let rules = self.catalog.rules;
        let decoded = self.catalog.content(asset.file).and_then(|content| content.image());
        let mut image = decoded.map_err(|error| self.fail(asset.file, error))?;
        self.trace.base = self.tracing().then(|| Base::Image(Arc::clone(&image)));
        for link in &asset.chain {
            if self.catalog.kind(link) != PatchKind::Script {
                let severity = if rules.image.json_patch_is_error { Severity::Error } else { Severity::Warning };
                let message = format!("{} is a picture, which only a script can patch", self.path);
                let refusal = Diagnostic::new(severity, code::PATCH_NOT_SCRIPT, message)
                    .with_hint("write a `.png.patch.lua`, or replace the whole file");
                self.refuse(link, refusal, false, Some(&image))?;
                continue;
            }
            let fatal = rules.chain.bad_patch_fails_asset;
            match self.with_script(link, |vm, script| vm.patch_image(script, Arc::clone(&image), self.path.as_str())) {
                Ok((patched, None)) => {
                    image = patched;
                    self.record(link, Verdict::Applied, Vec::new(), Some(&image));
                }
                Ok((patched, Some(error))) => {
                    image = patched;
                    self.refuse(link, error, fatal, Some(&image))?;
                }
                Err(error) => {
                    let warning = rules.warn_of_manual.then(|| {
                        let game = format!("after this patch's error the game cannot load {} at all", self.path);
                        let manual = "that only the patch is skipped, and patchbound goes on as if it were";
                        Diagnostic::surprise(&game, manual, "mend the error").beside(&error)
                    });
                    self.refuse(link, error, fatal, Some(&image))?;
                    warning.into_iter().for_each(|warning| self.report(link.file, warning));
                }
            }
        }
        Ok(image)
    }
}
