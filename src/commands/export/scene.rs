//! What an export starts from: the sources, which of them are chosen, and the two engines.

use std::sync::{Arc, OnceLock};
use std::time::{SystemTime, UNIX_EPOCH};

use foldhash::{HashMap, HashSet};

use super::{ExportOptions, mend};
use crate::base::disk::real_path;
use crate::base::id::{FileId, ModId};
use crate::base::path::AssetPath;
use crate::base::problem::Problem;
use crate::base::rules::{Layout, Rules};
use crate::base::text::shell_word;
use crate::commands::output::is_passed_over;
use crate::load::assets::{Catalog, Link, Scrutiny, Settings, World};
use crate::load::job::Job;
use crate::load::order::{BASE, ENGINE_SOURCES, Lineup, Mod, Selection, named_as_sources};
use crate::load::source::{FileContent, Source};

/// What becomes of the chosen mods' scripts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scripts {
    Kept,
    /// They are replaced with what they did.
    Frozen,
}

pub(super) struct Scene<'a> {
    pub(super) options: &'a ExportOptions,
    pub(super) from: &'static Rules,
    pub(super) to: &'static Rules,
    /// The sources that the target would have too, with the chosen ones mended. An engine's own are left out for any
    /// other engine.
    pub(super) lineup: Arc<Lineup>,
    /// Whose problems are reported.
    pub(super) selection: Selection,
    /// A number that only changes its kind, from `5` to `5.0`, still gets an operation.
    pub(super) has_exact_numbers: bool,
    /// The chosen mods, each with a copy of its source to borrow files from.
    sources: HashMap<ModId, OnceLock<Arc<Source>>>,
    /// The other mods that the export may ask to load before it, because they wait for no chosen mod.
    independent: Vec<bool>,
    settings: Settings,
}

impl<'a> Scene<'a> {
    pub(super) fn new(job: &mut Job<'_>, all: &Lineup, options: &'a ExportOptions) -> Result<Self, Problem> {
        let from = all.rules;
        let to = options.target.map_or(from, |engine| engine.rules());
        if from.layout != Layout::Starbound || to.layout != Layout::Starbound {
            return Err(Problem::usage("`export` reads and writes only Starbound's mods")
                .with_hint("`build` writes the final assets of CrossCode mods"));
        }
        let selection = Selection::new(all, &options.only)?;
        let mut chosen: HashSet<_> = all.ids().filter(|id| selection.has(*id) && !all.is_game(*id)).collect();
        if options.only.is_empty() {
            let named = named_as_sources(all, job.project);
            chosen.retain(|id| named.contains(id) || !is_players_folder(&all[*id].source));
        }
        if chosen.is_empty() {
            return Err(
                Problem::usage("there is no mod to export").with_hint("the game's own assets are never exported")
            );
        }
        let is_foreign = |id: ModId| from.engine != to.engine && ENGINE_SOURCES.contains(&all[id].title());
        let kept: Vec<_> = all.ids().filter(|id| !is_foreign(*id) || chosen.contains(id)).collect();
        let lineup = all.only(|id| kept.binary_search(&id).is_ok());
        let renumbered = lineup.ids().zip(&kept).filter(|(_, id)| chosen.contains(id));
        let sources = renumbered.map(|(id, _)| (id, OnceLock::new())).collect();
        let is_independent = |id: &ModId| !all.is_game(*id) && !chosen.iter().any(|one| all.builds_on(*id, *one));
        let independent = kept.iter().map(is_independent).collect();

        // Every load of one export must draw the same lots, and see the same clock.
        let mut settings = job.settings(Scrutiny::Results);
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        settings.project.seed.get_or_insert(now.as_nanos() as u64);
        settings.project.epoch.get_or_insert(now.as_secs() as i64);
        let lineup = lineup.into();
        let mut scene =
            Self { options, from, to, lineup, selection, has_exact_numbers: false, sources, independent, settings };
        scene.lineup =
            mend::lineup(&scene.lineup, &Vec::from_iter(scene.chosen()), scene.to, &scene.settings, &mut job.found)?
                .into();
        scene.settings.project.strict = true;
        Ok(scene)
    }

