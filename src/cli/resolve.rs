//! `patchbound resolve`.

use std::collections::HashSet;
use std::io::{self, ErrorKind, IsTerminal, Write};

use anyhow::Result;
use camino::Utf8PathBuf;
use clap::Args;
use patchbound::internal::{Config, Dispute, Preference, Question, ResolveOptions, Resolved, count};
use patchbound::{Diagnostic, printable};
use serde_json::json;

use super::invocation::config_file;
use super::options::{SourceArgs, path};
use super::print::{Format, Tally};
use super::{Invocation, Status};

const EXAMPLES: &str = "\
Examples:
  patchbound resolve --game ~/Starbound -o ~/Starbound/mods/settled
  patchbound resolve base --mods mods -o mods/settled.pak --prefer cheap-lamps";

/// Write one mod that loads last and settles the conflicts of the others
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Resolve {
    /// The folder to write, or a file that ends in .pak; it may lie in a mods folder
    #[arg(short, long, value_name = "OUT", value_parser = path)]
    output: Utf8PathBuf,
    /// Where it takes a choice, this mod wins; it is kept in patchbound.toml (repeatable, and the first wins)
    #[arg(long, value_name = "MOD")]
    prefer: Vec<String>,
    #[command(flatten)]
    sources: SourceArgs,
}

impl Resolve {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        if self.output == "-" {
            let error = Diagnostic::usage("`resolve` cannot write to standard output");
            return Err(error.with_hint("name a folder or a `.pak`").into());
        }
        let config = invocation.load(&self.sources)?;
        let mut options =
            ResolveOptions { output: self.output.clone(), prefer: self.prefer.clone(), kept: config.prefer };
        let mut interview = Interview::open(invocation);
        // What an earlier round said stays true, except for its questions.
        let mut said = Vec::new();
        loop {
            let answer =
                invocation.printer.with_bar("Settling", config.project.progress(), || config.project.resolve(&options));
            said.retain(|one: &Diagnostic| one.code == "saved-name" && !answer.diagnostics.contains(one));
            said.extend(answer.diagnostics);
            let resolved = answer.result.inspect_err(|_| {
                invocation.printer.report(&said, &config.allow);
            })?;
            let chosen =
                interview.as_mut().map(|interview| interview.ask(&resolved.questions)).transpose()?.unwrap_or_default();
            let kept = keep(invocation, &[&resolved.preferred[..], &chosen].concat());
            if chosen.is_empty() || kept.is_err() {
                let tally = invocation.printer.report(&said, &config.allow);
                self.sum_up(invocation, &resolved, tally);
                // The mod is written, so this is no failure to run.
                return Ok(kept.map(|()| tally.status()).unwrap_or_else(|error| {
                    invocation.printer.failure(error);
                    Status::Errors
                }));
            }
            options.kept.splice(..0, chosen);
        }
    }

    fn sum_up(&self, invocation: &Invocation, resolved: &Resolved, tally: Tally) {
        let Resolved { engine, before, after, assets, renamed, questions, .. } = resolved;
        let output = &self.output;
        let mut text = format!("{} of {} for {engine}", before.saturating_sub(*after), count(*before, "conflict"));
        if *renamed > 0 {
            text += &format!(", and {}", count(*renamed, "name"));
        }
        text += &format!("; {output} changes {}", count(*assets, "asset"));
        if !questions.is_empty() {
            text += &format!("; {} left to make with `--prefer`", count(questions.len(), "choice"));
        }
        let choices: Vec<_> =
            questions.iter().map(|one| json!({ "mods": one.names, "places": one.disputes.len() })).collect();
        let facts = json!({
            "engine": engine,
            "output": output,
            "conflicts_before": before,
            "conflicts_after": after,
            "assets": assets,
            "renamed": renamed,
            "choices": choices,
        });
        invocation.printer.summary("Settled", &text, tally, facts);
    }
}

