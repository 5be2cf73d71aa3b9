//! Problems as data.
//!
//! A [`Problem`] holds bytes of files, the mod to blame and perhaps a fix. Lines, columns and excerpts are worked out
//! only when it leaves the library, as a [`Diagnostic`](crate::Diagnostic). Its message is for people: code that must
//! tell problems apart asks for the [`Code`] or the [`Cause`].
//!
//! The mod to blame is the one whose patch or script was running, and need not own the file. A fix is safe or a guess.
//! The language server needs a problem's bytes and not its lines, and sees it through `editor::Finding`.
//!
//! A *refusal* is an error at which the game gives up before it has loaded the sources. It ends most jobs. `check`,
//! `report` and `diagnose` go past it, so that it hides nothing else.

pub(crate) mod code;
pub(crate) mod dialect_code;
mod entry;
mod fix;
mod location;

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) use entry::{BookEntry, Code, Section, codes};
pub use fix::{Fix, Rename, Safety, TextEdit};
pub(crate) use location::Location;

use crate::base::disk::shown_path;
use crate::base::held::is_held;
use crate::base::path::AssetPath;
use crate::base::text::{Foreign, Origin, Owner, TextFile};

/// How much a [`Diagnostic`](crate::Diagnostic) matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// Worth knowing; nothing is wrong.
    Note,
    /// The game carries on, but probably not as the author meant.
    Warning,
    /// The game logs an error or refuses to start.
    Error,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        })
    }
}

/// What a fault in the content means for the game.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Effect {
    /// The game does not start.
    Fatal,
    /// The game starts and logs it, and the thing is missing or replaced.
    Logged,
    /// The start is clean. It shows when the thing is made, drawn or used.
    AtUse,
    /// Nothing is logged.
    Silent,
}

impl Effect {
    /// A key that sorts the gravest first, and no effect last.
    pub(crate) fn rank(effect: Option<Self>) -> impl Ord {
        (effect.is_none(), effect)
    }
}

/// What a problem comes down to, where other code needs to know.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Cause {
    /// No source had this asset when it was wanted.
    AbsentAsset(AssetPath),
    /// A mod requires the game's own assets, which are not among the sources.
    AbsentGame,
    /// Mods require one of this name, which is not among the sources.
    AbsentMod(String),
    /// These mods depend on each other in a circle.
    Circle(Vec<Owner>),
    /// The game does not start where letter case matters.
    FatalOnLinux,
    /// A folder that holds mods was named as if it were one.
    ModsNotLoaded,
    /// A fault of the content, with the key, name or path that it is about.
    Content(String),
    /// A script took a path from a list of assets that was empty.
    EmptyListing,
    /// The value being patched had nothing at this JSON pointer.
    AbsentValue(String),
    /// Something failed, perhaps because one of these ways led to nothing, or to another kind of value. Each is a JSON
    /// pointer, or without the first `/` the end of one. A `*` stands for any step.
    AbsentKey(Vec<String>),
    /// The array at the JSON pointer `list` had no element that matched a `search`.
    AbsentElement {
        list: String,
        #[serde(with = "crate::base::stored::json")]
        search: serde_json::Value,
        exact: bool,
    },
}

/// One problem, and the error type inside the library. Read it through the fields of [`ProblemData`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Problem(Box<ProblemData>);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct ProblemData {
    pub(crate) severity: Severity,
    pub(crate) code: Code,
    pub(crate) message: String,
    pub(crate) cause: Option<Cause>,
    pub(crate) effect: Option<Effect>,
    /// The game gives up before it has loaded the sources.
    pub(crate) is_refusal: bool,
    pub(crate) location: Option<Location>,
    /// A remark on the text at `location`.
    pub(crate) label: Option<String>,
    /// Other text that has a part in it, each with a label that reads on with "at file:line".
    pub(crate) related: Vec<(Location, String)>,
    /// The mod whose patch or script was running. See [`Problem::culprit`].
    blame: Option<Owner>,
    /// The asset that was being made.
    pub(crate) asset: Option<String>,
    /// The engines that have it, if several were asked for.
    pub(crate) engines: Vec<String>,
    pub(crate) notes: Vec<String>,
    pub(crate) hint: Option<String>,
    pub(crate) fix: Option<Fix>,
    /// The string that was probably meant, while it is not yet known where the wrong one stands.
    meant: Option<String>,
}

impl Deref for Problem {
    type Target = ProblemData;

    fn deref(&self) -> &ProblemData {
        &self.0
    }
}

