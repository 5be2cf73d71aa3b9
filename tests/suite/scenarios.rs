//! Runs every scenario in `data/scenarios` through the binary. Set `CASE` to run only those whose name holds that text.
//!
//! A scenario has `files` to lay out, and `steps`. A step may `write` more, and has the arguments to `run`, the
//! folder to run them `in`, their `stdin`, and the `status` to expect, and may
//! name what it `prints` as JSON, texts that it `says` or `omits`, texts that one error or warning `reports` or that
//! none does (`never`, `clean`), and files that then `exists`, are `absent`, or have what `holds` gives.

use std::fs;
use std::path::Path;

use crate::common::{Run, Sandbox};
use serde_json::Value;

type Verdict = Result<(), String>;

const STEP_KEYS: [&str; 14] = [
    "run", "in", "stdin", "holds", "write", "status", "prints", "says", "omits", "reports", "never", "clean", "exists",
    "absent",
];

#[test]
fn answers() {
    run_file("answers.json");
}

#[test]
fn players() {
    run_file("players.json");
}

#[test]
fn resolve() {
    run_file("resolve.json");
}

#[test]
fn changes() {
    run_file("changes.json");
}

#[test]
fn conflicts() {
    run_file("conflicts.json");
}

#[test]
fn content() {
    run_file("content.json");
}

#[test]
fn reported() {
    run_file("reported.json");
}

#[test]
fn export() {
    run_file("export.json");
}

#[test]
fn installs() {
    run_file("installs.json");
}

#[test]
fn start() {
    run_file("start.json");
}

#[test]
fn scripts() {
    run_file("scripts.json");
}

#[test]
fn safety() {
    run_file("safety.json");
}

#[test]
fn saved_files() {
    run_file("saved-files.json");
}

#[test]
fn workbench() {
    run_file("workbench.json");
}

fn run_file(name: &str) {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/scenarios").join(name);
    let mut scenarios: Vec<Value> = serde_json::from_slice(&fs::read(file).unwrap()).unwrap();
    assert!(!scenarios.is_empty());
    let only = std::env::var("CASE").unwrap_or_default();
    scenarios.retain(|scenario| scenario["name"].as_str().unwrap().contains(&only));
    let fault = |scenario: &Value| play(scenario).err().map(|fault| format!("{}: {fault}", scenario["name"]));
    let faults: Vec<_> = scenarios.iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{} of {} scenarios failed:\n{}", faults.len(), scenarios.len(), faults.join("\n"));
}

fn play(scenario: &Value) -> Verdict {
    let sandbox = Sandbox::new(&[]);
    if scenario["base"] == true {
        sandbox.copy_base();
    }
    sandbox.lay_out("", &scenario["files"]);
    let mut steps = scenario["steps"].as_array().unwrap().iter();
    steps.try_for_each(|step| take(&sandbox, step).map_err(|fault| format!("{}: {fault}", step["run"])))
}

fn take(sandbox: &Sandbox, step: &Value) -> Verdict {
    assert!(step.as_object().unwrap().keys().all(|key| STEP_KEYS.contains(&key.as_str())), "unknown key in {step}");
    sandbox.lay_out("", &step["write"]);
    let mut command = sandbox.command();
    command.current_dir(sandbox.path(step["in"].as_str().unwrap_or(".")));
    command.args(shlex::split(step["run"].as_str().unwrap()).unwrap());
    let as_json = ["reports", "never", "clean"].iter().any(|key| step.get(key).is_some());
    if as_json {
        command.args(["--message-format", "json"]);
    }
    let run = Run::fed(command, step["stdin"].as_str().unwrap_or_default());
    let output = format!("{}{}", run.stdout, run.stderr);
    let require = |holds: bool, fault: String| if holds { Ok(()) } else { Err(format!("{fault}\n{output}")) };

    let allowed = match &step["status"] {
        Value::Array(statuses) => statuses.clone(),
        status => vec![status.as_i64().unwrap_or(0).into()],
    };
    require(allowed.contains(&run.status.into()), format!("exit status {:?}", run.status))?;
    if let Some(wanted) = step.get("prints") {
        require(
            serde_json::from_str::<Value>(&run.stdout).is_ok_and(|value| value == *wanted),
            format!("not {wanted}"),
        )?;
    }
    texts(step, "says").try_for_each(|text| require(output.contains(text), format!("does not say `{text}`")))?;
    texts(step, "omits").try_for_each(|text| require(!output.contains(text), format!("says `{text}`")))?;
    texts(step, "exists").try_for_each(|path| require(sandbox.path(path).exists(), format!("{path} is missing")))?;
    texts(step, "absent").try_for_each(|path| require(!sandbox.path(path).exists(), format!("{path} exists")))?;
    for (path, wanted) in step["holds"].as_object().into_iter().flatten() {
        let wanted = wanted.as_str().map_or_else(|| wanted.to_string(), str::to_owned);
        require(sandbox.read(path) == wanted, format!("{path} holds {:?}", sandbox.read(path)))?;
    }
    if !as_json {
        return Ok(());
    }
    let is_problem = |message: &&Value| message["severity"] == "error" || message["severity"] == "warning";
    let problems: Vec<_> = run.messages().iter().filter(is_problem).map(spaced).collect();
    let is_reported = problems.iter().any(|problem| texts(step, "reports").all(|text| problem.contains(text)));
    require(step.get("reports").is_none() || is_reported, format!("nothing reports {}", step["reports"]))?;
    let is_false = |problem: &String| step["clean"] == true || texts(step, "never").any(|text| problem.contains(text));
    require(!problems.iter().any(is_false), "a false alarm".to_owned())
}

fn texts<'a>(step: &'a Value, key: &str) -> impl Iterator<Item = &'a str> + use<'a> {
    step[key].as_array().into_iter().flatten().map(|text| text.as_str().unwrap())
}

/// JSON with a space after each key, as the scenarios write it.
fn spaced(problem: &Value) -> String {
    let members = problem.as_object().unwrap().iter().map(|(key, value)| format!("\"{key}\": {value}"));
    members.collect::<Vec<_>>().join(", ")
}
