//! The text of a patch: one operation on a line where it fits, as people write them.

use serde_json::Value;

use super::plan::GuardedOp;
use crate::formats::json::{Style, write};

const WIDTH: usize = 120;

/// With `scoped`, a list of lists, which is the only nesting that Starbound 1.4.4 reads.
pub(crate) fn text(changes: &[GuardedOp], scoped: bool) -> String {
    if changes.is_empty() {
        return "[]\n".to_owned();
    }
    let item = |change| if scoped { scope_text(change) } else { lines(change, "  ") };
    format!("[\n{}\n]\n", changes.iter().map(item).collect::<Vec<_>>().join(",\n"))
}

/// One item of a list of lists.
pub(crate) fn scope_text(change: &GuardedOp) -> String {
    format!("  [\n{}\n  ]", lines(change, "    "))
}

fn lines(change: &GuardedOp, indent: &str) -> String {
    change.iter().map(|one| operation(one, indent)).collect::<Vec<_>>().join(",\n")
}

fn operation(operation: &Value, indent: &str) -> String {
    let line = inline(operation);
    let text = if indent.len() + line.chars().count() < WIDTH { line } else { write(operation, Style::Output) };
    format!("{indent}{}", text.replace('\n', &format!("\n{indent}")))
}

fn inline(value: &Value) -> String {
    match value {
        Value::Array(items) => format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(", ")),
        Value::Object(members) if !members.is_empty() => {
            let member = |(key, member): (&String, _)| format!("{}: {}", inline(&key.as_str().into()), inline(member));
            format!("{{ {} }}", members.iter().map(member).collect::<Vec<_>>().join(", "))
        }
        other => write(other, Style::Output),
    }
}
