//! Quick fixes. The editor makes the changes; the server writes nothing.

use std::path::Path;

use lsp_types::{Diagnostic, Range, TextEdit};
use patchbound::internal::{Finding, Fix, Safety, real_path};
use patchbound::printable;
use serde_json::{Value, json};

use super::documents::Documents;
use super::lines::Lines;
use super::problems::Problems;

/// The fixes for the problems on the lines of `range`.
pub(super) fn quick_fixes(problems: &Problems, documents: &Documents, real: &Path, range: Range) -> Vec<Value> {
    let is_near = |mark: &Range| {
        *mark == Range::default() || (mark.start.line <= range.end.line && range.start.line <= mark.end.line)
    };
    let near = problems.of(real).filter(|(_, diagnostic)| is_near(&diagnostic.range));
    near.filter_map(|(finding, diagnostic)| quick_fix(finding, diagnostic, documents)).collect()
}

fn quick_fix(finding: &Finding, diagnostic: &Diagnostic, documents: &Documents) -> Option<Value> {
    let fix = finding.fix()?;
    let title = match finding.hint() {
        _ if fix.safety == Safety::Guess
            && let [edit] = &fix.edits[..]
            && edit.start < edit.end =>
        {
            format!("Change to {}", edit.text)
        }
        Some(hint) => hint.chars().take(1).flat_map(char::to_uppercase).chain(hint.chars().skip(1)).collect(),
        None => "Mend this".to_owned(),
    };
    Some(json!({
        "title": printable(&title),
        "kind": "quickfix",
        "diagnostics": [diagnostic],
        "isPreferred": fix.safety == Safety::Safe,
        "edit": workspace_edit(finding, fix, documents)?,
    }))
}

/// `None` if only saving in another encoding would help, or the text is no longer the one that was checked.
fn workspace_edit(finding: &Finding, fix: &Fix, documents: &Documents) -> Option<Value> {
    let uri = |file: &str| documents.uri(&real_path(file));
    if let Some(rename) = fix.renames.first() {
        let rename = json!({ "kind": "rename", "oldUri": uri(&rename.from)?, "newUri": uri(&rename.to)? });
        return Some(json!({ "documentChanges": [rename] }));
    }
    let file = &fix.edits.first()?.file;
    let text = documents.text(&real_path(file));
    let span = finding.span().filter(|span| span.file() == file);
    if span.as_ref().and_then(|span| span.bytes()).is_some_and(|(checked, _)| Some(checked) != text.as_deref()) {
        return None;
    }
    let lines = Lines::new(text.as_deref().unwrap_or_default());
    let edits = fix.edits.iter().map(|edit| TextEdit::new(lines.range(edit.start..edit.end), edit.text.clone()));
    let edits: Vec<_> = edits.filter(|edit| edit.range.start != edit.range.end || !edit.new_text.is_empty()).collect();
    let uri = uri(file).filter(|_| !edits.is_empty())?;
    Some(match text {
        Some(_) => json!({ "changes": { uri.as_str(): edits } }),
        None => json!({ "documentChanges": [
            { "kind": "create", "uri": uri },
            { "textDocument": { "uri": uri, "version": null }, "edits": edits },
        ] }),
    })
}
