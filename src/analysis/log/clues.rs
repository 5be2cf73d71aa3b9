//! What one record of a log names.

use std::sync::LazyLock;

use aho_corasick::AhoCorasick;

use super::wordings::{PATTERNS, SIGNS, Sign};

/// The most frames of a script's stack that are kept.
const MAX_FRAMES: usize = 12;

/// The most places in a record at which a pattern is tried, and the most bytes that one may take.
const MAX_HITS: usize = 100;
const MAX_MATCH: usize = 1500;

/// Finds the start of each of the patterns, and then of the signs.
static STARTS: LazyLock<Option<AhoCorasick>> = LazyLock::new(|| {
    let starts = PATTERNS.iter().filter_map(|pattern| pattern.split('{').next());
    AhoCorasick::new(starts.chain(SIGNS.iter().map(|(text, _)| *text))).ok()
});

/// Where causes are nested, each clue is the innermost: an outer file may only be the first that needed the broken one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Clues {
    /// A source's path, as the log spells it.
    pub(crate) source: Option<String>,
    /// A source's name.
    pub(crate) mod_name: Option<String>,
    /// The name of a source that is missing.
    pub(crate) needs: Option<String>,
    /// A file in a mods folder that is no mod.
    pub(crate) stray: Option<String>,
    /// A file's path on the disk.
    pub(crate) disk: Option<String>,
    pub(crate) patch: Option<String>,
    /// An asset that is there, and the line at which it cannot be parsed.
    pub(crate) file: Option<String>,
    pub(crate) line: Option<usize>,
    /// An asset that is not there.
    pub(crate) missing: Option<String>,
    pub(crate) thing: Option<Thing>,
    pub(crate) key: Option<String>,
    /// Scripts and their lines, from the innermost. A long path is cut, and then ends in `...`.
    pub(crate) frames: Vec<(String, usize)>,
    pub(crate) sign: Option<Sign>,
}

/// An item, an object or other content.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Thing {
    pub(crate) trouble: Trouble,
    /// `name` if the log does not tell.
    pub(crate) kind: &'static str,
    pub(crate) name: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Trouble {
    Twice,
    Absent,
    Other,
}

impl Clues {
    pub(super) fn of(text: &str) -> Self {
        let mut clues = Self { frames: frames(text), ..Self::default() };
        let hits = STARTS.iter().flat_map(|starts| starts.find_overlapping_iter(text)).take(MAX_HITS);
        let mut hits: Vec<_> = hits.map(|hit| (hit.start(), hit.pattern().as_usize())).collect();
        let signs = hits.iter().filter_map(|(_, index)| index.checked_sub(PATTERNS.len()));
        clues.sign = signs.min().map(|index| SIGNS[index].1);
        hits.sort_unstable();
        let mut taken = None;
        let mut files = Vec::new();
        for (start, index) in hits {
            let parts = PATTERNS.get(index).filter(|_| taken != Some(start));
            if let Some(parts) =
                parts.and_then(|pattern| captures(pattern, &text[start..text.floor_char_boundary(start + MAX_MATCH)]))
            {
                taken = Some(start);
                parts.into_iter().for_each(|(part, text)| clues.set(part, text, &mut files));
            }
        }
        // What is missing was wanted by the file before it.
        clues.file = files.into_iter().rfind(|file| Some(file) != clues.missing.as_ref());
        clues.sign = clues.sign.filter(|sign| !(sign.is_weak() && clues.have_subject()));
        clues
    }

