//! Asset paths that a folder cannot hold. The rules are the same on every system, so the output is too.

use foldhash::{HashMap, HashSet};

use crate::base::path::{AssetPath, has_prefix};
use crate::base::problem::{Problem, code};
use crate::base::text::shorten;

/// Systems limit whole paths too, and the output folder needs its share.
const LONGEST: usize = 1000;

/// The paths that cannot be written, by their index, in order.
pub(crate) fn faults<'a>(paths: impl Iterator<Item = &'a AssetPath> + Clone) -> Vec<(usize, Problem)> {
    let (mut folders, mut previous) = (HashSet::default(), "");
    for path in paths.clone().filter(|path| path.as_str().len() <= LONGEST) {
        let folder = path.folder();
        if std::mem::replace(&mut previous, folder) != folder {
            let ends = folder.match_indices('/').map(|(at, _)| at).chain([folder.len()]);
            folders.extend(ends.filter_map(|end| AssetPath::new(&folder[..end]).ok()));
        }
    }
    let mut spellings = Spellings::default();
    let fault = |(index, path): (usize, &'a AssetPath)| {
        let why = objection(path, &folders, &mut spellings)?;
        let message = format!("`{}` is left out, because {why}", shorten(path.as_str(), 200));
        let hint = match path.as_str().eq_ignore_ascii_case("/_metadata") {
            true => "if it is the mod's metadata, rename it to `_metadata`",
            false => "rename it, or build to a `.pak`",
        };
        Some((index, Problem::error(code::OUTPUT_NAME, message).with_hint(hint)))
    };
    paths.enumerate().filter_map(fault).collect()
}

/// Why a path cannot be written beside these folders and spellings.
fn objection<'a>(
    path: &'a AssetPath,
    folders: &HashSet<AssetPath>,
    spellings: &mut Spellings<'a>,
) -> Option<&'static str> {
    if let Some(why) = path.relative().split('/').find_map(unportable).or_else(|| reserved(path)) {
        Some(why)
    } else if path.as_str().len() > LONGEST {
        Some("its path is longer than 1,000 bytes")
    } else if folders.contains(path) {
        Some("a folder has the same name")
    } else if spellings.clashes(path) {
        Some("Windows takes its name for that of another")
    } else {
        None
    }
}

/// The games tell `É` from `é`, and Windows does not.
#[derive(Default)]
struct Spellings<'a>(HashMap<String, &'a str>);

impl<'a> Spellings<'a> {
    /// Whether the path, or a folder on the way to it, differs from an earlier one only in such letters.
    fn clashes(&mut self, path: &'a AssetPath) -> bool {
        let text = path.as_str();
        if text.is_ascii() {
            return false;
        }
        let ends = text.match_indices('/').map(|(at, _)| at).chain([text.len()]);
        let mut ways = ends.map(|end| &text[..end]).filter(|way| !way.is_ascii());
        ways.any(|way| !self.0.entry(way.chars().map(upper_case).collect()).or_insert(way).eq_ignore_ascii_case(way))
    }
}

/// Windows changes the case of one character at a time, so `ß` stays as it is.
fn upper_case(c: char) -> char {
    let mut upper = c.to_uppercase();
    if upper.len() == 1 { upper.next().unwrap_or(c) } else { c }
}

fn reserved(path: &AssetPath) -> Option<&'static str> {
    let top = path.relative().split('/').next()?;
    if path.relative().split('/').any(|name| name.eq_ignore_ascii_case(".git")) {
        return Some("Git would take its settings, and so commands to run, from there");
    }
    let taken = top.eq_ignore_ascii_case("_metadata") || has_prefix(top, ".patchbound");
    taken.then_some("the output keeps that name for itself")
}

fn unportable(name: &str) -> Option<&'static str> {
    if name.bytes().any(|byte| matches!(byte, ..32 | b'<' | b'>' | b':' | b'"' | b'\\' | b'|' | b'?' | b'*')) {
        return Some("Windows allows no control character and none of `<>:\"\\|?*` in a name");
    } else if name.ends_with(['.', ' ']) {
        return Some("Windows allows no name that ends in a dot or a space");
    } else if name.len() > 255 {
        return Some("a name may have at most 255 bytes");
    }
    let stem = name.split('.').next()?.trim_end_matches(' ');
    let is = |names: &[&str], text: &str| names.iter().any(|name| name.eq_ignore_ascii_case(text));
    let numbered = stem.split_at_checked(3).is_some_and(|(port, number)| {
        is(&["com", "lpt"], port)
            && matches!(number, "0" | "1" | "2" | "3" | "4" | "5" | "6" | "7" | "8" | "9" | "¹" | "²" | "³")
    });
    (numbered || is(&["con", "prn", "aux", "nul", "conin$", "conout$"], stem))
        .then_some("Windows keeps that name for a device")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_bad_names_are_refused() {
        let texts = [
            "/A",
            "/a/b/c",
            "/com10",
            "/console.lua",
            "/d/aux.png",
            "/e\\..\\f",
            "/g./h",
            "/_metadata/x",
            "/a/.Git/config",
            "/CONIN$.txt",
            "/É/x",
            "/É/y",
            "/é/z",
            "/ß",
            "/SS",
        ];
        let paths = texts.map(|text| AssetPath::new(text).unwrap());
        let refused: Vec<_> = faults(paths.iter()).into_iter().map(|(index, _)| index).collect();
        assert_eq!(refused, [0, 4, 5, 6, 7, 8, 9, 12]);
    }
}
