//! Names and ids that two mods claim. The loser's gets another, and the loser's own references follow it.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};
use serde_json::Value;

use super::choices::Open;
use super::place::Place;
use super::plan::{Case, Plan, Step, StepKind, Unit};
use super::remarks::quoted;
use super::verify::{Trial, Verified};
use crate::analysis::conflict::{Claim, Preferences};
use crate::analysis::content::{Clash, Definition, Names, Point, Space, Target, authors};
use crate::base::id::ModId;
use crate::base::path::AssetPath;
use crate::base::problem::Problem;
use crate::base::text::shorten;
use crate::formats::json::{Action, Edit, Pointer, Segment};
use crate::load::assets::World;
use crate::load::order::resolution::Renamed;

#[derive(Default)]
pub(super) struct Renaming {
    pub(super) renames: Vec<Rename>,
    pub(super) open: Vec<Open>,
}

pub(super) struct Rename {
    record: Renamed,
    loser: ModId,
    winner: ModId,
    /// Where it is defined.
    home: Spelling,
    /// The names that go with it, as they are looked up, such as an object's as an item.
    names: Vec<(Space, String)>,
    /// Where the loser refers to one of those.
    mentions: Vec<Spelling>,
    words: String,
}

/// A place where a name is written.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Spelling {
    asset: AssetPath,
    at: Pointer,
}

impl Renaming {
    /// For the assets as a plan leaves them.
    pub(super) fn of(verified: &Verified, preferences: &Preferences, place: &Place) -> Result<Self, Problem> {
        let Verified { plan, trial, .. } = verified;
        let names = Names::new(&trial.known);
        let clashes = names.clashes();
        let spell =
            |(asset, one): &(&AssetPath, &Definition)| Spelling { asset: (*asset).clone(), at: one.pointer.clone() };
        let homes: Vec<_> = clashes.iter().flat_map(|clash| &clash.holders).map(spell).collect();
        let mut owners = writers(&trial.world, &homes)?.into_iter().zip(&homes).map(|(writer, home)| {
            // What the result has written, it has from the asset's file.
            let catalog = trial.world.catalog();
            let file = plan
                .cases
                .get(home.asset.as_str())
                .and_then(|case| case.file)
                .unwrap_or(catalog.assets[&home.asset].file);
            writer.filter(|id| !trial.is_result(*id)).unwrap_or(catalog.owner(file.source))
        });
        let mut namer = Namer { place, trial, names: &names, given: HashSet::default(), free_ids: HashMap::default() };
        let mut renaming = Self::default();
        let mut renamed = HashSet::default();
        for clash in &clashes {
            let mut holders: Vec<_> = clash.holders.iter().zip(owners.by_ref()).collect();
            holders.retain(|(holder, _)| !renamed.contains(&spell(holder)));
            let holders: Vec<_> = holders.into_iter().map(|((asset, one), owner)| (*asset, *one, owner)).collect();
            let Some(winner) = renaming.choose(place, preferences, clash, &holders) else { continue };
            for (asset, one, loser) in holders.into_iter().filter(|(.., owner)| *owner != winner) {
                renamed.insert(spell(&(asset, one)));
                renaming.renames.extend(namer.rename(spell(&(asset, one)), one, [loser, winner]));
            }
        }
        renaming.find_mentions(plan, trial)?;
        Ok(renaming)
    }

    /// The mod that keeps a name. `None` if that is open, or if the fault is one mod's own.
    fn choose(
        &mut self,
        place: &Place,
        preferences: &Preferences,
        clash: &Clash<'_>,
        holders: &[(&AssetPath, &Definition, ModId)],
    ) -> Option<ModId> {
        let rivals: BTreeMap<_, _> = holders.iter().map(|(asset, _, owner)| (*owner, *asset)).collect();
        if rivals.len() < 2 || rivals.keys().all(|id| place.lineup.is_game(*id)) {
            return None;
        }
        let claims = rivals.keys().map(|owner| Claim { mods: [*owner].into(), value: None }).collect();
        let choice = preferences.choose(claims, &Vec::from_iter(rivals.values().copied()));
        if let Some(winner) = choice.winner {
            return Some(choice.claims[winner].speaker());
        }
        let (asset, Definition { space, name, .. }, _) = holders[0];
        self.open.push(Open {
            asset: asset.clone(),
            subject: format!("the {} `{}`", space.noun, shorten(name, 100)),
            choice,
            wishes: rivals.values().map(ToString::to_string).collect(),
            is_saved: space.is_saved(),
            is_fatal: clash.is_fatal,
        });
        None
    }

