//! Reading a mod's `ccmod.json` or `package.json`.

use camino::Utf8Path;
use nodejs_semver::{Range, Version};
use serde_json::Value;

use crate::base::path::{has_suffix, inner_path};
use crate::base::problem::{Problem, code, dialect_code};
use crate::base::text::{Origin, Owner, shorten};
use crate::formats::json::{Document, Spot, kind};
use crate::load::order::{Group, LATE_PHASES, Mod};
use crate::load::source::{Opening, Package, Source};

/// In order of preference. The two are never combined.
pub(super) const MANIFEST_NAMES: [&str; 2] = ["ccmod.json", "package.json"];
pub(super) const CCMOD: &str = ".ccmod";

/// A mod that has no place yet.
pub(super) struct Manifest {
    pub(super) inner: Mod,
    pub(super) id: String,
    /// The name of its folder, or of its zip less the ending.
    pub(super) stem: String,
    pub(super) version: Version,
    pub(super) needs: Vec<Need>,
    /// The scripts that only the game can run, each after its phase.
    pub(super) javascript: Vec<String>,
    /// Its place in the loader's list: whether it has a `ccmod.json`, whether it is a zip, and its file name.
    pub(super) listing: (bool, bool, String),
}

/// A dependency.
pub(super) struct Need {
    pub(super) id: String,
    pub(super) range: Range,
    /// The range as it is written.
    pub(super) text: String,
    pub(super) optional: bool,
    pub(super) spot: Spot,
}

impl Manifest {
    /// An error means that this mod is not loaded.
    pub(super) fn open(path: &Utf8Path, opening: &Opening, found: &mut Vec<Problem>) -> Result<Self, Problem> {
        let package = Package::open(path, opening, found)?;
        let Some(name) = MANIFEST_NAMES.into_iter().find(|name| package.has(name)) else {
            let message = format!("{path} has no `ccmod.json` or `package.json` at its top");
            return Err(Problem::warning(code::METADATA_MISPLACED, message)
                .in_file(&Origin::file(path.as_str()))
                .with_hint("a mod's files must not be wrapped in another folder"));
        };
        let (origin, bytes) = package.read(name, None)?;
        let document = Document::parse(origin, bytes, opening.grammar, found)?;
        let fields = Fields { value: &document.value, spot: &document.spot, modern: name == MANIFEST_NAMES[0] };
        if !document.value.is_object() {
            return Err(mistyped(&document.value, &document.spot, "a manifest", "an object"));
        }
        let file_name = file_name(path);
        let is_ccmod = package.is_zip() && has_suffix(&file_name, CCMOD);
        let stem = if is_ccmod { &file_name[..file_name.len() - CCMOD.len()] } else { &file_name };
        let id = fields.text(if fields.modern { "id" } else { "name" })?.unwrap_or(stem);
        let label = fields.title().unwrap_or(id);
        let listing = (fields.modern, package.is_zip(), file_name.clone());

        let describe = |found: &mut Vec<Problem>| -> Result<Self, Problem> {
            let version = fields.version(found)?;
            let needs = fields.needs()?;
            let (groups, javascript) = fields.scripts()?;
            let source = package.into_source(&fields.asset_folder()?, label.to_owned(), document.clone(), found)?;
            found.extend(fields.missing_assets(&source));
            let inner = Mod { name: Some(id.to_owned()), groups, ..Mod::bare(source) };
            Ok(Self { inner, id: id.to_owned(), stem: stem.to_owned(), version, needs, javascript, listing })
        };
        // From here on the mod has a name to blame.
        let owner = Owner { path: path.to_string(), label: label.to_owned() };
        let mut warnings = Vec::new();
        let described = describe(&mut warnings);
        found.extend(warnings.into_iter().map(|warning| warning.blaming(&owner)));
        described.map_err(|error| error.blaming(&owner))
    }

    pub(super) fn label(&self) -> &str {
        &self.inner.source.label
    }
}

/// A path such as `.` has its name only on the disk.
fn file_name(path: &Utf8Path) -> String {
    match path.file_name() {
        Some(name) => name.to_owned(),
        None => path.canonicalize_utf8().unwrap_or_default().file_name().unwrap_or_default().to_owned(),
    }
}

struct Fields<'a> {
    value: &'a Value,
    spot: &'a Spot,
    /// The manifest is a `ccmod.json`.
    modern: bool,
}

