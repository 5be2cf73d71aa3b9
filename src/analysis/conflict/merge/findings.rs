//! Deciding what each slot of a board should hold.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use serde_json::Value;

use super::super::preference::{Choice, Claim, Preferences};
use super::super::ties::{Tie, Ties};
use super::board::{Aim, Board, Hand, Node, NodeId, SlotId, Standing, Version};
use super::turn::are_allies;
use crate::base::id::{FileId, ModId};
use crate::base::path::AssetPath;
use crate::formats::json::{Action, Edit, Pointer, equal};

/// A place at which mods have met.
pub(crate) struct Finding {
    pub(crate) slot: SlotId,
    /// It holds once the edits of the findings before it are made.
    pub(crate) at: Pointer,
    /// The mods whose work it is about.
    pub(crate) mods: BTreeSet<ModId>,
    pub(crate) reason: Reason,
    /// What puts it right. `None` if it is right, or must stay as it is.
    pub(crate) edit: Option<Edit>,
    /// Each patch or file that changed it, with its pointer at the time.
    pub(super) marks: Vec<(FileId, Pointer)>,
    /// The mods that do not have their way in the game.
    pub(super) losers: BTreeSet<ModId>,
    /// Without a further patch, it is not what it should be.
    pub(super) is_wrong: bool,
}

#[derive(Clone)]
pub(crate) enum Reason {
    /// Nothing was lost in the end.
    Agreement,
    /// This mod wrote out a value around it, and did not mean to change it.
    Wiped(ModId),
    /// The same, with a copy of the whole file.
    Copied(ModId),
    /// This mod's patch hit it, or missed it, because a list had shifted.
    Astray(ModId),
    Choice(Choice),
}

pub(super) struct Judge<'a> {
    pub(super) board: &'a Board,
    pub(super) ties: &'a Ties<'a>,
    pub(super) path: &'a AssetPath,
    pub(super) preferences: &'a Preferences,
    /// The slots that must stay as they are.
    pub(super) withheld: &'a HashSet<SlotId>,
    /// For each patch that was run again, who had shifted its lists.
    pub(super) shifters: &'a HashMap<FileId, BTreeSet<ModId>>,
}

/// What one slot should hold.
struct Decision {
    slot: SlotId,
    wanted: Option<NodeId>,
    /// The different contents that mods still ask for.
    wishes: Vec<(Option<NodeId>, BTreeSet<ModId>)>,
    choice: Option<Choice>,
}

