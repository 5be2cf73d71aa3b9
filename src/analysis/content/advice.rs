//! What took a name or a file away, and what may have been meant instead.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::facts::{Advice, AssetFault, Definition, Party, Point};
use super::library::Library;
use super::lost::{definitions_in, former_files};
use super::names::Names;
use super::terms::{Case, ITEM, Purpose, Space};
use crate::base::id::FileId;
use crate::base::neighbours::Neighbours;
use crate::base::path::AssetPath;
use crate::base::text::nearest;

/// How many names on each side of a wrong one, in sorted order, are compared with it.
pub(super) const WINDOW: usize = 40;

/// Points each unknown name or file at the patch, file or script that took it away, if one did.
pub(super) fn add_causes(library: &Library<'_>, findings: &mut [AssetFault]) {
    let wanted: HashSet<_> =
        findings.iter().filter_map(unknown_name).map(|(space, name)| (space, name.to_owned())).collect();
    let holders = || if wanted.is_empty() { HashMap::default() } else { former_holders(library, &wanted) };
    // The hints will need this, which only one thread can make.
    let lacks_file = findings.iter().any(|finding| matches!(finding.fault.advice, Advice::NearPath(_)));
    let (_, former) = rayon::join(|| lacks_file.then(|| library.catalog.nearby()), holders);
    for finding in findings {
        let cause = match &finding.fault.advice {
            Advice::NearName(space, _) => former.get(&(*space, finding.fault.subject.clone())).cloned(),
            Advice::NearPath(path) => library.catalog.erased.get(path).map(|_| erasure(path)),
            _ => None,
        };
        if let Some(cause) = cause {
            finding.fault.advice = Advice::None;
            finding.fault.others.push(cause);
        }
    }
}

fn unknown_name(finding: &AssetFault) -> Option<(Space, &str)> {
    match finding.fault.advice {
        Advice::NearName(space, _) => Some((space, &finding.fault.subject)),
        _ => None,
    }
}

fn erasure(path: &AssetPath) -> Party {
    Party { asset: path.clone(), point: Point::Whole, deed: format!("erases {path}"), is_cause: true }
}

/// Where the `wanted` names were defined before an asset was patched, replaced or erased.
fn former_holders(library: &Library<'_>, wanted: &HashSet<(Space, String)>) -> HashMap<(Space, String), Party> {
    let catalog = library.catalog;
    let files = former_files(catalog);
    library.note_inputs(files.iter().copied());
    let holder = |(file, one): (FileId, Definition)| {
        let path = catalog.path(file);
        let deed = format!("takes that name out of {path}");
        let changed = Party { asset: path.clone(), point: Point::Value(one.pointer), deed, is_cause: true };
        ((one.space, one.name), if catalog.assets.contains_key(path) { changed } else { erasure(path) })
    };
    definitions_in(catalog, &files, |one| wanted.contains(&(one.space, one.name.clone())))
        .into_iter()
        .map(holder)
        .collect()
}

/// Turns each finding's advice into words.
pub(super) fn add_hints(library: &Library<'_>, names: &Names<'_>, findings: &mut [AssetFault]) {
    offer_free_ids(names, findings);
    let for_names = hints_for_names(names, findings);
    let for_paths = hints_for_paths(library, findings);
    for fault in findings.iter_mut().map(|finding| &mut finding.fault) {
        let hint = match &fault.advice {
            Advice::Text(text) => Some(Guidance::saying(text.clone())),
            Advice::NearName(space, _) => for_names.get(&(*space, fault.subject.clone())).cloned(),
            Advice::NearPath(path) => for_paths.get(path).cloned(),
            Advice::None | Advice::FreeId(..) => None,
        };
        if let Some(Guidance { text, meant }) = hint {
            fault.hint = Some(text);
            fault.meant = meant;
        }
    }
}

/// No two faults are offered the same id.
fn offer_free_ids(names: &Names<'_>, findings: &mut [AssetFault]) {
    let mut by_space: HashMap<Space, BTreeSet<u32>> = HashMap::default();
    for fault in findings.iter_mut().map(|finding| &mut finding.fault) {
        let Advice::FreeId(space, clashing, greatest) = fault.advice else { continue };
        let is_free = |id: &u32| !names.has(space, &id.to_string(), Purpose::Plain);
        let free = by_space.entry(space).or_insert_with(|| (1..=greatest).filter(is_free).collect());
        // Ids just above a mod's own are the least likely to be the game's.
        let id = free.range(clashing..).next().or(free.last()).copied().and_then(|id| free.take(&id));
        let hint = id.map(|id| format!("no loaded mod has the id {id}; tiles in saved worlds keep the old one"));
        fault.advice = hint.map_or(Advice::None, Advice::Text);
    }
}

fn hints_for_names(names: &Names<'_>, findings: &[AssetFault]) -> HashMap<(Space, String), Guidance> {
    let unknown: HashSet<_> = findings.iter().filter_map(unknown_name).collect();
    let mut by_space = HashMap::default();
    for (space, _) in &unknown {
        by_space.entry(*space).or_insert_with(|| Neighbours::new(names.all(*space), WINDOW));
    }
    let hint = |&(space, name): &(Space, &str)| {
        Some(((space, name.to_owned()), name_hint(names, &by_space[&space], space, name)?))
    };
    unknown.par_iter().filter_map(hint).collect()
}

fn hints_for_paths(library: &Library<'_>, findings: &[AssetFault]) -> HashMap<AssetPath, Guidance> {
    let mut missing = HashSet::default();
    for finding in findings {
        if let Advice::NearPath(path) = &finding.fault.advice {
            missing.insert(path);
        }
    }
    let hint = |&path: &&AssetPath| {
        let nearby = library.catalog.nearby();
        let meant = nearby.with_extension(path).or_else(|| nearby.meant(path, |_| true))?;
        Some((path.clone(), Guidance::meaning(meant.as_str())))
    };
    missing.par_iter().filter_map(hint).collect()
}

#[derive(Clone)]
struct Guidance {
    text: String,
    meant: Option<String>,
}

impl Guidance {
    fn saying(text: String) -> Self {
        Self { text, meant: None }
    }

    fn meaning(meant: &str) -> Self {
        Self { text: format!("did you mean `{meant}`?"), meant: Some(meant.to_owned()) }
    }
}

fn name_hint(names: &Names<'_>, defined: &Neighbours<&str>, space: Space, name: &str) -> Option<Guidance> {
    if names.has(space, name, Purpose::Plain) {
        return Some(Guidance::saying("the game makes blueprints only after it has read the recipes".to_owned()));
    } else if let Some(item) =
        name.strip_suffix("-recipe").filter(|item| space == ITEM && names.has(ITEM, item, Purpose::Plain))
    {
        return Some(Guidance::saying(format!(
            "only an item that a recipe makes has a blueprint, and none makes `{item}`"
        )));
    }
    let near = nearest(name, defined.of(name).copied())?;
    Some(match space.rules().case {
        Case::LookedUpLower if near.eq_ignore_ascii_case(name) => {
            Guidance::saying(format!("the game looks it up in lower case, so `{near}` must be defined so"))
        }
        _ => Guidance::meaning(near),
    })
}
