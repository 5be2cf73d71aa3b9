//! From ordered sources to final assets.
//!
//! The [`Catalog`] maps each path to a file and a chain of patches. A [`Loader`] fills it, source by source, running or
//! replaying each `group` of load scripts on the way. The result is a [`World`], in which each asset is made by the one
//! chain runner: chains of plain JSON patches on any thread, and all others on the thread that owns Lua.
//!
//! Scripts share state, so an asset may depend on those made before it. Whichever assets are asked for, that thread
//! therefore makes them in one order, and skips none: see `finish`.

mod cache;
mod catalog;
mod chain;
mod dropped;
mod filter;
mod finish;
mod generated;
mod group;
mod inquiry;
mod load;
mod loader;
mod log;
mod nearby;
mod patch_kind;
mod patchlist;
mod pictures;
mod prints;
mod product;
mod reads;
mod script_host;
mod scrutiny;
mod slips;
mod study;
mod trace;
mod world;

pub(crate) use catalog::{Asset, Catalog, Erased, Holder, Link, Listed};
pub(crate) use filter::Filter;
pub(crate) use finish::{make_alone, rehearse};
pub(crate) use generated::Basis;
pub(crate) use loader::{Loader, Settings};
pub(crate) use log::Log;
pub(crate) use patch_kind::{PatchKind, is_patch_file, is_patchlist, target_of};
pub(crate) use product::{Finished, Product};
pub(crate) use reads::{Read, Reads};
pub(crate) use scrutiny::Scrutiny;
pub(crate) use study::MAX_RETRACED;
pub(crate) use trace::{Base, LinkTrace, Trace};
pub(crate) use world::Scripted;
pub use world::World;
