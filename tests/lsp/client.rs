//! An editor, as far as the tests need one.

use std::collections::HashMap;
use std::io::BufReader;
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::common::Sandbox;

pub(crate) struct Editor {
    pub(crate) sandbox: Sandbox,
    child: Child,
    messages: Receiver<Message>,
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

impl Editor {
    /// Opens the sandbox's folder `m`.
    pub(crate) fn start(sandbox: Sandbox) -> Self {
        let mut child = sandbox.command().arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(child.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| Message::read(&mut output).ok()?).try_for_each(|one| sender.send(one).ok())
        });
        let mut editor = Self { sandbox, child, messages, counter: 0, published: HashMap::new(), shown: Vec::new() };
        editor.request("initialize", json!({"rootUri": editor.uri("m"), "capabilities": {}})).unwrap();
        editor.notify("initialized", json!({}));
        editor
    }

    pub(crate) fn uri(&self, path: &str) -> String {
        format!("file://{}", self.sandbox.path(path).display()).replace(' ', "%20")
    }

    pub(crate) fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.to_owned(), params)).write(self.child.stdin.as_mut().unwrap()).unwrap();
    }

    fn receive(&mut self) -> Message {
        let message = self.messages.recv_timeout(Duration::from_secs(60));
        assert!(message.is_ok(), "the server fell silent after {:#?}", self.published);
        let message = message.unwrap();
        if let Message::Notification(Notification { method, params }) = &message {
            match params["uri"].as_str() {
                Some(uri) => drop(self.published.insert(uri.to_owned(), params["diagnostics"].clone())),
                None if method == "window/showMessage" => {
                    self.shown.push(params["message"].as_str().unwrap().to_owned())
                }
                None => {}
            }
        }
        message
    }

    pub(crate) fn request(&mut self, method: &str, params: Value) -> Result<Value, i32> {
        self.counter += 1;
        let request = Request::new(self.counter.into(), method.to_owned(), params);
        Message::from(request).write(self.child.stdin.as_mut().unwrap()).unwrap();
        loop {
            if let Message::Response(response) = self.receive() {
                return response.response_result.map_err(|error| error.code);
            }
        }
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
        let edits = self.fixes(path)[0]["edit"]["changes"][self.uri(path)].clone();
        edits.as_array().unwrap().iter().rev().fold(text.to_owned(), |text, edit| edited(&text, edit))
    }

    pub(crate) fn quit(mut self) -> Option<i32> {
        self.request("shutdown", Value::Null).unwrap();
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

fn whole() -> Value {
    json!({"start": {"line": 0, "character": 0}, "end": {"line": 9999, "character": 0}})
}
