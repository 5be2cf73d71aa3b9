//! `patchbound.toml`: a project's sources and settings, so that commands need no arguments.

use std::sync::Arc;
use std::time::Duration;

use camino::{Utf8Path, Utf8PathBuf};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::analysis::check::all_codes;
use crate::base::diagnostic::Diagnostic;
use crate::base::disk::{inside, typed_path, with_slashes};
use crate::base::problem::{Location, Problem};
use crate::base::project::Project;
use crate::base::rules::Engine;
use crate::base::text::{self, Foreign, Origin, TextFile, nearest};
use crate::commands::resolve::Preference;
use crate::load::install::AUTO;
use crate::load::protected::SETTINGS_FILE;
use crate::load::source::Files;

const WINDOWS_PATH_HINT: &str = "write a Windows path with `/`, or in 'single quotes'";

const KEYS: [&str; 17] = [
    "sources",
    "mods",
    "game",
    "no-workshop",
    "order-from",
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
    "prefer",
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
    /// The choices for `resolve`. Of several that fit, the first counts.
    pub prefer: Vec<Preference>,
}

impl Config {
    /// What the command line calls the file.
    pub const FILE_NAME: &str = SETTINGS_FILE;

    /// Reads a configuration file. The paths in it are taken from its own folder.
    pub fn read(path: &Utf8Path) -> Result<Self, Diagnostic> {
        Ok(Self::parse(path, Files::default().read(path)?)?)
    }

    pub(crate) fn parse(path: &Utf8Path, bytes: Vec<u8>) -> Result<Self, Problem> {
        let (text, foreign) = text::decode(bytes);
        let file = Arc::new(TextFile::new(Origin::file(path.as_str()), text));
        if let Some(Foreign::Legacy { at, .. }) = foreign {
            return Err(Problem::usage("this file is in a legacy code page, so its text cannot be known")
                .at(Location::span(&file, at..at + 1))
                .with_hint("save it as UTF-8"));
        }
        let table = DeTable::parse(&file.text).map_err(|error| syntax_error(&file, &error))?;
        let mut config = Self::default();
        for (key, value) in table.get_ref() {
            let name = key.get_ref().as_ref();
            if !KEYS.contains(&name) {
                return Err(Problem::usage(format!("there is no setting `{name}`"))
                    .at(Location::span(&file, key.span()))
                    .with_hint(format!("the settings are `{}`", KEYS.join("`, `")))
                    .suggesting(nearest(name, KEYS)));
            }
            config.set(&Setting { file: &file, name, value })?;
        }
        Ok(config)
    }

    /// The text of a configuration file with `game` set, and all else as it was. `None` if it is not valid TOML.
    pub fn with_game(text: &str, game: &str) -> Option<String> {
        with_setting(text, "game", |_| Some(toml::Value::from(game).to_string()))
    }

