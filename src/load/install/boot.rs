//! The boot file, `sbinit.config` or `xsbinit.config`, which says where the game looks.

use camino::{Utf8Path, Utf8PathBuf};
use regress::Regex;
use serde_json::Value;

use crate::base::disk::{home, inside, shortened};
use crate::base::problem::{Problem, code};
use crate::base::rules::Rules;
use crate::base::text::Origin;
use crate::formats::json::{Document, Grammar, Spot, kind};
use crate::load::source::{Files, Ignore};

/// Keys, and what the game needs each to be if it is there.
type Kinds = &'static [(&'static str, &'static str)];

const KINDS: Kinds = &[
    ("storageDirectory", "a string"),
    ("assetsSettings", "an object"),
    ("defaultConfiguration", "an object"),
    ("logFileBackups", "a number"),
];
const EXTRA_KINDS: Kinds = &[("logDirectory", "a string"), ("includeUGC", "a boolean")];
const SETTINGS_KINDS: Kinds = &[
    ("assetTimeToLive", "a number"),
    ("audioDecompressLimit", "a number"),
    ("workerPoolSize", "a number"),
    ("missingImage", "a string"),
    ("missingAudio", "a string"),
];

/// A path in the boot file.
#[derive(Clone, Debug)]
pub(super) struct Configured {
    /// From the current folder.
    pub(super) path: Utf8PathBuf,
    /// As the game holds it.
    pub(super) text: String,
}

pub(crate) struct Boot {
    pub(super) folders: Vec<Configured>,
    pub(super) singles: Vec<Configured>,
    pub(crate) ignore: Ignore,
    pub(super) digest_ignore: Ignore,
    pub(super) storage: Utf8PathBuf,
    pub(super) logs: Option<Utf8PathBuf>,
    pub(super) default_settings: Value,
    pub(super) include_ugc: bool,
}

impl Boot {
    /// For an install that has lost its boot file.
    pub(super) fn as_shipped(root: &Utf8Path, rules: &Rules) -> Self {
        let folder = |name: &&str| Configured { path: inside(root, name), text: format!("../{name}/") };
        Self {
            folders: rules.install.shipped_folders.iter().map(folder).collect(),
            singles: Vec::new(),
            ignore: if rules.install.ships_ignoring_nothing { Ignore::Patterns([].into()) } else { Ignore::Usual },
            digest_ignore: if rules.install.ships_ignoring_nothing { patterns(&[".*"]) } else { usual_digest_ignore() },
            storage: inside(root, "storage"),
            logs: None,
            default_settings: Value::Null,
            include_ugc: true,
        }
    }

    /// Relative paths start from the `program` folder.
    pub(crate) fn read(file: &Utf8Path, program: &Utf8Path, rules: &Rules, disk: &Files) -> Result<Self, Problem> {
        let grammar = Grammar::game(rules, true);
        Document::parse(Origin::file(file.as_str()), disk.read(file)?, grammar, &mut Vec::new())
            .and_then(|document| BootReader { program, rules }.boot(&document))
            .map_err(|error| error.with_note("the game does not start with this boot file"))
    }
}

struct BootReader<'a> {
    program: &'a Utf8Path,
    rules: &'a Rules,
}

