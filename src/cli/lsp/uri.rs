//! `file:` URIs, as editors on each system write them. Some leave `[`, `|` or a space unescaped, which a strict parser
//! refuses, so a URI is kept as text.

use std::path::{Path, PathBuf};

use patchbound::internal::shown_path;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// `None` for any other scheme, such as that of a buffer without a name.
pub(super) fn to_path(uri: &str) -> Option<PathBuf> {
    path_text(uri, cfg!(windows)).map(PathBuf::from)
}

/// The path must be absolute.
pub(super) fn from_path(path: &Path) -> String {
    uri_text(&shown_path(path), cfg!(windows))
}

pub(super) fn path_text(uri: &str, is_windows: bool) -> Option<String> {
    let rest = uri.split_at_checked(5).filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file:"))?.1;
    let rest = percent_decode_str(rest).decode_utf8().ok()?;
    let path = match rest.strip_prefix("//") {
        Some(local) if local.starts_with('/') => local,
        Some(named) => named.strip_prefix("localhost").filter(|path| path.starts_with('/')).unwrap_or(&rest),
        None => &rest,
    };
    let unrooted = path.trim_start_matches('/');
    let has_drive = is_windows && unrooted.as_bytes().get(1) == Some(&b':');
    Some(if has_drive { unrooted } else { path }.to_owned())
}

pub(super) fn uri_text(path: &str, is_windows: bool) -> String {
    match (path.strip_prefix("//"), path.split_once(':')) {
        (Some(shared), _) if is_windows => format!("file://{}", utf8_percent_encode(shared, ESCAPED)),
        (_, Some((drive, rest))) if is_windows => format!("file:///{drive}:{}", utf8_percent_encode(rest, ESCAPED)),
        _ => format!("file://{}", utf8_percent_encode(path, ESCAPED)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_windows_path_is_read() {
        for uri in
            ["file:///c%3A/My%20Mods/%C3%A9", "file:///c:/My Mods/é", "FILE:/c:/My%20Mods/é", "file://c:/My%20Mods/é"]
        {
            assert_eq!(path_text(uri, true).unwrap(), "c:/My Mods/é");
        }
        assert_eq!(path_text("file://host/share/a", true).unwrap(), "//host/share/a");
        assert_eq!(path_text("file://localhost/a", false).unwrap(), "/a");
        assert_eq!(path_text("untitled:Untitled-1", true), None);
    }

    #[test]
    fn paths_survive_the_trip() {
        for (path, is_windows) in [("C:/a b/#é%.patch", true), ("//host/share/a", true), ("/c:/a?[1]", false)] {
            let uri = uri_text(path, is_windows);
            assert!(uri.parse::<lsp_types::Uri>().is_ok());
            assert_eq!(path_text(&uri, is_windows).unwrap(), path);
        }
    }
}
