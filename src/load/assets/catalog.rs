//! Which file supplies each asset, and which patches follow it.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use foldhash::{HashMap, HashSet};
use rayon::slice::ParallelSliceMut;

use super::generated::{Basis, Generated, GeneratedFile};
use super::nearby::Nearby;
use super::prints::ModPrints;
use super::{PatchKind, is_patch_file, target_of};
use crate::base::id::{FileId, ModId, SourceId};
use crate::base::path::{AssetPath, PathPattern};
use crate::base::portable;
use crate::base::problem::{Cause, Location, Problem, code};
use crate::base::rules::Rules;
use crate::base::text::{MAX_TEXT_BYTES, Origin, Owner};
use crate::formats::dialect::Dialect;
use crate::formats::image::{PNG_HEAD_BYTES, measure_png};
use crate::formats::json::{Document, Grammar};
use crate::load::order::Lineup;
use crate::load::source::{Container, Entry, Source};
use crate::script::{Content, Script};

/// The most bytes of a picture or other binary file that are read into memory.
const MAX_BINARY_BYTES: usize = 1 << 30;

/// The cure for a `.pak` whose order differs from its folder's.
pub(super) const REPACK: &str = "join the two into one file, or pack the mod's folder with `patchbound pack`";

/// An asset under its own spelling.
pub(crate) type Listed<'a> = (&'a AssetPath, &'a Asset);

/// One patch in a chain.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub(crate) file: FileId,
    /// The script line that attached it, and the mod of that script.
    pub(crate) added_by: Option<Arc<(Location, ModId)>>,
    /// The patch itself, if `file` is a `.patchlist` that holds it.
    pub(super) inline: Option<Arc<Document>>,
}

impl Link {
    /// The same link, with `patch` in the place of its file's content.
    pub(crate) fn with_patch(&self, patch: Document) -> Self {
        Self { inline: Some(Arc::new(patch)), ..self.clone() }
    }

    /// Whether the patch is only a part of its file.
    pub(crate) fn is_inline(&self) -> bool {
        self.inline.is_some()
    }
}

