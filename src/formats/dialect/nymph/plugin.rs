//! Plugin files, and the order that their masters put them in.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::{HashMap, HashSet};
use serde_json::Value;

use super::operator::mistyped;
use crate::base::problem::{Problem, dialect_code};
use crate::base::text::nearest;
use crate::formats::dialect::common::{Fallible, Journal, Node, quoted};
use crate::formats::json::{Document, Spot, kind};

pub(super) struct Plugin<'d> {
    pub(super) name: &'d str,
    /// `None` turns off the check for objects from other plugins.
    pub(super) masters: Option<Vec<(&'d str, Spot)>>,
    pub(super) objects: Vec<Object<'d>>,
}

pub(super) struct Object<'d> {
    pub(super) id: &'d str,
    pub(super) value: &'d Value,
    pub(super) spot: Spot,
}

/// Plugin names are compared without a trailing `.json`.
pub(super) fn plain_name(name: &str) -> &str {
    name.strip_suffix(".json").unwrap_or(name)
}

impl<'d> Plugin<'d> {
    /// Reads a plugin, one bare object, or an array of objects.
    pub(super) fn read(file: &'d Document, journal: &mut Journal) -> Fallible<Self> {
        let file_name = file.spot.origin().file.rsplit(['/', '\\']).next().unwrap_or_default();
        let (root, name) = (Node::root(file), plain_name(file_name));
        if file.value.get("$id").is_some() {
            return Ok(Self { name, masters: None, objects: vec![Object::read(&file.value, file.spot.clone())?] });
        }
        let (objects, spot) = match &file.value {
            Value::Array(objects) => (Some(objects), file.spot.clone()),
            other => (other["objects"].as_array(), file.spot.child("objects")),
        };
        let Some(objects) = objects else {
            return Err(Problem::error(dialect_code::NYMPH_PLUGIN, "a plugin needs an array of `objects`")
                .at(spot.location())
                .with_hint("a file may also hold one object with `$id`, or an array of them"));
        };
        let objects = objects.iter().enumerate().map(|(index, object)| Object::read(object, spot.child(index)));
        let objects = objects.collect::<Fallible<_>>()?;
        if let Some(name) = root.get("name").filter(|name| !name.value.is_string()) {
            journal.warn(|| mistyped(&name, "name", "a string"));
        }
        let masters = file.value["masters"].as_array().and_then(|masters| {
            let spot = file.spot.child("masters");
            masters.iter().zip(0..).map(|(name, index)| Some((plain_name(name.as_str()?), spot.child(index)))).collect()
        });
        if let Some(written) = root.get("masters").filter(|_| masters.is_none()) {
            journal.warn(|| mistyped(&written, "masters", "an array of plugin names"));
        }
        Ok(Self { name: file.value["name"].as_str().map_or(name, plain_name), masters, objects })
    }

    pub(super) fn master_names(&self) -> impl Iterator<Item = &'d str> {
        self.masters.iter().flatten().map(|(name, _)| *name)
    }
}

impl<'d> Object<'d> {
    fn read(value: &'d Value, spot: Spot) -> Fallible<Self> {
        let message = match (value, value.get("$id")) {
            (_, Some(Value::String(id))) => return Ok(Self { id, value, spot }),
            (_, Some(other)) => format!("`$id` must be a string, not {}", kind(other)),
            (Value::Object(_), None) => "each object of a plugin needs an `$id`".to_owned(),
            (other, None) => format!("each entry of a plugin must be an object, not {}", kind(other)),
        };
        let error = Problem::error(dialect_code::NYMPH_PLUGIN, message).at(spot.child("$id").location());
        Err(error.with_note("the plugin is not loaded"))
    }

    pub(super) fn node(&self) -> Node<'_> {
        Node::new(self.value, &self.spot)
    }
}