    /// The same, with these choices before its others, less any that they repeat. Comments stay.
    pub fn with_preferences(text: &str, first: &[Preference]) -> Option<String> {
        let file = Arc::new(TextFile::new(Origin::default(), text.to_owned()));
        let new: String = first.iter().map(|one| format!("{}  {},", line_end(text), as_toml(one))).collect();
        let is_repeat = |value: &Spanned<DeValue<'_>>| {
            Setting { file: &file, name: "", value }.preference().is_ok_and(|old| first.contains(&old))
        };
        let changed = with_setting(text, "prefer", |old| {
            let Some(old) = old else { return Some(format!("[{new}{}]", line_end(text))) };
            let DeValue::Array(items) = old.get_ref() else {
                let rest = if is_repeat(old) {
                    String::new()
                } else {
                    format!("{}  {},", line_end(text), text.get(old.span())?)
                };
                return Some(format!("[{new}{rest}{}]", line_end(text)));
            };
            let mut list = format!("[{new}");
            let mut from = old.span().start + 1;
            for item in items.iter().filter(|item| is_repeat(item)) {
                list +=
                    text.get(from..item.span().start)?.trim_end_matches([' ', '\t']).trim_end_matches(line_end(text));
                let after = text.get(item.span().end..)?;
                from = text.len() - after.trim_start().strip_prefix(',').unwrap_or(after).len();
            }
            Some(list + text.get(from..old.span().end)?)
        })?;
        // A form that this does not know, such as `[[prefer]]`, is better left alone.
        let read = |text: &str| Self::parse("".into(), text.into()).ok().map(|config| config.prefer);
        let wanted = first.iter().cloned().chain(read(text)?.into_iter().filter(|old| !first.contains(old)));
        wanted.eq(read(&changed)?).then_some(changed)
    }

    /// Adds to [`Config::allow`]. It is an error if no diagnostic has that code.
    pub fn allow_code(&mut self, code: &str) -> Result<(), Diagnostic> {
        self.allow.push(known_code(code)?);
        Ok(())
    }

    /// A script's time limit. `None` unless `seconds` is above 0.
    pub fn timeout(seconds: f64) -> Option<Duration> {
        // The cap keeps a deadline within what the system's clock can hold.
        if seconds > 0.0 { Some(Duration::from_secs_f64(seconds.min(1e9))) } else { None }
    }

    fn set(&mut self, setting: &Setting<'_>) -> Result<(), Problem> {
        let project = &mut self.project;
        match setting.name {
            "sources" => project.sources = setting.list(Setting::path)?,
            "mods" => project.mods = setting.list(Setting::path)?,
            "game" => project.game = Some(setting.game()?),
            "no-workshop" => project.no_workshop = setting.flag()?,
            "order-from" => project.order_from = Some(setting.path()?),
            "output" => self.output = Some(setting.path()?),
            "engine" => project.set_engines(&setting.list(Setting::engine)?),
            "strict" => project.strict = setting.flag()?,
            "assume" => project.assume = setting.list(Setting::string)?,
            "allow" => self.allow = setting.list(Setting::code)?,
            "include" => self.include = setting.list(Setting::string)?,
            "exclude" => self.exclude = setting.list(Setting::string)?,
            "changed-only" => self.changed_only = setting.flag()?,
            "seed" => project.seed = Some(setting.whole().ok_or_else(|| setting.must_be("a whole number from 0"))?),
            "script-timeout" => project.script_timeout = setting.seconds()?,
            "script-memory" => project.script_memory = setting.mebibytes()?,
            "prefer" => self.prefer = setting.list(Setting::preference)?,
            _ => {}
        }
        Ok(())
    }
}

/// A file's text with another value for `key`, which `value` makes from the old one.
fn with_setting<'a>(
    text: &'a str,
    key: &str,
    value: impl FnOnce(Option<&Spanned<DeValue<'a>>>) -> Option<String>,
) -> Option<String> {
    let table = DeTable::parse(text).ok()?;
    if let Some((_, old)) = table.get_ref().iter().find(|(other, _)| other.get_ref() == key) {
        return Some([text.get(..old.span().start)?, &value(Some(old))?, text.get(old.span().end..)?].concat());
    }
    let gap = if text.is_empty() || text.ends_with('\n') { "" } else { line_end(text) };
    Some(format!("{text}{gap}{key} = {}{}", value(None)?, line_end(text)))
}

fn line_end(text: &str) -> &'static str {
    if text.contains("\r\n") { "\r\n" } else { "\n" }
}

fn as_toml(Preference { winner, over, within }: &Preference) -> String {
    let string = |text: &String| toml::Value::from(text.as_str()).to_string();
    if over.is_none() && within.is_none() {
        return string(winner);
    }
    let members = [("mod", Some(winner)), ("over", over.as_ref()), ("in", within.as_ref())];
    let members: Vec<_> =
        members.into_iter().filter_map(|(key, text)| Some(format!("{key} = {}", string(text?)))).collect();
    format!("{{ {} }}", members.join(", "))
}

fn known_code(code: &str) -> Result<String, Problem> {
    let names = || all_codes().map(|code| code.name());
    if names().any(|name| name == code) {
        return Ok(code.to_owned());
    }
    Err(Problem::usage(format!("there is no problem code `{code}`")).suggesting(nearest(code, names())))
}

