//! Checking the flags against the final database, and finding which plugin broke each.
//!
//! Loading keeps no history. If a flag is broken, the plugins are loaded a second time, and that flag is
//! checked after each object that could affect it.

use foldhash::HashMap;

use super::Database;
use crate::base::problem::Problem;
use crate::formats::dialect::common::{Budget, Journal, MAX_REPORTS, quoted};
use crate::formats::dialect::nymph::flag::{Flag, distinct};
use crate::formats::dialect::nymph::plugin::Object;
use crate::formats::dialect::nymph::reference::NymphReference;

/// A plugin, and its object after which a flag stopped holding.
type Culprit<'p> = (usize, &'p Object<'p>);

pub(super) fn audit(database: &Database<'_>, flags: &[Flag]) -> Vec<Problem> {
    let mut journal = Journal::default();
    for flag in flags {
        if let Some(warning) = referenced_id(flag).and_then(|id| database.trespass_by(flag.plugin, id)) {
            journal.warn(|| warning.at(flag.spot.location()));
        }
    }
    let mut broken = Vec::new();
    for flag in distinct(flags) {
        match flag.breach(database, &mut journal.budget) {
            Ok(breach) => broken.extend(breach.map(|breach| (flag, breach))),
            Err(error) => {
                journal.error(|| error.with_note("the remaining flags are not checked"));
                break;
            }
        }
    }
    let shown: Vec<_> = broken.iter().take(MAX_REPORTS).map(|(flag, _)| *flag).collect();
    let mut culprits = find_culprits(database, &shown).into_iter();
    let name = |plugin: usize| format!("plugin {}", quoted(database.plugins[plugin].name));
    for (flag, breach) in broken {
        journal.warn(|| {
            let Some((plugin, object)) = culprits.next().flatten() else {
                return flag.warning(&breach, &name(flag.plugin));
            };
            let spot = if object.id == flag.id { object.spot.descend(&flag.at) } else { object.spot.clone() };
            flag.warning(&breach, &format!("{}; {} broke it", name(flag.plugin), name(plugin)))
                .with_related(spot.location(), "it stopped holding")
        });
    }
    journal.into_problems()
}

fn referenced_id(flag: &Flag) -> Option<&str> {
    flag.rule.reference().map(|text| NymphReference::parse(text).id)
}

/// For each flag, the last object that turned it from holding to broken. A flag that never held has none.
fn find_culprits<'p>(database: &Database<'p>, flags: &[&Flag]) -> Vec<Option<Culprit<'p>>> {
    let mut watchers = HashMap::<_, Vec<_>>::default();
    for (index, flag) in flags.iter().enumerate() {
        for id in std::iter::once(flag.id.as_str()).chain(referenced_id(flag).filter(|id| *id != flag.id)) {
            watchers.entry(id).or_default().push(index);
        }
    }
    let (mut replay, mut budget) = (Database::new(database.plugins, database.groups), Budget::default());
    let mut held: Vec<_> = flags.iter().map(|flag| matches!(flag.breach(&replay, &mut budget), Ok(None))).collect();
    let mut culprits = vec![None; flags.len()];
    for plugin in (0..database.plugins.len()).take_while(|_| !flags.is_empty()) {
        let mut exhausted = false;
        let mut observe = |replay: &Database<'p>, object: &'p Object<'p>| {
            for &index in watchers.get(object.id).into_iter().flatten() {
                if exhausted {
                    return;
                }
                let breach = flags[index].breach(replay, &mut budget);
                exhausted = breach.is_err();
                let holds = matches!(breach, Ok(None));
                if std::mem::replace(&mut held[index], holds) && !holds {
                    culprits[index] = Some((plugin, object));
                }
            }
        };
        if replay.load(plugin, &mut Journal::default(), &mut Vec::new(), &mut observe).is_err() || exhausted {
            return Vec::new();
        }
    }
    culprits
}

#[cfg(test)]
mod tests {
    use crate::formats::dialect::nymph::testing::load;

    #[test]
    fn the_plugin_that_broke_a_flag_is_named_though_others_came_later() {
        let plugins = [
            r#"{"$id": "x", "l": {"$value": ["p", "q"], "$list-keep": ["1"]}, "$remove": "old"}"#,
            r#"{"$id": "x", "l": {"$list-remove": 1}}"#,
            r#"{"$id": "x", "l": ["r"], "old": 1}"#,
        ];
        assert_eq!(
            load(&plugins).1,
            [
                "warning[nymph-flag]: `/l` of `x` no longer has `\"q\"`, against the `$list-keep` of plugin `a`; \
                 plugin `b` broke it (a.json:1:57)",
                "warning[nymph-flag]: `/old` of `x` exists again, against the `$remove` of plugin `a`; \
                 plugin `c` broke it (a.json:1:75)",
            ]
        );
    }

    #[test]
    fn changing_the_referenced_value_breaks_a_flag_too() {
        let first = r#"[{"$id": "y", "v": 5}, {"$id": "x", "a": 5, "$keep-ref": {"a": "y#v"}}]"#;
        assert_eq!(
            load(&[first, r#"{"$id": "y", "v": 6}"#]).1,
            ["warning[nymph-flag]: `/a` of `x` is `5` while `y#v` is `6`, against the `$keep-ref` of plugin `a`; \
              plugin `b` broke it (a.json:1:64)"]
        );
    }
}
