//! The tests that use the program or the library from outside. They are one program, which links the library once.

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
