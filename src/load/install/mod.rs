//! A game on a player's machine, and the sources that a project comes to.
//!
//! [`Install`] knows what the game would scan. It has that from `boot`, `settings` and `workshop`, once `locate` has
//! found the game. `discover` lists the sources, with `scan` for each folder of them, and `log` reads their order.

mod boot;
mod discover;
mod left_out;
mod locate;
mod log;
mod mixups;
mod pattern;
mod scan;
mod settings;
mod workshop;

use camino::{Utf8Path, Utf8PathBuf};
use serde_json::Value;

pub(crate) use discover::{Discovery, Located, Provenance, discover, listed_paths};
pub use left_out::LeftOut;
pub(crate) use locate::{AUTO, game_root, not_an_install};
pub(crate) use log::{GameLog, parts as logged_parts};
pub(crate) use pattern::expand;
pub(crate) use scan::entries;
#[cfg(fuzzing)]
pub(crate) use {boot::Boot as BootFile, workshop::subscribed};

use crate::base::diagnostic::Diagnostic;
use crate::base::disk::{folder_of, home, inside, shortened};
use crate::base::problem::Problem;
use crate::base::project::Project;
use crate::base::rules::{Engine, Rules};
use crate::load::source::{Files, GAME_ASSETS, Ignore};
use boot::{Boot, Configured};

/// In the order in which one is taken when several share a folder.
const GAMES: [Engine; 3] = [Engine::XStarbound, Engine::OpenStarbound, Engine::Vanilla];

/// An installed game.
#[derive(Clone, Debug)]
pub struct Install {
    root: Utf8PathBuf,
    /// The game whose layout it has. `None` for a bare folder with `assets` and `mods`.
    pub(crate) game: Option<&'static Rules>,
    /// The folders of sources, in order. Some may not exist.
    folders: Vec<Configured>,
    /// Single sources, which come after all folders.
    singles: Vec<Configured>,
    /// The Workshop's content folder, if the game loads that. It may not exist.
    workshop: Option<Utf8PathBuf>,
    pub(crate) ignore: Ignore,
    /// The assets that play no part when a server and a player compare theirs.
    pub(crate) digest_ignore: Ignore,
    /// The folders that may hold its logs.
    log_folders: Vec<Utf8PathBuf>,
    /// It is a dedicated server.
    pub(crate) is_server: bool,
    /// The settings that it starts with.
    pub(crate) settings: Option<Value>,
    /// The files that say all this. Some may not exist.
    inputs: Vec<Utf8PathBuf>,
}

impl Install {
    /// The project's install, if it names one.
    pub fn of(project: &Project) -> Result<Option<Self>, Diagnostic> {
        let log = project.order_from.as_ref().and_then(|file| GameLog::read(file, &Files::default()).ok());
        Ok(Self::open(project, log.as_ref(), &Files::default(), &mut Vec::new())?)
    }

    /// The engine that is installed, if the files tell.
    pub fn engine(&self) -> Option<Engine> {
        self.game.map(|rules| rules.engine)
    }

    /// The folders whose entries are sources. Some may not exist.
    pub fn mods_folders(&self) -> impl Iterator<Item = &Utf8Path> {
        self.folders.iter().map(|folder| folder.path.as_path()).chain(self.workshop.as_deref())
    }

    /// Whether hidden files in a mod may be assets.
    pub fn loads_hidden_files(&self) -> bool {
        !self.ignore.covers("/.hidden/file")
    }

    /// Every folder and file in which a change can change what the project's install loads, although that may be
    /// broken. Some may not exist.
    pub fn places(project: &Project) -> Vec<Utf8PathBuf> {
        let Some(root) = game_root(project, &mut Vec::new()).ok().flatten() else { return Vec::new() };
        let mut places: Vec<_> = GAMES.iter().flat_map(|engine| boot_files(&root, engine.rules())).collect();
        places.retain(|file| file.is_file());
        match Self::of(project) {
            Ok(Some(install)) => {
                places.extend(install.mods_folders().map(Utf8Path::to_owned));
                places.extend(install.singles.into_iter().map(|single| single.path).chain(install.inputs));
            }
            _ => places.extend(["assets", "mods"].map(|name| inside(&root, name))),
        }
        places
    }

