//! Messages, URIs and positions. They are the binary's, so their files are included here.

#![no_main]
#![allow(dead_code, reason = "the binary uses the rest")]

#[path = "../../src/cli/lsp/lines.rs"]
mod lines;
#[path = "../../src/cli/lsp/uri.rs"]
mod uri;
#[path = "../../src/cli/lsp/wire.rs"]
mod wire;

use lsp_types::{Position, Uri};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    messages(bytes);
    let [line, column, text @ ..] = bytes else { return };
    let text = String::from_utf8_lossy(text);
    positions(&text, Position::new((*line).into(), (*column).into()));
    uris(&text);
});

/// Any bytes can be read as a stream, and after any body the next message is found.
fn messages(bytes: &[u8]) {
    let last_of = |mut input: &[u8]| std::iter::from_fn(|| wire::read(&mut input, &mut Vec::new())).last();
    last_of(bytes);
    let mut stream = [format!("Content-Length: {}\r\n\r\n", bytes.len()).as_bytes(), bytes].concat();
    wire::write(&mut stream, serde_json::json!({ "method": "next" }));
    // There is none if the body was `exit`.
    assert!(
        last_of(&stream).is_none_or(|last| matches!(last, wire::Incoming::Notification(it) if it.method == "next"))
    );
}

/// Any position is at a character's edge, and any byte has a position that leads back to the same one.
fn positions(text: &str, position: Position) {
    let lines = lines::Lines::new(text);
    let byte = lines.byte(position);
    assert!(text.is_char_boundary(byte));
    assert_eq!(lines.byte(lines.position(byte)), byte);
    let range = lines.range(position.line as usize..(position.line + position.character) as usize);
    assert!(range.start <= range.end);
}

/// Any text can be read as a URI, and an absolute path comes back from its own.
fn uris(text: &str) {
    for (root, is_windows) in [("/a", false), ("C:/", true), ("//host/", true)] {
        uri::path_text(text, is_windows);
        let path = format!("{root}{text}");
        let written = uri::uri_text(&path, is_windows);
        assert!(written.parse::<Uri>().is_ok());
        assert_eq!(uri::path_text(&written, is_windows), Some(path));
    }
}
