//! The assets as one test sees them: the mod, loaded over the files that the test invents.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use serde_json::Value;

use super::compare::compare;
use super::given::{Given, is_invented};
use crate::base::id::{ModId, SourceId};
use crate::base::path::{AssetPath, PathPattern, Reference};
use crate::base::problem::{Problem, code};
use crate::base::text::Owner;
use crate::formats::dialect::Dialect;
use crate::formats::image::Image;
use crate::load::assets::{Loader, Log, Settings, World};
use crate::load::install::Provenance;
use crate::load::order::Lineup;
use crate::script::{Content, Datum, Expectation, Script, ScriptHost, SourceList, TestFiles, TestHost};

pub(super) struct Stage {
    settings: Settings,
    /// Without the installed mods that the subject does not ask for, so that the result is the same for everyone.
    lineup: Lineup,
    /// Its place among those.
    subject: ModId,
    owner: Owner,
    /// Each `given` makes another.
    setup: RefCell<Rc<Setup>>,
    /// Whether `pending` has been told of the problems of loading.
    has_noted_load: Cell<bool>,
    /// What this load has reported since the last `expect`. A test may load before it has given all that the mod needs,
    /// to make a picture for one, so `given` forgets these.
    pending: RefCell<Vec<Problem>>,
    log: Log,
}

/// Some given files, and what comes of them. Tests that give no more share it.
#[derive(Default)]
struct Setup {
    given: Given,
    load: OnceCell<Load>,
    /// The problems of making all the given assets.
    of_given: OnceCell<Vec<Problem>>,
    /// A test has asked something that would not be answered alike a second time.
    is_spent: Cell<bool>,
}

struct Load {
    world: Result<Rc<World>, Problem>,
    found: Vec<Problem>,
}

/// The stage as a file's top level leaves it.
pub(super) struct Opening {
    setup: Rc<Setup>,
    has_noted_load: bool,
    pending: Vec<Problem>,
    logged: Vec<Problem>,
}

impl Stage {
    pub(super) fn new(settings: Settings, all: &Lineup, subject: ModId) -> Self {
        let is_kept =
            |id: ModId| all.is_game(id) || all[id].provenance == Provenance::Named || all.builds_on(subject, id);
        Self {
            settings,
            lineup: all.only(is_kept),
            subject: ModId::new(all.ids().filter(|id| *id < subject && is_kept(*id)).count()),
            owner: all[subject].source.owner(),
            setup: RefCell::default(),
            has_noted_load: Cell::new(false),
            pending: RefCell::default(),
            log: Log::default(),
        }
    }

    pub(super) fn opening(&self) -> Opening {
        let (setup, pending, logged) = (self.setup(), self.pending.borrow().clone(), self.log.take());
        setup.is_spent.set(false);
        self.log.extend(logged.clone());
        Opening { setup, has_noted_load: self.has_noted_load.get(), pending, logged }
    }

    /// After [`Self::finish`], makes ready for another test, and says whether it could.
    pub(super) fn go_back_to(&self, opening: &Opening) -> bool {
        self.setup.replace(Rc::clone(&opening.setup));
        self.has_noted_load.set(opening.has_noted_load);
        self.pending.replace(opening.pending.clone());
        self.log.extend(opening.logged.clone());
        !opening.setup.is_spent.get()
    }

    fn setup(&self) -> Rc<Setup> {
        Rc::clone(&self.setup.borrow())
    }

    /// The mod under test, whose place depends on the mods that have been given.
    fn subject(&self) -> Result<SourceId, Problem> {
        let world = self.world()?;
        let lineup = &world.catalog().lineup;
        Ok(lineup.ids().find(|id| lineup[*id].source.owner() == self.owner).unwrap_or_default().into())
    }

    /// Makes every given asset, even one that the test never read, and gives all the problems.
    pub(super) fn finish(&self) -> Vec<Problem> {
        let setup = self.setup();
        let world = self.world();
        let make_given = || {
            let earlier = self.pending.take();
            let made = world.and_then(|_| setup.given.paths().iter().try_for_each(|path| self.make(path)));
            self.pending.replace(earlier).into_iter().chain(made.err()).collect()
        };
        let of_given = setup.of_given.get_or_init(make_given).clone();
        [self.log.take(), self.pending.take(), of_given].concat()
    }

    fn world(&self) -> Result<Rc<World>, Problem> {
        let setup = self.setup();
        let Load { world, found } = setup.load.get_or_init(|| {
            let mut found = Vec::new();
            let lineup = setup.given.lineup(&self.lineup, self.subject);
            let world = lineup.and_then(|lineup| World::load(self.settings.clone(), Arc::new(lineup), &mut found));
            Load { world: world.map(Rc::new), found }
        });
        if !self.has_noted_load.replace(true) {
            self.note(found.clone());
        }
        world.clone()
    }

    /// Keeps the problems that are not another mod's. A file that the game refuses fails a test.
    fn note(&self, found: Vec<Problem>) {
        let is_ours =
            |problem: &Problem| problem.culprit().is_none_or(|one| *one == self.owner || is_invented(&one.path));
        self.pending.borrow_mut().extend(found.into_iter().filter(is_ours).map(Problem::unrepaired));
    }

