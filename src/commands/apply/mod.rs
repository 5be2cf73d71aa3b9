//! Patching one file, with no mod around it.

mod roots;

use camino::{Utf8Path, Utf8PathBuf};
use serde_json::Value;

use crate::base::disk::{folder_of, real_path};
use crate::base::path::has_script_ending;
use crate::base::path::{Reference, has_suffix};
use crate::base::problem::Problem;
use crate::base::project::{Answer, Project};
use crate::base::rules::{Layout, Rules};
use crate::base::text::Origin;
use crate::commands::get::extract;
use crate::formats::dialect::{Context, Dialect, addon, nymph};
use crate::formats::json::{Document, Grammar, pretty};
use crate::load::assets::{Scrutiny, Settings, World};
use crate::load::install::entries;
use crate::load::order::Lineup;
use crate::load::protected::{check_replaceable, unsafe_place};
use crate::load::source::Files;
use roots::Roots;

/// What [`Project::apply`] is to patch, and with what.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ApplyOptions {
    /// The file to patch. For addons, the world; for Nymph, the first plugin.
    pub base: Utf8PathBuf,
    /// The patches, addon files or further plugins, in order. A folder of Nymph plugins stands for its `*.json`.
    pub patches: Vec<Utf8PathBuf>,
    /// `None` is the dialect that the patches' names end in, as in `x.patch.addon`, or else the engine's own.
    /// Patches named that way run as they would in a mod, and not as addons to a world or as plugins.
    pub dialect: Option<Dialect>,
    /// The folder whose files a patch may include. `None` is each patch's own folder.
    pub mod_root: Option<Utf8PathBuf>,
    /// The folder that stands for the game's assets.
    pub game_root: Option<Utf8PathBuf>,
    /// The names of addons that the world lists, to apply before `patches`.
    pub addons: Vec<String>,
    /// Where the caller means to write the result. The job fails if that would replace an input.
    #[doc(hidden)]
    pub output: Option<Utf8PathBuf>,
}

impl ApplyOptions {
    /// These files, with the default settings.
    pub fn new(base: impl Into<Utf8PathBuf>, patches: impl IntoIterator<Item = impl Into<Utf8PathBuf>>) -> Self {
        let patches = patches.into_iter().map(Into::into).collect();
        Self {
            base: base.into(),
            patches,
            dialect: None,
            mod_root: None,
            game_root: None,
            addons: Vec::new(),
            output: None,
        }
    }

    /// Refuses to have the result replace a file that went into it. It may replace a `base` that is one file.
    fn check_output(&self, included: &[Utf8PathBuf]) -> Result<(), Problem> {
        let Some(output) = self.output.as_deref() else { return Ok(()) };
        let place = real_path(output);
        let named = self.patches.iter().chain(self.base.is_dir().then_some(&self.base));
        let mut inputs = named.flat_map(|path| plugin_files(path).unwrap_or_default());
        let is_output = |input: &Utf8PathBuf| input.is_file() && real_path(input) == place;
        let input = match inputs.find(is_output) {
            None if is_output(&self.base) => return Ok(()),
            None => included.iter().find(|input| is_output(input)).cloned(),
            named => named,
        };
        match input {
            Some(input) => Err(unsafe_place(output, format_args!("it would replace {input}, which is being applied"))
                .with_hint("choose another place")),
            None => check_replaceable(output),
        }
    }

    fn choose_dialect(&self, rules: &Rules) -> Result<Dialect, Problem> {
        let own = if rules.layout == Layout::CrossCode { Dialect::CrossCode } else { Dialect::Starbound };
        let named = |patch: &Utf8PathBuf| patch.extension().and_then(|ending| ending.parse().ok()).unwrap_or(own);
        let first = self.patches.first().map_or(own, named);
        match (self.dialect, self.patches.iter().map(named).find(|dialect| *dialect != first)) {
            (Some(dialect), _) => Ok(dialect),
            (None, None) => Ok(first),
            (None, Some(other)) => Err(Problem::usage(format!("the patches mix `{first}` and `{other}`"))
                .with_hint("apply one dialect at a time, or name the one to use with `--dialect`")),
        }
    }

