//! Everything that goes to standard error. A message that cannot be written is dropped: there is nowhere to say so.

mod github;
mod human;
mod progress;
mod verdict;

use std::io::Write;

use anyhow::Result;
use clap::ValueEnum;
use clap::builder::styling::{AnsiColor, Style};
use patchbound::internal::count;
use patchbound::{Answer, Diagnostic, Engine, Severity, printable};
use serde_json::{Value, json};

use super::Status;
pub(super) use github::disarmed;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Human,
    Json,
    Github,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verbosity {
    Quiet,
    Normal,
    Verbose,
}

/// How many problems were reported.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    pub(super) errors: usize,
    pub(super) warnings: usize,
    /// Those that a baseline hid.
    pub(super) hidden: usize,
    /// Those that keep the game from starting, even in mods that are not reported on.
    pub(super) fatal: usize,
}

impl Tally {
    pub(super) fn status(self) -> Status {
        if self.errors == 0 { Status::Clean } else { Status::Errors }
    }

    /// A clause on what the baseline hid, if anything.
    pub(super) fn hidden_in_words(self) -> String {
        if self.hidden == 0 {
            String::new()
        } else {
            format!(", {} hidden by the baseline", count(self.hidden, "problem"))
        }
    }

    pub(super) fn in_words(self) -> String {
        let (errors, warnings) = (count(self.errors, "error"), count(self.warnings, "warning"));
        match (self.errors, self.warnings) {
            (0, 0) if self.hidden > 0 => "no new problems".to_owned(),
            (0, 0) if self.fatal > 0 => "the fault is in another mod".to_owned(),
            (0, 0) => "no problems".to_owned(),
            (0, _) => warnings,
            (_, 0) => errors,
            _ => format!("{errors}, {warnings}"),
        }
    }
}

#[derive(Debug)]
pub(super) struct Printer {
    format: Format,
    verbosity: Verbosity,
    /// People get one line for each problem.
    is_terse: bool,
}

impl Printer {
    pub(super) fn new(format: Format, verbosity: Verbosity) -> Self {
        Self { format, verbosity, is_terse: false }
    }

    /// The same printer, but not so quiet as to hide warnings.
    pub(super) fn showing_warnings(&self) -> Self {
        Self::new(self.format, if self.verbosity == Verbosity::Quiet { Verbosity::Normal } else { self.verbosity })
    }

    /// The same printer, for a command that ends with a verdict: under `--quiet`, that is to stand out.
    pub(super) fn terse_if_quiet(&self) -> Self {
        Self { is_terse: self.verbosity == Verbosity::Quiet, ..*self }
    }

    /// Reports a job's diagnostics, and gives its result.
    pub(super) fn answer<T>(&self, answer: Answer<T>, allow: &[String]) -> Result<(T, Tally)> {
        let tally = self.report(&answer.diagnostics, allow);
        Ok((answer.result?, tally))
    }

    /// Prints and counts diagnostics, less the warnings and notes whose code is in `allow`.
    pub(super) fn report(&self, diagnostics: &[Diagnostic], allow: &[String]) -> Tally {
        let mut shown: Vec<_> = diagnostics.iter().filter(|one| !one.is_allowed_by(allow)).collect();
        let total = |severity| shown.iter().filter(|one| one.severity == severity).count();
        let tally = Tally { errors: total(Severity::Error), warnings: total(Severity::Warning), ..Tally::default() };
        shown.retain(|one| one.is_error() || self.verbosity != Verbosity::Quiet);
        write(&match self.format {
            Format::Human => human::draw_all(&shown, self.verbosity == Verbosity::Verbose, self.is_terse),
            Format::Json => shown.into_iter().map(|one| json_line(to_json(one))).collect(),
            Format::Github => github::annotations(&shown),
        });
        tally
    }

    /// Says why a command could not run.
    pub(super) fn failure(&self, error: anyhow::Error) {
        self.report(&[to_diagnostic(error)], &[]);
    }

    /// The closing line: `verb`, `text` and the tally. As JSON it also has the members of `facts`.
    pub(super) fn summary(&self, verb: &str, text: &str, tally: Tally, facts: Value) {
        self.conclusion(verb, &format!("{text}{}; {}", tally.hidden_in_words(), tally.in_words()), tally, facts);
    }

    /// A closing line whose `text` is all there is to say.
    pub(super) fn conclusion(&self, verb: &str, text: &str, tally: Tally, mut facts: Value) {
        let colour = match tally {
            Tally { errors: 1.., .. } => AnsiColor::Red,
            Tally { warnings: 0, fatal: 0, .. } => AnsiColor::Green,
            _ => AnsiColor::Yellow,
        };
        facts["errors"] = tally.errors.into();
        facts["warnings"] = tally.warnings.into();
        self.line("summary", colour, verb, text, facts);
    }

