//! Calls of `assets` that do the wrong thing in silence, and advice for those that fail.

use serde_json::Value;

use super::cache::StaleSince;
use super::finish::json_alone;
use super::{Asset, Link, Loader, Read, Scrutiny, inquiry, make_alone, target_of};
use crate::base::id::{FileId, GroupId};
use crate::base::path::{AssetPath, PathPattern, Reference};
use crate::base::problem::{Location, Problem, code};
use crate::base::text::{nearest, shorten};
use crate::formats::json::query;
use crate::load::order::ON_LOAD;
use crate::script::{Detail, ReadAs, Vm, keys_used_of_read};

/// How many of an asset's last patches are compared with a new one.
const MAX_COMPARED: usize = 100;

/// The argument of `assets.patch` that named nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    Asset,
    Patch,
}

impl Loader {
    fn wants_mistakes(&self) -> bool {
        self.scrutiny().while_loading() >= Detail::Mistakes
    }

    fn is_first_here(&self, topic: &'static str) -> bool {
        self.running_lua().is_none_or(|vm| vm.is_first_here(topic))
    }

    /// Says that `assets.patch` found nothing at `path`.
    pub(super) fn refuse_patch(&self, wanted: Wanted, path: &str, group: GroupId) {
        if !self.wants_mistakes() {
            return;
        }
        let what = if wanted == Wanted::Asset { "asset" } else { "patch" };
        let shown = shorten(path, 200);
        let message = format!("`assets.patch` returned false, because there is no {what} `{shown}` at this point");
        let mut warning = Problem::warning(code::SCRIPT_PATCH_REFUSED, message);
        warning = match AssetPath::new(path) {
            _ if path.trim_start().starts_with(['[', '{']) || path.contains("function") && path.contains('(') => {
                warning.with_hint("it takes a path, and not a patch's text; store that with `assets.add` first")
            }
            Err(fault) => warning.with_hint(format!("the path {fault}")),
            // The search for a near path is slow, and a line's first warning stands for the others.
            Ok(path) if self.is_first_here("refusal") => self.with_advice(warning, &path, group),
            Ok(_) => warning,
        };
        self.say_here(if wanted == Wanted::Asset { warning.for_asset(&shown) } else { warning });
    }

    fn with_advice(&self, warning: Problem, path: &AssetPath, group: GroupId) -> Problem {
        let catalog = self.catalog();
        let warning = catalog.with_eraser(path, warning);
        let is_early = catalog.phase(group.into()) == Some(ON_LOAD);
        let mut later = catalog.lineup.ids().skip(self.loading.mods.get());
        if let Some(id) = later.find(|id| self.own_file((*id).into(), path.as_str()).is_some()) {
            let label = &catalog.lineup[id].source.label;
            return warning.with_hint(format!(
                "\"{label}\" has it, but an `onLoad` script sees only earlier mods; use `postLoad`"
            ));
        }
        let pattern = PathPattern::Extension(path.extension().to_owned());
        self.note(Read::Listing(pattern.clone()));
        let mut others: Vec<_> = catalog.matching(&pattern);
        others.sort_unstable_by_key(|other| other.as_str());
        let namesake = others.iter().find(|other| other.file_name().eq_ignore_ascii_case(path.file_name()));
        let beside = others.iter().filter(|other| other.folder().eq_ignore_ascii_case(path.folder()));
        let near = nearest(path.file_name(), beside.map(|other| other.file_name()));
        let near = near.and_then(|name| others.iter().find(|other| other.file_name() == name));
        let optional = "if the file is optional, test `assets.exists` first";
        match namesake.or(near).filter(|_| !catalog.erased.contains_key(path)) {
            Some(meant) => warning.suggesting(Some(meant)),
            None if is_early => warning.with_hint(format!("an `onLoad` script sees only earlier mods; {optional}")),
            None => warning.with_hint(optional),
        }
    }

    /// Warns if the asset at `target` has the `patch` already, or will get it by its name.
    pub(super) fn warn_if_twice(&self, target: &AssetPath, patch: FileId, group: GroupId) {
        if !self.wants_mistakes() {
            return;
        }
        let catalog = self.catalog();
        let name = catalog.path(patch);
        let chain = catalog.assets.get(target).into_iter().flat_map(|asset| asset.chain.iter().rev());
        let earlier = chain.take(MAX_COMPARED).find(|link| link.file == patch && !link.is_inline());
        let is_named_for_it = patch.source == group.into() && target_of(name, catalog.rules).as_ref() == Some(target);
        if (earlier.is_none() && !is_named_for_it) || !self.is_first_here("twice") {
            return;
        }
        let warning = Problem::warning(code::PATCH_TWICE, format!("{name} applies to {target} twice"));
        let warning = match earlier {
            Some(Link { added_by: Some(first), .. }) => warning.with_related(first.0.clone(), "it is first attached"),
            _ => warning
                .with_note("its name makes it a patch of that asset, and this call attaches it once more")
                .with_hint("drop this call, or give the patch another name"),
        };
        self.say_here(warning.for_asset(target.as_str()));
    }

