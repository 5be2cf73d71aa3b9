//! The loader as scripts see it.

use std::sync::Arc;

use serde_json::{Value, json};

use super::cache::Kept;
use super::chain::{Failed, SourceView};
use super::generated::GeneratedFile;
use super::group::Deed;
use super::slips::Wanted;
use super::{Asset, Basis, Link, Loader, Read};
use crate::base::id::{FileId, GroupId, SourceId};
use crate::base::path::{AssetPath, PathPattern, Reference};
use crate::base::problem::{Cause, Problem, code};
use crate::base::text::Origin;
use crate::formats::dialect::{Context, Dialect};
use crate::formats::image::Image;
use crate::formats::image::directives::Usage;
use crate::formats::json::{Document, Style, write};
use crate::script::{Content, ReadAs, Script, ScriptHost, SourceList, Vm};

/// What the bookkeeping for one added file or patch counts as against the memory limit.
const OVERHEAD: usize = 400;

/// Once scripts have added this many bytes, further pictures are kept as PNGs. Some mods add every picture again.
const PACKING_FROM: usize = 32 << 20;

impl Loader {
    /// The games log a failed read even if the script catches the error.
    pub(super) fn log_failed_read(&self, error: &Problem) {
        // The cause of a failed asset is among that asset's own problems.
        if !error.is(code::ASSET_FAILED) {
            self.say_here(error.clone());
        }
    }

    fn logged<T>(&self, result: Result<T, Problem>) -> Result<T, Problem> {
        result.inspect_err(|error| self.log_failed_read(error))
    }

    fn store(&self, path: AssetPath, content: Content) -> Result<FileId, Problem> {
        let held = &self.loading.held_bytes;
        let content = if held.get() > PACKING_FROM { content.packed() } else { content };
        let size = content.size();
        let overhead = OVERHEAD + path.as_str().len();
        let made_by = self.running_lua().and_then(Vm::running_line);
        self.note(Read::Entry(path.clone()));
        let file = GeneratedFile { basis: self.basis_of(&path), path, content, made_by, print: Arc::default() };
        let group = self.changing_group()?;
        let (index, replaced) = self.catalog_mut().generated[group.index()].store(file);
        held.update(|held| replaced.map_or(held + size + overhead, |old| held + size - old));
        Ok(FileId::new(group, index))
    }

    /// What the running group has read of an asset, in this spelling or in the asset's own.
    fn basis_of(&self, path: &AssetPath) -> Basis {
        match (self.cache.read_of(path), self.catalog().assets.get_key_value(path)) {
            (Basis::Nothing, Some((own, _))) => self.cache.read_of(own),
            (basis, _) => basis,
        }
    }

    /// A source that scripts can see now, by its name.
    fn source_named(&self, name: &str) -> Option<SourceId> {
        let catalog = self.catalog();
        let stored =
            catalog.lineup.ids().take(self.loading.mods.get()).find(|id| catalog.lineup[*id].source.known_as == name);
        let generated = || self.finished_groups().into_iter().find(|source| catalog.source_path(*source) == name);
        stored.map(SourceId::Stored).or_else(generated)
    }

    /// The generated sources that have been registered.
    fn finished_groups(&self) -> Vec<SourceId> {
        let catalog = self.catalog();
        self.note(Read::Groups(self.loading.group().map_or(catalog.generated.len(), GroupId::index)));
        let filled = (0..catalog.generated.len()).filter(|index| !catalog.generated[*index].files.is_empty());
        filled.map(|index| GroupId::new(index).into()).filter(|source| !self.is_running(*source)).collect()
    }

    fn is_running(&self, source: SourceId) -> bool {
        self.loading.group().map(SourceId::Generated) == Some(source)
    }

    fn finished_path(&self, source: SourceId) -> Option<String> {
        if self.is_running(source) { None } else { Some(self.catalog().source_path(source)) }
    }

    /// OpenStarbound patches a file that the running group added at once, and stores the result as its text.
    fn patch_now(&self, file: FileId, link: Link) -> Result<(), Problem> {
        let path = self.catalog().path(file).clone();
        let asset = Asset { chain: vec![link], ..Asset::new(file, &[]) };
        let start = self.log.len();
        let (result, _) = self.run(&path, &asset, self.scrutiny().while_loading(), |runner, asset| {
            if path.is_png() {
                return runner.image(asset).map(|picture| picture.image().map(Content::Image));
            }
            runner.json(asset).map(|value| Ok(Content::Bytes(Arc::new(write(&value, Style::COMPACT).into()))))
        })?;
        match result {
            Ok(content) => self.store(path, content?).map(drop),
            // The game raises this in the script, and logs nothing.
            Err(Failed(reason)) => {
                self.log.take_from(start);
                Err(reason)
            }
        }
    }