    /// Makes an asset as a build would, if it exists.
    fn make(&self, path: &AssetPath) -> Result<(), Problem> {
        let world = self.world()?;
        if let Some(listed) = world.catalog().assets.get_key_value(path).filter(|(_, asset)| asset.needs_making()) {
            self.note(world.make(listed)?.problems.clone());
        }
        Ok(())
    }

    /// Asks the loader. What it logs of an error that it also raises is left to the test, which may catch that.
    fn ask<T: Send>(&self, question: impl FnOnce(&Loader) -> Result<T, Problem> + Send) -> Result<T, Problem> {
        let (answer, mut logged, has_run_script) = self.world()?.on_lua_thread(|loader| {
            let marks = loader.script_marks();
            Ok((question(loader), loader.take_log(), loader.script_marks() != marks))
        })?;
        logged.retain(|problem| !answer.as_ref().is_err_and(|error| error.message == problem.message));
        if has_run_script || !logged.is_empty() {
            self.setup().is_spent.set(true);
        }
        self.note(logged);
        answer
    }

    /// For a question that cannot fail. If loading does, [`Self::finish`] says so.
    fn look<T: Default + Send>(&self, question: impl FnOnce(&Loader) -> T + Send) -> T {
        self.ask(|loader| Ok(question(loader))).unwrap_or_default()
    }
}

impl TestHost for Stage {
    fn give(&self, whose: TestFiles, files: Vec<(AssetPath, Content)>) -> Result<(), Problem> {
        let mut given = Rc::try_unwrap(self.setup.take()).map_or_else(|shared| shared.given.clone(), |own| own.given);
        let added = given.add(whose, files, &self.lineup[self.subject].source);
        self.setup.replace(Rc::new(Setup { given, ..Setup::default() }));
        self.has_noted_load.set(false);
        added?;
        self.pending.take();
        Ok(())
    }

    fn expect(&self, actual: &Datum, expected: &Datum, how: &Expectation) -> Result<(), Problem> {
        self.log.extend(self.pending.take());
        compare(actual, expected, how).map_err(|failure| {
            match self.setup().given.outranked_by(&self.lineup[self.subject].source).filter(|_| failure.hint.is_none())
            {
                Some(path) => {
                    failure.with_hint(format!("the mod's own {path} replaces the given one; `given_own` changes that"))
                }
                None => failure,
            }
        })
    }
}

impl ScriptHost for Stage {
    fn report(&self, problem: Problem) {
        // A failed read is raised too, and the test may catch it.
        if !problem.is(code::ASSET_MISSING) {
            self.log.say(problem);
        }
    }

    fn json(&self, path: &AssetPath) -> Result<Arc<Value>, Problem> {
        self.make(path)?;
        self.ask(|loader| loader.json(path))
    }

    fn bytes(&self, path: &AssetPath) -> Result<Arc<Vec<u8>>, Problem> {
        self.ask(|loader| loader.bytes(path))
    }

    fn image(&self, reference: &str) -> Result<Arc<Image>, Problem> {
        Reference::parse(reference).iter().try_for_each(|reference| self.make(&reference.path))?;
        self.ask(|loader| loader.image(reference))
    }

    fn process(&self, image: Image, directives: &str) -> Result<Image, Problem> {
        self.ask(|loader| loader.process(image, directives))
    }

    fn frames(&self, image: &AssetPath) -> Result<Option<Value>, Problem> {
        self.ask(|loader| loader.frames(image))
    }

    fn module(&self, path: &str, _: SourceId) -> Result<Script, Problem> {
        let own = self.subject()?;
        self.ask(|loader| loader.module(path, own))
    }

    fn apply(&self, dialect: Dialect, base: Value, patch: Value, _: SourceId) -> Result<Value, Problem> {
        let own = self.subject()?;
        self.ask(|loader| loader.apply(dialect, base, patch, own))
    }

    fn saved_settings(&self) -> Option<Value> {
        self.lineup.saved_settings().cloned()
    }

    fn exists(&self, path: &str) -> bool {
        self.look(|loader| loader.exists(path))
    }

    fn list(&self, wanted: &PathPattern) -> Vec<AssetPath> {
        self.look(|loader| loader.list(wanted))
    }

    fn origin(&self, path: &str) -> Option<String> {
        self.look(|loader| loader.origin(path))
    }

    fn patches(&self, path: &str) -> Option<Vec<(Option<String>, AssetPath)>> {
        self.look(|loader| loader.patches(path))
    }

    fn sources(&self, which: SourceList) -> Vec<String> {
        self.look(|loader| loader.sources(which))
    }

    fn source_files(&self, source: &str) -> Option<Vec<AssetPath>> {
        self.look(|loader| loader.source_files(source))
    }

    fn source_metadata(&self, source: &str, from_load_script: bool) -> Option<Value> {
        self.look(|loader| loader.source_metadata(source, from_load_script))
    }

    fn add(&self, _: AssetPath, _: Content) -> Result<(), Problem> {
        Err(read_only())
    }

    fn patch(&self, _: &str, _: &str, _: bool) -> Result<bool, Problem> {
        Err(read_only())
    }

    fn erase(&self, _: &str) -> Result<bool, Problem> {
        Err(read_only())
    }

    fn held_bytes(&self) -> usize {
        self.setup.borrow().given.bytes
    }
}

fn read_only() -> Problem {
    Problem::error(code::SCRIPT_ERROR, "a test cannot add, patch or erase assets").with_hint("use `given`")
}
