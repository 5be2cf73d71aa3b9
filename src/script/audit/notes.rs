//! What a walk through one function has seen.

use std::rc::Rc;

use foldhash::HashSet;

use super::names::Assigned;

/// Names are spelled as in [`Assigned`], and functions go by their index in the script.
#[derive(Default)]
pub(super) struct Notes {
    pub(super) reads: HashSet<Rc<str>>,
    pub(super) assigned: Assigned,
    pub(super) requires: Vec<Rc<str>>,
    /// The functions that it calls.
    pub(super) uses: Vec<usize>,
    /// Those that it hands on, to `pcall` or to code that may test the engine first.
    pub(super) protects: Vec<usize>,
    pub(super) stores: Vec<StoredFunction>,
    /// Those that it gives to `assets.byExtension`, each with its line.
    pub(super) extensions: Vec<(Rc<str>, usize)>,
    pub(super) slips: Vec<(Slip, usize)>,
    /// The absent names that it tests for.
    pub(super) tested: HashSet<Rc<str>>,
    pub(super) has_condition: bool,
    /// It tests for something that is not everywhere.
    pub(super) tests_engine: bool,
    /// The names under which it stores true or false.
    pub(super) flags: Vec<Rc<str>>,
    /// It hands on true or false in another way that the walk cannot follow.
    pub(super) passes_flag: bool,
    /// It tells the engines apart by other means.
    pub(super) tests_engine_unseen: bool,
    /// The keys under which it stores `null`, and whether it does more with it than that and comparing.
    pub(super) null_keys: Vec<Rc<str>>,
    pub(super) passes_null: bool,
    pub(super) edits_subject: bool,
    pub(super) returns_value: bool,
}

pub(super) struct StoredFunction {
    pub(super) body: usize,
    /// `None` for a key that is not known.
    pub(super) name: Option<Rc<str>>,
    /// It lies in a table of the script's own or in a library, where it may be found without its name.
    pub(super) is_in_table: bool,
}

/// What may be a mistake.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Slip {
    /// A name without a value is used. If it is indexed by a name, that is `member`.
    Absent {
        name: Rc<str>,
        member: Option<Rc<str>>,
    },
    /// No object of the engine's has this method.
    Method(Rc<str>),
    /// A function of `table` is called as a method of a JSON table.
    MethodOfJson(Rc<str>),
    ComparedWithNull {
        is_json: bool,
    },
    /// A function or method that only makes a new value is called as a statement.
    ResultDropped(Rc<str>),
    /// A function of the engine's is called with this literal, which it cannot take, for a reason.
    Argument {
        function: Rc<str>,
        why: String,
        hint: &'static str,
    },
}
