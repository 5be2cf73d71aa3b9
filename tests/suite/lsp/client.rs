//! An editor, as far as the tests need one.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

use crate::common::Sandbox;

pub(crate) struct Editor {
    pub(crate) sandbox: Sandbox,
    child: Child,
    messages: Receiver<Value>,
    /// Each request and version gets the next.
    counter: i32,
    /// The latest diagnostics of each URI.
    published: HashMap<String, Value>,
    pub(crate) shown: Vec<String>,
}

/// The text without its `|`, and the position of that.
pub(crate) fn marked(text: &str) -> (String, Value) {
    let before = text.split('|').next().unwrap();
    let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
    (text.replacen('|', "", 1), json!({"line": before.matches('\n').count(), "character": column}))
}

/// The text with an edit of the protocol made, which must lie in one line.
pub(crate) fn edited(text: &str, edit: &Value) -> String {
    let number = |end: &str, part: &str| edit["range"][end][part].as_u64().unwrap() as usize;
    let mut lines: Vec<_> = text.split('\n').map(str::to_owned).collect();
    let line = &mut lines[number("start", "line")];
    let mut units: Vec<_> = line.encode_utf16().collect();
    units.splice(
        number("start", "character")..number("end", "character"),
        edit["newText"].as_str().unwrap().encode_utf16(),
    );
    *line = String::from_utf16(&units).unwrap();
    lines.join("\n")
}

/// All that the server asks about.
pub(crate) fn every_capability() -> Value {
    json!({
        "workspace": {"workspaceEdit": {"documentChanges": true, "resourceOperations": ["create", "rename"]}},
        "textDocument": {
            "hover": {"contentFormat": ["markdown", "plaintext"]},
            "publishDiagnostics": {"relatedInformation": true, "versionSupport": true},
            "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": []}}, "isPreferredSupport": true},
        },
    })
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let header = output.lines().next()?.ok()?;
    let mut rest = vec![0; "\r\n".len() + header.strip_prefix("Content-Length: ")?.parse::<usize>().ok()?];
    output.read_exact(&mut rest).ok()?;
    serde_json::from_slice(&rest).ok().filter(|message: &Value| message["jsonrpc"] == "2.0")
}

impl Editor {
    /// Opens the sandbox's folder `m`.
    pub(crate) fn start(sandbox: Sandbox) -> Self {
        let mut editor = Self::spawn(sandbox, &[]);
        editor.initialize("m", every_capability());
        editor
    }

