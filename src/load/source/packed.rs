//! A `.pak` as a source.

use std::io::{self, BufReader};

use camino::Utf8Path;
use serde_json::Value;

use super::{Entry, Files, Stamp, check_expansion};
use crate::base::path::{AssetPath, has_suffix};
use crate::base::problem::{Problem, code};
use crate::base::text::{Origin, shorten};
use crate::formats::json::Document;
use crate::formats::pak::{damaged, read_index};

pub(super) fn open(path: &Utf8Path, found: &mut Vec<Problem>) -> Result<(Document, Vec<Entry>), Problem> {
    let origin = Origin::file(path.as_str());
    let unreadable = |error| Problem::io("read", path, &error);
    let about = path.metadata().map_err(unreadable)?;
    let index = match about.is_file() {
        true => read_index(BufReader::new(Files::open_archive(path).map_err(unreadable)?), about.len()),
        false => Err(damaged("it is not an ordinary file")),
    };
    let (metadata, rows) = index.map_err(|error| match error.kind() {
        io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof => {
            let why =
                if error.kind() == io::ErrorKind::InvalidData { error.to_string() } else { "it is cut short".into() };
            let error = Problem::error(code::ARCHIVE_DAMAGED, format!("cannot read {path} as a `.pak`: {why}"));
            match [".pak", ".modpak", ".zip", ".ccmod"].into_iter().find(|ending| has_suffix(path.as_str(), ending)) {
                Some(".pak") => error.refusing(),
                Some(_) => error,
                None => error
                    .with_hint("name the folder of the mod that holds it, or try one patch with `apply BASE PATCH`"),
            }
            .in_file(&origin)
        }
        _ => unreadable(error),
    })?;
    // Entries can share their bytes.
    check_expansion(path, about.len(), rows.iter().fold(0, |total, (.., size)| size.saturating_add(total)))?;
    let (mut files, stamp) = (Vec::with_capacity(rows.len()), Stamp::settled(&about));
    for (name, offset, size) in rows {
        match AssetPath::new(&name) {
            Ok(path) => files.push(Entry { path, size, stamp, offset, turn: files.len() }),
            Err(fault) => {
                let message = format!("skipped the entry `{}`: its path {fault}", shorten(&name, 200));
                found.push(Problem::error(code::ARCHIVE_PATH, message).in_file(&origin));
            }
        }
    }
    Ok((Document::from_value(Origin::file(format!("{path}/_metadata")), Value::Object(metadata)), files))
}
