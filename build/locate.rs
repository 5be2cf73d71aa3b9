//! Finds the C++ source inside the `pluto-src` crate.
//!
//! That crate can compile its source but does not say where it is. So this build script runs a copy of
//! itself that asks `pluto-src` to build, with a third copy standing in for the compiler. The stand-in
//! notes the first source file that it is given, and fails.

use std::path::{Path, PathBuf};
use std::process::{Command, exit};
use std::{env, fs};

use crate::Result;

/// Set for both helper processes: the file that receives the answer.
const ANSWER: &str = "PATCHBOUND_PLUTO_PROBE";

/// The folder that holds `lua.h`.
pub(crate) fn pluto_source(out: &Path) -> Result<PathBuf> {
    let answer = out.join("pluto-source.txt");
    fs::write(&answer, "")?;
    let this = env::current_exe()?;
    let compiler = format!("CXX_{}", env::var("TARGET")?);
    let probe = Command::new(&this).env(ANSWER, &answer).env(compiler, &this).env_remove("RUSTC_WRAPPER").output()?;
    let folder = PathBuf::from(fs::read_to_string(&answer)?);
    if folder.join("lua.h").is_file() && folder.is_absolute() {
        return Ok(folder);
    }
    let said = String::from_utf8_lossy(&probe.stderr);
    Err(format!("cannot find the source in `pluto-src`:\n{said}").into())
}

/// Plays a helper's part and exits, if this process is one.
pub(crate) fn answer_probe() -> Result<()> {
    let Some(answer) = env::var_os(ANSWER) else {
        return Ok(());
    };
    let arguments: Vec<PathBuf> = env::args_os().skip(1).map(PathBuf::from).collect();
    if arguments.is_empty() {
        pluto_src::Build::new().build();
    }
    let mut folders = arguments.iter().flat_map(|argument| argument.ancestors());
    if let Some(folder) = folders.find(|folder| folder.join("lparser.cpp").is_file()) {
        fs::write(answer, folder.to_string_lossy().as_bytes())?;
    }
    exit(1)
}