    fn set(&mut self, part: &'static str, text: &str, files: &mut Vec<String>) {
        let (field, kind) = part.split_once(' ').unwrap_or((part, ""));
        let thing = |trouble| Some(Thing { trouble, kind, name: text.to_owned() });
        // A frame, directives or a query may follow an asset's path.
        let asset = || text.split([':', '?']).next().filter(|path| path.starts_with('/')).map(str::to_owned);
        let owned = || Some(text.to_owned());
        match field {
            // What load scripts made is a source of its own.
            "source" => self.source = text.split("::").next().map(str::to_owned),
            "mod" => self.mod_name = Some(text.trim_matches('"').to_owned()),
            "needs" => self.needs = owned(),
            "stray" => self.stray = owned(),
            "disk" => self.disk = owned(),
            "patch" => self.patch = asset(),
            "file" => files.extend(asset()),
            "line" => self.line = text.parse().ok(),
            "missing" => self.missing = asset(),
            "key" => self.key = owned(),
            "twice" => self.thing = thing(Trouble::Twice),
            "absent" => self.thing = thing(Trouble::Absent),
            "named" => self.thing = thing(Trouble::Other),
            _ => {}
        }
    }

    /// Whether they name anything that a search could start from.
    pub(crate) fn have_subject(&self) -> bool {
        *self != Self { sign: self.sign, line: self.line, ..Self::default() }
    }
}

/// The parts of a pattern in a text that starts as the pattern does. No part goes beyond its line.
fn captures<'t>(pattern: &'static str, text: &'t str) -> Option<Vec<(&'static str, &'t str)>> {
    let mut pieces = pattern.split('{');
    let mut rest = text.strip_prefix(pieces.next()?)?;
    let mut parts = Vec::new();
    for piece in pieces {
        let (part, after) = piece.split_once('}')?;
        let (taken, next) = rest.split_once(after).filter(|(taken, _)| !taken.contains('\n'))?;
        parts.push((part, taken));
        rest = next;
    }
    Some(parts)
}

/// Each `[string "PATH"]:LINE`, less the `<...>` that only says where a function starts.
fn frames(text: &str) -> Vec<(String, usize)> {
    const OPENING: &str = "[string \"";
    let frame = |start: usize| {
        let (path, rest) = text[start + OPENING.len()..].lines().next()?.split_once("\"]:")?;
        let line = rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()?;
        if text[..start].ends_with('<') { None } else { Some((path.to_owned(), line)) }
    };
    let mut frames: Vec<_> =
        memchr::memmem::find_iter(text.as_bytes(), OPENING).filter_map(frame).take(MAX_FRAMES).collect();
    frames.dedup();
    frames
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_engines_patch_error_names_the_patch_and_its_source() {
        for text in [
            "Could not apply patch from file /a b.config.patch in source: ..\\mods\\x.pak.  Caused by: (E) x\n",
            "Could not apply patch from file /a b.config.patch in source: '\"n\"' at '..\\mods\\x.pak'.  Caused by: x\n",
            "Ignored failed patch from file /a b.config.patch in source: 'null' at '..\\mods\\x.pak::onLoad'. Caused\n",
        ] {
            let Clues { patch, source, .. } = Clues::of(text);
            assert_eq!((patch.unwrap().as_str(), source.unwrap().as_str()), ("/a b.config.patch", "..\\mods\\x.pak"));
        }
    }

    #[test]
    fn the_innermost_file_counts() {
        let clues = Clues::of(
            "(ObjectException) Error loading object '/cage.object': (MaterialException) Error loading material file \
            /beams.material\nCaused by: (MaterialException) Duplicate material id 8009 found for material beams\n",
        );
        assert_eq!(clues.file.as_deref(), Some("/beams.material"));
        assert_eq!(clues.thing, Some(Thing { trouble: Trouble::Twice, kind: "material id", name: "8009".into() }));
    }

    #[test]
    fn a_missing_asset_leaves_the_file_that_wanted_it() {
        let clues = Clues::of(
            "Could not load item asset /a.item\nCaused by: (AssetException) Error loading asset /b.png:x\n\
            Caused by: (AssetException) No such asset '/b.png'\n",
        );
        assert_eq!((clues.file.as_deref(), clues.missing.as_deref()), (Some("/a.item"), Some("/b.png")));
    }
}
