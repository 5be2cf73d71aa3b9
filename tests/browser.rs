//! What a browser makes of the page that `patchbound report` writes.
//!
//! Without Chromium these tests show as ignored, unless `CI` is set, and then they fail.

#![allow(clippy::unwrap_used, reason = "clippy does not count helpers as test code")]

mod common;

use std::process::{Command, ExitCode};

use common::pages::{HOSTILE, hostile, sample};
use common::{Run, Sandbox};
use libtest_mimic::{Arguments, Trial};

const BROWSER: &str = "chromium";

const TESTS: [(&str, fn()); 3] = [
    ("text_from_mods_stays_text", text_from_mods_stays_text),
    ("a_picture_shows_before_and_after", a_picture_shows_before_and_after),
    ("names_are_listed_with_their_mods", names_are_listed_with_their_mods),
];

fn main() -> ExitCode {
    let has_browser = Command::new(BROWSER).arg("--version").output().is_ok();
    let may_skip = std::env::var_os("CI").is_none_or(|value| value.is_empty());
    let trial = |(name, test): (&str, fn())| {
        let run = move || has_browser.then(test).ok_or_else(|| format!("`{BROWSER}` is not on the PATH").into());
        Trial::test(name, run).with_ignored_flag(may_skip && !has_browser)
    };
    libtest_mimic::run(&Arguments::from_args(), TESTS.map(trial).into()).exit_code()
}

/// What the browser draws at `r.html#fragment`.
fn drawn(sandbox: &Sandbox, fragment: &str) -> String {
    let mut command = Command::new(BROWSER);
    command.args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync", "--dump-dom"]);
    command.args(["--disable-background-networking", "--disable-component-update"]);
    if Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n") {
        command.arg("--no-sandbox");
    }
    command.arg(format!("--user-data-dir={}", sandbox.path("profile").display()));
    command.arg(format!("file://{}#{fragment}", sandbox.path("r.html").display()));
    Run::of(command).exits(0).stdout.split_once("<main>").unwrap().1.to_owned()
}

fn text_from_mods_stays_text() {
    let sandbox = hostile().0;
    let escaped = HOSTILE.replace('<', "&lt;").replace('>', "&gt;");
    for tab in ["assets/x.item", "conflicts", "problems", "order"] {
        let dom = drawn(&sandbox, tab);
        assert!(dom.contains(&escaped) && !dom.contains("<img"), "{dom}");
    }
}

fn a_picture_shows_before_and_after() {
    let dom = drawn(&sample().0, "assets/items/lamp.png");
    assert!(dom.contains("24 × 24, 92 pixels changed"), "{dom}");
    assert!(dom.contains(r#"alt="Before" width="384""#) && dom.contains(r#"alt="After" width="384""#), "{dom}");
}

fn names_are_listed_with_their_mods() {
    let sandbox = Sandbox::new(&[("m/smith/a.item", r#"{"itemName": "anvil"}"#), ("m/tinker/a.item.patch", "{}")]);
    sandbox.run("report --mods m -o r.html");
    let dom = drawn(&sandbox, "names");
    let list = dom.split_once("Search names").unwrap().1.split_once("</main>").unwrap().0;
    assert!(["anvil", "smith", "tinker", "/a.item"].iter().all(|text| list.contains(text)), "{list}");
}
