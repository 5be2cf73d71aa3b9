//! `$list-mutate`: putting incoming elements at chosen places.

use serde_json::Value;

use super::matcher::Locator;
use super::operator::{Operator, Operators, unknown_choice, warn_of_strangers};
use super::patcher::{Patch, Patcher};
use super::selector::integer;
use crate::base::problem::{Problem, dialect_code};
use crate::base::text::count;
use crate::formats::dialect::common::{Fallible, Node};
use crate::formats::json::{Size, is_container, preview};

const SKIPPED: &str = "the entry is skipped";

/// What an entry does, and at which index.
enum Mutation {
    Replace(usize),
    Merge(usize),
    Insert(usize),
}

/// Why an entry that found its place is skipped.
enum SkipReason<'a> {
    Missing(&'static str),
    Choice(Node<'a>, &'static str, &'static [&'static str]),
    Source(Node<'a>),
}

impl Patcher<'_> {
    /// Leaves in `incoming` the elements that are still to be added.
    pub(super) fn mutate(
        &mut self,
        list: &mut Vec<Value>,
        operators: &Operators<'_>,
        incoming: &mut Vec<Patch<'_>>,
    ) -> Fallible {
        let entries = operators.get(Operator::ListMutate).filter(|entries| entries.elements().next().is_some());
        let Some(entries) = entries else { return Ok(()) };
        let mut used = vec![false; incoming.len()];
        for entry in entries.elements() {
            let Some((change, source)) = self.plan(list, &entry, incoming.len())? else { continue };
            if std::mem::replace(&mut used[source], true) {
                self.journal.budget.create(Size::of(incoming[source].node.value).values)?;
            }
            self.change(list, change, &incoming[source])?;
        }
        match operators.get(Operator::ListMutateStrategy) {
            Some(name) if name.value == "remove" => used.fill(true),
            Some(name) if name.value != "fallback" => self
                .journal
                .warn(|| unknown_choice(name, "$list-mutate-strategy", &["fallback", "remove"], "`fallback` is used")),
            _ => {}
        }
        let mut used = used.into_iter();
        incoming.retain(|_| used.next() == Some(false));
        Ok(())
    }

    /// An entry's change and the index of its source, or `None` if it is skipped.
    fn plan(&mut self, list: &[Value], entry: &Node<'_>, sources: usize) -> Fallible<Option<(Mutation, usize)>> {
        let Some(to) = entry.get("$to") else {
            self.journal.warn(|| SkipReason::Missing("$to").explain(entry, sources));
            return Ok(None);
        };
        warn_of_strangers(entry, &["$source", "$to", "$strategy", "$insert-type"], self.journal);
        let Some(locator) = Locator::read(&to, self.journal) else { return Ok(None) };
        let found = locator.find(list, &mut self.journal.budget)?;
        let (Some(first), Some(last)) = (found.first(), found.last()) else {
            self.does_nothing(&to, |site| format!("`$to` finds nothing in {site}, so {SKIPPED}"));
            return Ok(None);
        };
        let plan = read_change(entry, *first, *last).and_then(|change| Ok((change, read_source(entry, sources)?)));
        Ok(plan.map_err(|flaw| self.journal.warn(|| flaw.explain(entry, sources))).ok())
    }

    fn change(&mut self, list: &mut Vec<Value>, change: Mutation, source: &Patch<'_>) -> Fallible {
        let (index, old) = match change {
            Mutation::Replace(index) => (index, None),
            Mutation::Merge(index) => (index, Some(&mut list[index]).filter(|old| is_container(old))),
            Mutation::Insert(index) => {
                if let Some(element) = self.build_element(index, source)? {
                    self.journal.budget.shift(list.len() - index)?;
                    self.journal.inserted(&self.at, list.len(), index, [source.node]);
                    list.insert(index, element);
                }
                return Ok(());
            }
        };
        if let Some(element) = self.apply_at(index, old, source)? {
            list[index] = element;
        }
        Ok(())
    }
}

fn read_change<'n>(entry: &'n Node<'_>, first: usize, last: usize) -> Result<Mutation, SkipReason<'n>> {
    let strategy = entry.get("$strategy").ok_or(SkipReason::Missing("$strategy"))?;
    match strategy.value.as_str() {
        Some("replace") => Ok(Mutation::Replace(first)),
        Some("merge") => Ok(Mutation::Merge(first)),
        Some("insert") => {
            let side = entry.get("$insert-type").ok_or(SkipReason::Missing("$insert-type"))?;
            match side.value.as_str() {
                Some("before") => Ok(Mutation::Insert(first)),
                Some("after") => Ok(Mutation::Insert(last + 1)),
                _ => Err(SkipReason::Choice(side, "$insert-type", &["before", "after"])),
            }
        }
        _ => Err(SkipReason::Choice(strategy, "$strategy", &["replace", "merge", "insert"])),
    }
}

fn read_source<'n>(entry: &'n Node<'_>, sources: usize) -> Result<usize, SkipReason<'n>> {
    let source = entry.get("$source").ok_or(SkipReason::Missing("$source"))?;
    integer(source.value).filter(|index| *index < sources).ok_or(SkipReason::Source(source))
}

impl SkipReason<'_> {
    fn explain(&self, entry: &Node<'_>, sources: usize) -> Problem {
        match self {
            Self::Missing(name) => {
                entry.warning(dialect_code::NYMPH_OPERATOR, format!("`$list-mutate` needs `{name}` here, so {SKIPPED}"))
            }
            Self::Choice(node, name, choices) => unknown_choice(node, name, choices, SKIPPED),
            Self::Source(node) => node
                .warning(
                    dialect_code::NYMPH_OPERATOR,
                    format!("there is no source `{}`, so {SKIPPED}", preview(node.value)),
                )
                .with_label(format!("the patch brings {}, counted from 0", count(sources, "element"))),
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::formats::dialect::nymph::testing::load;

    #[test]
    fn a_skipped_entry_does_not_use_up_its_source() {
        let patch = "{\"$id\": \"x\", \"l\": {\"$value\": [\"z\"], \"$list-mutate\": [\n\
                     {\"$to\": 0, \"$strategy\": \"insert\", \"$source\": 0},\n\
                     {\"$to\": 0, \"$strategy\": \"replace\", \"$source\": 1}]}}";
        let (database, messages) = load(&[r#"{"$id": "x", "l": ["a"]}"#, patch]);
        assert_eq!(database["x"]["l"], json!(["a", "z"]));
        assert_eq!(
            messages,
            [
                "warning[nymph-operator]: `$list-mutate` needs `$insert-type` here, so the entry is skipped (b.json:2:1)",
                "warning[nymph-operator]: there is no source `1`, so the entry is skipped (b.json:3:47)",
            ]
        );
    }
}
