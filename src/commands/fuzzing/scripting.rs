//! The targets for scripts, and for the libraries that they call.

use std::sync::LazyLock;
use std::time::Duration;

use super::{show, text_and_cursor};
use crate::base::cancel::Cancel;
use crate::base::problem::Problem;
use crate::base::project::Project;
use crate::base::rules::Engine;
use crate::base::text::Origin;
use crate::load::assets::{Scrutiny, Settings, World};
use crate::load::order::Lineup;
use crate::script::{Script, ScriptSet, Vetter, hint_for_error, required_paths, string_around};

const SCRIPTED: [Engine; 2] = [Engine::XStarbound, Engine::OpenStarbound];

/// Runs after `choice` and `data` are set. It raises an error only if a law is broken.
const LIBRARY_LAWS: &str = r#"
if choice % 2 == 0 then
  local most = choice * 8
  local text, details = crypto.decompress(data, most)
  assert(#text <= most and details.compressed_size <= #data)
  return
end
local function number(text)
  local is_spelled, spelled = pcall(bigint.new, text)
  return is_spelled and spelled or bigint.import(text)
end
local a, b = number(data:sub(1, choice // 2)), number(data:sub(choice // 2 + 1))
local quotient, remainder = bigint.div(a, b)
assert(b == bigint.new(0) or quotient * b + remainder == a)
assert(a + b - b == a and bigint.new(tostring(a)) == a and bigint.import(bigint.export(a)) == bigint.abs(a))
for name in ("pow gcd isprobableprime export"):gmatch("%S+") do
  pcall(bigint[name], a, b)
  pcall(bigint[name], a, choice % 5 - 1)
end
"#;

thread_local! {
    static VETTERS: [(Engine, Vetter); 2] = SCRIPTED.map(|engine| {
        (engine, Vetter::new(&tight_limits(), engine.rules(), &Cancel::default()).expect("enough memory"))
    });
}

/// A script, which each interpreter compiles and audits. Gives the engines that accept it.
pub fn compilers(bytes: &[u8]) -> Vec<Engine> {
    VETTERS.with(|vetters| {
        for (_, vetter) in vetters {
            let set = |is_patch| ScriptSet { is_patch, scripts: vec![script(bytes)], module: Box::new(|_| None) };
            for audit in vetter.audit(&[set(true), set(false)]).into_iter().flatten() {
                assert!(audit.problems.iter().all(|problem| !problem.is_error()));
            }
        }
        let accepting = vetters.iter().filter(|(_, vetter)| vetter.vet(script(bytes)).is_empty());
        accepting.map(|(engine, _)| *engine).collect()
    })
}

/// A script, which each engine that accepts it runs in a new state.
pub fn scripts(bytes: &[u8]) {
    for engine in compilers(bytes) {
        drop(run(&loaded(Project { engine: Some(engine), ..tight_limits() }), bytes));
    }
}

/// A line for an interpreter's message, then a script with `|` for a cursor. All that is found lies in the script.
pub fn scanning(bytes: &[u8]) {
    let whole = String::from_utf8_lossy(bytes);
    let (message, marked) = whole.split_once('\n').unwrap_or(("", &whole));
    let (text, at) = text_and_cursor(marked);
    for (path, location) in required_paths(&script(text.as_bytes())) {
        assert!(location.text().contains(&path));
    }
    if let Some(inside) = string_around(&text, at) {
        assert!(inside.start <= at && at <= inside.end && text.get(inside).is_some());
    }
    for engine in SCRIPTED {
        hint_for_error(message, &text, engine.rules());
    }
    // Compiling is slow, and only looks for lookalikes in such text.
    if !text.is_ascii() {
        VETTERS.with(|[_, (_, vetter)]| vetter.vet(script(text.as_bytes())).iter().for_each(show));
    }
}

/// An even byte for `crypto.decompress` or an odd one for `bigint`, then their input.
pub fn pluto(bytes: &[u8]) {
    static WORLD: LazyLock<World> = LazyLock::new(|| loaded(Project::default()));
    // Longer numbers are slow, and in the end refused.
    let Some((choice, data)) = bytes.split_first().filter(|(_, data)| data.len() <= 512) else { return };
    let escaped: String = data.iter().map(|byte| format!("\\{byte}")).collect();
    let code = format!("local choice, data = {choice}, '{escaped}' {LIBRARY_LAWS}");
    run(&WORLD, code.as_bytes()).expect("the laws hold");
}

/// A load with no assets. Functions such as `bigint.new` refuse to be called without one.
fn loaded(project: Project) -> World {
    let lineup = Lineup::empty(&project).into();
    World::load(Settings::new(project, Scrutiny::Results), lineup, &mut Vec::new()).expect("nothing to fail")
}

fn run(world: &World, code: &[u8]) -> Result<(), Problem> {
    world.on_lua_thread(|loader| {
        let (vm, entries) = loader.open_last_script().expect("enough memory");
        vm.enter(&entries, script(code)).map(drop)
    })
}

fn script(bytes: &[u8]) -> Script {
    Script { origin: Origin::file("s.lua"), bytes: bytes.to_vec() }
}

fn tight_limits() -> Project {
    Project { script_timeout: Duration::from_millis(50), script_memory: 16 << 20, ..Project::default() }
}
