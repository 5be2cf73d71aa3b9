//! Files that another program has open.
//!
//! Windows lets a file be removed or replaced only if all who hold it have allowed that, and may keep the name of a
//! removed file taken until they close it. A virus scanner or an indexer holds a new file for a moment, and the game
//! holds a `.pak` for as long as it runs.

use std::io;
use std::time::Duration;

const TRIES: usize = 100;
const PAUSE: Duration = Duration::from_millis(10);

/// Windows's `ERROR_ACCESS_DENIED`, `ERROR_SHARING_VIOLATION` and `ERROR_DELETE_PENDING`.
pub(crate) fn is_held(error: &io::Error) -> bool {
    cfg!(windows) && matches!(error.raw_os_error(), Some(5 | 32 | 303))
}

/// Creates, removes or renames a file, and waits about a second for others to let go of it.
pub(crate) fn patiently<T>(change: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    retry(change, is_held)
}

fn retry<T>(mut change: impl FnMut() -> io::Result<T>, may_pass: fn(&io::Error) -> bool) -> io::Result<T> {
    for _ in 1..TRIES {
        match change() {
            Err(error) if may_pass(&error) => std::thread::sleep(PAUSE),
            result => return result,
        }
    }
    change()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_error_that_may_pass_is_waited_out_and_not_for_ever() {
        let tries = |failures: usize, may_pass| {
            let mut tries = 0;
            let change = || {
                tries += 1;
                if tries > failures { Ok(()) } else { Err(io::ErrorKind::PermissionDenied.into()) }
            };
            (retry(change, may_pass).is_ok(), tries)
        };
        assert_eq!(tries(3, |_| true), (true, 4));
        assert_eq!(tries(3, |_| false), (false, 1));
        assert_eq!(tries(usize::MAX, |_| true), (false, TRIES));
    }
}