    /// The file that a script of the running `group` means by the path of a patch.
    fn patch_named(&self, patch: &str, group: GroupId) -> Option<FileId> {
        let catalog = self.catalog();
        let is_spelled_so = |file: &FileId| catalog.path(*file).as_str() == patch;
        let added = catalog.find_in(group.into(), patch);
        let added = added.filter(|file| catalog.rules.lua.additions_visible || is_spelled_so(file));
        let file = added.or_else(|| self.entry(patch).map(|asset| asset.file))?;
        if !file.is_generated() && !is_spelled_so(&file) {
            let message = format!("this patch is spelled `{}`, not `{patch}`", catalog.path(file));
            let warning = Problem::warning(code::PATH_CASE, message)
                .with_cause(Cause::FatalOnLinux)
                .with_note("the game opens it by the name given here, and does not start on Linux");
            self.say_here(warning);
        }
        Some(file)
    }
}

impl ScriptHost for Loader {
    fn report(&self, problem: Problem) {
        self.log.say(problem);
    }

    fn saved_settings(&self) -> Option<Value> {
        self.catalog().lineup.saved_settings().cloned()
    }

    fn json(&self, path: &AssetPath) -> Result<Arc<Value>, Problem> {
        if self.cache.json.has(path) { self.read_json(path) } else { self.logged(self.read_json(path)) }
    }

    fn note_read(&self, reference: &Reference<'_>, kind: ReadAs) {
        self.warn_if_stale(reference, kind);
    }

    fn bytes(&self, path: &AssetPath) -> Result<Arc<Vec<u8>>, Problem> {
        let read = |file| self.catalog().content(file).map(|content| content.bytes());
        let kept = self.cache.bytes.get_or(path, || {
            let file = self.logged(self.lookup(path))?.file;
            self.note_files([file]);
            if file.is_generated() { read(file).map(Kept::Value) } else { Ok(Kept::Recipe(file)) }
        })?;
        match kept {
            Kept::Value(bytes) => Ok(bytes),
            Kept::Recipe(file) => self.logged(read(file)),
        }
    }

    fn image(&self, reference: &str) -> Result<Arc<Image>, Problem> {
        match Reference::parse(reference).map_err(|why| Problem::error(code::SCRIPT_ERROR, why)) {
            Ok(reference) => self.compose(&reference, &|error| self.stand_in(error)),
            Err(error) if self.catalog().rules.image.bad_path_logged => self.stand_in(error),
            Err(error) => Err(error),
        }
    }

    fn process(&self, image: Image, directives: &str) -> Result<Image, Problem> {
        self.direct(image, directives, Usage::Process, &|error| self.stand_in(error))
    }

    fn frames(&self, image: &AssetPath) -> Result<Option<Value>, Problem> {
        Ok(self.read_frames(image)?.map(|(file, frames)| frames.to_json(&file)))
    }

    fn module(&self, path: &str, own: SourceId) -> Result<Script, Problem> {
        let catalog = self.catalog();
        let Some(file) = self.entry(path).map(|asset| asset.file).or_else(|| self.own_file(own, path)) else {
            let error = Problem::error(code::SCRIPT_MISSING, format!("`require` found no script `{path}`"));
            let error = error.with_hint("give a whole asset path, such as `/scripts/util.lua`");
            return Err(AssetPath::new(path).iter().fold(error, |error, path| catalog.for_want_of(path, error)));
        };
        self.note_files([file]);
        catalog.text(file)
    }

    fn apply(&self, dialect: Dialect, mut base: Value, patch: Value, own: SourceId) -> Result<Value, Problem> {
        let catalog = self.catalog();
        let host = SourceView { catalog: &catalog, services: self, source: own };
        let origin = Origin::file("the patch");
        let context = Context {
            rules: catalog.rules,
            strict: catalog.strict,
            target: "the value",
            host: &host,
            trace: false,
            lint: false,
        };
        let outcome = dialect.apply(&mut base, &Document::from_value(origin.clone(), patch), &context);
        for problem in outcome.problems {
            // No file holds this patch, so the script's line is the better place.
            let problem = if problem.origin() == Some(&origin) { problem.unplaced() } else { problem };
            if problem.is_error() {
                return Err(problem);
            }
            self.say_here(problem);
        }
        Ok(base)
    }

    fn exists(&self, path: &str) -> bool {
        self.entry(path).is_some()
    }

    fn list(&self, wanted: &PathPattern) -> Vec<AssetPath> {
        self.note(Read::Listing(wanted.clone()));
        let mut paths: Vec<_> = self.catalog().matching(wanted).into_iter().cloned().collect();
        paths.sort_unstable_by(|a, b| a.as_str().cmp(b.as_str()));
        paths
    }

    fn origin(&self, path: &str) -> Option<String> {
        self.finished_path(self.entry(path)?.file.source)
    }

