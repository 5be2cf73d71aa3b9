//! What can be told of a value without running the script.

use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Guess {
    Unknown,
    Nil,
    Bool(bool),
    /// True or false.
    Flag,
    /// It may be what came of a test for the engine, as in `xsb and 1`.
    Answer,
    Text(Rc<str>),
    /// A number, or a table that the function has made.
    Own,
    /// The table of globals.
    Globals,
    /// What the engine gives under this name, such as `assets` or `assets.json`.
    Given(Rc<str>),
    /// What came of reading a name that has no value, at this line.
    Absent(Rc<str>, usize),
    /// One of the script's functions, by its index.
    Closure(usize),
    /// A method of this name, of any object.
    Method(Rc<str>),
    /// The first argument of `patch`, or a part of it.
    Subject,
    /// What `assets.json` gave, or a part of it.
    Asset,
    /// Something in `shared`, which another mod may have put there.
    Foreign,
}

impl Guess {
    /// Takes in that the value may also be `other`. Gives whether less is known now.
    pub(super) fn widen(&mut self, other: &Self) -> bool {
        let wider = match (&*self, other) {
            (own, other) if own == other => return false,
            (Self::Answer, _) | (_, Self::Answer) => Self::Answer,
            (Self::Bool(_) | Self::Flag, Self::Bool(_) | Self::Flag) => Self::Flag,
            _ => Self::Unknown,
        };
        std::mem::replace(self, wider) != *self
    }

    /// Whether it passes an `if`, where that is known.
    pub(super) fn truth(&self) -> Option<bool> {
        match self {
            Self::Nil | Self::Absent(..) => Some(false),
            Self::Bool(flag) => Some(*flag),
            Self::Given(name) => Some(&**name != "null"),
            Self::Text(_) | Self::Globals | Self::Closure(_) => Some(true),
            _ => None,
        }
    }

    /// Whether two values are equal, where that is known.
    pub(super) fn equals(&self, other: &Self) -> Option<bool> {
        let is_nil = |guess: &Self| matches!(guess, Self::Nil | Self::Absent(..));
        match (self, other) {
            (Self::Text(own), Self::Text(other)) => Some(own == other),
            (Self::Bool(own), Self::Bool(other)) => Some(own == other),
            _ if is_nil(self) => other.truth().map(|_| is_nil(other)),
            _ if is_nil(other) => self.truth().map(|_| false),
            _ => None,
        }
    }

    /// Whether it is a table in which a script can look up what the engine has.
    pub(super) fn holds_api(&self) -> bool {
        *self == Self::Globals || matches!(self, Self::Given(name) if &**name != "shared")
    }

    pub(super) fn is_json(&self) -> bool {
        matches!(self, Self::Subject | Self::Asset)
    }

    /// The name that it was read by, if that is no variable of the script's.
    pub(super) fn name(&self) -> Option<&str> {
        match self {
            Self::Given(name) | Self::Absent(name, _) => Some(name),
            _ => None,
        }
    }
}
