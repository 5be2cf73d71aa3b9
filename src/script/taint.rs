//! Telling whether a nil came out of an empty list of assets.
//!
//! Without the game, `assets.byExtension("item")[1]` is nil, and that is no mistake of the script. A nil carries no
//! history, so the script's text is followed instead: from the line that got the list, through each line that
//! assigns from a name that has come of it.

use std::cell::RefCell;

use foldhash::{HashMap, HashSet};

use super::compile::Line;

/// For each script, the lines at which a listing came back empty.
#[derive(Default)]
pub(super) struct EmptyListings(RefCell<HashMap<String, HashSet<usize>>>);

impl EmptyListings {
    pub(super) fn note(&self, line: &Line) {
        self.0.borrow_mut().entry(line.file.origin.file.clone()).or_default().insert(line.number);
    }

    /// Whether a value on this line may have come out of an empty listing.
    pub(super) fn reach(&self, line: &Line) -> bool {
        let listings = self.0.borrow();
        listings.get(&line.file.origin.file).is_some_and(|starts| reaches(&line.file.text, starts, line.number))
    }
}

fn reaches(script: &str, starts: &HashSet<usize>, goal: usize) -> bool {
    let mut tainted = HashSet::default();
    let mut is_reached = false;
    // The second pass is for a function that stands above the line that gives its value to an outer name.
    for _ in 0..2 {
        for (number, line) in (1..).zip(script.lines()) {
            let code = line.split("--").next().unwrap_or_default();
            if starts.contains(&number) || names(code).any(|name| tainted.contains(name)) {
                is_reached |= number == goal;
                tainted.extend(assigned(code));
            }
        }
    }
    is_reached
}

fn names(code: &str) -> impl Iterator<Item = &str> {
    let outside_strings = code.split(['"', '\'']).step_by(2);
    let words = outside_strings.flat_map(|part| part.split(|c: char| !c.is_alphanumeric() && c != '_'));
    words.filter(|word| word.starts_with(|c: char| !c.is_ascii_digit()) && *word != "local")
}

/// The names before the `=` of a line that starts with an assignment.
fn assigned(code: &str) -> impl Iterator<Item = &str> {
    let is_target = |c: char| c.is_alphanumeric() || c.is_whitespace() || "_,.".contains(c);
    let targets = match code.split_once('=') {
        Some((targets, value)) if targets.chars().all(is_target) && !value.starts_with('=') => targets,
        _ => "",
    };
    targets.split(',').filter_map(|target| names(target).last())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines_reached(script: &str) -> Vec<usize> {
        let starts = HashSet::from_iter([1]);
        (1..=script.lines().count()).filter(|goal| reaches(script, &starts, *goal)).collect()
    }

    #[test]
    fn a_listing_reaches_the_lines_that_use_what_came_of_it() {
        let script = "local all = assets.scan('.item')\nlocal first = all[1]\nlocal own = 'all'\nassets.json(first)";
        assert_eq!(lines_reached(script), [1, 2, 4]);
    }

    #[test]
    fn a_loop_over_it_reaches_nothing_else() {
        assert_eq!(lines_reached("for _, path in ipairs(assets.scan('.item')) do n = 1 end\nassets.json(path)"), [1]);
    }
}
