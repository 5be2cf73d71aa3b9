//! The work of `crypto.decompress`. Pluto's own decoder reads outside its input and its tables.

use flate2::{Crc, Decompress, FlushDecompress, Status};

use crate::script::call::{Call, Reply};

#[derive(Clone, Copy, PartialEq)]
enum Wrapper {
    Bare,
    Zlib,
    Gzip,
}

#[derive(Default)]
struct Inflated {
    bytes: Vec<u8>,
    /// The bytes of input up to the end of the checksum.
    used: usize,
    /// Whether the checksum is right, if there is one.
    intact: Option<bool>,
}

/// Takes the data and the most bytes that it may give. Bad data gives an empty result, and no error.
pub(super) fn inflate(call: &Call<'_>) -> Reply {
    let data = call.string(0)?;
    let Ok(most) = usize::try_from(call.integer(1)?) else {
        return call.refuse("needs a size that is not negative");
    };
    let _charge = call.charge(most)?;
    let inflated = decode(&data.as_bytes(), most).unwrap_or_default();
    let result = call.lua.create_table()?;
    result.raw_set("text", call.give_bytes(&inflated.bytes)?)?;
    result.raw_set("compressed_size", inflated.used)?;
    result.raw_set("checksum_present", inflated.intact.is_some())?;
    result.raw_set("checksum_mismatch", inflated.intact == Some(false))?;
    call.give(result)
}

fn decode(data: &[u8], most: usize) -> Option<Inflated> {
    let (wrapper, stream) = split_header(data)?;
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(most.checked_add(1)?).ok()?;
    let mut decoder = Decompress::new(false);
    let status = decoder.decompress_vec(stream, &mut bytes, FlushDecompress::Finish).ok()?;
    if status != Status::StreamEnd || bytes.len() > most {
        return None;
    }
    let rest = stream.get(decoder.total_in() as usize..)?;
    let end = data.len() - rest.len();
    let intact = match wrapper {
        Wrapper::Bare => return Some(Inflated { bytes, used: end, intact: None }),
        Wrapper::Zlib => u32::from_be_bytes(*rest.first_chunk()?) == adler32(&bytes),
        Wrapper::Gzip => u32::from_le_bytes(*rest.first_chunk()?) == crc32(&bytes),
    };
    Some(Inflated { bytes, used: end + size_of::<u32>(), intact: Some(intact) })
}

/// RFC 1950 and RFC 1952. To Pluto, the low four bits of the first byte are enough to promise zlib's checksum.
fn split_header(data: &[u8]) -> Option<(Wrapper, &[u8])> {
    const DEFLATE: u8 = 8;
    const HAS_DICTIONARY: u8 = 0x20;
    match *data {
        [0x1f, 0x8b, DEFLATE, flags, ..] => Some((Wrapper::Gzip, skip_gzip_fields(flags, data.get(10..)?)?)),
        [method, flags, ..] if method & 0xf == DEFLATE => {
            let is_header = method < 0x80 && u16::from_be_bytes([method, flags]).is_multiple_of(31);
            let length = match (is_header, flags & HAS_DICTIONARY) {
                (false, _) => 0,
                (true, 0) => 2,
                (true, _) => 6,
            };
            Some((Wrapper::Zlib, data.get(length..)?))
        }
        _ => Some((Wrapper::Bare, data)),
    }
}

/// Pluto looks for the header's checksum before the other fields, not after them.
fn skip_gzip_fields(flags: u8, mut rest: &[u8]) -> Option<&[u8]> {
    const CHECKSUM: u8 = 2;
    const EXTRA: u8 = 4;
    const NAME: u8 = 8;
    const COMMENT: u8 = 0x10;
    const ENCRYPTED: u8 = 0x20;
    if flags & CHECKSUM != 0 {
        rest = rest.get(2..)?;
    }
    if flags & EXTRA != 0 {
        let (length, extra) = rest.split_first_chunk()?;
        rest = extra.get(usize::from(u16::from_le_bytes(*length))..)?;
    }
    for text in [NAME, COMMENT] {
        if flags & text != 0 {
            rest = &rest[memchr::memchr(0, rest)? + 1..];
        }
    }
    if flags & ENCRYPTED == 0 { Some(rest) } else { None }
}

fn crc32(bytes: &[u8]) -> u32 {
    let mut crc = Crc::new();
    crc.update(bytes);
    crc.sum()
}

pub(super) fn adler32(bytes: &[u8]) -> u32 {
    const MODULUS: u32 = 65521;
    let mut low = 1;
    let mut high = 0;
    for byte in bytes {
        low = (low + u32::from(*byte)) % MODULUS;
        high = (high + low) % MODULUS;
    }
    high << 16 | low
}
