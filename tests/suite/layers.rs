//! The folders of `src` depend downward only.

use crate::common::tree::tree;

/// From the bottom up. `cli` is another crate, so the compiler keeps it on top.
const LAYERS: [&str; 6] = ["base", "formats", "script", "load", "analysis", "commands"];

#[test]
fn no_folder_uses_one_above_it() {
    for (level, layer) in LAYERS.iter().enumerate() {
        let files = tree(std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer));
        assert!(!files.is_empty(), "{layer}");
        for (name, bytes) in files {
            let text = String::from_utf8_lossy(&bytes);
            for above in &LAYERS[level + 1..] {
                assert!(!text.contains(&format!("crate::{above}")), "src/{layer}/{name} uses `{above}`");
            }
        }
    }
}
