//! Paths as mods write them. An asset path is absolute, separated by `/`, and equal whatever its letter case.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A well-formed asset path, in its own spelling. Cloning is cheap.
///
/// It has no empty, `.` or `..` part, so joined to a folder it stays inside that folder.
#[derive(Clone, Debug)]
pub(crate) struct AssetPath(Arc<str>);

impl AssetPath {
    /// Checks a path. The error completes the sentence "the path ...".
    pub(crate) fn new(text: &str) -> Result<Self, &'static str> {
        let rest = text.strip_prefix('/').ok_or("does not start with `/`")?;
        if rest.is_empty() || rest.ends_with('/') {
            return Err("names a folder, not a file");
        }
        // This scan has no branches, so it is far quicker than splitting, and it clears nearly every path.
        let pairs = text.bytes().zip(rest.bytes());
        let suspect = pairs.fold(false, |found, (a, b)| found | ((a == b'/') & ((b == b'/') | (b == b'.'))));
        for part in rest.split('/').take(if suspect { usize::MAX } else { 0 }) {
            match part {
                "" => return Err("contains `//`"),
                "." | ".." => return Err("contains `.` or `..` as a folder"),
                _ => {}
            }
        }
        Ok(Self(text.into()))
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }

    /// The path without its leading `/`.
    pub(crate) fn relative(&self) -> &str {
        &self.0[1..]
    }

    /// The path of its folder, with no final `/`. Empty at the top.
    pub(crate) fn folder(&self) -> &str {
        self.0.rsplit_once('/').map_or("", |(folder, _)| folder)
    }

    pub(crate) fn file_name(&self) -> &str {
        self.0.rsplit('/').next().unwrap_or_default()
    }

    /// The part of the file name after its last dot; empty if there is none.
    pub(crate) fn extension(&self) -> &str {
        let mark = self.0.bytes().rposition(|byte| byte == b'.' || byte == b'/');
        mark.and_then(|at| self.0[at..].strip_prefix('.')).unwrap_or_default()
    }

    pub(crate) fn is_png(&self) -> bool {
        has_suffix(&self.0, ".png")
    }

    /// The path less `suffix`, in any letter case, if that leaves a path.
    pub(crate) fn without_suffix(&self, suffix: &str) -> Option<Self> {
        let stem = self.0.get(..self.0.len().checked_sub(suffix.len())?)?;
        has_suffix(&self.0, suffix).then(|| Self::new(stem).ok())?
    }
}

/// The paths that a script asks to have listed.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum PathPattern {
    Extension(String),
    Between { prefix: String, suffix: String },
}

impl PathPattern {
    pub(crate) fn matches(&self, path: &AssetPath) -> bool {
        let text = path.as_str();
        match self {
            Self::Extension(wanted) => has_suffix(text, wanted) && path.extension().len() == wanted.len(),
            Self::Between { prefix, suffix } => has_prefix(text, prefix) && has_suffix(text, suffix),
        }
    }
}

/// The games fold ASCII letters only, so `É` and `é` are different paths.
impl PartialEq for AssetPath {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0 || self.0.eq_ignore_ascii_case(&other.0)
    }
}

impl Eq for AssetPath {}

impl Hash for AssetPath {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let mut buffer = [0; 64];
        for chunk in self.0.as_bytes().chunks(buffer.len()) {
            let folded = &mut buffer[..chunk.len()];
            folded.copy_from_slice(chunk);
            folded.make_ascii_lowercase();
            state.write(folded);
        }
    }
}

impl AsRef<str> for AssetPath {
    fn as_ref(&self) -> &str {
        &self.0
    }
}

impl Serialize for AssetPath {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.0)
    }
}

