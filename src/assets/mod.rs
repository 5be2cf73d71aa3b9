//! From ordered sources to final assets.
//!
//! The [`Catalog`] maps each path to a file and a chain of patches. A [`Session`] fills it, source by source,
//! running load scripts on the way. After that it is fixed, and each asset is made by the one chain runner:
//! chains of plain JSON patches on any thread, and all others in path order on the thread that owns Lua.

mod catalog;
mod chain;
mod finish;
mod generated;
mod get;
mod load;
mod patch_kind;
mod patchlist;
mod pictures;
mod script_host;
mod session;
mod trace;

pub(crate) use catalog::{Asset, Catalog, FileId, Holder, Link};
pub(crate) use finish::{Finished, Product};
pub(crate) use get::rooted;
pub(crate) use patch_kind::{PatchKind, is_patch_file, target_of};
pub(crate) use session::Session;
pub(crate) use trace::{Base, Step, Trace};
