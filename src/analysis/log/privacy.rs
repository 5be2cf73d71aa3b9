//! Keeping the player's name out of what is repeated from their log.

/// The folders that hold one for each user.
const HOMES: [&str; 4] = ["users", "home", "documents and settings", "media"];

/// The same text, with `~` in the place of each user's name in a path.
pub(crate) fn anonymous(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    let pieces: Vec<_> = text.split_inclusive(['/', '\\']).collect();
    // A path in JSON has its backslashes doubled.
    let names = (0..pieces.len()).filter(|index| pieces[*index].len() > 1 || !pieces[*index].ends_with(['/', '\\']));
    let mut before = ["", ""];
    let mut copied = 0;
    for index in names {
        let name = pieces[index].trim_end_matches(['/', '\\']);
        result.extend(pieces[copied..index].iter().copied());
        copied = index + 1;
        if is_home(before) {
            // Without a separator after it, the name ends with its quotes or its line.
            let end =
                if name.len() < pieces[index].len() { name.find(['\n', '"']) } else { name.find(['\n', '"', '\'']) };
            result.extend(["~", &pieces[index][end.unwrap_or(name.len())..]]);
        } else {
            result.push_str(pieces[index]);
        }
        before = [before[1], name];
    }
    result + &pieces[copied..].concat()
}

/// Whether two parts of a path lead to the users' folders. An asset may lie in a `home` too, but not at the top.
fn is_home([outer, inner]: [&str; 2]) -> bool {
    let is_top = outer.is_empty() || outer.ends_with([':', ' ', '\'', '"', '<', '(', '=', '\n', '\t']);
    let is_mount = outer.len() == 1 || ["var", "run", "usr", "drive_c", "Data"].contains(&outer);
    (is_top || is_mount) && HOMES.iter().any(|home| inner.eq_ignore_ascii_case(home))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_users_name_is_lost() {
        for (text, wanted) in [
            (r"at 'C:\Users\Ann O'Lee\mods\a.pak'.", r"at 'C:\Users\~\mods\a.pak'."),
            (r#""C:\\Users\\ann\\x""#, r#""C:\\Users\\~\\x""#),
            ("/home/ann/.steam, /Users/bo/x and '/home/cy'", "/home/~/.steam, /Users/~/x and '/home/~'"),
            ("in /run/media/ann/d and /mnt/c/Users/ann/", "in /run/media/~/d and /mnt/c/Users/~/"),
            ("/objects/home/lamp/a.object", "/objects/home/lamp/a.object"),
        ] {
            assert_eq!(anonymous(text), wanted);
        }
    }
}
