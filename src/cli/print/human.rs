//! Diagnostics drawn for people. No text reaches the terminal without being made printable.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use clap::builder::styling::Style;
use foldhash::{HashMap, HashSet};
use patchbound::{Diagnostic, Excerpt, Severity, printable};

use super::{first_few, printable_lines};

/// How many diagnostics of one kind are drawn before the rest are only counted.
const REPEATS: usize = 5;
/// The same for what scripts log, which takes a line each and is printed in order to be read.
const LOG_REPEATS: usize = 50;

/// Draws diagnostics in order. Unless `all` are wanted, each kind that repeats often ends as one line.
pub(super) fn draw_all(diagnostics: &[&Diagnostic], all: bool, is_terse: bool) -> String {
    let mut text = String::new();
    let mut kinds: HashMap<_, Vec<&Diagnostic>> = HashMap::default();
    let mut overflowing = Vec::new();
    for &diagnostic in diagnostics {
        let kind = (diagnostic.severity, &diagnostic.code);
        let same = kinds.entry(kind).or_default();
        let limit = if is_log(diagnostic) { LOG_REPEATS } else { REPEATS };
        if is_terse && same.len() < limit {
            text += &format!("{diagnostic}\n");
        } else if all || same.len() < limit {
            text += &if is_log(diagnostic) { log_line(diagnostic) } else { draw(diagnostic) };
        } else if same.len() == limit {
            overflowing.push((kind, limit));
        }
        same.push(diagnostic);
    }
    for (kind @ (severity, code), limit) in overflowing {
        let title = level(severity).primary_title(remainder(&kinds[&kind][limit..])).id(code);
        text += &(Renderer::styled().render(&[Group::with_title(title)]) + "\n");
    }
    text
}

fn remainder(hidden: &[&Diagnostic]) -> String {
    let mut seen = HashSet::default();
    let mods = hidden.iter().filter_map(|one| one.source.as_deref()).filter(|name| seen.insert(*name));
    let mods: Vec<_> = mods.map(|name| format!("\"{}\"", printable(name))).collect();
    let place = if mods.is_empty() { String::new() } else { format!(", in {}", first_few(&mods)) };
    format!("{} more like this{place} (`-v` shows all)", hidden.len())
}

fn is_log(diagnostic: &Diagnostic) -> bool {
    diagnostic.severity == Severity::Note && diagnostic.code == "script-log"
}

fn log_line(diagnostic: &Diagnostic) -> String {
    let line = diagnostic.line.map(|line| format!(":{line}")).unwrap_or_default();
    let place = diagnostic.file.as_ref().map(|file| format!(" {}{line}", printable(file))).unwrap_or_default();
    let asset = diagnostic.asset.as_ref().map(|asset| format!(" for {}", printable(asset))).unwrap_or_default();
    let engines = Some(diagnostic.engines.join(" and ")).filter(|names| !names.is_empty());
    let engines = engines.map(|names| format!(" on {names}")).unwrap_or_default();
    let dim = Style::new().dimmed();
    format!("{dim}log{place}{asset}{engines}:{dim:#} {}\n", printable_lines(&diagnostic.message).replace('\n', "\\n"))
}

fn level(severity: Severity) -> Level<'static> {
    match severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    }
}

fn draw(diagnostic: &Diagnostic) -> String {
    let message = printable_lines(&diagnostic.message);
    let group = Group::with_title(level(diagnostic.severity).primary_title(&message).id(&diagnostic.code));
    let (file, label) = (diagnostic.file.as_deref().map(printable), diagnostic.label.as_deref().map(printable));
    let group = if let (Some(excerpt), Some(line)) = (&diagnostic.excerpt, diagnostic.line) {
        let (text, marked) = printable_excerpt(excerpt);
        let marker = AnnotationKind::Primary.span(marked).label(label);
        group.element(Snippet::source(text).path(file).line_start(line).annotation(marker))
    } else {
        let origin = file.map(|file| diagnostic.line.into_iter().fold(Origin::path(file), Origin::line));
        group.elements(origin).elements(label.map(|label| Level::NOTE.message(label)))
    };
    let group = group
        .elements(notes(diagnostic).iter().map(|note| Level::NOTE.message(printable_lines(note))))
        .elements(diagnostic.hint.iter().map(|hint| Level::HELP.message(printable_lines(hint))));
    let mut lines: Vec<_> = Renderer::styled().render(&[group]).lines().map(str::to_owned).collect();
    if let (Some(_), Some(column)) = (&diagnostic.excerpt, diagnostic.column) {
        correct_column(lines.iter_mut().skip(message.lines().count()), column);
    }
    lines.join("\n") + "\n\n"
}

/// The renderer counts the column in the excerpt, which may have been cut or escaped.
fn correct_column<'a>(mut lines: impl Iterator<Item = &'a mut String>, column: usize) {
    let Some(place) = lines.find(|line| line.contains("-->")) else { return };
    if let Some((file_and_line, _)) = place.rsplit_once(':') {
        *place = format!("{file_and_line}:{column}");
    }
}

/// The excerpt with escapes, and where the marked part is now.
fn printable_excerpt(Excerpt { text, marked, .. }: &Excerpt) -> (String, Range<usize>) {
    let moved = |offset| printable_lines(&text[..text.floor_char_boundary(offset)]).len();
    (printable_lines(text), moved(marked.start)..moved(marked.end))
}

/// The notes, with the mod's name and, unless the message has it, the asset.
pub(super) fn notes(diagnostic: &Diagnostic) -> Vec<String> {
    let source = diagnostic.source.iter().map(|name| format!("mod \"{}\"", printable(name)));
    let asset = diagnostic.asset.iter().filter(|asset| !diagnostic.message.contains(*asset));
    let context = source.chain(asset.map(|asset| format!("asset {}", printable(asset)))).collect::<Vec<_>>().join(", ");
    let mut notes = diagnostic.notes.clone();
    match notes.last_mut() {
        _ if context.is_empty() => {}
        Some(last) if !last.contains('\n') => *last += &format!(" ({context})"),
        _ => notes.push(format!("in {context}")),
    }
    notes
}
