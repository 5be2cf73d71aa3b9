//! What scripts can call, as data: `api.toml`, and the texts that are made of it.

use std::fmt::Write;
use std::sync::{LazyLock, OnceLock};

use foldhash::HashSet;
use serde::Deserialize;

/// Everything that the engines give scripts beyond the language itself.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ApiReference {
    /// The names of the standard libraries that only xStarbound has. A library stands for all that is in it.
    pluto: String,
    /// Globals that scripts have elsewhere, but not while assets load.
    pub(super) withheld: String,
    /// Names, each with the type that it stands for and what that is.
    aliases: Vec<Typed>,
    records: Vec<RecordType>,
    /// Every global, function and method.
    pub names: Vec<ApiName>,
    #[serde(skip)]
    elsewhere: OnceLock<HashSet<String>>,
}

/// A name, a type, and perhaps some words on it.
type Typed = Vec<String>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RecordType {
    name: String,
    fields: Vec<Typed>,
}

/// A global, a function or a method.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ApiName {
    /// Such as `shared`, `assets.json` or `Image:size`.
    pub name: String,
    #[serde(default)]
    about: String,
    /// All of these must hold where it is used.
    #[serde(default)]
    pub only: Vec<Restriction>,
    /// For a name that is no function: its type, or the class that it is.
    #[serde(rename = "type")]
    kind: Option<String>,
    class: Option<String>,
    /// It is a class of objects, and no global.
    #[serde(default)]
    pub local: bool,
    generic: Option<String>,
    #[serde(default)]
    takes: Vec<Typed>,
    #[serde(default)]
    gives: Vec<String>,
    /// What people write when they mean it.
    #[serde(default)]
    pub(super) mistaken: Vec<String>,
    /// What the definitions assign to a name that is no function.
    value: Option<String>,
}

/// Where a name exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[allow(missing_docs, reason = "`words` says what each is")]
pub enum Restriction {
    Xstarbound,
    Openstarbound,
    LoadScripts,
    Patchbound,
    Tests,
}

impl Restriction {
    fn words(self) -> &'static str {
        match self {
            Self::Xstarbound => "xStarbound",
            Self::Openstarbound => "OpenStarbound",
            Self::LoadScripts => "load scripts",
            Self::Patchbound => "patchbound",
            Self::Tests => "tests",
        }
    }
}

impl ApiReference {
    /// The one that the program was built with.
    pub fn get() -> &'static Self {
        // The tests show that it parses.
        static REFERENCE: LazyLock<ApiReference> =
            LazyLock::new(|| toml::from_str(include_str!("api.toml")).unwrap_or_default());
        &REFERENCE
    }

    /// The names that have this restriction, those of Pluto's libraries included.
    pub(super) fn only_in(&self, restriction: Restriction) -> impl Iterator<Item = &str> {
        let of_pluto = self.pluto.split_whitespace().filter(move |_| restriction == Restriction::Xstarbound);
        let own = self.names.iter().filter(move |one| one.only.contains(&restriction) && !one.local);
        own.map(|one| one.name.as_str()).chain(of_pluto)
    }

    pub(super) fn is_only_in(&self, name: &str, restriction: Restriction) -> bool {
        self.only_in(restriction).any(|other| other == name)
    }

    pub(super) fn named(&self, name: &str) -> Option<&ApiName> {
        self.names.iter().find(|one| one.name == name)
    }

    /// The name that people mean when they write this one.
    pub(super) fn meant_by(&self, name: &str) -> Option<&str> {
        self.names.iter().find(|one| one.mistaken.iter().any(|other| other == name)).map(|one| one.name.as_str())
    }

    /// Whether some scripts have this name and others do not.
    pub(super) fn is_elsewhere(&self, name: &str) -> bool {
        let all = || {
            let restrictions = [Restriction::Xstarbound, Restriction::Openstarbound, Restriction::LoadScripts];
            let restricted = restrictions.into_iter().flat_map(|restriction| self.only_in(restriction));
            restricted.chain(self.withheld.split_whitespace()).map(str::to_owned).collect()
        };
        self.elsewhere.get_or_init(all).contains(name)
    }

    /// The definitions file for the Lua Language Server.
    pub fn definitions(&self) -> String {
        let mut text =
            "---@meta\n\n-- What patch scripts and load scripts can call. patchbound writes this file.\n\n".to_owned();
        text.extend(self.aliases.iter().map(|alias| format!("---@alias {}\n", alias.join(" "))));
        for record in &self.records {
            let _ = write!(text, "\n---@class {}\n", record.name);
            text.extend(record.fields.iter().map(|field| format!("---@field {}\n", field.join(" "))));
        }
        text.extend(self.names.iter().map(|one| format!("\n{}", one.definition())));
        text
    }

    /// The book's table of the names that are not everywhere.
    pub fn restrictions_table(&self) -> String {
        let mut text = "| Only in | Names |\n|---|---|\n".to_owned();
        for restriction in [Restriction::Xstarbound, Restriction::Openstarbound, Restriction::LoadScripts] {
            let own = self.names.iter().filter(|one| one.only.contains(&restriction));
            // A class stands for its methods.
            let names: Vec<_> =
                own.map(|one| one.name.as_str()).filter(|name| !name.starts_with("ByteArray:")).collect();
            let _ = writeln!(text, "| {} | `{}` |", restriction.words(), names.join(" "));
        }
        text
    }
}

impl ApiName {
    pub(super) fn parameters(&self) -> impl Iterator<Item = &str> {
        self.takes.iter().filter_map(|parameter| Some(parameter.first()?.as_str()))
    }

    fn definition(&self) -> String {
        let mut lines: Vec<_> = self.about.lines().map(str::to_owned).collect();
        if !lines.is_empty() && !self.only.is_empty() {
            lines.push(String::new());
        }
        lines.extend(self.only.iter().map(|restriction| format!("Only in: {}.", restriction.words())));
        lines.extend(self.kind.iter().map(|kind| format!("@type {kind}")));
        lines.extend(self.class.iter().map(|class| format!("@class {class}")));
        lines.extend(self.generic.iter().map(|generic| format!("@generic {generic}")));
        lines.extend(self.takes.iter().map(|parameter| format!("@param {}", parameter.join(" "))));
        lines.extend(self.gives.iter().map(|result| format!("@return {result}")));
        let comment: String = lines.iter().map(|line| format!("---{line}\n")).collect();
        let parameters: Vec<_> = self.parameters().collect();
        match &self.value {
            Some(value) => format!("{comment}{}{} = {value}\n", if self.local { "local " } else { "" }, self.name),
            None => format!("{comment}function {}({}) end\n", self.name, parameters.join(", ")),
        }
    }
}
