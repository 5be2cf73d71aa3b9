//! A mod's test file, and the functions that it has: `test`, `given` and `expect`.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use mlua::{Function, Table, Value};

use super::api::{self, assets::content_of};
use super::call::{BOTH, Binding, Call, CallScope, Reply, bind};
use super::{Content, Datum, Script, Vm};
use crate::base::id::SourceId;
use crate::base::path::{AssetPath, Reference};
use crate::base::problem::{Location, Problem};

const FUNCTIONS: &[Binding] = &[("test", BOTH, test), ("given", BOTH, given), ("expect", BOTH, expect)];

/// What a test asks for beyond the assets.
pub(crate) trait TestHost {
    fn give(&self, path: AssetPath, content: Content) -> Result<(), Problem>;
    fn expect(&self, actual: &Datum, expected: &Datum) -> Result<(), Problem>;
}

pub(crate) struct Test {
    pub(crate) name: String,
    pub(crate) location: Location,
    body: Function,
}

/// What the three functions share. Lua keeps it as application data.
struct Register {
    host: Rc<dyn TestHost>,
    tests: RefCell<Vec<Test>>,
    /// The file's top level has ended.
    is_closed: Cell<bool>,
}

impl Vm {
    /// Runs the top level of a test file, and gives the tests that it declares.
    pub(crate) fn declare_tests(
        &self,
        source: SourceId,
        script: Script,
        host: Rc<dyn TestHost>,
    ) -> Result<Vec<Test>, Problem> {
        let register = Rc::new(Register { host, tests: RefCell::default(), is_closed: Cell::new(false) });
        self.lua.set_app_data(Rc::clone(&register));
        self.guarded(&script.origin.clone(), || {
            let globals = self.checked(self.test_globals(source))?;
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

    pub(crate) fn run_test(&self, test: &Test) -> Result<(), Problem> {
        self.guarded(test.location.origin(), || self.call(&test.body, ()).map(drop))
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

fn given(call: &Call<'_>) -> Reply {
    let register = register(call)?;
    for entry in call.table(0)?.pairs::<Value, Value>() {
        let (path, content) = entry?;
        let Some(path) = path.as_string() else {
            return call.refuse("needs asset paths as keys, as in `given { [\"/a.config\"] = { price = 4 } }`");
        };
        register.host.give(Reference::plain(&path.to_str()?)?, content_of(call, &content)?)?;
    }
    call.charge(0).map(|_| Value::Nil)
}

fn expect(call: &Call<'_>) -> Reply {
    if call.arguments.len() < 2 {
        return call.refuse("needs two arguments: the value, and what it should be");
    }
    let actual = Datum::of(call.lua, call.argument(0))?;
    let expected = Datum::of(call.lua, call.argument(1))?;
    register(call)?.host.expect(&actual, &expected)?;
    Ok(Value::Nil)
}
