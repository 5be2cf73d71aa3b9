//! The names that a script can count on.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use mlua::{Table, Value};

use super::guess::Guess;
use crate::base::rules::Rules;
use crate::script::reference::{ApiReference, Restriction};

/// What an engine gives to one kind of script.
pub(super) struct Provided {
    /// Each global, and each member of a library as `library.name`, with its type.
    types: HashMap<Rc<str>, &'static str>,
    /// The names that can follow a `:`.
    pub(super) methods: HashSet<String>,
}

impl Provided {
    /// `globals` are those of a new context.
    pub(super) fn new(globals: &Table, rules: &Rules) -> mlua::Result<Self> {
        let mut provided = Self { types: HashMap::default(), methods: HashSet::default() };
        globals.for_each(|name: String, value: Value| {
            if let Value::Table(library) = &value {
                library.for_each(|member: String, value: Value| {
                    provided.types.insert(format!("{name}.{member}").into(), value.type_name());
                    // Pluto's tables and objects have the functions of their libraries as methods.
                    provided.methods.extend(Some(member).filter(|_| name == "string" || rules.lua.pluto));
                    Ok(())
                })?;
            }
            provided.types.insert(name.into(), value.type_name());
            Ok(())
        })?;
        let is_here = |only: &[Restriction]| rules.lua.pluto || !only.contains(&Restriction::Xstarbound);
        let of_objects = ApiReference::get().names.iter().filter(|one| is_here(&one.only));
        provided.methods.extend(of_objects.filter_map(|one| Some(one.name.split_once(':')?.1.to_owned())));
        Ok(provided)
    }

    pub(super) fn type_of(&self, name: &str) -> Option<&'static str> {
        self.types.get(name).copied()
    }

    /// The globals, or with the name of a library its members.
    pub(super) fn inside<'a>(&'a self, library: Option<&'a str>) -> impl Iterator<Item = &'a str> {
        self.types.keys().filter_map(move |name| match name.split_once('.') {
            Some((owner, member)) => Some(member).filter(|_| Some(owner) == library),
            None => Some(&**name).filter(|_| library.is_none()),
        })
    }
}

/// The names to which scripts assign, on any line: `name`, `library.name`, or `.name` for a field of any table.
/// [`ANY`] in the place of the last part stands for names that are worked out as the script runs.
pub(super) type Assigned = HashSet<Rc<str>>;

pub(super) const ANY: &str = "*";

/// The names as one context sees them.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub(super) provided: &'a Provided,
    /// By the context's own scripts, and by those of all contexts, which share the libraries. `None` while that is
    /// being found out, so that no name is sure to be absent.
    pub(super) assigned: Option<(&'a Assigned, &'a Assigned)>,
}

impl Scope<'_> {
    pub(super) fn global(self, name: &Rc<str>, line: usize) -> Guess {
        if self.provided.types.contains_key(name) && !name.contains('.') {
            return Guess::Given(Rc::clone(name));
        }
        match self.assigned {
            Some((own, _)) if own.contains(name) || own.contains(ANY) => Guess::Unknown,
            _ => Guess::Absent(Rc::clone(name), line),
        }
    }

    /// A member of something that the engine gives.
    pub(super) fn member(self, owner: &str, member: &str, line: usize) -> Guess {
        let name: Rc<str> = format!("{owner}.{member}").into();
        if self.provided.types.contains_key(&name) {
            return Guess::Given(name);
        }
        let is_library = self.provided.type_of(owner) == Some("table") && owner != "shared" && !owner.contains('.');
        let may_be_added = self.assigned.is_some_and(|(own, all)| {
            // Helpers add to the language's libraries, and leave the engine's alone.
            let by_unseen_script = own.contains(ANY) && !matches!(owner, "assets" | "sb");
            by_unseen_script || own.contains(owner) || all.contains(&name) || all.contains(&*format!("{owner}.{ANY}"))
        });
        if is_library && !may_be_added { Guess::Absent(name, line) } else { Guess::Unknown }
    }

    /// Whether a script may have given a table a field of this name.
    pub(super) fn may_have_field(self, name: &str) -> bool {
        self.assigned.is_none_or(|(own, all)| own.contains(ANY) || all.contains(&*format!(".{name}")))
    }
}

/// Whether a word suggests that a script is telling the engines apart by it.
pub(super) fn hints_at_engine(text: &str) -> bool {
    const LONGEST: usize = 200;
    let has = |word: &&str| text.as_bytes().windows(word.len()).any(|part| part.eq_ignore_ascii_case(word.as_bytes()));
    text.len() <= LONGEST && ["xsb", "osb", "opensb", "xstarbound", "openstarbound"].iter().any(has)
}

/// Another fork may have any function in its libraries.
pub(super) fn may_tell_engines_apart(name: &str) -> bool {
    name.contains('.') || ApiReference::get().is_elsewhere(name)
}