    pub(super) fn is_chosen(&self, id: ModId) -> bool {
        self.sources.contains_key(&id)
    }

    /// In load order.
    pub(super) fn chosen(&self) -> impl Iterator<Item = ModId> {
        self.lineup.ids().filter(|id| self.is_chosen(*id))
    }

    pub(super) fn chosen_mods(&self) -> impl Iterator<Item = &Mod> {
        self.chosen().map(|id| &self.lineup[id])
    }

    /// The chosen mods' load scripts, in order, each with its phase.
    pub(super) fn load_scripts(&self) -> Vec<(&'static str, FileId)> {
        let mut scripts = Vec::new();
        for id in self.chosen() {
            let one = &self.lineup[id];
            for group in &one.groups {
                // A missing script ends its group.
                let found = group.scripts.iter().map_while(|(path, _)| one.source.find(path));
                scripts.extend(found.map(|index| (group.phase, FileId::new(id, index))));
            }
        }
        scripts
    }

    /// How to add the game, without also exporting the mods that are installed in it.
    pub(super) fn game_hint(&self) -> String {
        match &self.lineup.mods[..] {
            [only] => {
                let source = shell_word(only.source.path.as_str());
                format!("name the game too, as in `export --game DIR {source} --only {source}`")
            }
            _ => "name the game's `assets/packed.pak` among the sources".to_owned(),
        }
    }

    pub(super) fn is_independent(&self, id: ModId) -> bool {
        self.independent[id.index()]
    }

    pub(super) fn owns_file(&self, catalog: &Catalog, file: FileId) -> bool {
        self.is_chosen(catalog.owner(file.source))
    }

    pub(super) fn owns_link(&self, catalog: &Catalog, link: &Link) -> bool {
        self.is_chosen(catalog.answerable(link))
    }

    /// A file's content, as the export would hold it.
    pub(super) fn part(&self, catalog: &Catalog, file: FileId) -> Result<FileContent, Problem> {
        let owner = catalog.owner(file.source);
        if let Some(source) = self.sources.get(&owner).filter(|_| !file.is_generated()) {
            let source = source.get_or_init(|| Arc::new(self.lineup[owner].source.clone()));
            return Ok(FileContent::Borrowed(Arc::clone(source), file.index()));
        }
        Ok(FileContent::Made(catalog.file_bytes(file)?[..].into()))
    }

    /// Registers the sources, and runs their load scripts.
    pub(super) fn load(
        &self,
        lineup: Arc<Lineup>,
        scrutiny: Scrutiny,
        found: &mut Vec<Problem>,
    ) -> Result<World, Problem> {
        World::load(Settings { scrutiny, ..self.settings.clone() }, lineup, found)
    }

    /// The same, with nothing that the game lacks.
    pub(super) fn load_as_game(&self, lineup: Lineup, found: &mut Vec<Problem>) -> Result<World, Problem> {
        let mut settings = self.settings.clone();
        settings.project.as_in_game = true;
        World::load(settings, lineup.into(), found)
    }

    /// Whether the target would pass over a file of the export. It does so only in a folder.
    pub(super) fn is_passed_over(&self, path: &AssetPath) -> bool {
        let install = self.lineup.install.as_deref().filter(|_| self.from.engine == self.to.engine);
        is_passed_over(&self.options.output, install, path)
    }

    /// The sources that are not chosen, as the target would order them, with `export` in the last chosen mod's place.
    pub(super) fn on_target(&self, export: Option<&Source>) -> Lineup {
        let last = self.chosen().last();
        let source = |id| match self.is_chosen(id) {
            true => export.filter(|_| Some(id) == last).cloned(),
            false => Some(self.lineup[id].source.clone()),
        };
        let assumed = [&self.settings.project.assume[..], &[BASE.to_owned()]].concat();
        self.lineup.rearranged(self.lineup.ids().filter_map(source).collect(), self.to, &assumed)
    }
}

/// Whether a source is the game's own `assets/user`, in which a player keeps songs.
fn is_players_folder(source: &Source) -> bool {
    source.path.ends_with("assets/user") || real_path(&source.path).ends_with("assets/user")
}
