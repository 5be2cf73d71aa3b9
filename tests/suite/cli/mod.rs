//! The command line, as a user meets it.

mod commands;
mod config;
mod hints;
mod messages;
mod overwriting;

use crate::common::Sandbox;

/// A `base` with one item, and a `mod` called "Cheap Lamps" with this patch for it.
fn lamps(patch: &str) -> Sandbox {
    Sandbox::new(&[
        ("base/_metadata", r#"{"name": "base", "priority": -9999}"#),
        ("base/items/lamp.item", r#"{"price": 20, "rarity": "common", "tags": ["light"]}"#),
        ("mod/_metadata", r#"{"name": "cheap", "friendlyName": "Cheap Lamps", "requires": ["base"]}"#),
        ("mod/items/lamp.item.patch", patch),
    ])
}

const CHEAP: &str = r#"[{"op": "replace", "path": "/price", "value": 5}]"#;
const MISSPELT: &str = "[\n  { \"op\": \"replace\", \"path\": \"/pirce\", \"value\": 5 }\n]";
