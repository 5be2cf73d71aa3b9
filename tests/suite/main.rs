//! The tests that use the program or the library from outside. They are one program, which links the library once.
//!
//! Each file says what it covers. `workspace`, `export` and `resolve_properties` try their claims on random stacks of
//! mods.
//!
//! `tests/browser` opens the report in Chromium; without one its tests are skipped, or with `CI` set they fail.
//! `scripts/test_windows.py` compares the Windows program under Wine with the Linux one, and `fuzz` has a target for
//! every parser.

#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    reason = "clippy does not count helpers as test code"
)]

#[path = "../common/mod.rs"]
mod common;

mod api;
mod apply;
mod book;
mod changes;
mod check;
mod cli;
mod conformance;
mod content;
mod crosscode;
mod diagnose;
mod diff;
mod export;
mod fix;
mod incremental;
mod inspect;
mod installs;
mod layers;
mod licences;
mod limits;
mod lsp;
mod lua;
mod manual;
mod output;
mod properties;
mod report;
mod resolve;
mod resolve_properties;
mod sandbox;
mod scenarios;
mod script_audit;
mod script_checks;
mod script_lines;
mod scripts;
mod sources;
mod store;
mod threads;
mod updates;
mod verdict;
mod watch;
mod workbench;
mod workspace;
