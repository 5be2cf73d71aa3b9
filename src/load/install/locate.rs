//! Finding the game's folder.

use camino::{Utf8Path, Utf8PathBuf};
use steamlocate::SteamDir;

use super::GAMES;
use super::mixups::has_metadata;
use crate::base::disk::{home, inside, real_path, shortened, shown_path};
use crate::base::path::has_suffix;
use crate::base::problem::{Problem, code};
use crate::base::project::Project;
use crate::base::rules::Layout;
use crate::base::text::Origin;
use crate::load::source::GAME_ASSETS;

/// In the place of the game's folder, asks for a search.
pub(crate) const AUTO: &str = "auto";

pub(super) const STARBOUND_APP_ID: u32 = 211_820;
const CROSSCODE_APP_ID: u32 = 368_340;

/// The top folder of the project's install, if it names one.
pub(crate) fn game_root(project: &Project, found: &mut Vec<Problem>) -> Result<Option<Utf8PathBuf>, Problem> {
    let Some(game) = &project.game else { return Ok(None) };
    if game == AUTO && !game.exists() {
        return search(project.rules().layout, found).map(Some);
    }
    // People often name the folder that they start the game from.
    let is_program_folder = GAMES.iter().any(|engine| game.join(engine.rules().install.boot_file).is_file());
    Ok(Some(if is_program_folder && !game.join("assets").is_dir() {
        shortened(&game.join(".."))
    } else {
        game.clone()
    }))
}

fn search(layout: Layout, found: &mut Vec<Problem>) -> Result<Utf8PathBuf, Problem> {
    let (name, app_id) = match layout {
        Layout::Starbound => ("Starbound", STARBOUND_APP_ID),
        Layout::CrossCode => ("CrossCode", CROSSCODE_APP_ID),
    };
    let mut installs = through_steam(app_id);
    installs.extend(gog_folders(name));
    installs.retain(|folder| folder.join("assets").is_dir());
    installs.extend(around_here().filter(|_| layout == Layout::Starbound));
    let Some((first, others)) = installs.split_first() else {
        let message = format!("found no {name} through Steam, nor in the usual GOG folders");
        return Err(Problem::error(code::SOURCE_MISSING, message)
            .with_hint("name the folder that holds the game's `assets` and `mods`, with `--game DIR`"));
    };
    let note = Problem::note(code::GAME_FOUND, format!("using the game in {first}"));
    found.push(match others.iter().find(|other| real_path(other) != real_path(first)) {
        Some(other) => note.with_hint(format!("there is another in {other}; name it with `--game` to use that")),
        None => note,
    });
    Ok(first.clone())
}

/// The install that holds the current folder or this program.
fn around_here() -> Option<Utf8PathBuf> {
    let mut starts = [std::env::current_dir(), std::env::current_exe()].into_iter().flatten();
    starts
        .find_map(|start| Some(shown_path(start.ancestors().find(|folder| folder.join(GAME_ASSETS).is_file())?).into()))
}

fn steams() -> Vec<SteamDir> {
    let mut steams = steamlocate::locate_all().unwrap_or_default();
    // steamlocate takes an empty `XDG_DATA_HOME` for a folder, where it means the usual one.
    let usual = home().map(|home| home.join(".local/share/Steam"));
    steams.extend(usual.and_then(|folder| SteamDir::from_dir(folder.as_std_path()).ok()));
    steams
}

fn through_steam(app_id: u32) -> Vec<Utf8PathBuf> {
    let apps = steams().into_iter().filter_map(|steam| steam.find_app(app_id).ok().flatten());
    apps.map(|(app, library)| shown_path(library.resolve_app_dir(&app)).into()).collect()
}

/// The `steamapps` folder of each of Steam's libraries. Those that have the app come first.
pub(super) fn steam_libraries(app_id: u32) -> Vec<Utf8PathBuf> {
    let libraries = steams().into_iter().filter_map(|steam| steam.libraries().ok()).flatten().flatten();
    let mut libraries: Vec<_> = libraries.collect();
    libraries.sort_by_key(|library| !library.app_ids().contains(&app_id));
    libraries.iter().map(|library| shown_path(library.path().join("steamapps")).into()).collect()
}

fn gog_folders(name: &str) -> Vec<Utf8PathBuf> {
    if cfg!(windows) {
        let holders = ["C:/GOG Games", "C:/Program Files (x86)/GOG Galaxy/Games"];
        return holders.iter().map(|holder| inside(holder.as_ref(), name)).collect();
    }
    home().iter().map(|home| inside(home, format!("GOG Games/{name}/game"))).collect()
}

pub(crate) fn not_an_install(game: &Utf8Path) -> Problem {
    let hint = match has_metadata(game) || has_suffix(game.as_str(), ".pak") {
        true => "it is a source: name it as a SOURCE, without `--game`",
        false if !game.exists() => "name the folder that holds `assets`, in double quotes if its path has a space",
        false => "`--game` takes the folder that holds `assets`; name unpacked assets as a SOURCE, without `--game`",
    };
    let reason = if game.exists() { "it has no `assets` folder" } else { "there is no such folder" };
    Problem::error(code::SOURCE_MISSING, format!("{game} is not a game install: {reason}"))
        .in_file(&Origin::file(game.as_str()))
        .with_hint(hint)
}
