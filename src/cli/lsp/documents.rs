//! The files that are open in the editor, and the addresses of all others.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use foldhash::HashMap;
use lsp_types::{Position, TextDocumentContentChangeEvent};
use patchbound::internal::{decoded, real_path, shown_path};
use ropey::Rope;
use tempfile::TempDir;

use super::lines::BYTE_ORDER_MARK;
use super::uri;

pub(super) struct OpenFile {
    uri: String,
    pub(super) version: Option<i64>,
    /// With the byte-order mark that the file has on disk, which an editor hides and writes back.
    pub(super) text: String,
}

impl OpenFile {
    pub(super) fn open(uri: &str, version: Option<i64>, text: &str, real: &Path) -> Self {
        let mut document = Self { uri: uri.to_owned(), version, text: text.to_owned() };
        document.follow_mark(real);
        document
    }

    /// Each change counts its place in the text that those before it leave.
    pub(super) fn change(&mut self, changes: Vec<TextDocumentContentChangeEvent>) {
        let mark = if self.text.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK } else { "" };
        let mut rope = Rope::from_str(&self.text[mark.len()..]);
        for change in changes {
            match change.range {
                Some(range) => {
                    let (start, end) = (character_at(&rope, range.start), character_at(&rope, range.end));
                    rope.remove(start..end.max(start));
                    rope.insert(start, &change.text);
                }
                None => rope = Rope::from_str(change.text.strip_prefix(mark).unwrap_or(&change.text)),
            }
        }
        self.text = format!("{mark}{rope}");
    }

    /// Gives the text a byte-order mark if the file has one, and takes it away if not.
    pub(super) fn follow_mark(&mut self, real: &Path) {
        let has_mark = fs::read(real).is_ok_and(|bytes| bytes.starts_with(BYTE_ORDER_MARK.as_bytes()));
        self.text =
            [if has_mark { BYTE_ORDER_MARK } else { "" }, self.text.trim_start_matches(BYTE_ORDER_MARK)].concat();
    }

    /// What to lay over the file. `None` if that has the same text, since only its bytes show a wrong encoding.
    pub(super) fn overlay(&self, real: &Path) -> Option<Vec<u8>> {
        let Ok(saved) = fs::read(real) else { return Some(self.text.clone().into()) };
        let is_wide = saved.starts_with(b"\xff\xfe") || saved.starts_with(b"\xfe\xff");
        let is_same = match String::from_utf8(saved) {
            Ok(text) => text == self.text,
            Err(error) if is_wide => decoded(error.into_bytes()) == self.text,
            // An editor may read a legacy code page as other letters than we do.
            Err(error) => only_ascii(error.as_bytes()).eq(only_ascii(self.text.as_bytes())),
        };
        match (is_same, is_wide) {
            (true, _) => None,
            (false, true) => {
                Some(format!("{BYTE_ORDER_MARK}{}", self.text).encode_utf16().flat_map(u16::to_le_bytes).collect())
            }
            (false, false) => Some(self.text.clone().into()),
        }
    }
}

/// A position past the end of its line, or of the text, stands for that end.
fn character_at(rope: &Rope, position: Position) -> usize {
    let Some(line) = rope.get_line(position.line as usize) else { return rope.len_chars() };
    let line_end = line.chars_at(line.len_chars()).reversed().take_while(|c| matches!(c, '\r' | '\n')).count();
    let column = (position.character as usize).min(line.len_utf16_cu() - line_end);
    rope.line_to_char(position.line as usize) + line.utf16_cu_to_char(column)
}

fn only_ascii(bytes: &[u8]) -> impl Iterator<Item = &u8> {
    bytes.iter().filter(|byte| byte.is_ascii())
}

pub(super) struct Documents {
    /// The workspace folder, as the editor spells it.
    root: PathBuf,
    real_root: PathBuf,
    /// By real path.
    pub(super) open: BTreeMap<PathBuf, OpenFile>,
    /// Finding a real path takes several system calls.
    real_paths: HashMap<String, Option<PathBuf>>,
    copies: Option<TempDir>,
}

