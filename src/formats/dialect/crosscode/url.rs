//! The `game:` and `mod:` URLs by which steps name files.

use std::fmt;

use percent_encoding::percent_decode_str;

use crate::base::problem::{Problem, dialect_code};
use crate::formats::dialect::common::{Fallible, offer, path_parts, quoted};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Root {
    Game,
    Mod,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Url {
    pub(super) root: Root,
    /// Without a leading `/`, `.` or `..`.
    pub(super) path: String,
}

impl Url {
    pub(super) fn parse(src: &str, default: Root) -> Fallible<Self> {
        let invalid = |fault: &str| Problem::error(dialect_code::INCLUDE_PATH, format!("{} {fault}", quoted(src)));
        let (root, path) = match src.split_once(':').filter(|(scheme, _)| is_scheme(scheme)) {
            None => (default, src.into()),
            Some((scheme, rest)) => {
                let root = match scheme.to_ascii_lowercase().as_str() {
                    "game" => Root::Game,
                    "mod" => Root::Mod,
                    _ => {
                        return Err(offer(invalid("has an unknown scheme"), &format!("{scheme}:"), &["game:", "mod:"]));
                    }
                };
                let rest = rest.split(['?', '#']).next().unwrap_or_default();
                let rest =
                    rest.strip_prefix("//").map_or(rest, |host| host.split_once('/').map_or("", |(_, path)| path));
                (root, percent_decode_str(rest).decode_utf8().map_err(|_| invalid("has escapes that are not UTF-8"))?)
            }
        };
        match path_parts(&path).as_slice() {
            [] => Err(invalid("names no file")),
            ["..", ..] if root == Root::Mod => Err(invalid("leads out of the mod")),
            ["..", ..] => Err(invalid("leads out of the game's assets")),
            parts => Ok(Self { root, path: parts.join("/") }),
        }
    }
}

impl fmt::Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", if self.root == Root::Game { "game" } else { "mod" }, self.path)
    }
}

fn is_scheme(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn urls_are_resolved_or_refused() {
        let parse = |src| Url::parse(src, Root::Mod).map_or_else(|error| error.message.clone(), |url| url.to_string());
        assert_eq!(parse("GAME://host/a%20b/../c%2Ejson?v=1#top"), "game:c.json");
        assert_eq!(parse("/a%20b?.json"), "mod:a%20b?.json");
        assert_eq!(parse("mod:a/%2e%2e/../x"), "`mod:a/%2e%2e/../x` leads out of the mod");
        assert_eq!(parse("save:x"), "`save:x` has an unknown scheme");
    }
}
