//! Every file of the interpreters that goes into the program has its notice in `NOTICES.txt`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

const NOTICES: &str = include_str!("../../NOTICES.txt");

/// The text of each foreign file, by its path in the build's folder.
type Bundle = BTreeMap<String, String>;

/// What `build.rs` compiles, and all that this includes on any system, less our own files.
fn bundle() -> Bundle {
    let out = Path::new(env!("OUT_DIR")).canonicalize().unwrap();
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let ours = root.join("build/cpp").canonicalize().unwrap();
    let compiled = fs::read_to_string(out.join("compiled.txt")).unwrap();
    let mut pending: Vec<PathBuf> = compiled.lines().map(|line| root.join(line).canonicalize().unwrap()).collect();
    let mut seen = BTreeSet::new();
    let mut bundle = Bundle::new();
    while let Some(file) = pending.pop() {
        if !seen.insert(file.clone()) {
            continue;
        }
        let text = String::from_utf8_lossy(&fs::read(&file).unwrap()).into_owned();
        for name in text.lines().filter_map(included) {
            let folders = [file.parent().unwrap(), &ours, &out];
            pending.extend(folders.iter().find_map(|folder| folder.join(name).canonicalize().ok()));
        }
        if !file.starts_with(&ours) {
            let path = file.strip_prefix(&out).unwrap_or(&file);
            bundle.insert(path.to_str().unwrap().replace('\\', "/"), text);
        }
    }
    bundle
}

fn included(line: &str) -> Option<&str> {
    let (directive, rest) = line.split_once('"')?;
    let (name, _) = rest.split_once('"')?;
    directive.replace([' ', '\t'], "").ends_with("#include").then_some(name)
}

/// For each file that the notices name, the text of the sections that name it.
fn noticed(notices: &str) -> BTreeMap<String, String> {
    let mut files = BTreeMap::<String, String>::new();
    for section in notices.split("\n## ") {
        for paragraph in section.split("\n\n") {
            let Some((folder, names)) = paragraph.strip_prefix("Files in ").and_then(|rest| rest.split_once(':'))
            else {
                continue;
            };
            for name in names.split_whitespace() {
                files.entry(format!("{folder}/{name}")).or_default().push_str(section);
            }
        }
    }
    files
}

/// Who claims a copyright on this line.
fn holder(line: &str) -> Option<&str> {
    let start = line.find("Copyright (").or_else(|| line.find("(C) 1")).or_else(|| line.find("(C) 2"))?;
    let claim = line[start..].split(['"', ',']).next()?;
    let name = claim.split_once(") ")?.1.trim_start_matches(|c: char| c.is_ascii_digit() || c == '-');
    Some(name.trim().trim_end_matches('.'))
}

fn faults(bundle: &Bundle, notices: &str) -> Vec<String> {
    let noticed = noticed(notices);
    let mut faults = Vec::new();
    for (path, text) in bundle {
        if text.contains("General Public License") {
            faults.push(format!("{path} is under a GNU licence"));
        }
        let Some(notice) = noticed.get(path) else {
            faults.push(format!("{path} has no notice"));
            continue;
        };
        let unnamed = text.lines().filter_map(holder).filter(|name| !notice.contains(name));
        faults.extend(unnamed.map(|name| format!("the notice of {path} does not name {name}")));
    }
    let stale = noticed.keys().filter(|path| !bundle.contains_key(*path));
    faults.extend(stale.map(|path| format!("{path} has a notice, but is not bundled")));
    faults
}

#[test]
fn every_bundled_file_has_its_notice() {
    let faults = faults(&bundle(), NOTICES);
    assert!(faults.is_empty(), "read these files, and mend NOTICES.txt:\n{}", faults.join("\n"));
}

#[test]
fn each_kind_of_lapse_is_found() {
    let files =
        [("a/kept.c", "// Copyright (c) 2020 Ann\n// Copyright (c) 2021 Bo"), ("a/new.c", "General Public License")];
    let bundle = files.map(|(path, text)| (path.to_owned(), text.to_owned())).into();
    assert_eq!(
        faults(&bundle, "\n## A\n\nFiles in a: kept.c\ngone.c\n\nCopyright (c) 2020 Ann"),
        [
            "the notice of a/kept.c does not name Bo",
            "a/new.c is under a GNU licence",
            "a/new.c has no notice",
            "a/gone.c has a notice, but is not bundled",
        ]
    );
}
