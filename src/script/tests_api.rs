//! A mod's test file, and the functions that it has.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use mlua::{Function, Table, Value};

use super::api::{self, assets::content_of};
use super::call::{BOTH, Binding, Call, CallScope, Reply, bind};
use super::remains::Commons;
use super::{Content, Datum, Script, Vm};
use crate::base::id::SourceId;
use crate::base::path::{AssetPath, Reference};
use crate::base::problem::{Location, Problem};
use crate::base::text::shorten;
use crate::formats::json::Map;

const FUNCTIONS: &[Binding] = &[
    ("test", BOTH, test),
    ("given", BOTH, |call| give(call, 0, TestFiles::Game)),
    ("given_own", BOTH, |call| give(call, 0, TestFiles::Own)),
    ("given_mod", BOTH, given_mod),
    ("expect", BOTH, expect),
];

/// Whose files a test invents.
pub(crate) enum TestFiles {
    Game,
    /// Those of the mod under test.
    Own,
    /// Those of a new mod with this metadata.
    Mod(Map),
}

/// How to compare.
#[derive(Default)]
pub(crate) struct Expectation {
    pub(crate) tolerance: f64,
    pub(crate) label: Option<String>,
}

/// What a test asks for beyond the assets.
pub(crate) trait TestHost {
    fn give(&self, whose: TestFiles, files: Vec<(AssetPath, Content)>) -> Result<(), Problem>;
    fn expect(&self, actual: &Datum, expected: &Datum, how: &Expectation) -> Result<(), Problem>;
}

pub(crate) struct Test {
    pub(crate) name: String,
    pub(crate) location: Location,
    body: Function,
}

/// What the functions share. Lua keeps it as application data.
struct Register {
    host: Rc<dyn TestHost>,
    tests: RefCell<Vec<Test>>,
    /// The file's top level has ended.
    is_closed: Cell<bool>,
    /// The file's globals, and what they led to before it ran.
    context: OnceCell<(Table, Commons)>,
}

impl Vm {
    /// Runs the top level of a test file, and gives the tests that it declares.
    pub(crate) fn declare_tests(
        &self,
        source: SourceId,
        script: Script,
        host: Rc<dyn TestHost>,
    ) -> Result<Vec<Test>, Problem> {
        let (tests, is_closed, context) = Default::default();
        let register = Rc::new(Register { host, tests, is_closed, context });
        self.lua.set_app_data(Rc::clone(&register));
        self.guarded(&script.origin.clone(), || {
            let globals = self.checked(self.test_globals(source))?;
            self.note_as_new();
            if let Some(fresh) = self.reach_of(&globals, None) {
                register.context.get_or_init(|| (globals.clone(), fresh));
            }
            self.call(&self.compile(script, &globals)?, ())
        })?;
        register.is_closed.set(true);
        Ok(register.tests.take())
    }

    fn test_globals(&self, source: SourceId) -> mlua::Result<Table> {
        let globals = self.sandbox.context(&self.lua, &self.state, source, None)?;
        let anywhere = CallScope::default();
        bind(&self.lua, &self.state, &anywhere, (&globals, ""), FUNCTIONS)?;
        bind(&self.lua, &self.state, &anywhere, (&globals.raw_get("assets")?, "assets."), api::image::FOR_TESTS)?;
        Ok(globals)
    }

    /// Also says whether the interpreter is surely as the test found it, so that it can serve another.
    pub(crate) fn run_test(&self, test: &Test) -> (Result<(), Problem>, bool) {
        let register = self.lua.app_data_ref::<Rc<Register>>().map(|register| Rc::clone(&register));
        let state = || {
            let (globals, fresh) = register.as_ref()?.context.get()?;
            let reach = self.reach_of(globals, Some(&test.body))?;
            reach.is_as_clear_as(*fresh).then(|| (reach, self.marks()))
        };
        let before = state();
        let ending = self.guarded(test.location.origin(), || self.call(&test.body, ()).map(drop));
        let has_met_limit = ending.as_ref().is_err_and(Problem::is_transient);
        let is_untouched = before.is_some() && !has_met_limit && !self.take_volatile() && state() == before;
        (ending, is_untouched)
    }
}

fn register(call: &Call<'_>) -> Reply<Rc<Register>> {
    let register = call.lua.app_data_ref::<Rc<Register>>().map(|register| Rc::clone(&register));
    register.map_or_else(|| call.refuse("belongs in a test file"), Ok)
}

