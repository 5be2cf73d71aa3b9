//! Running mods' scripts.
//!
//! A [`Vm`] is one Lua state on one thread, because mods pass data to each other through `shared`. Each group
//! of load scripts and each patch script has a globals table of its own. Scripts reach assets only through
//! [`ScriptHost`]. `native` holds all that touches the interpreters' C interface, `api` has a file for each of the
//! engines' Lua tables, and `pluto` has the libraries that come with xStarbound's language. `audit` reads scripts
//! without running them.
//!
//! The interpreter has one hook, which is off unless lines are wanted. `meter` takes it for coverage and profiles, and
//! `lines` for a patch's edits. An error's locals are read from the stack, and need none.

mod accesses;
mod api;
mod audit;
mod call;
mod compile;
mod datum;
mod entries;
mod failure;
mod guesses;
mod hints;
mod host;
mod keywords;
mod limits;
mod lines;
mod locals;
mod lookalikes;
mod meter;
mod mirror;
mod native;
mod own_table;
mod pluto;
mod reference;
mod remains;
mod requires;
mod sandbox;
mod scanner;
mod state;
mod suspects;
mod taint;
mod tests_api;
mod vetting;
mod vm;

pub(crate) use accesses::keys_used_of_read;
pub(crate) use audit::{Audit, ScriptSet};
pub(crate) use compile::mended_script;
pub(crate) use datum::Datum;
pub(crate) use entries::Entries;
#[cfg(fuzzing)]
pub(crate) use hints::for_error as hint_for_error;
pub(crate) use host::{Content, ReadAs, Script, ScriptHost, SourceList};
pub(crate) use meter::{Cost, Meter};
pub(crate) use own_table::use_of_own_table;
pub use reference::{ApiName, ApiReference, Restriction};
pub(crate) use requires::{required_paths, string_around};
pub(crate) use tests_api::{Expectation, Test, TestFiles, TestHost};
pub(crate) use vetting::Vetter;
pub(crate) use vm::{Detail, PatchScript, Vm, lost_edits};
