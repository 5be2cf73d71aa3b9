//! The sources that a check reports on.

use camino::Utf8Path;

use crate::diagnostic::Diagnostic;
use crate::order::{Lineup, Mod};
use crate::text::{list, nearest};

/// For each mod in load order, whether its problems are wanted.
pub(super) struct Selection(Vec<bool>);

impl Selection {
    pub(super) fn new(lineup: &Lineup, only: &[String]) -> Result<Self, Diagnostic> {
        let mut wanted = vec![only.is_empty(); lineup.mods.len()];
        for text in only {
            let real = Utf8Path::new(text).canonicalize().ok();
            let by_name = |one: &Mod| names(one).any(|name| name.eq_ignore_ascii_case(text));
            let by_path = |one: &Mod| real.is_some() && one.source.path.canonicalize().ok() == real;
            let matches: Vec<_> =
                (0..wanted.len()).filter(|at| by_name(&lineup.mods[*at]) || by_path(&lineup.mods[*at])).collect();
            if matches.is_empty() {
                return Err(Diagnostic::usage(format!("`{text}` is not among the loaded sources"))
                    .with_hint(format!("they are {}", list(lineup.mods.iter().map(|one| &one.source.label))))
                    .suggesting(nearest(text, lineup.mods.iter().flat_map(names))));
            }
            matches.into_iter().for_each(|at| wanted[at] = true);
        }
        Ok(Self(wanted))
    }

    pub(super) fn has(&self, position: usize) -> bool {
        self.0[position]
    }

    /// Whether a diagnostic is about a wanted mod, or about no mod at all.
    pub(super) fn concerns(&self, lineup: &Lineup, diagnostic: &Diagnostic) -> bool {
        let Some(label) = diagnostic.source.as_ref().filter(|_| self.0.contains(&false)) else { return true };
        let namesakes = || lineup.mods.iter().zip(&self.0).filter(|(one, _)| one.source.label == *label);
        // Two mods may share a friendly name.
        let holds =
            |one: &Mod| diagnostic.file.as_ref().is_some_and(|file| Utf8Path::new(file).starts_with(&one.source.path));
        match namesakes().find(|(one, _)| holds(one)) {
            Some((_, wanted)) => *wanted,
            None => namesakes().any(|(_, wanted)| *wanted),
        }
    }
}

fn names(one: &Mod) -> impl Iterator<Item = &str> {
    [one.name.as_deref(), Some(one.source.label.as_str()), one.source.path.file_name()].into_iter().flatten()
}
