//! References: `id#a.b/0-3`, or in the first revision `id#/a/b/0-3`.

use std::borrow::Cow;

use serde_json::Value;

use super::selector::{self, Selector};
use crate::base::problem::{Problem, dialect_code};
use crate::formats::dialect::common::{Budget, Fallible, contents, nearest_key, quoted, site};
use crate::formats::json::{Pointer, kind, unescape};

#[derive(Clone, Copy)]
pub(super) struct NymphReference<'t> {
    pub(super) text: &'t str,
    pub(super) id: &'t str,
    path: &'t str,
}

/// Where a reference leads.
pub(super) struct Referent<'v> {
    pub(super) value: &'v Value,
    pub(super) at: Pointer,
    /// What to take from `value`, which is then a list.
    pub(super) selector: Option<Selector>,
}

/// Where following a reference stopped, and at which segment.
pub(super) struct DeadEnd<'v> {
    found: Referent<'v>,
    segment: String,
    fault: ReferenceFault,
}

enum ReferenceFault {
    NoKey,
    NoElement,
    NotList,
    Selector,
    PastSelector,
    Escape,
}

impl<'t> NymphReference<'t> {
    pub(super) fn parse(text: &'t str) -> Self {
        let (id, path) = text.split_once('#').unwrap_or((text, ""));
        Self { text, id, path }
    }

    pub(super) fn follow<'v>(&self, root: &'v Value) -> Result<Referent<'v>, Box<DeadEnd<'v>>> {
        self.follow_through(root, |value| value)
    }

    /// Follows the path through a patch as it was written, where a list patch stands for its `$value`.
    pub(super) fn follow_written<'v>(&self, root: &'v Value) -> Result<Referent<'v>, Box<DeadEnd<'v>>> {
        self.follow_through(root, |value| value.get("$value").unwrap_or(value))
    }

    fn follow_through<'v>(
        &self,
        root: &'v Value,
        view: fn(&Value) -> &Value,
    ) -> Result<Referent<'v>, Box<DeadEnd<'v>>> {
        let mut found = Referent { value: root, at: Pointer::default(), selector: None };
        if let Some(pointer) = self.path.strip_prefix('/') {
            for segment in pointer.split('/') {
                found = found.past_selector(segment, view)?;
                found = match unescape(segment) {
                    _ if found.value.is_array() => found.select(segment)?,
                    Some(key) => found.member(&key, view)?,
                    None => return Err(found.miss(segment, ReferenceFault::Escape)),
                };
            }
        } else if !self.path.is_empty() {
            let (keys, selector) =
                self.path.split_once('/').map_or((self.path, None), |(keys, rest)| (keys, Some(rest)));
            found = keys.split('.').try_fold(found, |found, key| found.member(key, view))?;
            found = selector.into_iter().try_fold(found, Referent::select)?;
        }
        Ok(found)
    }

    /// The warning that this reference leads nowhere. It has no position.
    pub(super) fn unresolved(&self, why: &str) -> Problem {
        Problem::warning(dialect_code::NYMPH_REFERENCE, format!("cannot resolve {}: {why}", quoted(self.text)))
    }
}

impl<'v> Referent<'v> {
    /// The value that the reference stands for. Only a selection of several elements is copied.
    pub(super) fn pick(&self, budget: &mut Budget) -> Fallible<Cow<'v, Value>> {
        let Some(selector) = &self.selector else { return Ok(Cow::Borrowed(self.value)) };
        if let Some(index) = selector.lone {
            return Ok(Cow::Borrowed(&self.value[index]));
        }
        let elements = self.elements(budget)?.into_iter().map(|element| budget.copy(element));
        Ok(Cow::Owned(Value::Array(elements.collect::<Fallible<_>>()?)))
    }

    /// The selected elements of a list, or any other value alone.
    pub(super) fn elements(&self, budget: &mut Budget) -> Fallible<Vec<&'v Value>> {
        Ok(match (self.value, &self.selector) {
            (Value::Array(items), Some(selector)) => {
                selector.select(items.len(), budget)?.into_iter().map(|index| &items[index]).collect()
            }
            (Value::Array(items), None) => items.iter().collect(),
            (other, _) => vec![other],
        })
    }

    fn member(mut self, key: &str, view: fn(&Value) -> &Value) -> Result<Self, Box<DeadEnd<'v>>> {
        let Some(member) = self.value.get(key) else { return Err(self.miss(key, ReferenceFault::NoKey)) };
        self.at.push(key);
        Ok(Self { value: view(member), ..self })
    }

    fn select(self, segment: &str) -> Result<Self, Box<DeadEnd<'v>>> {
        let fault = match (self.value.as_array(), Selector::parse(segment)) {
            (None, _) => ReferenceFault::NotList,
            (_, None) => ReferenceFault::Selector,
            (Some(items), Some(selector)) if selector.lone.is_some_and(|index| index >= items.len()) => {
                ReferenceFault::NoElement
            }
            (_, selector) => return Ok(Self { selector, ..self }),
        };
        Err(self.miss(segment, fault))
    }

    /// Moves into the selected element, as the path goes on with `segment`.
    fn past_selector(mut self, segment: &str, view: fn(&Value) -> &Value) -> Result<Self, Box<DeadEnd<'v>>> {
        match self.selector.take().map(|selector| selector.lone) {
            None => Ok(self),
            Some(None) => Err(self.miss(segment, ReferenceFault::PastSelector)),
            Some(Some(index)) => {
                self.at.push(index);
                Ok(Self { value: view(&self.value[index]), ..self })
            }
        }
    }

    fn miss(self, segment: &str, fault: ReferenceFault) -> Box<DeadEnd<'v>> {
        Box::new(DeadEnd { found: self, segment: segment.to_owned(), fault })
    }
}

