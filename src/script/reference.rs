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
    /// The letter for it in the book. The other restrictions go without saying there.
    fn mark(self) -> Option<&'static str> {
        match self {
            Self::Xstarbound => Some("X"),
            Self::Openstarbound => Some("O"),
            Self::LoadScripts => Some("L"),
            Self::Patchbound | Self::Tests => None,
        }
    }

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

    /// The book's page of functions.
    pub fn page(&self) -> String {
        let of_pluto: Vec<_> = self.pluto.split_whitespace().filter(|name| !name.contains('.')).collect();
        let mut text = format!(
            "{PAGE_OPENING}\nBeside Lua's own, xStarbound has Pluto's additions to the libraries, and `{}`. \
            While assets load, no engine has `{}`.\n",
            of_pluto.join(" "),
            self.withheld
        );
        let (of_tests, names): (Vec<_>, Vec<_>) =
            self.names.iter().partition(|one| one.only.contains(&Restriction::Tests));
        let classes: Vec<_> = names.iter().filter(|one| one.class.is_some()).collect();
        let is_global = |one: &&&ApiName| one.class.is_none() && classes.iter().all(|class| !one.is_in(class));
        text += &format!("\n## Globals\n\n{}", entries(names.iter().filter(is_global).copied(), ""));
        for class in &classes {
            let members = names.iter().copied().filter(|one| one.is_in(class));
            let _ = write!(text, "\n## {}\n\n{}\n\n{}", class.name, class.prose(), entries(members, &class.name));
        }
        let _ = write!(text, "\n## In tests\n\n{}\n## Tables\n", entries(of_tests.into_iter(), ""));
        for record in &self.records {
            let _ = write!(text, "\n`{}` has:\n\n", record.name);
            for field in &record.fields {
                let _ = match field.as_slice() {
                    [name, _, about] => writeln!(text, "- `{name}`: {about}"),
                    [name, kind] => writeln!(text, "- `{name}`: `{kind}`"),
                    _ => Ok(()),
                };
            }
        }
        text
    }
}

const PAGE_OPENING: &str = "\
# Lua functions

<!-- Generated from src/script/api.toml. To update: UPDATE_BOOK=1 cargo test book:: -->

Only xStarbound has the names that are marked **X**, only OpenStarbound those with **O**, and only load scripts those
with **L**. An argument with `?` is optional. [Lua completion](editor.md#lua-completion) adds the types.
";

/// The book's list of some names, without their `owner`. What is said of an argument is not said again in one list.
fn entries<'a>(names: impl Iterator<Item = &'a ApiName>, owner: &str) -> String {
    let mut text = String::new();
    let mut explained = HashSet::default();
    let names: Vec<_> = names.collect();
    // The words on a class say so if one engine has all of it.
    let is_of_all = |restriction| names.iter().all(|one| one.only.contains(restriction));
    for one in &names {
        let name = one.name[owner.len()..].trim_start_matches(['.', ':']);
        let _ = write!(text, "- `{name}{}`", one.signature());
        let marks: Vec<_> = one.only.iter().filter(|only| !is_of_all(only)).filter_map(|only| only.mark()).collect();
        if !marks.is_empty() {
            let _ = write!(text, " ({})", marks.join(", "));
        }
        let _ = write!(text, ": {}", one.prose());
        for parameter in &one.takes {
            if let [name, _, about] = parameter.as_slice()
                && explained.insert((name, about))
            {
                let _ = write!(text, " `{name}`: {about}");
            }
        }
        text.push('\n');
    }
    text
}

impl ApiName {
    pub(super) fn parameters(&self) -> impl Iterator<Item = &str> {
        self.takes.iter().filter_map(|parameter| Some(parameter.first()?.as_str()))
    }

    /// What it is about, on one line.
    fn prose(&self) -> String {
        self.about.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    fn is_in(&self, class: &Self) -> bool {
        self.name.strip_prefix(&class.name).is_some_and(|rest| rest.starts_with(['.', ':']))
    }

    /// Such as `(path, withSources?)`. It is empty for a name that is no function.
    fn signature(&self) -> String {
        if self.value.is_some() {
            return String::new();
        }
        let shown = |parameter: &Typed| match parameter.as_slice() {
            [name, kind, ..] if kind.ends_with('?') => format!("{name}?"),
            _ => parameter.first().cloned().unwrap_or_default(),
        };
        format!("({})", self.takes.iter().map(shown).collect::<Vec<_>>().join(", "))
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
