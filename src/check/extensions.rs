//! Which files the games read as JSON.

use crate::rules::{Layout, Rules};

/// Starbound loads every file with one of these extensions as an item.
const ITEMS: &str = "activeitem augment back beamaxe blueprint chest consumable currency flashlight harvestingtool head \
    inspectiontool instrument item legs liqitem matitem miningtool painttool thrownitem tillingtool unlock wiretool";

/// It loads every file with one of these into another of its databases.
const DATABASES: &str = "2functions achievement aimission behavior binds biome bush codex collection configfunctions \
    damage dance dungeon effectsource event functions grass karstcave liquid macros material matmod modularfoliage \
    modularstem monstercolors monsterpart monsterskill monstertype namesource nodes npctype object particle projectile \
    questtemplate radiomessages recipe ridgeblocks spawntypes species stagehand statuseffect tech tenant terrain \
    treasurechests treasurepools vehicle weather wormcave";

/// These are read when another asset or a script names them.
const ON_DEMAND: &str = "animation cinematic combofinisher config cursor frames itemdescription json parallax \
    raceeffect structure tooltip weaponability weaponcolors";

/// The extensions of JSON assets, in lower case.
pub(super) fn json(rules: &Rules) -> impl Iterator<Item = &'static str> {
    let lists: &[&str] = match rules.layout {
        Layout::Starbound => &[ITEMS, DATABASES, ON_DEMAND],
        Layout::CrossCode => &["json"],
    };
    lists.iter().flat_map(|list| list.split_ascii_whitespace())
}

/// The extensions of the assets that patches are written for.
pub(super) fn patchable(rules: &Rules) -> impl Iterator<Item = &'static str> {
    json(rules).chain(["png"])
}
