//! Saying what differs between two sources or two installs.

use std::sync::Arc;

use camino::Utf8Path;
use foldhash::{HashMap, HashSet};
use serde::Serialize;

use super::digest::Digest;
use super::folder::{lies_over, untouched};
use super::saves::{Retired, retired};
use super::{Contents, DiffOptions};
use crate::base::id::{FileId, ModId, SourceId};
use crate::base::path::AssetPath;
use crate::base::problem::Problem;
use crate::base::project::{Answer, Project};
use crate::formats::json::{Change, Edit, Grammar, edits_between};
use crate::load::assets::{Filter, Scrutiny, Settings, World};
use crate::load::install::looks_like_install;
use crate::load::order::{BASE, Lineup};
use crate::load::source::{Files, Opening, Source};

/// What `diff` says of two folders, `.pak` files or installs.
#[derive(Debug, Default, Serialize)]
pub struct Compared {
    /// Only for installs.
    pub mods: Vec<ModChange>,
    /// The mods that both installs have load in another order.
    pub reordered: bool,
    /// The files of two sources, or the final assets of two installs, in path order.
    pub files: Vec<FileChange>,
    /// What saved games may hold, and only the old side defines.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub retired: Vec<Retired>,
    /// Only for installs: the assets, in lower case, for which one as a server gives the other "assets mismatch".
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub mismatched: Vec<String>,
}

/// How the new side differs from the old.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Presence {
    /// Only the new side has it.
    Added,
    /// Only the old side has it.
    Removed,
    /// Both have it.
    Changed,
}

/// A mod that differs.
#[derive(Debug, Serialize)]
pub struct ModChange {
    /// Its name, or else its file's.
    pub name: String,
    /// What people call it.
    pub label: String,
    /// How it differs.
    pub change: Presence,
    /// Where the old install has it.
    pub old: Option<Installed>,
    /// Where the new install has it.
    pub new: Option<Installed>,
    /// Its files that differ, if both have it.
    pub files: Vec<String>,
    /// The build or export that holds it, if it is no source of its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bundle: Option<String>,
}

/// One install's copy of a mod.
#[derive(Debug, Serialize)]
pub struct Installed {
    /// Its folder or `.pak`.
    pub path: String,
    /// From its metadata.
    pub version: Option<String>,
}

/// A file that differs.
#[derive(Debug, Serialize)]
pub struct FileChange {
    /// Its asset path.
    pub path: String,
    /// How it differs.
    pub change: Presence,
    /// If both are JSON. Each pointer holds after the changes before it.
    pub values: Vec<Change>,
    /// The number of pixels that differ, if both are pictures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pixels: Option<u64>,
}

impl Project {
    /// Says what differs between two folders, `.pak` files or installs. The project's sources play no part.
    #[doc(hidden)]
    pub fn compare(&self, options: &DiffOptions) -> Answer<Compared> {
        let DiffOptions { old, new, .. } = options;
        self.run(|found| match (looks_like_install(old), looks_like_install(new)) {
            (true, true) => installs(&load(self, old, found)?, &load(self, new, found)?, &options.filter()?, found),
            (false, false) => {
                let opening =
                    Opening::new(Files::default(), Grammar::game(self.rules(), self.strict), self.follow_links);
                let sources =
                    vec![Source::open(old, &opening, found)?.intact()?, Source::open(new, &opening, found)?.intact()?];
                let both = Arc::new(Lineup::unordered(self, sources));
                two_sources(&both, &options.filter()?, found)
            }
            _ => Err(Problem::usage(format!("of {old} and {new}, only one is a game install"))
                .with_hint("compare two installs, or two mods")),
        })
    }
}

/// The files that differ. Those of the game that a mod lacks are no difference.
fn two_sources(both: &Arc<Lineup>, filter: &Filter, found: &mut Vec<Problem>) -> Result<Compared, Problem> {
    let ids = [0, 1].map(ModId::new);
    let [old, new] = ids.map(|id| Contents::of_mod(both, id));
    found.extend(filter.unmatched_among(old.products.keys().chain(new.products.keys())));
    let mut files = describe(&old, &new, old.differences(&new, |path| filter.admits(path), |_, _| false)?);
    let absent = old.products.keys().filter(|path| !new.products.contains_key(*path)).count();
    let [was, is] = ids.map(|id| &both[id].source);
    if absent > 0 && was.metadata.value["name"] == BASE && lies_over(was, is, absent) {
        files.retain(|file| file.change != Presence::Removed);
        found.push(untouched(was, is, absent));
    }
    Ok(Compared { retired: retired(&old, &new, &files), files, ..Compared::default() })
}

/// An install's final assets. Of its problems, only those that keep the game from loading are reported.
fn load(project: &Project, game: &Utf8Path, found: &mut Vec<Problem>) -> Result<(Contents, Digest), Problem> {
    let (sources, mods) = (Vec::new(), Vec::new());
    let project = Project { game: Some(game.to_owned()), sources, mods, order_from: None, ..project.pinned() };
    let lineup = Arc::new(Lineup::open(&project, &Files::default(), true, &mut Vec::new())?);
    found.extend(lineup.refusals.iter().cloned());
    let world = World::load(Settings::new(project, Scrutiny::Results), lineup, &mut Vec::new())?;
    Ok((Contents::of_load(&world)?, Digest::of(world.catalog())))
}

