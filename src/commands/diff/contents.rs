//! The files of a source or the final assets of a load, and where two such sets differ.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;
use serde_json::Value;

use crate::base::id::{FileId, ModId};
use crate::base::path::AssetPath;
use crate::base::problem::Problem;
use crate::base::text::Origin;
use crate::formats::image::Image;
use crate::formats::json::{Document, Grammar};
use crate::load::assets::{Catalog, Finished, Holder, Listed, Product, World};
use crate::load::order::Lineup;

pub(crate) struct Contents {
    /// Nothing is loaded into it. It only reads stored files.
    pub(crate) files: Catalog,
    /// None of them has failed.
    pub(crate) products: HashMap<AssetPath, Product>,
    /// The assets that the game cannot load.
    pub(crate) failed: HashSet<AssetPath>,
}

impl Contents {
    /// A mod's files as they are stored, and its metadata.
    pub(crate) fn of_mod(lineup: &Arc<Lineup>, id: ModId) -> Self {
        let files = Catalog::new(Arc::clone(lineup), false);
        let stored = lineup.files(id).map(|file| (files.path(file).clone(), Product::Stored(file)));
        let metadata = Product::Json(Arc::new(lineup[id].source.metadata.value.clone()));
        let products = stored.chain(AssetPath::new("/_metadata").map(|path| (path, metadata))).collect();
        Self { files, products, failed: HashSet::default() }
    }

    /// The final assets of a load.
    pub(crate) fn of_load(world: &World) -> Result<Self, Problem> {
        Ok(Self::of_load_with(world, |_, _| ())?.0)
    }

    /// The same, and what `look` makes of each asset that is more than a stored file, in path order.
    pub(crate) fn of_load_with<T: Send + Sync>(
        world: &World,
        look: impl Fn(Listed<'_>, &Finished) -> T + Sync,
    ) -> Result<(Self, Vec<T>), Problem> {
        let catalog = &**world.catalog();
        let (due, stored): (Vec<_>, Vec<_>) =
            catalog.sorted(|_, _| true).into_iter().partition(|(_, asset)| asset.needs_making());
        let made = world.make_all(&due, |index, finished| (finished.product.clone(), look(due[index], finished)))?;
        let (made, seen): (Vec<_>, Vec<_>) = made.into_iter().unzip();
        let stored = stored.into_iter().map(|(path, asset)| (path.clone(), Product::Stored(asset.file)));
        let made = due.iter().map(|(path, _)| (*path).clone()).zip(made);
        let (failed, made): (Vec<_>, Vec<_>) = made.partition(|(_, product)| matches!(product, Product::Failed));
        let files = Catalog::new(Arc::clone(&catalog.lineup), catalog.strict);
        let failed = failed.into_iter().map(|(path, _)| path).collect();
        Ok((Self { files, products: stored.chain(made).collect(), failed }, seen))
    }

    /// The wanted paths, in order, that only one of the two has or whose contents differ. Comments, spacing and the
    /// encoding of a picture do not count. Stored files are not read if they `are_twins`.
    pub(crate) fn differences(
        &self,
        other: &Self,
        is_wanted: impl Fn(&AssetPath) -> bool,
        are_twins: impl Fn(FileId, FileId) -> bool + Sync,
    ) -> Result<Vec<AssetPath>, Problem> {
        let compare = |(path, ours): (&AssetPath, &Product)| {
            let is_same = match (ours, other.products.get(path)) {
                (_, None) => false,
                (Product::Stored(a), Some(Product::Stored(b))) if are_twins(*a, *b) => true,
                (_, Some(theirs)) => self.has_same_bytes(ours, other, theirs)? || self.means_the_same(path, other),
            };
            Ok((!is_same).then(|| path.clone()))
        };
        let ours: Vec<_> = self.products.iter().filter(|(path, _)| is_wanted(path)).collect();
        let mut paths: Vec<_> =
            ours.into_par_iter().map(compare).filter_map(Result::transpose).collect::<Result<_, Problem>>()?;
        paths.extend(
            other.products.keys().filter(|path| !self.products.contains_key(*path) && is_wanted(path)).cloned(),
        );
        paths.sort_unstable_by(|a, b| a.as_str().cmp(b.as_str()));
        Ok(paths)
    }

    fn has_same_bytes(&self, ours: &Product, other: &Self, theirs: &Product) -> Result<bool, Problem> {
        if let (Product::Stored(a), Product::Stored(b)) = (ours, theirs)
            && let (Holder::Stored(source, entry), Holder::Stored(their_source, their_entry)) =
                (self.files.holder(*a), other.files.holder(*b))
        {
            return source.has_same_bytes(entry, their_source, their_entry);
        }
        Ok(self.bytes(ours).is_some_and(|bytes| Some(bytes) == other.bytes(theirs)))
    }

    fn means_the_same(&self, path: &AssetPath, other: &Self) -> bool {
        if path.is_png() {
            return self.picture(path).zip(other.picture(path)).is_some_and(|(a, b)| a.pixels_unlike(&b) == 0);
        }
        self.json(path).is_some_and(|value| Some(value) == other.json(path))
    }

    fn bytes(&self, product: &Product) -> Option<Arc<Vec<u8>>> {
        match product {
            Product::Stored(file) => self.files.content(*file).ok().map(|content| content.bytes()),
            Product::Bytes(bytes) => Some(Arc::clone(bytes)),
            Product::Image(image) => image.png().ok(),
            Product::Json(_) | Product::Failed => None,
        }
    }

    /// `None` if there is no such file, or it is no JSON.
    pub(crate) fn json(&self, path: &AssetPath) -> Option<Arc<Value>> {
        let grammar = Grammar::game(self.files.rules, self.files.strict);
        let parsed = match self.products.get(path)? {
            Product::Json(value) => return Some(Arc::clone(value)),
            Product::Stored(file) => self.files.document(*file, grammar, &mut Vec::new()),
            Product::Bytes(bytes) => {
                Document::parse(Origin::file(path.as_str()), bytes.to_vec(), grammar, &mut Vec::new())
            }
            Product::Image(_) | Product::Failed => return None,
        };
        parsed.ok().map(|document| Arc::new(document.value))
    }

    pub(crate) fn picture(&self, path: &AssetPath) -> Option<Arc<Image>> {
        match self.products.get(path)? {
            Product::Image(image) => image.image().ok(),
            other => Image::decode(&self.bytes(other)?).ok().map(Arc::new),
        }
    }
}
