//! The released public API. A program that names any of it must go on compiling, so only add to this file.

use std::borrow::Cow;
use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::{Deref, Range};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use camino::{Utf8Path, Utf8PathBuf};
use patchbound::inspect::{
    Blame, Change, Conflict, ConflictKind, Conflicts, Credit, Excuse, Explanation, LoadOrder, Operation, Outcome,
    Picture, Place, Placement, Report, ScriptLine, Side, Step,
};
use patchbound::{
    Answer, ApplyOptions, BuildOptions, CheckOptions, Checked, Details, Diagnostic, Dialect, DiffOptions, Difference,
    Engine, Excerpt, ExportOptions, Exported, Progress, Project, Rebuilder, Severity, Summary, printable,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

/// Compiles only if each struct has these public fields, of these types.
macro_rules! fields {
    ($($owner:ty { $($field:ident: $kind:ty),+ })+) => {
        $($(const _: fn(&$owner) -> &$kind = |owner| &owner.$field;)+)+
    };
}

/// Compiles only if each type meets the bounds.
macro_rules! bounds {
    ($($kind:ty),+ : $($bounds:tt)+) => {
        const _: () = {
            const fn meets<T: $($bounds)+>() {}
            $(meets::<$kind>();)+
        };
    };
}

fields! {
    Project {
        sources: Vec<Utf8PathBuf>, mods: Vec<Utf8PathBuf>, game: Option<Utf8PathBuf>, engine: Option<Engine>,
        strict: bool, assume: Vec<String>, follow_links: bool, jobs: Option<usize>, seed: Option<u64>,
        epoch: Option<i64>, script_timeout: Duration, script_memory: usize
    }
    Answer<u8> { result: Result<u8, Diagnostic>, diagnostics: Vec<Diagnostic> }
    Details {
        severity: Severity, code: String, message: String, source: Option<String>, file: Option<String>,
        line: Option<usize>, column: Option<usize>, asset: Option<String>, hint: Option<String>, notes: Vec<String>,
        excerpt: Option<Excerpt>, label: Option<String>
    }
    Excerpt { text: String, marked: Range<usize> }
    BuildOptions {
        output: Utf8PathBuf, changed_only: bool, include: Vec<String>, exclude: Vec<String>, progress: Arc<Progress>
    }
    Summary {
        engine: Engine, sources: usize, assets: usize, changed: usize, unmatched_patches: usize, written: Vec<String>,
        removed: Vec<String>
    }
    CheckOptions { only: Vec<String>, progress: Arc<Progress> }
    Checked { engine: Engine, sources: usize, assets: usize, changed: usize, unmatched_patches: usize }
    ApplyOptions {
        base: Utf8PathBuf, patches: Vec<Utf8PathBuf>, dialect: Option<Dialect>, mod_root: Option<Utf8PathBuf>,
        game_root: Option<Utf8PathBuf>, addons: Vec<String>
    }
    DiffOptions { old: Utf8PathBuf, new: Utf8PathBuf, output: Option<Utf8PathBuf>, guard: bool }
    ExportOptions { output: Utf8PathBuf, target: Option<Engine>, only: Vec<String>, name: Option<String> }
    Exported { target: Engine, mods: usize, files: usize, frozen: Vec<String> }
    Difference { engine: Engine, patch: Option<String>, changes: usize, patched: usize, copied: usize }
    Explanation {
        asset: String, supplier: Option<Place>, replaced: Vec<Place>, dropped: Vec<Place>, picture: Option<Picture>,
        steps: Vec<Step>, failed: bool
    }
    Step {
        number: usize, place: Place, language: String, outcome: Outcome, operations: Vec<Operation>,
        picture: Option<Picture>
    }
    Operation {
        op: String, path: String, file: Option<String>, line: Option<usize>, outcome: Outcome, changes: Vec<Change>
    }
    Change { pointer: String, old: Option<Value>, new: Option<Value> }
    Picture { width: u32, height: u32, changed: u64 }
    Place { source: String, file: String, line: Option<usize>, added_by: Option<ScriptLine> }
    ScriptLine { file: String, line: usize }
    Blame { asset: String, value: Value, values: Vec<Credit> }
    Credit { pointer: String, value: Option<Value>, place: Place }
    Conflicts { engine: Engine, conflicts: Vec<Conflict> }
    Conflict {
        asset: String, pointer: Option<String>, kind: ConflictKind, message: String, earlier: Side, later: Side,
        excuse: Option<Excuse>, order_may_differ: bool
    }
    Side { place: Place, value: Option<Value> }
    LoadOrder { engine: Engine, sources: Vec<Placement> }
    Placement { source: String, name: Option<String>, path: String, priority: f32, reason: String, files: usize }
    Report { html: String, engine: Engine, assets: usize, conflicts: usize }
}

bounds!(
    Project, Answer<Summary>, Progress, Rebuilder, Diagnostic, BuildOptions, CheckOptions, Checked, ApplyOptions,
    DiffOptions, Difference, Explanation, Blame, Conflicts, LoadOrder, Report, Engine, Dialect
    : Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static
);
bounds!(BuildOptions, CheckOptions, ApplyOptions, DiffOptions, Report: Clone);
bounds!(Project, Summary, Checked, Difference, Outcome, Place, ScriptLine: Clone + Eq);
bounds!(Project, Progress, Rebuilder, CheckOptions: Default);
bounds!(Diagnostic, Details, Excerpt, Severity: Clone + Eq + Hash + Serialize + DeserializeOwned);
bounds!(Diagnostic: Error + Deref<Target = Details>);
bounds!(Severity: Copy + Ord + Display);
bounds!(Engine, Dialect: Copy + Eq + Hash + Display + FromStr<Err = Diagnostic>);
bounds!(ConflictKind, Excuse: Copy + Eq + Serialize);
bounds!(
    Engine, Explanation, Step, Operation, Outcome, Change, Picture, Place, ScriptLine, Blame, Credit, Conflicts, Conflict,
    Side, LoadOrder, Placement
    : Clone + Serialize
);

type Bytes = Answer<Option<Vec<u8>>>;
type Explained = Answer<Option<Explanation>>;
type Changed<'a> = Option<&'a [PathBuf]>;

const _: fn(Vec<String>) -> Project = Project::new;
const _: fn(&Project) -> Vec<Utf8PathBuf> = Project::folders;
const _: fn(&Project, &BuildOptions) -> Answer<Summary> = Project::build;
const _: fn(&Project, &CheckOptions) -> Answer<Checked> = Project::check;
const _: fn(&Project, &str) -> Bytes = Project::get;
const _: fn(&Project, &str, Option<&str>) -> Explained = Project::explain;
const _: fn(&Project, &str) -> Answer<Option<Blame>> = Project::blame;
const _: fn(&Project) -> Answer<Conflicts> = Project::conflicts;
const _: fn(&Project) -> Answer<LoadOrder> = Project::order;
const _: fn(&Project, &[String]) -> Answer<Report> = Project::report;
const _: fn(&Project, &ApplyOptions) -> Bytes = Project::apply;
const _: fn(&Project, &DiffOptions) -> Answer<Difference> = Project::diff;
const _: fn(&Project, &Utf8Path) -> Answer<Summary> = Project::pack;
const _: fn(&Project, &Utf8Path) -> Answer<Summary> = Project::unpack;
const _: fn(&mut Rebuilder, &Project, &BuildOptions, Changed<'_>) -> Answer<Summary> = Rebuilder::build;
const _: fn(String) -> BuildOptions = BuildOptions::new;
const _: fn(String, Vec<String>) -> ApplyOptions = ApplyOptions::new;
const _: fn(&Project, &ExportOptions) -> Answer<Exported> = Project::export;
const _: fn(String) -> ExportOptions = ExportOptions::new;
const _: fn(String, String) -> DiffOptions = DiffOptions::new;
const _: fn(&Answer<u8>) -> bool = Answer::has_errors;
const _: fn(&Progress) -> (usize, usize) = Progress::get;
const _: fn(&Diagnostic) -> bool = Diagnostic::is_error;
const _: fn(&str) -> Cow<'_, str> = printable;

#[test]
fn variants_keep_their_names() {
    let engines = [Engine::XStarbound, Engine::OpenStarbound, Engine::Vanilla, Engine::Documented, Engine::CrossCode];
    assert_eq!(json!(engines), json!(["xstarbound", "openstarbound", "vanilla", "documented", "crosscode"]));
    let dialects = [Dialect::Starbound, Dialect::Addon, Dialect::CrossCode, Dialect::Nymph];
    assert_eq!(dialects.map(|dialect| dialect.to_string()), ["starbound", "addon", "crosscode", "nymph"]);
    assert_eq!(json!([Severity::Note, Severity::Warning, Severity::Error]), json!(["note", "warning", "error"]));
    assert_eq!(json!([Excuse::Appends, Excuse::Equal, Excuse::BuildsOn]), json!(["appends", "equal", "builds-on"]));
    use ConflictKind::{Appended, Overwritten, Removed, Replaced, Shifted};
    assert_eq!(
        json!([Overwritten, Removed, Shifted, Replaced, Appended]),
        json!(["overwritten", "removed", "shifted", "replaced", "appended"])
    );
    assert_eq!(
        json!([Outcome::Applied, Outcome::Skipped("a".into()), Outcome::Failed("b".into())]),
        json!([{"outcome": "applied"}, {"outcome": "skipped", "reason": "a"}, {"outcome": "failed", "reason": "b"}])
    );
}

#[test]
fn a_stored_diagnostic_can_be_read() {
    let stored = json!({
        "severity": "error", "code": "json-syntax", "message": "m", "source": null, "file": "f", "line": 1, "column": 2,
        "asset": null, "hint": null, "notes": [], "excerpt": {"text": "{x", "marked": {"start": 1, "end": 2}}, "label": null
    });
    let diagnostic: Diagnostic = serde_json::from_value(stored).unwrap();
    assert_eq!(diagnostic.to_string(), "error[json-syntax]: m (f:1:2)");
}

#[test]
fn every_code_is_still_known() {
    let known: String = patchbound::internal::code_pages().into_iter().map(|(_, page)| page).collect();
    let lost: Vec<_> = include_str!("../data/released-codes.txt")
        .lines()
        .filter(|code| !known.contains(&format!("`{code}`")))
        .collect();
    assert_eq!(lost, [""; 0]);
}
