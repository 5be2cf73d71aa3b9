//! The values that differ between engines.

use std::sync::Arc;

use foldhash::HashSet;
use rayon::prelude::*;
use serde_json::Value;

use crate::base::path::AssetPath;
use crate::base::problem::{Problem, code};
use crate::base::repeats::firsts;
use crate::base::text::count;
use crate::formats::image::Image;
use crate::formats::json::{Action, Edit, Pointer, Segment, differences, preview};
use crate::load::assets::{
    Asset, Catalog, Finished, Listed, MAX_RETRACED, Product, Scripted, Scrutiny, World, make_alone,
};
use crate::load::provenance::{Author, Replay};

/// The most differences of one asset that are followed to their lines.
const MAX_FOLLOWED: usize = 20;

/// What differs between two worlds.
#[derive(Default)]
pub(super) struct Differences {
    /// Each with the place in its asset.
    warnings: Vec<(Problem, Pointer)>,
    /// The number of differing assets that have none.
    unfollowed: usize,
}

/// The files that have an error.
pub(super) fn failed_files(found: &[Problem]) -> HashSet<String> {
    let errors = found.iter().filter(|problem| problem.is_error());
    errors.filter_map(Problem::origin).map(|origin| origin.file.clone()).collect()
}

/// Compares the assets in which mods have a hand, less those in which a `failed` file has one.
pub(super) fn compare(worlds: [&World; 2], failed: &HashSet<String>) -> Result<Differences, Problem> {
    let sides = [Side::new(worlds[0])?, Side::new(worlds[1])?];
    let mut paths: Vec<_> = sides.iter().flat_map(Side::candidates).collect();
    paths.sort_unstable_by_key(|path| path.as_str());
    paths.dedup();
    paths.retain(|path| !sides.iter().any(|side| side.involves(path, failed)));
    let differs = |path: &&AssetPath| Difference::of(&sides, path).is_some();
    let differing: Vec<_> = paths.into_par_iter().filter(differs).collect();

    let mut warnings = Vec::new();
    for path in differing.iter().take(MAX_RETRACED) {
        warnings.extend(Difference::of(&sides, path).map_or(Ok(Vec::new()), |one| one.warnings(&sides, path))?);
    }
    Ok(Differences { warnings, unfollowed: differing.len().saturating_sub(MAX_RETRACED) })
}

impl Differences {
    /// One warning for each line. It leaves out what also differs between two loads on one engine, and so is `of_chance`.
    pub(super) fn report(self, of_chance: &Self) -> Vec<Problem> {
        let likeness = |(warning, at): &(Problem, Pointer)| {
            let keys: Vec<_> = at.iter().filter(|step| matches!(step, Segment::Key(_))).cloned().collect();
            (warning.origin().map(|origin| origin.file.clone()), keys)
        };
        let of_chance: HashSet<_> = of_chance.warnings.iter().map(likeness).collect();
        let sure =
            self.warnings.into_iter().filter(|one| !of_chance.contains(&likeness(one))).map(|(warning, _)| warning);
        let with_count = |(first, repeats): (Problem, Vec<Problem>)| match repeats.len() {
            0 => first,
            more => first.with_note(format!("this line makes {}", count(more, "more difference"))),
        };
        let mut all: Vec<_> = firsts(sure, |warning| warning.location.clone()).into_iter().map(with_count).collect();
        if self.unfollowed > 0 {
            let message = format!("{} may differ too, and were not looked into", count(self.unfollowed, "more asset"));
            all.push(Problem::note(code::ENGINES_DIFFER, message));
        }
        all
    }
}

/// One world, with what only its interpreter can make.
struct Side<'a> {
    world: &'a World,
    catalog: &'a Catalog,
    scripted: Arc<Scripted>,
}

/// A final asset, whatever its file's spelling.
#[derive(PartialEq)]
enum Held {
    Nothing,
    Json(Arc<Value>),
    Picture(Arc<Image>),
    Bytes(Arc<Vec<u8>>),
}

