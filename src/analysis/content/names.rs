//! Every name that the content defines.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::codes::{CONTENT_DUPLICATE, CONTENT_NAME};
use super::facts::{Advice, AssetFault, Definition, Facts, Fault, Point, Target};
use super::gather::Known;
use super::terms::{BEHAVIOR, Case, ITEM, Noticed, POOL, Purpose, Space, Standing};
use crate::base::path::AssetPath;
use crate::base::text::shorten;
use crate::formats::json::Segment;

type Definer<'a> = (&'a AssetPath, &'a Definition);

pub(crate) struct Names<'a> {
    known: &'a [Known],
    /// By the space's noun, and then by the name as the game keeps it. The first holder is the one that counts.
    spaces: HashMap<&'static str, HashMap<Cow<'a, str>, Vec<Definer<'a>>>>,
    /// The names that recipes and collections have the game look up while it starts.
    demanded: HashSet<(Space, &'a str, Purpose)>,
    /// All that stands between two quotes in the content that cannot be loaded.
    unloaded: HashSet<&'a str>,
}

/// A name or an id that is defined more than once, where the game minds that.
pub(crate) struct Clash<'a> {
    pub(crate) holders: Vec<Definer<'a>>,
    pub(crate) is_fatal: bool,
}

impl Definition {
    /// If it is an id, the greatest that is allowed.
    pub(crate) fn greatest_id(&self) -> Option<u32> {
        match self.standing {
            Standing::Id(greatest) => Some(greatest),
            _ => None,
        }
    }

    /// Its name as that is looked up, and for an item that of its blueprint.
    pub(crate) fn names_that_follow(&self) -> impl Iterator<Item = (Space, String)> {
        let blueprint = (self.space == ITEM).then(|| format!("{}-recipe", self.name));
        blueprint.into_iter().chain([self.space.as_looked_up(&self.name).into_owned()]).map(|name| (self.space, name))
    }
}

impl Space {
    pub(super) fn as_kept(self, name: &str) -> Cow<'_, str> {
        if self.rules().case == Case::Lower { name.to_lowercase().into() } else { name.into() }
    }

    pub(crate) fn as_looked_up(self, name: &str) -> Cow<'_, str> {
        if self.rules().case == Case::Exact { name.into() } else { name.to_lowercase().into() }
    }

    /// Whether a character or a world keeps such a name, and so loses the thing when the name goes.
    pub(crate) fn is_saved(self) -> bool {
        self.rules().is_saved
    }

    fn has_built_in(self, name: &str) -> bool {
        self.rules().built_in.split_ascii_whitespace().any(|known| known == name)
    }
}

impl<'a> Names<'a> {
    pub(crate) fn new(known: &'a [Known]) -> Self {
        let (spaces, demanded, unloaded) = Default::default();
        let mut names = Self { known, spaces, demanded, unloaded };
        for (path, facts) in known {
            for definition in &facts.definitions {
                let space = names.spaces.entry(definition.space.noun).or_default();
                space.entry(definition.space.as_kept(&definition.name)).or_default().push((path, definition));
            }
            for mention in &facts.mentions {
                if let Target::Name(space, name, purpose) = &mention.target
                    && *purpose != Purpose::Plain
                {
                    names.demanded.insert((*space, name, *purpose));
                }
            }
            names.unloaded.extend(facts.unloaded.iter().flat_map(|text| between_quotes(text)));
        }
        for holders in names.spaces.values_mut().flat_map(HashMap::values_mut) {
            holders.sort_by_key(|(_, definition)| definition.standing);
        }
        names
    }

