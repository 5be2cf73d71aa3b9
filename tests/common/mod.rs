//! Lays out files in a temporary folder and runs the binary there.

#![allow(dead_code, reason = "each test crate uses a different part")]
#![allow(clippy::unwrap_used, reason = "clippy does not count helpers as test code")]

pub(crate) mod pages;
mod pak;
pub(crate) mod tree;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use proptest::test_runner::{Config, RngSeed, contextualize_config};
use serde_json::Value;
use tempfile::TempDir;

/// For a property test. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` ask for a longer or different search.
pub(crate) fn search_of(cases: u32) -> Config {
    let rng_seed = RngSeed::Fixed(1);
    contextualize_config(Config {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_time: 20_000,
        ..Config::default()
    })
}

/// The folder with the files, and beside it one for the cache.
pub(crate) struct Sandbox(TempDir, TempDir);

impl Sandbox {
    /// A fresh folder with these paths and texts.
    pub(crate) fn new(files: &[(&str, &str)]) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        files.iter().for_each(|(path, text)| sandbox.write(path, text));
        sandbox
    }

    pub(crate) fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    pub(crate) fn cache(&self) -> &Path {
        self.1.path()
    }

    pub(crate) fn write(&self, path: &str, content: impl AsRef<[u8]>) {
        let path = self.path(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    /// Writes the members of an object as files. A name that ends in `/` is a folder, and one that ends in `.pak` is
    /// packed from its members, in their order. Other content is JSON, `base64:` and bytes, or text, in which `@ROOT@` is this folder.
    pub(crate) fn lay_out(&self, folder: &str, files: &Value) {
        for (name, content) in files.as_object().into_iter().flatten() {
            let path = format!("{folder}{name}");
            if name.ends_with('/') {
                fs::create_dir_all(self.path(&path)).unwrap();
                self.lay_out(&path, content);
            } else if name.to_lowercase().ends_with(".pak") && content.is_object() {
                let members = content.as_object().unwrap().iter().filter(|(name, _)| *name != "_metadata");
                let files: Vec<_> = members.map(|(name, content)| (name.clone(), self.bytes_of(content))).collect();
                let metadata = content.get("_metadata").cloned().unwrap_or_else(|| serde_json::json!({}));
                self.write(&path, pak::pak(&metadata, &files));
            } else {
                self.write(&path, self.bytes_of(content));
            }
        }
    }

    fn bytes_of(&self, content: &Value) -> Vec<u8> {
        let text = content.as_str().map_or_else(|| content.to_string(), str::to_owned);
        match text.strip_prefix("base64:") {
            Some(encoded) => BASE64_STANDARD.decode(encoded).unwrap(),
            None => text.replace("@ROOT@", self.0.path().to_str().unwrap()).into(),
        }
    }

    /// Makes `path` a symbolic link.
    #[cfg(unix)]
    pub(crate) fn link(&self, path: &str, target: impl AsRef<Path>) {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        std::os::unix::fs::symlink(target, self.path(path)).unwrap();
    }

    /// Copies a file or folder of the repository to the same place here.
    pub(crate) fn copy_from_repository(&self, path: &str) {
        let original = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
        if original.is_file() {
            return self.write(path, fs::read(original).unwrap());
        }
        for entry in fs::read_dir(original).unwrap() {
            self.copy_from_repository(&format!("{path}/{}", entry.unwrap().file_name().display()));
        }
    }

    /// Copies a small invented game, on which xStarbound starts, to `base`.
    pub(crate) fn copy_base(&self) {
        self.copy_from_repository("tests/data/scenarios/base");
        fs::rename(self.path("tests/data/scenarios/base"), self.path("base")).unwrap();
        fs::remove_dir_all(self.path("tests")).unwrap();
    }

    pub(crate) fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap()
    }

    pub(crate) fn json(&self, path: &str) -> Value {
        serde_json::from_str(&self.read(path)).unwrap()
    }

    /// The binary, set to run in this folder and unaffected by the caller's environment.
    pub(crate) fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_patchbound"));
        command.current_dir(self.0.path()).env("HOME", self.path("home"));
        command.env("XDG_CONFIG_HOME", "").env("XDG_DATA_HOME", "").env("XDG_CACHE_HOME", self.cache());
        for name in ["SNAP_USER_DATA", "SOURCE_DATE_EPOCH", "CLICOLOR_FORCE", "NO_COLOR", "COLUMNS"] {
            command.env_remove(name);
        }
        command
    }

    /// Runs the binary with the words of `line`. For arguments with spaces, use [`Self::command`] and [`Run::of`].
    pub(crate) fn run(&self, line: &str) -> Run {
        self.run_in(".", line)
    }

    /// Like [`Self::run`], after shell commands such as `ulimit`.
    #[cfg(unix)]
    pub(crate) fn run_after(&self, setup: &str, line: &str) -> Run {
        let mut command = Command::new("sh");
        command.current_dir(self.0.path()).arg("-c").arg(format!(r#"{setup} && exec "$0" "$@""#));
        command.arg(env!("CARGO_BIN_EXE_patchbound")).args(line.split_whitespace()).env("XDG_CACHE_HOME", self.cache());
        Run::of(command)
    }

    pub(crate) fn run_in(&self, folder: &str, line: &str) -> Run {
        let mut command = self.command();
        command.current_dir(self.path(folder)).args(line.split_whitespace());
        Run::of(command)
    }
}

/// A finished run.
#[derive(Debug)]
pub(crate) struct Run {
    /// `None` if it was killed or took too long.
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Run {
    pub(crate) fn of(command: Command) -> Self {
        Self::fed(command, "")
    }

    pub(crate) fn fed(command: Command, input: &str) -> Self {
        let output = assert_cmd::Command::from_std(command)
            .write_stdin(input)
            .timeout(Duration::from_secs(120))
            .output()
            .unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }

    #[track_caller]
    pub(crate) fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "standard error:\n{}", self.stderr);
        self
    }

    /// Asserts that standard error holds `text`.
    #[track_caller]
    pub(crate) fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no `{text}` in:\n{}", self.stderr);
        self
    }

    /// Standard output, parsed.
    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }

    /// The lines of standard error under `--message-format json`.
    #[track_caller]
    pub(crate) fn messages(&self) -> Vec<Value> {
        self.stderr.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// The first diagnostic with this code, under `--message-format json`.
    #[track_caller]
    pub(crate) fn diagnostic(&self, code: &str) -> Value {
        let found = self.messages().into_iter().find(|message| message["code"] == code);
        assert!(found.is_some(), "no `{code}` in:\n{}", self.stderr);
        found.unwrap()
    }
}