impl From<FileId> for Link {
    fn from(file: FileId) -> Self {
        Self { file, added_by: None, inline: None }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Asset {
    pub(crate) file: FileId,
    pub(crate) chain: Vec<Link>,
    /// The other files of this path, which lost to `file`, in load order.
    pub(crate) replaced: Vec<FileId>,
}

impl Asset {
    pub(crate) fn new(file: FileId, patches: &[FileId]) -> Self {
        Self { file, chain: patches.iter().copied().map(Link::from).collect(), replaced: Vec::new() }
    }

    /// Whether it is more than a mod's file: it has a patch, or a script made it.
    pub(crate) fn needs_making(&self) -> bool {
        !self.chain.is_empty() || self.file.is_generated()
    }

    /// The files that lost to its own, and then that one.
    pub(crate) fn supplied(&self) -> impl DoubleEndedIterator<Item = FileId> {
        self.replaced.iter().copied().chain([self.file])
    }

    /// Its file, then its patches' files.
    pub(crate) fn files(&self) -> impl Iterator<Item = FileId> {
        std::iter::once(self.file).chain(self.chain.iter().map(|link| link.file))
    }

    /// The same, after the files that it replaced, of which its problems may tell.
    pub(crate) fn all_files(&self) -> impl Iterator<Item = FileId> {
        self.replaced.iter().copied().chain(self.files())
    }
}

/// Where a file's content is.
pub(crate) enum Holder<'a> {
    Stored(&'a Source, &'a Entry),
    Generated(&'a GeneratedFile),
}

#[derive(Clone, Debug)]
pub(crate) struct Catalog {
    pub(crate) rules: &'static Rules,
    pub(crate) strict: bool,
    pub(crate) lineup: Arc<Lineup>,
    pub(super) generated: Vec<Generated>,
    /// Each key has the spelling that came first.
    pub(crate) assets: HashMap<AssetPath, Asset>,
    /// The patch files whose target was unknown when they were loaded.
    pub(crate) unmatched: Vec<FileId>,
    /// The assets that scripts erased. Some may have been added again.
    pub(crate) erased: HashMap<AssetPath, Erased>,
    /// The stored files that load scripts or lists of patches have read.
    pub(crate) read_while_loading: BTreeSet<FileId>,
    nearby: OnceLock<Nearby>,
    /// The assets' paths by their extension in lower case, once a script has asked for one.
    by_extension: OnceLock<HashMap<String, HashSet<AssetPath>>>,
    pub(super) mod_prints: OnceLock<ModPrints>,
}

#[derive(Clone, Debug)]
pub(crate) struct Erased {
    pub(crate) file: FileId,
    /// The asset as it was each time that it was erased.
    pub(crate) lives: Vec<Asset>,
    /// The script's line, and its mod.
    pub(crate) line: Location,
    pub(crate) by: ModId,
}

impl Catalog {
    /// A catalog of no assets, which can still read the lineup's files.
    pub(crate) fn new(lineup: Arc<Lineup>, strict: bool) -> Self {
        Self {
            rules: lineup.rules,
            strict,
            lineup,
            generated: Vec::new(),
            assets: HashMap::default(),
            unmatched: Vec::new(),
            erased: HashMap::default(),
            read_while_loading: BTreeSet::new(),
            nearby: OnceLock::new(),
            by_extension: OnceLock::new(),
            mod_prints: OnceLock::new(),
        }
    }

    /// A guess at the loaded catalog, which leaves out what scripts and lists of patches do.
    pub(crate) fn without_scripts(lineup: &Arc<Lineup>, strict: bool) -> Self {
        let mut catalog = Self::new(Arc::clone(lineup), strict);
        for id in lineup.ids() {
            for file in lineup.files_in_load_order(id) {
                catalog.supply(file);
                catalog.attach(file);
            }
        }
        catalog
    }

    pub(super) fn generated(&self, source: SourceId) -> Option<&Generated> {
        match source {
            SourceId::Stored(_) => None,
            SourceId::Generated(group) => Some(&self.generated[group.index()]),
        }
    }

    pub(crate) fn holder(&self, file: FileId) -> Holder<'_> {
        match file.source {
            SourceId::Stored(id) => {
                let source = &self.lineup[id].source;
                Holder::Stored(source, &source.files[file.index()])
            }
            SourceId::Generated(group) => Holder::Generated(&self.generated[group.index()].files[file.index()]),
        }
    }

    /// The mod that a source is, or that generated it.
    pub(crate) fn owner(&self, source: SourceId) -> ModId {
        match source {
            SourceId::Stored(id) => id,
            SourceId::Generated(group) => self.generated[group.index()].parent,
        }
    }

    /// Whether a file is the game's or the engine's own.
    pub(crate) fn is_of_game(&self, file: FileId) -> bool {
        self.lineup.is_game(self.owner(file.source))
    }

    /// Whether a file's own mod lists it as a load script.
    pub(crate) fn is_load_script(&self, file: FileId) -> bool {
        let groups = &self.lineup[self.owner(file.source)].groups;
        groups.iter().flat_map(|group| &group.scripts).any(|(listed, _)| listed == self.path(file).as_str())
    }

    /// Whether a mod supplies or patches an asset.
    pub(crate) fn is_modded(&self, asset: &Asset) -> bool {
        !self.is_of_game(asset.file) || asset.chain.iter().any(|link| !self.lineup.is_game(self.answerable(link)))
    }

    /// The files that have had an asset's path, each in the place of the one before.
    pub(crate) fn succession(&self, asset: &Asset) -> Vec<FileId> {
        let mut files: Vec<_> = asset.supplied().collect();
        if self.rules.chain.first_supplier_wins {
            let is_of_mod = |file: &FileId| !file.is_generated() && !self.is_of_game(*file);
            let first = files.iter().copied().filter(is_of_mod).min();
            files.retain(|file| !is_of_mod(file) || Some(*file) == first);
        }
        files
    }

    /// An asset as it was each time that a script erased it, and as it is now.
    pub(crate) fn lives<'a>(&'a self, (path, asset): Listed<'a>) -> impl Iterator<Item = &'a Asset> {
        self.erased.get(path).into_iter().flat_map(|erased| &erased.lives).chain([asset])
    }

    /// Every mod that has a file or a patch for an asset, in load order.
    pub(crate) fn hands(&self, asset: &Asset) -> BTreeSet<ModId> {
        let suppliers = asset.supplied().map(|file| self.owner(file.source));
        suppliers.chain(asset.chain.iter().map(|link| self.answerable(link))).collect()
    }

    /// The mod that answers for a patch: the one whose script attached it, or else the one that holds it.
    pub(crate) fn answerable(&self, link: &Link) -> ModId {
        link.added_by.as_ref().map_or_else(|| self.owner(link.file.source), |added_by| added_by.1)
    }

    /// A mod, as problems name it.
    pub(crate) fn named(&self, id: ModId) -> Owner {
        self.lineup[id].source.owner()
    }

    /// What people call the mod that a file belongs to.
    pub(crate) fn label(&self, file: FileId) -> &str {
        &self.lineup[self.owner(file.source)].source.label
    }

    /// The phase whose scripts generated a source. `None` for a stored one.
    pub(crate) fn phase(&self, source: SourceId) -> Option<&'static str> {
        self.generated(source).map(|generated| generated.phase)
    }