    fn find_mentions(&mut self, plan: &Plan, trial: &Trial) -> Result<(), Problem> {
        let mut by_name: HashMap<_, Vec<usize>> = HashMap::default();
        for (index, rename) in self.renames.iter().enumerate() {
            rename.names.iter().for_each(|name| by_name.entry(name.clone()).or_default().push(index));
        }
        let mut spellings = Vec::new();
        let mut candidates = Vec::new();
        for (asset, facts) in trial.known.iter().filter(|_| !by_name.is_empty()) {
            for mention in &facts.mentions {
                if let (Target::Name(space, name, _), Some(at)) = (&mention.target, mention.point.pointer())
                    && let Some(renames) = by_name.get(&(*space, space.as_looked_up(name).into_owned()))
                {
                    spellings.push(Spelling { asset: asset.clone(), at: at.clone() });
                    candidates.push(renames);
                }
            }
        }
        let lineup = &trial.world.catalog().lineup;
        let mut seen = HashSet::default();
        for ((writer, spelling), renames) in
            writers(&trial.world, &spellings)?.into_iter().zip(&spellings).zip(candidates)
        {
            // What the result has put back is of one of the mods that it settles there.
            let settled = writer.filter(|id| trial.is_result(*id)).and(plan.cases.get(spelling.asset.as_str()));
            let writers = settled.map_or_else(|| BTreeSet::from_iter(writer), |case| case.mods.clone());
            let means = |owner: ModId| writers.iter().any(|writer| lineup.builds_on(*writer, owner));
            // A mod that takes a name of the game's means to take over its uses.
            let is_meant = |one: &Rename| {
                !lineup.is_game(one.loser) && means(one.loser) && (lineup.is_game(one.winner) || !means(one.winner))
            };
            if let Some(&index) =
                renames.iter().find(|index| is_meant(&self.renames[**index])).filter(|_| seen.insert(spelling))
            {
                self.renames[index].mentions.push(spelling.clone());
            }
        }
        Ok(())
    }

    /// `trial` has loaded the plan, and `world` the sources alone.
    pub(super) fn added_to(&self, mut plan: Plan, (world, trial): (&World, &Trial), withheld: &HashSet<Unit>) -> Plan {
        let catalog = &**world.catalog();
        let wanted = || self.renames.iter().enumerate().filter(|(index, _)| !withheld.contains(&Unit::Rename(*index)));
        // The references come first, since some lie under a key that is renamed.
        let mentions = wanted().flat_map(|(index, rename)| rename.mentions.iter().map(move |one| (index, rename, one)));
        let mut values: HashMap<&AssetPath, Option<Value>> = HashMap::default();
        for (index, rename, spelling) in mentions.chain(wanted().map(|(index, rename)| (index, rename, &rename.home))) {
            let Some(listed @ (path, _)) = catalog.assets.get_key_value(&spelling.asset) else { continue };
            let value = values.entry(path).or_insert_with(|| trial.contents.json(path).as_deref().cloned());
            let Some(value) = value else { continue };
            let case = plan.cases.entry(path.to_string()).or_insert_with(|| Case::new(catalog, listed));
            case.value.get_or_insert_with(|| value.clone());
            case.mods.extend([rename.loser, rename.winner].into_iter().filter(|id| !catalog.lineup.is_game(*id)));
            for edit in rename.edits(&spelling.at, value) {
                edit.clone().apply(value);
                case.steps.push(Step {
                    unit: Unit::Rename(index),
                    edit,
                    words: rename.words.clone(),
                    kind: StepKind::Plain,
                });
            }
        }
        plan.renamed = wanted().map(|(_, rename)| rename.record.clone()).collect();
        plan
    }
}

fn writers(world: &World, spellings: &[Spelling]) -> Result<Vec<Option<ModId>>, Problem> {
    let points: Vec<_> = spellings.iter().map(|one| Point::Value(one.at.clone())).collect();
    let authors = authors(world, &Vec::from_iter(spellings.iter().map(|one| &one.asset).zip(&points)))?;
    Ok(authors.into_iter().map(|author| author.map(|author| author.owner)).collect())
}