impl<'a> Side<'a> {
    fn new(world: &'a World) -> Result<Self, Problem> {
        Ok(Self { world, catalog: world.catalog(), scripted: world.scripted()? })
    }

    fn candidates(&self) -> impl Iterator<Item = &'a AssetPath> + use<'a> {
        let catalog = self.catalog;
        catalog.sorted(|_, asset| asset.needs_making() && catalog.is_modded(asset)).into_iter().map(|(path, _)| path)
    }

    fn finished(&self, listed: Listed<'_>, scrutiny: &Scrutiny) -> Option<Arc<Finished>> {
        self.scripted.get(listed.0).cloned().or_else(|| make_alone(self.catalog, listed, scrutiny).map(Arc::new))
    }

    /// `None` if it cannot be made, which has been reported.
    fn held(&self, path: &AssetPath) -> Option<Held> {
        let Some(listed @ (_, asset)) = self.catalog.assets.get_key_value(path) else { return Some(Held::Nothing) };
        let content = || self.catalog.content(asset.file).ok();
        Some(match &self.finished(listed, &Scrutiny::Results)?.product {
            Product::Failed => return None,
            Product::Json(value) => Held::Json(Arc::clone(value)),
            Product::Image(image) => Held::Picture(image.image().ok()?),
            _ if path.is_png() => Held::Picture(content()?.image().ok()?),
            _ => match self.catalog.json(asset.file, &mut Vec::new()) {
                Ok(document) => Held::Json(document.value.into()),
                Err(_) => Held::Bytes(content()?.bytes()),
            },
        })
    }

    /// Whether one of these files is in an asset, or has made, attached or erased a part of it.
    fn involves(&self, path: &AssetPath, files: &HashSet<String>) -> bool {
        let asset = self.catalog.assets.get(path);
        let own = asset.into_iter().flat_map(Asset::files).map(|file| self.catalog.location(file));
        let attached = asset.into_iter().flat_map(|asset| &asset.chain).filter_map(|link| link.added_by.as_ref());
        let erasure = self.catalog.erased.get(path).map(|erased| erased.line.clone());
        own.chain(attached.map(|by| by.0.clone())).chain(erasure).any(|place| files.contains(&place.origin().file))
    }

    /// The last to have a hand in the whole asset.
    fn last_hand(&self, path: &AssetPath) -> Option<Author> {
        let Some(asset) = self.catalog.assets.get(path) else {
            return self.catalog.erased.get(path).map(Author::of_erasure);
        };
        let of_file = asset.file.is_generated().then(|| Author::of_file(self.catalog, asset.file));
        asset.chain.last().map(|link| Author::of_link(self.catalog, link)).or(of_file)
    }

    /// For each place, the patch that set the value there, or that removed it.
    fn authors(&self, path: &AssetPath, places: &[&Pointer]) -> Result<Vec<Option<Author>>, Problem> {
        let unknown = || Ok(vec![None; places.len()]);
        let Some(listed @ (_, asset)) = self.catalog.assets.get_key_value(path) else { return unknown() };
        let Some(mut finished) = self.finished(listed, &Scrutiny::Edits) else { return unknown() };
        if finished.is_scripted {
            finished = self.world.with_lines(listed, &finished)?;
        }
        let Some(replay) = Replay::through(self.catalog, asset, &finished.trace) else { return unknown() };
        let steps = &finished.trace.steps;
        let remover = |at: &Pointer| {
            steps.iter().rev().find_map(|step| {
                let (_, site) = step.edits().filter(|(edit, _)| at.starts_with(&edit.at)).last()?;
                Some(Author::of_link(self.catalog, &step.link).at(site))
            })
        };
        let author = |at: &&Pointer| match replay.value.get(at) {
            Some(_) => Some(replay.root.author_at(at)).filter(|author| author.is_patch),
            None => remover(at),
        };
        Ok(places.iter().map(author).collect())
    }
}

enum Difference {
    /// From the first engine's value to the second's.
    Values(Vec<Edit>),
    Whole([Held; 2]),
}

