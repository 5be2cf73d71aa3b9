//! One answer from every command, and from a workspace whatever it was asked before.

use std::fmt::Debug;
use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use crate::common::Sandbox;
use camino::Utf8PathBuf;
use patchbound::internal::{Cancel, Workspace};
use patchbound::{Answer, BuildOptions, CheckOptions, Diagnostic, Engine, Project};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::Value;

const MODS: [&str; 2] = ["one", "two"];
const ASSETS: [&str; 3] = ["a.config", "b.config", "c.config"];

/// In these texts `#` stands for a digit, and `@` for one of the assets.
const PATCHES: &[&str] = &[
    r#"{"n": #}"#,
    r#"[{"op": "add", "path": "/list/0", "value": #},]"#,
    r#"[{"op": "remove", "path": "/list/#"}]"#,
    r#"[{"op": "test", "path": "/n", "value": #}, {"op": "replace", "path": "/list", "value": []}]"#,
    r#"[{"op": "add", "path": "/taken", "valuePath": "/@:n"}]"#,
    "[#",
];
const PATCH_SCRIPTS: &[&str] = &[
    "function patch(d) d.n = # return d end",
    "function patch(d) count = (count or 0) + 1 d.count = count return d end",
    "function patch(d) string.seen = (string.seen or #) + 1 d.seen = string.seen return d end",
    "function patch(d) shared.n = (shared.n or #) + 1 d.shared = shared.n return d end",
    "function patch(d) d.other = assets.json('/@').n return d end",
    "function patch(d) d.roll = math.random(100) + # return d end",
    "function patch(d) d.N = # d.list.x = 1 return d end",
    "function patch(d) sb.logWarn('#') error('#') end",
];
const LOAD_SCRIPTS: &[&str] = &[
    "for _, path in ipairs(assets.byExtension('config')) do assets.patch(path, '/@.patch.lua') end",
    "assets.add('/@', {n = assets.json('/a.config').n + #, list = {1}})",
    "string.seen = # assets.json('/@')",
    "assets.erase('/@')",
    "error('#')",
];

/// A path, and its text or `None` for its absence.
type File = (String, Option<String>);

