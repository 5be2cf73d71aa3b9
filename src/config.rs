//! `patchbound.toml`: a project's sources and settings, so that commands need no arguments.

use std::time::Duration;

use camino::{Utf8Path, Utf8PathBuf};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::diagnostic::{Diagnostic, Place, code};
use crate::project::Project;
use crate::rules::Layout;
use crate::source::{discover, expand, read_file};
use crate::text::{self, Foreign, Origin, TextFile, nearest, shell_word};

const KEYS: [&str; 14] = [
    "sources",
    "mods",
    "game",
    "output",
    "engine",
    "strict",
    "assume",
    "allow",
    "include",
    "exclude",
    "changed-only",
    "seed",
    "script-timeout",
    "script-memory",
];

/// The content of a configuration file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Config {
    /// The sources, and how to load them.
    pub project: Project,
    /// Where a build writes.
    pub output: Option<Utf8PathBuf>,
    /// Whether a build writes only what a patch or a script made or changed.
    pub changed_only: bool,
    /// Patterns for the assets that a build writes.
    pub include: Vec<String>,
    /// Patterns for the assets that a build leaves out.
    pub exclude: Vec<String>,
    /// The codes of warnings and notes that are not to be shown.
    pub allow: Vec<String>,
}

impl Config {
    /// What the command line calls the file.
    pub const FILE_NAME: &str = "patchbound.toml";

    /// Reads a configuration file. The paths in it are taken from its own folder.
    pub fn read(path: &Utf8Path) -> Result<Self, Diagnostic> {
        let (text, foreign) = text::decode(read_file(path)?);
        let file = TextFile::new(Origin::file(path.as_str()), text);
        if let Some(Foreign::Legacy(at)) = foreign {
            return Err(Diagnostic::usage("this file is in a legacy code page, so its text cannot be known")
                .at(Place::span(&file, at..at + 1))
                .with_hint("save it as UTF-8"));
        }
        let table = DeTable::parse(&file.text).map_err(|error| syntax_error(&file, &error))?;
        let mut config = Self::default();
        for (key, value) in table.get_ref() {
            let name = key.get_ref().as_ref();
            if !KEYS.contains(&name) {
                return Err(Diagnostic::usage(format!("there is no setting `{name}`"))
                    .at(Place::span(&file, key.span()))
                    .with_hint(format!("the settings are `{}`", KEYS.join("`, `")))
                    .suggesting(nearest(name, KEYS)));
            }
            config.set(&Setting { file: &file, name, value })?;
        }
        Ok(config)
    }

    /// Adds to [`Config::allow`]. It is an error if no diagnostic has that code.
    pub fn allow_code(&mut self, code: &str) -> Result<(), Diagnostic> {
        known_code(code).map(|code| self.allow.push(code))
    }

    /// A note on the mods of `local`, the project in the current folder, that the program's `arguments` do not load.
    #[doc(hidden)]
    pub fn left_out(&self, local: &Project, arguments: impl Iterator<Item = String>) -> Option<Diagnostic> {
        if local.sources.is_empty() && local.mods.is_empty() {
            return None;
        }
        let project = &self.project;
        let listed = discover(project, &mut Vec::new()).unwrap_or_default();
        // CrossCode keeps its mods inside a folder that is listed.
        let holders =
            listed.iter().filter(|_| project.engine.is_some_and(|one| one.rules().layout == Layout::CrossCode));
        let holders: Vec<_> = holders.filter_map(|path| path.canonicalize().ok()).collect();
        let mut seen: Vec<_> = listed.iter().chain(&project.mods).filter_map(|path| path.canonicalize().ok()).collect();
        let mut is_new = |path: &Utf8PathBuf| {
            let is_loaded =
                |real: &std::path::PathBuf| seen.contains(real) || holders.iter().any(|one| real.starts_with(one));
            path.canonicalize().ok().filter(|real| !is_loaded(real)).map(|real| seen.push(real)).is_some()
        };
        let mut absent = Vec::new();
        for source in &local.sources {
            let paths = if source.exists() { vec![source.clone()] } else { expand(source).unwrap_or_default() };
            if paths.iter().filter(|path| is_new(path)).count() > 0 {
                absent.push(shell_word(source.as_str()));
            }
        }
        let folders = local.mods.iter().filter(|folder| is_new(folder));
        absent.extend(folders.map(|folder| format!("--mods {}", shell_word(folder.as_str()))));
        let absent = Some(absent.join(" ")).filter(|absent| !absent.is_empty())?;
        let what =
            if absent == "." { "the mod in this folder".to_owned() } else { format!("this project's `{absent}`") };
        let given: Vec<_> = arguments.map(|word| shell_word(&word)).collect();
        let message = format!("{what} is not loaded, because the command line names other sources");
        let hint = format!("to load it too, run `patchbound {} {absent}`", given.join(" "));
        Some(Diagnostic::note(code::SOURCE_LEFT_OUT, message).with_hint(hint))
    }

