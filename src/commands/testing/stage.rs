//! The assets as one test sees them: the mod, loaded over the files that the test invents.

use std::cell::RefCell;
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
    given: RefCell<Given>,
    /// Made at first need, and dropped by `given`.
    world: RefCell<Option<Result<Rc<World>, Problem>>>,
    /// What this load has reported since the last `expect`. A test may load before it has given all that the mod needs,
    /// to make a picture for one, so `given` forgets these.
    pending: RefCell<Vec<Problem>>,
    log: Log,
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
            given: RefCell::default(),
            world: RefCell::default(),
            pending: RefCell::default(),
            log: Log::default(),
        }
    }

    /// The mod under test, whose place depends on the mods that have been given.
    fn subject(&self) -> Result<SourceId, Problem> {
        let world = self.world()?;
        let lineup = &world.catalog().lineup;
        Ok(lineup.ids().find(|id| lineup[*id].source.owner() == self.owner).unwrap_or_default().into())
    }

    /// Makes every given asset, even one that the test never read, and gives all the problems.
    pub(super) fn finish(&self) -> Vec<Problem> {
        let given = self.given.borrow().paths();
        let made = self.world().and_then(|_| given.iter().try_for_each(|path| self.make(path)));
        let mut problems = self.log.take();
        problems.extend(self.pending.take().into_iter().chain(made.err()));
        problems
    }

    fn world(&self) -> Result<Rc<World>, Problem> {
        self.world.borrow_mut().get_or_insert_with(|| self.load()).clone()
    }

    fn load(&self) -> Result<Rc<World>, Problem> {
        let lineup = self.given.borrow().lineup(&self.lineup, self.subject)?;
        let mut found = Vec::new();
        let world = World::load(self.settings.clone(), Arc::new(lineup), &mut found);
        self.note(found);
        world.map(Rc::new)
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
        let (answer, mut logged) = self.world()?.on_lua_thread(|loader| Ok((question(loader), loader.take_log())))?;
        logged.retain(|problem| !answer.as_ref().is_err_and(|error| error.message == problem.message));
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
        self.given.borrow_mut().add(whose, files, &self.lineup[self.subject].source)?;
        self.world.take();
        self.pending.take();
        Ok(())
    }

    fn expect(&self, actual: &Datum, expected: &Datum, how: &Expectation) -> Result<(), Problem> {
        self.log.extend(self.pending.take());
        compare(actual, expected, how).map_err(|failure| {
            match self.given.borrow().outranked_by(&self.lineup[self.subject].source).filter(|_| failure.hint.is_none())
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
        self.given.borrow().bytes
    }
}

fn read_only() -> Problem {
    Problem::error(code::SCRIPT_ERROR, "a test cannot add, patch or erase assets").with_hint("use `given`")
}
