//! Findings as the editor's diagnostics, sent only for the files in which they have changed.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Location, NumberOrString, Position,
    PublishDiagnosticsParams, Range, Uri,
};
use patchbound::internal::{Finding, Span};
use patchbound::{Severity, printable};

use super::documents::Documents;
use super::lines::Lines;

/// The most that are sent for one file. Editors show no more.
const MAX_IN_FILE: usize = 1000;

#[derive(Default)]
pub(super) struct Problems {
    /// What the editor shows, by real path.
    shown: BTreeMap<PathBuf, Shown>,
}

struct Shown {
    uri: Uri,
    findings: Vec<Finding>,
    diagnostics: Vec<Diagnostic>,
}

impl Problems {
    /// Takes all findings of a check. Gives what to send, and the findings that are in no file that can be opened.
    ///
    /// The files in `due` are sent even if nothing has changed, since the editor has moved or dropped their marks.
    pub(super) fn replace_all(
        &mut self,
        findings: Vec<Finding>,
        due: &BTreeSet<PathBuf>,
        documents: &mut Documents,
    ) -> (Vec<PublishDiagnosticsParams>, Vec<Finding>) {
        let mut by_file: BTreeMap<_, Vec<_>> =
            self.shown.keys().chain(due).map(|real| (real.clone(), Vec::new())).collect();
        let mut homeless = Vec::new();
        for finding in findings {
            match home(&finding, documents) {
                Some((real, _)) => by_file.entry(real).or_default().push(finding),
                None => homeless.push(finding),
            }
        }
        let replace = |(real, findings): (PathBuf, _)| self.replace(&real, findings, due.contains(&real), documents);
        (by_file.into_iter().flat_map(replace).collect(), homeless)
    }

    /// Takes the findings of one file.
    pub(super) fn replace(
        &mut self,
        real: &Path,
        mut findings: Vec<Finding>,
        is_due: bool,
        documents: &mut Documents,
    ) -> Vec<PublishDiagnosticsParams> {
        findings.truncate(MAX_IN_FILE);
        if !is_due && self.shown.get(real).is_some_and(|shown| shown.findings == findings) {
            return Vec::new();
        }
        let Some(uri) = documents.uri(real) else { return Vec::new() };
        let diagnostics = diagnostics(&findings, documents);
        let version = documents.open.get(real).map(|document| document.version);
        let mut messages = Vec::new();
        let old = self.shown.remove(real);
        if let Some(old) = old.as_ref().filter(|old| old.uri != uri) {
            messages.push(PublishDiagnosticsParams::new(old.uri.clone(), Vec::new(), None));
        }
        if is_due || old.is_none_or(|old| old.uri != uri || old.diagnostics != diagnostics) {
            messages.push(PublishDiagnosticsParams::new(uri.clone(), diagnostics.clone(), version));
        }
        if !findings.is_empty() {
            self.shown.insert(real.to_owned(), Shown { uri, findings, diagnostics });
        }
        messages
    }

    pub(super) fn of(&self, real: &Path) -> impl Iterator<Item = (&Finding, &Diagnostic)> {
        self.shown.get(real).into_iter().flat_map(|shown| shown.findings.iter().zip(&shown.diagnostics))
    }
}

/// The first of a finding's places that can be opened.
fn home(finding: &Finding, documents: &mut Documents) -> Option<(PathBuf, Span)> {
    let mut spans = finding.span().into_iter().chain(finding.related().map(|(span, _)| span));
    spans.find_map(|span| Some((documents.find(span.file())?, span)))
}

fn diagnostics(findings: &[Finding], documents: &mut Documents) -> Vec<Diagnostic> {
    let homes: Vec<_> = findings.iter().map(|finding| home(finding, documents)).collect();
    let mut lines: Option<Lines<'_>> = None;
    let mut diagnostics = Vec::new();
    for (finding, home) in findings.iter().zip(&homes) {
        let range = home.as_ref().and_then(|(_, span)| span.bytes()).map(|(text, bytes)| {
            lines.take_if(|lines| !lines.is_of(text));
            lines.get_or_insert_with(|| Lines::new(text)).range(bytes)
        });
        let mut message: Vec<_> = finding.lines().flat_map(str::lines).map(printable).map(String::from).collect();
        let mut related = Vec::new();
        let displaced = finding.span().filter(|span| documents.find(span.file()).is_none());
        for (span, label) in finding.related().chain(displaced.map(|span| (span, "it shows"))) {
            match documents.find(span.file()).and_then(|real| documents.uri(&real)) {
                Some(uri) => related.push(DiagnosticRelatedInformation {
                    location: Location::new(uri, range_of(&span)),
                    message: printable(label).into(),
                }),
                None => message.push(printable(&format!("{label} in {}", span.file())).into()),
            }
        }
        diagnostics.push(Diagnostic {
            related_information: Some(related).filter(|related| !related.is_empty()),
            ..diagnostic(range.unwrap_or_default(), finding.severity(), finding.code(), message.join("\n"))
        });
    }
    diagnostics
}

pub(super) fn range_of(span: &Span) -> Range {
    span.bytes().map(|(text, bytes)| Lines::new(text).range(bytes)).unwrap_or_default()
}

/// For an error in the settings, which come before any check.
pub(super) fn of_settings(error: &patchbound::Diagnostic) -> Diagnostic {
    let line = error.line.unwrap_or(1).saturating_sub(1) as u32;
    let range = Range::new(Position::new(line, 0), Position::new(line + 1, 0));
    let message = [&error.message].into_iter().chain(&error.hint).map(|line| printable(line)).collect::<Vec<_>>();
    diagnostic(range, error.severity, &error.code, message.join("\n"))
}

fn diagnostic(range: Range, severity: Severity, code: &str, message: String) -> Diagnostic {
    let severity = match severity {
        Severity::Error => DiagnosticSeverity::ERROR,
        Severity::Warning => DiagnosticSeverity::WARNING,
        Severity::Note => DiagnosticSeverity::INFORMATION,
    };
    let code = NumberOrString::String(code.to_owned());
    Diagnostic::new(range, Some(severity), Some(code), Some("patchbound".to_owned()), message, None, None)
}
