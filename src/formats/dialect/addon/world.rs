//! Worlds on disk: `includes` and `addons`.

use foldhash::HashSet;
use serde_json::Value;

use super::merge;
use crate::base::problem::{Problem, dialect_code};
use crate::base::text::{list, nearest};
use crate::formats::dialect::Context;
use crate::formats::dialect::common::{Fallible, Journal, Node, Trail, check_nesting, path_parts, quoted};
use crate::formats::json::{Document, Grammar, Size, kind};

/// What reading a file counts as, in values, so that a tangle of tiny files meets the limit soon.
const FILE_COST: usize = 256;

/// Expands a world's includes, then applies the addons called `names`, in the order in which the world lists
/// them, and then `addon_files`. An addon with an error is left out; a world with one gets no addons.
///
/// The host's root is the world's folder. The includes of an addon file that lies outside it are asked for by
/// paths that start with `..`.
pub(crate) fn assemble(
    world: Document,
    addon_files: &[Document],
    names: &[String],
    context: &Context<'_>,
) -> (Value, Vec<Problem>) {
    let world_file = world.spot.origin().file.clone();
    let mut journal = Journal::default();
    let (mut world, trail) = expand(world, relative(&world_file, &world_file), context, &mut journal);
    let mut named = Vec::new();
    let intact = !journal.has_errors();
    if intact {
        named = read_named(&Node::gathered(&world, &trail), names, context, &mut journal);
    }
    if let Value::Object(map) = &mut world.value {
        map.shift_remove("addons");
    }
    let mut problems = journal.into_problems();
    let given = addon_files.iter().map(|file| (file.clone(), relative(&file.spot.origin().file, &world_file)));
    for (addon, path) in named.into_iter().chain(given).take_while(|_| intact) {
        let mut journal = Journal::new(context);
        let (addon, trail) = expand(addon, path, context, &mut journal);
        if !journal.has_errors() {
            merge::apply(&mut world.value, &Node::gathered(&addon, &trail), context.target, &mut journal);
        }
        problems.extend(journal.into_problems());
    }
    (world.value, problems)
}

/// The chosen addons, each with its path.
fn read_named(
    world: &Node<'_>,
    names: &[String],
    context: &Context<'_>,
    journal: &mut Journal,
) -> Vec<(Document, String)> {
    let listed = world.get("addons");
    let known = listed.as_ref().map_or(Ok(Vec::new()), |listed| strings(listed, "addons"));
    let known = match known {
        Ok(known) => known,
        Err(error) => {
            journal.error(|| error);
            return Vec::new();
        }
    };
    let known_names = || known.iter().map(|(name, _)| *name);
    for name in names.iter().filter(|name| !known_names().any(|known| known == *name)) {
        journal.error(|| {
            let message = format!("the world has no addon {}", quoted(name));
            let error = listed.as_ref().unwrap_or(world).error(dialect_code::ADDON_UNKNOWN, message);
            if known.is_empty() {
                return error.with_hint("it lists no `addons`; give the addon's file instead of a name");
            }
            let all: Vec<_> = known_names().map(|name| list([name])).collect();
            error.with_note(format!("its addons are {}", all.join(", "))).suggesting(nearest(name, known_names()))
        });
    }
    let mut wanted: HashSet<_> = names.iter().map(String::as_str).collect();
    let mut addons = Vec::new();
    for (name, entry) in known.iter().filter(|(name, _)| wanted.remove(name)) {
        let path = path_parts(&format!("addons/{name}/master.json")).join("/");
        match context.host.mod_file(&path, Grammar::plain(context.strict)) {
            Ok(addon) => addons.push((addon, path)),
            Err(error) => journal.error(|| entry.failed_to_read(error)),
        }
    }
    addons
}

/// A file with its includes merged in, and the record of where each of their values came from.
fn expand(mut file: Document, path: String, context: &Context<'_>, journal: &mut Journal) -> (Document, Trail) {
    let outer = journal.trail.replace(Trail::default());
    if let Some(includes) = take_includes(&mut file) {
        let target = &file.spot.origin().file;
        let mut expander = Expander { context, journal, target, open: vec![path] };
        if let Err(error) = expander.include_all(&mut file.value, &Node::root(&includes)) {
            journal.error(|| error);
        }
    }
    (file, std::mem::replace(&mut journal.trail, outer).unwrap_or_default())
}

fn take_includes(file: &mut Document) -> Option<Document> {
    let value = file.value.as_object_mut()?.shift_remove("includes")?;
    Some(Document { value, spot: file.spot.child("includes") })
}

struct Expander<'a> {
    context: &'a Context<'a>,
    journal: &'a mut Journal,
    target: &'a str,
    /// The paths of the files being expanded, outermost first.
    open: Vec<String>,
}

