//! Running the tests in a mod's `.tests` folder.
//!
//! A test has a Lua state apart from the one in which the mod's scripts run. Its `assets` leads to a [`Stage`], which
//! loads the mod over the test's files when it is first asked. Every test finds both as the file's top level leaves
//! them. That runs again only after a test that may have changed one.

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
use crate::base::progress::SharedProgress;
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
use stage::{Opening, Stage};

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
    // A file may run again for each of its tests, and must draw the same lots every time.
    let mut project = Project { progress: SharedProgress::default(), ..job.project.clone() };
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
        let first = match self.start(job) {
            Ok(run) => run,
            Err(error) => {
                job.found.push(with_advice(error).with_note("no test of this file can run"));
                results.push(result("the top level", false));
                return Ok(());
            }
        };
        let names: Vec<_> = first.tests.iter().map(|test| test.name.clone()).collect();
        let mut spare = Some(first).filter(|run| run.can_serve_many);
        let is_wanted = |text: &str| text.to_lowercase().contains(filter);
        let file_name = Utf8Path::new(file).file_name().unwrap_or_default();
        let due: Vec<_> =
            names.iter().enumerate().filter(|(_, name)| is_wanted(name) || is_wanted(file_name)).collect();
        job.project.progress.start(due.len());
        for (index, name) in due {
            let problems = self.run(job, &mut spare, &names, index).unwrap_or_else(|error| vec![error]);
            job.cancel.check()?;
            let has_passed = !problems.iter().any(Problem::is_error);
            results.push(result(name, has_passed));
            job.found.extend(problems);
            job.project.progress.advance(1);
        }
        Ok(())
    }

    /// Runs the file's top level in a new Lua state.
    fn start(&self, job: &Job<'_>) -> Result<TopLevel, Problem> {
        let settings =
            Settings { project: self.project.clone(), meter: self.meter.cloned(), ..job.settings(Scrutiny::Results) };
        let stage = Rc::new(Stage::new(settings, self.lineup, self.subject));
        let rules =
            if has_suffix(&self.origin.file, ".pluto") { Engine::XStarbound.rules() } else { self.lineup.rules };
        let host: Weak<dyn ScriptHost> = Rc::<Stage>::downgrade(&stage);
        let vm = Vm::new(self.project, rules, Some(host), job.cancel)?;
        let script = Script { origin: self.origin.clone(), bytes: self.bytes.clone() };
        let tests = vm.declare_tests(self.subject.into(), script, Rc::<Stage>::clone(&stage))?;
        let has_read_clock = vm.take_volatile();
        // The random generator's state shows only in whether it has been used.
        let can_serve_many = !has_read_clock && vm.is_as_new();
        Ok(TopLevel { opening: stage.opening(), stage, vm, tests, has_read_clock, can_serve_many })
    }

    /// Runs one of the tests that the file first declared by these `names`, and gives its problems. `spare` has declared
    /// just those, and is as it was then.
    fn run(
        &self,
        job: &Job<'_>,
        spare: &mut Option<TopLevel>,
        names: &[String],
        index: usize,
    ) -> Result<Vec<Problem>, Problem> {
        let is_spare = spare.is_some();
        let top = spare.take().map_or_else(|| self.start(job), Ok)?;
        let is_alike = is_spare || (!top.has_read_clock && top.tests.iter().map(|test| &test.name).eq(names));
        let test = if is_alike { top.tests.get(index) } else { only_namesake(&top.tests, names, index) };
        let test = test.ok_or_else(|| {
            Problem::error(code::TEST_FAILED, "this file does not declare the same tests each time")
                .in_file(&self.origin)
                .with_note(format!("so the test `{}` cannot be found again", names[index]))
                .with_hint("give each test a name of its own, which does not depend on the clock")
        })?;
        top.vm.enter_step(index);
        let (ending, is_untouched) = top.vm.run_test(test);
        let mut problems = top.stage.finish();
        problems.extend(ending.err());
        let in_test = |problem: Problem| match problem.origin() {
            _ if !problem.is_error() => problem,
            Some(origin) if *origin != self.origin => {
                with_advice(problem).with_related(test.location.clone(), format!("this fails the test `{}`", test.name))
            }
            _ => with_advice(problem).or_at(|| test.location.clone()).with_note(format!("in the test `{}`", test.name)),
        };
        let problems = problems.into_iter().map(in_test).collect();
        *spare = (is_alike && top.can_serve_many && is_untouched && top.stage.go_back_to(&top.opening)).then_some(top);
        Ok(problems)
    }
}

/// One run of a test file's top level.
struct TopLevel {
    tests: Vec<Test>,
    vm: Vm,
    stage: Rc<Stage>,
    opening: Opening,
    has_read_clock: bool,
    can_serve_many: bool,
}

/// The test that was `names[index]` in another run of its file, if that is certain.
fn only_namesake<'a>(tests: &'a [Test], names: &[String], index: usize) -> Option<&'a Test> {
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