impl Difference {
    fn of([first, second]: &[Side<'_>; 2], path: &AssetPath) -> Option<Self> {
        match [first.held(path)?, second.held(path)?] {
            [a, b] if a == b => None,
            [Held::Picture(a), Held::Picture(b)]
                if (a.width(), a.height()) == (b.width(), b.height()) && a.pixels_unlike(&b) == 0 =>
            {
                None
            }
            [Held::Json(a), Held::Json(b)] => {
                let mut edits = differences(&a, &b);
                edits.truncate(MAX_FOLLOWED);
                edits.retain(|edit| !is_in_shuffled_list(&edit.at, &a, &b));
                Some(edits).filter(|edits| !edits.is_empty()).map(Self::Values)
            }
            both => Some(Self::Whole(both)),
        }
    }

    fn warnings(&self, sides: &[Side<'_>; 2], path: &AssetPath) -> Result<Vec<(Problem, Pointer)>, Problem> {
        let [first, second] = sides.each_ref().map(|side| side.catalog.rules.engine);
        let warning = |authors: [Option<Author>; 2], message: String| {
            let of_side = |(side, author): (&Side<'_>, Option<Author>)| {
                Some((side.catalog.named(author.as_ref()?.owner), author?))
            };
            let of_whole = || sides.iter().find_map(|side| of_side((side, side.last_hand(path))));
            let (owner, author) = sides.iter().zip(authors).find_map(of_side).or_else(of_whole)?;
            Some(
                Problem::warning(code::ENGINES_DIFFER, message)
                    .at(author.location())
                    .for_asset(path.as_str())
                    .blaming(&owner),
            )
        };
        let edits = match self {
            Self::Values(edits) => edits,
            Self::Whole(held) => {
                let message = match held {
                    [Held::Nothing, _] => format!("{path} exists on {second}, and not on {first}"),
                    [_, Held::Nothing] => format!("{path} exists on {first}, and not on {second}"),
                    _ => format!("{path} is not the same on {first} and {second}"),
                };
                return Ok(warning([None, None], message).map(|one| (one, Pointer::default())).into_iter().collect());
            }
        };
        let places: Vec<_> = edits.iter().map(|edit| &edit.at).collect();
        let authors = sides[0].authors(path, &places)?.into_iter().zip(sides[1].authors(path, &places)?);
        let shown = |value: Option<&Value>| value.map_or_else(|| "absent".to_owned(), preview);
        let of_edit = |(edit, authors): (&Edit, (Option<Author>, Option<Author>))| {
            let (old, new) = (shown(edit.old_value()), shown(edit.new_value()));
            let message = format!("{} of {path} is {old} on {first}, and {new} on {second}", edit.at.describe());
            // Of an element that one engine lacks, that one's author is another element's.
            let is_new_element = matches!((&edit.action, edit.at.last()), (Action::Insert(_), Some(Segment::Index(_))));
            let authors = if is_new_element { [None, authors.1] } else { authors.into() };
            Some((warning(authors, message)?, edit.at.clone()))
        };
        Ok(edits.iter().zip(authors).filter_map(of_edit).collect())
    }
}

/// Whether a place lies in a list that has the same elements in both values. No engine fixes the order of `pairs`.
fn is_in_shuffled_list(at: &Pointer, a: &Value, b: &Value) -> bool {
    let sorted = |list: &Value| {
        let mut texts: Vec<_> = list
            .as_array()?
            .iter()
            .map(|item| {
                let mut item = item.clone();
                item.sort_all_objects();
                item.to_string()
            })
            .collect();
        texts.sort_unstable();
        Some(texts)
    };
    let lists = (0..at.len()).filter(|depth| matches!(at[*depth], Segment::Index(_)));
    lists.map(|depth| Pointer::from(&at[..depth])).any(|list| {
        let items = list.get(a).and_then(sorted);
        items.is_some() && items == list.get(b).and_then(sorted)
    })
}
