//! Who answers to a dependency's name: a mod, the game, its loader or one of its extensions.

use foldhash::HashMap;
use nodejs_semver::Version;

use super::GAME;
use super::manifest::{Manifest, Need};
use crate::base::problem::{Problem, code, dialect_code};
use crate::base::text::{MAX_TEXT_BYTES, nearest};
use crate::formats::json::{Document, Grammar};
use crate::load::source::Source;

const LOADER: &str = "ccloader";
const LOADER_VERSION: (u64, u64, u64) = (2, 26, 0);

/// The mod that comes with the loader.
pub(super) const BUNDLED: &str = "Simplify";

/// The extensions that were sold for the game.
const EXTENSIONS: [&str; 7] =
    ["post-game", "manlea", "ninja-skin", "fish-gear", "flying-hedgehag", "scorpion-robo", "snowman-tank"];

pub(super) struct Providers<'a> {
    mods: &'a [Manifest],
    by_name: HashMap<&'a str, usize>,
    game: Option<&'a Source>,
    game_version: Option<Version>,
    assumed: &'a [String],
}

impl<'a> Providers<'a> {
    pub(super) fn new(mods: &'a [Manifest], game: Option<&'a Source>, assumed: &'a [String]) -> Self {
        // An ID comes second, so that it takes the name from another mod's folder.
        let stems = mods.iter().enumerate().map(|(index, one)| (one.stem.as_str(), index));
        let ids = mods.iter().enumerate().map(|(index, one)| (one.id.as_str(), index));
        Self { mods, by_name: stems.chain(ids).collect(), game, game_version: game.and_then(game_version), assumed }
    }

    /// The mod that must load before `needer`, if it is a mod that meets this need.
    pub(super) fn meet(&self, needer: &Manifest, need: &Need) -> Result<Option<usize>, Problem> {
        let id = need.id.as_str();
        let assumed = self.assumed.contains(&need.id);
        let (version, provider) = match self.by_name.get(id) {
            _ if id == LOADER => (Some(Version::from(LOADER_VERSION)), None),
            _ if id == GAME || self.has_extension(id) => (self.game_version.clone(), None),
            Some(&index) => (Some(self.mods[index].version.clone()), Some(index)),
            None if assumed || need.optional || id == BUNDLED => (None, None),
            None if self.game.is_none() && EXTENSIONS.contains(&id) => (None, None),
            None => return Err(self.missing(needer, need)),
        };
        match version.filter(|version| !need.range.satisfies_with_prerelease(version, true)) {
            Some(version) if provider.is_some() || !assumed => {
                let message =
                    format!("\"{}\" needs `{id}` {}, but its version is {version}", needer.label(), need.text);
                let hint = match provider {
                    Some(index) => {
                        format!("replace {} with a version in that range", self.mods[index].inner.source.path)
                    }
                    None => format!("to load it anyway, pass `--assume {id}`"),
                };
                Err(Problem::error(dialect_code::MOD_VERSION, message).at(need.spot.location()).with_hint(hint))
            }
            _ => Ok(provider),
        }
    }

    fn has_extension(&self, id: &str) -> bool {
        let is_name = !id.is_empty() && !id.starts_with('.') && !id.contains(['/', '\\', ':']);
        is_name && self.game.is_some_and(|game| game.path.join("extension").join(id).is_dir())
    }

    fn missing(&self, needer: &Manifest, need: &Need) -> Problem {
        let (id, label) = (need.id.as_str(), needer.label());
        let place = if EXTENSIONS.contains(&id) { "in the game's `extension` folder" } else { "among the mods" };
        let others = self.mods.iter().map(|one| one.id.as_str()).filter(|other| *other != needer.id);
        Problem::error(code::REQUIREMENT_MISSING, format!("\"{label}\" needs `{id}`, which is not {place}"))
            .at(need.spot.key_location())
            .with_hint(format!("add it, or go on without it with `--assume {id}`"))
            .suggesting(nearest(id, others.chain([GAME, LOADER])))
    }
}

/// The newest entry of the game's changelog.
fn game_version(game: &Source) -> Option<Version> {
    let entry = &game.files[game.find("/data/changelog.json")?];
    let bytes = game.read(entry, MAX_TEXT_BYTES).ok()?;
    let changelog = Document::parse(game.origin(&entry.path), bytes, Grammar::plain(false), &mut Vec::new()).ok()?;
    Version::parse(changelog.value["changelog"][0]["version"].as_str()?).ok()
}