    fn patches(&self, path: &str) -> Option<Vec<(Option<String>, AssetPath)>> {
        let catalog = self.catalog();
        let describe = |link: &Link| (self.finished_path(link.file.source), catalog.path(link.file).clone());
        Some(self.entry(path)?.chain.iter().map(describe).collect())
    }

    fn sources(&self, which: SourceList) -> Vec<String> {
        let catalog = self.catalog();
        if which == SourceList::Generated {
            return self.finished_groups().into_iter().map(|source| catalog.source_path(source)).collect();
        }
        let count = if which == SourceList::All { catalog.lineup.mods.len() } else { self.loading.mods.get() };
        catalog.lineup.ids().take(count).map(|id| catalog.source_path(id.into())).collect()
    }

    fn source_files(&self, name: &str) -> Option<Vec<AssetPath>> {
        let source = self.source_named(name)?;
        self.note(Read::Paths(source));
        let catalog = self.catalog();
        Some(match catalog.generated(source) {
            Some(generated) => generated.files.iter().map(|file| file.path.clone()).collect(),
            None => catalog.lineup[catalog.owner(source)].source.files.iter().map(|entry| entry.path.clone()).collect(),
        })
    }

    fn source_metadata(&self, name: &str, from_load_script: bool) -> Option<Value> {
        let source = self.source_named(name)?;
        let catalog = self.catalog();
        let parent = &catalog.lineup[catalog.owner(source)];
        let mut metadata = parent.source.metadata.value.clone();
        let Some(phase) = catalog.phase(source) else { return Some(metadata) };
        let name = parent.name.as_deref().or(parent.source.path.file_name()).unwrap_or_default();
        if !catalog.rules.lua.generated_metadata_inherited {
            return Some(json!({"name": format!("\"{name}\"::{phase}")}));
        }
        metadata.as_object_mut()?.insert("name".into(), format!("{name}::{phase}").into());
        if from_load_script { None } else { Some(metadata) }
    }

    fn add(&self, path: AssetPath, content: Content) -> Result<(), Problem> {
        self.loading.returning.borrow_mut().retain(|(erased, _)| *erased != path);
        let file = self.store(path.clone(), content)?;
        self.note_change(&path, "add", || self.catalog().made_by(file).cloned());
        let is_supplied = self.catalog().assets.get(&path).is_some_and(|asset| asset.file == file);
        if self.catalog().rules.lua.additions_visible && !is_supplied {
            self.reads.note_written(&path);
            self.perform(Deed::Supply(file.index()), self.changing_group()?);
        }
        Ok(())
    }

    fn patch(&self, path: &str, patch: &str, is_tested: bool) -> Result<bool, Problem> {
        let line = self.running_lua().and_then(Vm::running_line);
        let group = self.changing_group()?;
        let Some(file) = self.patch_named(patch, group) else {
            self.refuse_patch(Wanted::Patch, patch, group);
            return Ok(false);
        };
        let catalog = self.catalog();
        let pending = catalog.find_in(group.into(), path).filter(|_| !catalog.rules.lua.additions_visible);
        let target = AssetPath::new(path).ok().filter(|_| self.entry(path).is_some());
        let (owner, has_base) = (catalog.owner(group.into()), catalog.lineup.has_base());
        let patch = (file.source, catalog.path(file).clone());
        drop(catalog);
        if let Ok(path) = AssetPath::new(path)
            && (pending.is_some() || target.is_some())
        {
            self.warn_if_twice(&path, file, group);
            self.note_change(&path, "patch", || line.clone());
        }
        if let Some(pending) = pending {
            self.patch_now(pending, Link { added_by: line.map(|line| Arc::new((line, owner))), ..file.into() })?;
        } else if let Some(target) = target {
            self.perform(Deed::Attach { target, patch, line }, group);
            self.loading.held_bytes.update(|held| held + OVERHEAD);
        } else {
            // Without the game, most of its assets are bound to be missing.
            if has_base && !is_tested {
                self.refuse_patch(Wanted::Asset, path, group);
            }
            return Ok(false);
        }
        Ok(true)
    }

    fn erase(&self, path: &str) -> Result<bool, Problem> {
        let Ok(path) = AssetPath::new(path) else { return Ok(false) };
        let line = self.running_lua().and_then(Vm::running_line);
        let group = self.changing_group()?;
        if self.entry(path.as_str()).is_none() {
            return Ok(false);
        }
        self.reads.note_written(&path);
        self.perform(Deed::Erase { path: path.clone(), line }, group);
        let catalog = self.catalog();
        if catalog.rules.warn_of_manual && catalog.find_in(group.into(), path.as_str()).is_some() {
            let game = format!("these scripts added `{path}`, so it comes back when they end");
            let warning = Problem::surprise(&game, "that it is removed", "decide before calling `assets.add`");
            self.loading.returning.borrow_mut().push((path, self.here(warning)));
        }
        Ok(true)
    }

    fn held_bytes(&self) -> usize {
        self.loading.held_bytes.get()
    }
}