    fn check(&self, dialect: Dialect) -> Result<(), Problem> {
        if !self.addons.is_empty() && dialect != Dialect::Addon {
            return Err(Problem::usage("only a world has named addons").with_hint("add `--dialect addon`"));
        }
        if self.patches.is_empty() && matches!(dialect, Dialect::Starbound | Dialect::CrossCode) {
            return Err(Problem::usage("there is no patch to apply").with_hint("name one after the file to patch"));
        }
        match self.mod_root.iter().chain(&self.game_root).find(|root| !root.is_dir()) {
            Some(root) => Err(Problem::usage(format!("the root {root} is not a folder"))),
            None => Ok(()),
        }
    }

    /// Whether only their names choose the patches' dialect, as in a mod: `x.patch.addon` or `x.patch.nymph`.
    fn is_chain(&self) -> bool {
        let is_link = |patch: &Utf8PathBuf| patch.file_stem().is_some_and(|stem| has_suffix(stem, ".patch"));
        self.dialect.is_none() && self.addons.is_empty() && self.patches.iter().all(is_link)
    }

    fn needs_scripts(&self) -> bool {
        let is_script = |patch: &Utf8PathBuf| has_script_ending(patch.as_str());
        has_suffix(self.base.as_str(), ".png") || self.patches.iter().any(is_script)
    }
}

impl Project {
    /// Patches one file, and gives the result as indented JSON or as a PNG. The project's sources are not read.
    ///
    /// After an error in a patch, the result is what the game would go on with: `None` if it would give up on the
    /// file. The job itself fails only if a named file cannot be read or the options make no sense.
    ///
    /// ```
    /// use patchbound::{ApplyOptions, Project};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # std::env::set_current_dir(&folder)?;
    /// std::fs::write("lamp.item", r#"{ "price": 20 }"#)?;
    /// std::fs::write("cheap.patch", r#"[{ "op": "replace", "path": "/price", "value": 5 }]"#)?;
    ///
    /// let answer = Project::default().apply(&ApplyOptions::new("lamp.item", ["cheap.patch"]));
    /// assert!(answer.diagnostics.is_empty());
    /// assert_eq!(answer.result?, Some(b"{\n  \"price\": 5\n}\n".to_vec()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn apply(&self, options: &ApplyOptions) -> Answer<Option<Vec<u8>>> {
        self.run(|found| {
            let rules = self.rules();
            let dialect = options.choose_dialect(rules)?;
            options.check(dialect)?;
            options.check_output(&[])?;
            if dialect == Dialect::Starbound && options.needs_scripts() {
                return as_chain(self, options, found);
            }
            let mut application = Application { project: self, options, rules, dialect, found, included: Vec::new() };
            let value = match dialect {
                Dialect::Starbound | Dialect::CrossCode => application.patch_in_turn()?,
                Dialect::Addon | Dialect::Nymph if options.is_chain() => application.patch_in_turn()?,
                Dialect::Addon => application.assemble_world()?,
                Dialect::Nymph => application.load_plugins()?,
            };
            options.check_output(&application.included)?;
            Ok(value.map(|value| pretty(&value).into_bytes()))
        })
    }
}

/// Runs the files as one asset's chain, with scripts. Each patch's name says what kind it is.
fn as_chain(project: &Project, options: &ApplyOptions, found: &mut Vec<Problem>) -> Result<Option<Vec<u8>>, Problem> {
    let files = std::iter::once(&options.base).chain(&options.patches).map(Utf8PathBuf::as_path);
    let settings = Settings::new(project.clone(), Scrutiny::Mistakes);
    let world = World::of_chain(settings, Lineup::of_files(project, files)?.into())?;
    let Some(path) = world.catalog().assets.keys().next().cloned() else { return Ok(None) };
    extract(&world, &Reference { path, sub: "", directives: "" }, found)
}

struct Application<'a> {
    project: &'a Project,
    options: &'a ApplyOptions,
    rules: &'static Rules,
    dialect: Dialect,
    found: &'a mut Vec<Problem>,
    /// The files that patches have read.
    included: Vec<Utf8PathBuf>,
}

