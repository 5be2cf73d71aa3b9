//! Loading plugins from text.

use serde_json::Value;

use crate::formats::dialect::common::testing::{TestFiles, document, messages};

/// Loads the files `a.json`, `b.json` and so on, and gives the database and the messages.
pub(super) fn load(plugins: &[&str]) -> (Value, Vec<String>) {
    let plugins = plugins.iter().zip('a'..).map(|(text, name)| document(&format!("{name}.json"), text)).collect();
    let (database, problems) = super::load(plugins, &TestFiles::default().context());
    (database, messages(&problems))
}
