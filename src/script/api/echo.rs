//! Noticing `a:set(...):set(...)`, whose second call changes only a copy of `a`.

use crate::script::call::Call;
use crate::script::compile::Line;
use crate::script::state::Surprise;

/// Marks the copy that a changing method returned with the line of that call.
#[derive(Default)]
pub(super) struct Echo(Option<Line>);

impl Echo {
    pub(super) fn new(call: &Call<'_>) -> Self {
        Self(call.state.line(call.lua))
    }

    /// Warns if a changing method is called on the copy in the same line, and its own result is dropped.
    pub(super) fn check(&mut self, call: &Call<'_>) {
        let Some(made) = self.0.take().filter(|_| !call.wanted) else { return };
        if call.state.line(call.lua) == Some(made) {
            call.surprise(&Surprise {
                game: "a changing method returns a copy, so only the first call of this chain reaches the original",
                manual: "that it returns the object itself",
                hint: "make each call a statement of its own",
            });
        }
    }
}