impl<'a> Fields<'a> {
    fn text(&self, key: &str) -> Result<Option<&'a str>, Problem> {
        match &self.value[key] {
            Value::Null => Ok(None),
            Value::String(text) => Ok(Some(text.as_str()).filter(|text| !text.is_empty())),
            other => Err(mistyped(other, &self.spot.child(key), &format!("`{key}`"), "a string")),
        }
    }

    /// A member that names something inside the mod.
    fn path(&self, key: &str) -> Result<Option<String>, Problem> {
        let refuse = |fault| {
            Problem::error(code::METADATA_INVALID, format!("the path in `{key}` {fault}"))
                .at(self.spot.child(key).location())
        };
        self.text(key)?.map(inner_path).transpose().map_err(refuse)
    }

    fn title(&self) -> Option<&'a str> {
        let keys: &[_] = if self.modern { &["title"] } else { &["displayName", "ccmodHumanName"] };
        let titles = keys.iter().map(|key| &self.value[key]);
        let texts = titles.filter_map(|title| title.as_str().or_else(|| title["en_US"].as_str()));
        texts.map(str::trim).find(|text| !text.is_empty())
    }

    fn version(&self, found: &mut Vec<Problem>) -> Result<Version, Problem> {
        let text = self.text("version")?.unwrap_or("0.0.0");
        Ok(Version::parse(text).unwrap_or_else(|_| {
            let message = format!("`{}` is not a version, so it counts as 0.0.0", shorten(text, 60));
            let warning = Problem::warning(code::METADATA_INVALID, message).at(self.spot.child("version").location());
            found.push(warning.with_hint("a version has three numbers, as in `1.0.0`"));
            Version::from((0_u64, 0_u64, 0_u64))
        }))
    }

    fn needs(&self) -> Result<Vec<Need>, Problem> {
        let key = if self.value["ccmodDependencies"].is_null() { "dependencies" } else { "ccmodDependencies" };
        let spot = self.spot.child(key);
        match &self.value[key] {
            Value::Null => Ok(Vec::new()),
            Value::Array(items) if items.is_empty() => Ok(Vec::new()),
            Value::Object(needs) => needs.iter().map(|(id, range)| need(id, range, spot.child(id.as_str()))).collect(),
            other => Err(mistyped(other, &spot, &format!("`{key}`"), "an object")),
        }
    }

    /// The Lua scripts, and a description of each of the others.
    fn scripts(&self) -> Result<(Vec<Group>, Vec<String>), Problem> {
        let (mut groups, mut javascript) = (Vec::new(), Vec::new());
        for &phase in &LATE_PHASES[1..] {
            let key = if phase == "poststart" && !self.modern && self.value[phase].is_null() { "main" } else { phase };
            match self.path(key)? {
                Some(path) if has_suffix(&path, ".lua") => {
                    groups.push(Group { phase, scripts: vec![(path, self.spot.child(key))] });
                }
                Some(path) => javascript.push(format!("{phase} `{path}`")),
                None => {}
            }
        }
        Ok((groups, javascript))
    }

    fn asset_folder(&self) -> Result<String, Problem> {
        let chosen = if self.modern { self.path("assetsDir")? } else { None };
        Ok(chosen.unwrap_or_else(|| "assets".to_owned()))
    }

    fn missing_assets(&self, source: &Source) -> Vec<Problem> {
        let has = |path: &str| source.find(&format!("/{path}")).is_some();
        let listed = self.value["assets"].as_array().into_iter().flatten().enumerate();
        let mut warnings = Vec::new();
        for (index, item) in listed {
            let Some(text) = item.as_str() else { continue };
            if !inner_path(text).is_ok_and(|path| has(&path) || path.strip_prefix("assets/").is_some_and(has)) {
                let message = format!("`assets` lists `{}`, which is not in the asset folder", shorten(text, 200));
                let location = self.spot.child("assets").child(index).location();
                warnings.push(Problem::warning(dialect_code::MOD_ASSET_MISSING, message).at(location));
            }
        }
        warnings
    }
}

fn need(id: &str, value: &Value, spot: Spot) -> Result<Need, Problem> {
    let (range, at) =
        if value.is_object() { (&value["version"], spot.child("version")) } else { (value, spot.clone()) };
    let text = match range {
        Value::Null if value.is_object() => "*",
        other => other.as_str().ok_or_else(|| mistyped(other, &at, "a version range", "a string"))?,
    };
    let range = Range::parse(text).map_err(|_| {
        Problem::error(code::METADATA_INVALID, format!("`{}` is not a version range", shorten(text, 60)))
            .at(at.location())
            .with_hint("ranges are npm's, such as `^1.2.0`, `>=1.4` or `*`")
    })?;
    Ok(Need { id: id.to_owned(), range, text: text.to_owned(), optional: value["optional"] == true, spot })
}

fn mistyped(value: &Value, spot: &Spot, what: &str, wanted: &str) -> Problem {
    Problem::error(code::METADATA_INVALID, format!("{what} must be {wanted}, not {}", kind(value))).at(spot.location())
}
