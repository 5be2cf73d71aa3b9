//! Results: to standard output, or to the file that `-o` names.

use std::fs::File;
use std::io::{self, IsTerminal, Write};

use anyhow::Result;
use camino::Utf8Path;
use patchbound::Diagnostic;
use patchbound::internal::write_whole;

use super::print::{Format, disarmed, printable_json, printable_lines};

#[derive(Clone, Copy, Debug)]
pub(super) struct Emitter {
    /// A workflow runner may be reading standard output, and would obey commands in a mod's text.
    feeds_runner: bool,
}

impl Emitter {
    pub(super) fn new(format: Format) -> Self {
        Self { feeds_runner: format == Format::Github && !is_redirected_to_file() }
    }

    /// Writes a result to `output`, or to standard output if that is absent or `-`. A terminal gets only printable text.
    pub(super) fn bytes(self, content: &[u8], output: Option<&Utf8Path>) -> Result<()> {
        match output.filter(|path| *path != "-") {
            Some(path) => Ok(write_whole(path, content).map_err(|error| Diagnostic::io("write", path, &error))?),
            None if io::stdout().is_terminal() => send(io::stdout(), for_terminal(content)?.as_bytes()),
            None if self.feeds_runner => send(io::stdout(), &for_runner(content)?),
            None => send(io::stdout(), content),
        }
    }

    /// Writes what `--json` asks for to standard output.
    pub(super) fn json(self, value: &impl serde::Serialize) -> Result<()> {
        self.json_text(&(serde_json::to_string_pretty(value)? + "\n"))
    }

    /// The same for JSON that is already laid out. It stays JSON even on a terminal.
    pub(super) fn json_text(self, text: &str) -> Result<()> {
        self.bytes(printable_json(text).as_bytes(), None)
    }

    /// Writes a report for people to standard output. Its colours follow `--color`, so text from mods must already
    /// have been made printable.
    pub(super) fn styled(self, text: &str) -> Result<()> {
        if self.feeds_runner {
            // Without colours, since taking them out later could join the halves of a command.
            return self.bytes(anstream::adapter::strip_str(text).to_string().as_bytes(), None);
        }
        send(anstream::stdout(), text.as_bytes())
    }
}

fn is_redirected_to_file() -> bool {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    handle.and_then(|handle| File::from(handle).metadata()).is_ok_and(|about| about.is_file())
}

/// JSON keeps its meaning, and other text gets a backslash in each command.
fn for_runner(content: &[u8]) -> Result<Vec<u8>, Diagnostic> {
    let text = String::from_utf8_lossy(content);
    let safe = disarmed(&text);
    if safe == text {
        Ok(content.to_vec())
    } else if serde_json::from_slice::<serde::de::IgnoredAny>(content).is_ok() {
        Ok(text.replace("##[", "##\\u005b").into())
    } else if text.as_bytes() == content {
        Ok(safe.into())
    } else {
        Err(Diagnostic::usage("the result is binary data in which a workflow runner would find commands")
            .with_hint("write it to a file with `-o FILE`"))
    }
}

fn for_terminal(content: &[u8]) -> Result<String, Diagnostic> {
    let text = str::from_utf8(content).ok().filter(|text| !text.contains('\0')).ok_or_else(|| {
        Diagnostic::usage("the result is binary data, which would garble the terminal")
            .with_hint("write it to a file with `-o FILE`")
    })?;
    Ok(printable_lines(text) + if text.is_empty() || text.ends_with('\n') { "" } else { "\n" })
}

/// A reader that has left, such as `head`, has all that it wanted.
fn send(mut stream: impl Write, content: &[u8]) -> Result<()> {
    match stream.write_all(content).and_then(|()| stream.flush()) {
        Err(error) if !is_closed_pipe(&error) => Err(Diagnostic::io("write", "standard output", &error).into()),
        _ => Ok(()),
    }
}

fn is_closed_pipe(error: &io::Error) -> bool {
    const ERROR_PIPE_NOT_CONNECTED: i32 = 233;
    error.kind() == io::ErrorKind::BrokenPipe
        || (cfg!(windows) && error.raw_os_error() == Some(ERROR_PIPE_NOT_CONNECTED))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_terminal_gets_lines_and_tabs_but_no_other_controls() {
        assert_eq!(for_terminal(b"a\r\n\tb\x1b[2J\r").unwrap(), "a\n\tb\\u{1b}[2J\\r\n");
    }

    #[test]
    fn a_terminal_gets_no_binary_data() {
        assert!(for_terminal(b"\x89PNG").unwrap_err().hint.as_ref().unwrap().contains("-o"));
    }
}
