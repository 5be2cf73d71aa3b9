//! The book and the README: their examples run as shown, and their links lead somewhere.
//!
//! A fenced block with the info string `LANG,file=NAME` writes a file, which lasts for the rest of its page.
//! A `console` block holds `$ patchbound ...` and `$ cd DIR` lines. Each is followed by its standard output and then
//! its standard error, in which a line `...` stands for any lines and a duration for any duration.
//! Each page starts in a new folder that has copies of `assets-sample` and `scripts`.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use crate::common::{Run, Sandbox};
use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};
use regress::Regex;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn book() -> PathBuf {
    root().join("book/src")
}

struct Block {
    line: usize,
    info: String,
    text: String,
}

#[derive(Default)]
struct Page {
    path: PathBuf,
    blocks: Vec<Block>,
    headings: Vec<String>,
    links: Vec<String>,
}

impl Page {
    fn read(path: PathBuf) -> Self {
        let markdown = fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        let (mut page, mut text) = (Self { path, ..Self::default() }, String::new());
        for (event, range) in Parser::new_ext(&markdown, Options::ENABLE_TABLES).into_offset_iter() {
            match event {
                Event::Start(Tag::Heading { .. }) => text.clear(),
                Event::Start(Tag::CodeBlock(kind)) => {
                    let info = if let CodeBlockKind::Fenced(info) = kind { info.to_string() } else { String::new() };
                    let line = markdown[..range.start].lines().count() + 1;
                    page.blocks.push(Block { line, info, text: String::new() });
                    text.clear();
                }
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                    page.links.push(dest_url.to_string());
                }
                Event::Text(part) | Event::Code(part) => text += &part,
                Event::End(TagEnd::Heading(_)) => page.headings.push(text.clone()),
                Event::End(TagEnd::CodeBlock) => page.blocks.last_mut().unwrap().text = text.clone(),
                _ => {}
            }
        }
        page
    }

    fn name(&self) -> String {
        self.path.strip_prefix(root()).unwrap().display().to_string()
    }

    /// The anchors that mdBook and GitHub give to the headings.
    fn anchors(&self) -> BTreeSet<String> {
        let mut uses = HashMap::<String, usize>::new();
        let anchor = |heading: &String| {
            let mut slug = heading.to_lowercase().replace(' ', "-");
            slug.retain(|c| c.is_alphanumeric() || c == '-' || c == '_');
            let earlier = *uses.entry(slug.clone()).and_modify(|count| *count += 1).or_default();
            if earlier == 0 { slug } else { format!("{slug}-{earlier}") }
        };
        self.headings.iter().map(anchor).collect()
    }
}

fn book_files() -> BTreeSet<PathBuf> {
    let entries = fs::read_dir(book()).unwrap().map(|entry| entry.unwrap().path());
    entries.filter(|path| path.extension().is_some_and(|extension| extension == "md")).collect()
}

fn pages() -> impl Iterator<Item = Page> {
    let readme = Some(root().join("README.md")).filter(|path| path.exists());
    book_files().into_iter().chain(readme).map(Page::read)
}

fn normalise(text: &str) -> Vec<String> {
    static DURATION: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"\b\d+(\.\d+)? ?(ms|µs|s)\b").unwrap());
    text.trim_end().lines().map(|line| DURATION.replace_all(line.trim_end(), "TIME")).collect()
}

fn fits(expected: &[String], actual: &[String]) -> bool {
    match expected {
        [] => actual.is_empty(),
        [gap, rest @ ..] if gap.trim_start() == "..." => (0..=actual.len()).any(|skip| fits(rest, &actual[skip..])),
        [line, rest @ ..] => actual.first() == Some(line) && fits(rest, &actual[1..]),
    }
}

/// Runs one `$` line in `folder`, and says what is wrong with the output that the page shows for it.
fn run_command(command: &str, shown: &str, sandbox: &Sandbox, folder: &mut PathBuf) -> Result<(), String> {
    let words = shlex::split(command).ok_or("has an unclosed quote")?;
    let arguments = match words.as_slice() {
        [cd, to] if cd == "cd" && folder.join(to).is_dir() => {
            folder.push(to);
            return Ok(());
        }
        [program, arguments @ ..] if program == "patchbound" => arguments,
        _ => return Err("is neither `patchbound` nor `cd` to a folder; put it in an `sh` block".into()),
    };
    let mut program = sandbox.command();
    program.args(arguments).current_dir(folder);
    let run = Run::of(program);
    let printed = run.stdout + &run.stderr;
    if !fits(&normalise(shown), &normalise(&printed)) {
        return Err(format!("should print:\n{shown}but prints:\n{printed}"));
    }
    // A `...` must not hide a failure.
    match run.status {
        Some(0) => Ok(()),
        Some(1 | 2) if shown.contains("error") || shown.contains("warning") => Ok(()),
        status => Err(format!("ends with status {status:?}, which the page does not show:\n{printed}")),
    }
}

