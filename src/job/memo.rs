//! Results that one job leaves for the next.

use foldhash::HashMap;

use super::Fingerprint;
use crate::problem::Problem;

/// Results by the fingerprint of what went into them. It holds only those of the last job, so it does not grow.
pub(crate) struct Memo<T>(HashMap<Fingerprint, T>);

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self(HashMap::default())
    }
}

impl<T: Clone> Memo<T> {
    /// A result for each of `prints`. `work` is given the indices of those that are not known, and makes them.
    ///
    /// A result is remembered if it has a fingerprint and `is_repeatable`. After an error, the memo is as it was.
    pub(crate) fn complete(
        &mut self,
        prints: &[Option<Fingerprint>],
        work: impl FnOnce(&[usize]) -> Result<Vec<T>, Problem>,
        is_repeatable: impl Fn(&T) -> bool,
    ) -> Result<Vec<T>, Problem> {
        let known: Vec<_> = prints.iter().map(|print| self.0.get(print.as_ref()?).cloned()).collect();
        let due: Vec<_> = (0..prints.len()).filter(|index| known[*index].is_none()).collect();
        let mut made = work(&due)?.into_iter();
        let results: Vec<_> = known.into_iter().filter_map(|known| known.or_else(|| made.next())).collect();
        let repeatable = prints.iter().zip(&results).filter(|(_, result)| is_repeatable(result));
        self.0 = repeatable.filter_map(|(print, result)| Some(((*print)?, result.clone()))).collect();
        Ok(results)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_unknown_results_are_made_and_only_the_last_are_kept() {
        let print = |n: u8| Some(Fingerprint::default().and(n));
        let mut memo = Memo::default();
        let mut ask = |prints: &[Option<Fingerprint>], round| {
            memo.complete(prints, |due| Ok(vec![round; due.len()]), |round| *round != 3).unwrap()
        };
        assert_eq!(ask(&[print(1), print(2), None], 1), [1, 1, 1]);
        assert_eq!(ask(&[None, print(3), print(1)], 2), [2, 2, 1]);
        assert_eq!(ask(&[print(1), print(2)], 3), [1, 3]);
        assert_eq!(ask(&[print(1), print(2)], 4), [1, 4]);
    }
}
