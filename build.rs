//! Builds the Lua interpreter: Pluto's source from `pluto-src`, with the edits in `build/edits.rs` and
//! `build/guards.rs`.

#[path = "build/edits.rs"]
mod edits;
#[path = "build/guards.rs"]
mod guards;
#[path = "build/locate.rs"]
mod locate;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Programs, and libraries that reach the network or native code. They are not compiled at all.
const LEFT_OUT: &[&str] = &["lua.cpp", "luac.cpp", "lffi.cpp", "lhttplib.cpp", "lsocketlib.cpp", "lstarlib.cpp"];

const DEFINES: &[&str] = &[
    "NDEBUG",
    "PLUTO_DISABLE_COMPILED",
    "PLUTO_NO_FILESYSTEM",
    "PLUTO_NO_OS_EXECUTE",
    "PLUTO_NO_BINARIES",
    // The cache goes stale after raw writes, and later Pluto releases dropped it.
    "PLUTO_DISABLE_LENGTH_CACHE",
];

fn main() -> Result<()> {
    locate::answer_probe()?;
    println!("cargo:rerun-if-changed=build");

    let out = PathBuf::from(env::var("OUT_DIR")?);
    let pluto = out.join("pluto");
    copy_tree(&locate::pluto_source(&out)?, &pluto)?;
    fs::write(pluto.join("guards.h"), include_str!("build/guards.h"))?;
    for edit in edits::EDITS.iter().chain(guards::GUARDS) {
        edit.apply(&pluto)?;
    }

    let mut common = cc::Build::new();
    common.cpp(true).std("c++17").warnings(false).debug(false);
    common.opt_level(2).flag_if_supported("-fno-math-errno");
    common.flag_if_supported("/EHs");
    for define in DEFINES {
        common.define(define, None);
    }
    // `table.sort` would otherwise pick pivots by the clock, and order equal elements differently on each run.
    common.define("l_randomizePivot()", "0u");
    common.clone().files(sources(&pluto)?).try_compile("pluto")?;
    common.files(sources(&pluto.join("vendor/Soup/soup"))?).try_compile("soup")?;
    Ok(())
}

fn sources(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let wanted = !LEFT_OUT.iter().any(|name| path.ends_with(name));
        if wanted && path.extension().is_some_and(|extension| extension == "cpp") {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}

fn copy_tree(from: &Path, to: &Path) -> Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let target = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy_tree(&entry.path(), &target)?;
        } else {
            // Not `fs::copy`, which would carry over a read-only flag.
            fs::write(target, fs::read(entry.path())?)?;
        }
    }
    Ok(())
}
