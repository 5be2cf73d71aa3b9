//! Keeping two builds out of one output. The system frees a lock when its process ends, however that happens.

use std::fs::{File, TryLockError};
use std::time::{Duration, Instant};

use camino::Utf8Path;

use super::safety::check_ordinary;
use crate::base::held::patiently;
use crate::base::problem::{Problem, code};
use crate::base::text::Origin;
use crate::load::source::Stamp;

/// How long to wait for another build to finish.
const PATIENCE: Duration = Duration::from_secs(60);
const PAUSE: Duration = Duration::from_millis(10);

/// Opens a file, creating it if need be, once no other build holds it.
pub(super) fn acquire(path: &Utf8Path, output: &Utf8Path) -> Result<File, Problem> {
    let (start, failed) = (Instant::now(), |error| Problem::io("write", path, &error));
    while start.elapsed() < PATIENCE {
        check_ordinary(path, output)?;
        let open = || File::options().read(true).write(true).create(true).truncate(false).open(path);
        let file = patiently(open).map_err(failed)?;
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            std::thread::sleep(PAUSE);
            continue;
        }
        // The last holder may have put another file in this one's place. A file system without locks gets none.
        if path.metadata().is_ok_and(|now| file.metadata().is_ok_and(|held| Stamp::of(&held) == Stamp::of(&now))) {
            return Ok(file);
        }
    }
    Err(Problem::error(code::OUTPUT_BUSY, format!("another build is still writing to {output}"))
        .in_file(&Origin::file(output.as_str()))
        .with_hint("wait for it to end, or choose another output"))
}
