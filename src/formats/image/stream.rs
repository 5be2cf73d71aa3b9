//! Whether libpng, with which the games read, gets through a PNG's compressed pixels.
//!
//! It takes them a piece at a time, and gives up at any fault that shows before the last row is complete. After that
//! it forgives a fault, but not a stream that stops short. So a wrong checksum matters only if it comes in the same
//! piece as the last pixel.

use flate2::{Decompress, DecompressError, FlushDecompress, Status};

/// The most that libpng reads of a chunk at once.
const PIECE_BYTES: usize = 8192;

/// The most that it unpacks at once after the last row.
const SURPLUS_BYTES: usize = 1024;

#[derive(Debug)]
pub(super) enum StreamFault {
    /// It wants another chunk.
    Starved,
    /// The stream is complete, but the picture is not.
    TooFewRows,
    Corrupt(DecompressError),
}

/// `rows` gives the length of each row, with its filter byte.
pub(super) fn check(chunks: &[&[u8]], rows: impl Iterator<Item = usize>) -> Result<(), StreamFault> {
    let pieces = chunks.iter().flat_map(|chunk| chunk.chunks(PIECE_BYTES));
    let mut stream = Stream { pieces, piece: &[], inflater: Decompress::new(true), has_ended: false };
    let mut buffer = Vec::new();
    for length in rows {
        buffer.resize(length, 0);
        let mut filled = 0;
        while filled < length {
            if stream.has_ended {
                return Err(StreamFault::TooFewRows);
            }
            filled += stream.unpack(&mut buffer[filled..])?;
        }
    }
    stream.finish()
}

struct Stream<'a, Pieces> {
    pieces: Pieces,
    /// What is left of the current one.
    piece: &'a [u8],
    inflater: Decompress,
    has_ended: bool,
}

impl<'a, Pieces: Iterator<Item = &'a [u8]>> Stream<'a, Pieces> {
    /// Unpacks from one piece, and gives the number of bytes that came out.
    fn unpack(&mut self, output: &mut [u8]) -> Result<usize, StreamFault> {
        if self.piece.is_empty() {
            self.piece = self.pieces.next().ok_or(StreamFault::Starved)?;
        }
        let read_before = self.inflater.total_in();
        let written_before = self.inflater.total_out();
        let status =
            self.inflater.decompress(self.piece, output, FlushDecompress::None).map_err(StreamFault::Corrupt)?;
        self.has_ended = status == Status::StreamEnd;
        self.piece = &self.piece[(self.inflater.total_in() - read_before) as usize..];
        Ok((self.inflater.total_out() - written_before) as usize)
    }

    /// It looks for the end once, and goes on to the end only if that brings more pixels than the picture has.
    fn finish(&mut self) -> Result<(), StreamFault> {
        let mut surplus = 0;
        while !self.has_ended {
            match self.unpack(&mut [0; SURPLUS_BYTES]) {
                Ok(length) => surplus += length,
                Err(StreamFault::Corrupt(_)) => break,
                Err(fault) => return Err(fault),
            }
            if surplus == 0 {
                break;
            }
        }
        Ok(())
    }
}
