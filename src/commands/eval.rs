//! Running code that the user types, as a last `postLoad` script.

use std::sync::Arc;

use crate::base::diagnostic::Diagnostic;
use crate::base::problem::{Problem, code};
use crate::base::project::Answer;
use crate::base::text::{Origin, count};
use crate::formats::json::pretty;
use crate::load::assets::{Loader, Scrutiny, World};
use crate::load::job::Job;
use crate::load::order::Lineup;
use crate::script::{Datum, Entries, Script, Vm};

/// A load that waits for code. Globals and added assets last from one run to the next.
pub struct Evaluator<'a> {
    /// What loading reported.
    pub loading: Vec<Diagnostic>,
    loader: &'a Loader,
    vm: &'a Vm,
    entries: Entries,
}

/// One result of some code.
#[derive(Debug)]
pub enum Evaluated {
    /// JSON text.
    Json(String),
    /// A picture or other bytes.
    File {
        /// Such as "a picture of 8x16".
        summary: String,
        /// A picture is a PNG.
        content: Vec<u8>,
    },
    /// What JSON cannot hold, such as a function.
    Other {
        /// As `sb.print` shows it.
        text: String,
        /// Why it is no JSON.
        error: Diagnostic,
    },
}

/// Loads the sources, of which there may be none, and lends `work` an evaluator.
pub(crate) fn eval<T: Send>(job: &mut Job<'_>, work: impl FnOnce(&Evaluator<'_>) -> T + Send) -> Result<T, Problem> {
    job.assume_game();
    let lineup = match job.lineup() {
        Err(error) if error.is(code::NO_SOURCES) => {
            job.found.push(Problem::note(code::NO_SOURCES, "no source is named, so there are no assets"));
            Arc::new(Lineup::empty(job.project))
        }
        opened => opened?,
    };
    // The code changes the load, of which nothing must therefore be remembered.
    let world = World::load(job.settings(Scrutiny::Results), lineup, &mut job.found)?;
    let loading = job.take_diagnostics();
    world.on_lua_thread(|loader| {
        let (vm, entries) = loader.open_last_script()?;
        Ok(work(&Evaluator { loading, loader, vm, entries }))
    })
}

impl Evaluator<'_> {
    /// Runs an expression or statements. Messages call the code `name`. `None` if it failed, which they say.
    pub fn run(&self, name: &str, code: Vec<u8>) -> Answer<Option<Vec<Evaluated>>> {
        let origin = Origin::file(name);
        let data = self.vm.enter(&self.entries, Script { origin: origin.clone(), bytes: code });
        let results = data.and_then(|data| data.into_iter().map(|datum| evaluated(datum, &origin)).collect());
        let mut found = self.loader.take_log();
        let results = match results {
            Ok(results) => Some(results),
            Err(error) => {
                found.retain(|logged| !logged.repeats(&error));
                found.push(error);
                None
            }
        };
        Answer::new(Ok(results), found.iter().map(Diagnostic::from).collect())
    }

    /// Whether the code needs more lines.
    pub fn is_unfinished(&self, code: &str) -> bool {
        self.vm.is_unfinished(&self.entries, code)
    }

    /// The names that may follow `way`, such as `["assets"]`. With no way, they are the globals.
    pub fn names_in(&self, way: &[&str]) -> Vec<String> {
        self.vm.names_in(&self.entries, way)
    }
}

fn evaluated(datum: Datum, origin: &Origin) -> Result<Evaluated, Problem> {
    Ok(match datum {
        Datum::Json(value) => Evaluated::Json(pretty(&value)),
        Datum::Picture(image) => Evaluated::File {
            summary: format!("a picture of {}x{}", image.width(), image.height()),
            content: image.encode().map_err(|error| error.in_file(origin))?,
        },
        Datum::Bytes(bytes) => {
            Evaluated::File { summary: count(bytes.len(), "byte"), content: Arc::unwrap_or_clone(bytes) }
        }
        Datum::Other { text, why } => {
            let error = Problem::error(code::SCRIPT_ERROR, format!("the result is no JSON: {why}")).in_file(origin);
            Evaluated::Other { text, error: error.with_hint("`sb.print(value)` turns any value into text").into() }
        }
    })
}
