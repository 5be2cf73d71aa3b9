//! Diagnostics as GitHub Actions workflow commands, which annotate the lines of a pull request.

use std::path::Path;

use patchbound::internal::{count, real_path};
use patchbound::{Diagnostic, Severity};

use super::{human, printable_lines};

/// How many annotations of one severity GitHub shows for a step. It drops the rest without a word.
const MOST_SHOWN: usize = 10;

/// An annotation for each diagnostic. Where they are too many, the last says so, and the rest are lines of the log.
pub(super) fn annotations(diagnostics: &[&Diagnostic]) -> String {
    let mut text = String::new();
    for severity in [Severity::Error, Severity::Warning, Severity::Note] {
        let all: Vec<_> = diagnostics.iter().filter(|one| one.severity == severity).collect();
        let (annotated, logged) = all.split_at(if all.len() > MOST_SHOWN { MOST_SHOWN - 1 } else { all.len() });
        text.extend(annotated.iter().map(|one| annotation(one)));
        if !logged.is_empty() {
            let rest = count(logged.len(), &format!("more {severity}"));
            text += &format!("::{} title=patchbound::{rest}; the log of this step lists them\n", command(severity));
            text.extend(logged.iter().map(|one| disarmed(&one.to_string()) + "\n"));
        }
    }
    text
}

/// Text in which a workflow runner finds no command. It takes `##[` anywhere as one, and `::` at a line's start.
pub(in crate::cli) fn disarmed(text: &str) -> String {
    let line = |line: &str| {
        let (indentation, rest) = line.split_at(line.len() - line.trim_start().len());
        let escape = if rest.starts_with("::") { "\\" } else { "" };
        format!("{indentation}{escape}{}", rest.replace("##[", "##\\["))
    };
    text.split_inclusive(['\n', '\r']).map(line).collect()
}

fn command(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Note => "notice",
    }
}

/// One line, whatever the diagnostic holds.
fn annotation(diagnostic: &Diagnostic) -> String {
    let command = command(diagnostic.severity);
    let properties = [
        ("file", diagnostic.file.as_deref().map(from_repository_root)),
        ("line", diagnostic.line.map(|line| line.to_string())),
        ("col", diagnostic.column.map(|column| column.to_string())),
        ("title", Some(diagnostic.code.clone())),
    ];
    let properties = properties.into_iter().filter_map(|(name, value)| Some(format!("{name}={}", property(&value?))));
    let mut lines = vec![diagnostic.message.clone()];
    lines.extend(diagnostic.label.clone());
    lines.extend(human::notes(diagnostic).iter().map(|note| format!("note: {note}")));
    lines.extend(diagnostic.hint.iter().map(|hint| format!("help: {hint}")));
    format!("::{command} {}::{}\n", properties.collect::<Vec<_>>().join(","), data(&lines.join("\n")))
}

/// GitHub finds a file by its path in the repository, wherever the command ran.
fn from_repository_root(file: &str) -> String {
    let path = real_path(file);
    let workspace = std::env::var_os("GITHUB_WORKSPACE").map(real_path);
    match repository_of(&path, workspace.as_deref()).and_then(|root| path.strip_prefix(root).ok()) {
        Some(inner) => inner.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/"),
        None => file.trim_start_matches("./").to_owned(),
    }
}

/// The workflow's own repository. A path from the root of a submodule, or of a checkout inside it, would mark
/// whatever file has that path in the outer one.
fn repository_of<'a>(path: &'a Path, workspace: Option<&'a Path>) -> Option<&'a Path> {
    let mut checkouts = path.ancestors().filter(|folder| folder.join(".git").exists());
    match workspace {
        Some(workspace) if path.starts_with(workspace) => {
            checkouts.filter(|checkout| checkout.starts_with(workspace)).last().or(Some(workspace))
        }
        _ => checkouts.find(|checkout| !is_submodule(checkout)),
    }
}

/// A submodule's `.git` is a file that leads into `.git/modules`. A worktree's leads elsewhere.
fn is_submodule(checkout: &Path) -> bool {
    std::fs::read_to_string(checkout.join(".git")).is_ok_and(|link| link.contains("/modules/"))
}

fn data(text: &str) -> String {
    printable_lines(&text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A"))
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_can_end_a_property_or_the_line() {
        assert_eq!(property("a,b::c%0A\r\n\u{1b}"), r"a%2Cb%3A%3Ac%250A%0D%0A\u{1b}");
    }
}
