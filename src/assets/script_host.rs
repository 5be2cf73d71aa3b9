//! The loader as scripts see it.

use std::cell::RefMut;
use std::sync::Arc;

use serde_json::{Value, json};

use super::chain::PatchHost;
use super::{Asset, Catalog, FileId, Link, Session};
use crate::diagnostic::{Diagnostic, code};
use crate::dialect::{Context, Dialect};
use crate::image::Image;
use crate::image::directives::Site;
use crate::json::{Document, Style, write};
use crate::lua::{Content, Detail, Host, Script, SourceList, Vm};
use crate::path::{AssetPath, Reference};
use crate::text::Origin;

/// What the bookkeeping for one added file or patch counts as against the memory limit.
const OVERHEAD: usize = 400;

/// Once scripts have added this many bytes, further pictures are kept as PNGs. Some mods add every picture again.
const PACKING_FROM: usize = 32 << 20;

impl Session {
    /// The games log a failed read even if the script catches the error.
    pub(super) fn log_failed_read(&self, error: &Diagnostic) {
        // The cause of a failed asset is in the log already.
        if !error.is(code::ASSET_FAILED) {
            self.say(self.here(error.clone()));
        }
    }

    fn logged<T>(&self, result: Result<T, Diagnostic>) -> Result<T, Diagnostic> {
        result.inspect_err(|error| self.log_failed_read(error))
    }

    /// The catalog to change, and the running group's source.
    fn changing(&self) -> Result<(RefMut<'_, Catalog>, usize), Diagnostic> {
        let refusal = || Diagnostic::error(code::SCRIPT_ERROR, "a patch script cannot add, patch or erase assets");
        self.catalog.try_borrow_mut().ok().zip(self.group.get()).ok_or_else(refusal)
    }

    fn store(&self, path: AssetPath, content: Content) -> Result<FileId, Diagnostic> {
        let content = if self.held_bytes.get() > PACKING_FROM { content.packed() } else { content };
        let (made_by, size, length) = (self.running_lua().and_then(Vm::site), content.size(), path.as_str().len());
        let (mut catalog, source) = self.changing()?;
        let slot = source - catalog.lineup.mods.len();
        let (index, replaced) = catalog.generated[slot].store(path, content, made_by);
        let held = self.held_bytes.get() + size;
        self.held_bytes.set(replaced.map_or(held + OVERHEAD + length, |old| held - old));
        Ok(FileId { source, index })
    }

    /// A source that scripts can see now, by its name.
    fn source_named(&self, name: &str) -> Option<usize> {
        let catalog = self.catalog();
        let stored = catalog.lineup.mods[..self.loaded.get()].iter().position(|one| one.source.path.as_str() == name);
        stored.or_else(|| self.finished_groups().into_iter().find(|source| catalog.source_path(*source) == name))
    }

    /// The generated sources that have been registered.
    fn finished_groups(&self) -> Vec<usize> {
        let catalog = self.catalog();
        let all = (catalog.lineup.mods.len()..).zip(&catalog.generated);
        let finished =
            all.filter(|(source, generated)| !generated.files.is_empty() && self.group.get() != Some(*source));
        finished.map(|(source, _)| source).collect()
    }

    fn finished_path(&self, source: usize) -> Option<String> {
        (self.group.get() != Some(source)).then(|| self.catalog().source_path(source))
    }

    /// OpenStarbound patches a file that the running group added at once, and stores the result as its text.
    fn patch_now(&self, file: FileId, link: Link) -> Result<(), Diagnostic> {
        let (path, mark) = (self.catalog().path(file).clone(), self.log.borrow().len());
        let asset = Asset { chain: vec![link], ..Asset::new(file, &[]) };
        let result = self.run(&path, &asset, |runner, asset| match path.is_png() {
            true => runner.image(asset).map(Content::Image),
            false => runner.json(asset).map(|value| Content::Bytes(Arc::new(write(&value, Style::COMPACT).into()))),
        });
        let content = result.map_err(|error| self.log.borrow_mut().drain(mark..).next_back().unwrap_or(error))?;
        self.store(path, content).map(drop)
    }

    fn warn_of_manual(&self, game: &str, manual: &str, hint: &str) -> Option<Diagnostic> {
        self.catalog().rules.warn_of_manual.then(|| self.here(Diagnostic::surprise(game, manual, hint)))
    }
}

impl Host for Session {
    fn report(&self, diagnostic: Diagnostic) {
        self.say(diagnostic);
    }