impl Rename {
    /// What puts the new name in the place of the old one, which is a text, a number or a key.
    fn edits(&self, at: &Pointer, root: &Value) -> Vec<Edit> {
        let Renamed { old: name, new: new_name, .. } = &self.record;
        let Some(old) = at.get(root).cloned() else { return Vec::new() };
        let new = match (&old, at.split_last()) {
            // A blueprint's or a codex's name goes on from it.
            (Value::String(text), _)
                if text.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name)) =>
            {
                Some(format!("{new_name}{}", &text[name.len()..]).into())
            }
            (_, Some((Segment::Key(key), way))) if key == name => {
                let insertion =
                    Edit { at: Pointer::from(way).child(new_name.as_str()), action: Action::Insert(old.clone()) };
                return vec![insertion, Edit { at: at.clone(), action: Action::Remove(old) }];
            }
            (Value::Number(_), _) => new_name.parse::<u32>().ok().map(Value::from),
            _ => None,
        };
        new.map(|new| Edit { at: at.clone(), action: Action::Replace { old, new } }).into_iter().collect()
    }
}

/// Hands out the new names and ids.
struct Namer<'a> {
    place: &'a Place,
    trial: &'a Trial,
    names: &'a Names<'a>,
    given: HashSet<(Space, String)>,
    /// For each kind of id, the greatest that may still be free.
    free_ids: HashMap<Space, u32>,
}

impl Namer<'_> {
    fn rename(&mut self, home: Spelling, definition: &Definition, [loser, winner]: [ModId; 2]) -> Option<Rename> {
        let lineup = &self.place.lineup;
        let written = home.at.get(&*self.trial.contents.json(&home.asset)?)?.as_str().map(str::to_owned);
        let old = written.filter(|text| definition.name.contains(text)).unwrap_or(definition.name.clone());
        let facts = self.trial.known.binary_search_by_key(&home.asset.as_str(), |(path, _)| path.as_str()).ok()?;
        let kin: Vec<_> = self.trial.known[facts].1.definitions.iter().filter(|one| one.pointer == home.at).collect();
        let mut record = Renamed {
            kind: definition.space.noun.to_owned(),
            owner: lineup[loser].title().to_owned(),
            old,
            new: String::new(),
            saved: kin.iter().any(|one| one.space.is_saved()),
        };
        record.new = self.new_name(&record, definition, &kin)?;
        let Renamed { kind, old, new, .. } = &record;
        let (loser_name, winner_name) = (quoted(lineup, [loser]), quoted(lineup, [winner]));
        let words = format!("the {kind} `{old}` of {loser_name} becomes `{new}`, as {winner_name} is preferred");
        let names = kin.iter().flat_map(|one| one.names_that_follow()).collect();
        Some(Rename { record, loser, winner, home, names, mentions: Vec::new(), words })
    }

    /// The one that an earlier run gave, while that is free.
    fn new_name(&mut self, record: &Renamed, definition: &Definition, kin: &[&Definition]) -> Option<String> {
        let is_same = |one: &&Renamed| (&one.kind, &one.owner, &one.old) == (&record.kind, &record.owner, &record.old);
        let earlier = &self.place.earlier.renamed;
        let own: Vec<_> = earlier.iter().filter(is_same).map(|one| one.new.clone()).collect();
        let is_promised = |name: &String| earlier.iter().any(|one| one.kind == record.kind && one.new == *name);
        let is_free = |name: &String| {
            let is_taken = |one: &&Definition| self.names.is_taken(one.space, &one.name.replacen(&record.old, name, 1));
            !self.given.contains(&(definition.space, name.clone())) && !kin.iter().any(is_taken)
        };
        let is_fresh = |name: &String| !is_promised(name) && is_free(name);
        let new = match (own.into_iter().find(is_free), definition.greatest_id()) {
            (Some(name), _) => name,
            // A mod that gets more tiles goes on from its own ids, so those just above would soon clash again.
            (None, Some(greatest)) => {
                let start = self.free_ids.get(&definition.space).copied().unwrap_or(greatest);
                let id = (1..=start).rev().find(|id| is_fresh(&id.to_string()))?;
                self.free_ids.insert(definition.space, id);
                id.to_string()
            }
            (None, None) => {
                let word: String =
                    record.owner.to_ascii_lowercase().chars().filter(char::is_ascii_alphanumeric).take(16).collect();
                let numbers = [String::new()].into_iter().chain((2_u32..).map(|number| number.to_string()));
                numbers.map(|number| format!("{}_{word}{number}", record.old)).find(is_fresh)?
            }
        };
        self.given.insert((definition.space, new.clone()));
        Some(new)
    }
}
