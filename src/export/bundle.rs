//! Putting an export together in memory.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use foldhash::{HashMap, HashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::asset::Shipment;
use super::metadata::{LoadScripts, metadata, name};
use super::scene::{Scene, Scripts};
use crate::assets::{Asset, Catalog, is_patch_file};
use crate::diff::Contents;
use crate::order::ON_LOAD;
use crate::output::container_at;
use crate::path::AssetPath;
use crate::problem::{Problem, code};
use crate::source::{FileId, ModId, Part, Source};
use crate::text::count;

pub(super) struct Bundle {
    pub(super) source: Source,
    /// The assets that the sources give.
    pub(super) wanted: Contents,
    /// The assets that it has a file or a patch for, or that it erases.
    pub(super) touched: HashSet<AssetPath>,
    /// Whether it holds any of the mods' scripts that run while assets load.
    pub(super) has_scripts: bool,
    /// A note for each file that was replaced with what it did.
    pub(super) frozen: Vec<Problem>,
    /// Errors for what it cannot do, and warnings for what it may not.
    pub(super) problems: Vec<Problem>,
}

/// Gives each file its place.
pub(super) struct Packer<'a> {
    scene: &'a Scene<'a>,
    catalog: &'a Catalog,
    files: HashMap<AssetPath, Part>,
    touched: HashSet<AssetPath>,
    /// The Lua that attaches patches and erases assets.
    setup: String,
    /// The number of files that only scripts refer to.
    helpers: usize,
    has_patch_scripts: bool,
    /// For each frozen file, the number of its assets.
    frozen: BTreeMap<FileId, usize>,
    /// The other mods whose work the export builds on.
    earlier: BTreeSet<ModId>,
    problems: Vec<Problem>,
}

impl<'a> Packer<'a> {
    pub(super) fn new(scene: &'a Scene<'a>, catalog: &'a Catalog) -> Self {
        let (files, touched, setup, frozen, earlier, problems) = Default::default();
        Self { scene, catalog, files, touched, setup, helpers: 0, has_patch_scripts: false, frozen, earlier, problems }
    }

    pub(super) fn add(&mut self, Shipment { path, file, patches, frozen, mut problems }: Shipment) {
        self.problems.append(&mut problems);
        for file in BTreeSet::from_iter(frozen) {
            *self.frozen.entry(file).or_default() += 1;
        }
        if file.is_none() && patches.is_empty() {
            return;
        } else if is_patch_file(&path, self.scene.to) {
            let message = format!("{path} is left out, because {} would take it for a patch", self.scene.to.engine);
            return self.problems.push(Problem::warning(code::EXPORT_UNSURE, message).for_asset(path.as_str()));
        }
        if let Some(asset) = self.catalog.assets.get(&path) {
            self.note_earlier(asset);
        }
        self.has_patch_scripts |= patches.iter().any(|patch| patch.is_script());
        // A `.pak` has no order, so only a script can put two files of one asset in a row.
        let goes_by_name = patches.len() == 1 && (file.is_none() || !self.scene.to.chain.load_scripts);
        for patch in patches {
            if goes_by_name {
                self.files.extend(AssetPath::new(&format!("{path}{}", patch.ending)).map(|name| (name, patch.content)));
            } else {
                let helper = self.add_helper(&patch.ending, patch.content);
                let _ = writeln!(self.setup, "assets.patch({}, {})", quoted(path.as_str()), quoted(&helper));
            }
        }
        self.files.extend(file.map(|file| (path.clone(), file)));
        self.touched.insert(path);
    }

    /// Stores a file under a name that makes it no asset and no patch of one, and gives that name.
    fn add_helper(&mut self, ending: &str, content: Part) -> String {
        self.helpers += 1;
        let folder = xxh3_64(name(self.scene).as_bytes()) as u32;
        let path = format!("/patchbound/{folder:08x}/{}{ending}", self.helpers);
        self.files.extend(AssetPath::new(&path).map(|path| (path, content)));
        path
    }

