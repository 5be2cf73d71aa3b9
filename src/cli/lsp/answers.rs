//! What the insight knows, in the protocol's forms.

use std::path::Path;

use lsp_types::Range;
use patchbound::internal::{Hint, Insight, Span};
use patchbound::printable;
use serde_json::{Value, json};

use super::documents::Documents;
use super::lines::Lines;
use super::problems::location;
use super::uri;

/// A file that is asked about.
pub(super) struct AskedFile<'a> {
    pub(super) insight: &'a Insight,
    pub(super) real: &'a Path,
    pub(super) text: &'a str,
    pub(super) lines: Lines<'a>,
}

impl AskedFile<'_> {
    /// It is plain text or else a block of code, so that nothing of a mod's can become a link or a picture.
    pub(super) fn hover(&self, at: usize, is_plain: bool) -> Option<Value> {
        let (bytes, lines) = self.insight.hover(self.real, self.text, at)?;
        let text = lines.iter().map(|line| printable(line)).collect::<Vec<_>>().join("\n");
        let (form, name) = if is_plain { ("kind", "plaintext") } else { ("language", "text") };
        Some(json!({ "contents": { form: name, "value": text }, "range": self.lines.range(bytes) }))
    }

    pub(super) fn completion(&self, at: usize) -> Option<Value> {
        let completions = self.insight.complete(self.real, self.text, at)?;
        let range = self.lines.range(completions.bytes);
        let mut items = Vec::new();
        for (index, suggestion) in completions.suggestions.iter().enumerate() {
            let quoted = Value::from(suggestion.text.as_str()).to_string();
            let escaped = &quoted[1..quoted.len() - 1];
            items.push(json!({
                "label": printable(&suggestion.text),
                "detail": printable(&suggestion.detail),
                "kind": lsp_types::CompletionItemKind::VALUE,
                "filterText": escaped,
                "sortText": format!("{index:04}"),
                "textEdit": { "range": range, "newText": escaped },
            }));
        }
        Some(json!({ "isIncomplete": true, "items": items }))
    }

    pub(super) fn hints(&self, range: Range) -> Value {
        let wanted = self.lines.byte(range.start)..=self.lines.byte(lsp_types::Position::new(range.end.line, u32::MAX));
        let hints = self.insight.hints(self.real, self.text).into_iter().filter(|hint| wanted.contains(&hint.at));
        let inlay = |hint: Hint| json!({ "position": self.lines.position(hint.at), "label": printable(&hint.label), "paddingLeft": true });
        hints.map(inlay).collect()
    }
}

/// A file inside an archive gets a read-only copy.
pub(super) fn locations(spans: &[Span], insight: Option<&Insight>, documents: &mut Documents) -> Value {
    let place = |span: &Span| {
        let uri = match documents.find(span.file()) {
            Some(real) => documents.uri(&real),
            None => uri::from_path(&documents.copy(span.file(), &insight?.content_of(span)?).ok()?),
        };
        Some(location(&uri, span))
    };
    spans.iter().filter_map(place).collect()
}
