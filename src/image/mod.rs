//! Pixels, frames and directives.
