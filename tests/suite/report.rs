//! `patchbound report`: the data in the page.

use crate::common::Sandbox;
use crate::common::pages::{HOSTILE, hostile, sample};
use serde_json::{Value, json};

fn data(page: &str, id: &str) -> Value {
    let rest = page.split_once(&format!("id=\"{id}-data\">")).unwrap().1;
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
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
    let page = hostile().1;
    assert!(!page.contains("<img") && !page.contains("<!--"));
    assert_eq!(data(&page, "overview")["conflicts"][0]["earlier"]["source"], HOSTILE);
}

#[test]
fn the_page_has_each_faults_effect_and_each_names_mods() {
    let lamp = r#"{"itemName": "lamp", "rarity": "Rare"}"#;
    let sandbox = Sandbox::new(&[("m/a/a.item", lamp), ("m/b/b.item", lamp), ("m/c/b.item.patch", "{}")]);
    let overview = data(&sandbox.run("report --mods m -o -").exits(1).stdout, "overview");
    assert!(overview["problems"].as_array().unwrap().iter().any(|problem| problem["effect"] == "fatal"));
    assert_eq!(overview["names"], json!([["lamp", "item", ["a"], "/a.item"], ["lamp", "item", ["b", "c"], "/b.item"]]));
}
