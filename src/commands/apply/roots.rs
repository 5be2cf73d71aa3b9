//! The folders that a lone patch may read from.

use std::cell::RefCell;
use std::path::{Component, PathBuf};
use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use serde_json::Value;

use crate::base::disk::inside;
use crate::base::problem::{Problem, code, dialect_code};
use crate::base::text::Origin;
use crate::formats::dialect::PatchHost;
use crate::formats::json::{Document, Grammar};
use crate::load::source::Files;

/// Files are read as they are, unpatched, so reading one never leads to reading another.
pub(super) struct Roots<'a> {
    pub(super) mod_root: &'a Utf8Path,
    /// Further folders that a path from `mod_root` may lead into.
    pub(super) beside: &'a [&'a Utf8Path],
    pub(super) game_root: Option<&'a Utf8Path>,
    /// For the game's files.
    pub(super) grammar: Grammar,
    pub(super) follow_links: bool,
    pub(super) warnings: RefCell<Vec<Problem>>,
    pub(super) files_read: RefCell<Vec<Utf8PathBuf>>,
}

impl PatchHost for Roots<'_> {
    fn asset(&self, path: &str) -> Result<Arc<Value>, Problem> {
        let root = self.game_root.ok_or_else(|| {
            Problem::error(code::ASSET_MISSING, format!("there is no game to read {path} from"))
                .with_hint("name the game's assets folder with `--game-root`")
        })?;
        Ok(self.read(root, &[], path.trim_start_matches('/'), self.grammar)?.value.into())
    }

    fn mod_file(&self, path: &str, grammar: Grammar) -> Result<Document, Problem> {
        self.read(self.mod_root, self.beside, path, grammar)
    }

    fn is_loaded(&self, _: &str) -> bool {
        false
    }
}

impl Roots<'_> {
    fn read(&self, root: &Utf8Path, beside: &[&Utf8Path], path: &str, grammar: Grammar) -> Result<Document, Problem> {
        let file = if root == "." { path.into() } else { inside(root, path) };
        let allowed = || std::iter::once(&root).chain(beside);
        let outside = |how| Problem::error(dialect_code::INCLUDE_PATH, format!("`{path}` {how} the folder {root}"));
        // The spelling is judged first, so that a patch cannot learn which files exist elsewhere.
        let spelled = as_spelled(&file);
        if !allowed().any(|folder| spelled.starts_with(as_spelled(folder))) {
            return Err(outside("leads out of"));
        }
        let real = file.canonicalize().ok().filter(|real| real.is_file());
        let real = real.ok_or_else(|| Problem::error(code::ASSET_MISSING, format!("there is no file {file}")))?;
        let holds = |folder: &&Utf8Path| folder.canonicalize().is_ok_and(|folder| real.starts_with(folder));
        if !self.follow_links && !allowed().any(holds) {
            return Err(outside("is a link out of").with_hint("`--follow-links` allows that"));
        }
        self.files_read.borrow_mut().push(file.clone());
        Document::parse(
            Origin::file(file.as_str()),
            Files::default().read(&file)?,
            grammar,
            &mut self.warnings.borrow_mut(),
        )
    }
}

/// An absolute path with `..` worked out, without looking at the disk.
fn as_spelled(path: &Utf8Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or_else(|_| path.into()).components() {
        match part {
            Component::ParentDir => drop(plain.pop()),
            _ => plain.push(part),
        }
    }
    plain
}
