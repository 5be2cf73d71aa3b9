//! Nymph: a database of objects, built by plugins whose `$` keys say how to merge.
//!
//! `patcher` applies one patch to one value, with `object`, `list`, `removal`, `mutation` and `keep` for operators.
//! It reaches other objects through a `Store`. There are two: `database` for plugins, and `chain` for assets.
//! `flag` holds the promises that are checked when all patches have run.

mod chain;
mod database;
mod flag;
mod keep;
mod list;
mod matcher;
mod mutation;
mod object;
mod operator;
mod patcher;
mod plugin;
mod reference;
mod removal;
mod resolve;
mod selector;
mod store;
#[cfg(test)]
mod testing;
mod value_set;
mod verdict;

pub(crate) use chain::{apply, vet};
pub(crate) use database::load;