impl DeadEnd<'_> {
    pub(super) fn explain(&self, reference: &NymphReference<'_>) -> Problem {
        let (value, segment) = (self.found.value, quoted(&self.segment));
        let site = site(&self.found.at, &quoted(reference.id));
        let warning = reference.unresolved(&match self.fault {
            ReferenceFault::NoKey => format!("{site} has no key {segment}"),
            ReferenceFault::NoElement => format!("{site} has no element {segment}"),
            ReferenceFault::NotList => format!("{site} is {}, not a list", kind(value)),
            ReferenceFault::Selector => format!("{segment} is not a selector"),
            ReferenceFault::PastSelector => "a path can go on only after a single index".to_owned(),
            ReferenceFault::Escape => format!("in {segment}, `~` must be followed by `0` or `1`"),
        });
        let warning = warning.with_label(contents(value));
        match self.fault {
            ReferenceFault::NoKey if value.is_array() => {
                warning.with_hint("put `/` before an index, as in `id#list/0`")
            }
            ReferenceFault::NoKey => warning.suggesting(nearest_key(&self.segment, value)),
            ReferenceFault::NotList => {
                warning.with_hint("separate keys with dots, as in `id#a.b`, or start the path with `/`")
            }
            ReferenceFault::Selector => warning.with_hint(selector::SYNTAX),
            _ => warning,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use serde_json::json;

    use super::*;
    use crate::formats::dialect::nymph::testing::load;

    fn sample() -> Value {
        json!({"a": {"b": [{"k": 1}, [7, 8], null]}, "c/d": 2})
    }

    fn resolve(text: &str) -> Result<Value, String> {
        let (root, reference) = (sample(), NymphReference::parse(text));
        let found = reference.follow(&root).map_err(|miss| miss.explain(&reference).message.clone())?;
        Ok(found.pick(&mut Budget::default()).unwrap().into_owned())
    }

    #[test]
    fn both_forms_reach_members_and_elements() {
        assert_eq!(resolve("x#"), Ok(sample()));
        assert_eq!(resolve("x#a.b/0"), Ok(json!({"k": 1})));
        assert_eq!(resolve("x#a.b/2-2"), Ok(json!([null])));
        assert_eq!(resolve("x#/a/b/1/!0"), Ok(json!([8])));
        assert_eq!(resolve("x#/c~1d"), Ok(json!(2)));
    }

    #[test]
    fn a_miss_names_the_segment() {
        assert_eq!(resolve("x#a.c").unwrap_err(), "cannot resolve `x#a.c`: `/a` of `x` has no key `c`");
        assert_eq!(resolve("x#a.b/3").unwrap_err(), "cannot resolve `x#a.b/3`: `/a/b` of `x` has no element `3`");
        assert_eq!(resolve("x#a.b/-1").unwrap_err(), "cannot resolve `x#a.b/-1`: `-1` is not a selector");
        assert!(resolve("x#/a/b/0-1/k").unwrap_err().ends_with("only after a single index"));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(4),
            failure_persistence: None,
            cases: 1000,
            ..ProptestConfig::default()
        })]

        #[test]
        fn no_reference_text_panics(text in r"(x|y|a)?#?(a\.b/|/a/b/)?([abk012.,/!~#é-]|9{20}){0,8}|\PC*") {
            let base = json!([{"$id": "x", "$replace": sample()}, {"$id": "y"}]);
            let list = json!({"$list-remove": text, "$list-keep": [text], "$import": text});
            let patches = ["x", "y"].map(|id| {
                json!({"$id": id, "a": {"b": list}, "r": {"$ref": text}, "$import-map": {"m": text},
                       "$keep-ref": {"r": text}})
            });
            let (database, _) = load(&[&base.to_string(), &json!(patches).to_string()]);
            prop_assert!(database["x"].is_object());
        }
    }
}