impl Expander<'_> {
    /// Merging is associative, so each file goes straight into the outermost one, ahead of its own includes.
    fn include_all(&mut self, whole: &mut Value, includes: &Node<'_>) -> Fallible {
        for (name, entry) in strings(includes, "includes")? {
            let (mut file, path) = self.read(name).map_err(|error| entry.failed_to_read(error))?;
            let nested = take_includes(&mut file);
            merge::include(whole, &Node::root(&file), self.target, self.journal);
            if let Some(nested) = nested {
                self.open.push(path);
                self.include_all(whole, &Node::root(&nested))?;
                self.open.pop();
            }
        }
        Ok(())
    }

    fn read(&mut self, name: &str) -> Fallible<(Document, String)> {
        if name.starts_with(['/', '\\']) || name.contains(':') {
            let message = format!("{} is not relative to the including file", quoted(name));
            return Err(Problem::error(dialect_code::INCLUDE_PATH, message));
        }
        let path = path_parts(&format!("{}/../{name}", self.open.last().map_or("", String::as_str))).join("/");
        if let Some(start) = self.open.iter().position(|open| *open == path) {
            let message = format!("{} includes itself", quoted(&path));
            let cycle = format!("the cycle is {} -> {path}", self.open[start..].join(" -> "));
            return Err(Problem::error(dialect_code::INCLUDE_CYCLE, message).with_note(cycle));
        }
        check_nesting(self.open.len(), "includes")?;
        let file = self.context.host.mod_file(&path, Grammar::plain(self.context.strict))?;
        self.journal.budget.create(FILE_COST + Size::of(&file.value).values)?;
        if !file.value.is_object() {
            let message = format!("an included file must hold an object, not {}", kind(&file.value));
            return Err(Node::root(&file).error(dialect_code::ADDON_INVALID, message));
        }
        Ok((file, path))
    }
}

fn strings<'n>(array: &'n Node<'_>, member: &str) -> Fallible<Vec<(&'n str, Node<'n>)>> {
    let wrong =
        |node: &Node<'_>| node.error(dialect_code::ADDON_INVALID, format!("`{member}` must be an array of strings"));
    if !array.value.is_array() {
        return Err(wrong(array));
    }
    array.elements().map(|entry| entry.value.as_str().map(|text| (text, entry)).ok_or_else(|| wrong(&entry))).collect()
}

/// The way to `file` from the folder of `neighbour`, both as the user typed them.
fn relative(file: &str, neighbour: &str) -> String {
    let absolute =
        |path: &str| std::path::absolute(path).map_or_else(|_| path.into(), |path| path.display().to_string());
    let (file, neighbour) = (absolute(file), absolute(neighbour));
    let (file, mut folder) = (path_parts(&file), path_parts(&neighbour));
    folder.pop();
    let shared = file.iter().zip(&folder).take_while(|(a, b)| a == b).count();
    "../".repeat(folder.len() - shared) + &file[shared..].join("/")
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::formats::dialect::common::testing::{TestFiles, document, messages};

    fn run(files: &[(&str, &str)], world: &str, names: &[&str]) -> (Value, Vec<Problem>) {
        let names: Vec<_> = names.iter().map(|name| (*name).to_owned()).collect();
        assemble(document("w/master.json", world), &[], &names, &TestFiles(files).context())
    }

    #[test]
    fn addons_run_in_listed_order_with_their_own_includes() {
        let files = [
            ("data/a.json", r#"{"includes": ["../b.json"], "l": ["a"]}"#),
            ("b.json", r#"{"l": ["b"], "addons": ["x", "y"], "n": 1}"#),
            ("addons/x/master.json", r#"{"includes": ["more.json"], "l": ["x"]}"#),
            ("addons/x/more.json", r#"{"n::REPLACE": 2}"#),
            ("addons/y/master.json", r#"{"l": ["y"]}"#),
        ];
        let result = run(&files, r#"{"includes": ["data/a.json"], "l": []}"#, &["y", "x"]);
        assert_eq!(result, (json!({"l": ["a", "b", "x", "y"], "n": 2}), Vec::new()));
    }

    #[test]
    fn an_error_points_into_the_included_file() {
        let files =
            [("addons/x/master.json", r#"{"includes": ["more.json"]}"#), ("addons/x/more.json", "{\n\"n\": 2}")];
        let (value, problems) = run(&files, r#"{"addons": ["x"], "n": 1}"#, &["x"]);
        assert_eq!(value, json!({"n": 1}));
        assert_eq!(problems[0].location.as_ref().unwrap().to_string(), "addons/x/more.json:2");
    }

    #[test]
    fn an_unknown_addon_gets_the_known_ones() {
        let (_, problems) = run(&[], r#"{"addons": ["quests", "shades"]}"#, &["quest"]);
        assert_eq!(messages(&problems), ["error[addon-unknown]: the world has no addon `quest` (w/master.json:1:12)"]);
        assert_eq!(problems[0].notes, ["its addons are `quests`, `shades`"]);
        assert_eq!(problems[0].hint.as_deref(), Some("did you mean `quests`?"));
    }

    #[test]
    fn a_cycle_is_spelled_out() {
        let (_, problems) =
            run(&[("a.json", r#"{"includes": ["./master.json"]}"#)], r#"{"includes": ["a.json"]}"#, &[]);
        assert_eq!(messages(&problems), ["error[include-cycle]: `master.json` includes itself (a.json:1:15)"]);
        assert_eq!(problems[0].notes, ["the cycle is master.json -> a.json -> master.json"]);
    }

    #[test]
    fn addon_files_are_placed_from_the_worlds_folder() {
        assert_eq!(relative("./w/x/a.json", "w/master.json"), "x/a.json");
        assert_eq!(relative("a.json", "w/master.json"), "../a.json");
    }
}
