//! Filling the catalog: each source in turn, then its load scripts.

use super::generated::Generated;
use super::patch_kind::{is_patchlist, target_of};
use super::{FileId, Session};
use crate::diagnostic::{Diagnostic, code, dialect_code};
use crate::json::Spot;
use crate::lua::Script;
use crate::order::{Group, LATE_PHASES, ON_LOAD};
use crate::rules::Layout;
use crate::text::nearest;

impl Session {
    /// Registers every source and runs every load script. An error is one at which the game refuses to start.
    pub(crate) fn load(&self, found: &mut Vec<Diagnostic>) -> Result<(), Diagnostic> {
        let result = self.load_all();
        found.append(&mut self.take_log());
        result
    }

    fn load_all(&self) -> Result<(), Diagnostic> {
        let sizes: Vec<_> = self.catalog().lineup.mods.iter().map(|one| one.source.files.len()).collect();
        let files = |source: usize| (0..sizes[source]).map(move |index| FileId { source, index });
        self.catalog.borrow_mut().assets.reserve(sizes.iter().sum());
        if self.catalog().rules.chain.first_supplier_wins {
            (0..sizes.len()).flat_map(files).for_each(|file| self.catalog.borrow_mut().supply(file));
            self.log.borrow_mut().extend((0..sizes.len()).flat_map(files).filter_map(|file| self.shadowed(file)));
        }
        for source in 0..sizes.len() {
            self.register(files(source))?;
            self.loaded.set(source + 1);
            self.run_phase(source, ON_LOAD)?;
        }
        LATE_PHASES.iter().try_for_each(|phase| (0..sizes.len()).try_for_each(|source| self.run_phase(source, phase)))
    }

    /// A warning if an earlier mod has a file of the same path. Patches of one name all apply.
    fn shadowed(&self, file: FileId) -> Option<Diagnostic> {
        let catalog = self.catalog();
        let path = catalog.path(file);
        let used = catalog.assets.get(path)?.file.source;
        (used < file.source && target_of(path, catalog.rules).is_none()).then(|| {
            let first = &catalog.lineup.mods[used].source.label;
            let message = format!("\"{first}\" also has {path} and loads first, so this file is not used");
            Diagnostic::warning(dialect_code::MOD_ASSET_SHADOWED, message).in_file(&catalog.origin(file))
        })
    }

    fn register(&self, files: impl Iterator<Item = FileId>) -> Result<(), Diagnostic> {
        for file in files {
            let mut catalog = self.catalog.borrow_mut();
            if !catalog.rules.chain.first_supplier_wins || catalog.is_generated(file) {
                catalog.supply(file);
            }
            self.log.borrow_mut().extend(catalog.attach(file));
            if is_patchlist(catalog.path(file), catalog.rules) {
                let attached = catalog.attach_list(file, &mut self.log.borrow_mut());
                drop(catalog);
                self.note_inputs([file]);
                attached?;
            }
        }
        Ok(())
    }

    fn run_phase(&self, source: usize, phase: &'static str) -> Result<(), Diagnostic> {
        let group = self.catalog().lineup.mods[source].groups.iter().find(|group| group.phase == phase).cloned();
        let Some(Group { scripts, .. }) = group else { return Ok(()) };
        if !self.catalog().rules.order.lenient_metadata {
            scripts.iter().try_for_each(|(path, spot)| self.listed_script(source, path, spot).map(drop))?;
        }
        let generated = {
            let mut catalog = self.catalog.borrow_mut();
            catalog.generated.push(Generated::new(source, phase));
            catalog.lineup.mods.len() + catalog.generated.len() - 1
        };
        self.group.set(Some(generated));
        let texts = scripts.iter().map(|(path, spot)| self.listed_script(source, path, spot));
        if let Err(error) = self.lua()?.run_group(source, texts) {
            self.log_script_error(error.with_note(format!("the game skips the rest of this mod's `{phase}` scripts")));
        }
        self.group.set(None);
        self.log.borrow_mut().extend(self.returning.take().into_iter().map(|(_, warning)| warning));
        drop((self.cache.json.take(), self.cache.bytes.take(), self.cache.images.take(), self.cache.frames.take()));

        let catalog = self.catalog();
        let count = catalog.generated(generated).map_or(0, |generated| generated.files.len());
        let mut files: Vec<_> = (0..count).map(|index| FileId { source: generated, index }).collect();
        files.sort_unstable_by_key(|file| catalog.path(*file).as_str());
        drop(catalog);
        self.register(files.into_iter())
    }

    /// The text that runs for a script that the metadata lists.
    fn listed_script(&self, source: usize, path: &str, spot: &Spot) -> Result<Script, Diagnostic> {
        let catalog = self.catalog();
        let own = &catalog.lineup.mods[source].source;
        if catalog.rules.layout == Layout::CrossCode {
            self.note_untracked();
            let read = own.mod_file(path).map(|(origin, bytes)| Script { origin, bytes });
            return read.map_err(|error| {
                let mut error = if error.file.is_some() { error } else { error.at(spot.place()) };
                error.blame(&own.label);
                error
            });
        }
        let front = catalog.get(&format!("{path}.frontload")).filter(|_| catalog.rules.lua.frontload);
        let Some(file) = front.map(|asset| asset.file).or_else(|| catalog.find_in(source, path)) else {
            let rooted = format!("/{}", path.replace('\\', "/").trim_start_matches('/'));
            let scripts = own.files.iter().filter(|entry| matches!(entry.path.extension(), "lua" | "pluto"));
            let mut error = Diagnostic::error(code::SCRIPT_MISSING, format!("this mod has no script `{path}`"))
                .at(spot.place())
                .with_hint("give the path from the mod's top, starting with `/`, in the file's own letter case")
                .suggesting(nearest(&rooted, scripts.map(|entry| entry.path.as_str())));
            error.blame(&own.label);
            return Err(error);
        };
        self.note_inputs([file]);
        catalog.text(file)
    }
}