    fn first(&self, space: Space, name: &str) -> Option<Definer<'a>> {
        self.spaces.get(space.noun)?.get(&*space.as_looked_up(name))?.first().copied()
    }

    /// Whether the game finds the name, or would once the broken files were mended.
    pub(super) fn has(&self, space: Space, name: &str, purpose: Purpose) -> bool {
        match self.first(space, name) {
            // Recipes are read before the blueprints are made from them.
            Some((_, definition)) => purpose == Purpose::Plain || definition.standing != Standing::Blueprint,
            None if space.has_built_in(name) => true,
            None => self.unloaded.contains(name.trim_end_matches("-recipe").trim_end_matches("-codex")),
        }
    }

    pub(crate) fn is_taken(&self, space: Space, name: &str) -> bool {
        self.has(space, name, Purpose::Plain)
    }

    /// By the path of the first holder.
    pub(crate) fn clashes(&self) -> Vec<Clash<'a>> {
        let clash = |all: &Vec<Definer<'a>>| {
            let faults: Vec<_> =
                all[1..].iter().filter_map(|other| Some((*other, duplicate(all[0], *other)?))).collect();
            let is_fatal = faults.iter().any(|(_, one)| one.fault.noticed == Noticed::Fatal);
            let holders = || [all[0]].into_iter().chain(faults.iter().map(|(other, _)| *other)).collect();
            (!faults.is_empty()).then(|| Clash { holders: holders(), is_fatal })
        };
        let mut clashes: Vec<_> = self.spaces.values().flat_map(HashMap::values).filter_map(clash).collect();
        clashes.sort_by_key(|clash| {
            let (path, first) = clash.holders[0];
            (path.as_str(), first.standing, first.space.noun, &first.name)
        });
        clashes
    }

    /// The names of a space, as they are kept.
    pub(super) fn all(&self, space: Space) -> impl Iterator<Item = &str> {
        self.spaces.get(space.noun).into_iter().flat_map(HashMap::keys).map(|name| &**name)
    }

    /// The asset whose definition of a name counts.
    pub(super) fn definer(&self, space: Space, name: &str) -> Option<&'a AssetPath> {
        self.first(space, name).map(|(asset, _)| asset)
    }

    /// Whether a recipe or a collection names what an asset defines, for this purpose.
    pub(super) fn is_demanded(&self, facts: &Facts, purpose: Purpose) -> bool {
        let mut own = facts.definitions.iter().filter(|one| one.standing != Standing::Blueprint);
        own.any(|one| self.demanded.contains(&(one.space, one.name.as_str(), purpose)))
    }

    pub(super) fn has_collected_item(&self) -> bool {
        self.demanded.iter().any(|(space, _, purpose)| (*space, *purpose) == (ITEM, Purpose::Collected))
    }

    pub(super) fn duplicates(&self) -> Vec<AssetFault> {
        let mut findings = Vec::new();
        for (path, definition) in
            self.known.iter().flat_map(|(path, facts)| facts.definitions.iter().map(move |one| (path, one)))
        {
            let Definition { space, name, .. } = definition;
            let first = self.spaces[space.noun][&space.as_kept(name)][0];
            if space.has_built_in(name) && definition.is_written() {
                let message =
                    format!("the {} name `{name}` in {path} is one that the game keeps for itself", space.noun);
                findings.push(Fault::new(CONTENT_DUPLICATE, Noticed::Fatal, point(definition), name, message).of(path));
            } else if !std::ptr::eq(first.1, definition) {
                findings.extend(duplicate(first, (path, definition)));
            }
        }
        findings
    }

    /// The treasure pools that draw from themselves, and the behaviors that are their own modules.
    pub(super) fn circles(&self) -> Vec<AssetFault> {
        let mut findings = self.circles_in(POOL, Noticed::AtUse, "draws from");
        findings.extend(self.circles_in(BEHAVIOR, Noticed::Fatal, "has the module"));
        findings
    }

    fn circles_in(&self, space: Space, noticed: Noticed, verb: &str) -> Vec<AssetFault> {
        let mut leads: HashMap<&str, Vec<_>> = HashMap::default();
        let mut starts = Vec::new();
        for (path, facts) in self.known {
            let Some(first) = facts.definitions.first().filter(|first| first.space == space) else { continue };
            for mention in &facts.mentions {
                let Target::Name(mentioned, to, _) = &mention.target else { continue };
                // A file has one behavior, or a pool under each key.
                let from = match mention.point.pointer().map(|at| &**at) {
                    Some([Segment::Key(pool), ..]) if space == POOL => pool,
                    _ => &first.name,
                };
                if *mentioned == space {
                    leads.entry(from).or_default().push((to.as_str(), path, &mention.point));
                    starts.push(from.as_str());
                }
            }
        }
        // For each name that has been reached, whether the search is still inside it.
        let mut is_open: HashMap<&str, bool> = HashMap::default();
        let mut findings = Vec::new();
        for start in starts {
            let mut trail = if is_open.contains_key(start) { Vec::new() } else { vec![(start, 0)] };
            while let Some((name, next)) = trail.pop() {
                let lead = leads.get(name).and_then(|leads| leads.get(next));
                is_open.insert(name, lead.is_some());
                let Some(&(to, path, point)) = lead else { continue };
                trail.push((name, next + 1));
                match is_open.get(to) {
                    None => trail.push((to, 0)),
                    Some(true) => {
                        let message =
                            format!("the {} `{name}` in {path} {verb} `{to}`, which leads back to it", space.noun);
                        findings.push(Fault::new(CONTENT_NAME, noticed, point.clone(), to, message).of(path));
                    }
                    Some(false) => {}
                }
            }
        }
        findings
    }
}

/// A broken file may lack a quote, so this also gives what lies between one string and the next.
fn between_quotes(text: &str) -> impl Iterator<Item = &str> {
    text.rsplit_once('"').into_iter().flat_map(|(before_last, _)| before_last.split('"').skip(1))
}

fn point(definition: &Definition) -> Point {
    Point::Value(definition.pointer.clone())
}

fn duplicate((first_path, first): Definer<'_>, (path, second): Definer<'_>) -> Option<AssetFault> {
    let space = second.space;
    let is_lower = |definition: &Definition| definition.name == definition.name.to_lowercase();
    let noticed = match (first.standing, second.standing) {
        // Two objects or codexes of one name are a fault of their own.
        (Standing::ObjectItem, Standing::ObjectItem) | (Standing::CodexItem, Standing::CodexItem) => return None,
        (_, Standing::Derived | Standing::Blueprint) => return None,
        (_, Standing::CodexItem) => Noticed::Logged,
        _ if space.rules().case == Case::Lower && !is_lower(first) && !is_lower(second) => Noticed::Silent,
        _ => space.rules().duplicate?,
    };
    let name = shorten(&second.name, 100);
    let message = match first_path == path {
        true => format!("the {} `{name}` is defined twice in {path}", space.noun),
        false => format!("the {} `{name}` is defined twice, in {first_path} and in {path}", space.noun),
    };
    let subject = format!("{} {name} {}", space.noun, first_path.as_str().to_ascii_lowercase());
    let fault = Fault::new(CONTENT_DUPLICATE, noticed, point(second), subject, message);
    let fault = match second.standing {
        Standing::Id(greatest) => {
            fault.advising(Advice::FreeId(space, second.name.parse().unwrap_or_default(), greatest))
        }
        _ => fault.hinting("rename one of them, or remove one file or mod".to_owned()),
    };
    let fault = match (noticed, second.standing) {
        (_, Standing::ObjectItem) => fault.noting("an object is also an item, unless its `hasObjectItem` is false"),
        (_, Standing::CodexItem) => fault.noting("a codex is also an item, named by its `id` and `-codex`"),
        (Noticed::Fatal, _) => fault,
        _ => fault.noting("only one of them is used, and the load order does not decide which"),
    };
    Some(fault.shared_with(first_path, point(first), "defines it too").of(path))
}