impl Application<'_> {
    fn patch_in_turn(&mut self) -> Result<Option<Value>, Problem> {
        let (options, dialect) = (self.options, self.dialect);
        let Some(Document { mut value, .. }) = self.read_as(&options.base, self.asset_grammar())? else {
            return Ok(None);
        };
        for path in &options.patches {
            let failed = match self.read(path)? {
                Some(patch) => {
                    let root = options.mod_root.as_deref().unwrap_or(folder_of(path));
                    let outcome = self.within(root, &[], |context| dialect.apply(&mut value, &patch, context));
                    self.found.extend(outcome.problems);
                    outcome.asset_failed
                }
                None => dialect == Dialect::Starbound && self.rules.chain.bad_patch_fails_asset,
            };
            if failed {
                return Ok(None);
            }
        }
        Ok(Some(value))
    }

    fn assemble_world(&mut self) -> Result<Option<Value>, Problem> {
        let options = self.options;
        let Some(world) = self.read(&options.base)? else { return Ok(None) };
        let files = self.read_all(&options.patches)?;
        let beside: Vec<_> = options.patches.iter().map(|file| folder_of(file)).collect();
        let assemble = |context: &Context<'_>| addon::assemble(world, &files, &options.addons, context);
        let (value, problems) = self.within(folder_of(&options.base), &beside, assemble);
        self.found.extend(problems);
        Ok(Some(value))
    }

    fn load_plugins(&mut self) -> Result<Option<Value>, Problem> {
        let options = self.options;
        let mut plugins = Vec::new();
        for path in std::iter::once(&options.base).chain(&options.patches) {
            plugins.extend(self.read_all(&plugin_files(path)?)?);
        }
        let (value, problems) = self.within(folder_of(&options.base), &[], |context| nymph::load(plugins, context));
        self.found.extend(problems);
        Ok(Some(value))
    }

    /// A file that the user named. One that cannot be parsed is reported, and is `None`.
    fn read(&mut self, path: &Utf8Path) -> Result<Option<Document>, Problem> {
        self.read_as(path, self.dialect.grammar(self.rules, self.project.strict))
    }

    /// For the file to patch and the game's files. In a chain they are the game's, whatever the patch's dialect.
    fn asset_grammar(&self) -> Grammar {
        match self.dialect {
            Dialect::Addon | Dialect::Nymph if self.options.is_chain() => {
                Grammar::game(self.rules, self.project.strict)
            }
            dialect => dialect.grammar(self.rules, self.project.strict),
        }
    }

    fn read_as(&mut self, path: &Utf8Path, grammar: Grammar) -> Result<Option<Document>, Problem> {
        let parsed = Document::parse(Origin::file(path.as_str()), Files::default().read(path)?, grammar, self.found);
        Ok(parsed.map_err(|error| self.found.push(error)).ok())
    }

    fn read_all(&mut self, paths: &[Utf8PathBuf]) -> Result<Vec<Document>, Problem> {
        paths.iter().filter_map(|path| self.read(path).transpose()).collect()
    }

    /// Runs `step` with `root` as its mod. Its paths may also lead into the folders `beside`.
    fn within<T>(&mut self, root: &Utf8Path, beside: &[&Utf8Path], step: impl FnOnce(&Context<'_>) -> T) -> T {
        let (rules, strict) = (self.rules, self.project.strict);
        let host = Roots {
            mod_root: root,
            beside,
            game_root: self.options.game_root.as_deref(),
            grammar: self.asset_grammar(),
            follow_links: self.project.follow_links,
            warnings: Default::default(),
            files_read: Default::default(),
        };
        let target = self.options.base.as_str();
        let result = step(&Context { rules, strict, target, host: &host, trace: false, lint: false });
        self.included.extend(host.files_read.into_inner());
        self.found.extend(host.warnings.into_inner());
        result
    }
}

/// A plugin, or a folder's plugins in name order.
fn plugin_files(path: &Utf8Path) -> Result<Vec<Utf8PathBuf>, Problem> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = entries(path, &['.'])?;
    files.retain(|file| has_suffix(file.as_str(), ".json") && file.is_file());
    if files.is_empty() { Err(Problem::usage(format!("{path} holds no `.json` plugins"))) } else { Ok(files) }
}
