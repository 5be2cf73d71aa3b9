//! Paths, text, problems, cancelling and the disk. It knows nothing else of ours.

pub(crate) mod cancel;
pub(crate) mod diagnostic;
pub(crate) mod disk;
pub(crate) mod fingerprint;
pub(crate) mod held;
pub(crate) mod id;
pub(crate) mod neighbours;
pub(crate) mod numerals;
pub(crate) mod path;
pub(crate) mod portable;
pub(crate) mod problem;
pub(crate) mod progress;
pub(crate) mod project;
pub(crate) mod repeats;
pub(crate) mod rules;
pub(crate) mod stored;
pub(crate) mod text;
pub(crate) mod threads;