/// Takes, again and again, the first plugin whose masters are all loaded. Warns of each one that is left.
pub(super) fn in_load_order<'d>(plugins: Vec<Plugin<'d>>, journal: &mut Journal) -> Vec<Plugin<'d>> {
    let mut dependents = HashMap::<_, Vec<_>>::default();
    for (index, plugin) in plugins.iter().enumerate() {
        plugin.master_names().for_each(|master| dependents.entry(master).or_default().push(index));
    }
    let mut awaited: Vec<_> = plugins.iter().map(|plugin| plugin.master_names().count()).collect();
    let mut ready: BinaryHeap<_> = (0..plugins.len()).filter(|index| awaited[*index] == 0).map(Reverse).collect();
    let names: Vec<_> = plugins.iter().map(|plugin| plugin.name).collect();
    let mut waiting: Vec<_> = plugins.into_iter().map(Some).collect();
    let mut order = Vec::new();
    while let Some(Reverse(index)) = ready.pop() {
        order.extend(waiting[index].take());
        for dependent in dependents.remove(names[index]).unwrap_or_default() {
            awaited[dependent] -= 1;
            ready.extend((awaited[dependent] == 0).then_some(Reverse(dependent)));
        }
    }
    let given: HashSet<_> = names.iter().copied().collect();
    for plugin in waiting.iter().flatten() {
        let unmet = plugin.masters.iter().flatten().filter(|(master, _)| dependents.contains_key(master));
        if let Some((master, spot)) = unmet.min_by_key(|(master, _)| given.contains(master)) {
            journal.warn(|| skipped(plugin.name, master, given.contains(master), &names).at(spot.location()));
        }
    }
    order
}

fn skipped(plugin: &str, master: &str, given: bool, names: &[&str]) -> Problem {
    let fault = if given { "cannot be loaded before it" } else { "is missing" };
    let message = format!("plugin {} is skipped, because its master {} {fault}", quoted(plugin), quoted(master));
    let warning = Problem::warning(dialect_code::NYMPH_MASTER_MISSING, message);
    if given {
        return warning.with_note("that plugin is skipped too: it lacks a master, or the masters form a cycle");
    }
    warning.suggesting(nearest(master, names.iter().copied()))
}

/// For each plugin in load order, which plugins are itself or its masters, directly or not.
pub(super) struct Groups(Vec<Vec<u64>>);

impl Groups {
    pub(super) fn of(plugins: &[Plugin<'_>]) -> Self {
        let (mut groups, mut loaded) = (Vec::<Vec<u64>>::new(), HashMap::<_, Vec<usize>>::default());
        for (index, plugin) in plugins.iter().enumerate() {
            let mut group = vec![0; index / 64 + 1];
            group[index / 64] = 1 << (index % 64);
            for master in plugin.master_names().filter_map(|name| loaded.get(name)).flatten() {
                group.iter_mut().zip(&groups[*master]).for_each(|(bits, more)| *bits |= more);
            }
            groups.push(group);
            loaded.entry(plugin.name).or_default().push(index);
        }
        Self(groups)
    }

    pub(super) fn includes(&self, plugin: usize, other: usize) -> bool {
        self.0[plugin].get(other / 64).is_some_and(|bits| bits >> (other % 64) & 1 == 1)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::formats::dialect::nymph::testing::load;

    #[test]
    fn each_plugin_that_cannot_load_says_why() {
        let needing = |master| format!(r#"{{"masters": ["{master}"], "objects": [{{"$id": "x"}}]}}"#);
        let (database, messages) = load(&[&needing("b.json"), &needing("core")]);
        assert_eq!(database, json!({}));
        assert_eq!(
            messages,
            [
                "warning[nymph-master-missing]: plugin `a` is skipped, because its master `b` cannot be loaded before it \
                 (a.json:1:14)",
                "warning[nymph-master-missing]: plugin `b` is skipped, because its master `core` is missing (b.json:1:14)",
            ]
        );
    }

    #[test]
    fn a_malformed_plugin_is_an_error_and_the_others_load() {
        let (database, messages) = load(&[r#"[{"$id": "x"}, {"$id": 5}]"#, r#"{"$id": "y"}"#]);
        assert_eq!(database, json!({"y": {}}));
        assert_eq!(messages, ["error[nymph-plugin]: `$id` must be a string, not a number (a.json:1:24)"]);
    }
}
