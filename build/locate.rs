//! Finds the source inside the `pluto-src` and `lua-src` crates.
//!
//! They can compile their source but do not say where it is. So this build script runs a copy of itself that asks
//! the crate to build, with a third copy standing in for the compiler. The stand-in notes the folder of the first
//! source file that it is given, and fails.

use std::path::{Path, PathBuf};
use std::process::{Command, exit};
use std::{env, fs};

use crate::Result;

/// Set for both probing processes: the file that receives the answer, which is named after the interpreter.
const ANSWER: &str = "PATCHBOUND_SOURCE_PROBE";

#[derive(Clone, Copy)]
pub(crate) enum Interpreter {
    Pluto,
    Lua53,
}

impl Interpreter {
    /// The name of its edited copy, which our C++ uses to include its files.
    pub(crate) fn folder(self) -> &'static str {
        match self {
            Self::Pluto => "pluto-src",
            Self::Lua53 => "lua-src",
        }
    }
}

/// The folder that holds the interpreter's `lua.h`.
pub(crate) fn source(interpreter: Interpreter, out: &Path) -> Result<PathBuf> {
    let answer = out.join(interpreter.folder()).with_extension("txt");
    fs::write(&answer, "")?;
    let this = env::current_exe()?;
    let target = env::var("TARGET")?;
    let mut probe = Command::new(&this);
    probe.env(format!("CXX_{target}"), &this).env(format!("CC_{target}"), &this);
    let probe = probe.env(ANSWER, &answer).env_remove("RUSTC_WRAPPER").output()?;
    let folder = PathBuf::from(fs::read_to_string(&answer)?);
    if folder.join("lua.h").is_file() && folder.is_absolute() {
        return Ok(folder);
    }
    let said = String::from_utf8_lossy(&probe.stderr);
    Err(format!("cannot find the source in `{}`:\n{said}", interpreter.folder()).into())
}

/// Plays the part of a probing process and exits, if this process is one.
pub(crate) fn answer_probe() -> Result<()> {
    let Some(answer) = env::var_os(ANSWER).map(PathBuf::from) else {
        return Ok(());
    };
    let arguments: Vec<PathBuf> = env::args_os().skip(1).map(PathBuf::from).collect();
    if arguments.is_empty() {
        if answer.with_extension("").ends_with(Interpreter::Pluto.folder()) {
            pluto_src::Build::new().build();
        } else {
            lua_src::Build::new().build(lua_src::Lua53);
        }
    }
    let mut folders = arguments.iter().flat_map(|argument| argument.ancestors());
    if let Some(folder) = folders.find(|folder| folder.join("lparser.h").is_file()) {
        fs::write(answer, folder.to_string_lossy().as_bytes())?;
    }
    exit(1)
}
