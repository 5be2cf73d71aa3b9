//! The target for what an editor asks of unfinished text.

use std::path::Path;
use std::sync::LazyLock;

use super::{choice_and_text, text_and_cursor};
use crate::analysis::check::CheckOptions;
use crate::base::disk::real_path;
use crate::base::project::Project;
use crate::commands::editor::Insight;
use crate::commands::workspace::Workspace;

/// Two mods that exist only in memory.
const FILES: [(&str, &str); 6] = [
    ("m/a.item.patch", r#"[{"op": "add", "path": "/tags/-", "value": "x"}]"#),
    ("m/a.item.patch.lua", "function patch(d)\n  d.price = 2\n  return d\nend"),
    ("m/_metadata", r#"{"name": "m", "requires": ["base"]}"#),
    ("game/a.item", r#"{"itemName": "é", "price": 1, "tags": ["a", {"b": [0]}], "inventoryIcon": "é/b.png"}"#),
    ("game/é/b.recipe", r#"{"input": [], "output": "é"}"#),
    ("game/_metadata", r#"{"name": "base", "priority": -9999}"#),
];

static INSIGHT: LazyLock<Insight> = LazyLock::new(|| {
    let mut workspace = Workspace::new(Project::new(["game", "m"]));
    for (path, text) in FILES {
        workspace.overlay(Path::new(path), Some(text.into()));
    }
    let review = workspace.review(&CheckOptions::default(), &FILES.map(|(path, _)| real_path(path)));
    review.result.ok().and_then(|review| review.insight).expect("the mods load")
});

/// A byte that picks a file, then its text with `|` for the cursor. Every answer lies in that text.
pub fn editor(bytes: &[u8]) {
    let Some((choice, marked)) = choice_and_text(bytes) else { return };
    let real = real_path(FILES[choice % FILES.len()].0);
    let (text, at) = text_and_cursor(&marked);
    assert!(INSIGHT.hints(&real, &text).iter().all(|hint| text.is_char_boundary(hint.at)));
    assert!(INSIGHT.hover(&real, &text, at).is_none_or(|(bytes, _)| text.get(bytes).is_some()));
    assert!(INSIGHT.complete(&real, &text, at).is_none_or(|completions| text.get(completions.bytes).is_some()));
    INSIGHT.definitions(&real, &text, at);
    INSIGHT.string_at(&real, &text, at);
    INSIGHT.foresee(&real, &text);
}
