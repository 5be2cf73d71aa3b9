//! What to load for the folder that the editor has open, which is the current one.

use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf};
use patchbound::Engine;
use patchbound::internal::{Config, Install};

use crate::cli::Invocation;
use crate::cli::options::{SourceArgs, is_mod};

pub(super) struct Setup {
    pub(super) config: Config,
    /// What to tell the user of the game, if they have not chosen it.
    pub(super) notice: Option<String>,
}

/// The settings, as every command takes them. If they name no source, the mods here are the sources.
pub(super) fn load(invocation: &Invocation, sources: &SourceArgs) -> Result<Setup> {
    let mut config = invocation.load(sources)?;
    let project = &mut config.project;
    if project.sources.is_empty() && project.mods.is_empty() {
        project.sources = mods_here();
    }
    let has_base = || {
        let mut workspace = project.open();
        workspace.tolerate_broken_metadata();
        workspace.order().result.is_ok_and(|order| order.sources.iter().any(|one| one.name.as_deref() == Some("base")))
    };
    if project.engine == Some(Engine::CrossCode) || (project.game.is_none() && has_base()) {
        return Ok(Setup { config, notice: None });
    }
    let is_automatic = project.game.get_or_insert_with(|| "auto".into()) == "auto";
    let notice = match Install::of(project) {
        _ if !is_automatic => None,
        Ok(install) => install.map(|install| format!("patchbound uses the game at {}.", install.root())),
        Err(_) => {
            project.game = None;
            Some(NO_GAME.to_owned())
        }
    };
    Ok(Setup { config, notice })
}

const NO_GAME: &str = "patchbound found no game, so patches for the game's own files are checked but not run. \
    Set `game` in patchbound.toml.";

/// The mod that holds this folder, or else the mods inside it, or else the folder itself.
fn mods_here() -> Vec<Utf8PathBuf> {
    let levels = std::env::current_dir().map_or(0, |here| here.ancestors().count());
    if let Some(holder) = (1..levels).map(|up| Utf8PathBuf::from("../".repeat(up))).find(|folder| is_mod(folder)) {
        return vec![holder];
    }
    let inside = |folder: &Utf8Path| -> Vec<Utf8PathBuf> {
        let entries = folder.read_dir_utf8().into_iter().flatten().flatten();
        let visible = entries.filter(|entry| !entry.file_name().starts_with(['.', '_']));
        visible.map(|entry| entry.path().strip_prefix(".").unwrap_or(entry.path()).to_owned()).collect()
    };
    let (mut mods, others): (Vec<_>, Vec<_>) = inside(".".into()).into_iter().partition(|folder| is_mod(folder));
    mods.extend(others.iter().flat_map(|folder| inside(folder)).filter(|folder| is_mod(folder)));
    mods.sort();
    if mods.is_empty() { vec![".".into()] } else { mods }
}