fn installs(
    (old, old_digest): &(Contents, Digest),
    (new, new_digest): &(Contents, Digest),
    filter: &Filter,
    found: &mut Vec<Problem>,
) -> Result<Compared, Problem> {
    found.extend(filter.unmatched_among(old.products.keys().chain(new.products.keys())));
    let is_wanted = |path: &AssetPath| filter.admits(path);
    let (before, after) = (&old.files.lineup, &new.files.lineup);
    let pairs = pair_up(before, after);
    let mut mods = Vec::new();
    // For each old mod that has a partner, the files that differ from the partner's.
    let mut unlike: HashMap<ModId, (ModId, HashSet<AssetPath>)> = HashMap::default();
    for &(was, is) in &pairs {
        let files = Contents::of_mod(before, was).differences(&Contents::of_mod(after, is), is_wanted, |_, _| false)?;
        if !files.is_empty() {
            let change = mod_change(after, is, Presence::Changed);
            let files = files.iter().map(AssetPath::to_string).collect();
            mods.push(ModChange { old: Some(installed(before, was)), files, ..change });
        }
        unlike.insert(was, (is, files.into_iter().collect()));
    }
    let partners: HashSet<_> = pairs.iter().map(|(_, is)| *is).collect();
    let gone = before.ids().filter(|id| !unlike.contains_key(id));
    mods.extend(gone.map(|id| mod_change(before, id, Presence::Removed)));
    mods.extend(after.ids().filter(|id| !partners.contains(id)).map(|id| mod_change(after, id, Presence::Added)));
    mods.extend(bundled(before, after, Presence::Removed).chain(bundled(after, before, Presence::Added)));
    let is_held_by = |lineup: &Lineup, name: &str| lineup.mods.iter().any(|one| one.bundled().contains(&name));
    // A mod that the other side has in a bundle is not lacking there.
    mods.retain(|one| match one.change {
        Presence::Added => !is_held_by(before, &one.name),
        Presence::Removed => !is_held_by(after, &one.name),
        Presence::Changed => true,
    });

    let are_twins = |a: FileId, b: FileId| match a.source {
        SourceId::Stored(was) => {
            unlike.get(&was).is_some_and(|(is, files)| b.source == (*is).into() && !files.contains(old.files.path(a)))
        }
        SourceId::Generated(_) => false,
    };
    let files = describe(old, new, old.differences(new, is_wanted, are_twins)?);
    let mut mismatched = old_digest.differences(new_digest);
    mismatched.retain(|path| AssetPath::new(path).is_ok_and(|path| is_wanted(&path)));
    let reordered = !pairs.is_sorted_by_key(|(_, is)| *is);
    Ok(Compared { mods, reordered, retired: retired(old, new, &files), files, mismatched })
}

/// The mods in one install's builds and exports that the other has in no form.
fn bundled<'a>(lineup: &'a Lineup, other: &'a Lineup, change: Presence) -> impl Iterator<Item = ModChange> + 'a {
    let theirs: HashSet<_> = other.bundle_list(other.ids()).into_iter().collect();
    let inner = lineup.ids().flat_map(|id| lineup[id].bundled().into_iter().map(move |name| (id, name)));
    inner.filter(move |(id, name)| !theirs.contains(name) && *name != lineup[*id].title()).map(move |(id, name)| {
        let bundle = mod_change(lineup, id, change);
        ModChange { name: name.to_owned(), label: name.to_owned(), bundle: Some(bundle.label.clone()), ..bundle }
    })
}

/// The mods that both have, in the old order. One without a name is known by its file's name, or else by its files.
fn pair_up(before: &Lineup, after: &Lineup) -> Vec<(ModId, ModId)> {
    let mut free: Vec<_> = after.ids().collect();
    let mut partners = vec![None; before.mods.len()];
    let by_title = |was: ModId, is: ModId| before[was].title() == after[is].title();
    let by_files = |was: ModId, is: ModId| {
        let (old, new) = (&before[was], &after[is]);
        let has_same_paths =
            || old.source.files.iter().map(|entry| &entry.path).eq(new.source.files.iter().map(|entry| &entry.path));
        old.name.is_none() && new.name.is_none() && has_same_paths()
    };
    for is_match in [&by_title as &dyn Fn(ModId, ModId) -> bool, &by_files] {
        for (was, partner) in before.ids().zip(&mut partners).filter(|(_, partner)| partner.is_none()) {
            *partner = free.iter().position(|is| is_match(was, *is)).map(|at| free.remove(at));
        }
    }
    before.ids().zip(partners).filter_map(|(was, is)| Some((was, is?))).collect()
}

fn mod_change(lineup: &Lineup, id: ModId, change: Presence) -> ModChange {
    let (one, here) = (&lineup[id], Some(installed(lineup, id)));
    let (old, new) = if change == Presence::Removed { (here, None) } else { (None, here) };
    let label = one.source.label.clone();
    ModChange { name: one.title().to_owned(), label, change, old, new, files: Vec::new(), bundle: None }
}

fn installed(lineup: &Lineup, id: ModId) -> Installed {
    let source = &lineup[id].source;
    let version = source.metadata.value.get("version");
    let version = version.map(|version| version.as_str().map_or_else(|| version.to_string(), str::to_owned));
    Installed { path: source.path.to_string(), version }
}

fn describe(old: &Contents, new: &Contents, paths: Vec<AssetPath>) -> Vec<FileChange> {
    let value = |edit: Edit| Change::new(edit.at.to_string(), &edit);
    let file = |path: AssetPath| {
        let mut file =
            FileChange { path: path.to_string(), change: Presence::Changed, values: Vec::new(), pixels: None };
        if !old.products.contains_key(&path) {
            file.change = Presence::Added;
        } else if !new.products.contains_key(&path) {
            file.change = Presence::Removed;
        } else if path.is_png() {
            file.pixels = old.picture(&path).zip(new.picture(&path)).map(|(old, new)| old.pixels_unlike(&new));
        } else if let Some((old, new)) = old.json(&path).zip(new.json(&path)) {
            file.values = edits_between(&old, &new).into_iter().map(value).collect();
        }
        file
    };
    paths.into_iter().map(file).collect()
}
