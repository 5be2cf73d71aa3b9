//! Diagnostics as GitHub Actions workflow commands, which annotate the lines of a pull request.

use patchbound::{Diagnostic, Severity};

use super::{human, printable_lines};

/// One line, whatever the diagnostic holds.
pub(super) fn annotation(diagnostic: &Diagnostic) -> String {
    let command = match diagnostic.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Note => "notice",
    };
    let properties = [
        ("file", diagnostic.file.as_ref().map(|file| file.trim_start_matches("./").to_owned())),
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
