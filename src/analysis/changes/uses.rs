//! The names and files that each mod brings, and the other mods that need them.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::{Defined, User};
use crate::analysis::content::{Definition, Space, Target, definitions_of_file, facts_of_final};
use crate::base::id::ModId;
use crate::base::path::AssetPath;
use crate::formats::json::Pointer;
use crate::load::assets::{Catalog, Finished, Listed};
use crate::load::provenance::Replay;

/// A name, as the game looks it up.
type Name = (Space, String);

/// What assets define and use, each with the mod that wrote it there.
#[derive(Default)]
pub(crate) struct Vocabulary {
    definitions: Vec<Coinage>,
    names: Vec<(ModId, Name)>,
    paths: Vec<(ModId, AssetPath)>,
}

struct Coinage {
    by: ModId,
    name: Name,
    shown: Defined,
    /// False for one that follows from another, such as an object's item.
    is_written: bool,
}

impl Vocabulary {
    pub(crate) fn of(catalog: &Catalog, listed @ (path, asset): Listed<'_>, finished: &Finished) -> Self {
        let facts = facts_of_final(catalog, listed, finished);
        let mut vocabulary = Self::default();
        if facts.definitions.is_empty() && facts.mentions.is_empty() {
            return vocabulary;
        }
        let replay = Replay::through(catalog, asset, &finished.trace);
        let patcher = |at: Option<&Pointer>| {
            let author = replay.as_ref()?.root.author_at(at?);
            if author.is_patch { Some(author.owner) } else { None }
        };
        let supplier = catalog.owner(asset.file.source);
        // A name stays with whoever brought it, even in another mod's copy of the file.
        let mut earlier: HashMap<Name, ModId> = HashMap::default();
        for &file in catalog.succession(asset).iter().filter(|file| **file != asset.file) {
            for definition in definitions_of_file(catalog, file) {
                earlier.entry(name_of(&definition)).or_insert(catalog.owner(file.source));
            }
        }
        for definition in facts.definitions.iter().filter(|definition| !definition.is_shared()) {
            let name = name_of(definition);
            let by = earlier.get(&name).copied().or_else(|| patcher(Some(&definition.pointer))).unwrap_or(supplier);
            let shown = Defined { kind: definition.space.noun, name: definition.name.clone(), asset: path.to_string() };
            vocabulary.definitions.push(Coinage { by, name, shown, is_written: definition.is_written() });
        }
        for mention in &facts.mentions {
            let by = patcher(mention.point.pointer()).unwrap_or(supplier);
            match &mention.target {
                Target::Name(space, name, _) => vocabulary.names.push((by, (*space, space.as_looked_up(name).into()))),
                other => vocabulary.paths.extend(other.assets().into_iter().map(|path| (by, path))),
            }
        }
        vocabulary
    }

    pub(super) fn append(&mut self, mut other: Self) {
        self.definitions.append(&mut other.definitions);
        self.names.append(&mut other.names);
        self.paths.append(&mut other.paths);
    }

    /// The written names, each with its mod.
    pub(crate) fn defined(&self) -> impl Iterator<Item = (ModId, &Defined)> {
        self.definitions.iter().filter(|one| one.is_written).map(|one| (one.by, &one.shown))
    }

    /// Each mod that another needs something of, with that other one.
    pub(super) fn users(&self, catalog: &Catalog) -> Vec<(ModId, User)> {
        let mut needs: BTreeMap<(ModId, ModId), Needs<'_>> = BTreeMap::new();
        let mut definers: HashMap<&Name, Vec<&Coinage>> = HashMap::default();
        self.definitions.iter().for_each(|one| definers.entry(&one.name).or_default().push(one));
        for (user, name) in &self.names {
            let definers = definers.get(name).filter(|all| all.iter().all(|one| one.by != *user));
            for one in definers.into_iter().flatten() {
                needs.entry((one.by, *user)).or_default().names.insert(&one.shown);
            }
        }
        let bringer = |asset| catalog.succession(asset).first().map(|file| catalog.owner(file.source));
        for (user, path) in &self.paths {
            if let Some((path, asset)) = catalog.assets.get_key_value(path)
                && asset.supplied().all(|file| catalog.owner(file.source) != *user)
                && let Some(bringer) = bringer(asset)
            {
                needs.entry((bringer, *user)).or_default().files.insert(path.as_str());
            }
        }
        for (path, asset) in catalog.assets.iter().filter(|(_, asset)| !asset.chain.is_empty()) {
            let Some(bringer) = bringer(asset) else { continue };
            for link in &asset.chain {
                needs.entry((bringer, catalog.answerable(link))).or_default().patched.insert(path.as_str());
            }
        }
        needs.retain(|(owner, user), _| owner != user && !catalog.lineup.is_game(*user));
        let owned = |paths: BTreeSet<&str>| paths.into_iter().map(str::to_owned).collect();
        let user = |((owner, user), needs): ((ModId, ModId), Needs<'_>)| {
            let source = catalog.lineup[user].source.label.clone();
            let names = needs.names.into_iter().cloned().collect();
            (owner, User { source, names, files: owned(needs.files), patched: owned(needs.patched) })
        };
        needs.into_iter().map(user).collect()
    }
}

#[derive(Default)]
struct Needs<'a> {
    names: BTreeSet<&'a Defined>,
    files: BTreeSet<&'a str>,
    patched: BTreeSet<&'a str>,
}

fn name_of(definition: &Definition) -> Name {
    (definition.space, definition.space.as_looked_up(&definition.name).into())
}