impl BootReader<'_> {
    fn boot(&self, Document { value, spot }: &Document) -> Result<Boot, Problem> {
        let has_extras = self.rules.install.extra_boot_keys;
        if !value.is_object() {
            return Err(mistyped(value, spot, "a boot file", "an object"));
        }
        if !has_extras {
            require(value, spot, "assetDirectories", r#"["../assets/", "../mods/"]"#)?;
        }
        let paths = |key| -> Result<Vec<_>, Problem> {
            // Elsewhere, a null is as good as no key.
            if let Some(null @ Value::Null) = value.get(key) {
                return Err(mistyped(null, &spot.child(key), &format!("`{key}`"), "an array"));
            }
            Ok(strings(value, spot, key)?.into_iter().map(|(text, _)| self.configured(text)).collect())
        };
        require(value, spot, "storageDirectory", r#""../storage/""#)?;
        check_kinds(value, spot, KINDS)?;
        if has_extras {
            check_kinds(value, spot, EXTRA_KINDS)?;
        }
        let settings = &value["assetsSettings"];
        let settings_spot = spot.child("assetsSettings");
        check_kinds(settings, &settings_spot, SETTINGS_KINDS)?;
        let undigested: Vec<_> =
            strings(settings, &settings_spot, "digestIgnore")?.into_iter().map(|one| one.0).collect();
        Ok(Boot {
            folders: paths("assetDirectories")?,
            singles: if has_extras { paths("assetSources")? } else { Vec::new() },
            ignore: ignore(settings, &settings_spot)?,
            storage: self.configured(value["storageDirectory"].as_str().unwrap_or_default()).path,
            digest_ignore: if settings["digestIgnore"].is_null() {
                usual_digest_ignore()
            } else {
                patterns(&undigested)
            },
            logs: value["logDirectory"].as_str().filter(|_| has_extras).map(|text| self.configured(text).path),
            default_settings: value["defaultConfiguration"].clone(),
            include_ugc: value["includeUGC"] != false,
        })
    }

    fn configured(&self, text: &str) -> Configured {
        let text = match home() {
            Some(home) if cfg!(target_os = "linux") && self.rules.install.knows_home => with_home(text, home.as_str()),
            _ => text.to_owned(),
        };
        Configured { path: shortened(&self.program.join(text.replace('\\', "/"))), text }
    }
}

/// Replaces `$HOME` and `${HOME}`. `\$` is a dollar sign.
fn with_home(text: &str, home: &str) -> String {
    let parts = text.split(r"\$").map(|part| part.replace("${HOME}", "$HOME").replace("$HOME", home));
    parts.collect::<Vec<_>>().join("$")
}

pub(super) fn usual_digest_ignore() -> Ignore {
    patterns(&[r"\.ogg$", r"\.wav$", r"\.abc$"])
}

fn patterns(texts: &[&str]) -> Ignore {
    Ignore::Patterns(texts.iter().filter_map(|text| Regex::with_flags(text, "i").ok()).collect())
}

fn ignore(settings: &Value, spot: &Spot) -> Result<Ignore, Problem> {
    if settings["pathIgnore"].is_null() {
        return Ok(Ignore::Usual);
    }
    let compile = |(pattern, spot): (&str, Spot)| {
        Regex::with_flags(pattern, "i").map_err(|error| {
            Problem::error(code::BOOT_INVALID, format!("this is no regular expression: {error}")).at(spot.location())
        })
    };
    strings(settings, spot, "pathIgnore")?.into_iter().map(compile).collect::<Result<_, _>>().map(Ignore::Patterns)
}

fn require(boot: &Value, spot: &Spot, key: &str, usual: &str) -> Result<(), Problem> {
    if !boot[key].is_null() {
        return Ok(());
    }
    let error = Problem::error(code::BOOT_INVALID, format!("the boot file has no `{key}`"));
    Err(error.at(spot.location()).with_hint(format!("add `\"{key}\": {usual}`")))
}

fn check_kinds(object: &Value, spot: &Spot, kinds: Kinds) -> Result<(), Problem> {
    for &(key, wanted) in kinds {
        let value = &object[key];
        if !value.is_null() && kind(value) != wanted {
            return Err(mistyped(value, &spot.child(key), &format!("`{key}`"), wanted));
        }
    }
    Ok(())
}

/// The items of the array under `key`, which may be absent.
fn strings<'v>(object: &'v Value, spot: &Spot, key: &str) -> Result<Vec<(&'v str, Spot)>, Problem> {
    let spot = spot.child(key);
    let string = |(index, item): (usize, &'v Value)| match item {
        Value::String(text) => Ok((text.as_str(), spot.child(index))),
        other => Err(mistyped(other, &spot.child(index), &format!("an item of `{key}`"), "a string")),
    };
    match &object[key] {
        Value::Null => Ok(Vec::new()),
        Value::Array(items) => items.iter().enumerate().map(string).collect(),
        other => Err(mistyped(other, &spot, &format!("`{key}`"), "an array")),
    }
}

fn mistyped(value: &Value, spot: &Spot, what: &str, wanted: &str) -> Problem {
    Problem::error(code::BOOT_INVALID, format!("{what} must be {wanted}, not {}", kind(value))).at(spot.location())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn home_is_replaced_unless_escaped() {
        assert_eq!(with_home(r"$HOME/a/${HOME}/\$HOME/$x", "/h"), "/h/a//h/$HOME/$x");
    }
}
