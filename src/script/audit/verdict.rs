//! From slips to problems: which of them are mistakes, and what to say.

use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashSet;

use super::names::{ANY, Provided};
use super::notes::{Notes, Slip};
use crate::base::problem::{Fix, Location, Problem, Safety, code};
use crate::base::rules::Rules;
use crate::base::text::{TextFile, nearest};
use crate::script::hints::{self, find_word, words};
use crate::script::reference::{ApiReference, Restriction};

/// What all lines of a context have to say on a slip, whether or not they can run.
pub(super) struct Judge<'a> {
    rules: &'static Rules,
    provided: &'a Provided,
    /// It tells the engines apart in a way that the walk cannot follow, so any line may be guarded.
    has_unseen_guard: bool,
    tested: HashSet<&'a str>,
    null_keys: HashSet<&'a str>,
    /// `null` may get anywhere.
    passes_null: bool,
    sets_metatables: bool,
}

impl<'a> Judge<'a> {
    pub(super) fn new(rules: &'static Rules, provided: &'a Provided, all: &[&'a Notes], protected: &[&Notes]) -> Self {
        let is_read = |name: &Rc<str>| name.ends_with(ANY) || all.iter().any(|notes| notes.reads.contains(name));
        let keeps_answer = |notes: &Notes| notes.passes_flag || notes.flags.iter().any(is_read);
        let is_guard = |notes: &&Notes| notes.tests_engine_unseen || (notes.tests_engine && keeps_answer(notes));
        let probes = |notes: &&Notes| notes.reads.iter().any(|name| ApiReference::get().is_elsewhere(name));
        let gets_null = |notes: &&Notes| ["json", "shared"].iter().any(|name| notes.reads.contains(*name));
        Self {
            rules,
            provided,
            has_unseen_guard: all.iter().any(is_guard) || protected.iter().any(probes),
            tested: all.iter().flat_map(|notes| &notes.tested).map(|name| &**name).collect(),
            null_keys: all.iter().flat_map(|notes| &notes.null_keys).map(|key| &**key).collect(),
            sets_metatables: all
                .iter()
                .any(|notes| notes.reads.contains("setmetatable") || notes.reads.contains("getmetatable")),
            passes_null: all.iter().any(|notes| notes.passes_null || gets_null(notes)),
        }
    }

    /// `None` if the slip may be meant. Under `pcall`, a script may be trying what the engine can do.
    pub(super) fn problem(&self, slip: &Slip, line: &Location, is_protected: bool) -> Option<Problem> {
        match slip {
            Slip::Absent { name, member } => self.absent(name, member.as_deref(), line, is_protected),
            _ if is_protected && !matches!(slip, Slip::ComparedWithNull { .. }) => None,
            Slip::Method(name) if self.sets_metatables && self.provided.type_of(&format!("table.{name}")).is_some() => {
                None
            }
            Slip::Method(name) => self.method(name, marked(line, name)?),
            Slip::MethodOfJson(_) if self.sets_metatables => None,
            Slip::MethodOfJson(name) => {
                let message = format!("a table from JSON has no method `{name}`");
                let warning = Problem::warning(code::SCRIPT_FUNCTION_MISSING, message).at(marked(line, name)?);
                Some(warning.with_hint(format!("write `table.{name}(t, ...)`")))
            }
            Slip::ComparedWithNull { is_json } => self.null(*is_json, line),
            Slip::ResultDropped(name) => {
                let message = format!("`{name}` gives a new value and changes nothing, so this line does nothing");
                let warning = Problem::warning(code::SCRIPT_NO_EFFECT, message).at(marked(line, name)?);
                Some(warning.with_hint("assign its result"))
            }
            Slip::Argument { function, why, hint } => {
                let warning = Problem::warning(code::SCRIPT_ARGUMENT, format!("`{function}` cannot work here: {why}"));
                Some(warning.at(marked(line, function).unwrap_or_else(|| line.clone())).with_hint(*hint))
            }
        }
    }

    fn absent(&self, name: &str, member: Option<&str>, line: &Location, is_protected: bool) -> Option<Problem> {
        let is_elsewhere = ApiReference::get().is_elsewhere(name);
        let may_be_guarded = self.has_unseen_guard && (is_elsewhere || self.tested.contains(name));
        // `_` is how people leave an argument out.
        if may_be_guarded || (is_protected && is_elsewhere) || name == "_" {
            return None;
        }
        let place = marked(line, name)?;
        let longer = member.and_then(|member| hints::for_name(&format!("{name}.{member}"), self.rules));
        let hint = longer.or_else(|| hints::for_name(name, self.rules));
        let warning = if is_elsewhere || name.contains('.') {
            Problem::warning(code::SCRIPT_FUNCTION_MISSING, format!("{} no `{name}`", self.who_lacks(name)))
        } else {
            Problem::warning(code::SCRIPT_GLOBAL_UNSET, format!("nothing sets the global `{name}`, so it is nil"))
        };
        let fix = |meant: &str| (place.text() == name).then(|| Fix::replacing(Safety::Guess, &place, meant));
        let warning = warning.at(place.clone());
        if let Some(hint) = hint {
            return Some(warning.with_hint(hint).with_fix(ApiReference::get().meant_by(name).and_then(fix)));
        }
        Some(match self.meant(name, line) {
            Some(meant) => warning.with_fix(fix(&meant)).suggesting(Some(meant)),
            None if name.contains('.') => warning,
            None => warning.with_hint("a `local` lasts only to the end of its block, and text needs quotes"),
        })
    }

    fn who_lacks(&self, name: &str) -> String {
        let api = ApiReference::get();
        let has = |restriction| api.is_only_in(name, restriction);
        if has(if self.rules.lua.pluto { Restriction::Openstarbound } else { Restriction::Xstarbound }) {
            format!("{} has", self.rules.engine)
        } else if has(Restriction::LoadScripts) {
            "patch scripts have".to_owned()
        } else if api.is_elsewhere(name) {
            "while assets load, scripts have".to_owned()
        } else {
            "there is".to_owned()
        }
    }

    /// What a name is a misspelling of.
    fn meant(&self, name: &str, line: &Location) -> Option<String> {
        if let Some((library, member)) = name.split_once('.') {
            // The language's libraries have so many names that one is always near.
            let is_likely = |meant: &&str| matches!(library, "assets" | "sb") || is_one_slip(member, meant);
            return nearest(member, self.provided.inside(Some(library)))
                .filter(is_likely)
                .map(|member| format!("{library}.{member}"));
        }
        let Location::Bytes(file, _) = line else { return None };
        let mut seen = HashSet::default();
        let own: Vec<_> = variables(file).filter(|word| seen.insert(*word)).collect();
        // A variable of this very name is out of its scope here.
        let meant = nearest(name, own.into_iter().chain(self.provided.inside(None)).chain(["true", "false", "nil"]))?;
        Some(meant.to_owned()).filter(|meant| meant != name)
    }

    /// Scripts get objects from many places, so only a method that is known or nearly so counts.
    fn method(&self, name: &str, place: Location) -> Option<Problem> {
        let warning = |message| Problem::warning(code::SCRIPT_FUNCTION_MISSING, message).at(place.clone());
        if let Some(hint) = hints::for_method(name, self.rules) {
            let warning = warning(format!("{} has no method `{name}`", self.rules.engine)).with_hint(hint);
            return Some(warning).filter(|_| !self.has_unseen_guard);
        }
        let meant =
            nearest(name, self.provided.methods.iter().map(String::as_str)).filter(|meant| is_one_slip(name, meant))?;
        let fix = Fix::replacing(Safety::Guess, &place, meant);
        Some(warning(format!("nothing has a method `{name}`")).suggesting(Some(meant)).with_fix(fix))
    }

    fn null(&self, is_json: bool, line: &Location) -> Option<Problem> {
        let place = find_word(line.text(), "null")?;
        let is_compared = |key: &&str| find_word(&line.text()[..place.start], key).is_some();
        let may_be_stored = if is_json { self.null_keys.iter().any(is_compared) } else { !self.null_keys.is_empty() };
        if self.passes_null || may_be_stored || find_word(line.text(), "nil").is_some() {
            return None;
        }
        let place = line.part(place);
        let warning = Problem::warning(code::SCRIPT_NULL, "this value never equals `null`")
            .with_note("a null in JSON reaches Lua as nil, and xStarbound's `null` is not nil")
            .with_fix(Fix::replacing(Safety::Guess, &place, "nil"));
        Some(warning.at(place).with_hint("compare with `nil`, which works on every engine"))
    }
}

fn is_one_slip(written: &str, meant: &str) -> bool {
    strsim::osa_distance(&written.to_lowercase(), &meant.to_lowercase()) <= 1
}

/// Where a line spells a name, or else its last part. `None` for code that the compiler has written itself.
fn marked(line: &Location, name: &str) -> Option<Location> {
    let last = name.rsplit('.').next().unwrap_or(name);
    find_word(line.text(), name).or_else(|| find_word(line.text(), last)).map(|bytes| line.part(bytes))
}

/// The words of a script that stand where variables are declared or given a value.
fn variables(file: &Arc<TextFile>) -> impl Iterator<Item = &str> {
    let declared = file.text.lines().filter_map(|line| match line.split_once("function") {
        Some((before, after)) => Some([before.split('=').next()?, after.split(')').next()?]),
        None => Some([line.split_once(" in ").or_else(|| line.split_once('='))?.0, ""]),
    });
    let is_list_of_names = |text: &&str| !text.contains(['"', '\'', '.', '[', '-']) && !text.contains("if ");
    declared.flatten().filter(is_list_of_names).flat_map(words).filter(|word| !matches!(*word, "local" | "for"))
}
