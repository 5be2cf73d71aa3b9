//! What a browser makes of the page that `patchbound report` writes.
//!
//! Without Chromium these tests show as ignored, unless `CI` is set, and then they fail.

#![allow(clippy::unwrap_used, reason = "clippy does not count helpers as test code")]

mod chromium;
#[path = "../common/mod.rs"]
mod common;

use std::process::{Command, ExitCode};

use chromium::{Browser, PROGRAM};
use common::Sandbox;
use common::pages::{HOSTILE, hostile, sample};
use libtest_mimic::{Arguments, Trial};
use serde_json::{Value, json};

macro_rules! named {
    ($($test:ident,)*) => { [$((stringify!($test), $test as fn())),*] };
}

fn main() -> ExitCode {
    let tests = named![
        text_from_mods_stays_text,
        the_verdict_leads_to_a_mods_problems,
        like_problems_are_one_card_and_notes_are_not_counted,
        a_picture_is_marked_and_can_be_enlarged,
        a_search_ranks_what_players_see,
        links_lead_where_they_say_and_back_goes_back,
        a_patch_that_the_game_refuses_is_not_applied,
        the_content_is_in_reach_of_the_keyboard_and_of_a_small_window,
    ];
    let has_browser = Command::new(PROGRAM).arg("--version").output().is_ok();
    let may_skip = std::env::var_os("CI").is_none_or(|value| value.is_empty());
    let trial = |(name, test): (&str, fn())| {
        let run = move || has_browser.then(test).ok_or_else(|| format!("`{PROGRAM}` is not on the PATH").into());
        Trial::test(name, run).with_ignored_flag(may_skip && !has_browser)
    };
    libtest_mimic::run(&Arguments::from_args(), tests.map(trial).into()).exit_code()
}

/// A page about these mods, over the invented game.
fn page_of(mods: Value) -> Sandbox {
    let sandbox = Sandbox::new(&[]);
    sandbox.copy_base();
    sandbox.lay_out("m/", &mods);
    sandbox.run("report base --mods m -o r.html").says("Wrote");
    sandbox
}

fn item(name: &str, title: &str) -> Value {
    json!({ "itemName": name, "shortdescription": title, "rarity": "Common", "inventoryIcon": "/items/pebble.png" })
}

fn text_from_mods_stays_text() {
    let sandbox = hostile().0;
    for view in ["assets/x.item", "conflicts", "problems", "order"] {
        let mut browser = Browser::open(&sandbox, view);
        browser.shows(HOSTILE);
        assert!(browser.text("#verdict").contains(HOSTILE));
        assert_eq!(browser.value("document.images.length"), 0);
    }
}

fn the_verdict_leads_to_a_mods_problems() {
    let sandbox = page_of(json!({
        "a/_metadata": { "friendlyName": "Ore & More", "requires": ["gone"] },
        "b/items/x.item": item("awl", ""),
        "c/items/y.item": item("awl", ""),
    }));
    let mut browser = Browser::open(&sandbox, "");
    assert_eq!(browser.text("h1"), "The game would not start, because of 2 mods");
    browser.shows("defined twice");
    browser.click("#why a");
    browser.shows("Problems of Ore & More");
    assert!(browser.text("main").contains("requires gone") && !browser.text("main").contains("defined twice"));
    // The other half of a clash is that mod's problem too.
    browser.enter("select", "b");
    browser.shows("defined twice");
}

fn like_problems_are_one_card_and_notes_are_not_counted() {
    let patch = json!([{ "op": "remove", "path": "/gone" }]);
    let files = ["a", "b", "c"]
        .map(|name| [(format!("{name}.config"), json!({})), (format!("{name}.config.patch"), patch.clone())]);
    let mut browser = Browser::open(&page_of(json!({ "a/": Value::from_iter(files.concat()) })), "");
    assert_eq!(browser.text("h1"), "The game starts");
    browser.shows("1 thing in 3 places");
    assert_eq!(browser.value("document.querySelectorAll('main article').length"), 1);

    let mut browser = Browser::open(&sample().0, "");
    browser.shows("No problems.");
    browser.shows("3 notes");
    assert_eq!(browser.text("nav a"), "Problems 0");
}

