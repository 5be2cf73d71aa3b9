//! The libraries that only xStarbound has. Those of Pluto 0.10.4 come from its C++, and the rest from this folder
//! and from `build/cpp/pluto/libraries`.
//!
//! These corners give another result than in the game:
//!
//! | Case | The game | patchbound |
//! |---|---|---|
//! | `dumpvar` of a Lua function | Its bytecode | Other bytecode |
//! | `coroutine.sleep`, with the clock pinned | Waits | Yields once |
//! | `scheduler:run` between rounds | Sleeps for a millisecond | Goes straight on |
//! | `string.uformat`, `$utostring`, `$utonumber` | Use the user's locale | Use the C locale |
//! | `bigint.isprobableprime` | Random witnesses | The same ones on every run |
//! | `crypto.decompress` of bare DEFLATE data that ends with the text | `compressed_size` can be one too low; data that is cut short gives bytes from nowhere | The true size; an empty result |
//! | `cat.encode` with `__order` in an inner table | Can crash | Follows that order |

mod bigint;
mod canvas;
mod inflate;

use std::rc::Rc;

use mlua::{Lua, Table};

use super::call::{CallScope, X, bind};
use super::state::State;

/// Each is run with the scripts' globals, what `helpers.lua` gives, and the host. The last wraps the others' work.
const PARTS: &[&str] = &[
    include_str!("base.lua"),
    include_str!("buffer.lua"),
    include_str!("canvas.lua"),
    include_str!("cat.lua"),
    include_str!("crypto.lua"),
    include_str!("xml.lua"),
    include_str!("finish.lua"),
];

/// Adds them to `globals`. `host` is the table that `prelude.lua` describes.
pub(super) fn open(lua: &Lua, state: &Rc<State>, host: &Table, globals: &Table) -> mlua::Result<()> {
    host.raw_set("bigint", bigint::library(lua, state)?)?;
    bind(lua, state, &CallScope::default(), (host, "crypto."), &[("decompress", X, inflate::inflate)])?;
    bind(lua, state, &CallScope::default(), (host, "canvas."), &[("topng", X, canvas::to_png)])?;
    let load = |source: &'static str| lua.load(source).set_name("=patchbound");
    let helpers: Table = load(include_str!("helpers.lua")).call(())?;
    for part in PARTS {
        load(part).call::<()>((globals, &helpers, host))?;
    }
    Ok(())
}
