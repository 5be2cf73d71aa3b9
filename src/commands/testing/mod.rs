//! Running the tests in a mod's `.tests` folder.
//!
//! A test has a Lua state of its own, apart from the one in which the mod's scripts run. Its `assets` leads to a
//! [`Stage`], which loads the mod over the test's files when it is first asked.

mod compare;
mod coverage;
mod files;
mod given;
mod stage;

use std::hash::{BuildHasher, RandomState};
use std::rc::{Rc, Weak};

use camino::Utf8Path;

use crate::base::disk::{inside, real_path};
use crate::base::id::ModId;
use crate::base::path::has_suffix;
use crate::base::problem::{Cause, Problem, code};
use crate::base::project::Project;
use crate::base::rules::Engine;
use crate::base::text::{Origin, list};
use crate::load::assets::{Scrutiny, Settings};
use crate::load::job::Job;
use crate::load::order::{Lineup, named_as_sources};
use crate::load::source::{Files, TESTS_FOLDER};
use crate::script::{Meter, Script, ScriptHost, Test, Vm};
pub use coverage::{Coverage, MissedLine};
use files::test_files;
use stage::Stage;

/// What came of a run of tests. The reasons for failures are the answer's diagnostics.
#[derive(Debug)]
pub struct Tested {
    /// The engines whose rules were followed.
    pub engines: Vec<Engine>,
    /// If it was asked for.
    pub coverage: Option<Coverage>,
    /// In the order in which they ran. A file that fails outside its tests counts as one.
    pub tests: Vec<TestResult>,
}

/// One test.
#[derive(Debug)]
pub struct TestResult {
    /// As the test file gives it.
    pub name: String,
    /// The test file.
    pub file: String,
    /// Each test runs once on each engine.
    pub engine: Engine,
    /// Whether it ended with no error, in itself or in the mod.
    pub has_passed: bool,
}

/// Which tests to run, and how.
#[derive(Debug, Default)]
pub struct TestOptions {
    /// Only those whose name or file holds this, in any letter case.
    pub filter: String,
    /// Find the lines of scripts that no test reaches.
    pub coverage: bool,
}

pub(crate) fn test(job: &mut Job<'_>, options: &TestOptions) -> Result<Tested, Problem> {
    let meter = options.coverage.then(Meter::default);
    let mut tested = Tested { engines: Vec::new(), coverage: None, tests: Vec::new() };
    let mut run = |job: &mut Job<'_>| {
        tested.tests.extend(test_on_one_engine(job, &options.filter, meter.as_ref())?);
        tested.engines.push(job.lineup()?.rules.engine);
        Ok(())
    };
    run(job)?;
    job.on_more_engines(run)?;
    let subjects = subjects(&*job.lineup()?, job.project);
    tested.coverage = meter.map(|meter| coverage::coverage(job, &subjects, &meter)).transpose()?;
    Ok(tested)
}

fn test_on_one_engine(job: &mut Job<'_>, filter: &str, meter: Option<&Meter>) -> Result<Vec<TestResult>, Problem> {
    job.assume_game();
    let lineup = job.lineup()?;
    let subjects = subjects(&lineup, job.project);
    // A file runs once for each of its tests, and must draw the same lots every time.
    let mut project = job.project.clone();
    project.seed.get_or_insert_with(|| RandomState::new().hash_one(()));
    let mut tests = Vec::new();
    let mut has_files = false;
    for &subject in &subjects {
        for path in test_files(&lineup[subject].source.path, project.follow_links, &mut job.found)? {
            has_files = true;
            let origin = Origin { file: path.to_string(), owner: Some(lineup[subject].source.owner()) };
            let bytes = Files::default().read(&path)?;
            let file = TestFile { origin, bytes, project: &project, lineup: &lineup, subject, meter };
            file.run_all(job, &filter.to_lowercase(), &mut tests)?;
        }
    }
    if tests.is_empty() {
        let folders = subjects.iter().map(|id| inside(&lineup[*id].source.path, TESTS_FOLDER));
        let message = match (has_files, filter) {
            _ if subjects.is_empty() => format!("no mod's folder is named, in which to look for {TESTS_FOLDER}"),
            (false, _) => format!("there is no test file in {}", list(folders)),
            (true, "") => format!("no file in {} calls `test`", list(folders)),
            (true, _) => format!("no test in {} has `{filter}` in its name", list(folders)),
        };
        let hint = format!("a test is a call of `test(name, function)` in a `.lua` file in a mod's `{TESTS_FOLDER}`");
        job.found.push(Problem::error(code::NO_TESTS, message).with_hint(hint));
    }
    Ok(tests)
}