    /// Starts the server with these environment variables, and sends nothing.
    pub(crate) fn spawn(sandbox: Sandbox, variables: &[(&str, &str)]) -> Self {
        let mut command = sandbox.command();
        command.arg("lsp").envs(variables.iter().copied());
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(child.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|one| sender.send(one).ok())
        });
        Self { sandbox, child, messages, counter: 0, published: HashMap::new(), shown: Vec::new() }
    }

    /// Gives the server's capabilities.
    pub(crate) fn initialize(&mut self, folder: &str, capabilities: Value) -> Value {
        let answer = self.request("initialize", json!({"rootUri": self.uri(folder), "capabilities": capabilities}));
        self.notify("initialized", json!({}));
        answer.unwrap()["capabilities"].take()
    }

    /// With as little escaped as some editors do.
    pub(crate) fn uri(&self, path: &str) -> String {
        format!("file://{}", self.sandbox.path(path).display()).replace(' ', "%20")
    }

    pub(crate) fn write(&mut self, bytes: &[u8]) {
        self.child.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub(crate) fn send(&mut self, body: impl AsRef<[u8]>) {
        self.write(format!("Content-Length: {}\r\n\r\n", body.as_ref().len()).as_bytes());
        self.write(body.as_ref());
    }

    pub(crate) fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    pub(crate) fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(Duration::from_secs(60));
        assert!(message.is_ok(), "the server fell silent after {:#?} and {:#?}", self.published, self.shown);
        let message = message.unwrap();
        let params = &message["params"];
        match params["uri"].as_str() {
            Some(uri) => drop(self.published.insert(uri.to_owned(), params["diagnostics"].clone())),
            None if message["method"] == "window/showMessage" => {
                let text = params["message"].as_str().unwrap();
                assert!(!text.contains("patchbound failed"), "{text}");
                self.shown.push(text.to_owned());
            }
            None => {}
        }
        message
    }

    /// The next reply.
    pub(crate) fn reply(&mut self) -> Value {
        loop {
            let message = self.receive();
            if message["method"].is_null() {
                return message;
            }
        }
    }

    /// Sends a request, and does not wait. Gives its id.
    pub(crate) fn post(&mut self, method: &str, params: Value) -> i32 {
        self.counter += 1;
        self.send(json!({"jsonrpc": "2.0", "id": self.counter, "method": method, "params": params}).to_string());
        self.counter
    }

    pub(crate) fn request(&mut self, method: &str, params: Value) -> Result<Value, i64> {
        let id = self.post(method, params);
        let reply = self.reply();
        assert_eq!(reply["id"], id, "{reply}");
        reply.get("result").cloned().ok_or_else(|| reply["error"]["code"].as_i64().unwrap())
    }

    /// Gives a file this unsaved text, and does not wait.
    pub(crate) fn set(&mut self, path: &str, text: &str) {
        self.counter += 1;
        let document = json!({"uri": self.uri(path), "languageId": "plaintext", "version": self.counter, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    /// The same, and gives the labels of its hints, for which the server ends its check.
    pub(crate) fn hints(&mut self, path: &str, text: &str) -> Vec<String> {
        self.set(path, text);
        let hints = self.about("textDocument/inlayHint", path, json!({"range": whole()}));
        let label = |hint: &Value| format!("{}: {}", hint["position"]["line"], hint["label"].as_str().unwrap());
        hints.as_array().into_iter().flatten().map(label).collect()
    }

    pub(crate) fn about(&mut self, method: &str, path: &str, mut params: Value) -> Value {
        params["textDocument"] = json!({"uri": self.uri(path)});
        self.request(method, params).unwrap()
    }

    /// Asks about the place of the `|`, once the text is checked.
    pub(crate) fn ask(&mut self, what: &str, path: &str, text: &str) -> Value {
        let (text, position) = marked(text);
        self.hints(path, &text);
        let params = json!({"position": position, "context": {"includeDeclaration": true}});
        self.about(&format!("textDocument/{what}"), path, params)
    }

    pub(crate) fn labels(&mut self, path: &str, text: &str) -> Vec<String> {
        let list = self.ask("completion", path, text);
        list["items"].as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap().to_owned()).collect()
    }

    /// Waits until a file's problems have exactly these codes, and gives them.
    pub(crate) fn until(&mut self, path: &str, codes: &[&str]) -> Value {
        loop {
            let problems = self.published.get(&self.uri(path)).and_then(Value::as_array);
            if let Some(problems) = problems.filter(|problems| problems.iter().map(|one| &one["code"]).eq(codes)) {
                return json!(problems);
            }
            self.receive();
        }
    }

    pub(crate) fn fixes(&mut self, path: &str) -> Value {
        self.about("textDocument/codeAction", path, json!({"range": whole(), "context": {"diagnostics": []}}))
    }

    /// The text after its first quick fix.
    pub(crate) fn mend(&mut self, path: &str, text: &str) -> String {
        self.set(path, text);
        let edits = self.fixes(path)[0]["edit"]["documentChanges"][0]["edits"].clone();
        edits.as_array().unwrap().iter().rev().fold(text.to_owned(), |text, edit| edited(&text, edit))
    }

    pub(crate) fn quit(mut self) -> Option<i32> {
        self.request("shutdown", Value::Null).unwrap();
        self.exit()
    }

    pub(crate) fn exit(mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.child.wait().unwrap().code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        drop(self.child.stdin.take());
        let _ = self.child.wait();
    }
}

pub(crate) fn whole() -> Value {
    json!({"start": {"line": 0, "character": 0}, "end": {"line": 9999, "character": 0}})
}