/// Making a problem.
impl Problem {
    pub(crate) fn new(severity: Severity, code: Code, message: impl Into<String>) -> Self {
        Self(Box::new(ProblemData {
            severity,
            code,
            message: message.into(),
            cause: None,
            effect: None,
            is_refusal: false,
            location: None,
            label: None,
            related: Vec::new(),
            blame: None,
            asset: None,
            engines: Vec::new(),
            notes: Vec::new(),
            hint: None,
            fix: None,
            meant: None,
        }))
    }

    pub(crate) fn error(code: Code, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, code, message)
    }

    pub(crate) fn warning(code: Code, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, code, message)
    }

    pub(crate) fn note(code: Code, message: impl Into<String>) -> Self {
        Self::new(Severity::Note, code, message)
    }

    /// An error in what was asked for, as opposed to one in a mod.
    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::error(code::USAGE, message)
    }

    /// A file that the system would not let us `verb`.
    pub(crate) fn io(verb: &str, file: impl fmt::Display, error: &std::io::Error) -> Self {
        let file = shown_path(file.to_string());
        let problem = Self::error(code::FILE_ACCESS, format!("cannot {verb} {file}: {error}"));
        let problem = problem.in_file(&Origin::file(file));
        if is_held(error) {
            problem.with_hint("if a program has it open, such as the game, close that")
        } else {
            problem
        }
    }

    /// A file of more than `limit` bytes.
    pub(crate) fn too_large(origin: &Origin, limit: usize) -> Self {
        let message = format!("the file is larger than the limit of {} MiB for reading it whole", limit >> 20);
        Self::error(code::LIMIT_EXCEEDED, message).in_file(origin)
    }

    /// A file that is not UTF-8.
    pub(crate) fn encoding(file: &Arc<TextFile>, foreign: Foreign) -> Self {
        let message = format!("the game refuses this file because it is in {}, not UTF-8", foreign.name());
        // A code page is only ever a guess.
        let safety = if matches!(foreign, Foreign::Legacy { .. }) { Safety::Guess } else { Safety::Safe };
        Self::error(code::ENCODING, message)
            .at(Location::span(file, foreign.offset()..foreign.offset() + 1))
            .with_hint("save it as UTF-8")
            // Where decoding lost a character, the file's bytes are all that is left of it.
            .with_fix((!file.text.contains('\u{fffd}')).then(|| Fix::recoding(safety, &file.origin.file)))
    }

    /// A warning that the `game` does one thing where xStarbound's `manual` says another.
    pub(crate) fn surprise(game: &str, manual: &str, hint: &str) -> Self {
        Self::warning(code::MANUAL_DIFFERS, game)
            .with_note(format!("xStarbound's manual says {manual}"))
            .with_hint(hint)
    }
}

/// Asking about a problem.
impl Problem {
    pub(crate) fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub(crate) fn is(&self, code: Code) -> bool {
        self.code == code
    }

    pub(crate) fn is_fatal(&self) -> bool {
        self.effect == Some(Effect::Fatal)
    }

    /// Whether it is of a file that the game refuses, and that can be read all the same.
    pub(crate) fn is_repair(&self) -> bool {
        self.is(code::JSON_REPAIRED) || self.is(code::ENCODING)
    }

    /// Whether the same input might not cause it again.
    pub(crate) fn is_transient(&self) -> bool {
        [code::FILE_ACCESS, code::SCRIPT_TIMEOUT, code::SCRIPT_MEMORY].contains(&self.code)
    }

    /// The file that it points into.
    pub(crate) fn origin(&self) -> Option<&Origin> {
        self.location.as_ref().map(Location::origin)
    }

    /// Whether it points at text, and not only at a file.
    pub(crate) fn has_range(&self) -> bool {
        matches!(self.location, Some(Location::Bytes(..)))
    }

    /// The mod at fault: the one whose patch or script was running, or else the one that holds the file.
    pub(crate) fn culprit(&self) -> Option<&Owner> {
        self.blame.as_ref().or_else(|| self.origin()?.owner.as_ref())
    }

    /// Whether two problems are one fault, although one of them may know more of its consequences.
    pub(crate) fn repeats(&self, other: &Self) -> bool {
        self.code == other.code && self.location == other.location && self.message == other.message
    }
}

/// Adding to a problem.
impl Problem {
    /// Turns the game's refusal of a file into a warning that it was read anyway.
    pub(crate) fn repaired(self) -> Self {
        self.with_severity(Severity::Warning).with_note("patchbound read it anyway; `--strict` gives the game's result")
    }