    /// The logs that the game wrote last in the project's install, the newest first. Those of earlier starts end in
    /// `.1`, `.2` and so on. Several engines may share an install, and the one that ran last counts.
    pub(crate) fn logs(project: &Project) -> Result<Vec<Utf8PathBuf>, Problem> {
        let Some(root) = game_root(project, &mut Vec::new())? else { return Ok(Vec::new()) };
        let is_wanted =
            |engine: &Engine| project.engine.is_none_or(|wanted| wanted == *engine || !GAMES.contains(&wanted));
        let mut latest = Vec::new();
        for engine in GAMES.into_iter().filter(is_wanted) {
            let project = Project { engine: Some(engine), game: Some(root.clone()), ..project.clone() };
            let install = Self::open(&project, None, &Files::default(), &mut Vec::new()).ok().flatten();
            let configured = install.into_iter().flat_map(|install| install.log_folders);
            for folder in configured.chain(["storage", "logs"].map(|name| inside(&root, name))) {
                latest.extend(engine.rules().install.programs.map(|program| inside(&folder, format!("{program}.log"))));
            }
        }
        let written = |file: Utf8PathBuf| Some((file.metadata().ok()?.modified().ok()?, file));
        let Some((_, newest)) = latest.into_iter().filter_map(written).rev().max_by_key(|(time, _)| *time) else {
            return Ok(Vec::new());
        };
        // OpenStarbound may keep the earlier ones in a folder of their own.
        let apart = inside(&inside(folder_of(&newest), "logs"), newest.file_name().unwrap_or_default());
        let earlier = |age| [&newest, &apart].map(|file| Utf8PathBuf::from(format!("{file}.{age}")));
        let earlier = (1..).map_while(|age| earlier(age).into_iter().find(|file| file.is_file()));
        Ok([newest.clone()].into_iter().chain(earlier).collect())
    }

    pub(crate) fn open(
        project: &Project,
        log: Option<&GameLog>,
        disk: &Files,
        found: &mut Vec<Problem>,
    ) -> Result<Option<Self>, Problem> {
        let Some(root) = game_root(project, found)? else { return Ok(None) };
        let Some(rules) = choose_game(&root, project.engine.or(log.and_then(GameLog::engine))) else {
            return Self::bare(root).map(Some);
        };
        let boot_file =
            boot_files(&root, rules).into_iter().chain(personal_boot_file(rules)).find(|file| disk.is_file(file));
        let program = program_folder(&root, rules, boot_file.as_deref());
        let boot = match &boot_file {
            Some(file) => Boot::read(file, &program, rules, disk)?,
            None => Boot::as_shipped(&root, rules),
        };
        let [client, server] = rules.install.programs;
        let is_server = match log {
            Some(log) if log.engine().is_some() => log.is_server,
            _ => has_anywhere(&root, rules, server) && !has_anywhere(&root, rules, client),
        };
        let settings_file = inside(&boot.storage, format!("{}.config", if is_server { server } else { client }));
        let settings = settings::read(&settings_file, &boot.default_settings, rules, disk, found);
        let is_turned_off =
            rules.install.extra_boot_keys && !settings["includeUGC"].as_bool().unwrap_or(boot.include_ugc);
        let workshop =
            if project.no_workshop || is_server || is_turned_off { None } else { workshop::of(&root, rules, found) };
        let inputs = boot_file.into_iter().chain([settings_file]).chain(workshop.as_deref().map(workshop::manifest));
        Ok(Some(Self {
            root,
            game: Some(rules),
            folders: boot.folders,
            singles: boot.singles,
            ignore: boot.ignore,
            digest_ignore: boot.digest_ignore,
            log_folders: boot.logs.into_iter().chain([inside(&boot.storage, "logs"), boot.storage]).collect(),
            is_server,
            settings: Some(settings),
            inputs: inputs.collect(),
            workshop,
        }))
    }

    fn bare(root: Utf8PathBuf) -> Result<Self, Problem> {
        if !root.join("assets").is_dir() {
            return Err(not_an_install(&root));
        }
        let folder = |name| {
            let path = inside(&root, name);
            Configured { text: path.to_string(), path }
        };
        Ok(Self {
            game: None,
            folders: ["assets", "mods"].map(folder).into(),
            singles: Vec::new(),
            workshop: None,
            is_server: false,
            ignore: Ignore::Usual,
            digest_ignore: boot::usual_digest_ignore(),
            log_folders: Vec::new(),
            settings: None,
            inputs: Vec::new(),
            root,
        })
    }

