//! Building the database from plugins.

mod audit;

use std::cell::RefCell;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use serde_json::Value;

use super::flag::Flag;
use super::patcher::Patcher;
use super::plugin::{Groups, Object, Plugin, in_load_order, plain_name};
use super::reference::NymphReference;
use super::store::NymphStore;
use crate::base::problem::{Problem, dialect_code};
use crate::base::text::nearest;
use crate::formats::dialect::Context;
use crate::formats::dialect::common::{Fallible, Journal, quoted};
use crate::formats::json::Document;

/// Loads plugins, masters first, and gives `{id: object}` in order of definition. A malformed plugin is left
/// out. Reaching a limit ends the loading.
pub(crate) fn load(plugins: Vec<Document>, context: &Context<'_>) -> (Value, Vec<Problem>) {
    let mut journal = Journal::default();
    let read = |file| Plugin::read(file, &mut journal).map_err(|error| journal.error(|| error)).ok();
    let plugins = in_load_order(plugins.iter().filter_map(read).collect(), &mut journal);
    let mut problems = journal.into_problems();

    let groups = Groups::of(&plugins);
    let (mut database, mut flags) = (Database::new(&plugins, &groups), Vec::new());
    let complete = (0..plugins.len()).all(|plugin| {
        let mut journal = Journal::new(context);
        let loaded = database.load(plugin, &mut journal, &mut flags, &mut |_, _| {});
        let loaded = loaded.map_err(|error| journal.error(|| error.with_note("loading stops here"))).is_ok();
        problems.extend(journal.into_problems());
        loaded
    });
    if complete {
        problems.extend(audit::audit(&database, &flags));
    }
    (database.into_value(), problems)
}

struct DatabaseEntry {
    value: Arc<Value>,
    /// The plugin that defined it.
    plugin: usize,
}

struct Database<'p> {
    plugins: &'p [Plugin<'p>],
    groups: &'p Groups,
    entries: HashMap<&'p str, DatabaseEntry>,
    /// In order of definition.
    ids: Vec<&'p str>,
    /// By the name of each plugin so far, the objects that it holds for each id.
    written: HashMap<&'p str, HashMap<&'p str, Vec<&'p Value>>>,
    /// The plugins that have been warned about an id from outside their masters.
    trespasses: RefCell<HashSet<(usize, &'p str)>>,
    /// The plugin and the id that are being applied.
    current: (usize, &'p str),
}

impl<'p> Database<'p> {
    fn new(plugins: &'p [Plugin<'p>], groups: &'p Groups) -> Self {
        Self {
            plugins,
            groups,
            entries: HashMap::default(),
            ids: Vec::new(),
            written: HashMap::default(),
            trespasses: RefCell::default(),
            current: (0, ""),
        }
    }

    /// Applies one plugin, its definitions first, and calls `observe` after each object.
    fn load(
        &mut self,
        index: usize,
        journal: &mut Journal,
        flags: &mut Vec<Flag>,
        observe: &mut dyn FnMut(&Self, &'p Object<'p>),
    ) -> Fallible {
        let plugin = &self.plugins[index];
        let written = self.written.entry(plugin.name).or_default();
        plugin.objects.iter().for_each(|object| written.entry(object.id).or_default().push(object.value));
        let (earlier_flags, mut patches) = (flags.len(), Vec::new());
        for object in &plugin.objects {
            if self.entries.contains_key(object.id) {
                patches.push(object);
            } else {
                self.apply(index, object, journal, flags)?;
                observe(self, object);
            }
        }
        for object in patches {
            self.apply(index, object, journal, flags)?;
            observe(self, object);
        }
        flags[earlier_flags..].iter_mut().for_each(|flag| flag.plugin = index);
        Ok(())
    }

    fn apply(
        &mut self,
        plugin: usize,
        object: &'p Object<'p>,
        journal: &mut Journal,
        flags: &mut Vec<Flag>,
    ) -> Fallible {
        self.current = (plugin, object.id);
        if let Some(warning) = self.trespass(object.id) {
            journal.warn(|| warning.at(object.spot.child("$id").location()));
        }
        let mut value = self.entries.get_mut(object.id).map(|entry| std::mem::take(Arc::make_mut(&mut entry.value)));
        let patcher = Patcher { outer_depth: 1, ..Patcher::new(object.id, self, journal, flags) };
        let result = patcher.run(value.as_mut(), &object.node()).map(|new| value = new.or(value.take()));
        if let Some(value) = value {
            let define = || {
                self.ids.push(object.id);
                DatabaseEntry { value: Arc::default(), plugin }
            };
            *Arc::make_mut(&mut self.entries.entry(object.id).or_insert_with(define).value) = value;
        }
        result
    }

    /// A warning, the first time that a plugin with `masters` uses an id from outside them.
    fn trespass_by(&self, plugin: usize, id: &str) -> Option<Problem> {
        self.plugins[plugin].masters.as_ref()?;
        let (id, entry) = self.entries.get_key_value(id)?;
        if self.groups.includes(plugin, entry.plugin) || !self.trespasses.borrow_mut().insert((plugin, id)) {
            return None;
        }
        let (user, owner) = (quoted(self.plugins[plugin].name), quoted(self.plugins[entry.plugin].name));
        let message = format!("plugin {user} uses {} from {owner}, which is not one of its masters", quoted(id));
        Some(
            Problem::warning(dialect_code::NYMPH_MASTER_UNDECLARED, message)
                .with_hint(format!("add {owner} to `masters`")),
        )
    }

    fn into_value(mut self) -> Value {
        let objects =
            self.ids.iter().filter_map(|id| Some((*id, Arc::unwrap_or_clone(self.entries.remove(id)?.value))));
        objects.collect()
    }
}

impl NymphStore for Database<'_> {
    fn is_own(&self, id: &str) -> bool {
        id == self.current.1
    }

    fn object(&self, id: &str) -> Option<Arc<Value>> {
        self.entries.get(id).map(|entry| Arc::clone(&entry.value))
    }

    fn explain_absence(&self, reference: &NymphReference<'_>) -> Problem {
        reference
            .unresolved(&format!("no object {} is defined at this point", quoted(reference.id)))
            .with_hint("a reference sees earlier plugins, and the objects that its own plugin has already defined")
            .suggesting(nearest(reference.id, self.ids.iter().copied()))
    }

    fn trespass(&self, id: &str) -> Option<Problem> {
        self.trespass_by(self.current.0, id)
    }

    fn written_by(&self, plugin: &str) -> Option<&[&Value]> {
        Some(self.written.get(plain_name(plugin))?.get(self.current.1).map_or(&[], Vec::as_slice))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::formats::dialect::nymph::testing::load;

    #[test]
    fn definitions_go_before_patches() {
        let (database, messages) =
            load(&[r#"{"$id": "x"}"#, r#"[{"$id": "x", "$import": "y"}, {"$id": "y", "k": 1}]"#]);
        assert_eq!((database, messages), (json!({"x": {"k": 1}, "y": {"k": 1}}), vec![]));
    }

    #[test]
    fn an_undeclared_master_is_reported_once_for_each_id() {
        let patches = r#"{"masters": [], "objects": [{"$id": "x"}, {"$id": "x", "$keep-ref": {"k": "x#k"}}]}"#;
        assert_eq!(
            load(&[r#"{"$id": "x", "k": 1}"#, patches]).1,
            [
                "warning[nymph-master-undeclared]: plugin `b` uses `x` from `a`, which is not one of its masters (b.json:1:37)"
            ]
        );
    }
}
