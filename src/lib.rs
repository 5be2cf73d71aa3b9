//! patchbound.

mod diagnostic;
mod dialect;
mod image;
mod json;
mod path;
mod rules;
mod text;

pub use diagnostic::{Details, Diagnostic, Excerpt, Severity};
pub use dialect::Dialect;
pub use rules::Engine;
pub use text::printable;
