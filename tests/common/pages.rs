//! Pages that `patchbound report` has written to `r.html`.

use serde_json::json;

use super::{Run, Sandbox};

pub(crate) const HOSTILE: &str = "</script><!--<script><img src=x onerror=alert(1)>";

pub(crate) fn sample() -> (Sandbox, String) {
    let (sandbox, sample) = (Sandbox::new(&[]), concat!(env!("CARGO_MANIFEST_DIR"), "/assets-sample"));
    let mut command = sandbox.command();
    command.args(["report", "-o", "r.html", &format!("{sample}/game"), "--mods", &format!("{sample}/mods")]);
    Run::of(command).exits(0).says("1 conflict");
    let page = sandbox.read("r.html");
    (sandbox, page)
}

/// A conflict, an error and a missing mod, with [`HOSTILE`] as a mod's name, a key and a value.
pub(crate) fn hostile() -> (Sandbox, String) {
    let sandbox = Sandbox::new(&[("m/0/_metadata", r#"{"name": "base"}"#), ("m/0/x.item", "{}")]);
    sandbox.write("m/a/_metadata", json!({"friendlyName": HOSTILE, "requires": [HOSTILE]}).to_string());
    sandbox.write("m/a/x.item.patch", json!({HOSTILE: HOSTILE}).to_string());
    sandbox.write("m/b/x.item.patch", json!({HOSTILE: 1.0}).to_string());
    sandbox.write("m/c/x.item.patch", json!([{"op": HOSTILE, "path": ""}]).to_string());
    sandbox.run("report --mods m -o r.html").exits(1).says("patch-invalid");
    let page = sandbox.read("r.html");
    (sandbox, page)
}
