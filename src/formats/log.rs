//! A game's log as a stream of records, whether it is the game's own file or what someone pasted into a chat.
//!
//! A record starts at a line with a level, and takes in the lines after it. Only one is held at a time.

use std::io::{self, BufRead, BufReader, Read};

use crate::base::text::{MAX_TEXT_BYTES, decode_wide};

/// The most bytes that are kept of a line, and of a record.
const MAX_LINE: usize = 8 << 10;
const MAX_RECORD: usize = 32 << 10;

const LEVELS: [(&str, Level); 4] =
    [("Info", Level::Info), ("Error", Level::Error), ("Warn", Level::Warn), ("Debug", Level::Info)];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Level {
    Info,
    Warn,
    /// Also for text before the first level, since what people paste is an error.
    #[default]
    Error,
}

#[derive(Debug, Default)]
pub(crate) struct Record {
    /// The number, from 1, of its first line.
    pub(crate) line: usize,
    pub(crate) level: Level,
    /// The second of the day, if it has a time and a level.
    pub(crate) second: Option<u32>,
    /// Its lines, each with a line break, less the time, the level and the frames of the program's own stack.
    pub(crate) text: String,
    /// The innermost of the program's own functions that those frames name, or else empty.
    pub(crate) function: String,
}

impl Record {
    pub(crate) fn first_line(&self) -> &str {
        self.text.lines().next().unwrap_or_default()
    }
}

/// Gives `take` each record in turn, and at last the number of lines.
pub(crate) fn read_records(file: impl Read, take: &mut dyn FnMut(&Record)) -> io::Result<usize> {
    let mut reader = BufReader::with_capacity(1 << 18, file);
    let head = reader.fill_buf()?;
    if decode_wide(&head[..head.len().min(4)]).is_none() {
        return read_narrow(reader, take);
    }
    // No game writes UTF-16, but Notepad and PowerShell do.
    let mut bytes = Vec::new();
    reader.take(MAX_TEXT_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_TEXT_BYTES {
        return Err(io::Error::other("it is too large to be read as UTF-16; use the file that the game wrote"));
    }
    read_narrow(decode_wide(&bytes).map(|(text, _)| text).unwrap_or_default().as_bytes(), take)
}

fn read_narrow(mut reader: impl BufRead, take: &mut dyn FnMut(&Record)) -> io::Result<usize> {
    let mut record = Record { line: 1, ..Record::default() };
    let mut bytes = Vec::new();
    let mut lines = 0;
    while read_line(&mut reader, &mut bytes)? {
        lines += 1;
        let decoded;
        let line = match str::from_utf8(&bytes) {
            Ok(line) => line,
            Err(_) => {
                decoded = String::from_utf8_lossy(&bytes);
                &decoded
            }
        };
        // A chat quotes with `>` and backticks, and a crash can leave zeros.
        let mut line = line.trim_start_matches(['\u{feff}', '\0', '>', '`', ' ']).trim_end_matches(['\r', '\n', '`']);
        if let Some((second, level, text)) = opening(line) {
            if !record.text.is_empty() {
                take(&record);
            }
            record.text.clear();
            record.function.clear();
            record = Record { line: lines, level, second, ..record };
            line = text;
        } else if is_frame(line) {
            if record.function.is_empty() {
                record.function.extend(function(line));
            }
            continue;
        }
        if !line.is_empty() && record.text.len() < MAX_RECORD {
            record.text.push_str(line);
            record.text.push('\n');
        }
    }
    if !record.text.is_empty() {
        take(&record);
    }
    Ok(lines)
}

/// Reads the start of a line, and passes over the rest. Gives false at the end.
fn read_line(reader: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<bool> {
    line.clear();
    reader.by_ref().take(MAX_LINE as u64).read_until(b'\n', line)?;
    if line.len() == MAX_LINE && line.last() != Some(&b'\n') {
        reader.skip_until(b'\n')?;
    }
    Ok(!line.is_empty())
}

/// The time, the level and the text of a line that starts a record. Versions before 1.0 write `Error:` for `[Error]`.
fn opening(line: &str) -> Option<(Option<u32>, Level, &str)> {
    let timed = line.strip_prefix('[').and_then(|rest| {
        let (time, rest) = rest.split_at_checked(rest.bytes().position(|byte| !matches!(byte, b'0'..=b':' | b'.'))?)?;
        let part = |at: usize| time.get(at..at + 2)?.parse::<u32>().ok();
        let second = || Some(part(0)? * 3600 + part(3)? * 60 + part(6)?);
        Some((second(), rest.strip_prefix("] ")?))
    });
    let (second, rest) = timed.unwrap_or((None, line));
    LEVELS.iter().find_map(|(word, level)| {
        let text = match rest.strip_prefix('[') {
            Some(rest) => rest.strip_prefix(word)?.strip_prefix(']')?,
            None => rest.strip_prefix(word)?.strip_prefix(':')?,
        };
        Some((second, *level, text.trim_start()))
    })
}

/// Whether a line is of the program's own stack, in the form of Windows, Linux or macOS.
fn is_frame(line: &str) -> bool {
    let after_number = line.trim_start_matches('[').trim_start_matches(|c: char| c.is_ascii_digit());
    match line.as_bytes() {
        [b'[', b'0'..=b'9', ..] => after_number.starts_with("] "),
        [b'0'..=b'9', ..] => after_number.starts_with(' ') && after_number.contains(" 0x"),
        [.., b']'] => line.contains(" [0x"),
        _ => line == "Caught at:",
    }
}

/// The function in a frame of Windows, unless it is one that only reports the error.
fn function(frame: &str) -> Option<&str> {
    let name = frame.split_once(" Star::")?.1.split(['<', '(', ' ']).next()?;
    Some(name).filter(|name| name.contains("::") && !name.contains("Exception"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn records(bytes: &[u8]) -> Vec<(usize, Level, Option<u32>, String)> {
        let mut all = Vec::new();
        read_records(bytes, &mut |one| all.push((one.line, one.level, one.second, one.text.clone()))).unwrap();
        all
    }

    #[test]
    fn a_record_keeps_its_causes_and_loses_its_frames() {
        let log =
            b"[00:01:02.003] [Error] a\r\n[0] 7ff6 Star::x\r\n./starbound() [0x98b]\r\n3   starbound  0x01 _Z\r\n\
            Caused by: \xff\r\n\t[C]: in ?\r\n> ```[Warn] b```\nInfo: c";
        let first = (1, Level::Error, Some(62), "a\nCaused by: \u{fffd}\n\t[C]: in ?\n".to_owned());
        assert_eq!(records(log), [first, (7, Level::Warn, None, "b\n".into()), (8, Level::Info, None, "c\n".into())]);
    }

    #[test]
    fn long_lines_are_cut_and_utf16_is_read() {
        let long = records(format!("[Error] {}\n[Info] b\n", "x".repeat(3 * MAX_LINE)).as_bytes());
        assert_eq!((long[0].3.len(), long[1].0), (MAX_LINE - 7, 2));
        let wide: Vec<_> = "\u{feff}[Info] é".encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(records(&wide)[0].3, "é\n");
    }
}