    fn json(&self, path: &AssetPath) -> Result<Arc<Value>, Diagnostic> {
        let known = self.cache.json.borrow().contains_key(path.as_str());
        if known { self.read_json(path) } else { self.logged(self.read_json(path)) }
    }

    fn bytes(&self, path: &AssetPath) -> Result<Arc<Vec<u8>>, Diagnostic> {
        let read = |file| self.catalog().content(file).map(|content| content.bytes());
        let kept = Self::remembered(&self.cache.bytes, path, || {
            let file = self.logged(self.lookup(path))?.file;
            self.note_inputs([file]);
            if self.catalog().is_generated(file) { read(file).map(Ok) } else { Ok(Err(file)) }
        })?;
        kept.or_else(|file| self.logged(read(file)))
    }

    fn image(&self, reference: &str) -> Result<Arc<Image>, Diagnostic> {
        match Reference::parse(reference).map_err(|why| Diagnostic::error(code::SCRIPT_ERROR, why)) {
            Ok(reference) => self.compose(&reference, &|error| self.stand_in(error)),
            Err(error) if self.catalog().rules.image.bad_path_logged => self.stand_in(error),
            Err(error) => Err(error),
        }
    }

    fn process(&self, image: Image, directives: &str) -> Result<Image, Diagnostic> {
        self.direct(image, directives, Site::Process, &|error| self.stand_in(error))
    }

    fn frames(&self, image: &AssetPath) -> Result<Option<Value>, Diagnostic> {
        Ok(self.read_frames(image)?.map(|(file, frames)| frames.to_json(&file)))
    }

    fn module(&self, path: &str, own: usize) -> Result<Script, Diagnostic> {
        let catalog = self.catalog();
        let Some(file) = catalog.get(path).map(|asset| asset.file).or_else(|| catalog.find_in(own, path)) else {
            let error = Diagnostic::error(code::SCRIPT_MISSING, format!("`require` found no script `{path}`"));
            return Err(error.with_hint("give a whole asset path, such as `/scripts/util.lua`"));
        };
        self.note_inputs([file]);
        catalog.text(file)
    }

    fn apply(&self, dialect: Dialect, mut base: Value, patch: Value, own: usize) -> Result<Value, Diagnostic> {
        let catalog = self.catalog();
        let host = PatchHost { catalog: &catalog, services: self, source: own };
        let (rules, strict, origin) = (catalog.rules, catalog.strict, Origin::file("the patch"));
        let context = Context { rules, strict, target: "the value", host: &host, trace: false, lint: false };
        let outcome = dialect.apply(&mut base, &Document::from_value(origin.clone(), patch), &context);
        for diagnostic in outcome.diagnostics {
            // No file holds this patch, so the script's line is the better place.
            let diagnostic =
                if diagnostic.file.as_ref() == Some(&origin.file) { diagnostic.unplaced() } else { diagnostic };
            if diagnostic.is_error() {
                return Err(diagnostic);
            }
            self.say(self.here(diagnostic));
        }
        Ok(base)
    }

    fn exists(&self, path: &str) -> bool {
        self.catalog().get(path).is_some()
    }

    fn list(&self, wanted: &dyn Fn(&AssetPath) -> bool) -> Vec<AssetPath> {
        let mut paths: Vec<_> = self.catalog().assets.keys().filter(|path| wanted(path)).cloned().collect();
        paths.sort_unstable_by(|a, b| a.as_str().cmp(b.as_str()));
        self.listed_nothing.set(self.listed_nothing.get() || paths.is_empty());
        paths
    }

    fn origin(&self, path: &str) -> Option<String> {
        self.finished_path(self.catalog().get(path)?.file.source)
    }

    fn patches(&self, path: &str) -> Option<Vec<(Option<String>, AssetPath)>> {
        let catalog = self.catalog();
        let describe = |link: &Link| (self.finished_path(link.file.source), catalog.path(link.file).clone());
        Some(catalog.get(path)?.chain.iter().map(describe).collect())
    }

    fn sources(&self, which: SourceList) -> Vec<String> {
        let catalog = self.catalog();
        if which == SourceList::Generated {
            return self.finished_groups().into_iter().map(|source| catalog.source_path(source)).collect();
        }
        let count = if which == SourceList::All { catalog.lineup.mods.len() } else { self.loaded.get() };
        (0..count).map(|source| catalog.source_path(source)).collect()
    }

