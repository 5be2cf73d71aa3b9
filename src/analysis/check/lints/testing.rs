//! Checking mods that exist only in memory.

use std::path::Path;

use crate::analysis::check::check;
use crate::base::cancel::Cancel;
use crate::base::problem::Code;
use crate::load::job::{Job, Sources};
use crate::load::store::Store;
use crate::{CheckOptions, Diagnostic, Engine, Project};

/// Metadata that makes a source the game.
pub(super) const GAME: (&str, &str) = ("game/_metadata", r#"{"name": "base", "priority": -9999}"#);

/// What `check` reports under one code. The first part of each file's path is a source.
pub(super) fn reports(code: Code, files: &[(&str, &str)]) -> Vec<Diagnostic> {
    reports_on(Engine::XStarbound, code, files)
}

pub(super) fn reports_on(engine: Engine, code: Code, files: &[(&str, &str)]) -> Vec<Diagnostic> {
    let mut sources: Vec<_> = files.iter().filter_map(|(path, _)| path.split('/').next()).collect();
    sources.dedup();
    let project = Project { engine: Some(engine), ..Project::new(sources) };
    let (mut sources, store, cancel) = (Sources::default(), Store::default(), Cancel::default());
    for (path, text) in files {
        sources.set_overlay(Path::new(path), Some(text.as_bytes().to_vec()));
    }
    let answer = Job::new(&project, &mut sources, &store, &cancel).run(|job| check(job, &CheckOptions::default()));
    answer.result.unwrap();
    answer.diagnostics.into_iter().filter(|one| one.code == code.name()).collect()
}

/// Where each points, as `file` or `file:line: marked text`.
pub(super) fn places(diagnostics: &[Diagnostic]) -> Vec<String> {
    let place = |one: &Diagnostic| match (&one.file, one.line, &one.excerpt) {
        (Some(file), Some(line), Some(excerpt)) => format!("{file}:{line}: {}", &excerpt.text[excerpt.marked.clone()]),
        (file, ..) => file.clone().unwrap_or_default(),
    };
    diagnostics.iter().map(place).collect()
}
