//! Loading the sources, and going through all that the chosen mods have a part in.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::asset::{Shipment, Shipper};
use super::bundle::{Bundle, Packer};
use super::scene::{Scene, Scripts};
use crate::base::id::FileId;
use crate::base::path::{AssetPath, has_suffix};
use crate::base::problem::{Problem, code};
use crate::commands::diff::Contents;
use crate::load::assets::{Catalog, Link, Scrutiny, is_patchlist, target_of};
use crate::script::use_of_own_table;

/// What the sources report is added to `found`.
pub(super) fn bundle(scene: &Scene<'_>, scripts: Scripts, found: &mut Vec<Problem>) -> Result<Bundle, Problem> {
    // What load scripts do must not be shipped if they are to do it again.
    let has_load_scripts = scripts == Scripts::Kept && scene.chosen_mods().any(|one| !one.groups.is_empty());
    let mut lineup = Arc::clone(&scene.lineup);
    let mut wanted = None;
    if has_load_scripts {
        let world = scene.load(Arc::clone(&scene.lineup), Scrutiny::Results, found)?;
        let (contents, problems) = Contents::of_load_with(&world, |_, finished| finished.problems.clone())?;
        found.extend(problems.into_iter().flatten());
        wanted = Some(contents);
        scene.chosen().for_each(|id| Arc::make_mut(&mut lineup).mods[id.index()].groups.clear());
    }

    let mut reported = Vec::new();
    let world = scene.load(lineup, Scrutiny::Edits, &mut reported)?;
    let catalog = &**world.catalog();
    let shipper = Shipper { scene, catalog, scripts };
    let (contents, made) =
        Contents::of_load_with(&world, |listed, finished| (shipper.made(listed, finished), finished.problems.clone()))?;
    let (mut shipments, problems): (Vec<_>, Vec<_>) = made.into_iter().unzip();
    if !has_load_scripts {
        found.extend(reported.into_iter().chain(problems.into_iter().flatten()));
    }
    let stored = catalog.sorted(|_, asset| !asset.needs_making()).into_iter();
    shipments.extend(stored.map(|(path, asset)| shipper.copied(path, shipper.own_file(asset))));
    shipments.extend(for_absent_assets(shipper)?);

    let mut packer = Packer::new(scene, catalog);
    shipments.into_iter().for_each(|shipment| packer.add(shipment));
    packer.erase();
    let mut bundle = packer.finish(scripts, wanted.unwrap_or(contents))?;
    bundle.problems.extend(untried_load_scripts(scene, scripts));
    bundle.problems.extend(doubtful_drops(scene, catalog));
    if scripts == Scripts::Kept {
        bundle.problems.extend(uses_of_own_table(scene, catalog));
    }
    Ok(bundle)
}

/// What the chosen mods have for an asset that does not exist.
#[derive(Default)]
struct Absent {
    file: Option<FileId>,
    links: Vec<Link>,
}

/// The chosen mods' files and patches for assets that the sources lack, and that the game or other mods may have.
fn for_absent_assets(shipper: Shipper<'_>) -> Result<Vec<Shipment>, Problem> {
    let Shipper { scene, catalog, scripts } = shipper;
    let is_absent = |path: &AssetPath| {
        !catalog.assets.contains_key(path) && !catalog.erased.get(path).is_some_and(|erased| scene.is_chosen(erased.by))
    };
    let attached: HashSet<_> = catalog.assets.values().flat_map(|asset| &asset.chain).map(|link| link.file).collect();
    let mut absent: HashMap<AssetPath, Absent> = HashMap::default();
    for file in scene.chosen().flat_map(|id| scene.lineup.files(id)) {
        let path = catalog.path(file);
        if is_patchlist(path, scene.from) {
            for (target, links) in catalog.listed_patches(file, &mut Vec::new(), &mut Vec::new())? {
                if is_absent(&target) {
                    absent.entry(target).or_default().links.extend(links);
                }
            }
        } else if let Some(target) = target_of(path, scene.from) {
            let is_for_scripts = attached.contains(&file) || target.extension().is_empty();
            if is_absent(&target) && (scripts == Scripts::Kept || !is_for_scripts) {
                absent.entry(target).or_default().links.push(file.into());
            }
        } else if is_absent(path) {
            absent.entry(path.clone()).or_default().file = Some(file);
        }
    }
    let mut absent: Vec<_> = absent.into_iter().collect();
    absent.sort_unstable_by(|(a, _), (b, _)| a.as_str().cmp(b.as_str()));
    Ok(absent.into_iter().map(|(path, Absent { file, links })| shipper.untried(&path, file, &links)).collect())
}

/// A warning if load scripts may do more with the game than could be tried without it.
fn untried_load_scripts(scene: &Scene<'_>, scripts: Scripts) -> Option<Problem> {
    if scene.lineup.has_base() || scene.load_scripts().is_empty() {
        return None;
    }
    let message = match scripts {
        Scripts::Frozen => "load scripts were frozen without the game, so the export lacks what they do to its files",
        Scripts::Kept if scene.chosen().count() == 1 => return None,
        Scripts::Kept => "load scripts now run from inside one mod, which could not be tried on the game's files",
    };
    Some(Problem::warning(code::EXPORT_UNSURE, message).with_hint(scene.game_hint()))
}

/// Warnings for scripts that count on `patchbound`. If one gets that far with these sources, all are frozen instead.
fn uses_of_own_table(scene: &Scene<'_>, catalog: &Catalog) -> Vec<Problem> {
    let is_script = |file: &FileId| {
        let path = catalog.path(*file).as_str();
        has_suffix(path, ".lua") || has_suffix(path, ".pluto") || catalog.is_load_script(*file)
    };
    let scripts = scene.chosen().flat_map(|id| scene.lineup.files(id)).filter(is_script);
    let warn = |location| {
        Problem::warning(code::EXPORT_UNSURE, "no game has `patchbound`, so this script fails if it gets here")
            .at(location)
            .with_hint("load the game and the mods that the script is for, so that `export` can freeze it")
    };
    scripts.filter_map(|file| use_of_own_table(&catalog.text(file).ok()?)).map(warn).collect()
}

/// Warnings for patches that come before their target here, and would apply if the game had that file too.
fn doubtful_drops(scene: &Scene<'_>, catalog: &Catalog) -> Vec<Problem> {
    let doubt = |file: &FileId| {
        let target = target_of(catalog.path(*file), scene.from).filter(|target| catalog.assets.contains_key(target))?;
        let message = format!("this patch loads before any mod has {target}, so it is left out");
        let warning =
            Problem::warning(code::EXPORT_UNSURE, message).at(catalog.location(*file)).for_asset(target.as_str());
        Some(warning.with_note("that is wrong if the game has the file too").with_hint(scene.game_hint()))
    };
    let unmatched =
        catalog.unmatched.iter().filter(|file| !scene.lineup.has_base() && scene.owns_file(catalog, **file));
    unmatched.filter_map(doubt).collect()
}
