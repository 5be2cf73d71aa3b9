//! Scripts that add a key where they meant to change one in another letter case.

use foldhash::{HashMap, HashSet};
use serde_json::Value;

use super::{Lint, Made};
use crate::base::problem::{Problem, codes};
use crate::formats::dialect::Site;
use crate::formats::json::{Action, Pointer, Segment};
use crate::load::assets::LinkTrace;

codes! {
    /// A patch script adds a key such as `Price` beside `price`, and the game goes on reading the old one.
    KEY_CASE = "key-case" in Scripts;
}

pub(super) const LINT: Lint = Lint { codes: CODES, asset: look, ..Lint::IDLE };

fn look(made: &Made<'_>, found: &mut Vec<Problem>) {
    let Some(last) = made.finished.json() else { return };
    for step in made.script_steps() {
        let added: HashSet<_> = additions(step).map(|(_, object, key)| (object, key)).collect();
        // For each object, its old keys by their lower case.
        let mut old_keys: HashMap<&[Segment], HashMap<String, &str>> = HashMap::default();
        for (site, object, key) in additions(step) {
            let Some(members) = Pointer::from(object).get(&last).and_then(Value::as_object) else { continue };
            let old = old_keys.entry(object).or_insert_with(|| {
                let old = members.keys().filter(|other| !added.contains(&(object, other.as_str())));
                old.map(|other| (other.to_lowercase(), other.as_str())).collect()
            });
            if let Some(meant) = old.get(&key.to_lowercase()).filter(|_| members.contains_key(key)) {
                let message = format!("this adds `{key}` to {}, beside `{meant}`, which stays as it was", made.path);
                let warning = Problem::warning(KEY_CASE, message).at(site.location()).suggesting(Some(meant));
                found.push(made.due_to(step, warning));
            }
        }
    }
}

/// The keys that a patch adds, each with where it does so and the way to its object.
fn additions(step: &LinkTrace) -> impl Iterator<Item = (&Site, &[Segment], &str)> {
    step.edits().filter_map(|(edit, site)| match (&edit.action, edit.at.split_last()?) {
        (Action::Insert(_), (Segment::Key(key), object)) => Some((site, object, key.as_str())),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::super::testing::{places, reports};
    use super::*;

    fn lines(body: &str) -> Vec<String> {
        let script = format!("function patch(d)\n{body}\nreturn d\nend");
        let asset = r#"{"price": 4, "light": {"radius": 1}}"#;
        places(&reports(KEY_CASE, &[("m/a.config", asset), ("m/a.config.patch.lua", &script)]))
    }

    #[test]
    fn the_new_key_is_marked_at_any_depth() {
        assert_eq!(lines("d.n = 1\nd.light.Radius = 2"), ["m/a.config.patch.lua:3: d.light.Radius = 2"]);
    }

    #[test]
    fn a_renamed_key_and_two_new_ones_pass() {
        assert!(lines("d.Price = d.price\nd.price = nil").is_empty());
        assert!(lines("d.x, d.X = 1, 2").is_empty());
    }
}
