//! Codes for the addon, CrossCode and Nymph dialects. Each has an entry in `book/src/dialect-codes.md`.

super::codes! {}
