//! A build into an earlier output gives what a clean build gives.

use std::fs::{self, File};
use std::time::Duration;

use crate::common::Sandbox;
use crate::common::tree::{names, tree};
use camino::Utf8PathBuf;
use patchbound::{Answer, BuildOptions, Engine, Project, Rebuilder, Summary};
use proptest::prelude::*;
use proptest::sample::{Index, select};

/// Longer than the time for which a fresh file's stamp is distrusted.
const SETTLING: Duration = Duration::from_millis(35);

const SOURCES: &[&str] = &["base", "one", "two", "packed"];

const PATHS: &[&str] = &[
    "a.config",
    "A.config",
    "a.config.patch",
    "a.config.patch0",
    "a.config.patch.lua",
    "b.config",
    "b.config.patch",
    "b.config.patch.nymph",
    "d/c.item",
    "D/c.item",
    "d/c.item.patch",
    "d/c.item.patch.lua",
    "d/e.item",
    "d",
    "d/c.item/inner.item",
    "optional.config",
    "all.patchlist",
    "load.lua",
    "util.lua",
];

/// The texts that a file may have, by the ending of its name. `#` stands for a digit.
const TEXTS: &[(&str, &[&str])] = &[
    (
        "_metadata",
        &[
            r#"{"name": "@", "priority": #}"#,
            r#"{"name": "@", "friendlyName": "Mod #", "priority": 1}"#,
            r#"{"name": "@", "priority": #, "scripts": {"onLoad": ["/load.lua"]}}"#,
            r#"{"name": "@", "priority": #, "scripts": {"postLoad": ["/load.lua"]}}"#,
            r#"{"name": "@", "version": "#,
        ],
    ),
    (
        "load.lua",
        &[
            "assets.add('/read.config', {assets.json('/a.config'), #})",
            "assets.add('/raw.txt', assets.bytes('/d/c.item') .. '#')",
            "assets.add('/listed.config', {assets.byExtension('item'), #})",
            "if assets.exists('/optional.config') then assets.add('/b.config', {n = #}) end",
            "require('/util.lua') sb.logWarn('%s', value + #)",
            "assets.add('/p.patch', '{\"p\": #}') assets.patch('/b.config', '/p.patch')",
            "assets.patch('/d/e.item', '/a.config.patch') assets.erase('/b.config') -- #",
            "error('#')",
        ],
    ),
    ("util.lua", &["value = #"]),
    (
        ".patch.lua",
        &[
            "function patch(data) data.lua = # return data end",
            "function patch(data) data.other = {assets.json('/b.config'), #} return data end",
            "function patch(data) data.found = {assets.exists('/optional.config'), #} return data end",
            "require('/util.lua') function patch(data) data.util = value + # return data end",
            "function patch(data) error('#') end",
        ],
    ),
    (".nymph", &[r#"{"$import": "/a.config", "nymph": #}"#]),
    (".patchlist", &[r#"[{"paths": ["/a.config", "/d/e.item"], "patches": [{"listed": #}]}]"#]),
    (
        ".patch",
        &[
            r#"{"merged": #}"#,
            r#"[{"op": "add", "path": "/added", "value": #},]"#,
            r#"[{"op": "remove", "path": "/absent#"}]"#,
            r#"[{"op": "add", "path": "/taken#", "valuePath": "/b.config:n"}]"#,
            "[#",
        ],
    ),
    ("", &[r#"{"n": #}"#, r#"{"n": #, "more": [1.0]}"#, r#"{"n": #,}"#, "{#"]),
];

#[derive(Clone, Debug)]
enum Step {
    Write(&'static str, &'static str, Index, u8),
    /// Changes a digit, and keeps the file's size and time.
    Retouch(Index),
    Delete(Index),
    Rename(Index, &'static str, &'static str),
    Options(u8),
    Tamper(Index, u8),
}

fn step() -> impl Strategy<Value = Step> {
    let (source, path, index) = (|| select(SOURCES), || select(PATHS), any::<Index>);
    prop_oneof![
        4 => (source(), path(), index(), 0..10u8).prop_map(|(a, b, c, d)| Step::Write(a, b, c, d)),
        1 => (source(), index(), 0..10u8).prop_map(|(a, b, c)| Step::Write(a, "_metadata", b, c)),
        6 => index().prop_map(Step::Retouch),
        1 => index().prop_map(Step::Delete),
        2 => (index(), source(), path()).prop_map(|(a, b, c)| Step::Rename(a, b, c)),
        1 => (0..5u8).prop_map(Step::Options),
        2 => (index(), 0..3u8).prop_map(|(a, b)| Step::Tamper(a, b)),
    ]
}

struct World {
    sandbox: Sandbox,
    project: Project,
    options: BuildOptions,
}

impl World {
    fn new() -> Self {
        let sandbox = Sandbox::new(&[
            ("in/base/_metadata", r#"{"name": "base", "priority": -1}"#),
            ("in/base/a.config", r#"{"n": 1}"#),
            ("in/base/b.config", r#"{"n": 2}"#),
            ("in/base/d/c.item", r#"{"n": 3}"#),
            ("in/base/d/e.item", r#"{"n": 4}"#),
            ("in/one/_metadata", r#"{"name": "one", "scripts": {"postLoad": ["/load.lua"]}}"#),
            ("in/one/load.lua", "assets.add('/read.config', {assets.json('/a.config'), 5})"),
            ("in/one/util.lua", "value = 6"),
            ("in/two/b.config.patch", r#"[{"op": "remove", "path": "/absent7"}]"#),
            ("in/packed/a.config.patch", r#"{"packed": 8}"#),
        ]);
        let place = |path| Utf8PathBuf::try_from(sandbox.path(path)).unwrap();
        let mut project = Project::new(["in/base", "in/one", "in/two", "packed.pak"].map(place));
        project.jobs = Some(2);
        project.cache = Some(sandbox.cache().to_str().unwrap().into());
        let world = Self { project, options: BuildOptions::new(place("out")), sandbox };
        world.pack();
        world
    }

    /// Keeps `packed.pak` in step with its folder, while that has readable metadata.
    fn pack(&self) {
        let folder = Utf8PathBuf::try_from(self.sandbox.path("in/packed")).unwrap();
        drop(Project::new([folder]).pack(&self.project.sources[3]));
    }

    fn pick(&self, folder: &str, index: Index) -> Option<String> {
        let mut files = self.sandbox.path(folder).exists().then(|| names(self.sandbox.path(folder)))?;
        files.retain(|name| !name.ends_with('/'));
        (!files.is_empty()).then(|| format!("{folder}/{}", index.get(&files)))
    }

    /// Writes a file, in the place of any folder or file that is in its way.
    fn force(&self, path: &str, content: impl AsRef<[u8]>) {
        let place = self.sandbox.path(path);
        place.ancestors().skip(1).filter(|folder| folder.is_file()).for_each(|file| fs::remove_file(file).unwrap());
        if place.is_dir() {
            fs::remove_dir_all(place).unwrap();
        }
        self.sandbox.write(path, content);
    }

    fn retouch(&self, path: &str) {
        let (place, mut bytes) = (self.sandbox.path(path), fs::read(self.sandbox.path(path)).unwrap());
        let time = place.metadata().unwrap().modified().unwrap();
        if let Some(digit) = bytes.iter_mut().rfind(|byte| byte.is_ascii_digit()) {
            *digit = b'0' + (*digit - b'0' + 1) % 10;
        }
        fs::write(&place, bytes).unwrap();
        // Elsewhere nothing but the content would betray the edit.
        if cfg!(unix) {
            File::options().write(true).open(place).unwrap().set_modified(time).unwrap();
        }
    }

    fn take(&mut self, step: &Step) -> Option<()> {
        match *step {
            Step::Write(source, path, text, digit) => {
                let (_, texts) = TEXTS.iter().find(|(ending, _)| path.trim_end_matches('0').ends_with(ending))?;
                let text = text.get(texts).replace('#', &digit.to_string()).replace('@', source);
                self.force(&format!("in/{source}/{path}"), text);
            }
            Step::Retouch(file) => self.retouch(&self.pick("in", file)?),
            Step::Delete(file) => fs::remove_file(self.sandbox.path(&self.pick("in", file)?)).unwrap(),
            Step::Rename(file, source, path) => {
                let (aside, to) = (self.sandbox.path("aside"), format!("in/{source}/{path}"));
                fs::rename(self.sandbox.path(&self.pick("in", file)?), &aside).unwrap();
                self.force(&to, "");
                fs::rename(aside, self.sandbox.path(&to)).unwrap();
            }
            Step::Options(0) => self.options.changed_only ^= true,
            Step::Options(1) => self.project.strict ^= true,
            Step::Options(2) => toggle(&mut self.options.exclude, "d"),
            Step::Options(3) => toggle(&mut self.options.include, "*.config"),
            Step::Options(_) => self.project.engine = self.project.engine.xor(Some(Engine::OpenStarbound)),
            Step::Tamper(file, how) => {
                let path = self.pick("out", file)?;
                // An edit in the very clock tick of the build's own write cannot be seen.
                std::thread::sleep(SETTLING);
                match how {
                    0 => self.retouch(&path),
                    1 => self.sandbox.write(&path, "tampered"),
                    _ => fs::remove_file(self.sandbox.path(&path)).unwrap(),
                }
            }
        }
        Some(())
    }

    /// Builds, and gives the steps that this took.
    fn steps(&self) -> Vec<String> {
        let mut workspace = self.project.open();
        workspace.steps_taken();
        drop(self.judge(workspace.build(&self.options)));
        workspace.steps_taken()
    }

    fn compare(&self) -> Answer<Summary> {
        self.judge(self.project.build(&self.options))
    }

    /// Compares a build into the old output with one into a new one, in all that a user can see.
    fn judge(&self, again: Answer<Summary>) -> Answer<Summary> {
        let mut options = self.options.clone();
        options.output.set_file_name("clean");
        let mut cold = self.project.clone();
        cold.cache = None;
        let clean = cold.build(&options);
        let outcome = |answer: &Answer<Summary>| {
            let counts = answer.result.clone().map(|all| (all.engine, all.assets, all.changed, all.unmatched_patches));
            (counts, answer.diagnostics.clone())
        };
        assert_eq!(outcome(&again), outcome(&clean));
        if clean.result.is_ok() {
            let texts = |folder| Vec::from_iter(tree(folder).into_iter().map(|(k, v)| (k, String::from_utf8(v))));
            assert_eq!(texts(&self.options.output), texts(&options.output));
            fs::remove_dir_all(&options.output).unwrap();
        }
        again
    }
}

fn toggle(patterns: &mut Vec<String>, pattern: &str) {
    if patterns.pop().is_none() {
        patterns.push(pattern.to_owned());
    }
}

proptest! {
    #![proptest_config(crate::common::search_of(24))]

    #[test]
    fn any_history_ends_as_a_clean_build(
        (open, watching) in any::<(bool, bool)>(),
        rounds in prop::collection::vec((prop::collection::vec(step(), 1..4), prop::bool::weighted(0.8)), 1..20),
    ) {
        let mut world = World::new();
        world.project.engine = open.then_some(Engine::OpenStarbound);
        let (top, mut rebuilder) = (world.sandbox.path(".").canonicalize().unwrap(), Rebuilder::default());
        for (steps, settle) in rounds {
            let before = tree(&top);
            for step in &steps {
                world.take(step);
            }
            world.pack();
            if settle {
                std::thread::sleep(SETTLING);
            }
            let after = tree(&top);
            let changed = before.keys().chain(after.keys()).filter(|path| before.get(*path) != after.get(*path));
            let changed = Vec::from_iter(changed.map(|path| top.join(path)));
            let known = watching && !changed.iter().any(|path| path.starts_with(top.join("out")));
            drop(world.judge(rebuilder.build(&world.project, &world.options, known.then_some(&changed))));
        }
    }
}

#[test]
fn a_second_build_rewrites_nothing_and_repeats_the_diagnostics() {
    let world = World::new();
    let first = world.compare();
    assert!(first.has_errors());
    let times = || {
        let time = |name: String| world.options.output.join(name).metadata().unwrap().modified().unwrap();
        Vec::from_iter(names(&world.options.output).into_iter().map(time))
    };
    let before = times();
    for _ in 0..3 {
        let again = world.compare();
        assert_eq!(again.diagnostics, first.diagnostics);
        assert_eq!(again.result.map(|summary| (summary.written, summary.removed)), Ok((vec![], vec![])));
        assert_eq!(times(), before);
        std::thread::sleep(SETTLING);
    }
}

#[test]
fn an_edit_rewrites_only_what_depends_on_it() {
    let world = World::new();
    drop(world.compare());
    for (file, written) in
        [("in/base/d/c.item", &["/d/c.item"][..]), ("in/base/a.config", &["/a.config", "/read.config"])]
    {
        world.retouch(file);
        std::thread::sleep(SETTLING);
        assert_eq!(world.compare().result.unwrap().written, written);
    }
}

#[test]
fn a_build_makes_only_what_an_edit_reaches() {
    let world = World::new();
    std::thread::sleep(SETTLING);
    assert!(world.steps().contains(&"make /b.config".to_owned()));
    assert_eq!(world.steps(), [""; 0]);
    for (file, text, steps) in [
        ("in/base/d/c.item", "{}", &["make /d/c.item"][..]),
        ("in/two/notes.txt", "", &["make /notes.txt", "make /read.config"]),
        ("in/base/a.config", "{}", &["make /a.config", "make /read.config", "run the postLoad scripts of one"]),
    ] {
        world.sandbox.write(file, text);
        std::thread::sleep(SETTLING);
        assert_eq!(world.steps(), steps);
    }
}
