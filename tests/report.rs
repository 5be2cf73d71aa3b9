//! `patchbound report`: the data in the page, and what a browser makes of it.

#![allow(clippy::unwrap_used, reason = "clippy does not count helpers as test code")]

mod common;

use std::process::Command;

use common::{Run, Sandbox};
use serde_json::{Value, json};

const HOSTILE: &str = "</script><!--<script><img src=x onerror=alert(1)>";

fn sample() -> (Sandbox, String) {
    let (sandbox, sample) = (Sandbox::new(&[]), concat!(env!("CARGO_MANIFEST_DIR"), "/assets-sample"));
    let mut command = sandbox.command();
    command.args(["report", "-o", "r.html", &format!("{sample}/game"), "--mods", &format!("{sample}/mods")]);
    Run::of(command).exits(0).says("1 conflict");
    let page = sandbox.read("r.html");
    (sandbox, page)
}

/// A conflict and an error, with [`HOSTILE`] as a mod's name, a key and a value.
fn hostile() -> (Sandbox, String) {
    let sandbox = Sandbox::new(&[("m/0/_metadata", r#"{"name": "base"}"#), ("m/0/x.item", "{}")]);
    sandbox.write("m/a/_metadata", json!({"friendlyName": HOSTILE}).to_string());
    sandbox.write("m/a/x.item.patch", json!({HOSTILE: HOSTILE}).to_string());
    sandbox.write("m/b/x.item.patch", json!({HOSTILE: 1.0}).to_string());
    sandbox.write("m/c/x.item.patch", json!([{"op": HOSTILE, "path": ""}]).to_string());
    sandbox.run("report --mods m -o r.html").exits(1).says("patch-invalid");
    let page = sandbox.read("r.html");
    (sandbox, page)
}

fn data(page: &str, id: &str) -> Value {
    let rest = page.split_once(&format!("id=\"{id}-data\">")).unwrap().1;
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

/// What Chromium draws at `r.html#fragment`. `None` where there is no Chromium.
fn drawn(sandbox: &Sandbox, fragment: &str) -> Option<String> {
    if Command::new("chromium").arg("--version").output().is_err() {
        eprintln!("skipped: `chromium` is not on the PATH");
        return None;
    }
    let mut command = Command::new("chromium");
    command.args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync", "--dump-dom"]);
    command.args(["--disable-background-networking", "--disable-component-update"]);
    if Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n") {
        command.arg("--no-sandbox");
    }
    command.arg(format!("--user-data-dir={}", sandbox.path("profile").display()));
    command.arg(format!("file://{}#{fragment}", sandbox.path("r.html").display()));
    Some(Run::of(command).exits(0).stdout.split_once("<main>").unwrap().1.to_owned())
}

#[test]
fn the_page_holds_the_order_the_conflicts_and_the_steps() {
    let page = sample().1;
    let (overview, assets) = (data(&page, "overview"), data(&page, "assets"));
    assert_eq!(overview["order"]["sources"][5]["source"], "Frost Lamps");
    assert_eq!(overview["conflicts"][0]["later"]["line"], 6);
    assert_eq!(overview["problems"][0]["code"], "dialect-build-only");
    let lamp = assets.as_array().unwrap().iter().find(|one| one["asset"] == "/items/lamp.item").unwrap();
    assert_eq!(lamp["steps"][0]["operations"][0]["changes"], json!([{"pointer": "/price", "old": "40", "new": "15"}]));
    assert_eq!(page, sample().1);
}

#[test]
fn values_and_steps_are_bounded() {
    let members: serde_json::Map<_, _> = (0..250).map(|key| (key.to_string(), "x".repeat(9000).into())).collect();
    let sandbox = Sandbox::new(&[("m/0/x.config", "{}"), ("m/a/x.config.patch", &Value::Object(members).to_string())]);
    let page = sandbox.run("report --mods m -o -").exits(0).stdout;
    assert!(page.len() < 150_000, "{} bytes", page.len());
    assert_eq!(data(&page, "assets")[0]["steps"][0]["omitted"], 50);
}

#[test]
fn nothing_is_written_if_the_sources_cannot_be_loaded() {
    let sandbox = Sandbox::new(&[("a/_metadata", r#"{"requires": ["absent"]}"#)]);
    sandbox.run("report a -o r.html").exits(2).says("requirement-missing");
    assert!(!sandbox.path("r.html").exists());
}

#[test]
fn text_from_mods_stays_text() {
    let (sandbox, page) = hostile();
    assert!(!page.contains("<img") && !page.contains("<!--"));
    assert_eq!(data(&page, "overview")["conflicts"][0]["earlier"]["source"], HOSTILE);
    let escaped = HOSTILE.replace('<', "&lt;").replace('>', "&gt;");
    for dom in ["assets/x.item", "conflicts", "problems", "order"].into_iter().map_while(|tab| drawn(&sandbox, tab)) {
        assert!(dom.contains(&escaped) && !dom.contains("<img"), "{dom}");
    }
}

#[test]
fn a_browser_shows_a_picture_before_and_after() {
    let Some(dom) = drawn(&sample().0, "assets/items/lamp.png") else { return };
    assert!(dom.contains("24 × 24, 92 pixels changed"), "{dom}");
    assert!(dom.contains(r#"alt="Before" width="384""#) && dom.contains(r#"alt="After" width="384""#), "{dom}");
}

#[test]
fn the_page_has_each_faults_effect_and_each_names_mods() {
    let lamp = r#"{"itemName": "lamp", "rarity": "Rare"}"#;
    let sandbox = Sandbox::new(&[("m/a/a.item", lamp), ("m/b/b.item", lamp), ("m/c/b.item.patch", "{}")]);
    let overview = data(&sandbox.run("report --mods m -o -").exits(1).stdout, "overview");
    assert!(overview["problems"].as_array().unwrap().iter().any(|problem| problem["effect"] == "fatal"));
    assert_eq!(overview["names"], json!([["lamp", "item", ["a"], "/a.item"], ["lamp", "item", ["b", "c"], "/b.item"]]));
}
