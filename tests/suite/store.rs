//! What is remembered: which steps it spares, and that it never changes an answer.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use camino::Utf8PathBuf;
use patchbound::internal::Workspace;
use patchbound::{CheckOptions, Engine, Project};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::common::tree::tree;
use crate::common::{Run, Sandbox, search_of};

/// Longer than the time for which a fresh file's stamp is distrusted.
fn settle() {
    std::thread::sleep(Duration::from_millis(35));
}

fn stack() -> Sandbox {
    let sandbox = Sandbox::new(&[
        ("base/_metadata", r#"{"name": "base", "priority": -1}"#),
        ("base/a.config", r#"{"n": 1}"#),
        ("base/b.config", r#"{"n": 2}"#),
        ("base/c.config", r#"{"n": 3}"#),
        ("one/_metadata", r#"{"name": "one", "scripts": {"postLoad": ["/one.lua"]}}"#),
        ("one/one.lua", "assets.add('/copy.config', assets.json('/a.config'))"),
        ("one/b.config.patch", r#"[{"op": "remove", "path": "/absent"}]"#),
        ("one/lamp.item", r#"{"itemName": "lamp", "rarity": "Common", "inventoryIcon": "lamp.png"}"#),
        ("two/_metadata", r#"{"name": "two", "scripts": {"postLoad": ["/two.lua"]}}"#),
        ("two/two.lua", "assets.add('/items.config', assets.byExtension('item'))"),
        ("two/c.config.patch.lua", "function patch(d) d.n = 4 return d end"),
    ]);
    settle();
    sandbox
}

fn project(sandbox: &Sandbox) -> Project {
    let top = Utf8PathBuf::try_from(sandbox.path(".").canonicalize().unwrap()).unwrap();
    let mut project = Project::new(["base", "one", "two"].map(|source| top.join(source)));
    project.jobs = Some(2);
    project
}

/// A project that is checked again and again, as by one process or by many.
struct Checker {
    sandbox: Sandbox,
    project: Project,
    /// `None` if only the cache folder lasts.
    workspace: Option<Workspace>,
}

impl Checker {
    fn new(sandbox: Sandbox, on_disk: bool, adjust: impl FnOnce(&mut Project)) -> Self {
        let mut project = project(&sandbox);
        adjust(&mut project);
        let workspace = if on_disk { None } else { Some(Workspace::new(project.clone())) };
        Self { sandbox, project, workspace }
    }

    fn ask<T>(&mut self, question: impl FnOnce(&mut Workspace) -> T) -> (T, Vec<String>) {
        let mut project = self.project.clone();
        project.cache = Some(self.sandbox.cache().to_str().unwrap().into());
        let mut opened = project.open();
        let workspace = self.workspace.as_mut().unwrap_or(&mut opened);
        workspace.steps_taken();
        (question(workspace), workspace.steps_taken())
    }

    /// Checks, compares the answer with a cold one, and gives the steps that were taken.
    fn check(&mut self) -> Vec<String> {
        let (answer, steps) = self.ask(|workspace| workspace.check(&CheckOptions::default()));
        assert_eq!(format!("{answer:#?}"), format!("{:#?}", self.project.open().check(&CheckOptions::default())));
        steps
    }

    /// `None` removes the file.
    fn save(&mut self, file: &str, text: Option<&str>) {
        match text {
            Some(text) => self.sandbox.write(file, text),
            None => drop(fs::remove_file(self.sandbox.path(file))),
        }
        let real = self.sandbox.path(".").canonicalize().unwrap().join(file);
        self.workspace.iter_mut().for_each(|workspace| workspace.changed([real.clone()]));
    }

    fn after(&mut self, file: &str, text: &str) -> Vec<String> {
        self.save(file, Some(text));
        settle();
        self.check()
    }
}

fn in_memory_and_on_disk(test: impl Fn(&mut Checker)) {
    for on_disk in [false, true] {
        let mut checker = Checker::new(stack(), on_disk, |_| {});
        assert!(checker.check().contains(&ONE.to_owned()));
        test(&mut checker);
    }
}

const ONE: &str = "run the postLoad scripts of one";
const TWO: &str = "run the postLoad scripts of two";

fn scripts(steps: Vec<String>) -> Vec<String> {
    steps.into_iter().filter(|step| step.starts_with("run ")).collect()
}

#[test]
fn a_repeated_check_takes_no_step() {
    in_memory_and_on_disk(|checker| assert_eq!(checker.check(), [""; 0]));
}

#[test]
fn an_edited_patch_costs_its_own_asset() {
    in_memory_and_on_disk(|checker| {
        assert_eq!(checker.after("one/b.config.patch", r#"{"n": 5}"#), ["make /b.config"]);
        let steps = checker.after("two/c.config.patch.lua", "function patch(d) d.n = 5 return d end");
        assert_eq!(steps, ["audit the scripts", "judge the content", "make /c.config", "read /c.config.patch.lua"]);
    });
}

#[test]
fn a_load_script_runs_again_only_if_what_it_read_has_changed() {
    in_memory_and_on_disk(|checker| {
        assert_eq!(scripts(checker.after("one/notes.txt", "")), [""; 0]);
        assert_eq!(scripts(checker.after("base/a.config", r#"{"n": 7}"#)), [ONE]);
        assert_eq!(scripts(checker.after("two/a.config.patch", r#"{"n": 8}"#)), [ONE]);
        assert_eq!(scripts(checker.after("one/lamp.item", r#"{"itemName": "lantern"}"#)), [""; 0]);
        assert_eq!(scripts(checker.after("base/new.item", "{}")), [TWO]);
    });
}

#[test]
fn a_step_that_gives_the_same_again_stops_there() {
    in_memory_and_on_disk(|checker| {
        checker.after("two/two.lua", "assets.add('/again.config', assets.json('/copy.config'))");
        assert_eq!(scripts(checker.after("base/a.config", r#"{"n": 1} // the same"#)), [ONE]);
        assert_eq!(scripts(checker.after("base/a.config", r#"{"n": 2}"#)), [ONE, TWO]);
    });
}

#[test]
fn the_clock_costs_only_the_scripts_that_read_it() {
    in_memory_and_on_disk(|checker| {
        checker.after("one/one.lua", "local start = os.clock() assets.add('/copy.config', {1})");
        assert_eq!(checker.check(), [ONE]);
    });
}

#[test]
fn scripts_that_leave_something_behind_run_again_for_those_that_follow() {
    for (leave, see) in [
        ("shared.n = 6", "shared.n"),
        ("string.n = 6", "string.n"),
        ("getmetatable('').__call = function() return 6 end", "('')()"),
        ("assets.setConfiguration('n', 6)", "assets.getConfiguration('n')"),
        ("math.randomseed(6)", "math.random(1000)"),
    ] {
        in_memory_and_on_disk(|checker| {
            checker.after("one/one.lua", leave);
            assert_eq!(scripts(checker.after("one/b.config.patch", "{}")), [""; 0], "{leave}");
            assert_eq!(scripts(checker.after("two/two.lua", &format!("sb.logWarn('%s', {see})"))), [ONE, TWO]);
            checker.after("two/c.config.patch.lua", &format!("function patch(d) sb.logWarn('%s', {see}) end"));
        });
    }
}

#[test]
fn the_editor_runs_no_script_for_an_edit_that_none_has_read() {
    let mut checker = Checker::new(stack(), false, |_| {});
    let top = checker.sandbox.path(".").canonicalize().unwrap();
    let open = [top.join("two/c.config.patch.lua")];
    let mut type_in = |file: &str, text: &str| {
        let review = |workspace: &mut Workspace| {
            workspace.overlay(&top.join(file), Some(text.into()));
            assert!(workspace.review(&CheckOptions::default(), &open).result.unwrap().insight.is_some());
        };
        checker.ask(review).1
    };
    type_in("one/b.config.patch", "{}");
    assert_eq!(type_in("one/b.config.patch", "{ }"), ["make /b.config"]);
    assert_eq!(type_in("one/lamp.item", "{}"), ["judge the content", "read /lamp.item"]);
}

/// The text of a script or a file. `#` stands for a digit, and `@` for one of the assets.
const LOAD_SCRIPTS: &[&str] = &[
    "assets.add('/copy#.config', assets.json('/@'))",
    "assets.add('/@', {n = #}) sb.logWarn('%s', assets.json('/@').n)",
    "assets.erase('/@') assets.add('/list.config', assets.byExtension('config'))",
    "assets.add('/new#.config', {#}) sb.logWarn('%s', sb.printJson(assets.scan('/', '.config')))",
    "sb.logWarn('%s %s', assets.exists('/copy#.config'), assets.origin('/@'))",
    "for _, path in ipairs(assets.byExtension('config')) do assets.patch(path, '/@.patch.lua') end",
    "assets.add('/p.patch', '{\"p\": #}') assets.patch('/@', '/p.patch')",
    "shared.n = (shared.n or 0) + # sb.logWarn('%s', shared.n)",
    "string.seen = (string.seen or 0) + # sb.logWarn('%s', string.seen)",
    "sb.logWarn('%s', math.random(1000) + sb.makeRandomSource():randInt(#))",
    "require('/util.lua') sb.logWarn('%s', value)",
    "assets.newImage(1, 1) local t = {} for i = 1, 9 do t[{i}] = 1 end sb.logWarn('%s %s', next(t)[1], tostring(t))",
    "pcall(assets.json, '/none#') pcall(error) sb.logWarn('%s', tostring({}))",
    "sb.logWarn('%s', assets.bytes('/@'))",
    "error('#')",
];
const PATCH_SCRIPTS: &[&str] = &[
    "function patch(d) count = (count or #) + 1 d.count = count sb.logWarn('%s', count) return d end",
    "function patch(d) d.shared = shared.n or string.seen sb.logWarn('%s', d.shared) return d end",
    "function patch(d) d.other = assets.json('/@').n sb.logWarn('%s', d.other) return d end",
    "require('/util.lua') function patch(d) d.N = value return d end",
    "function patch(d) sb.logWarn('%s %s', tostring(d), assets.exists('/copy#.config')) end",
];
const PATCHES: &[&str] = &[
    r#"{"n": #}"#,
    r#"[{"op": "test", "path": "/n", "value": #}, {"op": "remove", "path": "/absent"},]"#,
    r#"[{"op": "add", "path": "/taken", "valuePath": "/@:n"}, {"op": "remove", "path": "/taken/#"}]"#,
    "[#",
];
const ITEMS: &[&str] = &[
    r#"{"itemName": "lamp#", "rarity": "Common", "inventoryIcon": "/@"}"#,
    r#"{"itemName": "lamp#", "rarity": "Comon", "inventoryIcon": "lamp.png", "animation": "/@:n#"}"#,
    "\n\n{\"itemName\": #}",
];

/// A path, and its text or `None` for its absence.
fn edit() -> impl Strategy<Value = (String, Option<String>)> {
    let assets = || select(&["a.config", "b.config", "c.config"][..]);
    let parts = (select(&["one", "two"][..]), assets(), 0..12u8, any::<Index>(), 1..4u8, assets(), 0..8u8);
    parts.prop_map(|(source, asset, kind, text, digit, other, presence)| {
        let (name, texts) = match kind {
            0 => (asset.to_owned(), &[r#"{"n": #}"#][..]),
            1 => ("util.lua".to_owned(), &["value = #"][..]),
            2 => (format!("{source}.item"), ITEMS),
            3 => ("lamp.item.patch".to_owned(), &[r#"{"itemName": "lamp#"}"#, r#"{"rarity": #}"#][..]),
            4 | 5 => (format!("{asset}.patch"), PATCHES),
            6 | 7 => (format!("{asset}.patch.lua"), PATCH_SCRIPTS),
            _ => (format!("{source}.lua"), LOAD_SCRIPTS),
        };
        let text = text.get(texts).replace('#', &digit.to_string()).replace('@', other);
        (format!("{source}/{name}"), Some(text).filter(|_| presence > 0))
    })
}

proptest! {
    #![proptest_config(search_of(24))]

    #[test]
    fn after_any_edits_the_answers_are_those_of_a_cold_run(
        engine in select(vec![Engine::XStarbound, Engine::OpenStarbound]),
        on_disk in any::<bool>(),
        rounds in prop::collection::vec((prop::collection::vec(edit(), 1..3), prop::bool::weighted(0.9)), 4..14),
    ) {
        let adjust = |project: &mut Project| (project.engine, project.seed) = (Some(engine), Some(1));
        let mut checker = Checker::new(stack(), on_disk, adjust);
        for (edits, is_settled) in rounds {
            edits.iter().for_each(|(file, text)| checker.save(file, text.as_deref()));
            if is_settled {
                settle();
            }
            checker.check();
            let (assets, _) = checker.ask(|workspace| workspace.get("/*.config"));
            prop_assert_eq!(format!("{assets:#?}"), format!("{:#?}", checker.project.get("/*.config")));
        }
    }

    #[test]
    fn a_damaged_or_cut_cache_changes_no_answer(damage in prop::collection::vec(any::<(Index, Index, bool)>(), 1..8)) {
        let mut checker = Checker::new(stack(), true, |_| {});
        checker.check();
        for (file, place, is_cut) in damage {
            let file = file.get(&cache_files(&checker.sandbox)).clone();
            let mut bytes = fs::read(&file).unwrap();
            let place = place.index(bytes.len().max(1));
            if is_cut { bytes.truncate(place) } else { bytes.iter_mut().skip(place).take(1).for_each(|byte| *byte ^= 1) }
            fs::write(file, bytes).unwrap();
        }
        checker.after("one/b.config.patch", "{}");
    }
}

fn cache_files(sandbox: &Sandbox) -> Vec<PathBuf> {
    let files = tree(sandbox.cache()).into_keys().filter(|name| !name.ends_with('/'));
    files.map(|name| sandbox.cache().join(name)).collect()
}

const CHECK: &str = "check base one two --message-format github";

#[cfg(unix)]
#[test]
fn an_edit_that_keeps_size_and_time_is_seen() {
    let sandbox = stack();
    sandbox.run(CHECK).says("absent");
    let file = sandbox.path("one/b.config.patch");
    let time = file.metadata().unwrap().modified().unwrap();
    sandbox.write("one/b.config.patch", sandbox.read("one/b.config.patch").replace("absent", "abroad"));
    fs::File::options().write(true).open(file).unwrap().set_modified(time).unwrap();
    settle();
    sandbox.run(CHECK).says("abroad");
}

#[test]
fn runs_at_once_agree() {
    let sandbox = stack();
    let cold = sandbox.run(&format!("{CHECK} --no-cache")).stderr;
    assert_eq!(cache_files(&sandbox), [""; 0].map(PathBuf::from));
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..3).for_each(|_| assert_eq!(sandbox.run(CHECK).stderr, cold)));
        }
    });
    assert!(!cache_files(&sandbox).is_empty());
}

#[cfg(unix)]
#[test]
fn a_cache_that_cannot_be_written_is_done_without() {
    let sandbox = stack();
    let cold = sandbox.run(&format!("{CHECK} --no-cache")).stderr;
    assert_eq!(sandbox.run_after("trap '' XFSZ && ulimit -f 0", CHECK).stderr, cold);
    assert_eq!(cache_files(&sandbox), [""; 0].map(PathBuf::from));
    // Even the superuser cannot write into a file as if it were a folder.
    fs::remove_dir(sandbox.cache().join("patchbound")).unwrap();
    fs::write(sandbox.cache().join("patchbound"), "").unwrap();
    assert_eq!(sandbox.run(CHECK).stderr, cold);
}

#[test]
fn another_build_of_the_program_has_files_of_its_own() {
    let sandbox = stack();
    let first = sandbox.run(CHECK).stderr;
    let own = tree(sandbox.cache());
    // A copy is made by another process, since a file that this one has open for writing cannot be run.
    let program = sandbox.path("other.exe");
    let copier = if cfg!(windows) { ["cmd", "/c", "copy"] } else { ["env", "--", "cp"] };
    let mut copy = std::process::Command::new(copier[0]);
    copy.args(&copier[1..]).arg(env!("CARGO_BIN_EXE_patchbound")).arg(&program);
    Run::of(copy).exits(0);
    let mut other = std::process::Command::new(program);
    other.current_dir(sandbox.path(".")).env("XDG_CACHE_HOME", sandbox.cache()).args(CHECK.split(' '));
    assert_eq!(Run::of(other).stderr, first);
    let both = tree(sandbox.cache());
    assert!(own.iter().all(|(name, bytes)| both[name] == *bytes) && both.len() == 2 * own.len());
}

#[test]
fn nothing_is_kept_inside_a_mod() {
    let sandbox = stack();
    let before = tree(sandbox.path("."));
    let mut command = sandbox.command();
    command.env("XDG_CACHE_HOME", sandbox.path("one/.cache")).args(CHECK.split(' '));
    Run::of(command).exits(1);
    assert_eq!(tree(sandbox.path(".")), before);
}

#[test]
fn the_oldest_files_go_when_there_are_too_many() {
    let sandbox = stack();
    let folder = sandbox.cache().join("patchbound");
    fs::create_dir(&folder).unwrap();
    fs::File::create(folder.join("huge.steps")).unwrap().set_len(600 << 20).unwrap();
    fs::write(folder.join("other.txt"), "").unwrap();
    sandbox.run(CHECK);
    assert_eq!(["huge.steps", "other.txt"].map(|name| folder.join(name).exists()), [false, true]);
}