impl Documents {
    pub(super) fn new(root: PathBuf) -> Self {
        let real_root = real_path(&root);
        Self { root, real_root, open: BTreeMap::new(), real_paths: HashMap::default(), copies: None }
    }

    pub(super) fn real(uri: &str) -> Option<PathBuf> {
        uri::to_path(uri).map(real_path)
    }

    /// The real path of a file that a problem names. `None` if an editor could not open it.
    pub(super) fn find(&mut self, file: &str) -> Option<PathBuf> {
        let is_text = |real: &PathBuf| {
            let is_archive =
                ["pak", "zip", "ccmod"].iter().any(|ending| real.extension().is_some_and(|own| own == *ending));
            self.open.contains_key(real) || (real.is_file() && !is_archive)
        };
        if !self.real_paths.contains_key(file) {
            self.real_paths.insert(file.to_owned(), Some(real_path(file)).filter(is_text));
        }
        self.real_paths[file].clone()
    }

    /// Takes in that files have come or gone.
    pub(super) fn forget_paths(&mut self) {
        self.real_paths.clear();
    }

    /// The editor's own spelling, as far as that is known.
    pub(super) fn uri(&self, real: &Path) -> String {
        match (self.open.get(real), real.strip_prefix(&self.real_root)) {
            (Some(document), _) => document.uri.clone(),
            (None, Ok(inside)) => uri::from_path(&self.root.join(inside)),
            (None, Err(_)) => uri::from_path(real),
        }
    }

    /// The present text of a file.
    pub(super) fn text(&self, real: &Path) -> Option<String> {
        self.open.get(real).map(|document| document.text.clone()).or_else(|| fs::read(real).ok().map(decoded))
    }

    /// Writes a read-only copy of something that is no file, in a folder that lasts as long as the server.
    pub(super) fn copy(&mut self, name: &str, content: &[u8]) -> std::io::Result<PathBuf> {
        let folder = match &self.copies {
            Some(folder) => folder,
            None => self.copies.insert(tempfile::Builder::new().prefix("patchbound-").tempdir()?),
        };
        // The name comes from a mod, and must not lead anywhere.
        let path = shown_path(name);
        let last = path.rsplit('/').next().unwrap_or_default();
        let harmless = last.replace(|c: char| !c.is_alphanumeric() && !"._-".contains(c), "_");
        let hash = xxhash_rust::xxh3::xxh3_64(&[name.as_bytes(), content].concat());
        let place = folder.path().join(format!("{hash:016x}"));
        let file = place.join(format!("copy-{harmless}"));
        if !file.exists() {
            fs::create_dir_all(&place)?;
            fs::write(&file, content)?;
            let mut permissions = fs::metadata(&file)?.permissions();
            permissions.set_readonly(true);
            fs::set_permissions(&file, permissions)?;
        }
        Ok(file)
    }
}

#[cfg(test)]
mod tests {
    use lsp_types::Range;

    use super::*;

    #[test]
    fn each_change_is_placed_in_the_text_that_the_last_one_left() {
        let change = |[from, to]: [(u32, u32); 2], text: &str| TextDocumentContentChangeEvent {
            range: Some(Range::new(Position::new(from.0, from.1), Position::new(to.0, to.1))),
            range_length: None,
            text: text.to_owned(),
        };
        let mut file =
            OpenFile { uri: String::new(), version: None, text: "\u{feff}a😀b\r\nc\u{2028}d\re".to_owned() };
        file.change(vec![
            change([(0, 3), (0, 99)], "B\n"),
            change([(2, 2), (2, 3)], "D"),
            change([(3, 0), (9, 0)], "E"),
            change([(0, 0), (0, 1)], ""),
        ]);
        assert_eq!(file.text, "\u{feff}😀B\n\r\nc\u{2028}D\rE");
    }
}
