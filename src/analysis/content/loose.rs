//! Paths with tags, and paths in places that have no rule.

use aho_corasick::AhoCorasick;
use foldhash::{HashMap, HashSet};
use serde_json::Value;

use crate::base::path::has_suffix;

const ENDINGS: [&str; 5] = [".png", ".ogg", ".wav", ".lua", ".pluto"];

/// A reference less its frame and directives.
pub(super) fn file_of(reference: &str) -> &str {
    reference.split([':', '?']).next().unwrap_or(reference)
}

/// Whether a string is an absolute path to a picture, a sound or a script.
pub(super) fn is_path(text: &str) -> bool {
    text.starts_with('/') && !text.starts_with("//") && ENDINGS.iter().any(|ending| has_suffix(file_of(text), ending))
}

pub(super) fn has_path(value: &Value) -> bool {
    match value {
        Value::String(text) => is_path(text),
        Value::Array(items) => items.iter().any(has_path),
        Value::Object(members) => members.values().any(has_path),
        _ => false,
    }
}

/// The text around each `<tag>`.
fn around_tags(text: &str) -> Vec<&str> {
    let (mut pieces, mut rest) = (Vec::new(), text);
    while let Some((before, (_, after))) =
        rest.split_once('<').and_then(|(before, tag)| Some((before, tag.split_once('>')?)))
    {
        pieces.push(before);
        rest = after;
    }
    pieces.push(rest);
    pieces
}

pub(super) fn has_tag(text: &str) -> bool {
    text.find('<').is_some_and(|open| text[open..].contains('>'))
}

pub(super) fn with_tags_as(text: &str, filling: &str) -> String {
    around_tags(text).join(filling)
}

/// The pieces of a path that must be there as written, in lower case. Scripts also fill in `%s` and `%d`.
pub(super) fn fixed_pieces(path: &str) -> Vec<String> {
    let tagged = path.to_ascii_lowercase().replace("%s", "<>").replace("%d", "<>");
    around_tags(&tagged).into_iter().map(str::to_owned).collect()
}

/// The patterns that one of `paths` matches. Each is tried only on the paths that hold its rarest piece.
pub(super) fn matched(mut patterns: HashSet<Vec<String>>, paths: &[String]) -> HashSet<Vec<String>> {
    let mut holders: HashMap<String, Vec<&str>> =
        patterns.iter().flatten().filter(|piece| !piece.is_empty()).map(|piece| (piece.clone(), Vec::new())).collect();
    // Only billions of bytes are too many for it.
    let Ok(finder) = AhoCorasick::new(holders.keys()) else { return patterns };
    let mut lists: Vec<_> = holders.values_mut().collect();
    for path in paths {
        finder.find_overlapping_iter(path).for_each(|hit| lists[hit.pattern()].push(path));
    }
    patterns.retain(|pieces| {
        let rarest = pieces.iter().filter_map(|piece| holders.get(piece)).min_by_key(|list| list.len());
        rarest.is_none_or(|list| list.iter().any(|path| matches(pieces, path)))
    });
    patterns
}

/// Whether `path` is these pieces with any text between them.
fn matches(pieces: &[String], path: &str) -> bool {
    let [first, middle @ .., last] = pieces else { return pieces.first().is_some_and(|only| only == path) };
    let inner = path.strip_prefix(first.as_str()).and_then(|rest| rest.strip_suffix(last.as_str()));
    inner
        .and_then(|inner| middle.iter().try_fold(inner, |rest, piece| Some(rest.split_once(piece.as_str())?.1)))
        .is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tag_stands_for_any_text() {
        let pieces = fixed_pieces("/Sky/<kind>_%d.png");
        assert!(matches(&pieces, "/sky/a/b_12.png") && matches(&pieces, "/sky/_.png"));
        assert!(!matches(&pieces, "/sky/a.png") && !matches(&fixed_pieces("/a<b"), "/a"));
        assert_eq!(with_tags_as("a.png:<color>.<frame><", "x"), "a.png:x.x<");
    }

    #[test]
    fn a_pattern_needs_all_its_pieces_in_one_path_and_in_order() {
        let paths = ["/sky/sun/red.png", "/sea/moon/blue.png"].map(str::to_owned);
        let patterns = ["/sky/<a>.png", "/<a>/moon/<b>.png", "/sky/<a>blue.png", "/<a>red<b>sun<c>", "/<a>star<b>"];
        let expected = patterns[..2].iter().copied().map(fixed_pieces).collect();
        assert_eq!(matched(patterns.into_iter().map(fixed_pieces).collect(), &paths), expected);
    }
}
