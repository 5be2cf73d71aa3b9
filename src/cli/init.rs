//! `patchbound init`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf};
use clap::Args;
use patchbound::internal::{ApiReference, Config, Install, METADATA_NAMES, real_path, shown_path, typed_path};
use patchbound::{Diagnostic, Engine, Project};
use serde_json::json;

use super::options::{is_mod, path};
use super::{Invocation, Status};

const NO_GAME: &str = r#"# To see your patches applied to the real assets, name your install and remove `assume`.
# "auto" finds it through Steam or GOG.
# game = "auto"
assume = ["base"]
"#;

const EXAMPLE: &str = r#"// Patches /player.config, the asset with this file's path less ".patch".
[
  { "op": "add", "path": "/defaultBlueprints/tier1/-", "value": { "item": "flashlight" } }
]
"#;

const EXAMPLE_TEST: &str = r#"-- `patchbound test` runs this. `given` stands in for the game's file, so no game is needed.
test("new characters can craft a flashlight", function()
  given { ["/player.config"] = { defaultBlueprints = { tier1 = { { item = "torch" } } } } }
  expect(assets.json("/player.config:defaultBlueprints.tier1"), { { item = "torch" }, { item = "flashlight" } })
end)
"#;

const AFTER_HELP: &str = "\
Files that exist are kept as they are, except that --game is written into patchbound.toml.

Example:
  patchbound init my-mod --game auto";

/// Start a mod: metadata, an example patch and its test, patchbound.toml and Lua completion for your editor
#[derive(Debug, Args)]
#[command(after_help = AFTER_HELP)]
pub(super) struct Init {
    /// The mod's folder, which need not exist
    #[arg(value_name = "DIR", default_value = ".", value_parser = path)]
    folder: Utf8PathBuf,
    /// The game install to check and build against, or `auto` to find it
    #[arg(long, value_name = "DIR", value_parser = path)]
    game: Option<Utf8PathBuf>,
}

impl Init {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let folder = &self.folder;
        let mut project = Project::default();
        project.game.clone_from(&self.game);
        project.engine = invocation.options.engine.first().copied();
        if project.engine == Some(Engine::CrossCode) {
            let error = Diagnostic::usage("`init` starts only Starbound mods")
                .with_hint("write a `ccmod.json`, and run `patchbound check --engine crosscode` beside it");
            return Err(error.into());
        }
        let install = Install::of(&project)?;
        fs::create_dir_all(folder).map_err(|error| Diagnostic::io("create", folder, &error))?;
        let game = self.game.as_deref().map(|game| seen_from(folder, game));
        let engine = project.engine.or(install.as_ref().and_then(Install::engine));
        let mut files = example_files(folder);
        files.extend([
            (Config::FILE_NAME, config(&output(folder, install.as_ref()), game.as_deref(), project.engine)),
            (".luarc.json", editor_settings(engine)),
            (".definitions/patchbound.lua", ApiReference::get().definitions()),
        ]);
        for (name, content) in files {
            let path = typed_path(&if folder == "." { name.to_owned() } else { folder.join(name).into_string() });
            let is_new = create(&path, &content).map_err(|error| Diagnostic::io("write", &path, &error))?;
            let verb = match &game {
                _ if is_new => "Created",
                Some(game) if name == Config::FILE_NAME => set_game(&path, game, invocation)?,
                _ => "Kept",
            };
            invocation.printer.status(verb, path.as_str(), json!({ "file": path }));
        }
        let place = if folder == "." { String::new() } else { format!(" in {folder}") };
        let first = if game.is_some() { String::new() } else { format!("set `game` in {}, and ", Config::FILE_NAME) };
        let step = format!("{first}run `patchbound check`{place}");
        invocation.printer.status("Next", &step, json!({}));
        Ok(Status::Clean)
    }
}

/// A new mod's files. In a mod that exists, the example would change the game, and `_metadata` would hide `.metadata`.
fn example_files(folder: &Utf8Path) -> Vec<(&'static str, String)> {
    if METADATA_NAMES.iter().any(|name| folder.join(name).exists()) {
        return Vec::new();
    }
    vec![
        ("_metadata", metadata(folder)),
        ("player.config.patch", EXAMPLE.to_owned()),
        (".tests/player.lua", EXAMPLE_TEST.to_owned()),
    ]
}

