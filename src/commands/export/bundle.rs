//! Putting an export together in memory.
//!
//! Where several files must patch one asset in a row, they lie under `/patchbound`, with a load script that attaches
//! them. Where several mods have load scripts for one phase, a script there runs them in turn. Each mod has its own
//! globals, and its error ends only its own scripts. The game still takes them for one list, so on OpenStarbound they
//! do not see each other's new files; if that changes an asset, they are frozen.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use foldhash::{HashMap, HashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::asset::Shipment;
use super::metadata::{LoadScripts, metadata, name};
use super::scene::{Scene, Scripts};
use crate::base::id::{FileId, ModId};
use crate::base::path::AssetPath;
use crate::base::problem::{Problem, code};
use crate::base::text::{count, list};
use crate::commands::diff::Contents;
use crate::commands::output::container_at;
use crate::load::assets::{Asset, Catalog, is_patch_file};
use crate::load::order::ON_LOAD;
use crate::load::source::{FileContent, Source};

/// Runs several mods' load scripts as if each mod had a list of its own.
const APART: &str = include_str!("apart.lua");

/// What that needs at the start of each script. It moves no line.
const SCRIPT_START: &str = "bundledScriptStarts(function(globals) _ENV = globals end); ";

pub(super) struct Bundle {
    pub(super) source: Source,
    /// The assets that the sources give.
    pub(super) wanted: Contents,
    /// The assets that it has a file or a patch for, or that it erases.
    pub(super) touched: HashSet<AssetPath>,
    /// The assets that it lacks on purpose. A warning names them.
    pub(super) passed_over: HashSet<AssetPath>,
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
    files: HashMap<AssetPath, FileContent>,
    touched: HashSet<AssetPath>,
    /// The Lua that attaches patches and erases assets.
    setup: String,
    /// The assets that are left out, because the target would pass over them.
    passed_over: Vec<AssetPath>,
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
        Self {
            scene,
            catalog,
            files: HashMap::default(),
            touched: HashSet::default(),
            setup: String::new(),
            passed_over: Vec::new(),
            helpers: 0,
            has_patch_scripts: false,
            frozen: BTreeMap::new(),
            earlier: BTreeSet::new(),
            problems: Vec::new(),
        }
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
        let is_passed_over = |name: &str| AssetPath::new(name).is_ok_and(|name| self.scene.is_passed_over(&name));
        if is_passed_over(&format!("{path}{}", if file.is_some() { "" } else { ".patch" })) {
            return self.passed_over.push(path);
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
                self.setup += &attaching(&path, &helper);
            }
        }
        self.files.extend(file.map(|file| (path.clone(), file)));
        self.touched.insert(path);
    }

    /// Stores a file under a name that makes it no asset and no patch of one, and gives that name.
    fn add_helper(&mut self, ending: &str, content: FileContent) -> String {
        let folder = helper_folder(name(self.scene));
        loop {
            self.helpers += 1;
            let path = format!("{folder}/{}{ending}", self.helpers);
            // An earlier export of this name may be among the sources.
            if self.catalog.get(&path).is_none() {
                self.files.extend(AssetPath::new(&path).map(|path| (path, content)));
                return path;
            }
        }
    }

    fn note_earlier(&mut self, asset: &Asset) {
        let catalog = self.catalog;
        let suppliers: Vec<_> = asset.supplied().map(|file| catalog.owner(file.source)).collect();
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
            let setup = FileContent::Made(self.setup.as_bytes().into());
            listed.entry(ON_LOAD).or_default().push(self.add_helper(".patch.lua", setup));
        }
        let mut frozen = Vec::new();
        let mut kept: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (phase, file) in scene.load_scripts() {
            if scripts == Scripts::Kept {
                kept.entry(phase).or_default().push(file);
            } else {
                frozen.push(self.frozen_note(file, "this load script became the patches and files that it made"));
            }
        }
        for (phase, files) in kept {
            listed.entry(phase).or_default().extend(self.keep_load_scripts(&files)?);
        }
        self.problems.extend(self.warning_of_passed_over());
        for (file, assets) in &self.frozen {
            frozen.push(self.frozen_note(*file, &format!("this became fixed changes to {}", count(*assets, "asset"))));
        }
        let has_scripts = self.has_patch_scripts || (scripts == Scripts::Kept && !scene.load_scripts().is_empty());
        let (output, members) = (&scene.options.output, metadata(scene, &self.earlier, listed));
        let source = Source::assembled(output, container_at(output), members, self.files);
        let passed_over = self.passed_over.into_iter().collect();
        Ok(Bundle { source, wanted, touched: self.touched, passed_over, has_scripts, frozen, problems: self.problems })
    }

    fn warning_of_passed_over(&self) -> Option<Problem> {
        let first = self.passed_over.first()?;
        let (assets, names) = (count(self.passed_over.len(), "asset"), list(&self.passed_over));
        let message = format!("the export lacks {assets} that the game would pass over in a folder: {names}");
        let warning = Problem::warning(code::EXPORT_UNSURE, message).for_asset(first.as_str());
        Some(warning.with_hint("write a `.pak`, of which the game loads every file"))
    }

    /// Gives the paths to list for one phase's scripts.
    fn keep_load_scripts(&mut self, files: &[FileId]) -> Result<Vec<String>, Problem> {
        let groups: Vec<_> = files.chunk_by(|a, b| a.source == b.source).collect();
        if groups.len() == 1 {
            return files.iter().map(|file| self.keep_load_script(*file)).collect();
        }
        let mut text = format!("local function runApart(...)\n{APART}end\n\nrunApart({{\n");
        for group in groups {
            let _ = writeln!(text, "  {{ name = {}, scripts = {{", quoted(self.catalog.label(group[0])));
            for file in group {
                let code = [SCRIPT_START.as_bytes(), &self.catalog.text(*file)?.bytes].concat();
                let copy = quoted(&self.add_helper(".patch.lua", FileContent::Made(code.into())));
                let _ =
                    writeln!(text, "    {{ path = {}, copy = {copy} }},", quoted(self.catalog.path(*file).as_str()));
            }
            text += "  } },\n";
        }
        text += "})\n";
        Ok(vec![self.add_helper(".patch.lua", FileContent::Made(text.as_bytes().into()))])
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

/// Where the mod of this name keeps the files that only its scripts refer to.
pub(crate) fn helper_folder(name: &str) -> String {
    format!("/patchbound/{:08x}", xxh3_64(name.as_bytes()) as u32)
}

/// The line of Lua that adds a patch to an asset's chain.
pub(crate) fn attaching(asset: &AssetPath, patch: &str) -> String {
    format!("assets.patch({}, {})\n", quoted(asset.as_str()), quoted(patch))
}

/// A Lua string.
fn quoted(text: &str) -> String {
    let escape = |c: char| {
        if c.is_ascii_control() || c == '"' || c == '\\' { format!("\\{:03}", c as u8) } else { c.to_string() }
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