impl<'de> Deserialize<'de> for AssetPath {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::new(Deserialize::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}

impl fmt::Display for AssetPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Lets people leave out the first `/` of an asset path or a pointer, which some shells on Windows would rewrite.
pub(crate) fn rooted(path: &str) -> String {
    format!("/{}", path.strip_prefix('/').unwrap_or(path))
}

/// `ends_with` in any letter case.
pub(crate) fn has_suffix(text: &str, suffix: &str) -> bool {
    let start = text.len().checked_sub(suffix.len());
    start.is_some_and(|start| text.as_bytes()[start..].eq_ignore_ascii_case(suffix.as_bytes()))
}

/// `starts_with` in any letter case.
pub(crate) fn has_prefix(text: &str, prefix: &str) -> bool {
    let head = text.as_bytes().get(..prefix.len());
    head.is_some_and(|head| head.eq_ignore_ascii_case(prefix.as_bytes()))
}

/// `PATH[:SUB][?DIRECTIVES]`, as scripts and `get` name things.
#[derive(Clone, Debug)]
pub(crate) struct Reference<'a> {
    pub(crate) path: AssetPath,
    /// A query for JSON, a frame for a picture. Empty if absent.
    pub(crate) sub: &'a str,
    /// With its leading `?`. Empty if absent.
    pub(crate) directives: &'a str,
}

impl<'a> Reference<'a> {
    pub(crate) fn parse(text: &'a str) -> Result<Self, String> {
        let (head, directives) = text.split_at(text.find('?').unwrap_or(text.len()));
        let (path, sub) = head.split_once(':').unwrap_or((head, ""));
        let path = AssetPath::new(path).map_err(|fault| format!("the path `{text}` {fault}"))?;
        Ok(Self { path, sub, directives })
    }

    /// A path that may have a sub-path, but no directives.
    pub(crate) fn without_directives(text: &'a str) -> Result<Self, String> {
        let reference = Self::parse(text)?;
        match reference.directives {
            "" | "?" => Ok(reference),
            _ => Err(format!("the path `{text}` cannot have `?` directives here")),
        }
    }

    /// A path with nothing after it.
    pub(crate) fn plain(text: &'a str) -> Result<AssetPath, String> {
        let reference = Self::without_directives(text)?;
        match reference.sub {
            "" => Ok(reference.path),
            _ => Err(format!("the path `{text}` cannot have a `:` part here")),
        }
    }
}

/// A path inside a mod, with `/` between its parts and no `.` or `..`. The error completes "the path ...".
pub(crate) fn inner_path(text: &str) -> Result<String, &'static str> {
    let mut parts = Vec::new();
    for part in text.split(['/', '\\']) {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop().ok_or("leads out of the mod")?),
            // On Windows, `C:` would start the path afresh.
            _ if part.contains([':', '\0']) => return Err("contains `:` or a zero byte"),
            _ => parts.push(part),
        }
    }
    Ok(parts.join("/"))
}

/// Whether a name ends as a Lua or Pluto script's does.
pub(crate) fn has_script_ending(name: &str) -> bool {
    has_suffix(name, ".lua") || has_suffix(name, ".pluto")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_that_could_leave_a_folder_are_refused() {
        for text in ["a", "/", "/a/", "//a", "/a/../b", "/..", "/./a"] {
            assert!(AssetPath::new(text).is_err(), "{text}");
        }
    }

    #[test]
    fn only_ascii_case_is_ignored() {
        let path = |text| AssetPath::new(text).unwrap();
        let set: std::collections::HashSet<_> = ["/É/a", "/É/A", "/é/a"].map(path).into();
        assert_eq!(set.len(), 2);
        assert_eq!(path("/a.PATCH").without_suffix(".patch").unwrap().as_str(), "/a");
        assert_eq!(path("/.patch").without_suffix(".patch"), None);
    }

    #[test]
    fn a_reference_splits_at_the_first_marks() {
        let reference = Reference::parse("/a.png:idle.1?addmask=/b.png:x").unwrap();
        assert_eq!((reference.sub, reference.directives), ("idle.1", "?addmask=/b.png:x"));
    }

    #[test]
    fn inner_paths_stay_inside() {
        assert_eq!(inner_path("./a\\b/../c.json").as_deref(), Ok("a/c.json"));
        assert_eq!(inner_path("a/../../b"), Err("leads out of the mod"));
        assert_eq!(inner_path("..\\b"), Err("leads out of the mod"));
        assert!(inner_path("C:/b").is_err());
    }
}
