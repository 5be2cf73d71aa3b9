//! The `.pak` format (SBAsset6): a header, the files' bytes, then an index.
//!
//! Nothing in a `.pak` is compressed, and fixed-size numbers are big-endian. It holds, in order:
//!
//! 1. the 8 bytes `SBAsset6`, and the offset of the index as a u64;
//! 2. the files' contents;
//! 3. the index: the 5 bytes `INDEX`, the metadata as a map, and the number of files as a count;
//! 4. each file's path as a string, and its offset and length as u64s.
//!
//! A *count* has 7 bits to a byte, highest first; a set top bit means that another byte follows. A *string* is its
//! length in bytes as a count, then UTF-8. A *map* is its size as a count, then a string and a value for each member. A
//! *value* is a type byte and a body:
//!
//! | Type | Body |
//! |---|---|
//! | 1, null | None |
//! | 2, float | An f64 |
//! | 3, boolean | One byte |
//! | 4, integer | A count: 0, -1, 1, -2, 2 are stored as 0, 1, 2, 3, 4 |
//! | 5, string | A string |
//! | 6, array | Its length as a count, then the values |
//! | 7, object | A map |

use std::io::{self, Read, Seek, SeekFrom};

use serde_json::{Number, Value};

use crate::base::text::{MAX_TEXT_BYTES, shorten};
use crate::formats::json::{MAX_DEPTH, MAX_NEW_VALUES, Map};

const MAGIC: &[u8; 8] = b"SBAsset6";
pub(crate) const HEADER_BYTES: u64 = 16;

pub(crate) fn damaged(why: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, why.into())
}

/// A file's path, offset and size.
type IndexRow = (String, u64, u64);

pub(crate) fn read_index(input: impl Read + Seek, length: u64) -> io::Result<(Map, Vec<IndexRow>)> {
    let mut reader = IndexReader { input, values: 0 };
    match &reader.array()? {
        MAGIC => {}
        [b'P', b'K', ..] => return Err(damaged("it is a zip file; unzip it first")),
        b"version " => return Err(damaged("it is a Git LFS pointer; run `git lfs pull`")),
        [b'S', b'B', ..] => return Err(damaged("it has a format from before Starbound 1.0")),
        _ => return Err(damaged("it does not start with `SBAsset6`")),
    }
    let index = reader.fixed()?;
    if index > length {
        return Err(damaged("its index lies past its end, so it is probably cut short"));
    }
    reader.input.seek(SeekFrom::Start(index))?;
    if &reader.array()? != b"INDEX" {
        return Err(damaged("its index is not where the header says"));
    }
    let (metadata, mut rows) = (reader.members(1)?, Vec::new());
    for _ in 0..reader.count()? {
        let (name, offset, size) = (reader.string()?, reader.fixed()?, reader.fixed()?);
        if offset.checked_add(size).is_none_or(|end| end > length) {
            return Err(damaged(format!("the entry `{}` lies past its end", shorten(&name, 200))));
        }
        rows.push((name, offset, size));
    }
    Ok((metadata, rows))
}

/// Counts in the file are never trusted for allocation: everything grows as its bytes arrive.
struct IndexReader<R> {
    input: R,
    values: usize,
}

impl<R: Read> IndexReader<R> {
    fn array<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.input.read_exact(&mut bytes).map(|()| bytes)
    }

    fn fixed(&mut self) -> io::Result<u64> {
        self.array().map(u64::from_be_bytes)
    }

    fn count(&mut self) -> io::Result<u64> {
        let mut count = 0;
        for _ in 0..10 {
            let [byte] = self.array()?;
            count = count << 7 | u64::from(byte & 0x7f);
            if byte < 0x80 {
                return Ok(count);
            }
        }
        Err(damaged("its index has a malformed number"))
    }

    fn string(&mut self) -> io::Result<String> {
        let (length, mut bytes) = (self.count()?, Vec::new());
        if length > MAX_TEXT_BYTES as u64 {
            return Err(damaged("its index has an impossibly long string"));
        } else if (&mut self.input).take(length).read_to_end(&mut bytes)? as u64 != length {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(crate::base::text::decode_narrow(bytes).0)
    }

    fn members(&mut self, depth: usize) -> io::Result<Map> {
        (0..self.count()?).map(|_| Ok((self.string()?, self.value(depth)?))).collect()
    }

    fn value(&mut self, depth: usize) -> io::Result<Value> {
        self.values += 1;
        if depth >= MAX_DEPTH || self.values > MAX_NEW_VALUES {
            return Err(damaged(format!(
                "its metadata passes the limit of {MAX_DEPTH} levels or {MAX_NEW_VALUES} values"
            )));
        }
        Ok(match self.array()? {
            [1] => Value::Null,
            [2] => Number::from_f64(f64::from_bits(self.fixed()?).clamp(f64::MIN, f64::MAX)).into(),
            [3] => Value::Bool(self.array()? != [0]),
            [4] => self.count().map(|count| (count >> 1) as i64 ^ -((count & 1) as i64))?.into(),
            [5] => Value::String(self.string()?),
            [6] => (0..self.count()?).map(|_| self.value(depth + 1)).collect::<io::Result<_>>()?,
            [7] => Value::Object(self.members(depth + 1)?),
            [other] => return Err(damaged(format!("its metadata has a value of the unknown type {other}"))),
        })
    }
}

