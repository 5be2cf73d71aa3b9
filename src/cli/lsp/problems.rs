//! Findings as the editor's diagnostics, sent only for the files in which they have changed.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use lsp_types::{DiagnosticSeverity, Position, Range};
use patchbound::internal::{Finding, Span};
use patchbound::{Severity, printable};
use serde::Serialize;
use serde_json::{Value, json};

use super::client::{self, Abilities};
use super::documents::Documents;
use super::lines::Lines;

/// The most that are sent for one file. Editors show no more.
const MAX_IN_FILE: usize = 1000;

/// The protocol's `Diagnostic`.
#[derive(PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Mark {
    pub(super) range: Range,
    severity: DiagnosticSeverity,
    code: String,
    source: &'static str,
    message: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    related_information: Vec<Value>,
}

impl Mark {
    fn new(range: Range, severity: Severity, code: &str, message: String) -> Self {
        let severity = match severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Note => DiagnosticSeverity::INFORMATION,
        };
        Self { range, severity, code: code.to_owned(), source: "patchbound", message, related_information: Vec::new() }
    }

    /// For an error in the settings, which come before any check.
    pub(super) fn of_settings(error: &patchbound::Diagnostic) -> Self {
        let line = error.line.unwrap_or(1).saturating_sub(1) as u32;
        let range = Range::new(Position::new(line, 0), Position::new(line + 1, 0));
        let message = [&error.message].into_iter().chain(&error.hint).map(|line| printable(line)).collect::<Vec<_>>();
        Self::new(range, error.severity, &error.code, message.join("\n"))
    }
}

pub(super) struct Problems {
    abilities: Abilities,
    /// What the editor shows, by real path.
    shown: BTreeMap<PathBuf, Shown>,
}

struct Shown {
    uri: String,
    findings: Vec<Finding>,
    marks: Vec<Mark>,
}

impl Problems {
    pub(super) fn new(abilities: Abilities) -> Self {
        Self { abilities, shown: BTreeMap::new() }
    }

    /// Sends the findings of a check. Gives those that are in no file that can be opened.
    ///
    /// The files in `due` are sent even if nothing has changed, since the editor has moved or dropped their marks.
    pub(super) fn replace_all(
        &mut self,
        findings: Vec<Finding>,
        due: &BTreeSet<PathBuf>,
        documents: &mut Documents,
    ) -> Vec<Finding> {
        let mut by_file: BTreeMap<_, Vec<_>> =
            self.shown.keys().chain(due).map(|real| (real.clone(), Vec::new())).collect();
        let mut homeless = Vec::new();
        for finding in findings {
            match home(&finding, documents) {
                Some((real, _)) => by_file.entry(real).or_default().push(finding),
                None => homeless.push(finding),
            }
        }
        for (real, findings) in by_file {
            self.replace(&real, findings, due.contains(&real), documents);
        }
        homeless
    }

    /// Sends the findings of one file.
    pub(super) fn replace(&mut self, real: &Path, mut findings: Vec<Finding>, is_due: bool, documents: &mut Documents) {
        findings.truncate(MAX_IN_FILE);
        if !is_due && self.shown.get(real).is_some_and(|shown| shown.findings == findings) {
            return;
        }
        let uri = documents.uri(real);
        let marks = marks(&findings, documents, self.abilities);
        let old = self.shown.remove(real);
        if let Some(old) = old.as_ref().filter(|old| old.uri != uri) {
            publish(&old.uri, &[], None);
        }
        if is_due || old.is_none_or(|old| old.uri != uri || old.marks != marks) {
            let version = documents.open.get(real).and_then(|document| document.version);
            publish(&uri, &marks, if self.abilities.versioned_problems { version } else { None });
        }
        if !findings.is_empty() {
            self.shown.insert(real.to_owned(), Shown { uri, findings, marks });
        }
    }

    pub(super) fn of(&self, real: &Path) -> impl Iterator<Item = (&Finding, &Mark)> {
        self.shown.get(real).into_iter().flat_map(|shown| shown.findings.iter().zip(&shown.marks))
    }
}

/// Replaces all that the editor shows for a file.
pub(super) fn publish(uri: &str, marks: &[Mark], version: Option<i64>) {
    let mut params = json!({ "uri": uri, "diagnostics": marks });
    if let Some(version) = version {
        params["version"] = version.into();
    }
    client::notify("textDocument/publishDiagnostics", params);
}

/// The first of a finding's places that can be opened.
fn home(finding: &Finding, documents: &mut Documents) -> Option<(PathBuf, Span)> {
    let mut spans = finding.span().into_iter().chain(finding.related().map(|(span, _)| span));
    spans.find_map(|span| Some((documents.find(span.file())?, span)))
}

fn marks(findings: &[Finding], documents: &mut Documents, abilities: Abilities) -> Vec<Mark> {
    let homes: Vec<_> = findings.iter().map(|finding| home(finding, documents)).collect();
    let mut lines: Option<Lines<'_>> = None;
    let mut marks = Vec::new();
    for (finding, home) in findings.iter().zip(&homes) {
        let range = home.as_ref().and_then(|(_, span)| span.bytes()).map(|(text, bytes)| {
            lines.take_if(|lines| !lines.is_of(text));
            lines.get_or_insert_with(|| Lines::new(text)).range(bytes)
        });
        let mut message: Vec<_> = finding.lines().flat_map(str::lines).map(printable).map(String::from).collect();
        let mut related = Vec::new();
        let displaced = finding.span().filter(|span| documents.find(span.file()).is_none());
        for (span, label) in finding.related().chain(displaced.map(|span| (span, "it shows"))) {
            match documents.find(span.file()) {
                Some(real) if abilities.related_places => {
                    let location = location(&documents.uri(&real), &span);
                    related.push(json!({ "location": location, "message": printable(label) }));
                }
                _ => {
                    let line = span.bytes().map(|_| format!(":{}", range_of(&span).start.line + 1)).unwrap_or_default();
                    message.push(printable(&format!("{label} in {}{line}", span.file())).into());
                }
            }
        }
        let mark = Mark::new(range.unwrap_or_default(), finding.severity(), finding.code(), message.join("\n"));
        marks.push(Mark { related_information: related, ..mark });
    }
    marks
}

fn range_of(span: &Span) -> Range {
    span.bytes().map(|(text, bytes)| Lines::new(text).range(bytes)).unwrap_or_default()
}

pub(super) fn location(uri: &str, span: &Span) -> Value {
    json!({ "uri": uri, "range": range_of(span) })
}
