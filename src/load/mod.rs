//! From sources and settings to a `World`, and the store that remembers each step.

pub(crate) mod assets;
pub(crate) mod install;
pub(crate) mod job;
pub(crate) mod order;
pub(crate) mod protected;
pub(crate) mod provenance;
pub(crate) mod source;
pub(crate) mod store;
