//! Putting the page together.

use std::io::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::GzEncoder;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use sha2::{Digest, Sha256};

use crate::analysis::verdict::{Stopper, Verdict};
use crate::base::text::{count, printable};

const SCRIPT: &str = concat!(
    include_str!("elements.js"),
    include_str!("address.js"),
    include_str!("data.js"),
    include_str!("search.js"),
    include_str!("pictures.js"),
    include_str!("cards.js"),
    include_str!("views.js"),
    include_str!("page.js"),
);

/// The most reasons for one mod that the verdict has. All are among the problems.
const MAX_REASONS: usize = 3;

/// The page for blocks of [`packed`] data. Its policy admits only its own script and style, and pictures that it holds.
pub(super) fn write(verdict: Option<&Verdict>, blocks: &[String]) -> String {
    // A browser hashes the text after it has made line breaks uniform.
    let [script, style] = [SCRIPT, include_str!("page.css")].map(|text| text.replace("\r\n", "\n"));
    let [script_hash, style_hash] = [&script, &style].map(|text| BASE64_STANDARD.encode(Sha256::digest(text)));
    let block = |(index, data)| format!("<script type=\"text/plain\" id=\"data-{index}\">{data}</script>\n");
    format!(
        include_str!("page.html"),
        script = script,
        style = style,
        script_hash = script_hash,
        style_hash = style_hash,
        verdict = verdict.map_or_else(|| "<h1>What the mods do</h1>".to_owned(), draw),
        data = blocks.iter().enumerate().map(block).collect::<String>(),
    )
}

/// The JSON array of some JSON texts.
pub(super) fn list(items: impl Iterator<Item = String>) -> String {
    let mut text = "[".to_owned();
    for item in items {
        text.extend([if text.len() > 1 { "," } else { "" }, &item]);
    }
    text + "]"
}

/// A text, given in pieces, as gzip in base 64.
pub(super) fn packed<'a>(pieces: impl IntoIterator<Item = &'a str>) -> String {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    let written = pieces.into_iter().try_for_each(|piece| encoder.write_all(piece.as_bytes()));
    // Writing to memory does not fail.
    BASE64_STANDARD.encode(written.and_then(|()| encoder.finish()).unwrap_or_default())
}

fn draw(Verdict { starts, message, stoppers, advice, .. }: &Verdict) -> String {
    let tone = if *starts { "applied" } else { "failed" };
    let stoppers: String = stoppers.iter().map(draw_stopper).collect();
    let advice: String = advice.iter().map(|sentence| format!("<p>{}</p>", prose(sentence))).collect();
    format!("<h1 class=\"{tone}\">{}</h1>\n<div id=\"why\">{stoppers}{advice}</div>", prose(message))
}

fn draw_stopper(Stopper { source, path, reasons, hint, .. }: &Stopper) -> String {
    let name = source.as_ref().map_or("<b>The install</b>".to_owned(), |label| {
        format!(
            "<a href=\"#problems?mod={}\"><b>{}</b></a>",
            utf8_percent_encode(label, NON_ALPHANUMERIC),
            escaped(label)
        )
    });
    let path = escaped(path.as_deref().unwrap_or_default());
    let mut lines: String =
        reasons.iter().take(MAX_REASONS).map(|reason| format!("<li>{}</li>", prose(reason))).collect();
    if reasons.len() > MAX_REASONS {
        lines += &format!("<li>and {}</li>", count(reasons.len() - MAX_REASONS, "more reason"));
    }
    format!(
        "<article class=\"card\"><header>{name}<span class=\"file\">{path}</span></header><ul>{lines}</ul>\
        <p><b>What to do:</b> {}</p></article>",
        prose(hint)
    )
}

/// A message, with what it has in backticks as code.
fn prose(text: &str) -> String {
    let part = |(index, text)| if index % 2 == 1 { format!("<code>{}</code>", escaped(text)) } else { escaped(text) };
    text.split('`').enumerate().map(part).collect()
}

/// For the content of an element, and not for an attribute.
fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
