//! Going through a script's text without compiling it.

pub(super) struct Scanner<'a> {
    pub(super) text: &'a str,
    pub(super) at: usize,
}

impl<'a> Scanner<'a> {
    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub(super) fn rest_of_line(&self) -> &'a str {
        self.rest().split(['\n', '\r']).next().unwrap_or_default()
    }

    /// Skips `[[...]]` or `[==[...]==]`, if one starts here.
    pub(super) fn skip_long_bracket(&mut self) -> bool {
        let Some(inside) = self.rest().strip_prefix('[') else { return false };
        let level = inside.bytes().take_while(|byte| *byte == b'=').count();
        if !inside[level..].starts_with('[') {
            return false;
        }
        let close = format!("]{}]", "=".repeat(level));
        self.at += self.rest().find(&close).map_or(self.rest().len(), |end| end + close.len());
        true
    }

    /// Starts after the first `-`.
    pub(super) fn skip_comment(&mut self) {
        self.at += 1;
        if !self.skip_long_bracket() {
            self.at += self.rest_of_line().len();
        }
    }

    /// Starts after the `\`. An escape can carry a string over a line's end, and `\z` over several.
    pub(super) fn skip_escape(&mut self) {
        let rest = self.rest();
        self.at += match rest.strip_prefix('z') {
            Some(after) => rest.len() - after.trim_ascii_start().len(),
            None if rest.starts_with("\r\n") => 2,
            None => rest.chars().next().map_or(0, char::len_utf8),
        };
    }
}
