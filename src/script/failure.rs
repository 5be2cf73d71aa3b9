//! From an uncaught Lua error to a problem.

use std::cell::RefCell;

use foldhash::HashMap;
use mlua::Lua;

use super::compile::{Compiler, Line, split_position};
use super::{accesses, hints, locals};
use crate::base::problem::{Cause, Problem, code};
use crate::base::rules::Rules;
use crate::base::text::shorten;

/// The most stack levels that are searched for a script's line.
pub(super) const SEARCHED: usize = 60;

/// The most that a traceback shows.
const SHOWN: usize = 10;

struct Frame {
    line: Line,
    function: Option<String>,
    /// A note on its variables.
    locals: Option<String>,
}

/// What is known of the error that is on its way up.
#[derive(Default)]
pub(super) struct Failure {
    /// The script frames where it was raised, innermost first.
    frames: RefCell<Vec<Frame>>,
    /// The last error that an engine function raised. It has more to say than its text.
    raised: RefCell<Option<Problem>>,
    /// The causes of all such errors, by their text, which is all that a script gets of them.
    causes: RefCell<HashMap<String, Cause>>,
}

/// The innermost script line, starting at stack level `level`.
pub(super) fn current_line(lua: &Lua, compiler: &Compiler, level: usize) -> Option<Line> {
    (level..SEARCHED).map_while(|level| lua.inspect_stack(level, |frame| compiler.line_of(frame))).flatten().next()
}

/// The line of the innermost call of `require` that is still running.
pub(super) fn requiring_line(lua: &Lua, compiler: &Compiler) -> Option<Line> {
    let is_require = |frame: &mlua::debug::Debug<'_>| {
        frame.names().name.as_deref() == Some("require") && compiler.line_of(frame).is_none()
    };
    let level = (0..SEARCHED).map_while(|level| lua.inspect_stack(level, is_require)).position(|found| found)?;
    current_line(lua, compiler, level)
}

impl Failure {
    /// Notes the stack. It is the message handler's job, as the stack is gone afterwards.
    pub(super) fn capture(&self, lua: &Lua, compiler: &Compiler, with_locals: bool) {
        let frame = |frame: &mlua::debug::Debug<'_>| {
            let function = frame.names().name.filter(|_| frame.source().what != "main").map(String::from);
            Some(Frame { line: compiler.line_of(frame)?, function, locals: None })
        };
        let mut frames = Vec::new();
        for (level, frame) in (0..SEARCHED).map_while(|level| lua.inspect_stack(level, frame)).enumerate() {
            let Some(mut frame) = frame else { continue };
            // The second is to blame for `error(message, 2)`.
            if with_locals && frames.len() < 2 {
                frame.locals = locals::describe(lua, level, frame.line.location().text());
            }
            frames.push(frame);
        }
        self.frames.replace(frames);
    }

    pub(super) fn note_raised(&self, problem: Problem) {
        if let Some(cause) = &problem.cause {
            self.causes.borrow_mut().insert(problem.message.clone(), cause.clone());
        }
        self.raised.replace(Some(problem));
    }

    /// The cause of the engine's error with which a script's text ends, as when the script logs what it has caught.
    pub(super) fn cause_quoted_in(&self, text: &str) -> Option<Cause> {
        let (_, quoted) = text.rsplit_once(": ")?;
        self.causes.borrow().get(quoted.trim_end()).cloned()
    }

    /// Describes the error whose text is `text`, or the `limit` that caused it. It may have no position.
    pub(super) fn describe(&self, text: &str, limit: Option<Problem>, rules: &Rules) -> Problem {
        let frames = self.frames.take();
        let (line, message) = split_position(text).map_or((None, text), |(line, message)| (Some(line), message));
        let raised = self.raised.take().filter(|raised| text.ends_with(&raised.message));
        let mut problem = limit.or(raised).unwrap_or_else(|| plain(message));
        // `error(message, 2)` blames the caller.
        let blamed = frames.iter().find(|frame| Some(frame.line.number) == line).or(frames.first());
        let elsewhere = problem.location.is_some();
        if let Some(frame) = blamed.filter(|_| !elsewhere) {
            let line = frame.line.location();
            if problem.cause.is_none() && problem.is(code::SCRIPT_ERROR) {
                problem = problem.with_cause(Cause::AbsentKey(accesses::suspects(message, &line)));
            }
            problem = problem.at(line);
        }
        if let Some(hint) = hints::for_error(message, blamed.map_or("", |frame| &frame.line.file.text), rules) {
            problem = problem.with_hint(hint);
        }
        // A lone frame would only repeat the position.
        if frames.len() > usize::from(!elsewhere) {
            problem = problem.with_note(traceback(&frames));
        }
        // A test's failure shows the values itself.
        let locals =
            blamed.and_then(|frame| frame.locals.clone()).filter(|_| !elsewhere && !problem.is(code::TEST_FAILED));
        locals.into_iter().fold(problem, Problem::with_note)
    }
}

fn traceback(frames: &[Frame]) -> String {
    let mut text = "traceback:".to_owned();
    for Frame { line, function, .. } in frames.iter().take(SHOWN) {
        let function = function.as_ref().map(|name| format!(" in `{name}`")).unwrap_or_default();
        text += &format!("\n  {}:{}{function}", line.file.origin.file, line.number);
    }
    text + if frames.len() > SHOWN { "\n  ..." } else { "" }
}

fn plain(message: &str) -> Problem {
    let message = message.split("\nstack traceback:").next().unwrap_or_default();
    Problem::error(code::SCRIPT_ERROR, shorten(message, 2000))
}