fn test(call: &Call<'_>) -> Reply {
    let name = call.text(0)?;
    let Value::Function(body) = call.argument(1).clone() else { return call.mismatch(1, "a function") };
    let register = register(call)?;
    let Some(line) = call.state.line(call.lua).filter(|_| !register.is_closed.get()) else {
        return call.refuse("belongs at the top level of the file, not inside another test");
    };
    register.tests.borrow_mut().push(Test { name, location: line.location(), body });
    Ok(Value::Nil)
}

/// Invents the files in the table at argument `index`.
fn give(call: &Call<'_>, index: usize, whose: TestFiles) -> Reply {
    let register = register(call)?;
    let mut files = Vec::new();
    let mut charges = Vec::new();
    for entry in call.table(index)?.pairs::<Value, Value>() {
        let (path, content) = entry?;
        let Some(path) = path.as_string() else {
            return call.refuse("needs asset paths as keys, as in `{ [\"/a.config\"] = { price = 4 } }`");
        };
        let content = content_of(call, &content)?;
        charges.push(call.charge(content.size())?);
        files.push((Reference::plain(&path.to_str()?)?, content));
    }
    register.host.give(whose, files)?;
    Ok(Value::Nil)
}

fn given_mod(call: &Call<'_>) -> Reply {
    let serde_json::Value::Object(metadata) = call.json(0)? else {
        return call.mismatch(0, "metadata such as `{ name = \"farming\" }`");
    };
    if !call.argument(1).is_nil() {
        return give(call, 1, TestFiles::Mod(metadata));
    }
    register(call)?.host.give(TestFiles::Mod(metadata), Vec::new())?;
    call.charge(0).map(|_| Value::Nil)
}

/// Argument 2. A whole number is none of it, since the further results of `find` or `gsub` may land there.
fn expectation(call: &Call<'_>) -> Reply<Expectation> {
    let mut how = Expectation::default();
    match call.argument(2) {
        Value::String(label) => how.label = Some(label.to_string_lossy()),
        Value::Number(tolerance) => how.tolerance = *tolerance,
        Value::Table(table) => {
            for entry in table.pairs::<Value, Value>() {
                let (key, value) = entry?;
                let key = key.as_string().map(|key| key.to_string_lossy()).unwrap_or_default();
                match (key.as_str(), call.as_number(&value), value.as_string()) {
                    ("tolerance", Some(tolerance @ 0.0..), _) => how.tolerance = tolerance,
                    ("label", _, Some(label)) => how.label = Some(label.to_string_lossy()),
                    _ => {
                        let options = "a `tolerance` from 0 and a text as `label`";
                        return call.refuse(format_args!("takes {options}, and not this `{}`", shorten(&key, 40)));
                    }
                }
            }
        }
        _ => {}
    }
    Ok(how)
}

fn expect(call: &Call<'_>) -> Reply {
    if call.arguments.len() < 2 {
        return call.refuse("needs two arguments: the value, and what it should be");
    }
    let actual = Datum::of(call.lua, call.argument(0))?;
    let expected = Datum::of(call.lua, call.argument(1))?;
    register(call)?.host.expect(&actual, &expected, &expectation(call)?)?;
    Ok(Value::Nil)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::cancel::Cancel;
    use crate::base::project::Project;
    use crate::base::rules::Engine;
    use crate::base::text::Origin;

    struct Lenient;

    impl TestHost for Lenient {
        fn give(&self, _: TestFiles, _: Vec<(AssetPath, Content)>) -> Result<(), Problem> {
            Ok(())
        }

        fn expect(&self, _: &Datum, _: &Datum, _: &Expectation) -> Result<(), Problem> {
            Ok(())
        }
    }

    #[test]
    fn only_a_test_that_changes_what_others_see_spends_the_interpreter() {
        let text = "local prices = {5}
            test('reads', function() local copy = {prices[1]} expect(copy, prices) end)
            test('fails', function() error('no') end)
            test('writes', function() prices[1] = 6 end)";
        for engine in [Engine::XStarbound, Engine::OpenStarbound] {
            let vm = Vm::new(&Project::default(), engine.rules(), None, &Cancel::default()).unwrap();
            let script = Script { origin: Origin::file("t.lua"), bytes: text.into() };
            let tests = vm.declare_tests(SourceId::default(), script, Rc::new(Lenient)).unwrap();
            assert!(vm.is_as_new() && !vm.take_volatile());
            let endings = tests.iter().map(|test| vm.run_test(test)).map(|(ending, is_kept)| (ending.is_ok(), is_kept));
            assert_eq!(Vec::from_iter(endings), [(true, true), (false, true), (true, false)]);
        }
    }
}
