//! Which functions of a context can run.

use foldhash::{HashMap, HashSet};

use super::notes::Notes;

/// A script of the context, with the notes on its functions.
pub(super) struct Walked<'a> {
    pub(super) notes: &'a [Notes],
    /// The path by which it is required. `None` for a script that the engine runs itself.
    pub(super) required_as: Option<&'a str>,
}

/// A script's place in the context, and a function's place in that.
pub(super) type FunctionId = (usize, usize);

/// The functions that can run, if the `unprotected` ones alone count or else all. `mentioned` has the names that any
/// line reads. A function under another name can be called only by a key that the script works out.
pub(super) fn reachable(scripts: &[Walked<'_>], mentioned: &HashSet<&str>, unprotected: bool) -> HashSet<FunctionId> {
    let own = (0..scripts.len()).filter(|script| scripts[*script].required_as.is_none());
    let mut pending: Vec<FunctionId> = own.map(|script| (script, 0)).collect();
    let mut reached = HashSet::default();
    let mut read = HashSet::from_iter(["patch"]);
    // The functions whose names nothing has read yet.
    let mut waiting: HashMap<&str, Vec<FunctionId>> = HashMap::default();
    while let Some(id @ (script, body)) = pending.pop() {
        if !reached.insert(id) {
            continue;
        }
        let notes = &scripts[script].notes[body];
        pending.extend(notes.uses.iter().map(|body| (script, *body)));
        pending.extend(notes.protects.iter().filter(|_| !unprotected).map(|body| (script, *body)));
        for path in &notes.requires {
            pending.extend(scripts.iter().position(|one| one.required_as == Some(path)).map(|script| (script, 0)));
        }
        for name in &notes.reads {
            read.insert(name);
            pending.extend(waiting.remove(&**name).into_iter().flatten());
        }
        for stored in &notes.stores {
            // A module may be one that scripts also use in play, where they have other functions.
            let may_be_picked = stored.is_in_table && scripts[script].required_as.is_none();
            match stored.name.as_deref() {
                Some(name) if read.contains(name) => pending.push((script, stored.body)),
                Some(name) if mentioned.contains(name) => waiting.entry(name).or_default().push((script, stored.body)),
                _ if may_be_picked && !unprotected => pending.push((script, stored.body)),
                _ => {}
            }
        }
    }
    reached
}
