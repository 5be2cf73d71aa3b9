//! Builds the two interpreters: Pluto from `pluto-src` and Lua 5.3 from `lua-src`. Each is copied, given the short
//! hooks in `build/edits`, and compiled with our C++ in `build/cpp`.

#[path = "build/edits/mod.rs"]
mod edits;
#[path = "build/locate.rs"]
mod locate;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

use locate::Interpreter;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The files in `build/cpp` that include the code in which scripts spend their time.
const CORES: &str = "pluto/interpreter lua53/interpreter";

/// The other parts of Pluto that scripts can reach. Files, sockets and native code are not among them.
const PLUTO: &str = "lparser llex lcryptolib lassertlib lbase32 lbase64 lcanvas lcode lcorolib lctype ldebug ldump \
    lopcodes loslib lschedulerlib lstate lurllib lutf8lib lvector3lib lzio";

/// What those parts use of Soup, the library that comes with Pluto.
const SOUP: &str = "RegexGroup Regex QrCode Canvas Curve25519 RasterFont Rgb Uri \
    adler32 aes alloc base base32 base64 crc32 joaat ripemd160 \
    sha1 sha256 sha384 sha512 spaceship string unicode urlenc version_compare";

/// The other files in `build/cpp` that are compiled on their own.
const OURS: &str = "bridge/dispatch limits/scratch pluto/backend pluto/libraries/additions \
    pluto/libraries/dump pluto/libraries/json_read pluto/libraries/json_write pluto/libraries/regex";

/// Set this for `cargo check`, clippy and `cargo doc`, which link nothing. Each would otherwise compile the C++ anew.
const NO_LINK: &str = "PATCHBOUND_NO_LINK";

const PLUTO_SETTINGS: &[&str] = &[
    "PLUTO_DISABLE_COMPILED",
    "PLUTO_NO_FILESYSTEM",
    "PLUTO_NO_OS_EXECUTE",
    "PLUTO_NO_BINARIES",
    // Pluto 0.12 has neither of these.
    "PLUTO_DISABLE_LENGTH_CACHE",
    "PLUTO_DISABLE_TABLE_FREEZING",
    // xStarbound's choice.
    "PLUTO_PARANOID_KEYWORD_DETECTION",
];

fn main() -> Result<()> {
    locate::answer_probe()?;
    println!("cargo:rerun-if-changed=build");

    let out = PathBuf::from(env::var("OUT_DIR")?);
    let ours = Path::new("build/cpp");
    let pluto = prepare(Interpreter::Pluto, &out)?;
    prepare(Interpreter::Lua53, &out)?;

    let mut build = cc::Build::new();
    build.cpp(true).std("c++17").warnings(false).debug(false).opt_level(2);
    build.flag_if_supported("-fno-math-errno");
    // Errors are exceptions, which pass through `extern "C"` functions.
    build.flag_if_supported("/EHs");
    build.define("NDEBUG", None);
    for setting in PLUTO_SETTINGS {
        build.define(setting, None);
    }
    // Each interpreter's headers are reached through its folder's name, as the two have the same file names.
    build.include(ours).include(&out);
    let mut cores = build.clone();
    cores.files(sources(ours, CORES));
    // Without this, GCC inlines no public function.
    cores.flag_if_supported("-fno-semantic-interposition");
    build.files(sources(ours, OURS));
    build.files(sources(&pluto, PLUTO));
    build.files(sources(&pluto.join("vendor/Soup/soup"), SOUP));
    // `tests/suite/licences.rs` starts from this list.
    let compiled: Vec<_> = cores.get_files().chain(build.get_files()).map(Path::to_string_lossy).collect();
    fs::write(out.join("compiled.txt"), compiled.join("\n"))?;
    println!("cargo:rerun-if-env-changed={NO_LINK}");
    if env::var_os(NO_LINK).is_some() {
        return Ok(());
    }
    build.objects(cores.try_compile_intermediates()?);
    // GNU ld meets mlua after this archive, and would by then have dropped what only mlua calls.
    build.link_lib_modifier("+whole-archive");
    Ok(build.try_compile("interpreters")?)
}

/// Makes an edited copy of an interpreter's source under `out`, and gives its folder.
fn prepare(interpreter: Interpreter, out: &Path) -> Result<PathBuf> {
    let folder = out.join(interpreter.folder());
    copy_tree(&locate::source(interpreter, out)?, &folder)?;
    for edit in edits::of(interpreter) {
        edit.apply(&folder)?;
    }
    Ok(folder)
}

fn sources(folder: &Path, names: &str) -> Vec<PathBuf> {
    names.split_whitespace().map(|name| folder.join(name).with_extension("cpp")).collect()
}

/// Lua's `.c` files become `.cpp` files, so that one edit can name the same file in both interpreters.
fn copy_tree(from: &Path, to: &Path) -> Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let mut target = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy_tree(&entry.path(), &target)?;
            continue;
        }
        if target.extension().is_some_and(|extension| extension == "c") {
            target.set_extension("cpp");
        }
        // Not `fs::copy`, which would carry over a read-only flag.
        fs::write(target, fs::read(entry.path())?)?;
    }
    Ok(())
}