    /// The name by which scripts know a source.
    pub(super) fn source_path(&self, source: SourceId) -> String {
        let path = &self.lineup[self.owner(source)].source.known_as;
        self.generated(source).map_or_else(|| path.to_string(), |generated| format!("{path}::{}", generated.phase))
    }

    /// The file's own spelling of its path.
    pub(crate) fn path(&self, file: FileId) -> &AssetPath {
        match self.holder(file) {
            Holder::Stored(_, entry) => &entry.path,
            Holder::Generated(generated) => &generated.path,
        }
    }

    pub(crate) fn origin(&self, file: FileId) -> Origin {
        match self.holder(file) {
            Holder::Stored(source, entry) => source.origin(&entry.path),
            Holder::Generated(generated) => Origin {
                file: format!("{}{}", self.source_path(file.source), generated.path),
                owner: Some(self.named(self.owner(file.source))),
            },
        }
    }

    /// The script line that made a file, if one did.
    pub(crate) fn made_by(&self, file: FileId) -> Option<&Location> {
        match self.holder(file) {
            Holder::Stored(..) => None,
            Holder::Generated(generated) => generated.made_by.as_ref(),
        }
    }

    /// What the script that made a file had read of the asset.
    pub(crate) fn basis(&self, file: FileId) -> Basis {
        match self.holder(file) {
            Holder::Stored(..) => Basis::Nothing,
            Holder::Generated(generated) => generated.basis,
        }
    }

    /// Where a person would look for a file: at the script line that made it, or else at the file itself.
    pub(crate) fn location(&self, file: FileId) -> Location {
        self.made_by(file).cloned().unwrap_or_else(|| Location::File(self.origin(file)))
    }

    /// A file in one source: by its exact path if that is stored, in any letter case if generated.
    pub(crate) fn find_in(&self, source: SourceId, path: &str) -> Option<FileId> {
        let index = match source {
            SourceId::Stored(id) => self.lineup[id].source.find(path),
            SourceId::Generated(group) => self.generated[group.index()].find(&AssetPath::new(path).ok()?),
        };
        Some(FileId::new(source, index?))
    }

    pub(crate) fn get(&self, path: &str) -> Option<&Asset> {
        self.assets.get(&AssetPath::new(path).ok()?)
    }

    /// The error for an asset that is not there.
    pub(crate) fn missing(&self, path: &AssetPath) -> Problem {
        self.for_want_of(path, Problem::error(code::ASSET_MISSING, format!("there is no asset `{path}`")))
    }

    /// Says of an error that it comes of an absent asset, which may be one of the game's.
    pub(super) fn for_want_of(&self, path: &AssetPath, error: Problem) -> Problem {
        let error = self.with_eraser(path, error.with_cause(Cause::AbsentAsset(path.clone())));
        if self.lineup.has_base() || self.erased.contains_key(path) {
            return error;
        }
        error.with_note("the game is not among the sources").with_hint(self.lineup.base_hint(""))
    }

    /// Adds to a problem about an absent asset which script erased that, if one did.
    pub(crate) fn with_eraser(&self, path: &AssetPath, problem: Problem) -> Problem {
        let Some(Erased { line, by, .. }) = self.erased.get(path) else { return problem };
        problem.with_related(line.clone(), format!("\"{}\" erased it", self.lineup[*by].source.label))
    }

    /// Whether a mod's scripts of one phase have run, and left the assets as they were.
    pub(crate) fn is_idle(&self, id: ModId, phase: &str) -> bool {
        let own = self.generated.iter().find(|group| group.parent == id && group.phase == phase);
        own.is_some_and(|group| !group.has_acted && group.files.is_empty())
    }

