//! Parts of messages.

/// At most `limit` characters of `text`, with `...` if some were cut.
pub fn shorten(text: &str, limit: usize) -> String {
    match text.char_indices().nth(limit) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// `1 patch`, `2 patches`.
pub fn count(n: usize, noun: &str) -> String {
    match n {
        1 => format!("1 {noun}"),
        _ if noun.ends_with("ch") => format!("{n} {noun}es"),
        _ => format!("{n} {noun}s"),
    }
}

/// The first few names in backticks, for a message.
pub(crate) fn list<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 8;
    let mut names = names.into_iter();
    let shown = names.by_ref().take(SHOWN);
    let shown: Vec<_> = shown.map(|name| format!("`{}`", shorten(name.as_ref(), 60))).collect();
    match names.next() {
        None => shown.join(", "),
        Some(_) => format!("{} and more", shown.join(", ")),
    }
}

/// The candidate that `wanted` is most likely a misspelling of.
pub(crate) fn nearest<'a>(wanted: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Bounds keep a hint cheap however large the mod is.
    const LONGEST: usize = 200;
    const MOST: usize = 2000;
    if wanted.len() > LONGEST {
        return None;
    }
    let wanted = wanted.to_lowercase();
    let allowed = (wanted.chars().count() / 3).clamp(usize::from(wanted.len() > 2), 3);
    let close_in_length = |candidate: &&str| candidate.len().abs_diff(wanted.len()) <= 3;
    let candidates = candidates.into_iter().take(MOST).filter(close_in_length);
    candidates
        .map(|candidate| (strsim::osa_distance(&wanted, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// A word as it must be typed in a shell.
pub fn shell_word(word: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "-_./:=+".contains(c) || (cfg!(windows) && c == '\\');
    match word {
        _ if !word.is_empty() && word.chars().all(is_plain) => word.to_owned(),
        _ if cfg!(windows) => format!("\"{word}\""),
        _ => format!("'{}'", word.replace('\'', r"'\''")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_only_close_names() {
        assert_eq!(nearest("pirce", ["rarity", "price"]), Some("price"));
        assert_eq!(nearest("colour", ["rarity", "price"]), None);
        assert_eq!(nearest("a", ["b"]), None);
    }
}
