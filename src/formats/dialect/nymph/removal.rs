//! `$list-remove` and `$list-remove-match`.

use serde_json::Value;

use super::matcher::{FINDER_KEYS, Finder, Locator};
use super::operator::{Operator, Operators};
use super::patcher::Patcher;
use super::reference::{NymphReference, Referent};
use super::selector::Selector;
use super::value_set::{ByContent, ValueSet};
use crate::formats::dialect::common::{Fallible, Node, quoted};
use crate::formats::json::Size;

/// What one entry of `$list-remove` picks.
enum Pick {
    Selector(Selector),
    Indexes(Vec<usize>),
}

impl Patcher<'_> {
    pub(super) fn remove_listed(&mut self, list: &mut Vec<Value>, operators: &Operators<'_>) -> Fallible {
        let Some(operator) = operators.get(Operator::ListRemove) else { return Ok(()) };
        let (mut joined, mut doomed, mut usable) = (Selector::default(), Vec::new(), false);
        for entry in operators.all(Operator::ListRemove).flat_map(Node::one_or_many) {
            let Some(pick) = self.pick(list, &entry).map_err(|error| entry.locate(error))? else { continue };
            match pick {
                Pick::Selector(selector) => joined.join(selector),
                Pick::Indexes(indexes) => merge_indexes(&mut doomed, indexes, list.len()),
            }
            usable = true;
        }
        doomed.extend(joined.select(list.len(), &mut self.journal.budget)?);
        if usable { self.remove(list, doomed, operator) } else { Ok(()) }
    }

    pub(super) fn remove_matching(&mut self, list: &mut Vec<Value>, operators: &Operators<'_>) -> Fallible {
        let Some(operator) = operators.get(Operator::ListRemoveMatch) else { return Ok(()) };
        let (mut doomed, mut usable) = (Vec::new(), false);
        for entry in operator.elements() {
            if let Some(finder) = Finder::read(&entry, FINDER_KEYS, self.journal) {
                merge_indexes(&mut doomed, finder.find(list, &mut self.journal.budget)?, list.len());
                usable = true;
            }
        }
        if usable { self.remove(list, doomed, operator) } else { Ok(()) }
    }

    fn remove(&mut self, list: &mut Vec<Value>, mut doomed: Vec<usize>, operator: &Node<'_>) -> Fallible {
        doomed.sort_unstable();
        doomed.dedup();
        let Some(&first) = doomed.first() else {
            self.does_nothing(operator, |site| format!("this finds nothing to remove from {site}"));
            return Ok(());
        };
        self.journal.budget.shift(list.len() - first)?;
        self.journal.removed(&self.at, list.len(), &doomed, operator);
        let (mut doomed, mut indexes) = (doomed.into_iter().peekable(), first..);
        list.extract_if(first.., |_| indexes.next().is_some_and(|index| doomed.next_if_eq(&index).is_some()))
            .for_each(drop);
        Ok(())
    }

    /// `None` for an entry that is invalid or unresolved, which has been reported.
    fn pick(&mut self, list: &[Value], entry: &Node<'_>) -> Fallible<Option<Pick>> {
        let Some(text) = entry.value.as_str().filter(|text| text.contains('#')) else {
            return Ok(match Locator::read(entry, self.journal) {
                Some(Locator::Selector(selector)) => Some(Pick::Selector(selector)),
                Some(Locator::Finder(finder)) => Some(Pick::Indexes(finder.find(list, &mut self.journal.budget)?)),
                None => None,
            });
        };
        match self.snapshot.selector(text).cloned() {
            Some(Ok(Some(selector))) => Ok(Some(Pick::Selector(selector))),
            Some(Ok(None)) => {
                self.journal.budget.work(list.len())?;
                Ok(Some(Pick::Indexes((0..list.len()).collect())))
            }
            Some(Err(warning)) => {
                self.journal.warn(|| entry.locate(warning));
                Ok(None)
            }
            None => self.pick_by_value(list, &NymphReference::parse(text), entry),
        }
    }

    /// The elements that equal those of another object, or those that a plugin wrote for this one.
    fn pick_by_value(
        &mut self,
        list: &[Value],
        reference: &NymphReference<'_>,
        entry: &Node<'_>,
    ) -> Fallible<Option<Pick>> {
        let store = self.store;
        if let Some(written) = store.written_by(reference.id).filter(|_| store.object(reference.id).is_none()) {
            self.journal.budget.work(written.len())?;
            let found = written.iter().find_map(|object| reference.follow_written(object).ok());
            if found.is_none() {
                let why = || format!("that plugin writes nothing there for {}", quoted(self.id));
                self.journal.warn(|| entry.locate(reference.unresolved(&why())));
            }
            return found.map(|found| self.equal_to(list, &found)).transpose();
        }
        let Some(object) = self.object(reference, entry)? else { return Ok(None) };
        let found = reference.follow(&object);
        let found = found.map_err(|miss| self.journal.warn(|| entry.locate(miss.explain(reference))));
        found.ok().map(|found| self.equal_to(list, &found)).transpose()
    }

    fn equal_to(&mut self, list: &[Value], found: &Referent<'_>) -> Fallible<Pick> {
        let unwanted = found.elements(&mut self.journal.budget)?;
        self.journal.budget.work(unwanted.iter().copied().chain(list).map(|value| Size::of(value).values).sum())?;
        let unwanted: ValueSet<'_> = unwanted.into_iter().map(ByContent).collect();
        Ok(Pick::Indexes((0..list.len()).filter(|index| unwanted.contains(&ByContent(&list[*index]))).collect()))
    }
}

/// Adds indexes into a list of `length`, keeping memory in proportion to that however often they repeat.
fn merge_indexes(all: &mut Vec<usize>, more: Vec<usize>, length: usize) {
    all.extend(more);
    if all.len() > 2 * length {
        all.sort();
        all.dedup();
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::formats::dialect::nymph::testing::load;

    const BASE: &str = r#"[{"$id": "x", "l": [1, [2], 2, 3]}, {"$id": "y", "l": [[2], 3.0]}]"#;

    fn remove(entries: &str) -> (serde_json::Value, Vec<String>) {
        let (database, messages) = load(&[BASE, &format!(r#"{{"$id": "x", "l": {{"$list-remove": {entries}}}}}"#)]);
        (database["x"]["l"].clone(), messages)
    }

    #[test]
    fn references_remove_by_position_or_by_value() {
        assert_eq!(remove(r#"["x#l/0-2", "!1"]"#).0, json!([[2], 3]));
        assert_eq!(remove(r#""x#l""#).0, json!([]));
        assert_eq!(remove(r#""y#l""#).0, json!([1, 2]));
        assert_eq!(remove(r#""y#l/0""#).0, json!([1, 2, 3]));
        assert_eq!(remove(r#""a.json#/l/2-3""#).0, json!([1, [2]]));
    }

    #[test]
    fn a_bad_entry_is_left_out() {
        let (list, messages) = remove(r#"[-1, "a#/m", 0]"#);
        assert_eq!(list, json!([[2], 2, 3]));
        assert_eq!(
            messages,
            [
                "warning[nymph-operator]: `-1` is not a selector (b.json:1:37)",
                "warning[nymph-reference]: cannot resolve `a#/m`: that plugin writes nothing there for `x` (b.json:1:41)",
            ]
        );
    }
}
