//! patchbound.

mod apply;
mod assets;
mod check;
mod config;
mod diagnostic;
mod dialect;
mod diff;
#[cfg(fuzzing)]
pub mod fuzzing;
mod image;
pub mod inspect;
mod json;
mod lua;
mod order;
mod output;
mod path;
mod project;
mod rules;
mod source;
mod text;

pub use apply::ApplyOptions;
pub use check::{CheckOptions, Checked};
pub use config::Config;
pub use diagnostic::{Details, Diagnostic, Excerpt, Severity};
pub use dialect::Dialect;
pub use diff::{DiffOptions, Difference};
pub use output::{BuildOptions, Rebuilder, Summary};
pub use project::{Answer, Progress, Project};
pub use rules::Engine;
pub use text::printable;