    /// An asset by a path that a person typed. The error has advice for such a person.
    pub(crate) fn as_typed(&self, path: &AssetPath) -> Result<Listed<'_>, Problem> {
        if let Some(listed) = self.assets.get_key_value(path) {
            return Ok(listed);
        }
        let text = path.as_str();
        let error = Problem::error(code::ASSET_MISSING, format!("there is no asset `{path}`"));
        let before_query = text.split_once(':').and_then(|(head, _)| AssetPath::new(head).ok());
        Err(if text.contains('\\') {
            let meant = text.replace('\\', "/");
            error.with_hint(format!("asset paths have `/` on every system: `/{}`", meant.trim_start_matches('/')))
        } else if let Some(asset) = before_query.filter(|asset| self.assets.contains_key(asset)) {
            error
                .with_hint(format!("only `get` takes a `:query`; name `{asset}`, which `explain --pointer` can narrow"))
        } else if let Some(meant) = self.nearby().likeliest(path) {
            error.suggesting(Some(meant))
        } else {
            self.for_want_of(path, error)
        })
    }

    /// For finding the asset that a path is a slip for. Ask only after loading.
    pub(crate) fn nearby(&self) -> &Nearby {
        self.nearby.get_or_init(|| Nearby::new(self.assets.keys().filter(|path| !is_patch_file(path, self.rules))))
    }

    pub(crate) fn content(&self, file: FileId) -> Result<Content, Problem> {
        match self.holder(file) {
            Holder::Stored(source, entry) => Ok(Content::Bytes(Arc::new(source.read(entry, MAX_BINARY_BYTES)?))),
            Holder::Generated(generated) => Ok(generated.content.clone()),
        }
    }

    /// The bytes that a file would have on disk.
    pub(crate) fn file_bytes(&self, file: FileId) -> Result<Arc<Vec<u8>>, Problem> {
        let content = self.content(file)?;
        if self.path(file).is_png() { content.png() } else { Ok(content.bytes()) }
    }

    /// A picture's width and height, from the start of its file.
    pub(crate) fn picture_size(&self, file: FileId) -> Result<[u32; 2], Problem> {
        match self.holder(file) {
            Holder::Stored(source, entry) => measure_png(&source.head(entry, PNG_HEAD_BYTES)?)
                .or_else(|_| measure_png(&source.read(entry, MAX_BINARY_BYTES)?)),
            Holder::Generated(GeneratedFile { content, .. }) => {
                content.dimensions().map_or_else(|| measure_png(&content.bytes()), Ok)
            }
        }
    }

    /// A JSON file or script.
    pub(crate) fn text(&self, file: FileId) -> Result<Script, Problem> {
        let bytes = match self.holder(file) {
            Holder::Stored(source, entry) => source.read(entry, MAX_TEXT_BYTES)?,
            Holder::Generated(generated) => Arc::unwrap_or_clone(generated.content.bytes()),
        };
        Ok(Script { origin: self.origin(file), bytes })
    }

    pub(crate) fn document(
        &self,
        file: FileId,
        grammar: Grammar,
        warnings: &mut Vec<Problem>,
    ) -> Result<Document, Problem> {
        let Script { origin, bytes } = self.text(file)?;
        Document::parse(origin, bytes, grammar, warnings)
    }

    /// A file as the game reads its JSON.
    pub(crate) fn json(&self, file: FileId, warnings: &mut Vec<Problem>) -> Result<Document, Problem> {
        self.document(file, Grammar::game(self.rules, self.strict), warnings)
    }

    /// A link's JSON patch.
    pub(crate) fn patch(
        &self,
        link: &Link,
        dialect: Dialect,
        warnings: &mut Vec<Problem>,
    ) -> Result<Arc<Document>, Problem> {
        match &link.inline {
            Some(inline) => Ok(Arc::clone(inline)),
            None => self.document(link.file, dialect.grammar(self.rules, self.strict), warnings).map(Arc::new),
        }
    }

    pub(crate) fn kind(&self, link: &Link) -> PatchKind {
        PatchKind::of(self.path(link.file), self.rules)
    }

    pub(crate) fn has_script(&self, asset: &Asset) -> bool {
        asset.chain.iter().any(|link| self.kind(link) == PatchKind::Script)
    }

    /// Whether any thread can make it: it has only Starbound's JSON patches, and is no picture that must be loaded.
    pub(crate) fn is_plain(&self, asset: &Asset) -> bool {
        let drawn = matches!(
            self.holder(asset.file),
            Holder::Generated(GeneratedFile { content: Content::Image(_) | Content::Packed(_), .. })
        );
        let picture = (drawn || !asset.chain.is_empty()) && self.path(asset.file).is_png();
        !picture && asset.chain.iter().all(|link| self.kind(link) == PatchKind::Json(Dialect::Starbound))
    }

    /// Whether the asset is plain and follows from stored files alone.
    pub(crate) fn is_self_contained(&self, asset: &Asset) -> bool {
        let by_name = asset.chain.iter().all(|link| link.added_by.is_none() && link.inline.is_none());
        by_name && self.is_plain(asset) && !asset.files().any(FileId::is_generated)
    }

    /// The assets that pass a test, in byte order of their paths. Patch files are left out: they are of no more use.
    pub(crate) fn sorted(&self, is_wanted: impl Fn(&AssetPath, &Asset) -> bool) -> Vec<Listed<'_>> {
        let is_listed = |(path, asset): &Listed<'_>| is_wanted(path, asset) && !is_patch_file(path, self.rules);
        let mut assets: Vec<_> = self.assets.iter().filter(is_listed).collect();
        assets.par_sort_unstable_by_key(|(path, _)| path.as_str());
        assets
    }

    /// The paths that match, in no order.
    pub(crate) fn matching(&self, pattern: &PathPattern) -> Vec<&AssetPath> {
        let PathPattern::Extension(wanted) = pattern else {
            return self.assets.keys().filter(|path| pattern.matches(path)).collect();
        };
        let by_extension = self.by_extension.get_or_init(|| {
            let mut index: HashMap<_, HashSet<_>> = HashMap::default();
            for path in self.assets.keys() {
                index.entry(path.extension().to_ascii_lowercase()).or_default().insert(path.clone());
            }
            index
        });
        by_extension.get(&wanted.to_ascii_lowercase()).into_iter().flatten().collect()
    }

    pub(super) fn remove(&mut self, path: &AssetPath) -> Option<Asset> {
        if let Some(index) = self.by_extension.get_mut() {
            index.entry(path.extension().to_ascii_lowercase()).or_default().remove(path);
        }
        self.assets.remove(path)
    }

    /// Leaves out, with an error, the assets that no folder can hold on every system.
    pub(crate) fn keep_portable(&self, assets: &mut Vec<Listed<'_>>, found: &mut Vec<Problem>) {
        let mut unfit = HashSet::default();
        for (index, fault) in portable::faults(assets.iter().map(|(path, _)| *path)) {
            let (path, asset) = assets[index];
            found.push(fault.in_file(&self.origin(asset.file)).for_asset(path.as_str()));
            unfit.insert(path);
        }
        assets.retain(|(path, _)| unfit.is_empty() || !unfit.contains(path));
    }

    /// Makes a file the one at its path. The chain stays.
    pub(super) fn supply(&mut self, file: FileId) {
        let path = self.path(file).clone();
        if let Some(index) = self.by_extension.get_mut() {
            index.entry(path.extension().to_ascii_lowercase()).or_default().insert(path.clone());
        }
        let asset = self.assets.entry(path).or_insert_with(|| Asset::new(file, &[]));
        if asset.file == file {
            return;
        }
        let is_held_by_mod = matches!(asset.file.source, SourceId::Stored(id) if self.lineup[id].name.is_some());
        if self.rules.chain.first_supplier_wins && !file.is_generated() && is_held_by_mod {
            asset.replaced.push(file);
        } else {
            asset.replaced.push(std::mem::replace(&mut asset.file, file));
        }
    }

    /// Adds a file to its target's chain, if its name makes it a patch.
    pub(super) fn attach(&mut self, file: FileId) -> Option<Problem> {
        let target = target_of(self.path(file), self.rules)?;
        let Some(asset) = self.assets.get_mut(&target) else {
            self.unmatched.push(file);
            return None;
        };
        let previous = asset.chain.last().map(|link| link.file);
        // Most chains stay this short.
        asset.chain.reserve_exact(usize::from(asset.chain.is_empty()));
        asset.chain.push(file.into());
        let previous = previous.filter(|previous| self.is_packed_ahead(*previous, file))?;
        // A `.patchlist` may have named it.
        if target_of(self.path(previous), self.rules).as_ref() != Some(&target) {
            return None;
        }
        let message = format!("this `.pak` lists {} before this patch, so that one runs first", self.path(previous));
        let warning = Problem::warning(code::PAK_ORDER, message).in_file(&self.origin(file));
        Some(warning.with_note("in a folder, it would run later").with_hint(REPACK))
    }

    /// Whether a file that was loaded `earlier` is in the same `.pak` as a `later` one, which a folder would put first.
    pub(super) fn is_packed_ahead(&self, earlier: FileId, later: FileId) -> bool {
        let is_in_pak = matches!(self.holder(earlier), Holder::Stored(source, _) if source.container == Container::Pak);
        is_in_pak && earlier.source == later.source && earlier.index() > later.index()
    }
}
