//! What goes to standard error, in each format.

use insta::assert_snapshot;
use serde_json::json;

use super::{CHEAP, MISSPELT, lamps};
use crate::common::Sandbox;

#[test]
fn a_diagnostic_leaves_nothing_to_look_up() {
    assert_snapshot!(lamps(MISSPELT).run("build base mod -o out -q").exits(1).stderr, @r#"
    error[patch-path-missing]: `replace` found no key `pirce` in /items/lamp.item
     --> mod/items/lamp.item.patch:2:30
      |
    2 |   { "op": "replace", "path": "/pirce", "value": 5 }
      |                              ^^^^^^^^ the object here has `price`, `rarity`, `tags`
      |
      = note: in mod "Cheap Lamps"
      = help: did you mean `/price`?
    "#);
}

#[test]
fn control_characters_are_escaped_and_the_marker_follows() {
    let patch = "[{\"x\": \"\u{1b}[2J\u{202e}\", \"op\": \"remove\", \"path\": \"/\u{7}\"}]";
    let sandbox = Sandbox::new(&[("a.json", "{}"), ("a.patch", patch)]);
    assert_snapshot!(sandbox.run("apply a.json a.patch").exits(1).stderr, @r#"
    error[patch-path-missing]: `remove` found no key `\u{7}` in a.json
     --> a.patch:1:41
      |
    1 | [{"x": "\u{1b}[2J\u{202e}", "op": "remove", "path": "/\u{7}"}]
      |                                                     ^^^^^^^^ the object here is empty
    "#);
    let coloured = sandbox.run("apply a.json a.patch --color always").says("\u{1b}[1m").says("a.patch:1:41");
    assert!(!coloured.stderr.contains("\u{1b}[2J") && !coloured.stderr.contains(['\u{7}', '\u{202e}']));
}

#[test]
fn the_column_is_the_files_even_when_the_line_is_cut() {
    let patch = format!("[{}{{\"op\": \"remove\", \"path\": \"/x\"}}]", " ".repeat(5000));
    let run = Sandbox::new(&[("a.json", "{}"), ("a.patch", &patch)]).run("apply a.json a.patch").says("a.patch:1:5027");
    assert!(run.stderr.len() < 1000);
}

#[test]
fn json_lines_hold_diagnostics_and_the_summary() {
    let sandbox = lamps(MISSPELT);
    sandbox.write("mod/absent.item.patch", CHEAP);
    let run = sandbox.run("build base mod -o out --message-format json").exits(1);
    let error = run.diagnostic("patch-path-missing");
    assert_eq!(
        ["severity", "source", "file", "line", "column", "asset", "hint"].map(|field| error[field].clone()),
        [
            json!("error"),
            json!("Cheap Lamps"),
            json!("mod/items/lamp.item.patch"),
            json!(2),
            json!(30),
            json!("/items/lamp.item"),
            json!("did you mean `/price`?"),
        ]
    );
    let summary = run.messages().pop().unwrap();
    assert_eq!(
        ["type", "engine", "errors", "unmatched_patches"].map(|field| summary[field].clone()),
        [json!("summary"), json!("xstarbound"), json!(1), json!(1)]
    );
}

#[test]
fn usage_errors_are_json_too() {
    for line in ["build --wacth --message-format json", "--message-format=json", "build --message-format json"] {
        let run = Sandbox::new(&[]).run(line).exits(2);
        assert_eq!((run.messages().len(), &run.diagnostic("usage")["severity"]), (1, &json!("error")));
    }
}

#[test]
fn a_mod_cannot_forge_an_annotation() {
    let patch = r#"[{"op": "remove", "path": "/%0A\r\n::error::forged"}]"#;
    let sandbox = Sandbox::new(&[("a.json", "{}"), ("a,line=9.patch", patch)]);
    let run = sandbox.run("apply a.json a,line=9.patch --message-format github").exits(1).says("%250A");
    assert!(run.stderr.starts_with("::error file=a%2Cline=9.patch,line=1,col=27,title=patch-path-missing::"));
    assert_eq!(run.stderr.matches(['\r', '\n']).count(), 1);
}

#[test]
fn repeats_are_grouped_for_people_only() {
    let sandbox = lamps(MISSPELT);
    for index in 0..8 {
        sandbox.write(&format!("base/{index}.item"), "{}");
        sandbox.write(&format!("mod/{index}.item.patch"), MISSPELT);
    }
    let shown =
        |options: &str| sandbox.run(&format!("build base mod -o out {options}")).stderr.matches("no key").count();
    assert_eq!(["", "-v", "--message-format json", "--message-format github"].map(shown), [5, 9, 9, 9]);
    sandbox
        .run("build base mod -o out")
        .says("error[patch-path-missing]: 4 more like this, in \"Cheap Lamps\" (`-v` shows all)")
        .says("; 9 errors\n");
}

#[test]
fn quiet_hides_warnings_and_the_summary() {
    let sandbox = lamps(r#"{"price": 5,}"#);
    sandbox.run("build base mod -o out").exits(0).says("warning[json-repaired]").says("; 1 warning\n");
    assert_eq!(sandbox.run("-q build base mod -o out").exits(0).stderr, "");
}

#[test]
fn a_scripts_log_is_one_line_and_its_error_has_a_position() {
    let sandbox = lamps(CHEAP);
    sandbox.write("mod/items/lamp.item.patch.lua", "function patch()\n  sb.logInfo('a\\nb\\27')\n  error('no')\nend");
    let run = sandbox.run("build base mod -o out").exits(1).says("--> mod/items/lamp.item.patch.lua:3");
    let log = run.stderr.lines().find(|line| line.starts_with("log ")).unwrap();
    assert!(log.ends_with(r"a\nb\u{1b}"), "{log}");
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let sandbox = lamps(r#"{"price": 5,}"#);
    for line in ["get /items/lamp.item base mod", "build base mod -o out", "completions bash", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sandbox.command();
        let status = command.args(line.split(' ')).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(0), "{line}");
    }
}

#[test]
fn annotations_have_paths_from_the_repository_and_none_is_lost() {
    let sandbox = Sandbox::new(&[(".git/HEAD", "")]);
    (0..12).for_each(|index| sandbox.write(&format!("mods/a/{index:02}.item"), "{"));
    let run = sandbox.run_in("mods", "check a --message-format github").exits(1);
    let annotations: Vec<_> = run.stderr.lines().filter(|line| line.starts_with("::error")).collect();
    assert!(annotations[0].starts_with("::error file=mods/a/00.item,line=1,"), "{}", annotations[0]);
    assert_eq!(annotations[9..], ["::error title=patchbound::3 more errors; the log of this step lists them"]);
    run.says("(a/11.item:1:2)");
}

#[test]
fn a_mod_in_a_submodule_is_annotated_by_its_path_in_the_outer_repository() {
    let sandbox = Sandbox::new(&[
        ("work/main/.git/HEAD", ""),
        ("work/main/sub/.git", "gitdir: ../.git/modules/sub"),
        ("work/main/clone/.git/HEAD", ""),
        ("work/tree/.git", "gitdir: ../main/.git/worktrees/tree"),
    ]);
    for (folder, workspace, path) in [
        ("work/main/sub", Some("work"), "sub/a.item"),
        ("work/main/sub", Some("work/main"), "sub/a.item"),
        ("work/main/sub", None, "sub/a.item"),
        ("work/main/clone", Some("work/main"), "clone/a.item"),
        ("work/main/clone", None, "a.item"),
        ("work/tree", None, "a.item"),
        ("work/plain", Some("work"), "plain/a.item"),
    ] {
        sandbox.write(&format!("{folder}/a.item"), "{");
        let mut command = sandbox.command();
        command.current_dir(sandbox.path(folder)).args(["check", ".", "--message-format", "github"]);
        command.env_remove("GITHUB_WORKSPACE").envs(workspace.map(|folder| ("GITHUB_WORKSPACE", sandbox.path(folder))));
        crate::common::Run::of(command).exits(1).says(&format!("::error file={path},line=1,"));
    }
}

#[test]
fn a_result_holds_no_command_for_a_workflow_runner() {
    let files = [("m/a.config", "{}"), ("m/a.config.patch", r###"{"k": "##[error]x"}"###), ("m/b.txt", " ::error::x")];
    let sandbox = Sandbox::new(&files);
    let run = |line: &str| sandbox.run(&format!("{line} m --message-format github")).exits(0);
    for line in ["get /a.config", "explain /a.config", "blame /a.config", "blame /a.config --json"] {
        assert!(!run(line).stdout.contains("##["), "{line}");
    }
    assert_eq!(run("get /a.config").json(), json!({"k": "##[error]x"}));
    assert_eq!(run("get /b.txt").stdout, " \\::error::x");
    #[cfg(unix)]
    {
        sandbox.run_after("exec > saved", "get /b.txt m --message-format github").exits(0);
        assert_eq!(sandbox.read("saved"), " ::error::x");
    }
}

#[test]
fn reports_on_standard_output_escape_c1_and_direction_controls() {
    let value = "\u{9b}2J\u{202e}\u{200f}";
    let (patch, metadata) = (json!({ value: value }).to_string(), json!({ "name": value }).to_string());
    let other = json!({ value: 1 }).to_string();
    let files = [
        ("base/a", "{}"),
        ("m/a.patch", &patch),
        ("m/_metadata", &metadata),
        ("n/a.patch", &other),
        ("base/_metadata", r#"{"priority": -1}"#),
    ];
    let sandbox = Sandbox::new(&files);
    for line in ["explain /a", "blame /a", "conflicts", "order", "explain /a --json"] {
        let run = sandbox.run(&format!("{line} base m n"));
        assert!(run.stdout.contains("202e") && !run.stdout.contains(['\u{9b}', '\u{202e}', '\u{200f}']), "{run:?}");
    }
}
