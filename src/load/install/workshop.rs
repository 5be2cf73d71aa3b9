//! The Steam Workshop of an install.

use camino::{Utf8Path, Utf8PathBuf};
use foldhash::HashSet;
use keyvalues_parser::Obj;

use super::entries;
use super::locate::{STARBOUND_APP_ID, steam_libraries};
use crate::base::disk::{inside, real_path, shortened, shown_path};
use crate::base::problem::{Problem, code};
use crate::base::rules::Rules;
use crate::base::text::{Origin, count, list};
use crate::load::source::Files;

/// The content folder that a client would load. It may not exist.
pub(super) fn of(root: &Utf8Path, rules: &Rules, found: &mut Vec<Problem>) -> Option<Utf8PathBuf> {
    let content_in = |steamapps: Utf8PathBuf| inside(&steamapps, format!("workshop/content/{STARBOUND_APP_ID}"));
    let beside = library_around(root).map(content_in);
    if !rules.install.finds_steam_from_anywhere || beside.as_ref().is_some_and(|content| content.is_dir()) {
        return beside;
    }
    let Some(content) = steam_libraries(STARBOUND_APP_ID).into_iter().map(content_in).find(|content| content.is_dir())
    else {
        return beside;
    };
    let note = Problem::note(code::GAME_FOUND, format!("using Steam's Workshop in {content}"));
    found.push(note.with_hint("if you play without Steam running, pass `--no-workshop`"));
    Some(content)
}

/// The `steamapps` folder of the Steam library that holds an install.
fn library_around(root: &Utf8Path) -> Option<Utf8PathBuf> {
    let real = Utf8PathBuf::from(shown_path(real_path(root)));
    [shortened(root), real].into_iter().find_map(|path| {
        let is_named =
            |folder: &&Utf8Path, name: &str| folder.file_name().is_some_and(|own| own.eq_ignore_ascii_case(name));
        let common = path.ancestors().skip(1).find(|folder| is_named(folder, "common"))?;
        common.parent().filter(|folder| is_named(folder, "steamapps")).map(Utf8Path::to_owned)
    })
}

/// The file in which Steam lists the items.
pub(super) fn manifest(content: &Utf8Path) -> Utf8PathBuf {
    shortened(&content.join(format!("../../appworkshop_{STARBOUND_APP_ID}.acf")))
}

/// The folders of the items that the game loads. Steam leaves some behind when a subscription ends.
pub(super) fn items(content: &Utf8Path, disk: &Files, found: &mut Vec<Problem>) -> Result<Vec<Utf8PathBuf>, Problem> {
    let mut folders = entries(content, &[])?;
    let is_id = |name: &str| name.bytes().all(|byte| byte.is_ascii_digit());
    folders.retain(|folder| folder.is_dir() && folder.file_name().is_some_and(is_id));
    let file = manifest(content);
    let Some(wanted) = disk.read(&file).ok().and_then(|bytes| subscribed(&String::from_utf8_lossy(&bytes))) else {
        return Ok(folders);
    };
    let id = |folder: &Utf8PathBuf| folder.file_name().unwrap_or_default().to_owned();
    let left: Vec<_> =
        folders.extract_if(.., |folder| !wanted.contains(&id(folder))).map(|folder| id(&folder)).collect();
    if !left.is_empty() {
        let message =
            format!("left out {} that Steam does not list as subscribed", count(left.len(), "Workshop folder"));
        found.push(Problem::note(code::FILE_SKIPPED, message).in_file(&Origin::file(file)).with_note(list(&left)));
    }
    Ok(folders)
}

/// The ids of the items that are installed and subscribed to. `None` if the text does not say.
pub(crate) fn subscribed(text: &str) -> Option<HashSet<String>> {
    // The parser recurses, and Steam nests three deep.
    let mut depths = text.bytes().scan(0i64, |depth, byte| {
        *depth = (*depth + i64::from(byte == b'{') - i64::from(byte == b'}')).max(0);
        Some(*depth)
    });
    if depths.any(|depth| depth > 16) {
        return None;
    }
    let manifest = keyvalues_parser::parse(text).ok()?;
    let top = manifest.value.get_obj()?;
    let details = section(top, "WorkshopItemDetails");
    let has_subscriber =
        |id: &str| details.and_then(|details| section(details, id)).map(|item| item.contains_key("subscribedby"));
    let installed = section(top, "WorkshopItemsInstalled")?;
    // Older versions of Steam name no subscriber at all.
    let names_any = installed.keys().any(|id| has_subscriber(id) == Some(true));
    let is_subscribed = |id: &str| !names_any || has_subscriber(id) != Some(false);
    Some(installed.keys().filter(|id| is_subscribed(id)).map(|id| id.to_string()).collect())
}

fn section<'a>(parent: &'a Obj<'a>, name: &str) -> Option<&'a Obj<'a>> {
    parent.get(name)?.first()?.get_obj()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_item_without_a_subscriber_is_left_out() {
        let text = r#""AppWorkshop" { "WorkshopItemsInstalled" { "1" { } "2" { } "3" { } }
            "WorkshopItemDetails" { "1" { "subscribedby" "7" } "2" { "manifest" "0" } "4" { "subscribedby" "7" } } }"#;
        assert_eq!(subscribed(text), Some(["1", "3"].map(String::from).into_iter().collect()));
        assert_eq!(subscribed(&"\"a\" { ".repeat(100_000)), None);
    }
}