    /// Makes an error again of a refusal that was [repaired](Self::repaired).
    pub(crate) fn unrepaired(self) -> Self {
        if self.is_repair() { self.with_severity(Severity::Error) } else { self }
    }

    pub(crate) fn with_severity(mut self, severity: Severity) -> Self {
        self.0.severity = severity;
        self
    }

    pub(crate) fn with_effect(mut self, effect: Effect) -> Self {
        self.0.effect = Some(effect);
        self.with_note(match effect {
            Effect::Fatal => "the game does not start",
            Effect::Logged => "the game starts, but logs an error and goes without this",
            Effect::AtUse => "the game starts, and this shows only in play",
            Effect::Silent => "the game starts, and logs nothing",
        })
    }

    /// Says that the game gives up at this, before it has loaded the sources.
    pub(crate) fn refusing(mut self) -> Self {
        self.0.is_refusal = true;
        self.with_effect(Effect::Fatal)
    }

    /// Makes it fatal if it tells of a [repair](Self::repaired) to a file without which the game does not start.
    pub(crate) fn in_vital_file(self) -> Self {
        if self.is_repair() { self.with_effect(Effect::Fatal) } else { self }
    }

    pub(crate) fn with_cause(mut self, cause: impl Into<Option<Cause>>) -> Self {
        self.0.cause = cause.into();
        self
    }

    pub(crate) fn at(mut self, location: Location) -> Self {
        if let Some(meant) = self.0.meant.take().filter(|_| location.text().starts_with('"')) {
            self.0.fix = Some(Fix::replacing(Safety::Guess, &location, serde_json::Value::from(meant).to_string()));
        }
        self.0.location = Some(location);
        self
    }

    pub(crate) fn in_file(self, origin: &Origin) -> Self {
        self.at(Location::file(origin))
    }

    /// Gives it a location, unless it has one.
    pub(crate) fn or_at(self, location: impl FnOnce() -> Location) -> Self {
        if self.location.is_some() { self } else { self.at(location()) }
    }

    /// Forgets its location, and all that makes sense only there.
    pub(crate) fn unplaced(mut self) -> Self {
        let data = &mut self.0;
        data.location = None;
        data.fix = None;
        data.notes.extend(data.label.take());
        self
    }

    /// Names the mod at fault, unless an inner step already has.
    pub(crate) fn blame(&mut self, owner: &Owner) {
        self.0.blame.get_or_insert_with(|| owner.clone());
    }

    /// [`Self::blame`], for a chain of calls.
    pub(crate) fn blaming(mut self, owner: &Owner) -> Self {
        self.blame(owner);
        self
    }

    /// Names the asset, unless an inner step already has.
    pub(crate) fn for_asset(mut self, asset: &str) -> Self {
        self.0.asset.get_or_insert_with(|| asset.to_owned());
        self
    }

    /// Puts a `subject` before the message.
    pub(crate) fn about(mut self, subject: &str) -> Self {
        self.0.message = format!("{subject}: {}", self.message);
        self
    }

    pub(crate) fn on_engines(mut self, engines: Vec<String>) -> Self {
        let note = format!("found on {}", engines.join(" and "));
        self.0.engines = engines;
        self.with_note(note)
    }

    pub(crate) fn with_label(mut self, label: impl Into<String>) -> Self {
        self.0.label = Some(label.into());
        self
    }

    pub(crate) fn with_related(mut self, location: Location, label: impl Into<String>) -> Self {
        self.0.related.push((location, label.into()));
        self
    }

    pub(crate) fn with_note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    /// Puts these in the place of its notes.
    pub(crate) fn with_notes(mut self, notes: Vec<String>) -> Self {
        self.0.notes = notes;
        self
    }

    /// Says what to do about it.
    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    pub(crate) fn with_fix(mut self, fix: impl Into<Option<Fix>>) -> Self {
        self.0.fix = fix.into();
        self
    }

    /// Adds "did you mean" if there is a suggestion.
    pub(crate) fn suggesting(self, name: Option<impl fmt::Display>) -> Self {
        match name {
            Some(name) => self.with_hint(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// Like [`Self::suggesting`], for a problem that points at a JSON string, or will. Its fix is to write the
    /// suggestion there.
    pub(crate) fn suggesting_string(mut self, text: Option<impl fmt::Display>) -> Self {
        self.0.meant = text.as_ref().map(ToString::to_string);
        match self.0.location.take() {
            Some(location) => self.suggesting(text).at(location),
            None => self.suggesting(text),
        }
    }
}