impl Judge<'_> {
    /// In the order in which their edits must be made.
    pub(super) fn findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        self.carry_out(self.decide(Board::ROOT), &Pointer::default(), &mut findings);
        findings
    }

    /// Gives whether the slot then holds anything.
    fn carry_out(&self, decision: Decision, at: &Pointer, findings: &mut Vec<Finding>) -> bool {
        let slot = &self.board[decision.slot];
        let content = if self.withheld.contains(&decision.slot) { slot.live() } else { decision.wanted };
        if slot.versions.len() > 1 || slot.versions.iter().any(|one| one.standing != Standing::Real) {
            let edit = self.action(slot.live(), content).map(|action| Edit { at: at.clone(), action });
            findings.push(Finding { edit, ..self.finding(decision, at) });
        }
        match content.map(|node| &self.board[node]) {
            Some(Node::Members(members)) => {
                for (key, slot) in members {
                    self.carry_out(self.decide(*slot), &at.child(key.as_str()), findings);
                }
            }
            Some(Node::Elements(list)) => {
                let mut index = 0;
                for decision in self.without_repeats(list.all.iter().map(|slot| self.decide(*slot)).collect()) {
                    index += usize::from(self.carry_out(decision, &at.child(index), findings));
                }
            }
            Some(Node::Plain(..)) | None => {}
        }
        content.is_some()
    }

    fn are_same(&self, a: Option<NodeId>, b: Option<NodeId>) -> bool {
        a == b || a.zip(b).is_some_and(|(a, b)| equal(&self.board.value(a), &self.board.value(b)))
    }

    fn action(&self, live: Option<NodeId>, wanted: Option<NodeId>) -> Option<Action> {
        let value = |node| self.board.value(node);
        match (live, wanted) {
            _ if self.are_same(live, wanted) => None,
            (Some(old), Some(new)) => Some(Action::Replace { old: value(old), new: value(new) }),
            (Some(old), None) => Some(Action::Remove(value(old))),
            (None, new) => new.map(|new| Action::Insert(value(new))),
        }
    }

    fn finding(&self, Decision { slot: id, wanted, wishes, choice }: Decision, at: &Pointer) -> Finding {
        let slot = &self.board[id];
        let changes = || slot.versions.iter().filter(|one| one.hand.turn > 0);
        let mut mods: BTreeSet<_> = changes().map(|one| one.hand.owner).collect();
        mods.extend(wishes.iter().flat_map(|(_, backers)| backers));
        let mishap = slot.versions.iter().rfind(|one| one.standing != Standing::Real);
        let is_open = choice.as_ref().is_some_and(|choice| choice.winner.is_none());
        let is_wrong = is_open || !self.are_same(slot.live(), wanted);
        let reason = match (choice, mishap) {
            (Some(choice), _) => Reason::Choice(choice),
            (None, Some(Version { hand, aim: Aim::Astray, .. })) => {
                mods.extend(self.shifters.get(&hand.file).into_iter().flatten());
                Reason::Astray(hand.owner)
            }
            (None, Some(Version { hand, .. })) if hand.is_patch => Reason::Wiped(hand.owner),
            (None, Some(Version { hand, .. })) => Reason::Copied(hand.owner),
            (None, None) => Reason::Agreement,
        };
        mods.retain(|id| !self.ties.lineup.is_game(*id));
        let denied = wishes.into_iter().filter(|(content, _)| is_wrong && !self.are_same(*content, slot.live()));
        let losers = denied.flat_map(|(_, backers)| backers).collect();
        // What happened inside a value that goes is no longer looked at, so this finding speaks for it.
        let going = slot.versions.iter().filter(|one| one.content != wanted);
        let inside = going.flat_map(|one| self.versions_inside(one.content)).filter(|one| !one.at.is_empty());
        let marks = changes().chain(inside).map(|one| (one.hand.file, one.at.clone())).collect();
        Finding { slot: id, at: at.clone(), mods, reason, edit: None, marks, losers, is_wrong }
    }

    fn decide(&self, slot: SlotId) -> Decision {
        let versions = &self.board[slot].versions;
        let last_meant = versions.iter().rfind(|one| one.standing != Standing::Accident).and_then(|one| one.content);
        if versions.iter().all(|one| one.hand.turn == 0)
            || matches!(&versions[..], [only] if only.standing == Standing::Real)
        {
            return Decision { slot, wanted: last_meant, wishes: Vec::new(), choice: None };
        }
        let mut wishes: Vec<(Option<NodeId>, BTreeSet<ModId>)> = Vec::new();
        for (index, version) in versions.iter().enumerate() {
            let backers = self.backers(version, &versions[index + 1..]);
            match wishes.iter_mut().find(|(content, _)| !backers.is_empty() && self.are_same(*content, version.content))
            {
                Some((content, earlier)) => {
                    *content = version.content;
                    earlier.extend(backers);
                }
                None if !backers.is_empty() => wishes.push((version.content, backers)),
                None => {}
            }
        }
        // A mod has built on an accident, which can therefore not simply be taken back.
        if let [(content, _)] = wishes[..]
            && !self.are_same(content, last_meant)
        {
            let author = versions.iter().rfind(|one| one.content == content).map(|one| one.hand.owner);
            wishes.insert(0, (last_meant, author.into_iter().collect()));
        }
        if wishes.len() < 2 {
            return Decision { slot, wanted: wishes.first().map_or(last_meant, |wish| wish.0), wishes, choice: None };
        }
        let claim = |(content, backers): &(Option<NodeId>, BTreeSet<ModId>)| Claim {
            mods: backers.clone(),
            value: content.map(|node| self.board.value(node)),
        };
        let choice = self.preferences.choose(wishes.iter().map(claim).collect(), &[self.path]);
        let wanted = choice.winner.map_or(self.board[slot].live(), |winner| wishes[winner].0);
        Decision { slot, wanted, wishes, choice: Some(choice) }
    }

    /// The mods that made a version or have worked inside it, and that no `later` version has the right to overrule.
    fn backers(&self, version: &Version, later: &[Version]) -> BTreeSet<ModId> {
        let inside = self.versions_inside(version.content).into_iter();
        let mut hands: HashSet<_> =
            inside.filter(|one| one.standing != Standing::Accident).map(|one| one.hand).collect();
        hands.remove(&version.hand);
        if version.standing != Standing::Accident {
            hands.insert(version.hand);
        }
        let is_overruled = |hand: &Hand| {
            let meant = later.iter().filter(|one| one.standing != Standing::Accident).enumerate();
            meant.filter(|(_, one)| one.hand.turn >= hand.turn).any(|(distance, one)| {
                // Metadata does not excuse taking a mod's work along with the value that holds it.
                let is_aimed = one.aim != Aim::Blind && (*hand == version.hand || distance > 0);
                are_allies(self.ties, one.hand, *hand)
                    || one.aim == Aim::Informed
                    || (one.hand.is_patch && !hand.is_patch && one.standing == Standing::Real)
                    || ((is_aimed || !hand.is_patch) && self.ties.between(one.hand.owner, hand.owner) != Tie::None)
            })
        };
        hands.into_iter().filter(|hand| hand.turn > 0 && !is_overruled(hand)).map(|hand| hand.owner).collect()
    }

    /// Every version of every slot in a value.
    fn versions_inside(&self, content: Option<NodeId>) -> Vec<&Version> {
        let mut versions = Vec::new();
        let mut nodes = Vec::from_iter(content);
        while let Some(node) = nodes.pop() {
            for version in self.board.parts(node).into_iter().flat_map(|slot| &self.board[slot].versions) {
                versions.push(version);
                nodes.extend(version.content);
            }
        }
        versions
    }

    /// A lost element need not come back if another patch has added the same.
    fn without_repeats(&self, mut decisions: Vec<Decision>) -> Vec<Decision> {
        let is_lost = |one: &Decision| one.wanted.is_some() && self.board[one.slot].live().is_none();
        if !decisions.iter().any(is_lost) {
            return decisions;
        }
        let first_version =
            |one: &Decision| self.board[one.slot].versions.iter().find(|version| version.content == one.wanted);
        let adder = |one: &Decision| first_version(one).map_or(0, |version| version.hand.turn);
        let mut added: HashMap<Value, usize> = HashMap::default();
        for kept in decisions.iter().filter(|one| !is_lost(one) && adder(one) > 0) {
            added.extend(kept.wanted.map(|node| (self.board.value(node), adder(kept))));
        }
        for lost in decisions.iter_mut().filter(|one| is_lost(one)) {
            let Some(value) = lost.wanted.map(|node| self.board.value(node)) else { continue };
            // A patch that adds one value twice means both, unless it only tried two ways to do it once.
            let was_tried = first_version(lost).is_some_and(|version| version.standing == Standing::Intention);
            if added.get(&value).is_some_and(|turn| *turn != adder(lost) || was_tried) {
                lost.wanted = None;
            } else if adder(lost) > 0 && !was_tried {
                added.insert(value, adder(lost));
            }
        }
        decisions
    }
}