    fn note_earlier(&mut self, asset: &Asset) {
        let catalog = self.catalog;
        let suppliers: Vec<_> =
            asset.replaced.iter().chain([&asset.file]).map(|file| catalog.owner(file.source)).collect();
        let patchers: Vec<_> = asset.chain.iter().map(|link| catalog.answerable(link)).collect();
        let is_chosen = |id: &ModId| self.scene.is_chosen(*id);
        let before_ours = |hands: &[ModId]| hands[..hands.iter().rposition(is_chosen).unwrap_or(0)].to_vec();
        let first_supplier = suppliers.first().copied().filter(|_| patchers.iter().any(is_chosen));
        self.earlier.extend(before_ours(&suppliers).into_iter().chain(before_ours(&patchers)).chain(first_supplier));
    }

    /// Erases the other sources' assets that the chosen mods' scripts did.
    pub(super) fn erase(&mut self) {
        let (scene, catalog) = (self.scene, self.catalog);
        if catalog.erased.is_empty() {
            return;
        }
        let others = scene.lineup.ids().filter(|id| !scene.is_chosen(*id)).flat_map(|id| scene.lineup.files(id));
        let theirs = others.filter(|file| !is_patch_file(catalog.path(*file), scene.from));
        for file in theirs {
            let path = catalog.path(file);
            let Some(erased) = catalog.erased.get(path).filter(|erased| scene.is_chosen(erased.by)) else { continue };
            if catalog.assets.contains_key(path) {
                continue;
            }
            self.earlier.insert(catalog.owner(file.source));
            self.touched.insert(path.clone());
            if scene.to.chain.load_scripts {
                let _ = writeln!(self.setup, "assets.erase({})", quoted(path.as_str()));
            } else {
                let message = format!("this erases {path}, which no mod can do on {}", scene.to.engine);
                let error = Problem::error(code::EXPORT_IMPOSSIBLE, message).at(erased.line.clone());
                self.problems
                    .push(error.for_asset(path.as_str()).with_hint("replace the file with one that does no harm"));
            }
        }
    }

    pub(super) fn finish(mut self, scripts: Scripts, wanted: Contents) -> Result<Bundle, Problem> {
        let scene = self.scene;
        let mut listed = LoadScripts::default();
        if !self.setup.is_empty() {
            let setup = Part::Made(self.setup.as_bytes().into());
            listed.entry(ON_LOAD).or_default().push(self.add_helper(".patch.lua", setup));
        }
        let mut frozen = Vec::new();
        for (phase, file) in scene.load_scripts() {
            if scripts == Scripts::Kept {
                listed.entry(phase).or_default().push(self.keep_load_script(file)?);
            } else {
                frozen.push(self.frozen_note(file, "this load script became the patches and files that it made"));
            }
        }
        for (file, assets) in &self.frozen {
            frozen.push(self.frozen_note(*file, &format!("this became fixed changes to {}", count(*assets, "asset"))));
        }
        let has_scripts = self.has_patch_scripts || (scripts == Scripts::Kept && !scene.load_scripts().is_empty());
        let (output, members) = (&scene.options.output, metadata(scene, &self.earlier, listed));
        let source = Source::assembled(output, container_at(output), members, self.files);
        Ok(Bundle { source, wanted, touched: self.touched, has_scripts, frozen, problems: self.problems })
    }

    /// Gives the path to list. It is the script's own, unless another mod's file has taken that.
    fn keep_load_script(&mut self, file: FileId) -> Result<String, Problem> {
        let own = self.catalog.path(file);
        let is_in_place =
            self.catalog.assets.get(own).is_some_and(|asset| asset.file == file && asset.replaced.is_empty());
        if is_in_place && self.files.contains_key(own) {
            return Ok(own.to_string());
        }
        Ok(self.add_helper(".patch.lua", self.scene.part(self.catalog, file)?))
    }

    fn frozen_note(&self, file: FileId, message: &str) -> Problem {
        Problem::note(code::EXPORT_FROZEN, message)
            .at(self.catalog.location(file))
            .with_note("it will not see mods that are added later")
    }
}

/// A Lua string.
fn quoted(text: &str) -> String {
    let escape = |c: char| {
        if c.is_ascii_control() || c == '"' || c == '\\' { format!("\\{:03}", c as u8) } else { c.to_string() }
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
