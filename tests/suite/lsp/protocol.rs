//! The base protocol, the course of a session, and the client's capabilities.

use serde_json::{Value, json};

use super::client::{Editor, every_capability, whole};
use super::{PATCH, editor, stack};

const MISSPELT: &str = r#"[{"op": "remove", "path": "/pirce"}]"#;
const HOVER: &str = "textDocument/hover";

fn at_start(uri: &str) -> Value {
    json!({"textDocument": {"uri": uri}, "position": {"line": 0, "character": 3}})
}

#[test]
fn what_is_no_message_is_refused_and_the_server_goes_on() {
    let mut editor = editor(&[]);
    let deep = "[".repeat(100_000);
    for (body, id, code) in [
        (&br#"{"id": 1, "method": "#[..], json!(null), -32700),
        (b"", json!(null), -32700),
        (b"\xff\\", json!(null), -32700),
        (deep.as_bytes(), json!(null), -32700),
        (b"[]", json!(null), -32600),
        (b"7", json!(null), -32600),
        (br#"{"id": "a", "method": 1}"#, json!("a"), -32600),
        (br#"{"id": null, "method": "shutdown"}"#, json!(null), -32600),
        (br#"{"id": 1.5, "method": "shutdown"}"#, json!(1.5), -32600),
    ] {
        editor.send(body);
        let reply = editor.reply();
        assert_eq!((reply.get("id"), &reply["error"]["code"]), (Some(&id), &json!(code)), "{reply}");
    }
    // None of these gets a reply, which the next request would receive in place of its own.
    editor.send(r#"{"jsonrpc": "2.0", "id": null, "error": {"code": -32700, "message": "no JSON"}}"#);
    editor.send(r#"{"jsonrpc": "2.0", "id": "unknown", "result": null}"#);
    editor.send(r#"{"method": "$/cancelRequest", "params": [1]}"#);
    editor.send(r#"{"method": "textDocument/didOpen"}"#);
    editor.write(b"no header \xff\r\n\r\nContent-Length: many\r\n\r\n{}");
    editor.write(b"content-length:14\nContent-Type: application/vscode-jsonrpc; charset=utf8\n\n{\"method\":\"x\"}");
    editor.hints(PATCH, MISSPELT);
    editor.until(PATCH, &["patch-path-missing"]);
    assert_eq!(editor.quit(), Some(0));
}

#[test]
fn half_a_character_keeps_its_column() {
    let mut editor = editor(&[]);
    for half in [&br"\ud83d"[..], br"\uDE00", b"\xff"] {
        let document = json!({"uri": editor.uri(PATCH), "version": null, "text": format!("/*@*/{MISSPELT}")});
        let message = json!({"method": "textDocument/didOpen", "params": {"textDocument": document}}).to_string();
        let (before, after) = message.rsplit_once('@').unwrap();
        editor.send([before.as_bytes(), half, after.as_bytes()].concat());
        assert_eq!(editor.until(PATCH, &["patch-path-missing"])[0]["range"]["start"]["character"], 31);
        editor.set(PATCH, "[]");
        editor.until(PATCH, &[]);
    }
}

#[test]
fn wrong_parameters_are_said_to_be_wrong() {
    let mut editor = editor(&[]);
    assert_eq!(editor.request("no/such", json!(1)), Err(-32601));
    assert_eq!(editor.request("$/no", json!({})), Err(-32601));
    assert_eq!(editor.request(HOVER, json!({"textDocument": {"uri": editor.uri(PATCH)}})), Err(-32602));
    assert_eq!(editor.request("patchbound/finalAsset", json!([])), Err(-32602));
    assert_eq!(editor.request(HOVER, at_start("untitled:1")), Ok(Value::Null));
    editor.set(PATCH, "[]");
    editor.notify("textDocument/didChange", json!({"textDocument": {"uri": editor.uri(PATCH)}, "contentChanges": [1]}));
    editor.fixes(PATCH);
    assert!(editor.shown.iter().any(|text| text.contains("`textDocument/didChange`")), "{:?}", editor.shown);
}

#[test]
fn requests_are_taken_only_between_initialize_and_shutdown() {
    let mut editor = Editor::spawn(stack(&[]), &[]);
    let hover = at_start(&editor.uri(PATCH));
    editor.set(PATCH, MISSPELT);
    editor.send(r#"{"id": null, "error": {}}"#);
    assert_eq!(editor.request(HOVER, hover.clone()), Err(-32002));
    assert_eq!(editor.request("shutdown", Value::Null), Err(-32002));
    editor.initialize("m", every_capability());
    assert_eq!(editor.fixes(PATCH), json!([]));
    assert_eq!(editor.request("initialize", json!({"capabilities": {}})), Err(-32600));
    assert_eq!(editor.request("shutdown", Value::Null), Ok(Value::Null));
    editor.set(PATCH, MISSPELT);
    for method in [HOVER, "shutdown", "initialize"] {
        editor.post(method, hover.clone());
        assert_eq!(editor.receive()["error"]["code"], -32600);
    }
    assert_eq!(editor.exit(), Some(0));
}

#[test]
fn an_exit_without_shutdown_has_status_1() {
    assert_eq!(Editor::spawn(stack(&[]), &[]).exit(), Some(1));
    assert_eq!(editor(&[]).exit(), Some(1));
}

#[test]
fn a_request_that_waits_for_a_check_is_answered_before_an_edit_or_a_shutdown() {
    let mut editor = editor(&[("m/a.config", "{}"), ("m/a.config.patch.lua", "while true do end")]);
    editor.set(PATCH, "[]");
    let document = json!({"uri": editor.uri(PATCH), "version": 9});
    let hints = json!({"textDocument": document, "range": whole()});
    let first = editor.post("textDocument/inlayHint", hints.clone());
    editor.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [{"text": "{}"}]}));
    let unknown = editor.post("no/such", Value::Null);
    let second = editor.post("textDocument/inlayHint", hints);
    let shutdown = editor.post("shutdown", Value::Null);
    assert_eq!([(); 4].map(|()| editor.reply()["id"].take()), [first, unknown, second, shutdown]);
    assert_eq!(editor.exit(), Some(0));
}

/// With a patch that undoes another's work, and one that needs renaming.
fn editor_that_can(capabilities: Value) -> (Editor, Value) {
    let files =
        [("m/lamp.config.patch.txt", "[]"), ("late/lamp.config.patch", r#"[{"op": "remove", "path": "/glow"}]"#)];
    let mut editor = Editor::spawn(stack(&files), &[]);
    let offered = editor.initialize("m", capabilities);
    (editor, offered)
}

#[test]
fn a_client_is_sent_only_what_it_claims_to_understand() {
    let (mut editor, offered) = editor_that_can(json!({}));
    assert_eq!(offered["codeActionProvider"], false);
    let hover = editor.ask("hover", PATCH, r#"[{"op": "remove", "path": "/gl|ow"}]"#);
    assert_eq!(hover["contents"]["language"], "text");
    let problem = editor.until("late/lamp.config.patch", &["patch-path-missing"])[0].take();
    assert_eq!(problem.get("relatedInformation"), None);
    assert!(problem["message"].as_str().unwrap().contains("lamp.config.patch:1"), "{problem}");
    editor.set(PATCH, MISSPELT);
    assert_eq!(editor.fixes(PATCH), json!([]));

    let literals = json!({"codeActionLiteralSupport": {"codeActionKind": {"valueSet": []}}});
    let (mut editor, offered) = editor_that_can(json!({"textDocument": {"codeAction": literals}}));
    assert_eq!(offered["codeActionProvider"]["codeActionKinds"], json!(["quickfix"]));
    editor.set(PATCH, MISSPELT);
    editor.until(PATCH, &["patch-path-missing"]);
    let fix = editor.fixes(PATCH)[0].take();
    assert_eq!(fix["edit"]["changes"][editor.uri(PATCH)][0]["newText"], "\"/price\"");
    assert_eq!(fix.get("isPreferred"), None);
    editor.notify("textDocument/didClose", json!({"textDocument": {"uri": editor.uri(PATCH)}}));
    editor.until(PATCH, &[]);
    editor.until("m/lamp.config.patch.txt", &["patch-extension"]);
    assert_eq!(editor.fixes("m/lamp.config.patch.txt"), json!([]));
}

#[test]
fn a_capable_client_gets_related_places_and_edits_for_one_version() {
    let (mut editor, _) = editor_that_can(every_capability());
    let hover = editor.ask("hover", PATCH, r#"[{"op": "remove", "path": "/gl|ow"}]"#);
    assert_eq!(hover["contents"]["kind"], "plaintext");
    let problem = editor.until("late/lamp.config.patch", &["patch-path-missing"])[0].take();
    assert_eq!(problem["relatedInformation"][0]["location"]["uri"], editor.uri(PATCH));
    let document = json!({"uri": editor.uri(PATCH), "version": 77});
    editor.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [{"text": MISSPELT}]}));
    while editor.receive()["params"]["version"] != 77 {}
    let fix = editor.fixes(PATCH)[0].take();
    assert_eq!((&fix["edit"]["documentChanges"][0]["textDocument"], &fix["isPreferred"]), (&document, &json!(false)));
}
