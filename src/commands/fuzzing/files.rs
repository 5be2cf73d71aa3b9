//! The targets for an install's files, for the user's own, and for assets.

use camino::Utf8Path;

use super::{ENGINES, choice_and_text, show};
use crate::analysis::check::Baseline;
use crate::analysis::content::facts_of_value;
use crate::base::disk::real_path;
use crate::base::path::AssetPath;
use crate::base::text::{Foreign, decode};
use crate::commands::config::Config;
use crate::formats::json::{Grammar, parse_text};
use crate::load::install::{BootFile, GameLog, Located, subscribed};
use crate::load::source::Files;

/// A byte that picks a boot file, a log, Steam's list of Workshop items, `patchbound.toml` or a baseline; then the file.
pub fn installs(bytes: &[u8]) {
    let Some((choice, content)) = bytes.split_first() else { return };
    let rules = ENGINES[usize::from(*choice) / 5 % 3].rules();
    let file = Utf8Path::new("file");
    let disk = Files::default();
    disk.set_overlay(real_path(file), Some(content.to_vec()));
    let mut found = Vec::new();
    match choice % 5 {
        0 => match BootFile::read(file, "program".into(), rules, &disk) {
            Ok(boot) => drop(boot.ignore.covers("/é/.a")),
            Err(error) => found.push(error),
        },
        1 => {
            let mut sources = ["mods/a.pak", "1/contents.pak", ""].map(|path| Located::named(path.into()));
            let ranked = GameLog::read(file, &disk).and_then(|log| log.rank(&mut sources, &mut found));
            found.extend(ranked.err());
            let saved = tempfile::NamedTempFile::new().expect("a temporary file");
            std::fs::write(&saved, content).expect("room for it");
            drop(crate::Project::default().diagnose(Utf8Path::from_path(saved.path())));
        }
        2 => drop(subscribed(&String::from_utf8_lossy(content))),
        3 => {
            found.extend(Config::parse(file, content.to_vec()).err());
            Config::with_game(&String::from_utf8_lossy(content), "game");
        }
        _ => {
            // A baseline is only ever read from the disk.
            let saved = tempfile::NamedTempFile::new().expect("a temporary file");
            std::fs::write(&saved, content).expect("room for it");
            drop(Baseline::read(Utf8Path::from_path(saved.path()).expect("a name in UTF-8")));
        }
    }
    found.iter().for_each(show);
}

/// UTF-8 stays as it is, and the text before a stray byte does too.
pub fn decoding(bytes: &[u8]) {
    match decode(bytes.to_vec()) {
        (text, None) => assert_eq!(text.as_bytes(), bytes),
        (text, Some(Foreign::Legacy { at, .. })) => assert_eq!(text[..at].as_bytes(), &bytes[..at]),
        (_, Some(Foreign::Utf16 | Foreign::Utf32)) => assert!(bytes.len() >= 2),
    }
}

/// A byte that picks an engine, a line for an asset's path, then its JSON. Each name is defined where a value is.
pub fn content(bytes: &[u8]) {
    let Some((choice, text)) = choice_and_text(bytes) else { return };
    let Some((path, json)) = text.split_once('\n') else { return };
    let (Ok(path), Ok(value)) = (AssetPath::new(path), parse_text(json, Grammar::commented(false))) else { return };
    let facts = facts_of_value(&path, &value, ENGINES[choice % 3].rules(), true);
    assert!(facts.definitions.iter().all(|definition| definition.pointer.get(&value).is_some()));
}
