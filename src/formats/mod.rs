//! JSON, pictures, `.pak` files and the patch dialects.

pub(crate) mod dialect;
pub(crate) mod image;
pub(crate) mod json;
pub(crate) mod log;
pub(crate) mod pak;
