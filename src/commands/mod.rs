//! What each command does with a `World`, and the `Workspace` that runs them.

pub(crate) mod apply;
pub(crate) mod config;
pub(crate) mod contact_sheet;
pub(crate) mod diagnose;
pub(crate) mod diff;
pub(crate) mod editor;
pub(crate) mod eval;
pub(crate) mod export;
pub(crate) mod fix;
#[cfg(fuzzing)]
pub mod fuzzing;
pub(crate) mod get;
pub mod inspect;
pub(crate) mod output;
pub(crate) mod resolve;
pub(crate) mod testing;
pub(crate) mod workspace;