/// The header of a `.pak` whose index starts at `index`.
pub(crate) fn header(index: u64) -> Vec<u8> {
    [*MAGIC, index.to_be_bytes()].concat()
}

/// The index for files given by path, offset and size.
pub(crate) fn index(metadata: &Map, files: &[(&str, u64, u64)]) -> Vec<u8> {
    let mut out = b"INDEX".to_vec();
    put_members(&mut out, metadata);
    put_count(&mut out, files.len() as u64);
    for (path, offset, size) in files {
        put_string(&mut out, path);
        out.extend([offset, size].map(|number| number.to_be_bytes()).as_flattened());
    }
    out
}

fn put_count(out: &mut Vec<u8>, count: u64) {
    let groups = (64 - count.leading_zeros()).div_ceil(7).max(1);
    out.extend((0..groups).rev().map(|group| (count >> (7 * group)) as u8 & 0x7f | if group > 0 { 0x80 } else { 0 }));
}

fn put_string(out: &mut Vec<u8>, text: &str) {
    put_count(out, text.len() as u64);
    out.extend(text.as_bytes());
}

fn put_members(out: &mut Vec<u8>, members: &Map) {
    put_count(out, members.len() as u64);
    for (key, value) in members {
        put_string(out, key);
        put_value(out, value);
    }
}

fn put_value(out: &mut Vec<u8>, value: &Value) {
    match value {
        Value::Null => out.push(1),
        Value::Bool(flag) => out.extend([3, u8::from(*flag)]),
        Value::Number(number) => match number.as_i64() {
            Some(integer) => {
                out.push(4);
                put_count(out, (integer << 1 ^ integer >> 63) as u64);
            }
            None => {
                out.push(2);
                out.extend(number.as_f64().unwrap_or_default().to_be_bytes());
            }
        },
        Value::String(text) => {
            out.push(5);
            put_string(out, text);
        }
        Value::Array(items) => {
            out.push(6);
            put_count(out, items.len() as u64);
            items.iter().for_each(|item| put_value(out, item));
        }
        Value::Object(members) => {
            out.push(7);
            put_members(out, members);
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn read(bytes: &[u8]) -> Result<(Map, Vec<IndexRow>), String> {
        read_index(io::Cursor::new(bytes), bytes.len() as u64).map_err(|error| error.to_string())
    }

    #[test]
    fn an_index_reads_back() {
        let metadata = json!({"n": [i64::MIN, i64::MAX, -1, 300, 1.5, null, true], "o": {"é": "x"}});
        let metadata = metadata.as_object().unwrap();
        let bytes = [header(18), b"hi".to_vec(), index(metadata, &[("/a", 16, 2)])].concat();
        assert_eq!(read(&bytes), Ok((metadata.clone(), vec![("/a".to_owned(), 16, 2)])));
    }

    #[test]
    fn lengths_are_not_trusted() {
        let bytes = [header(16), index(&Map::new(), &[("/a", 16, u64::MAX)])].concat();
        assert_eq!(read(&bytes), Err("the entry `/a` lies past its end".to_owned()));
        let endless = [&header(16)[..], b"INDEX\0\xff\xff\xff\xff\xff\xff\xff\x7f"].concat();
        assert!(read(&endless).is_err());
    }
}
