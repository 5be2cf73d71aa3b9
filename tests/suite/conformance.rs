//! Runs every case in `data/conformance` through the binary: build cases on each engine that they list, and the
//! dialects' cases through `apply`. Set `CASE` to run only those whose name holds that text.
//!
//! The conformance inputs are model-written. Their results were recorded from the engines' asset loaders, except those
//! for load order, for repaired files and for the `documented` engine, which are derived from the engines' source, our
//! own rules and xStarbound's manual. Each case of the other dialects says where its result came from.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use crate::common::{Run, Sandbox};
use base64::prelude::{BASE64_STANDARD, Engine};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use serde_json::{Value, json};

type Verdict = Result<(), String>;

macro_rules! groups {
    ($($test:ident: $file:literal by $judge:expr,)*) => {
        $(#[test]
        fn $test() {
            run_group($file, $judge);
        })*

        #[test]
        fn every_case_file_has_a_test() {
            let mut files: BTreeSet<_> = files_under(&data()).into_keys().collect();
            files.retain(|file| file.ends_with(".json"));
            assert_eq!(files, [$(format!("/{}", $file)),*].into());
        }
    };
}

groups! {
    chain: "chain.json" by builds,
    images: "images.json" by builds,
    interpreter: "interpreter.json" by builds,
    load_order: "load-order.json" by builds,
    lua: "lua.json" by builds,
    ordinary_files: "ordinary-files.json" by builds,
    patches: "patches.json" by builds,
    rare_interpreter: "rare/interpreter.json" by builds,
    rare_corners: "rare/corners.json" by builds,
    addon: "dialects/addon.json" by |case| applies(case, "addon"),
    crosscode_object: "dialects/crosscode-object.json" by |case| applies(case, "crosscode"),
    patch_steps: "dialects/patch-steps.json" by |case| applies(case, "crosscode"),
    nymph: "dialects/nymph.json" by |case| applies(case, "nymph"),
}

fn data() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/conformance")
}

fn run_group(file: &str, judge: fn(&Value) -> Verdict) {
    static POOL: LazyLock<ThreadPool> = LazyLock::new(|| ThreadPoolBuilder::new().num_threads(2).build().unwrap());
    let mut cases: Vec<Value> = serde_json::from_slice(&fs::read(data().join(file)).unwrap()).unwrap();
    assert!(!cases.is_empty());
    let only = std::env::var("CASE").unwrap_or_default();
    cases.retain(|case| case["name"].as_str().unwrap().contains(&only));
    let fault = |case: &Value| judge(case).err().map(|fault| format!("{}: {fault}", case["name"]));
    let faults: Vec<_> = POOL.install(|| cases.par_iter().filter_map(fault).collect());
    assert!(faults.is_empty(), "{} of {} cases failed:\n{}", faults.len(), cases.len(), faults.join("\n"));
}

fn require(holds: bool, fault: impl Into<String>) -> Verdict {
    if holds { Ok(()) } else { Err(fault.into()) }
}

