//! Plain text, on its way in from files and out to people.

mod decode;
mod escapes;
mod file;
mod wording;

pub use decode::decoded;
pub(crate) use decode::{Foreign, decode, decode_narrow, decode_wide};
pub use escapes::printable;
pub(crate) use escapes::strip_escape_codes;
pub(crate) use file::{MAX_TEXT_BYTES, Origin, Owner, TextFile};
pub use wording::{count, shell_word, shorten};
pub(crate) use wording::{list, nearest};
