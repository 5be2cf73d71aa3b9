//! `--watch`. Every test waits for the binary's own reports, never for time to pass.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use crate::common::Sandbox;
use serde_json::{Value, json};

struct Watch {
    child: Child,
    lines: Receiver<Value>,
    sandbox: Sandbox,
}

impl Watch {
    /// Starts on a base with one item and a mod that sets its price to 1, and waits for the first build.
    fn start(arguments: &str, files: &[(&str, &str)]) -> Self {
        Self::start_command("build", arguments, files)
    }

    fn start_command(name: &str, arguments: &str, files: &[(&str, &str)]) -> Self {
        Self::start_with(Sandbox::new(files), name, arguments, |_, _| {})
    }

    fn start_with(sandbox: Sandbox, name: &str, arguments: &str, adjust: fn(&mut Command, &Sandbox)) -> Self {
        sandbox.write("base/lamp.item", r#"{"price": 0}"#);
        sandbox.write("mods/a/_metadata", "{}");
        sandbox.write("mods/a/lamp.item.patch", patch(1));
        let mut command = sandbox.command();
        command.args([name, "--watch", "--message-format", "json"]).args(arguments.split_whitespace());
        adjust(&mut command, &sandbox);
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let stderr = BufReader::new(child.stderr.take().unwrap());
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            stderr.lines().map_while(Result::ok).try_for_each(|line| sender.send(serde_json::from_str(&line).unwrap()))
        });
        let watch = Self { child, lines, sandbox };
        watch.until("type", "watching");
        watch
    }

    fn until(&self, field: &str, value: &str) -> Value {
        loop {
            let line = self.lines.recv_timeout(Duration::from_secs(60)).expect("the watcher fell silent");
            assert_ne!(line["code"], "internal-error", "{line}");
            if line[field] == value {
                return line;
            }
        }
    }

    /// Waits for a build that gives this price. One change may set off several builds.
    fn until_price(&self, output: &str, price: u32) {
        loop {
            self.until("type", "watching");
            let text = fs::read_to_string(self.sandbox.path(&format!("{output}/lamp.item"))).unwrap_or_default();
            if serde_json::from_str::<Value>(&text).is_ok_and(|lamp| lamp["price"] == price) {
                return;
            }
        }
    }

    fn rename(&self, from: &str, to: &str) {
        fs::rename(self.sandbox.path(from), self.sandbox.path(to)).unwrap();
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn patch(price: u32) -> String {
    json!({ "price": price }).to_string()
}

#[test]
fn only_a_real_change_is_reported() {
    let watch = Watch::start("base mods/a -o mods/a/.build", &[]);
    watch.sandbox.read("mods/a/lamp.item.patch");
    watch.sandbox.write("unrelated.txt", "");
    watch.sandbox.write("mods/a/.git/index", "");
    watch.sandbox.write("mods/a/.saving", patch(2));
    watch.rename("mods/a/.saving", "mods/a/lamp.item.patch");
    let changed = watch.until("type", "changed");
    assert_eq!(changed["paths"], json!(["mods/a/lamp.item.patch"]));
    assert!(watch.until("type", "summary")["seconds"].is_f64());
    watch.until_price("mods/a/.build", 2);
}

#[test]
fn files_and_whole_sources_may_come_and_go() {
    let watch = Watch::start("base mods/a -o out", &[]);
    fs::remove_file(watch.sandbox.path("mods/a/lamp.item.patch")).unwrap();
    watch.until_price("out", 0);
    fs::remove_dir_all(watch.sandbox.path("mods")).unwrap();
    watch.until("code", "source-missing");
    for price in [2, 3] {
        watch.sandbox.write("mods/a/lamp.item.patch", patch(price));
        watch.until_price("out", price);
    }
}

#[test]
fn a_source_may_be_swapped_for_another_folder() {
    let watch = Watch::start("base mods/a -o out", &[("next/lamp.item.patch", &patch(2))]);
    watch.rename("mods/a", "old");
    watch.rename("next", "mods/a");
    watch.until_price("out", 2);
    watch.sandbox.write("mods/a/lamp.item.patch", patch(3));
    watch.until_price("out", 3);
}

#[test]
fn new_mods_are_found() {
    for sources in ["base --mods mods", "base mods/*"] {
        let watch = Watch::start(&format!("{sources} -o out"), &[]);
        watch.sandbox.write("mods/b/_metadata", r#"{"priority": 1}"#);
        for price in [2, 3] {
            watch.sandbox.write("mods/b/lamp.item.patch", patch(price));
            watch.until_price("out", price);
        }
    }
}

#[cfg(unix)]
#[test]
fn a_mod_that_is_linked_in_is_watched() {
    let files = [("work/_metadata", r#"{"priority": 1}"#), ("work/lamp.item.patch", &patch(2))];
    let watch = Watch::start("base --mods mods -o out", &files);
    std::os::unix::fs::symlink("../work", watch.sandbox.path("mods/b")).unwrap();
    watch.until_price("out", 2);
    watch.sandbox.write("work/lamp.item.patch", patch(3));
    watch.until_price("out", 3);
}

#[test]
fn broken_metadata_can_be_mended() {
    let watch = Watch::start("base mods/a -o out", &[]);
    watch.sandbox.write("mods/a/_metadata", "{");
    watch.until("severity", "error");
    watch.sandbox.write("mods/a/lamp.item.patch", patch(2));
    watch.sandbox.write("mods/a/_metadata", "{}");
    watch.until_price("out", 2);
}

#[test]
fn the_configuration_is_read_afresh() {
    let watch = Watch::start("", &[("patchbound.toml", "sources = [")]);
    watch.sandbox.write("patchbound.toml", "sources = ['base']\noutput = 'out'");
    watch.until_price("out", 0);
    watch.sandbox.write("patchbound.toml", "sorces = []");
    watch.until("message", "there is no setting `sorces`");
    watch.sandbox.write("patchbound.toml", "sources = ['base', 'mods/a']\noutput = 'other'");
    watch.until_price("other", 1);
    watch.sandbox.write("mods/a/lamp.item.patch", patch(2));
    watch.until_price("other", 2);
}

#[test]
fn a_wrong_command_does_not_start_watching() {
    Sandbox::new(&[("mod/_metadata", "{}")]).run("build mod --watch").exits(2).says("`-o OUT`");
}

#[cfg(unix)]
#[test]
fn a_file_behind_a_followed_link_is_watched() {
    let files = [("mods/b/_metadata", r#"{"priority": 1}"#), ("elsewhere/cheap", &patch(2))];
    let watch = Watch::start("base --mods mods --follow-links -o out", &files);
    watch.sandbox.link("mods/b/lamp.item.patch", "../../elsewhere/cheap");
    watch.until_price("out", 2);
    watch.sandbox.write("elsewhere/cheap", patch(3));
    watch.until_price("out", 3);
}

#[test]
fn a_deleted_output_is_written_again() {
    let watch = Watch::start("base mods/a -o out", &[]);
    for _ in 0..2 {
        watch.rename("out", "gone");
        fs::remove_dir_all(watch.sandbox.path("gone")).unwrap();
        watch.until_price("out", 1);
    }
    fs::remove_file(watch.sandbox.path("out/lamp.item")).unwrap();
    watch.until_price("out", 1);
}

#[test]
fn a_save_ends_an_endless_script() {
    let watch = Watch::start("base mods/a -o out --script-timeout 1000", &[]);
    watch.sandbox.write("mods/a/lamp.item.patch.lua", "while true do end");
    watch.until("type", "changed");
    watch.sandbox.write("mods/a/lamp.item.patch.lua", "function patch() return { price = 2 } end");
    watch.until_price("out", 2);
}

#[test]
fn an_installs_boot_file_and_folders_are_watched() {
    let boot = |folders: &[&str]| {
        json!({"assetDirectories": folders, "storageDirectory": "s", "assetsSettings": {"pathIgnore": []}}).to_string()
    };
    let files = [("g/linux/xsbinit.config", &*boot(&["../assets"])), ("g/assets/base/lamp.item", r#"{"price": 0}"#)];
    let watch = Watch::start("--game g -o out", &files);
    watch.sandbox.write("g/linux/xsbinit.config", boot(&["../assets", "../../mods"]));
    watch.until_price("out", 1);
    watch.sandbox.write("mods/a/.old/lamp.item", patch(2));
    watch.until_price("out/.old", 2);
}

#[test]
fn tests_run_again_when_a_test_or_the_mod_is_saved() {
    let test = |price: u32| format!("test('t', function() expect(assets.json('/lamp.item:price'), {price}) end)");
    let watch = Watch::start_command("test", "base mods/a", &[("mods/a/.tests/t.lua", &test(1))]);
    watch.sandbox.write("mods/a/.tests/t.lua", test(2));
    assert_eq!(watch.until("code", "test-failed")["message"], "expected 2, found 1");
    watch.sandbox.write("mods/a/lamp.item.patch", patch(2));
    assert_eq!(watch.until("type", "passed")["name"], "t");
}

#[test]
fn a_patch_that_a_script_reads_is_tried_before_the_scripts_run_again() {
    let metadata = r#"{"priority": 9, "scripts": {"postLoad": ["/read.lua"]}}"#;
    let files = [
        ("base/_metadata", r#"{"priority": -9}"#),
        ("mods/z/_metadata", metadata),
        ("mods/z/read.lua", "assets.json('/lamp.item')"),
    ];
    let watch = Watch::start_command("check", "base --mods mods", &files);
    // Nothing is kept from a run whose files were too new for their times to be trusted, so it may take several saves.
    let save = |_| {
        watch.sandbox.write("mods/a/lamp.item.patch", r#"[{"op": "remove", "path": "/pirce"}]"#);
        watch.until("type", "changed");
        let next = watch.lines.recv_timeout(Duration::from_secs(60)).unwrap();
        if next["type"] == "tried" {
            return Some(next);
        }
        watch.until("type", "watching");
        None
    };
    let tried = (0..20).find_map(save).unwrap();
    assert_eq!((&tried["patch"], &tried["errors"]), (&json!("mods/a/lamp.item.patch"), &json!(1)));
    watch.until("code", "patch-path-missing");
}

#[test]
fn a_check_outlives_every_file_and_source_that_its_content_read() {
    let sandbox = Sandbox::new(&[
        ("mods/a/README.md", ""),
        ("mods/b/README.md", ""),
        ("mods/b/z.recipe", r#"{"input": ["nothing"], "output": "coin", "groups": []}"#),
    ]);
    sandbox.copy_base();
    let watch = Watch::start_with(sandbox, "check", "base --mods mods", |_, _| {});
    // Nothing is kept from a run whose files were too new for their times to be trusted, so it takes several rounds.
    for _ in 0..5 {
        for gone in ["mods/b/README.md", "mods/a"] {
            watch.rename(gone, "gone");
            watch.until("type", "summary");
            watch.until("type", "watching");
            watch.rename("gone", gone);
            watch.until("code", "content-name");
            watch.until("type", "watching");
        }
    }
}

#[test]
fn polling_finds_saves_new_mods_and_a_lost_output() {
    let poll = |command: &mut Command, _: &Sandbox| _ = command.env("PATCHBOUND_POLL", "1");
    let watch = Watch::start_with(Sandbox::new(&[]), "build", "base mods/* -o out", poll);
    watch.sandbox.write("mods/a/lamp.item.patch", patch(22));
    watch.until_price("out", 22);
    watch.sandbox.write("mods/b/_metadata", r#"{"priority": 1}"#);
    watch.sandbox.write("mods/b/lamp.item.patch", patch(333));
    watch.until_price("out", 333);
    watch.rename("out", "gone");
    watch.until_price("out", 333);
    watch.sandbox.write("patchbound.toml", "order-from = 'logs/game.log'");
    watch.sandbox.write("logs/game.log", "");
    assert!(watch.until("type", "polling")["message"].as_str().unwrap().contains("`PATCHBOUND_POLL` is set"));
}

#[cfg(unix)]
#[test]
fn the_current_folder_may_be_replaced() {
    let enter = |command: &mut Command, sandbox: &Sandbox| _ = command.current_dir(sandbox.path("mods/a"));
    let watch = Watch::start_with(Sandbox::new(&[]), "build", "../../base . -o ../../out", enter);
    fs::remove_dir_all(watch.sandbox.path("mods/a")).unwrap();
    watch.until("code", "file-access");
    for price in [2, 3] {
        watch.sandbox.write("mods/a/lamp.item.patch", patch(price));
        watch.until_price("out", price);
    }
}

#[test]
fn a_folders_name_may_look_like_a_pattern() {
    let files = [("[b]/_metadata", r#"{"priority": 1}"#), ("[b]/lamp.item.patch", &patch(2))];
    let watch = Watch::start("base [b] -o out", &files);
    watch.sandbox.write("[b]/lamp.item.patch", patch(3));
    watch.until_price("out", 3);
}
