//! Checking flags against the finished objects.

use serde_json::Value;

use super::flag::{Flag, FlagRule};
use super::reference::NymphReference;
use super::store::NymphStore;
use super::value_set::{ByContent, ValueSet};
use crate::base::problem::{Problem, dialect_code};
use crate::formats::dialect::common::{Budget, Fallible, quoted, site};
use crate::formats::json::{Size, equal, preview};

/// What checking any flag costs, in comparisons.
const CHECK_COST: usize = 16;

/// How a flag is broken, to follow the name of its place: "is missing". `None` if it holds.
type Breach = Fallible<Option<String>>;

impl Flag {
    pub(super) fn breach(&self, store: &dyn NymphStore, budget: &mut Budget) -> Breach {
        self.check(store, budget)
            .map_err(|error| if error.has_range() { error } else { error.at(self.spot.location()) })
    }

    /// The warning for a breach. `setter` names who set the flag.
    pub(super) fn warning(&self, breach: &str, setter: &str) -> Problem {
        let site = site(&self.at, &quoted(&self.id));
        let message = format!("{site} {breach}, against the `{}` of {setter}", self.rule.operator());
        Problem::warning(dialect_code::NYMPH_FLAG, message).at(self.spot.location())
    }

    fn check(&self, store: &dyn NymphStore, budget: &mut Budget) -> Breach {
        budget.work(CHECK_COST)?;
        let object = store.object(&self.id);
        let breach = |text: &str| Ok(Some(text.to_owned()));
        match (&self.rule, object.as_deref().and_then(|object| self.at.get(object))) {
            (FlagRule::Keep, Some(_)) | (FlagRule::Remove, None) => Ok(None),
            (FlagRule::Remove, Some(_)) => breach("exists again"),
            (_, None) => breach("is missing"),
            (FlagRule::KeepRef(reference), Some(value)) => compare("is", &[value], reference, store, budget),
            (FlagRule::Finds(finder) | FlagRule::FindsRef(finder, _), Some(Value::Array(list))) => {
                let found: Vec<_> = finder.find(list, budget)?.into_iter().map(|index| &list[index]).collect();
                match self.rule.reference() {
                    _ if found.is_empty() => breach("has no element that matches"),
                    Some(reference) => compare("has", &found, reference, store, budget),
                    None => Ok(None),
                }
            }
            (FlagRule::Holds(elements), Some(Value::Array(list))) => {
                Ok(first_lost(elements, list, budget)?.map(|lost| format!("no longer has `{}`", preview(lost))))
            }
            _ => breach("is no longer a list"),
        }
    }
}

fn first_lost<'v>(elements: &'v [Value], list: &[Value], budget: &mut Budget) -> Fallible<Option<&'v Value>> {
    if let [only] = elements {
        let position = list.iter().position(|element| equal(element, only));
        budget.search(position.unwrap_or(list.len()), Size::of(only).values)?;
        return Ok(position.is_none().then_some(only));
    }
    budget.work(list.iter().chain(elements).map(|value| Size::of(value).values).sum())?;
    let present: ValueSet<'_> = list.iter().map(ByContent).collect();
    Ok(elements.iter().find(|element| !present.contains(&ByContent(element))))
}

/// Whether each of `values` equals the value of a reference.
fn compare(verb: &str, values: &[&Value], text: &str, store: &dyn NymphStore, budget: &mut Budget) -> Breach {
    let reference = NymphReference::parse(text);
    let object = store.object(reference.id);
    let Some(found) = object.as_deref().and_then(|object| reference.follow(object).ok()) else {
        let breach = format!("cannot be compared with {}, which is unresolved", quoted(text));
        return store.refusal(reference.id).map_or(Ok(Some(breach)), Err);
    };
    // A selection is dropped at once, so it counts as work and not as new values.
    let wanted = found.pick(&mut Budget::default())?;
    budget.work(Size::of(&wanted).values.saturating_mul(values.len()))?;
    let different = values.iter().find(|value| !equal(value, &wanted));
    Ok(different.map(|value| format!("{verb} `{}` while {} is `{}`", preview(value), quoted(text), preview(&wanted))))
}
