//! A load script that comes piece by piece, as at a prompt.

use mlua::{Table, Value};

use super::compile::Form;
use super::{Datum, Script, Vm};
use crate::base::id::SourceId;
use crate::base::problem::Problem;
use crate::base::text::Origin;

/// The globals that the pieces share.
pub(crate) struct Entries {
    globals: Table,
}

impl Vm {
    /// Starts a group of load scripts that never ends.
    pub(crate) fn open_entries(&self, source: SourceId) -> Result<Entries, Problem> {
        let group = self.start_group();
        let context = || self.checked(self.sandbox.context(&self.lua, &self.state, source, group));
        Ok(Entries { globals: self.guarded(&Origin::default(), context)? })
    }

    /// Runs an expression or statements, and gives the results.
    pub(crate) fn enter(&self, entries: &Entries, script: Script) -> Result<Vec<Datum>, Problem> {
        self.guarded(&script.origin.clone(), || {
            let is_expression = self.try_compile(entries, Form::Expression, &script.bytes).is_ok();
            let form = if is_expression { Form::Expression } else { Form::Statements };
            let warn = |warning| self.state.report(warning);
            let chunk = self.state.compiler.in_form(&self.lua, script, form, &entries.globals, &warn)?;
            self.call_for_all(&chunk, ())?.iter().map(|value| self.checked(Datum::of(&self.lua, value))).collect()
        })
    }

    /// Whether the text does not compile, but may with more lines.
    pub(crate) fn is_unfinished(&self, entries: &Entries, text: &str) -> bool {
        let ends_early = |error: &mlua::Error| {
            let text = error.to_string();
            let message = text.lines().next().unwrap_or_default();
            message.rsplit_once("near ").is_some_and(|(_, token)| token.contains("<eof>"))
        };
        self.state.limits.timed(&self.lua, || {
            let compile = |form| self.try_compile(entries, form, text.as_bytes());
            match [Form::Expression, Form::Statements].map(compile) {
                [Err(as_expression), Err(as_statements)] => ends_early(&as_expression) || ends_early(&as_statements),
                _ => false,
            }
        })
    }

    fn try_compile(&self, entries: &Entries, form: Form, source: &[u8]) -> mlua::Result<()> {
        self.state.compiler.chunk(&self.lua, &form.wrap(source), "=entry", &entries.globals).map(drop)
    }

    /// The names in the table that `way` leads to from the globals, sorted. No script runs for this.
    pub(crate) fn names_in(&self, entries: &Entries, way: &[&str]) -> Vec<String> {
        self.state.limits.timed(&self.lua, || {
            let step = |table: Table, name: &&str| table.raw_get::<Option<Table>>(*name).ok().flatten();
            let Some(table) = way.iter().try_fold(entries.globals.clone(), step) else { return Vec::new() };
            let keys = table.pairs::<Value, Value>().flatten().map(|(key, _)| key);
            let mut names: Vec<_> = keys.filter_map(|key| Some(key.as_string()?.to_string_lossy())).collect();
            names.sort_unstable();
            names
        })
    }
}
