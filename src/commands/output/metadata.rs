//! The metadata that a build writes.

use serde_json::json;

use crate::base::rules::Layout;
use crate::formats::json::Map;
use crate::load::order::{BUILD_NAME, BUNDLED, Lineup};

/// The output's own metadata. It has no `scripts`, as they have run.
pub(super) fn metadata(lineup: &Lineup, changed_only: bool) -> Option<Map> {
    let first = lineup.mods.first().filter(|_| lineup.rules.layout == Layout::Starbound)?;
    if lineup.mods.len() == 1 {
        let mut members = first.source.members();
        members.shift_remove("scripts");
        return Some(members);
    }
    let labels: Vec<_> = lineup.mods.iter().map(|one| one.source.label.as_str()).collect();
    let names: Vec<_> = lineup.mods.iter().filter_map(|one| one.name.as_deref()).collect();
    let mut members = Map::new();
    members.insert("name".into(), json!(BUILD_NAME));
    members.insert("friendlyName".into(), json!("Built by patchbound"));
    members.insert("description".into(), json!(format!("Built from: {}", labels.join(", "))));
    members.insert(BUNDLED.into(), json!(lineup.bundle_list(lineup.ids())));
    if !changed_only {
        // A whole build takes its sources' place.
        members.insert("priority".into(), json!(first.priority.clamp(f32::MIN, f32::MAX)));
        members.insert("substitutes".into(), json!(names));
    }
    Some(members)
}
