//! What every command starts from: the printer, and settings gathered from the command line, the environment and
//! `patchbound.toml`.

use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf};
use clap::ColorChoice;
use patchbound::internal::{Config, LeftOut, shell_word};
use patchbound::{Answer, Diagnostic, Project};

use super::emit::Emitter;
use super::options::{Options, SourceArgs, current_mod};
use super::print::{Printer, Tally};

pub(super) struct Invocation {
    pub(super) options: Options,
    pub(super) printer: Printer,
    pub(super) emitter: Emitter,
}

impl Invocation {
    pub(super) fn new(options: Options) -> Self {
        match options.color {
            ColorChoice::Auto => {}
            ColorChoice::Always => anstream::ColorChoice::Always.write_global(),
            ColorChoice::Never => anstream::ColorChoice::Never.write_global(),
        }
        let format = options.message_format;
        Self { printer: Printer::new(format, options.verbosity()), emitter: Emitter::new(format), options }
    }

    /// The settings for a command that loads sources. Each call reads the configuration file again.
    pub(super) fn load(&self, sources: &SourceArgs) -> Result<Config> {
        self.load_allowing(sources, &[])
    }

    /// Like [`Self::load`], with more codes to hide.
    pub(super) fn load_allowing(&self, sources: &SourceArgs, allow: &[String]) -> Result<Config> {
        let mut config = self.settings()?;
        allow.iter().try_for_each(|code| config.allow_code(code))?;
        let mut local = config.project.clone();
        sources.adjust(&mut config.project);
        if sources.are_named() {
            local.sources.extend(current_mod(&local));
            self.printer.report(left_out_note(&LeftOut::of(&local, &config.project)).as_slice(), &config.allow);
        }
        Ok(config)
    }

    /// Runs a job under a progress bar, reports its diagnostics, and gives its result.
    pub(super) fn ask<T>(
        &self,
        doing: &'static str,
        config: &Config,
        job: impl FnOnce(&Project) -> Answer<T>,
    ) -> Result<(T, Tally)> {
        let answer = self.printer.with_bar(doing, config.project.progress(), || job(&config.project));
        self.printer.answer(answer, &config.allow)
    }

    /// Refuses an `-o FILE` that would replace part of a source.
    pub(super) fn guard(&self, config: &Config, output: Option<&Utf8Path>) -> Result<Tally> {
        let Some(output) = output.filter(|path| *path != "-") else { return Ok(Tally::default()) };
        Ok(self.ask("Loading", config, |project| project.check_output_file(output))?.1)
    }

    /// The settings for a command that names its own input.
    pub(super) fn settings(&self) -> Result<Config> {
        let mut config = config_file().map(|file| Config::read(&file)).transpose()?.unwrap_or_default();
        self.options.adjust(&mut config.project);
        config.project.epoch = epoch()?;
        Ok(config)
    }
}

/// Says that the command line leaves out mods of the project in the current folder, and how to add them.
fn left_out_note(left_out: &LeftOut) -> Option<Diagnostic> {
    let sources = left_out.sources.iter().map(|source| shell_word(source.as_str()));
    let folders = left_out.mods.iter().map(|folder| format!("--mods {}", shell_word(folder.as_str())));
    let absent = sources.chain(folders).collect::<Vec<_>>().join(" ");
    let what = match absent.as_str() {
        "" => return None,
        "." => "the mod in this folder".to_owned(),
        _ => format!("this project's `{absent}`"),
    };
    let given: Vec<_> = std::env::args_os().skip(1).map(|word| shell_word(&word.to_string_lossy())).collect();
    let note = Diagnostic::left_out(format!("{what} is not loaded, because the command line names other sources"));
    Some(note.with_hint(format!("to load it too, run `patchbound {} {absent}`", given.join(" "))))
}

/// The nearest configuration file. The path is relative, so that the paths in messages are short.
pub(super) fn config_file() -> Option<Utf8PathBuf> {
    let levels = std::env::current_dir().ok()?.ancestors().count();
    let mut candidates = (0..levels).map(|up| Utf8PathBuf::from("../".repeat(up) + Config::FILE_NAME));
    candidates.find(|file| file.is_file())
}

fn epoch() -> Result<Option<i64>, Diagnostic> {
    let Some(text) = std::env::var_os("SOURCE_DATE_EPOCH").filter(|text| !text.is_empty()) else { return Ok(None) };
    let text = text.to_string_lossy();
    text.trim().parse().map(Some).map_err(|_| {
        Diagnostic::usage(format!("`SOURCE_DATE_EPOCH` is `{text}`, which is not a whole number"))
            .with_hint("set it to a number of seconds since 1970, or unset it")
    })
}