fn config(output: &str, game: Option<&str>, engine: Option<Engine>) -> String {
    let mut text = "# Settings for patchbound. Paths start from this file's folder.\n\nsources = [\".\"]\n".to_owned();
    text += &format!(
        "# Outside the mod, or the game could load the built files as second copies.\noutput = {}\n\n",
        json!(output)
    );
    text += &game.map_or(NO_GAME.to_owned(), |game| format!("game = {}\n", json!(game)));
    text + &engine.map(|engine| format!("engine = \"{engine}\"\n")).unwrap_or_default()
}

/// The nearest place for built files that is inside no mod and no mods folder. The game passes over a name with `_`,
/// should the mod later be moved into one.
fn output(folder: &Utf8Path, install: Option<&Install>) -> String {
    let real = real_path(folder);
    let mods_folders: Vec<_> = install.into_iter().flat_map(Install::mods_folders).map(real_path).collect();
    let is_unfit = |place: &Path| {
        let is_mods_folder = place.ends_with("mods") || mods_folders.iter().any(|mods| mods == place);
        place == real || is_mods_folder || is_mod(place)
    };
    let outermost =
        real.ancestors().enumerate().filter(|(_, place)| is_unfit(place)).last().map_or(0, |(level, _)| level);
    format!("{}_build/{}", "../".repeat(outermost + 1), real.file_name().unwrap_or_default().to_string_lossy())
}

/// A path from the current folder, as it must be written in a file in `folder`.
fn seen_from(folder: &Utf8Path, path: &Utf8Path) -> String {
    if path.is_absolute() || !path.exists() {
        return path.to_string();
    }
    let (from, to) = (real_path(folder), real_path(path));
    let way = from.ancestors().enumerate().find_map(|(up, common)| Some((up, to.strip_prefix(common).ok()?)));
    match way.map(|(up, down)| "../".repeat(up) + &shown_path(down)) {
        Some(way) if way.is_empty() => ".".to_owned(),
        Some(way) => way.trim_end_matches('/').to_owned(),
        None => shown_path(to),
    }
}

fn set_game(file: &Utf8Path, game: &str, invocation: &Invocation) -> Result<&'static str> {
    Config::read(file)?;
    let old = fs::read_to_string(file).map_err(|error| Diagnostic::io("read", file, &error))?;
    // Those lines are ours, and only say how to do this.
    let Some(new) = Config::with_game(&old.replace(NO_GAME, ""), game).filter(|new| *new != old) else {
        return Ok("Kept");
    };
    invocation.emitter.bytes(new.as_bytes(), Some(file))?;
    Ok("Updated")
}

fn editor_settings(engine: Option<Engine>) -> String {
    let is_lua53 = matches!(engine, Some(Engine::OpenStarbound | Engine::Vanilla));
    let settings = json!({
        "runtime.version": if is_lua53 { "Lua 5.3" } else { "Lua 5.4" },
        "workspace.library": [".definitions"],
        "diagnostics.globals": ["patch"],
    });
    format!("{settings:#}\n")
}

fn metadata(folder: &Utf8Path) -> String {
    let real = folder.canonicalize_utf8().ok();
    let name = real.as_deref().and_then(Utf8Path::file_name).unwrap_or("my-mod");
    // A mod that is called `base` would require itself.
    let id = if name == "base" { "base-mod" } else { name };
    let metadata = json!({
        "name": id,
        "friendlyName": name,
        "version": "0.1.0",
        "author": "",
        "description": "",
        "requires": ["base"],
    });
    format!("{metadata:#}\n")
}

/// Writes a file unless there is one, and says whether it did.
fn create(path: &Utf8Path, content: &str) -> io::Result<bool> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    match File::create_new(path) {
        Ok(mut file) => file.write_all(content.as_bytes()).map(|()| true),
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(false),
        Err(error) => Err(error),
    }
}
