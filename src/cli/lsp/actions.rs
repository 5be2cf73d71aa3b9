//! Quick fixes. The editor makes the changes; the server writes nothing.

use std::path::Path;

use lsp_types::{Range, TextEdit};
use patchbound::internal::{Finding, Fix, Safety, real_path};
use patchbound::printable;
use serde_json::{Value, json};

use super::lines::Lines;
use super::problems::Mark;
use super::server::Server;

impl Server<'_> {
    /// The fixes for the problems on the lines of `range`.
    pub(super) fn quick_fixes(&self, real: &Path, range: Range) -> Vec<Value> {
        if !self.abilities.quick_fixes {
            return Vec::new();
        }
        let is_near = |mark: &Range| {
            *mark == Range::default() || (mark.start.line <= range.end.line && range.start.line <= mark.end.line)
        };
        let near = self.problems.of(real).filter(|(_, mark)| is_near(&mark.range));
        near.filter_map(|(finding, mark)| self.quick_fix(finding, mark)).collect()
    }

    fn quick_fix(&self, finding: &Finding, mark: &Mark) -> Option<Value> {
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
        let edit = match (&fix.edits[..], &fix.renames[..]) {
            (_, []) => self.text_edit(finding, fix)?,
            ([], _) => self.renaming(fix)?,
            // Half of a fix is worse than none.
            _ => return None,
        };
        let mut action = json!({ "title": printable(&title), "kind": "quickfix", "diagnostics": [mark], "edit": edit });
        if self.abilities.preferred_fixes {
            action["isPreferred"] = (fix.safety == Safety::Safe).into();
        }
        Some(action)
    }

    fn renaming(&self, fix: &Fix) -> Option<Value> {
        if !self.abilities.renames_files {
            return None;
        }
        let uri = |file: &str| self.documents.uri(&real_path(file));
        let renames = fix.renames.iter();
        let renames = renames.map(|one| json!({ "kind": "rename", "oldUri": uri(&one.from), "newUri": uri(&one.to) }));
        Some(json!({ "documentChanges": renames.collect::<Vec<_>>() }))
    }

    /// `None` if only saving in another encoding would help, or the text may not be the one that was checked.
    fn text_edit(&self, finding: &Finding, fix: &Fix) -> Option<Value> {
        let file = &fix.edits.first()?.file;
        let real = real_path(file);
        let text = self.documents.text(&real);
        let span = finding.span().filter(|span| span.file() == file);
        let is_current = match span.as_ref().and_then(|span| span.bytes()) {
            Some((checked, _)) => Some(checked) == text.as_deref(),
            None => self.run.is_none(),
        };
        let lines = Lines::new(text.as_deref().unwrap_or_default());
        let edits = fix.edits.iter().map(|edit| TextEdit::new(lines.range(edit.start..edit.end), edit.text.clone()));
        let edits: Vec<_> =
            edits.filter(|edit| edit.range.start != edit.range.end || !edit.new_text.is_empty()).collect();
        if !is_current || edits.is_empty() || fix.edits.iter().any(|edit| edit.file != *file) {
            return None;
        }
        let uri = self.documents.uri(&real);
        // With the version, the editor refuses the edit once more has been typed.
        let version = self.documents.open.get(&real).and_then(|document| document.version);
        let change = json!({ "textDocument": { "uri": uri, "version": version }, "edits": edits });
        match text {
            Some(_) if self.abilities.versioned_edits => Some(json!({ "documentChanges": [change] })),
            Some(_) => Some(json!({ "changes": { uri: edits } })),
            None if self.abilities.creates_files && !real.exists() => {
                Some(json!({ "documentChanges": [{ "kind": "create", "uri": uri }, change] }))
            }
            None => None,
        }
    }
}