fn syntax_error(file: &Arc<TextFile>, error: &toml::de::Error) -> Problem {
    let location = error.span().map_or_else(|| Location::file(&file.origin), |span| Location::span(file, span));
    let line = location.line_number().and_then(|line| file.line_range(line));
    let problem = Problem::usage(format!("this is not valid TOML: {}", error.message())).at(location);
    if line.is_some_and(|line| file.text[line].contains('\\')) {
        return problem.with_hint(WINDOWS_PATH_HINT);
    }
    problem
}

/// The value of a setting, or one element of it.
struct Setting<'a> {
    file: &'a Arc<TextFile>,
    name: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

impl Setting<'_> {
    fn locate(&self, error: Problem) -> Problem {
        error.at(Location::span(self.file, self.value.span()))
    }

    fn must_be(&self, wanted: &str) -> Problem {
        self.locate(Problem::usage(format!("`{}` needs {wanted} here", self.name)))
    }

    /// An array, or one value that stands for an array of one.
    fn list<T>(&self, read: impl Fn(&Self) -> Result<T, Problem>) -> Result<Vec<T>, Problem> {
        match self.value.get_ref() {
            DeValue::Array(items) => items.iter().map(|value| read(&Self { value, ..*self })).collect(),
            _ => Ok(vec![read(self)?]),
        }
    }

    fn string(&self) -> Result<String, Problem> {
        self.value.get_ref().as_str().map(str::to_owned).ok_or_else(|| self.must_be("a string"))
    }

    fn flag(&self) -> Result<bool, Problem> {
        self.value.get_ref().as_bool().ok_or_else(|| self.must_be("`true` or `false`"))
    }

    fn whole(&self) -> Option<u64> {
        let integer = self.value.get_ref().as_integer()?;
        u64::from_str_radix(integer.as_str(), integer.radix()).ok()
    }

    fn seconds(&self) -> Result<Duration, Problem> {
        let fraction = || self.value.get_ref().as_float()?.as_str().parse().ok();
        let seconds = self.whole().map(|whole| whole as f64).or_else(fraction);
        seconds.and_then(Config::timeout).ok_or_else(|| self.must_be("a number of seconds above 0"))
    }

    fn mebibytes(&self) -> Result<usize, Problem> {
        let count = self.whole().filter(|count| *count > 0).ok_or_else(|| self.must_be("a number of MiB above 0"))?;
        Ok(usize::try_from(count).unwrap_or(usize::MAX).saturating_mul(1 << 20))
    }

    fn path(&self) -> Result<Utf8PathBuf, Problem> {
        let path = self.string()?;
        if path.is_empty() || path.contains(char::is_control) {
            return Err(self.must_be("a path").with_hint(WINDOWS_PATH_HINT));
        }
        let folder = Utf8Path::new(&self.file.origin.file).parent().filter(|folder| *folder != "");
        Ok(match folder {
            Some(folder) if path == "." => with_slashes(folder),
            Some(folder) if folder.join(&path).exists() => inside(folder, path),
            Some(folder) => inside(folder, typed_path(&path)),
            None => typed_path(&path),
        })
    }

    fn game(&self) -> Result<Utf8PathBuf, Problem> {
        let path = self.path()?;
        Ok(if self.string()? == AUTO && !path.exists() { AUTO.into() } else { path })
    }

    fn engine(&self) -> Result<Engine, Problem> {
        Engine::named(&self.string()?).map_err(|error| self.locate(error))
    }

    fn preference(&self) -> Result<Preference, Problem> {
        let malformed = || self.must_be(r#"a mod's name, or `{ mod = "a", over = "b", in = "/asset" }`"#);
        let DeValue::Table(table) = self.value.get_ref() else {
            return Ok(Preference { winner: self.string().map_err(|_| malformed())?, over: None, within: None });
        };
        let mut members = [("mod", None), ("over", None), ("in", None)];
        for (key, value) in table {
            let (_, member) = members.iter_mut().find(|(known, _)| key.get_ref() == known).ok_or_else(malformed)?;
            *member = Some(Self { value, ..*self }.string()?);
        }
        let [winner, over, within] = members.map(|(_, member)| member);
        Ok(Preference { winner: winner.ok_or_else(malformed)?, over, within })
    }

    fn code(&self) -> Result<String, Problem> {
        known_code(&self.string()?).map_err(|error| self.locate(error))
    }
}