    /// The line for one test.
    pub(super) fn test_result(&self, has_passed: bool, text: &str, facts: Value) {
        let (verb, colour) = if has_passed { ("Passed", AnsiColor::Green) } else { ("Failed", AnsiColor::Red) };
        self.line(&verb.to_lowercase(), colour, verb, text, facts);
    }

    /// A line about what is going on. As JSON, its `type` is `verb` in lower case, and it has the members of `facts`.
    pub(super) fn status(&self, verb: &str, text: &str, facts: Value) {
        self.line(&verb.to_lowercase(), AnsiColor::Cyan, verb, text, facts);
    }

    fn line(&self, kind: &str, colour: AnsiColor, verb: &str, text: &str, facts: Value) {
        if self.verbosity != Verbosity::Quiet {
            self.loud_line(kind, colour, verb, text, facts);
        }
    }

    /// A line that even `--quiet` shows.
    fn loud_line(&self, kind: &str, colour: AnsiColor, verb: &str, text: &str, facts: Value) {
        if self.format == Format::Json {
            let mut line = json!({ "type": kind, "message": format!("{verb} {text}") });
            if let (Value::Object(line), Value::Object(facts)) = (&mut line, facts) {
                line.extend(facts);
            }
            return write(&json_line(line));
        }
        let style = Style::new().bold().fg_color(Some(colour.into()));
        write(&format!("{style}{verb}{style:#} {}\n", disarmed(&printable(text))));
    }
}

fn write(text: &str) {
    // Standard error is not buffered, and stripping colour as it is written would make a system call of each piece.
    let _ = match anstream::AutoStream::choice(&std::io::stderr()) {
        anstream::ColorChoice::Never => {
            std::io::stderr().write_all(anstream::adapter::strip_str(text).to_string().as_bytes())
        }
        _ => anstream::stderr().write_all(text.as_bytes()),
    };
}

/// An error that is not the library's counts as one of usage.
pub(super) fn to_diagnostic(error: anyhow::Error) -> Diagnostic {
    error.downcast().unwrap_or_else(|error| Diagnostic::usage(format!("{error:#}")))
}

/// A diagnostic's JSON form. What is not known is left out.
pub(super) fn to_json(diagnostic: &Diagnostic) -> Value {
    let mut value = json!({
        "severity": diagnostic.severity,
        "code": diagnostic.code,
        "effect": diagnostic.effect,
        "message": diagnostic.message,
        "source": diagnostic.source,
        "file": diagnostic.file,
        "line": diagnostic.line,
        "column": diagnostic.column,
        "asset": diagnostic.asset,
        "more_assets": (!diagnostic.more_assets.is_empty()).then_some(&diagnostic.more_assets),
        "engines": (!diagnostic.engines.is_empty()).then_some(&diagnostic.engines),
        "hint": diagnostic.hint,
        "label": diagnostic.label,
        "notes": (!diagnostic.notes.is_empty()).then_some(&diagnostic.notes),
    });
    if let Value::Object(members) = &mut value {
        members.retain(|_, member| !member.is_null());
    }
    value
}

fn json_line(value: Value) -> String {
    printable_json(&value.to_string()) + "\n"
}

/// The same JSON, with escapes for the unprintable characters that JSON allows in a string.
pub(super) fn printable_json(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if c > '~' && printable(c.encode_utf8(&mut [0; 4])).starts_with('\\') {
            safe.push_str(&format!("\\u{:04x}", u32::from(c)));
        } else {
            safe.push(c);
        }
    }
    safe
}

/// Text that is safe to print, with its line breaks and tabs kept.
pub(super) fn printable_lines(text: &str) -> String {
    let line = |line: &str| line.split('\t').map(printable).collect::<Vec<_>>().join("\t");
    text.replace("\r\n", "\n").split('\n').map(line).collect::<Vec<_>>().join("\n")
}

/// The first few names, and how many more there are.
pub(super) fn first_few(names: &[String]) -> String {
    const SHOWN: usize = 4;
    match names.split_at_checked(SHOWN) {
        Some((shown, rest)) if !rest.is_empty() => format!("{} and {} more", shown.join(", "), rest.len()),
        _ => names.join(", "),
    }
}

pub(super) fn engines_in_words(engines: &[Engine]) -> String {
    engines.iter().map(Engine::to_string).collect::<Vec<_>>().join(" and ")
}