    /// The folder that holds `assets` and `mods`.
    pub fn root(&self) -> &Utf8Path {
        &self.root
    }
}

/// Whether a folder is an install, and not a mod that happens to have a folder named `assets`.
pub(crate) fn looks_like_install(root: &Utf8Path) -> bool {
    let has_more =
        || root.join("mods").is_dir() || root.join(GAME_ASSETS).is_file() || choose_game(root, None).is_some();
    !mixups::has_metadata(root) && root.join("assets").is_dir() && has_more()
}

/// The wanted game if it is installed, and otherwise the first that is.
fn choose_game(root: &Utf8Path, wanted: Option<Engine>) -> Option<&'static Rules> {
    let wanted = wanted.map(|engine| if engine == Engine::Documented { Engine::XStarbound } else { engine });
    let mut installed = wanted.into_iter().chain(GAMES).filter(|engine| is_installed(root, *engine));
    installed.next().map(Engine::rules)
}

fn is_installed(root: &Utf8Path, engine: Engine) -> bool {
    let rules = engine.rules();
    let has_programs = || {
        boot_files(root, rules).iter().any(|file| file.is_file())
            || rules.install.programs.iter().any(|name| has_anywhere(root, rules, name))
    };
    let has_own_assets = |folder: &Utf8Path| log::OPEN_ASSETS.iter().any(|name| folder.join(name).exists());
    match engine {
        Engine::XStarbound => has_programs() || root.join("xsb-assets").is_dir(),
        // It has the retail game's program names and boot file.
        Engine::OpenStarbound => has_programs() && has_own_assets(&root.join("assets")),
        Engine::Vanilla => has_programs(),
        _ => false,
    }
}

/// Whether an install has a program, for any system.
fn has_anywhere(root: &Utf8Path, rules: &Rules, name: &str) -> bool {
    rules.install.program_folders.iter().any(|folder| has_program(&root.join(folder), name))
}

/// On macOS, a client lies inside an application's bundle.
fn has_program(folder: &Utf8Path, name: &str) -> bool {
    let is_in_bundle = |entry: &Utf8PathBuf| entry.join("Contents/MacOS").join(name).is_file();
    folder.join(name).is_file()
        || folder.join(format!("{name}.exe")).is_file()
        || entries(folder, &[]).is_ok_and(|entries| entries.iter().any(is_in_bundle))
}

/// The places for a boot file. Steam may install several systems' programs, and this system's come first.
fn boot_files(root: &Utf8Path, rules: &Rules) -> Vec<Utf8PathBuf> {
    let marks: &[&str] = match std::env::consts::OS {
        "windows" => &["win"],
        "macos" => &["osx", "MacOS"],
        _ => &["linux"],
    };
    let mut folders = rules.install.program_folders.to_vec();
    folders.sort_by_key(|folder| !marks.iter().any(|mark| folder.contains(mark)));
    folders.iter().map(|folder| shortened(&root.join(folder).join(rules.install.boot_file))).collect()
}

fn personal_boot_file(rules: &Rules) -> Option<Utf8PathBuf> {
    if !(cfg!(target_os = "linux") && rules.install.knows_home) {
        return None;
    }
    let named = std::env::var("XDG_CONFIG_HOME").ok().filter(|folder| !folder.is_empty()).map(Utf8PathBuf::from);
    Some(named.or_else(|| Some(home()?.join(".config")))?.join("xStarbound").join(rules.install.boot_file))
}

/// The folder that the game runs in, from which the paths in its boot file start.
fn program_folder(root: &Utf8Path, rules: &Rules, boot_file: Option<&Utf8Path>) -> Utf8PathBuf {
    let places = boot_files(root, rules);
    let has_any = |folder: &&Utf8Path| rules.install.programs.iter().any(|name| has_program(folder, name));
    let mut folders = places.iter().filter_map(|file| file.parent());
    let folder = match boot_file {
        Some(file) if places.iter().any(|place| place == file) => file.parent(),
        _ => folders.clone().find(has_any).or_else(|| folders.next()),
    };
    folder.unwrap_or(root).to_owned()
}
