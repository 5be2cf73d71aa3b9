//! Finding mods without which the game starts, and trying that.

use foldhash::{HashMap, HashSet};

use super::fewest::{Mods, all_lost, fewest};
use super::outlook::{Member, Obstacle, Outlook, Remedy};
use crate::base::repeats::sorted_out;

/// The most checks that are run to find a way, and then to find a shorter one.
const MAX_TRIALS: usize = 8;
const MAX_SECOND_TRIALS: usize = 4;

/// Of more mods than this with one name, the first stays, and no other choice is weighed.
const MAX_RIVALS: usize = 16;

/// Checks the sources without the mods that these words name. `None` if that could not be done.
pub(crate) type Trier<'a> = dyn Fn(&[String]) -> Option<Outlook> + 'a;

pub(super) struct Adviser<'a> {
    /// Those of the first check, and then those that showed only once other mods were off.
    pub(super) obstacles: Vec<Obstacle>,
    /// It also has the sources that are not loaded, once they are a party to something.
    pub(super) members: Vec<Member>,
    numbers: HashMap<String, usize>,
    trier: &'a Trier<'a>,
}

/// Mods to turn off.
pub(super) struct Advice {
    pub(super) chosen: Mods,
    /// With those that require them.
    pub(super) off: Mods,
    /// A check without them met no mod's obstacle.
    pub(super) has_worked: bool,
    /// Nor did it meet any other.
    pub(super) starts: bool,
}

impl<'a> Adviser<'a> {
    pub(super) fn new(outlook: &Outlook, trier: &'a Trier<'a>) -> Self {
        let mut adviser = Self { obstacles: Vec::new(), members: Vec::new(), numbers: HashMap::default(), trier };
        adviser.learn(outlook.clone());
        adviser
    }

    pub(super) fn number(&self, path: &str) -> usize {
        self.numbers[path]
    }

    fn learn(&mut self, outlook: Outlook) {
        let parties = outlook.obstacles.iter().flat_map(|obstacle| &obstacle.parties);
        let unloaded = parties.map(|owner| Member {
            owner: owner.clone(),
            word: owner.path.clone(),
            needs: Vec::new(),
            is_in_workshop: owner.path.contains("211820"),
        });
        for member in outlook.members.into_iter().chain(unloaded) {
            if !self.numbers.contains_key(&member.owner.path) {
                self.numbers.insert(member.owner.path.clone(), self.members.len());
                self.members.push(member);
            }
        }
        let mut seen: HashSet<_> = self.obstacles.iter().map(Obstacle::likeness).collect();
        self.obstacles.extend(outlook.obstacles.into_iter().filter(|one| seen.insert(one.likeness())));
    }

    pub(super) fn advise(&mut self) -> Advice {
        let (first_sets, first_obstacles) = (self.sets(), self.obstacles.len());
        let mut advice = self.choose(&first_sets);
        let first_choice = advice.chosen.clone();
        for _ in 0..MAX_TRIALS {
            let Some(outlook) = self.try_out(&mut advice).filter(|_| !advice.has_worked) else { break };
            self.learn(outlook);
            let next = self.choose(&self.sets());
            if next.chosen == advice.chosen {
                break;
            }
            advice = next;
        }
        if self.obstacles.len() == first_obstacles {
            return advice;
        }
        // A mod may use what another brings without requiring it. Then it can be cheaper to keep that one.
        let mut trials = 0;
        for kept in first_choice {
            let others = |set: &Vec<usize>| set.iter().copied().filter(|one| *one != kept).collect::<Vec<_>>();
            let sets: Vec<_> = first_sets.iter().map(others).collect();
            let mut other = self.choose(&sets);
            if trials < MAX_SECOND_TRIALS && other.off.len() < advice.off.len() && !sets.iter().any(Vec::is_empty) {
                trials += 1;
                self.try_out(&mut other);
                if other.has_worked {
                    self.obstacles.truncate(first_obstacles);
                    advice = other;
                }
            }
        }
        advice
    }

    /// Finds out whether the advice works, and who is really off with it.
    fn try_out(&self, advice: &mut Advice) -> Option<Outlook> {
        if advice.chosen.is_empty() {
            return None;
        }
        let words: Vec<_> = advice.chosen.iter().map(|one| self.members[*one].word.clone()).collect();
        let outlook = (self.trier)(&words)?;
        advice.has_worked = outlook.obstacles.iter().all(|obstacle| obstacle.parties.is_empty());
        advice.starts = outlook.obstacles.is_empty();
        for member in &outlook.members {
            self.numbers.get(&member.owner.path).map(|number| advice.off.remove(number));
        }
        Some(outlook)
    }

    /// The sets of mods of which at least one must go.
    fn sets(&self) -> Vec<Vec<usize>> {
        let numbers = |one: &Obstacle| one.parties.iter().map(|owner| self.number(&owner.path)).collect::<Vec<_>>();
        let mut sets: Vec<_> = self.obstacles.iter().map(numbers).collect();
        // Each further holder of a name is reported against the first, but they also clash with each other.
        let clashes = self.obstacles.iter().filter(|one| matches!(one.remedy, Remedy::Choose(_)));
        for same in sorted_out(clashes, |one| &one.remedy) {
            let rivals = Vec::from_iter(same.into_iter().flat_map(numbers).collect::<Mods>());
            for (index, later) in rivals.iter().enumerate().skip(1) {
                if rivals.len() > MAX_RIVALS {
                    sets.push(vec![*later]);
                } else {
                    sets.extend(rivals[..index].iter().map(|earlier| vec![*later, *earlier]));
                }
            }
        }
        let mut seen = HashSet::default();
        sets.retain(|set| !set.is_empty() && seen.insert(set.iter().copied().collect::<Mods>()));
        sets
    }

    fn choose(&self, sets: &[Vec<usize>]) -> Advice {
        let mut losses: Vec<_> = (0..self.members.len()).map(|one| Mods::from([one])).collect();
        // A mod loads after those that it needs.
        for (number, member) in self.members.iter().enumerate().rev() {
            for needed in member.needs.iter().filter_map(|path| self.numbers.get(path)) {
                losses[*needed] = &losses[*needed] | &losses[number];
            }
        }
        let chosen = fewest(sets, &losses);
        Advice { off: all_lost(&chosen, &losses), chosen, has_worked: false, starts: false }
    }
}
