//! What patchbound changes in the interpreters' source, with a file for each purpose.
//!
//! An edit is a short hook. The work is done by the C++ in the folder of `build/cpp` that has the same purpose.
//!
//! It must find its text exactly once, unless it says otherwise, so another release of either crate fails the build
//! until the edits are reviewed. The registry has no Pluto after 0.10.4, so what 0.12.2 changed is written here. The
//! rest of Pluto's libraries are in `src/script/pluto`, in Lua and Rust, where the limits hold without edits.
//! `build/cpp/listing` needs no edit: it gives `script::audit` the compiled code of both interpreters in one form.
//!
//! After changing an edit, write mods with `scripts/programs.py`, build them with patchbound and with the engine's
//! asset loader, and compare the results. Record each kind of difference as a case in
//! `tests/data/conformance/rare/corners.json`.

mod bridge;
mod limits;
mod lua53;
mod pluto_libraries;
mod pluto_runtime;
mod pluto_syntax;
mod repeatability;
mod speed;
mod stores;
mod suspects;

use std::fs;
use std::path::{Path, PathBuf};

use crate::Result;
use crate::locate::Interpreter;

/// The edits to one interpreter, in order.
pub(crate) fn of(interpreter: Interpreter) -> impl Iterator<Item = &'static Edit> {
    let both = [bridge::BOTH, limits::BOTH, repeatability::BOTH, speed::BOTH, stores::BOTH, suspects::BOTH];
    let own: &[&[Edit]] = match interpreter {
        Interpreter::Pluto => &[
            bridge::PLUTO,
            limits::PLUTO,
            repeatability::PLUTO,
            speed::PLUTO,
            stores::PLUTO,
            pluto_syntax::EDITS,
            pluto_runtime::EDITS,
            pluto_libraries::EDITS,
        ],
        Interpreter::Lua53 => &[limits::LUA53, repeatability::LUA53, speed::LUA53, stores::LUA53, lua53::EDITS],
    };
    both.into_iter().chain(own.iter().copied()).flatten()
}

/// Replaces a piece of text in a file. `@@` in `with` stands for the text that was found.
pub(crate) struct Edit {
    /// A final `*` stands for the rest of any name.
    file: &'static str,
    find: &'static str,
    /// If there is one, all that follows `find` is replaced too, up to the start of this text.
    until: Option<&'static str>,
    with: &'static str,
    /// `find` occurs several times, not once.
    repeated: bool,
}

impl Edit {
    pub(crate) fn apply(&self, root: &Path) -> Result<()> {
        let mut count = 0;
        for path in self.files(root)? {
            let text = fs::read_to_string(&path)?.replace("\r\n", "\n");
            count += text.matches(self.find).count();
            fs::write(path, self.replace(&text)?)?;
        }
        if count == 0 || (count > 1) != self.repeated {
            return Err(format!("{}: `{}` occurs {count} times", self.file, self.find).into());
        }
        Ok(())
    }

    fn files(&self, root: &Path) -> Result<Vec<PathBuf>> {
        let Some((folder, start)) = self.file.strip_suffix('*').and_then(|path| path.rsplit_once('/')) else {
            return Ok(vec![root.join(self.file)]);
        };
        let mut files = Vec::new();
        for entry in fs::read_dir(root.join(folder))? {
            let entry = entry?;
            if entry.file_name().to_string_lossy().starts_with(start) {
                files.push(entry.path());
            }
        }
        Ok(files)
    }

    fn replace(&self, mut rest: &str) -> Result<String> {
        let mut edited = String::new();
        while let Some((before, after)) = rest.split_once(self.find) {
            edited += before;
            edited += &self.with.replace("@@", self.find);
            rest = after;
            if let Some(end) = self.until {
                let length =
                    rest.find(end).ok_or_else(|| format!("{}: no `{end}` follows `{}`", self.file, self.find))?;
                rest = &rest[length..];
            }
        }
        Ok(edited + rest)
    }
}

const fn edit(file: &'static str, find: &'static str, with: &'static str) -> Edit {
    Edit { file, find, until: None, with, repeated: false }
}

const fn every(file: &'static str, find: &'static str, with: &'static str) -> Edit {
    Edit { repeated: true, ..edit(file, find, with) }
}

const fn span(file: &'static str, find: &'static str, until: &'static str, with: &'static str) -> Edit {
    Edit { until: Some(until), ..edit(file, find, with) }
}

const fn spans(file: &'static str, find: &'static str, until: &'static str, with: &'static str) -> Edit {
    Edit { repeated: true, ..span(file, find, until, with) }
}