    fn set(&mut self, setting: &Setting<'_>) -> Result<(), Diagnostic> {
        let project = &mut self.project;
        match setting.name {
            "sources" => project.sources = setting.list(Setting::path)?,
            "mods" => project.mods = setting.list(Setting::path)?,
            "game" => project.game = Some(setting.path()?),
            "output" => self.output = Some(setting.path()?),
            "engine" => project.engine = Some(setting.string()?.parse().map_err(|error| setting.locate(error))?),
            "strict" => project.strict = setting.flag()?,
            "assume" => project.assume = setting.list(Setting::string)?,
            "allow" => self.allow = setting.list(Setting::code)?,
            "include" => self.include = setting.list(Setting::string)?,
            "exclude" => self.exclude = setting.list(Setting::string)?,
            "changed-only" => self.changed_only = setting.flag()?,
            "seed" => project.seed = Some(setting.whole().ok_or_else(|| setting.must_be("a whole number from 0"))?),
            "script-timeout" => project.script_timeout = setting.seconds()?,
            "script-memory" => project.script_memory = setting.mebibytes()?,
            _ => {}
        }
        Ok(())
    }
}

fn known_code(code: &str) -> Result<String, Diagnostic> {
    Diagnostic::codes().find(|known| *known == code).map(str::to_owned).ok_or_else(|| {
        Diagnostic::usage(format!("there is no diagnostic code `{code}`"))
            .suggesting(nearest(code, Diagnostic::codes()))
    })
}

fn syntax_error(file: &TextFile, error: &toml::de::Error) -> Diagnostic {
    let place = error.span().map_or_else(|| Place::file(&file.origin), |span| Place::span(file, span));
    let backslash = place.excerpt.as_ref().is_some_and(|excerpt| excerpt.text.contains('\\'));
    let diagnostic = Diagnostic::usage(format!("this is not valid TOML: {}", error.message())).at(place);
    if backslash { diagnostic.with_hint("write a Windows path with `/`, or in 'single quotes'") } else { diagnostic }
}

/// The value of a setting, or one element of it.
struct Setting<'a> {
    file: &'a TextFile,
    name: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

impl Setting<'_> {
    fn locate(&self, error: Diagnostic) -> Diagnostic {
        error.at(Place::span(self.file, self.value.span()))
    }

    fn must_be(&self, wanted: &str) -> Diagnostic {
        self.locate(Diagnostic::usage(format!("`{}` needs {wanted} here", self.name)))
    }

    /// An array, or one value that stands for an array of one.
    fn list<T>(&self, read: impl Fn(&Self) -> Result<T, Diagnostic>) -> Result<Vec<T>, Diagnostic> {
        match self.value.get_ref() {
            DeValue::Array(items) => items.iter().map(|value| read(&Self { value, ..*self })).collect(),
            _ => Ok(vec![read(self)?]),
        }
    }

    fn string(&self) -> Result<String, Diagnostic> {
        self.value.get_ref().as_str().map(str::to_owned).ok_or_else(|| self.must_be("a string"))
    }

    fn flag(&self) -> Result<bool, Diagnostic> {
        self.value.get_ref().as_bool().ok_or_else(|| self.must_be("`true` or `false`"))
    }

    fn whole(&self) -> Option<u64> {
        let integer = self.value.get_ref().as_integer()?;
        u64::from_str_radix(integer.as_str(), integer.radix()).ok()
    }

    fn seconds(&self) -> Result<Duration, Diagnostic> {
        let fraction = || self.value.get_ref().as_float()?.as_str().parse().ok();
        let seconds = self.whole().map(|whole| whole as f64).or_else(fraction).filter(|seconds| *seconds > 0.0);
        // The cap keeps a deadline within what the system's clock can hold.
        let duration = seconds.map(|seconds| Duration::from_secs_f64(seconds.min(1e9)));
        duration.ok_or_else(|| self.must_be("a number of seconds above 0"))
    }

    fn mebibytes(&self) -> Result<usize, Diagnostic> {
        let count = self.whole().filter(|count| *count > 0).ok_or_else(|| self.must_be("a number of MiB above 0"))?;
        Ok(usize::try_from(count).unwrap_or(usize::MAX).saturating_mul(1 << 20))
    }

    fn path(&self) -> Result<Utf8PathBuf, Diagnostic> {
        let path = self.string()?;
        if path.is_empty() || path.contains(char::is_control) {
            return Err(self.must_be("a path").with_hint("write a Windows path with `/`, or in 'single quotes'"));
        }
        let folder = Utf8Path::new(&self.file.origin.file).parent().filter(|folder| *folder != "");
        Ok(match folder {
            Some(folder) if path == "." => folder.to_owned(),
            Some(folder) => folder.join(path),
            None => path.into(),
        })
    }

    fn code(&self) -> Result<String, Diagnostic> {
        known_code(&self.string()?).map_err(|error| self.locate(error))
    }
}
