//! Messages as bytes. Whatever comes in, reading goes on: only the end of the input, or `exit`, ends it.

use std::io::{BufRead, Read, Write};

use lsp_server::{ErrorCode, Notification, Request};
use serde_json::{Value, json};

pub(super) enum Incoming {
    Request(Request),
    Notification(Notification),
}

/// Writes a message, which is an object, in one piece.
pub(super) fn write(output: &mut impl Write, mut message: Value) {
    message["jsonrpc"] = "2.0".into();
    let body = message.to_string();
    let frame = format!("Content-Length: {}\r\n\r\n{body}", body.len());
    // If the editor has gone, the input ends too.
    let _ = output.write_all(frame.as_bytes()).and_then(|()| output.flush());
}

pub(super) fn refusal(id: impl serde::Serialize, code: ErrorCode, why: &str) -> Value {
    json!({ "id": id, "error": { "code": code as i32, "message": why } })
}

/// The next request or notification. Replies are passed over, and what is no message is refused on `output`.
pub(super) fn read(input: &mut impl BufRead, output: &mut impl Write) -> Option<Incoming> {
    loop {
        match parse(&body(input)?) {
            Ok(Some(Incoming::Notification(notification))) if notification.method == "exit" => return None,
            Ok(Some(message)) => return Some(message),
            Ok(None) => {}
            Err(refusal) => write(output, refusal),
        }
    }
}

/// Skips to the next header with a length, which after a wrong length may start within a line.
fn body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        if input.read_until(b'\n', &mut line).ok()? == 0 {
            return None;
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse().ok();
        } else if let Some(length) = length
            && line.trim().is_empty()
        {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body).ok()?;
            return Some(body);
        }
    }
}

/// `None` for a reply. The error is the refusal to send.
fn parse(body: &[u8]) -> Result<Option<Incoming>, Value> {
    let text = without_lone_surrogates(String::from_utf8_lossy(body).into_owned());
    let mut message: Value = serde_json::from_str(&text)
        .map_err(|error| refusal((), ErrorCode::ParseError, &format!("the message is not JSON: {error}")))?;
    let id = message.get("id").cloned();
    let invalid =
        |why| refusal(id.as_ref().filter(|id| id.is_string() || id.is_number()), ErrorCode::InvalidRequest, why);
    let Some(method) = message["method"].as_str().map(str::to_owned) else {
        let is_reply = message.get("result").is_some() || message.get("error").is_some();
        return if is_reply { Ok(None) } else { Err(invalid("the message has no method")) };
    };
    let params = message["params"].take();
    Ok(Some(match id.clone().map(serde_json::from_value) {
        None => Incoming::Notification(Notification { method, params }),
        Some(Ok(id)) => Incoming::Request(Request { id, method, params }),
        Some(Err(_)) => return Err(invalid("the id must be a string or an integer of 32 bits")),
    }))
}

/// An editor's text can hold half of a UTF-16 pair, and a Rust string cannot. U+FFFD takes as many columns.
fn without_lone_surrogates(mut json: String) -> String {
    let unit_at = |json: &str, at: usize| u16::from_str_radix(json.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok();
    let mut next = 0;
    while let Some(gap) = json.as_bytes().get(next..).and_then(|rest| memchr::memchr(b'\\', rest)) {
        let at = next + gap;
        next = at + 2;
        match (unit_at(&json, at), unit_at(&json, at + 6)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => next = at + 12,
            (Some(0xD800..=0xDFFF), _) => json.replace_range(at..at + 6, "\\ufffd"),
            _ => {}
        }
    }
    json
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_halves_of_pairs_are_replaced() {
        let json = r#""\ud83d\ude00 \ude00\ud83d \ud83d\ud83d\ude00 \\ud83d \\\uD83Dé\u00e9""#;
        let text: String = serde_json::from_str(&without_lone_surrogates(json.to_owned())).unwrap();
        assert_eq!(text, "😀 \u{fffd}\u{fffd} \u{fffd}😀 \\ud83d \\\u{fffd}éé");
    }
}
