//! `patchbound order`.

use anyhow::Result;
use clap::Args;
use patchbound::inspect::LoadOrder;
use patchbound::internal::count;
use serde_json::json;

use super::options::SourceArgs;
use super::table::{BOLD, DIM, PLAIN, cell, table};
use super::{Invocation, Status};

const EXAMPLES: &str = "\
Examples:
  patchbound order --game ~/Starbound
  patchbound order base --mods mods --json";

/// Show the load order, with the reason for each place
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct OrderArgs {
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    sources: SourceArgs,
}

impl OrderArgs {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let config = invocation.load(&self.sources)?;
        let (order, tally) = invocation.ask("Loading", &config, |project| project.order())?;
        if self.json { invocation.emitter.json(&order) } else { invocation.emitter.styled(&draw(&order)) }?;
        let (sources, engine) = (order.sources.len(), &order.engine);
        let text = format!("{} for {engine}", count(sources, "source"));
        invocation.printer.summary("Ordered", &text, tally, json!({ "engine": engine, "sources": sources }));
        Ok(tally.status())
    }
}

fn draw(order: &LoadOrder) -> String {
    let digits = order.sources.len().to_string().len();
    let rows = order.sources.iter().zip(1..).map(|(one, number)| {
        vec![cell(PLAIN, number).right(digits), cell(BOLD, &one.source), cell(DIM, &one.path), cell(PLAIN, &one.reason)]
    });
    table(0, &rows.collect::<Vec<_>>())
}