fn file() -> impl Strategy<Value = File> {
    let parts = (select(&MODS[..]), select(&ASSETS[..]), 0..8u8, any::<Index>(), 0..3u8, select(&ASSETS[..]));
    parts.prop_map(|(source, asset, kind, text, digit, other)| {
        let (name, texts) = match kind {
            0 => (asset.to_owned(), &[r#"{"n": #, "list": [#]}"#][..]),
            1 => (format!("{source}.lua"), LOAD_SCRIPTS),
            2..=4 => (format!("{asset}.patch"), PATCHES),
            _ => (format!("{asset}.patch.lua"), PATCH_SCRIPTS),
        };
        (format!("{source}/{name}"), Some(text.get(texts).replace('#', &digit.to_string()).replace('@', other)))
    })
}

struct Stack {
    sandbox: Sandbox,
    project: Project,
}

impl Stack {
    fn new(engine: Engine, files: &[File]) -> Self {
        let sandbox = Sandbox::new(&[
            ("base/_metadata", r#"{"name": "base", "priority": -1}"#),
            ("one/_metadata", r#"{"name": "one", "scripts": {"onLoad": ["/one.lua"]}}"#),
            ("two/_metadata", r#"{"name": "two", "scripts": {"postLoad": ["/two.lua"]}}"#),
            ("one/one.lua", ""),
            ("two/two.lua", ""),
        ]);
        ASSETS.iter().for_each(|asset| sandbox.write(&format!("base/{asset}"), r#"{"n": 1, "list": [1, 2]}"#));
        let top = Utf8PathBuf::try_from(sandbox.path(".").canonicalize().unwrap()).unwrap();
        let mut project = Project::new(["base", "one", "two"].map(|source| top.join(source)));
        (project.engine, project.jobs, project.seed) = (Some(engine), Some(2), Some(1));
        let stack = Self { sandbox, project };
        files.iter().for_each(|file| stack.save(file));
        stack
    }

    fn path(&self, file: &str) -> PathBuf {
        self.sandbox.path(".").canonicalize().unwrap().join(file)
    }

    fn save(&self, (path, text): &File) {
        match text {
            Some(text) => self.sandbox.write(path, text),
            None => drop(fs::remove_file(self.path(path))),
        }
    }
}

fn engine() -> impl Strategy<Value = Engine> {
    select(vec![Engine::XStarbound, Engine::OpenStarbound])
}

/// The errors and warnings that were met while one asset was made.
fn problems_of<T>(answer: &Answer<T>, asset: &str) -> Vec<String> {
    let own = answer.diagnostics.iter().filter(|one| one.asset.iter().chain(&one.more_assets).any(|own| own == asset));
    // Only the commands for one asset say that a patch of it was dropped.
    let own = own.filter(|one| one.code != "patch-before-target");
    // A build does not look for what the game takes in silence.
    let is_lint = |code: &str| ["patch-twice", "script-stale-read", "script-patch-refused"].contains(&code);
    let mut lines: Vec<_> = own.filter(|one| !is_lint(&one.code)).map(Diagnostic::to_string).collect();
    lines.sort();
    lines.dedup();
    lines
}

fn shown<T: Debug>(answer: Answer<T>) -> String {
    format!("{answer:#?}")
}

/// All that a user can see of one job's answer.
fn ask(workspace: &mut Workspace, question: u8, asset: &str) -> String {
    match question {
        0 => shown(workspace.get(asset)),
        1 => shown(workspace.explain(asset, None)),
        2 => shown(workspace.blame(asset)),
        3 => shown(workspace.conflicts(&[])),
        _ => shown(workspace.check(&CheckOptions::default())),
    }
}

proptest! {
    #![proptest_config(crate::common::search_of(40))]

    #[test]
    fn get_explain_and_blame_agree_with_build(engine in engine(), files in prop::collection::vec(file(), 2..12)) {
        let Stack { sandbox, project } = &Stack::new(engine, &files);
        let built = project.build(&BuildOptions::new(sandbox.path("out").to_str().unwrap()));
        prop_assert!(built.result.is_ok());
        for name in ASSETS {
            let (asset, bytes) = (&format!("/{name}"), fs::read(sandbox.path("out").join(name)).ok());
            let (got, explained, blamed) = (project.get(asset), project.explain(asset, None), project.blame(asset));
            for problems in [problems_of(&got, asset), problems_of(&explained, asset), problems_of(&blamed, asset)] {
                prop_assert_eq!(problems, problems_of(&built, asset));
            }
            prop_assert_eq!(&got.result.unwrap(), &bytes);
            let value: Option<Value> = bytes.map(|bytes| serde_json::from_slice(&bytes).unwrap());
            prop_assert_eq!(&blamed.result.unwrap().map(|blame| blame.value), &value);

            let explanation = explained.result.unwrap().filter(|found| found.supplier.is_some() && !found.failed);
            prop_assert_eq!(explanation.is_some(), value.is_some());
            let operations = explanation.iter().flat_map(|found| &found.steps).flat_map(|step| &step.operations);
            let changes: Vec<_> = operations.flat_map(|operation| &operation.changes).collect();
            for key in ["/n", "/count", "/seen", "/shared", "/other", "/roll"] {
                if let Some(last) = changes.iter().rfind(|change| change.pointer == key) {
                    prop_assert_eq!(last.new.as_ref(), value.as_ref().unwrap().pointer(key));
                }
            }
        }
    }

    #[test]
    fn a_workspace_answers_as_a_new_one_would(
        engine in engine(),
        files in prop::collection::vec(file(), 2..8),
        rounds in prop::collection::vec((file(), 0..8u8, 0..8u8, select(&ASSETS[..])), 1..8),
    ) {
        let stack = Stack::new(engine, &files);
        let mut workspace = Workspace::new(stack.project.clone());
        let mut latest = files[0].0.clone();
        for ((path, text), how, question, asset) in rounds {
            let file = match how {
                0 => (path, None),
                // People mostly edit the same file again.
                1..=3 => (latest, Some(PATCHES[usize::from(how)].replace('#', &question.to_string()))),
                _ => (path, text),
            };
            latest = file.0.clone();
            let is_unsaved = how % 2 == 1;
            if is_unsaved {
                workspace.overlay(&stack.path(&file.0), file.1.clone().map(String::into_bytes));
            } else {
                stack.save(&file);
                workspace.overlay(&stack.path(&file.0), None);
                workspace.changed([stack.path(&file.0)]);
            }
            let asset = &format!("/{asset}");
            let answer = ask(&mut workspace, question, asset);
            stack.save(&file);
            prop_assert_eq!(answer, ask(&mut Workspace::new(stack.project.clone()), question, asset));
        }
    }
}

#[test]
fn cancelling_ends_an_endless_script_and_leaves_the_workspace_whole() {
    let endless = ("two/two.lua".to_owned(), Some("while true do pcall(function() while true do end end) end".into()));
    let mut stack = Stack::new(Engine::XStarbound, &[endless]);
    stack.project.script_timeout = Duration::from_secs(3600);
    let (mut workspace, cancel) = (Workspace::new(stack.project.clone()), Cancel::default());
    workspace.set_cancel(cancel.clone());
    std::thread::spawn(move || {
        // Time for the script to start. The answer is the same if it has not.
        std::thread::sleep(Duration::from_millis(300));
        cancel.cancel();
    });
    assert_eq!(workspace.check(&CheckOptions::default()).result.unwrap_err().code, "cancelled");

    workspace.set_cancel(Cancel::default());
    workspace.overlay(&stack.path("two/two.lua"), Some(b"assets.add('/new.config', {7})".into()));
    assert_eq!(workspace.get("/new.config:/0").result.unwrap().unwrap(), b"7\n");
}

#[test]
fn broken_metadata_leaves_a_tolerant_workspace_usable() {
    let stack = Stack::new(Engine::XStarbound, &[("one/a.config.patch".into(), Some(r#"{"n": 5}"#.into()))]);
    let mut workspace = Workspace::new(stack.project.clone());
    workspace.tolerate_broken_metadata();
    workspace.overlay(&stack.path("one/_metadata"), Some(br#"{"name": "#.into()));
    let answer = workspace.get("/a.config:n");
    assert_eq!(answer.diagnostics[0].code, "json-syntax");
    assert_eq!(answer.result.unwrap().unwrap(), b"5\n");
}

#[test]
fn a_new_patch_is_not_taken_for_a_sound_one_whose_number_it_gets() {
    let files = [("m/a.config", "{}"), ("m/b.config", "{}"), ("m/c.config", "{}"), ("m/c.config.patch", "[]")];
    let sandbox = Sandbox::new(&files);
    let mut workspace = Workspace::new(Project::new([sandbox.path("m").to_str().unwrap()]));
    let has_mistake = |workspace: &mut Workspace| {
        workspace.check(&CheckOptions::default()).diagnostics.iter().any(|one| one.code == "patch-invalid")
    };
    // A file is remembered only once its time is old enough to trust. The answer is the same if it is not.
    std::thread::sleep(Duration::from_millis(50));
    assert!(!has_mistake(&mut workspace));
    sandbox.write("m/0.config", "{}");
    sandbox.write("m/b.config.patch", r#"[{"op": "test", "path": "/no"}, {"op": "bad"}]"#);
    workspace.changed_anywhere();
    assert!(has_mistake(&mut workspace));
}
