//! The lines of a mod's scripts that no test has reached.

use crate::analysis::check::Purpose;
use crate::base::id::ModId;
use crate::base::path::has_script_ending;
use crate::base::problem::Problem;
use crate::base::text::shorten;
use crate::load::assets::{Catalog, target_of};
use crate::load::job::Job;
use crate::script::{Meter, Vetter};

/// How much of the scripts the tests have run.
#[derive(Debug, Default)]
pub struct Coverage {
    /// The number of lines that do something.
    pub lines: usize,
    /// Those that no test reached, in the order of the files.
    pub missed: Vec<MissedLine>,
}

/// A line of a script.
#[derive(Debug)]
pub struct MissedLine {
    /// As the user would type it.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// The start of its code.
    pub text: String,
}

/// Over the load scripts and patch scripts of the `subjects`, and any other script of theirs that ran.
pub(super) fn coverage(job: &mut Job<'_>, subjects: &[ModId], meter: &Meter) -> Result<Coverage, Problem> {
    let catalog = Catalog::new(job.lineup()?, job.project.strict);
    let engines = [catalog.rules.engine].into_iter().chain(job.project.more_engines.iter().copied());
    let vetters = engines.map(|engine| Vetter::new(job.project, engine.rules(), job.cancel));
    let vetters = vetters.collect::<Result<Vec<_>, _>>()?;
    let mut coverage = Coverage::default();
    let files = subjects.iter().flat_map(|id| catalog.lineup.files(*id));
    for file in files.filter(|file| has_script_ending(catalog.path(*file).as_str())) {
        let script = catalog.text(file)?;
        let name = script.origin.file.clone();
        let has_part = catalog.is_load_script(file) || target_of(catalog.path(file), catalog.rules).is_some();
        if !has_part && !meter.has_file(&name) && Purpose::of(&script.bytes).is_none() {
            continue;
        }
        let lines = vetters.iter().map(|vetter| vetter.code_lines(script.clone())).find(|lines| !lines.is_empty());
        for place in lines.into_iter().flatten() {
            coverage.lines += 1;
            if let Some(line) = place.line_number().filter(|line| !meter.has_line(&name, *line)) {
                coverage.missed.push(MissedLine { file: name.clone(), line, text: shorten(place.text(), 80) });
            }
        }
    }
    Ok(coverage)
}
