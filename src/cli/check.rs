//! `patchbound check`.

use std::collections::BTreeSet;
use std::time::Instant;

use anyhow::Result;
use camino::Utf8PathBuf;
use clap::Args;
use patchbound::internal::{Config, Mended, Workspace, count};
use patchbound::{CheckOptions, Checked, Engine};
use serde_json::json;

use super::gate::Gate;
use super::options::{SourceArgs, path};
use super::print::{Printer, Tally, engines_in_words};
use super::{Invocation, Status, interrupt, profile, watch};

const EXAMPLES: &str = "\
Examples:
  patchbound check --game auto
  patchbound check my-mod
  patchbound check my-mod --engine xstarbound --engine openstarbound
  patchbound check my-mod --fix --diff
  patchbound check --game ~/Starbound my-mod --only my-mod --watch
  patchbound check --game auto --since old/their-mod.pak
  patchbound check . --deny-warnings --message-format github";

/// Say whether the game will start, and report every problem
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Check {
    /// Report only on this source, given by path, name or friendly name; the others still load (repeatable)
    #[arg(long, value_name = "SOURCE")]
    only: Vec<String>,
    #[command(flatten)]
    gate: Gate,
    /// Also report the other mods' patches that mean something else since this earlier version of a source (repeatable)
    #[arg(long, value_name = "OLD", value_parser = path, conflicts_with_all = ["fix", "diff"])]
    since: Vec<Utf8PathBuf>,
    /// Also print which mods and script lines the load's time goes to
    #[arg(long, conflicts_with_all = ["watch", "diff"])]
    profile: bool,
    /// First make the fixes that have only one meaning, in the folders named as SOURCE or by --only
    #[arg(long, conflicts_with = "watch")]
    fix: bool,
    /// Show what --fix would change, and write nothing
    #[arg(long, conflicts_with = "watch")]
    diff: bool,
    /// Keep running, and check again whenever a source changes
    #[arg(short, long)]
    watch: bool,
    #[command(flatten)]
    sources: SourceArgs,
}

impl Check {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let printer = &invocation.printer;
        if self.watch {
            watch::run(printer, || self.config(invocation), |config, workspace| self.check(config, printer, workspace))
        } else {
            let config = self.config(invocation)?;
            let fixing = if self.fix || self.diff { self.fix(invocation, &config)? } else { Status::Clean };
            let status = self.check(&config, printer, &mut config.project.open())?;
            if self.profile {
                profile::run(invocation, &config.project, &self.only)?;
            }
            Ok(status.max(fixing))
        }
    }

    fn options(&self) -> CheckOptions {
        let mut options = CheckOptions::default();
        options.only.clone_from(&self.only);
        options.since.clone_from(&self.since);
        options
    }

    /// Makes or shows the safe fixes. What they leave is for the check that follows.
    fn fix(&self, invocation: &Invocation, config: &Config) -> Result<Status> {
        // A command that is going to be refused must not write first.
        self.gate.baseline()?;
        let (printer, project) = (&invocation.printer, &config.project);
        let fixes = printer
            .with_bar("Trying the fixes", project.progress(), || project.plan_fixes(&self.options(), &config.allow));
        let mut skipped = fixes.skipped.clone();
        if self.diff {
            invocation.emitter.bytes(fixes.files.iter().map(Mended::diff).collect::<String>().as_bytes(), None)?;
        } else {
            match interrupt::deferred(|cancel| fixes.write(cancel)) {
                Ok(()) => fixes.files.iter().for_each(|mended| announce(printer, mended)),
                Err(error) => skipped.push(error),
            }
        }
        Ok(printer.report(&skipped, &config.allow).status())
    }

    fn config(&self, invocation: &Invocation) -> Result<Config> {
        let mut config = invocation.load_allowing(&self.sources, &self.gate.allow)?;
        // A check writes nothing, so it has no output to watch.
        config.output = None;
        Ok(config)
    }

    fn check(&self, config: &Config, printer: &Printer, workspace: &mut Workspace) -> Result<Status> {
        let options = self.options();
        let start = Instant::now();
        let (answer, hidden) =
            self.gate.run(|| printer.with_bar("Checking", &options.progress, || workspace.check(&options)))?;
        let seconds = start.elapsed().as_secs_f64();
        let shown = answer.diagnostics.iter().filter(|one| !one.is_allowed_by(&config.allow));
        let fixable = answer.result.as_ref().map_or(0, |checked| shown.filter_map(|one| checked.safe_fix(one)).count());
        let (checked, tally) = self.gate.report(&printer.terse_if_quiet(), (answer, hidden), &config.allow)?;
        let tally = Tally { fatal: checked.fatal, ..tally };
        if fixable > 0 && (!self.fix || self.diff) {
            let text = format!("{} with `check --fix`; add `--diff` to see how", count(fixable, "problem"));
            printer.status("Fixable", &text, json!({ "problems": fixable }));
        }
        let verdict = || {
            printer.with_bar("Trying without some mods", workspace.project().progress(), || workspace.verdict(&checked))
        };
        printer.ending(
            || summarise(printer, &checked, &config.project.more_engines, fixable, seconds, tally),
            || verdict().iter().for_each(|verdict| printer.verdict(verdict)),
        );
        Ok(if checked.refusal.is_some() { Status::CouldNotRun } else { self.gate.status(tally) })
    }
}

