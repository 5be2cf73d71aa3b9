//! Finding the line of a patch script that made each change, by comparing its data after every line.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use mlua::debug::DebugEvent;
use mlua::{HookTriggers, Lua, VmState};
use serde_json::Value;

use super::compile::Line;
use super::failure::current_line;
use super::native::{Originals, to_json};
use super::state::State;
use crate::dialect::Site;
use crate::json::{Edit, Size, edits_between};

/// The most values that are compared for one call. Later changes are put down to the `patch` function as a whole.
const BUDGET: usize = 4_000_000;

struct Watch {
    data: mlua::Value,
    snapshot: Value,
    /// The line that has been running since the snapshot.
    line: Option<Line>,
    edits: Vec<(Edit, Site)>,
    spent: usize,
}

impl Watch {
    fn site(&self) -> Option<Site> {
        let line = self.line.as_ref().filter(|_| self.spent <= BUDGET)?;
        Some(Site::Text(line.location()))
    }

    fn compare(&mut self, lua: &Lua) {
        let Some(site) = self.site() else { return };
        self.spent += Size::of(&self.snapshot).values;
        // Data that cannot be converted halfway through the script may well be mended later.
        if let Ok(Ok(now)) = to_json(lua, &self.data, None, &Originals::default()) {
            self.edits.extend(edits_between(&self.snapshot, &now).into_iter().map(|edit| (edit, site.clone())));
            self.snapshot = now;
        }
    }
}

pub(super) struct LineWatcher(Rc<RefCell<Watch>>);

impl LineWatcher {
    /// Starts watching `data`, which was made from `before`.
    pub(super) fn start(lua: &Lua, state: &Rc<State>, data: &mlua::Value, before: &Value) -> mlua::Result<Self> {
        let watch = Watch { data: data.clone(), snapshot: before.clone(), line: None, edits: Vec::new(), spent: 0 };
        let watch = Rc::new(RefCell::new(watch));
        let (shared, state) = (Rc::clone(&watch), Rc::clone(state));
        lua.set_global_hook(HookTriggers::EVERY_LINE.on_returns(), move |lua, event| {
            // After a return, the rest of the caller's line runs with no event of its own.
            let level = usize::from(event.event() == DebugEvent::Ret);
            let next = current_line(lua, &state.compiler, level);
            if let Ok(mut watch) = shared.try_borrow_mut()
                && let Some(next) = next
                && watch
                    .line
                    .as_ref()
                    .is_none_or(|line| line.number != next.number || !Arc::ptr_eq(&line.file, &next.file))
            {
                watch.compare(lua);
                watch.line = Some(next);
            }
            Ok(VmState::Continue)
        })?;
        Ok(Self(watch))
    }

    /// Ends the watch, and gives edits that lead to `result`. Those of no known line belong to `function`.
    pub(super) fn finish(self, lua: &Lua, result: Option<&Value>, function: &Site) -> Vec<(Edit, Site)> {
        lua.remove_global_hook();
        let (mut watch, Some(result)) = (self.0.borrow_mut(), result) else { return Vec::new() };
        let site = watch.site().unwrap_or_else(|| function.clone());
        let rest = edits_between(&watch.snapshot, result).into_iter().map(|edit| (edit, site.clone()));
        watch.edits.drain(..).chain(rest).collect()
    }
}