fn members(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

fn is_set(value: &Value) -> bool {
    !value.is_null() && *value != false && *value != 0 && *value != ""
}

fn builds(case: &Value) -> Verdict {
    members(&case["expect"]).try_for_each(|(engine, want)| {
        // A string names an engine with the same result.
        let want = want.as_str().map_or(want, |other| &case["expect"][other]);
        builds_on(case, engine, want).map_err(|fault| format!("[{engine}] {fault}"))
    })
}

fn builds_on(case: &Value, engine: &str, want: &Value) -> Verdict {
    let sandbox = Sandbox::new(&[]);
    let mut command = sandbox.command();
    command.args(["build", "-o", "out", "--engine", engine]).args((case["strict"] != false).then_some("--strict"));
    let mut expected = BTreeMap::new();
    for (source, files) in members(&case["sources"]) {
        fs::create_dir_all(sandbox.path(source)).unwrap();
        command.arg(source);
        for (path, content) in members(files) {
            sandbox.write(&format!("{source}/{}", path.trim_start_matches('/')), file_bytes(content));
            expected.insert(path.to_lowercase(), json!({ "bytes": content }));
        }
    }
    let run = Run::of(command);
    let status = if is_set(&want["fatal"]) { 2 } else { i32::from(is_set(&want["errors"])) };
    require(run.status == Some(status), format!("exit status {:?}, expected {status}\n{}", run.status, run.stderr))?;
    if status == 2 {
        return require(!sandbox.path("out").exists(), "wrote output after a fatal error");
    }
    require(!is_set(&case["warns"]) || run.stderr.contains("warning["), "repaired a file without a warning")?;

    expected.extend(members(&want["assets"]).map(|(path, asset)| (path.to_lowercase(), asset.clone())));
    for path in want["absent"].as_array().into_iter().flatten() {
        expected.remove(&path.as_str().unwrap().to_lowercase());
    }
    let built = files_under(&sandbox.path("out"));
    built.keys().chain(expected.keys()).try_for_each(|path| match (built.get(path), expected.get(path)) {
        (Some(_), _) if path.ends_with(".patch") => Err(format!("{path} is in the output, so it would apply again")),
        _ if is_no_asset(path) => Ok(()),
        (None, _) => Err(format!("{path} is missing from the output")),
        (_, None) => Err(format!("{path} is not expected in the output")),
        (Some(file), Some(asset)) => {
            let tolerance = case["tolerance"].as_u64().unwrap_or(0);
            require(matches(asset, &fs::read(file).unwrap(), tolerance), format!("{path} differs"))
        }
    })
}

fn applies(case: &Value, dialect: &str) -> Verdict {
    let sandbox = Sandbox::new(&[]);
    let mut line = format!("apply --dialect {dialect} --message-format json");
    let documents = case["plugins"].as_array().cloned();
    for (index, document) in documents.unwrap_or(vec![case["base"].clone(), case["patch"].clone()]).iter().enumerate() {
        sandbox.write(&format!("{index}.json"), document.to_string());
        line += &format!(" {index}.json");
    }
    if let Some(files) = case.get("files") {
        ["mod", "game"].iter().for_each(|root| fs::create_dir(sandbox.path(root)).unwrap());
        members(files).for_each(|(url, content)| sandbox.write(&url.replacen(':', "/", 1), content.to_string()));
        line += " --mod-root mod --game-root game";
    }
    let run = sandbox.run(&line);
    let statuses = if is_set(&case["error"]) { 1..=2 } else { 0..=0 };
    let expected = run.status.is_some_and(|status| statuses.contains(&status));
    require(expected, format!("exit status {:?}\n{}", run.status, run.stderr))?;
    let total = |severity: &str| run.messages().iter().filter(|message| message["severity"] == severity).count();
    let (errors, warnings) = (total("error"), total("warning"));
    if is_set(&case["error"]) {
        return require(errors > 0, "no error reported");
    }
    require(matches(&json!({ "json": case["expect"] }), run.stdout.as_bytes(), 0), "result differs")?;
    require(case.get("warnings").is_none_or(|wanted| *wanted == warnings), format!("{warnings} warnings"))
}

/// Text as it is, `base64:` decoded, and any other value printed with a space after each `,` and `:`, which is the
/// form that cases reading a file's raw bytes expect.
fn file_bytes(content: &Value) -> Vec<u8> {
    fn spaced(value: &Value) -> String {
        let member = |(key, value)| format!("{}: {}", json!(key), spaced(value));
        match value {
            Value::Array(items) => format!("[{}]", items.iter().map(spaced).collect::<Vec<_>>().join(", ")),
            Value::Object(map) => format!("{{{}}}", map.iter().map(member).collect::<Vec<_>>().join(", ")),
            scalar => scalar.to_string(),
        }
    }
    match content.as_str() {
        Some(text) => text.strip_prefix("base64:").map_or(text.into(), |data| BASE64_STANDARD.decode(data).unwrap()),
        None => spaced(content).into(),
    }
}

/// The files in a folder, by their asset path in lower case.
fn files_under(folder: &Path) -> BTreeMap<String, PathBuf> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).into_iter().flatten().map(Result::unwrap) {
        let name = format!("/{}", entry.file_name().to_string_lossy().to_lowercase());
        if entry.path().is_dir() {
            files.extend(files_under(&entry.path()).into_iter().map(|(path, file)| (format!("{name}{path}"), file)));
        } else {
            files.insert(name, entry.path());
        }
    }
    files
}

fn is_no_asset(path: &str) -> bool {
    let is_patch = path
        .rsplit_once(".patch")
        .is_some_and(|(_, ending)| matches!(ending.as_bytes(), b"" | b".lua" | b".pluto" | b"list" | [b'0'..=b'9']));
    is_patch || ["/_metadata", "/.metadata", "/.patchbound"].iter().any(|name| path.starts_with(name))
}

/// Whether a file is the expected JSON, pixels or bytes.
fn matches(want: &Value, data: &[u8], tolerance: u64) -> bool {
    if let Some(value) = want.get("json") {
        let found = str::from_utf8(data).ok().and_then(|text| serde_json::from_str(&standard_json(text)).ok());
        return found.is_some_and(|found| same_json(value, &found));
    }
    let Some(hex) = want["rgba"].as_str() else { return data == file_bytes(&want["bytes"]) };
    let Ok(picture) = image::load_from_memory(data).map(|picture| picture.into_rgba8()) else { return false };
    let channels = (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap());
    want["size"] == json!(picture.dimensions())
        && channels.zip(picture.as_raw()).all(|(a, b)| u64::from(a.abs_diff(*b)) <= tolerance)
}

/// An unpatched file may have a byte-order mark, comments, and raw control characters in strings.
fn standard_json(text: &str) -> String {
    let (mut rest, mut standard, mut in_string) = (text.trim_start_matches('\u{feff}'), String::new(), false);
    while let Some(c) = rest.chars().next() {
        let mut length = c.len_utf8();
        match c {
            '\\' if in_string => {
                length = rest.ceil_char_boundary(2);
                standard.push_str(&rest[..length]);
            }
            '\0'..' ' if in_string => standard.push_str(&format!("\\u{:04x}", u32::from(c))),
            '/' if !in_string && rest.starts_with("//") => length = rest.find('\n').unwrap_or(rest.len()),
            '/' if !in_string && rest.starts_with("/*") => {
                length = rest[2..].find("*/").map_or(rest.len(), |at| at + 4)
            }
            _ => {
                in_string ^= c == '"';
                standard.push(c);
            }
        }
        rest = &rest[length..];
    }
    standard
}

/// Key order is free, 1 equals 1.0, and floats agree to single precision.
fn same_json(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) if a.is_f64() || b.is_f64() => {
            let (a, b) = (a.as_f64().unwrap(), b.as_f64().unwrap());
            (a - b).abs() <= (1e-6 * a.abs().max(b.abs())).max(1e-9)
        }
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same_json(a, b)),
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len() && a.iter().all(|(key, a)| b.get(key).is_some_and(|b| same_json(a, b)))
        }
        _ => a == b,
    }
}