fn a_picture_is_marked_and_can_be_enlarged() {
    let mut browser = Browser::open(&sample().0, "assets/items/lamp.png");
    browser.shows("24 × 24, 92 pixels changed");
    let marked = "document.querySelector('canvas').getContext('2d').getImageData(0, 0, 24, 24).data
        .filter((value, at) => at % 4 === 3 && value === 255).length";
    assert_eq!(browser.value(marked), 92);
    browser.enter("input[type=range]", "32");
    let widths = "[...document.querySelectorAll('figure > :is(img, canvas)')].map((one) => one.offsetWidth)";
    assert_eq!(browser.value(widths), json!([768, 768, 768]));
}

fn a_search_ranks_what_players_see() {
    let sandbox = page_of(json!({
        "smith/items/a.item": item("a1", "Old Anvil Stand"),
        "smith/items/b.item": item("b2", "^orange;Anvil^reset;"),
        "tinker/items/b.item": item("b2", "Anvil"),
        "tinker/items/c.item": item("b2x", "Tongs"),
        "tinker/items/c.item.patch": [{ "op": "replace", "path": "/itemName", "value": "a1" }],
    }));
    let mut browser = Browser::open(&sandbox, "conflicts");
    browser.enter("input", "tongs");
    browser.shows("Nothing here matches. Look under:");
    browser.click("nav a[href^='#names']");
    browser.shows("/items/c.item");
    browser.enter("input", "anvil");
    browser.shows("Old Anvil Stand");
    let first = browser.text("main article");
    assert!(first.starts_with("b2") && first.contains("changed by tinker"), "{first}");
    assert_eq!(browser.text("main article .mod"), "smith");
    // Only a note has these words.
    browser.value("location.hash = 'problems?q=defines+it+too'");
    browser.shows("defined twice");
}

fn links_lead_where_they_say_and_back_goes_back() {
    let mut browser = Browser::open(&sample().0, "assets");
    browser.enter("input", "lamp.item");
    browser.until("document.querySelectorAll('a.asset').length === 1");
    browser.click("a.asset");
    browser.shows("Supplied by");
    browser.value("history.back()");
    browser.until("document.querySelectorAll('a.asset').length === 1");
    assert_eq!(browser.value("document.querySelector('input').value"), "lamp.item");

    browser.value("location.hash = 'assets/items/none%.item'");
    browser.shows("no such asset");
    browser.value("location.hash = 'problems'");
    browser.shows("problem 1");
    browser.click("a[href='#problem/1']");
    browser.until("document.querySelectorAll('main article').length === 1");
    browser.shows("problem 1");
}

fn a_patch_that_the_game_refuses_is_not_applied() {
    let sandbox =
        page_of(json!({ "a/x.config": {}, "b/x.config.patch": r#"[{"op": "add", "path": "/n", "value": 1},]"# }));
    let mut browser = Browser::open(&sandbox, "assets/x.config");
    browser.shows("The game does not apply this patch");
    assert_eq!(browser.text("main article .badge"), "ignored");
}

fn the_content_is_in_reach_of_the_keyboard_and_of_a_small_window() {
    let files =
        (0..150).flat_map(|number| ["", ".patch"].map(|ending| (format!("{number}.config{ending}"), json!({}))));
    let mut browser = Browser::open(&page_of(json!({ "a/": Value::from_iter(files) })), "assets");
    // A window of 1280 by 720 at 200%.
    let window = json!({ "width": 640, "height": 360, "deviceScaleFactor": 2, "mobile": false });
    browser.call("Emulation.setDeviceMetricsOverride", window);
    let is_in_content = "document.querySelector('main').contains(document.activeElement)";
    // An address that names a view starts there, so go to the top.
    browser.value("document.getElementById('skip').focus()");
    let presses = (1..20).find(|_| {
        browser.press_tab();
        browser.value(is_in_content) == true
    });
    assert_eq!(presses, Some(8));
    // The page scrolls as a whole, and only downward.
    assert_eq!(browser.value("document.querySelector('main').offsetHeight > 100 * 20"), true);
    assert_eq!(browser.value("document.documentElement.scrollWidth <= 640"), true);
    browser.click("a.asset");
    browser.shows("Supplied by");
    assert_eq!(browser.value(is_in_content), true);
}
