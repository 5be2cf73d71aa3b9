//! Finding where a script relies on the table `patchbound`, which no game has.

use std::ops::Range;
use std::sync::Arc;

use super::Script;
use super::hints::is_word;
use super::requires::strings;
use super::scanner::Scanner;
use crate::base::problem::Location;
use crate::base::text::TextFile;

pub(super) const NAME: &str = "patchbound";

/// The first use of it, unless the script also tests whether it is there.
pub(crate) fn use_of_own_table(script: &Script) -> Option<Location> {
    memchr::memmem::find(&script.bytes, NAME.as_bytes())?;
    let file = Arc::new(TextFile::new(script.origin.clone(), String::from_utf8_lossy(&script.bytes).into_owned()));
    let uses = uses(&file.text);
    if uses.iter().any(|bytes| is_test(&file.text, bytes)) {
        return None;
    }
    Some(Location::span(&file, uses.into_iter().next()?))
}

/// The bytes of the name wherever it stands for a variable.
fn uses(text: &str) -> Vec<Range<usize>> {
    let mut strings = strings(text).into_iter().peekable();
    let mut scanner = Scanner { text, at: 0 };
    let mut found = Vec::new();
    while let Some(c) = scanner.rest().chars().next() {
        let start = scanner.at;
        if let Some(string) = strings.next_if(|string| string.start <= start) {
            scanner.at = start.max(string.end);
        } else if scanner.rest().starts_with("--") {
            scanner.at += 1;
            scanner.skip_comment();
        } else if is_word(c) {
            scanner.at = text.len() - scanner.rest().trim_start_matches(is_word).len();
            let is_member = text[..start].ends_with(['.', ':']) && !text[..start].ends_with("..");
            if &text[start..scanner.at] == NAME && !is_member {
                found.push(start..scanner.at);
            }
        } else if !scanner.skip_long_bracket() {
            scanner.at += c.len_utf8();
        }
    }
    found
}

fn is_test(text: &str, name: &Range<usize>) -> bool {
    let after = text[name.end..].trim_start();
    ["then", "and", "or", "==", "~=", "!="].iter().any(|word| after.starts_with(word))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::text::Origin;

    fn line(text: &str) -> Option<usize> {
        use_of_own_table(&Script { origin: Origin::default(), bytes: text.into() })?.line_number()
    }

    #[test]
    fn only_code_that_takes_it_for_granted_counts() {
        assert_eq!(line("-- patchbound\ns = 'patchbound' .. [[patchbound]] .. t.patchbound\np = patchbound"), Some(3));
        assert_eq!(line("return patchbound.apply('addon', a, b)"), Some(1));
        assert_eq!(line("if patchbound then patchbound.apply('addon', a, b) end"), None);
    }
}
