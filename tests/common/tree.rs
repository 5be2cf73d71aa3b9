//! Whole folders and `.pak` files as data.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

/// Each file's content, by its path from the top.
pub(crate) type Tree = BTreeMap<String, Vec<u8>>;

/// What a folder holds, less a build's record. Links are not followed, and an empty folder's path ends in `/`.
pub(crate) fn tree(folder: impl AsRef<Path>) -> Tree {
    let mut files = Tree::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let (name, kind) = (entry.file_name().display().to_string(), entry.file_type().unwrap());
        if kind.is_symlink() {
            files.insert(name, b"a link".to_vec());
        } else if kind.is_dir() {
            let inner = tree(entry.path());
            files.extend(inner.is_empty().then(|| (format!("{name}/"), Vec::new())));
            files.extend(inner.into_iter().map(|(path, content)| (format!("{name}/{path}"), content)));
        } else if name != ".patchbound" {
            files.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    files
}

/// The paths in [`tree`].
pub(crate) fn names(folder: impl AsRef<Path>) -> Vec<String> {
    tree(folder).into_keys().collect()
}

/// A `.pak` with empty metadata, made without the program under test. Paths must be under 128 bytes.
pub(crate) fn pak(files: &[(&str, &str)]) -> Vec<u8> {
    let (mut content, mut index) = (Vec::new(), [&b"INDEX\0"[..], &[files.len() as u8]].concat());
    for (path, text) in files {
        index.push(path.len() as u8);
        index.extend(path.bytes());
        index.extend([16 + content.len(), text.len()].map(|number| (number as u64).to_be_bytes()).as_flattened());
        content.extend(text.bytes());
    }
    [&b"SBAsset6"[..], &(16 + content.len() as u64).to_be_bytes(), &content, &index].concat()
}
