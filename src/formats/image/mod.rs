//! Pixels, frames and directives.
//!
//! An image asset goes through up to three stages here: its PNG is decoded, a [`Frames`] file cuts a part out of it,
//! and [`directives`] rework that part. Nothing in this module reads a source or runs a script, and its errors carry no
//! position: the caller knows which asset and which line asked.

mod chunks;
mod codec;
pub(crate) mod colour;
pub(crate) mod contact_sheet;
pub(crate) mod directives;
mod frames;
mod kept;
mod raster;
mod stream;
#[cfg(test)]
mod testing;

pub(crate) use chunks::{PNG_HEAD_BYTES, measure_png, png_size};
pub(crate) use frames::Frames;
pub(crate) use kept::{Gallery, KeptImage};
pub(crate) use raster::Image;

/// Red, green, blue and alpha, not premultiplied.
pub(crate) type Pixel = [u8; 4];
