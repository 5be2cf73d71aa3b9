//! The fewest mods to turn off, so that each of some sets loses one.

use std::collections::BTreeSet;

use foldhash::HashMap;

/// The most sets that the exact search looks at for one tangle. Beyond that, the best so far stands.
const MAX_EFFORT: usize = 2_000_000;

/// Mods by their numbers.
pub(super) type Mods = BTreeSet<usize>;

/// Chooses a mod of each set, so that the fewest are off in all. `losses` has for each mod those that are off with it,
/// itself included. On a tie, the earlier member of a set goes.
pub(super) fn fewest(sets: &[Vec<usize>], losses: &[Mods]) -> Mods {
    let forced: Mods = sets.iter().filter(|set| set.len() == 1).map(|set| set[0]).collect();
    let off = all_lost(&forced, losses);
    let open: Vec<_> = sets.iter().filter(|set| !set.is_empty() && !is_hit(set, &off)).map(Vec::as_slice).collect();
    let mut chosen = forced;
    for sets in tangles(open) {
        let mut search = Search { sets, losses, best: Mods::new(), least: usize::MAX, effort: 0 };
        search.go(&mut Vec::new(), &off);
        chosen.append(&mut search.best);
    }
    // One that goes with another needs no option of its own.
    let mut taken = vec![0; losses.len()];
    chosen.iter().flat_map(|one| &losses[*one]).for_each(|lost| taken[*lost] += 1);
    chosen.retain(|one| {
        let is_implied = taken[*one] > 1;
        losses[*one].iter().for_each(|lost| taken[*lost] -= usize::from(is_implied));
        !is_implied
    });
    chosen
}

pub(super) fn all_lost(chosen: &Mods, losses: &[Mods]) -> Mods {
    chosen.iter().flat_map(|one| &losses[*one]).copied().collect()
}

fn is_hit(set: &[usize], off: &Mods) -> bool {
    set.iter().any(|one| off.contains(one))
}

/// Groups of sets that share no mod with the other groups.
fn tangles(sets: Vec<&[usize]>) -> Vec<Vec<&[usize]>> {
    let mut holders: HashMap<usize, Vec<usize>> = HashMap::default();
    for (index, set) in sets.iter().enumerate() {
        set.iter().for_each(|one| holders.entry(*one).or_default().push(index));
    }
    let mut tangles = Vec::new();
    for start in &sets {
        let mut reached = BTreeSet::new();
        let mut pending = start.to_vec();
        while let Some(one) = pending.pop() {
            let new = holders.remove(&one).into_iter().flatten().filter(|index| reached.insert(*index));
            pending.extend(new.flat_map(|index| sets[index]));
        }
        if !reached.is_empty() {
            tangles.push(reached.into_iter().map(|index| sets[index]).collect());
        }
    }
    tangles
}

struct Search<'a> {
    sets: Vec<&'a [usize]>,
    losses: &'a [Mods],
    best: Mods,
    /// How many are off with the best.
    least: usize,
    effort: usize,
}

impl Search<'_> {
    /// The first way that it tries is the greedy one, so it has a good answer even if it is cut short.
    fn go(&mut self, chosen: &mut Vec<usize>, off: &Mods) {
        if off.len() >= self.least || (self.effort > MAX_EFFORT && self.least < usize::MAX) {
            return;
        }
        self.effort += self.sets.len();
        let open: Vec<_> = self.sets.iter().copied().filter(|set| !is_hit(set, off)).collect();
        let mut hits: HashMap<usize, usize> = HashMap::default();
        open.iter().flat_map(|set| *set).for_each(|one| *hits.entry(*one).or_default() += 1);
        let worth = |one: &usize| hits[one] as f64 / self.losses[*one].difference(off).count() as f64;
        let by_worth = |a: &usize, b: &usize| worth(b).total_cmp(&worth(a));
        let worthiest = open.iter().flat_map(|set| *set).copied().min_by(by_worth);
        let Some(mut options) =
            open.iter().find(|set| worthiest.is_some_and(|one| set.contains(&one))).map(|set| set.to_vec())
        else {
            self.best = chosen.iter().copied().collect();
            self.least = off.len();
            return;
        };
        options.sort_by(by_worth);
        for one in options {
            chosen.push(one);
            self.go(chosen, &(off | &self.losses[one]));
            chosen.pop();
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn alone(mods: usize) -> Vec<Mods> {
        (0..mods).map(|one| Mods::from([one])).collect()
    }

    #[test]
    fn the_mod_that_others_need_stays() {
        let mut losses = alone(4);
        losses[0].extend([2, 3]);
        assert_eq!(fewest(&[vec![0, 1]], &losses), Mods::from([1]));
        assert_eq!(fewest(&[vec![0], vec![2]], &losses), Mods::from([0]));
    }

    proptest! {
        #[test]
        fn no_smaller_choice_exists(sets in prop::collection::vec(prop::collection::vec(0..8usize, 1..4), 0..14)) {
            let chosen = fewest(&sets, &alone(8));
            prop_assert!(sets.iter().all(|set| is_hit(set, &chosen)));
            let covers = (0..256u32).filter(|bits| sets.iter().all(|set| set.iter().any(|one| bits >> one & 1 == 1)));
            prop_assert_eq!(covers.map(u32::count_ones).min(), Some(chosen.len() as u32));
        }
    }
}
