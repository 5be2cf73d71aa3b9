//! `patchbound init`.

use std::fs::{self, File};
use std::io::{self, Write};

use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf};
use clap::Args;
use patchbound::internal::{Config, METADATA_NAMES};
use patchbound::{Diagnostic, Engine};
use serde_json::json;

use super::{Invocation, Status};

const CONFIG: &str = r#"# Settings for patchbound. Paths start from this file's folder.

sources = ["."]
output = ".build"

# To see your patches applied to the real assets, name your install and remove `assume`.
# game = 'C:\Program Files (x86)\Steam\steamapps\common\Starbound'
assume = ["base"]
"#;

const EXAMPLE: &str = r#"// Patches /player.config, the asset with this file's path less ".patch".
[
  { "op": "add", "path": "/defaultBlueprints/tier1/-", "value": { "item": "flashlight" } }
]
"#;

const EDITOR_SETTINGS: &str = r#"{
  "runtime.version": "Lua 5.4",
  "workspace.library": [".definitions"],
  "workspace.ignoreDir": [".build"]
}
"#;

const DEFINITIONS: &str = include_str!("../../scripts/definitions/patchbound.lua");

/// Start a mod: metadata, an example patch, patchbound.toml and Lua completion for your editor
#[derive(Debug, Args)]
#[command(after_help = "Files that exist are kept as they are.\n\nExample:\n  patchbound init my-mod")]
pub(super) struct Init {
    /// The mod's folder, which need not exist
    #[arg(value_name = "DIR", default_value = ".")]
    folder: Utf8PathBuf,
}

impl Init {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let folder = &self.folder;
        let config = match invocation.options.engine {
            Some(Engine::CrossCode) => {
                let error = Diagnostic::usage("`init` starts only Starbound mods")
                    .with_hint("write a `ccmod.json`, and run `patchbound check --engine crosscode` beside it");
                return Err(error.into());
            }
            Some(engine) => format!("{CONFIG}\nengine = \"{engine}\"\n"),
            None => CONFIG.to_owned(),
        };
        fs::create_dir_all(folder).map_err(|error| Diagnostic::io("create", folder, &error))?;
        let metadata = metadata(folder);
        let mut files = Vec::new();
        // In a mod that exists, the example would change the game, and `_metadata` would hide `.metadata`.
        if !METADATA_NAMES.iter().any(|name| folder.join(name).exists()) {
            files.extend([("_metadata", metadata.as_str()), ("player.config.patch", EXAMPLE)]);
        }
        files.extend([
            (Config::FILE_NAME, config.as_str()),
            (".luarc.json", EDITOR_SETTINGS),
            (".definitions/patchbound.lua", DEFINITIONS),
        ]);
        for (name, content) in files {
            let path = if folder == "." { name.into() } else { folder.join(name) };
            let created = create(&path, content).map_err(|error| Diagnostic::io("write", &path, &error))?;
            invocation.printer.status(if created { "Created" } else { "Kept" }, path.as_str(), json!({ "file": path }));
        }
        let place = if folder == "." { String::new() } else { format!(" in {folder}") };
        let step = format!("set `game` in {}, and run `patchbound check`{place}", Config::FILE_NAME);
        invocation.printer.status("Next", &step, json!({}));
        Ok(Status::Clean)
    }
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