/// The mods at hand. Those of an install are other people's.
fn subjects(lineup: &Lineup, project: &Project) -> Vec<ModId> {
    let named = named_as_sources(lineup, project);
    let folders: Vec<_> = project.mods.iter().map(real_path).collect();
    let is_in_mods_folder =
        |path: &Utf8Path| path.is_dir() && path.parent().is_some_and(|holder| folders.contains(&real_path(holder)));
    lineup.ids().filter(|id| named.contains(id) || is_in_mods_folder(&lineup[*id].source.path)).collect()
}

struct TestFile<'a> {
    origin: Origin,
    bytes: Vec<u8>,
    project: &'a Project,
    lineup: &'a Lineup,
    /// The mod that it tests.
    subject: ModId,
    meter: Option<&'a Meter>,
}

impl TestFile<'_> {
    fn run_all(&self, job: &mut Job<'_>, filter: &str, results: &mut Vec<TestResult>) -> Result<(), Problem> {
        let file = &self.origin.file;
        let result = |name: &str, has_passed| TestResult {
            name: name.to_owned(),
            file: file.clone(),
            engine: self.lineup.rules.engine,
            has_passed,
        };
        let names: Vec<_> = match self.start(job, &self.stage(job)) {
            Ok((_, tests)) => tests.into_iter().map(|test| test.name).collect(),
            Err(error) => {
                job.found.push(with_advice(error).with_note("no test of this file can run"));
                results.push(result("the top level", false));
                return Ok(());
            }
        };
        let is_wanted = |text: &str| text.to_lowercase().contains(filter);
        let file_name = Utf8Path::new(file).file_name().unwrap_or_default();
        for (index, name) in names.iter().enumerate().filter(|(_, name)| is_wanted(name) || is_wanted(file_name)) {
            let problems = self.run(job, &names, index).unwrap_or_else(|error| vec![error]);
            job.cancel.check()?;
            let has_passed = !problems.iter().any(Problem::is_error);
            results.push(result(name, has_passed));
            job.found.extend(problems);
        }
        Ok(())
    }

    fn stage(&self, job: &Job<'_>) -> Rc<Stage> {
        let settings =
            Settings { project: self.project.clone(), meter: self.meter.cloned(), ..job.settings(Scrutiny::Results) };
        Rc::new(Stage::new(settings, self.lineup, self.subject))
    }

    /// Runs the file's top level in a new Lua state.
    fn start(&self, job: &Job<'_>, stage: &Rc<Stage>) -> Result<(Vm, Vec<Test>), Problem> {
        let rules =
            if has_suffix(&self.origin.file, ".pluto") { Engine::XStarbound.rules() } else { self.lineup.rules };
        let host: Weak<dyn ScriptHost> = Rc::<Stage>::downgrade(stage);
        let vm = Vm::new(self.project, rules, Some(host), job.cancel)?;
        let script = Script { origin: self.origin.clone(), bytes: self.bytes.clone() };
        let tests = vm.declare_tests(self.subject.into(), script, Rc::<Stage>::clone(stage))?;
        Ok((vm, tests))
    }

    /// Runs one of the tests that the file first declared by these `names`, and gives its problems.
    fn run(&self, job: &Job<'_>, names: &[String], index: usize) -> Result<Vec<Problem>, Problem> {
        let stage = self.stage(job);
        let (vm, tests) = self.start(job, &stage)?;
        let test = same_test(&tests, names, index, vm.take_volatile()).ok_or_else(|| {
            Problem::error(code::TEST_FAILED, "this file does not declare the same tests each time")
                .in_file(&self.origin)
                .with_note(format!("so the test `{}` cannot be found again", names[index]))
                .with_hint("give each test a name of its own, which does not depend on the clock")
        })?;
        let ending = vm.run_test(test);
        let mut problems = stage.finish();
        problems.extend(ending.err());
        let in_test = |problem: Problem| match problem.origin() {
            _ if !problem.is_error() => problem,
            Some(origin) if *origin != self.origin => {
                with_advice(problem).with_related(test.location.clone(), format!("this fails the test `{}`", test.name))
            }
            _ => with_advice(problem).or_at(|| test.location.clone()).with_note(format!("in the test `{}`", test.name)),
        };
        Ok(problems.into_iter().map(in_test).collect())
    }
}

/// The test that was `names[index]` in another run of its file, if that is certain.
fn same_test<'a>(tests: &'a [Test], names: &[String], index: usize, has_read_clock: bool) -> Option<&'a Test> {
    if !has_read_clock && tests.iter().map(|test| &test.name).eq(names) {
        return tests.get(index);
    }
    let mut namesakes = tests.iter().filter(|test| test.name == names[index]);
    let is_as_many = tests.len() == names.len();
    namesakes.next().filter(|_| is_as_many && namesakes.next().is_none())
}

fn with_advice(problem: Problem) -> Problem {
    match problem.cause.clone() {
        Some(Cause::AbsentAsset(path)) => {
            problem.with_hint(format!("if it is one of the game's, invent it first: `given {{ [\"{path}\"] = ... }}`"))
        }
        _ => problem,
    }
}
