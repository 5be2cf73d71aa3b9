//! A sequence that is kept as runs of equal items.

use std::ops::Range;

/// Each item with its number of repeats. Neighbours differ.
pub(super) struct Runs<T>(Vec<(T, usize)>);

impl<T: Copy + PartialEq> Runs<T> {
    pub(super) fn of(items: impl Iterator<Item = T>) -> Self {
        let mut runs = Self(Vec::new());
        items.for_each(|item| runs.push(item));
        runs
    }

    /// Each run's item and positions.
    pub(super) fn iter(&self) -> impl Iterator<Item = (T, Range<usize>)> {
        self.0.iter().scan(0, |start, &(item, length)| {
            *start += length;
            Some((item, *start - length..*start))
        })
    }

    pub(super) fn push(&mut self, item: T) {
        match self.0.last_mut() {
            Some((last, length)) if *last == item => *length += 1,
            _ => self.0.push((item, 1)),
        }
    }

    /// Puts `item` in the place of the one at `position`, or with `keep` before it.
    pub(super) fn put(&mut self, position: usize, item: T, keep: bool) {
        let Some((number, (old, run))) = self.iter().enumerate().find(|(_, (_, run))| run.contains(&position)) else {
            return self.push(item);
        };
        let pieces = [(old, position - run.start), (item, 1), (old, run.end - position - usize::from(!keep))];
        self.0.splice(number..=number, pieces.into_iter().filter(|(_, length)| *length > 0));
        self.0.dedup_by(|(later, more), (earlier, length)| {
            *length += if later == earlier { *more } else { 0 };
            later == earlier
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_split_and_join() {
        let mut runs = Runs::of("aaab".chars());
        runs.put(1, 'b', true);
        assert_eq!(runs.iter().collect::<Vec<_>>(), [('a', 0..1), ('b', 1..2), ('a', 2..4), ('b', 4..5)]);
        runs.put(2, 'b', false);
        runs.put(3, 'b', false);
        assert_eq!(runs.iter().collect::<Vec<_>>(), [('a', 0..1), ('b', 1..5)]);
    }
}