    /// Takes in that a script has called `function` on the asset at `path`, which its reads will not show.
    pub(super) fn note_change(
        &self,
        path: &AssetPath,
        function: &'static str,
        line: impl FnOnce() -> Option<Location>,
    ) {
        if !self.wants_mistakes() {
            return;
        }
        let is_added = function == "add";
        let is_hidden =
            is_added && !self.catalog().rules.lua.additions_visible && self.catalog().assets.contains_key(path);
        let kept = [
            (ReadAs::Json, self.cache.json.has_value(path)),
            (ReadAs::Bytes, self.cache.bytes.has_value(path) && is_added),
            (ReadAs::Picture, self.cache.images.has_value(path)),
        ];
        let stale: Vec<_> =
            kept.into_iter().filter(|(_, is_kept)| *is_kept || is_hidden).map(|(kind, _)| kind).collect();
        if let Some(line) = if stale.is_empty() { None } else { line() } {
            let entries =
                stale.into_iter().map(|kind| ((kind, path.to_string()), StaleSince { function, line: line.clone() }));
            self.cache.stale.borrow_mut().extend(entries);
        }
    }

    /// Warns if a script has just been given an asset as it was before a change.
    pub(super) fn warn_if_stale(&self, Reference { path, sub, .. }: &Reference<'_>, kind: ReadAs) {
        if kind == ReadAs::Json {
            self.cache.last_json.replace(Some(path.clone()));
        }
        if self.cache.stale.borrow().is_empty() {
            return;
        }
        let Some(StaleSince { function, line }) = self.cache.stale.borrow().get(&(kind, path.to_string())).cloned()
        else {
            return;
        };
        if (kind == ReadAs::Json && !self.may_miss_change(path, sub, function)) || !self.is_first_here("stale") {
            return;
        }
        let message = format!("this gives {path} as it was before `assets.{function}` changed it");
        let warning = Problem::warning(code::SCRIPT_STALE_READ, message).with_related(line, "the change is");
        let warning = warning
            .with_note("the game shows a script's changes to an asset that it has read only when its group ends");
        self.say_here(
            warning
                .for_asset(path.as_str())
                .with_hint("work the new value out in this script, or read it in a later group"),
        );
    }

    /// Whether a fresh read would differ in what the running line takes from it.
    fn may_miss_change(&self, path: &AssetPath, sub: &str, function: &str) -> bool {
        let keys = match query::steps(sub).next() {
            Some(first) => first.ok().map(|key| vec![key.to_owned()]),
            None => self.running_lua().and_then(Vm::running_line).and_then(|line| keys_used_of_read(&line)),
        };
        if let Some((old, new)) = self.read_json(path).ok().zip(self.fresh_json(path)) {
            let numerals = self.catalog().rules.patch.numerals;
            let differs =
                |query: &str| query::find(&old, query, numerals).ok() != query::find(&new, query, numerals).ok();
            return differs(sub) && keys.is_none_or(|keys| keys.iter().any(|key| differs(key)));
        }
        // A script cannot be run to see. It is taken to change only the keys that it names.
        let (Some(keys), Ok(asset), "patch") = (keys, self.lookup(path), function) else { return true };
        let catalog = self.catalog();
        let attached = asset.chain.iter().rev().take(MAX_COMPARED).filter(|link| link.added_by.is_some());
        let names_one = |text: Vec<u8>| keys.iter().any(|key| memchr::memmem::find(&text, key.as_bytes()).is_some());
        attached.filter_map(|link| catalog.text(link.file).ok()).any(|patch| names_one(patch.bytes))
    }

    /// What a JSON asset would be if the running group ended now. `None` if only a script could tell.
    fn fresh_json(&self, path: &AssetPath) -> Option<Value> {
        let known = self.lookup(path).ok()?;
        let catalog = self.catalog();
        let added = catalog.find_in(self.loading.group()?.into(), path.as_str());
        let asset = Asset { file: added.unwrap_or(known.file), ..known };
        self.note_files(asset.files());
        json_alone(&catalog, path, &asset)
    }

    /// Adds to a load script's error who took away a key of the asset that it read last, if that is the cause.
    pub(super) fn with_taker(&self, mut error: Problem) -> Problem {
        let catalog = self.catalog();
        let last = self.cache.last_json.borrow().clone().filter(|_| inquiry::is_about_value(&error));
        if let Some(listed @ (_, asset)) = last.and_then(|path| catalog.assets.get_key_value(&path))
            && catalog.is_plain(asset)
            && let Some(finished) = make_alone(&catalog, listed, &Scrutiny::Edits)
        {
            self.note_files(asset.all_files());
            inquiry::amend(&catalog, asset, &finished.trace.steps, std::iter::once(&mut error));
        }
        error
    }
}
