//! The files and mods that a test invents, and the lineup that they make with the real ones.

use foldhash::HashMap;

use crate::base::id::ModId;
use crate::base::path::AssetPath;
use crate::base::problem::{Cause, Problem, code};
use crate::base::text::nearest;
use crate::formats::json::Map;
use crate::load::order::Lineup;
use crate::load::source::{Container, FileContent, Source};
use crate::script::{Content, TestFiles};

/// How the names of the sources that a test invents start.
const GIVEN: &str = "<given";

/// What one more mod counts as against the limit on memory.
const MOD_BYTES: usize = 4096;

pub(super) fn is_invented(source: &str) -> bool {
    source.starts_with(GIVEN)
}

#[derive(Clone, Default)]
pub(super) struct Given {
    game: HashMap<AssetPath, Vec<u8>>,
    /// By their indices in the mod under test.
    own: HashMap<usize, Vec<u8>>,
    mods: Vec<Source>,
    pub(super) bytes: usize,
}

impl Given {
    /// `subject` is the mod under test.
    pub(super) fn add(
        &mut self,
        whose: TestFiles,
        files: Vec<(AssetPath, Content)>,
        subject: &Source,
    ) -> Result<(), Problem> {
        let encoded = |(path, content): (AssetPath, Content)| Ok((path, Vec::clone(&*content.png()?)));
        let files = files.into_iter().map(encoded).collect::<Result<Vec<_>, Problem>>()?;
        self.bytes += files.iter().map(|(path, bytes)| path.as_str().len() + bytes.len()).sum::<usize>();
        match whose {
            TestFiles::Game => self.game.extend(files),
            TestFiles::Own => {
                for (path, bytes) in files {
                    self.own.insert(own_file(subject, &path)?, bytes);
                }
            }
            TestFiles::Mod(metadata) => self.add_mod(metadata, files),
        }
        Ok(())
    }

    fn add_mod(&mut self, metadata: Map, files: Vec<(AssetPath, Vec<u8>)>) {
        self.bytes += MOD_BYTES;
        let files = files.into_iter().map(|(path, bytes)| (path, FileContent::Made(bytes.into())));
        let name = format!("{GIVEN} mod {}>", self.mods.len() + 1);
        self.mods.push(Source::assembled(name.as_str().into(), Container::Folder, metadata, files));
    }

    /// The paths of the invented assets, sorted.
    pub(super) fn paths(&self) -> Vec<AssetPath> {
        let of_mods = self.mods.iter().flat_map(|source| &source.files).map(|entry| &entry.path);
        let mut paths: Vec<_> = self.game.keys().chain(of_mods).cloned().collect();
        paths.sort_unstable_by(|a, b| a.as_str().cmp(b.as_str()));
        paths.dedup();
        paths
    }

    /// The first of the game's invented files that the mod under test has too.
    pub(super) fn outranked_by<'a>(&self, subject: &'a Source) -> Option<&'a AssetPath> {
        subject.files.iter().map(|entry| &entry.path).find(|path| self.game.contains_key(*path))
    }

    /// The `real` mods with all that is invented. The game's invented files win over those before the `subject`.
    pub(super) fn lineup(&self, real: &Lineup, subject: ModId) -> Result<Lineup, Problem> {
        let mut lineup = real.clone();
        if !self.own.is_empty() {
            lineup.mods[subject.index()].source.replace_contents(self.own.clone());
        }
        for one in &mut lineup.mods[..subject.index()] {
            one.source.files.retain(|entry| !self.game.contains_key(&entry.path));
        }
        if !self.mods.is_empty() {
            let mut sources: Vec<_> = lineup.mods.drain(..).map(|one| one.source).collect();
            sources.splice(subject.index()..subject.index(), self.mods.iter().cloned());
            let arranged = real.rearranged(sources, real.rules, &[]);
            // What a real mod requires may have been assumed.
            let counts = |refusal: &&Problem| {
                let is_own = refusal.origin().is_some_and(|origin| is_invented(&origin.file));
                (is_own || !refusal.is(code::REQUIREMENT_MISSING)) && refusal.cause != Some(Cause::AbsentGame)
            };
            if let Some(refusal) = arranged.refusals.iter().find(counts) {
                return Err(refusal.clone());
            }
            lineup = arranged.only(|_| true);
        }
        lineup.underlay(Source::invented(&format!("{GIVEN}>"), self.game.clone()));
        Ok(lineup)
    }
}

fn own_file(subject: &Source, path: &AssetPath) -> Result<usize, Problem> {
    subject.files.iter().position(|entry| entry.path == *path).ok_or_else(|| {
        Problem::error(code::SCRIPT_ERROR, format!("\"{}\" has no file `{path}`", subject.label))
            .with_hint("`given` invents a file of the game, and `given_mod` one of another mod")
            .suggesting(nearest(path.as_str(), subject.files.iter().map(|entry| entry.path.as_str())))
    })
}