    fn source_files(&self, name: &str) -> Option<Vec<AssetPath>> {
        let (catalog, source) = (self.catalog(), self.source_named(name)?);
        Some(match catalog.generated(source) {
            Some(generated) => generated.files.iter().map(|file| file.path.clone()).collect(),
            None => catalog.lineup.mods[source].source.files.iter().map(|entry| entry.path.clone()).collect(),
        })
    }

    fn source_metadata(&self, name: &str, from_load_script: bool) -> Option<Value> {
        let (catalog, source) = (self.catalog(), self.source_named(name)?);
        let parent = &catalog.lineup.mods[catalog.owner(source)];
        let mut metadata = parent.source.metadata.value.clone();
        let Some(phase) = catalog.generated(source).map(|generated| generated.phase) else { return Some(metadata) };
        let name = parent.name.as_deref().or(parent.source.path.file_name()).unwrap_or_default();
        if !catalog.rules.lua.generated_metadata_inherited {
            return Some(json!({"name": format!("\"{name}\"::{phase}")}));
        }
        metadata.as_object_mut()?.insert("name".into(), format!("{name}::{phase}").into());
        (!from_load_script).then_some(metadata)
    }

    fn add(&self, path: AssetPath, content: Content) -> Result<(), Diagnostic> {
        self.returning.borrow_mut().retain(|(erased, _)| *erased != path);
        let file = self.store(path, content)?;
        let (mut catalog, _) = self.changing()?;
        if catalog.rules.lua.additions_visible {
            catalog.supply(file);
        }
        Ok(())
    }

    fn patch(&self, path: &str, patch: &str) -> Result<bool, Diagnostic> {
        let site = self.running_lua().and_then(Vm::site);
        let (mut catalog, group) = self.changing()?;
        let added_by = site.map(|site| Arc::new((site, catalog.owner(group))));
        let spelled = |file: &FileId| catalog.path(*file).as_str() == patch;
        let added = catalog.find_in(group, patch).filter(|file| catalog.rules.lua.additions_visible || spelled(file));
        let file = added.or_else(|| catalog.get(patch).map(|asset| asset.file));
        if let Some(file) = file.filter(|file| !catalog.is_generated(*file) && !spelled(file)) {
            let message = format!("this patch is spelled `{}`, not `{patch}`", catalog.path(file));
            let warning = Diagnostic::warning(code::PATH_CASE, message)
                .with_note("the game opens it by the name given here, and does not start on Linux");
            self.say(self.here(warning));
        }
        let link = file.map(|file| Link { added_by, ..file.into() });
        let pending = catalog.find_in(group, path).filter(|_| !catalog.rules.lua.additions_visible);
        let asset = AssetPath::new(path).ok().and_then(|path| catalog.assets.get_mut(&path));
        let (what, missing) = match (link, pending, asset) {
            (Some(link), Some(file), _) => {
                drop(catalog);
                return self.patch_now(file, link).map(|()| true);
            }
            (Some(link), None, Some(asset)) => {
                asset.chain.push(link);
                self.held_bytes.set(self.held_bytes.get() + OVERHEAD);
                return Ok(true);
            }
            (Some(_), None, None) => ("asset", path),
            (None, ..) => ("patch", patch),
        };
        // Without the game, most of its assets are bound to be missing.
        if self.detail >= Detail::Mistakes && (what == "patch" || catalog.lineup.has_base()) {
            let message =
                format!("`assets.patch` returned false, because there is no {what} `{missing}` at this point");
            let warning = Diagnostic::warning(code::SCRIPT_PATCH_REFUSED, message).with_hint(
                "an `onLoad` script sees only earlier mods; if the file is optional, test `assets.exists` first",
            );
            self.say(self.here(warning));
        }
        Ok(false)
    }

    fn erase(&self, path: &str) -> Result<bool, Diagnostic> {
        let Ok(path) = AssetPath::new(path) else { return Ok(false) };
        let (mut catalog, group) = self.changing()?;
        let (erased, returns) =
            (catalog.assets.remove(&path).is_some(), catalog.find_in(group, path.as_str()).is_some());
        drop(catalog);
        if erased && returns {
            let game = format!("these scripts added `{path}`, so it comes back when they end");
            let warning = self.warn_of_manual(&game, "that it is removed", "decide before calling `assets.add`");
            self.returning.borrow_mut().extend(warning.map(|warning| (path, warning)));
        }
        Ok(erased)
    }

    fn held_bytes(&self) -> usize {
        self.held_bytes.get()
    }
}
