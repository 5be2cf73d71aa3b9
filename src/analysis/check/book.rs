//! Every code, and the book's pages of them.

use super::lints::LINTS;
use crate::analysis::content;
use crate::base::problem::{BookEntry, Code, Section, code, dialect_code};

/// A page of the book: its file, the text before its first heading, and its headings.
struct Page {
    file: &'static str,
    opening: &'static str,
    sections: &'static [(Section, &'static str)],
}

const PAGES: [Page; 2] = [
    Page {
        file: "codes.md",
        opening: "\
# Diagnostic codes

Every message has a stable code. An *error* means that the game logs an error or refuses a file, a *warning* that it
carries on but probably not as the author meant, and a *note* that nothing is wrong. A message's `help` line says what
to do. `--allow CODE` hides warnings and notes, but never errors.",
        sections: &[
            (Section::Running, "Running at all"),
            (Section::Installs, "[Installs](installs.md)"),
            (Section::Sources, "Sources and load order"),
            (Section::Text, "Text"),
            (Section::Patches, "JSON patches"),
            (Section::Targets, "Patches and their targets"),
            (Section::Scripts, "Scripts"),
            (Section::Pictures, "Pictures"),
            (Section::Content, "[Content](not-starting.md#what-is-checked)"),
            (Section::Diff, "Writing patches, [exporting](export.md) and [resolving](resolving.md)"),
        ],
    },
    Page {
        file: "dialect-codes.md",
        opening: "\
# Codes of the addon, CrossCode and Nymph dialects

These dialects also use the [common codes](codes.md).",
        sections: &[
            (Section::Dialects, "All three"),
            (Section::Addons, "[Addons](addon.md)"),
            (Section::CrossCode, "[CrossCode](crosscode.md)"),
            (Section::CrossCodeMods, "[CrossCode mods](crosscode-mods.md)"),
            (Section::Nymph, "[Nymph](nymph.md)"),
        ],
    },
];

const NOTICE: &str = "<!-- Generated from the comments on the codes. To update: UPDATE_BOOK=1 cargo test book:: -->";

pub(crate) fn all_codes() -> impl Iterator<Item = Code> {
    entries().map(|entry| entry.code)
}

/// The first sentence of a code's entry, without its links.
pub(crate) fn code_summary(name: &str) -> Option<String> {
    let text = entries().find(|entry| entry.code.name() == name)?.lines.concat();
    let mut pieces = text.split("](");
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        plain.rfind('[').map(|at| plain.remove(at));
        plain += piece.split_once(')').map_or(piece, |(_, rest)| rest);
    }
    Some(plain.split_inclusive(". ").next()?.trim().to_owned())
}

fn entries() -> impl Iterator<Item = &'static BookEntry> {
    let of_lints = LINTS.iter().flat_map(|lint| lint.codes);
    code::CODES.iter().chain(dialect_code::CODES).chain(content::CODES).chain(of_lints)
}

/// The name and the text of each of the book's pages of codes.
pub fn code_pages() -> Vec<(&'static str, String)> {
    PAGES.iter().map(|page| (page.file, page.text())).collect()
}

impl Page {
    fn text(&self) -> String {
        let mut text = format!("{}\n\n{NOTICE}\n", self.opening);
        for (section, heading) in self.sections {
            text += &format!("\n## {heading}\n");
            for entry in entries().filter(|entry| entry.section == *section) {
                text += &format!("\n### `{}`\n\n", entry.code.name());
                text.extend(entry.lines.iter().flat_map(|line| [line.strip_prefix(' ').unwrap_or(line), "\n"]));
            }
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_code_has_one_entry() {
        let text: String = code_pages().into_iter().map(|(_, text)| text).collect();
        for code in all_codes() {
            assert_eq!(text.matches(&format!("### `{}`\n", code.name())).count(), 1, "{}", code.name());
        }
    }
}