/// Puts choices first in the project's settings. Without any settings, it starts them in the current folder.
fn keep(invocation: &Invocation, choices: &[Preference]) -> Result<()> {
    let mut seen = HashSet::new();
    let choices: Vec<_> = choices.iter().filter(|one| seen.insert(*one)).cloned().collect();
    if choices.is_empty() {
        return Ok(());
    }
    let file = config_file().unwrap_or(Config::FILE_NAME.into());
    let old = match std::fs::read_to_string(&file) {
        Err(error) if error.kind() == ErrorKind::NotFound => String::new(),
        read => read.map_err(|error| Diagnostic::io("keep your choices in", &file, &error))?,
    };
    let Some(new) = Config::with_preferences(&old, &choices) else {
        let error = Diagnostic::usage(format!("cannot keep your choices in {file}"));
        return Err(error.with_hint("write its `prefer` as one list, between `[` and `]`").into());
    };
    if new != old {
        invocation.emitter.bytes(new.as_bytes(), Some(&file))?;
        invocation.printer.status(
            "Kept",
            &format!("{} in {file}", count(choices.len(), "choice")),
            json!({ "file": file }),
        );
    }
    Ok(())
}

/// Offers the choices on a terminal.
struct Interview {
    /// The pairs of mods that have been asked about, each with the assets that it was about.
    asked: HashSet<([String; 2], String)>,
    has_ended: bool,
}

impl Interview {
    fn open(invocation: &Invocation) -> Option<Self> {
        let has_person = io::stdin().is_terminal() && io::stderr().is_terminal();
        (has_person && invocation.options.message_format == Format::Human)
            .then_some(Self { asked: HashSet::new(), has_ended: false })
    }

    fn ask(&mut self, questions: &[Question]) -> io::Result<Vec<Preference>> {
        let mut chosen = Vec::new();
        for (number, question) in questions.iter().enumerate() {
            let subjects: Vec<_> =
                question.disputes.iter().map(|one| (question.names.clone(), one.asset.clone())).collect();
            if subjects.iter().all(|subject| self.asked.contains(subject)) {
                continue;
            }
            self.asked.extend(subjects);
            let assets: Vec<_> = question.disputes.chunk_by(|a, b| a.asset == b.asset).collect();
            let heading = format!("{} of {}: {}", number + 1, questions.len(), question.headline());
            match self.offer(&heading, question, &question.disputes, assets.len() > 1)? {
                Reply::Winner(winner) => chosen.push(preference(question, winner, None)),
                Reply::Each => {
                    for disputes in assets {
                        if let Reply::Winner(winner) = self.offer(&disputes[0].asset, question, disputes, false)? {
                            chosen.push(preference(question, winner, Some(disputes[0].asset.clone())));
                        }
                    }
                }
                Reply::Later => {}
            }
        }
        Ok(chosen)
    }

    fn offer(
        &mut self,
        heading: &str,
        question: &Question,
        disputes: &[Dispute],
        has_parts: bool,
    ) -> io::Result<Reply> {
        if self.has_ended {
            return Ok(Reply::Later);
        }
        let mut out = io::stderr();
        writeln!(out, "\n{}", printable(heading))?;
        Question::details(disputes).iter().try_for_each(|line| writeln!(out, "  {}", printable(line)))?;
        let [first, second] = question.labels.each_ref().map(|label| printable(label));
        let each = if has_parts { ", e for each file" } else { "" };
        loop {
            write!(out, "Type 1 for \"{first}\", 2 for \"{second}\"{each}, Enter to skip, or q to skip all: ")?;
            let mut line = String::new();
            let is_at_end = io::stdin().read_line(&mut line)? == 0;
            let reply = line.trim().to_ascii_lowercase();
            self.has_ended = is_at_end || reply == "q";
            match reply.as_str() {
                "1" => return Ok(Reply::Winner(0)),
                "2" => return Ok(Reply::Winner(1)),
                "e" if has_parts => return Ok(Reply::Each),
                "" | "q" => return Ok(Reply::Later),
                _ => {}
            }
        }
    }
}

enum Reply {
    /// 0 or 1.
    Winner(usize),
    Each,
    Later,
}

fn preference(question: &Question, winner: usize, within: Option<String>) -> Preference {
    Preference { winner: question.names[winner].clone(), over: Some(question.names[1 - winner].clone()), within }
}
