//! `patchbound report`: the data in the page.

use crate::common::Sandbox;
use crate::common::pages::{HOSTILE, hostile, sample};
use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::read::GzDecoder;
use serde_json::{Value, json};

/// Block 0 is the overview, and the others have the assets.
fn data(page: &str, block: usize) -> Value {
    let rest = page.split_once(&format!("id=\"data-{block}\">")).unwrap().1;
    let packed = BASE64_STANDARD.decode(rest.split_once("</script>").unwrap().0).unwrap();
    serde_json::from_reader(GzDecoder::new(&packed[..])).unwrap()
}

#[test]
fn the_page_holds_the_order_the_conflicts_and_the_steps() {
    let page = sample().1;
    let (overview, assets) = (data(&page, 0), data(&page, 1));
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
    let size = data(&page, 1).to_string().len();
    assert!(size < 150_000, "{size} bytes");
    assert_eq!(data(&page, 1)[0]["steps"][0]["omitted"], 50);
}

#[test]
fn the_verdict_needs_no_script_and_a_mistyped_source_gives_no_page() {
    let sandbox = Sandbox::new(&[("a/_metadata", r#"{"requires": ["absent"]}"#), ("m/cut.pak", "SBAsset6")]);
    let page = sandbox.run("report a --mods m -o -").exits(1).stdout;
    let verdict = page.split_once("<main>").unwrap().0;
    assert!(verdict.contains("because of 2 mods") && verdict.contains("install <code>absent</code>"), "{verdict}");
    sandbox.run("report a typo -o r.html").exits(2).says("typo");
    assert!(!sandbox.path("r.html").exists());
    sandbox.run("report a --mods m -o m/cut.pak").exits(2).says("output-unsafe");
}

#[test]
fn text_from_mods_stays_text() {
    let page = hostile().1;
    assert!(!page.contains("<img") && !page.contains("<!--"));
    assert_eq!(data(&page, 0)["conflicts"][0]["earlier"]["source"], HOSTILE);
}

#[test]
fn the_page_has_each_faults_effect_and_each_names_mods() {
    let lamp = r#"{"itemName": "lamp", "rarity": "Rare"}"#;
    let sandbox = Sandbox::new(&[("m/a/a.item", lamp), ("m/b/b.item", lamp), ("m/c/b.item.patch", "{}")]);
    let overview = data(&sandbox.run("report --mods m -o -").exits(1).stdout, 0);
    assert!(overview["problems"].as_array().unwrap().iter().any(|problem| problem["effect"] == "fatal"));
    assert_eq!(
        overview["names"],
        json!([["lamp", "item", ["a"], "/a.item", []], ["lamp", "item", ["b", "c"], "/b.item", []]])
    );
}
