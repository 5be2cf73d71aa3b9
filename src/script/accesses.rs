//! The keys that a line of a script reaches for, as far as its text tells.

use super::hints::{is_word, places_of, words};
use crate::base::problem::Location;

/// The most ways that are kept for one error.
const MOST: usize = 40;

/// The ways to the values whose absence may be behind an error at a `line`, as [`Cause::AbsentKey`] has them: those to
/// the field that the `message` names, or else all that the line takes, itself or through its variables.
///
/// [`Cause::AbsentKey`]: crate::base::problem::Cause::AbsentKey
pub(super) fn suspects(message: &str, line: &Location) -> Vec<String> {
    let Location::Bytes(file, _) = line else { return Vec::new() };
    let subject = file.text.split_once("function patch(").and_then(|(_, parameters)| words(parameters).next());
    let mut ways = ways_in(line.text(), subject);
    let named = message.lines().next().and_then(|text| text.strip_suffix("')")?.rsplit_once("(field '"));
    if let Some((_, field)) = named.filter(|(_, field)| field.chars().all(is_word)) {
        ways.retain(|way| way.rsplit('/').next() == Some(field));
        return ways;
    }
    let own: Vec<_> = words(line.text()).take(MOST).collect();
    let assignments = file.text.lines().filter_map(|line| line.trim_start().strip_prefix("local ")?.split_once('='));
    let values = assignments.filter(|(names, _)| words(names).any(|name| own.contains(&name)));
    ways.extend(values.take(MOST).flat_map(|(_, value)| ways_in(value, subject)));
    ways.truncate(MOST);
    ways
}

/// Each start of each run of `.key` and `[key]`. One from the variable `subject` starts at the asset's top.
fn ways_in(mut code: &str, subject: Option<&str>) -> Vec<String> {
    let mut ways = Vec::new();
    // `None` between runs.
    let mut way: Option<String> = None;
    while let Some(c) = code.chars().next().filter(|_| ways.len() < MOST) {
        let length;
        if let Some((key, rest)) = step(code) {
            let longer = way.map_or_else(|| key.clone(), |way| format!("{way}/{key}"));
            ways.push(longer.clone());
            way = Some(longer);
            length = code.len() - rest.len();
        } else {
            length = code.find(|c| !is_word(c)).unwrap_or(code.len()).max(c.len_utf8());
            way = (Some(&code[..length]) == subject).then(String::new);
        }
        code = &code[length..];
    }
    ways
}

/// The key with which some code starts, and what follows it. An index counts from 0, and `*` is not known.
fn step(code: &str) -> Option<(String, &str)> {
    if let Some(after) = code.strip_prefix('.') {
        let rest = after.trim_start_matches(is_word);
        return Some((after[..after.len() - rest.len()].to_owned(), rest)).filter(|(key, _)| !key.is_empty());
    }
    let (inside, rest) = code.strip_prefix('[')?.split_once(']')?;
    let key = match inside.trim().parse::<usize>() {
        Ok(position) => position.saturating_sub(1).to_string(),
        Err(_) if inside.starts_with(['"', '\'']) && inside.ends_with(['"', '\'']) => {
            inside.trim_matches(['"', '\'']).to_owned()
        }
        Err(_) => "*".to_owned(),
    };
    Some((key, rest))
}

/// The top-level keys that a script takes from what `assets.json` gives at a `line`. `None` if it may use all of it.
pub(crate) fn keys_used_of_read(line: &Location) -> Option<Vec<String>> {
    let Location::Bytes(file, bytes) = line else { return None };
    let (before, call) = line.text().split_once("assets.json(")?;
    let (_, after) =
        call.split_once(')').filter(|(arguments, rest)| !arguments.contains('(') && !rest.contains("assets."))?;
    let key_at = |code: &str| step(code).map(|(key, _)| key).filter(|key| key != "*");
    if let Some(key) = key_at(after) {
        return Some(vec![key]);
    }
    let name = before.strip_prefix("local ")?.trim_end().strip_suffix('=')?.trim();
    let rest = file.text.get(bytes.end - after.len()..).filter(|_| !name.is_empty() && name.chars().all(is_word))?;
    places_of(rest, name).map(|place| key_at(&rest[place.end..])).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_way_starts_at_the_top_only_from_the_subject() {
        let ways = ways_in("d.stock[2][\"id\"] = it[n].x .. f().y", Some("d"));
        assert_eq!(ways, ["/stock", "/stock/1", "/stock/1/id", "*", "*/x", "y"]);
    }
}