fn run_page(page: &Page) -> Vec<String> {
    let sandbox = Sandbox::new(&[]);
    sandbox.copy_from_repository("assets-sample");
    sandbox.copy_from_repository("scripts");
    let (mut folder, mut faults) = (sandbox.path(""), Vec::new());
    for block in &page.blocks {
        if let Some((_, name)) = block.info.split_once(",file=") {
            let path = folder.join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, &block.text).unwrap();
        } else if block.info == "console" {
            let place = format!("{}:{}", page.name(), block.line);
            let Some(session) = block.text.strip_prefix("$ ") else {
                faults.push(format!("{place}: a `console` block must start with a command"));
                continue;
            };
            for step in session.split("\n$ ") {
                let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
                let result = run_command(command, &format!("{}\n", shown.trim_end()), &sandbox, &mut folder);
                faults.extend(result.err().map(|fault| format!("{place}: `{command}` {fault}")));
            }
        }
    }
    faults
}

#[track_caller]
fn assert_none(faults: impl IntoIterator<Item = String>) {
    let faults: Vec<_> = faults.into_iter().collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn examples_print_what_the_pages_show() {
    assert_none(pages().flat_map(|page| run_page(&page)));
}

#[test]
fn shown_output_is_exact_but_for_gaps_and_durations() {
    let fits = |shown, printed| fits(&normalise(shown), &normalise(printed));
    assert!(fits("a\n...\nd in 3 ms", "a\nb\nc\nd in 0.25s\n"));
    assert!(fits("...\na", "a"));
    assert!(!fits("a", "a\nb"));
    assert!(!fits("a\n...\nc", "a\nc\nd"));
    assert!(!fits("3 sources", "4 sources"));
}

#[test]
fn relative_links_resolve() {
    let mut faults = Vec::new();
    for page in pages() {
        for link in page.links.iter().filter(|link| !link.contains(':')) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.path.clone() } else { page.path.parent().unwrap().join(file) };
            if !target.exists() {
                faults.push(format!("{}: `{link}` leads to no file", page.name()));
            } else if !anchor.is_empty() && !Page::read(target).anchors().contains(anchor) {
                faults.push(format!("{}: `{link}` leads to no heading", page.name()));
            }
        }
    }
    assert_none(faults);
}

#[test]
fn the_summary_lists_every_page() {
    let summary = Page::read(book().join("SUMMARY.md"));
    let listed: BTreeSet<_> = summary.links.iter().map(|link| book().join(link)).chain([summary.path]).collect();
    assert_none(book_files().difference(&listed).map(|path| format!("SUMMARY.md lacks {}", path.display())));
}

/// Asserts that a file of the book has this text, or with `UPDATE_BOOK` writes it.
#[track_caller]
fn assert_current(file: &str, text: &str) {
    if std::env::var_os("UPDATE_BOOK").is_some() {
        fs::write(book().join(file), text).unwrap();
    }
    assert!(read(file) == text, "{file} is out of date; run `UPDATE_BOOK=1 cargo test book::`");
}

fn read(file: &str) -> String {
    fs::read_to_string(book().join(file)).unwrap().replace("\r\n", "\n")
}

#[test]
fn the_pages_of_codes_are_current() {
    for (name, text) in patchbound::internal::code_pages() {
        assert_current(name, &text);
    }
}

#[test]
fn what_is_made_of_the_lua_reference_is_current() {
    let reference = patchbound::internal::ApiReference::get();
    assert_current("lua-api.md", &reference.page());
    assert_current("../../scripts/definitions/patchbound.lua", &reference.definitions());
}

#[test]
fn the_cookbook_shows_every_ready_made_script() {
    let mut page = read("cookbook.md");
    for entry in fs::read_dir(root().join("scripts/ready-made")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let fence = format!("```lua,file=mymod/mymod/{name}\n");
        let start = page.find(&fence).unwrap_or_else(|| panic!("cookbook.md lacks {fence}")) + fence.len();
        let end = start + page[start..].find("```").unwrap();
        page.replace_range(start..end, &read(&format!("../../scripts/ready-made/{name}")));
    }
    assert_current("cookbook.md", &page);
}