fn announce(printer: &Printer, mended: &Mended) {
    let codes: BTreeSet<_> = mended.problems.iter().map(|problem| problem.code.as_str()).collect();
    let name = mended.renamed_to.as_ref().map(|name| format!(", now {name}")).unwrap_or_default();
    let what = format!("{} ({})", count(mended.problems.len(), "problem"), Vec::from_iter(codes).join(", "));
    let facts = json!({ "file": mended.file, "renamed_to": mended.renamed_to, "problems": mended.problems.len() });
    printer.status("Fixed", &format!("{what} in {}{name}", mended.file), facts);
}

fn summarise(
    printer: &Printer,
    checked: &Checked,
    more_engines: &[Engine],
    fixable: usize,
    seconds: f64,
    tally: Tally,
) {
    let engines = [&[checked.engine], more_engines].concat();
    let mut text = format!(
        "{} from {} for {}: {} changed",
        count(checked.assets, "asset"),
        count(checked.sources, "source"),
        engines_in_words(&engines),
        checked.changed,
    );
    if checked.unmatched_patches > 0 {
        text += &format!(", {} found no target", count(checked.unmatched_patches, "patch"));
    }
    text += &tally.hidden_in_words();
    let facts = json!({
        "engine": checked.engine,
        "engines": engines,
        "sources": checked.sources,
        "assets": checked.assets,
        "changed": checked.changed,
        "unmatched_patches": checked.unmatched_patches,
        "fatal": checked.fatal,
        "has_game": checked.has_game,
        "undescribed": checked.undescribed,
        "hidden": tally.hidden,
        "fixable": fixable,
        "seconds": seconds,
    });
    printer.conclusion("Checked", &format!("{text}; {}{}", tally.in_words(), gaps(checked)), tally, facts);
}

/// What the verdict does not rest on. It names the commonest kinds of unchecked files.
fn gaps(checked: &Checked) -> String {
    const NAMED: usize = 3;
    let mut gaps = Vec::new();
    if !checked.has_game {
        gaps.push("missing names and files, since the game is absent".to_owned());
    }
    let mut kinds: Vec<_> = checked.undescribed.iter().collect();
    kinds.sort_by_key(|(_, files)| std::cmp::Reverse(**files));
    let mut names: Vec<_> = kinds.iter().take(NAMED).map(|(extension, _)| format!(".{extension}")).collect();
    names.extend((kinds.len() > NAMED).then(|| "...".to_owned()));
    if !names.is_empty() {
        gaps.push(format!("the keys of {} ({})", count(checked.undescribed.values().sum(), "file"), names.join(", ")));
    }
    if gaps.is_empty() { String::new() } else { format!(". Not checked: {}", gaps.join("; ")) }
}
