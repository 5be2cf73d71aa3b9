//! Making a single asset.

use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};

use super::{Asset, FileId, Product, Session};
use crate::diagnostic::{Diagnostic, code};
use crate::json::{pretty, query};
use crate::lua::Detail;
use crate::order::Lineup;
use crate::path::{AssetPath, Reference};
use crate::project::{Answer, Project};

impl Project {
    /// One final asset, as a build would write it. `None` if it is missing or failed, which the diagnostics say.
    ///
    /// `reference` is an asset path. For JSON a query may follow, as in `/a.item:tags[0]`, and for a picture a
    /// frame and directives, as in `/a.png:idle?flipx`.
    pub fn get(&self, reference: &str) -> Answer<Option<Vec<u8>>> {
        self.run(|found| {
            let text = rooted(reference);
            let reference = Reference::parse(&text).map_err(Diagnostic::usage)?;
            let session = Session::new(self, Lineup::open(self, false, found)?, Detail::Result);
            session.load(found)?;
            Ok(session.extract(&reference, found).unwrap_or_else(|error| {
                found.push(error);
                None
            }))
        })
    }

    /// Runs files that are in no mod as one chain. Each patch's name says what kind it is.
    pub(crate) fn apply_chain(
        &self,
        base: &Utf8Path,
        patches: &[Utf8PathBuf],
        found: &mut Vec<Diagnostic>,
    ) -> Result<Option<Vec<u8>>, Diagnostic> {
        let lineup = Lineup::of_files(self, std::iter::once(base).chain(patches.iter().map(Utf8PathBuf::as_path)))?;
        let session = Session::new(self, lineup, Detail::Mistakes);
        let files: Vec<_> = (0..=patches.len()).map(|source| FileId { source, index: 0 }).collect();
        let path = session.catalog().path(files[0]).clone();
        session.catalog.borrow_mut().assets.insert(path.clone(), Asset::new(files[0], &files[1..]));
        session.extract(&Reference { path, sub: "", directives: "" }, found)
    }
}

/// Lets people leave out the first `/` of an asset path, which some shells on Windows would rewrite.
pub(crate) fn rooted(path: &str) -> String {
    format!("/{}", path.strip_prefix('/').unwrap_or(path))
}

impl Session {
    fn extract(&self, reference: &Reference<'_>, found: &mut Vec<Diagnostic>) -> Result<Option<Vec<u8>>, Diagnostic> {
        let (path, mut finished): (&AssetPath, _) = (&reference.path, self.make(&reference.path)?);
        let whole = reference.sub.is_empty() && reference.directives.is_empty();
        let encoded = whole.then(|| self.lookup(path).map(|asset| finished.encode(&self.catalog(), path, &asset)));
        found.append(&mut finished.diagnostics);
        let result = match encoded {
            Some(bytes) => bytes.map(|bytes| bytes.map(Arc::unwrap_or_clone)),
            None if matches!(finished.product, Product::Failed) => Ok(None),
            None if path.is_png() => self.compose(reference, &Err).and_then(|image| image.encode()).map(Some),
            None if !reference.directives.is_empty() => {
                Err(Diagnostic::usage(format!("{path} is no picture, so it takes no `?` directives")))
            }
            None => self.read_json(path).and_then(|value| {
                let numerals = self.catalog().rules.patch.numerals;
                match query::find(&value, reference.sub, numerals) {
                    Ok(part) => Ok(Some(pretty(part).into())),
                    Err(miss) => {
                        Err(Diagnostic::error(code::ASSET_MISSING, format!("in {path}, {}", String::from(miss)))
                            .suggesting(query::nearest_key(&value, reference.sub, numerals)))
                    }
                }
            }),
        };
        found.append(&mut self.take_log());
        result
    }
}
