//! Putting the page together.

use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};

const SCRIPT: &str = concat!(include_str!("elements.js"), include_str!("cards.js"), include_str!("page.js"));

/// The page for two JSON texts. Its policy admits only its own script and style, and pictures that it holds.
pub(super) fn write(overview: &str, assets: &str) -> String {
    // A browser hashes the text after it has made line breaks uniform.
    let [script, style] = [SCRIPT, include_str!("page.css")].map(|text| text.replace("\r\n", "\n"));
    let [script_hash, style_hash] = [&script, &style].map(|text| BASE64_STANDARD.encode(Sha256::digest(text)));
    // In JSON a `<` can only be in a string, and without one nothing can end the element.
    let [overview, assets] = [overview, assets].map(|json| json.replace('<', r"\u003c"));
    format!(
        include_str!("page.html"),
        script = script,
        style = style,
        script_hash = script_hash,
        style_hash = style_hash,
        overview = overview,
        assets = assets
    )
}
