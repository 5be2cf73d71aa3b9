//! What the engines write in their logs.

/// Texts that name a mod, a file or a thing. Each starts with some fixed text, and `{part}` takes all up to the next.
/// The parts are the fields of [`Clues`](super::Clues); `twice`, `absent` and `named` are followed by the kind of
/// thing. Of two that start at the same place, the first counts.
pub(super) const PATTERNS: &[&str] = &[
    // Sources
    "patch from file {patch} in source: '{_}' at '{source}'.",
    "patch from file {patch} in source: {source}.  Caused by",
    "patch from source: {source}.  Caused by",
    "patch from backend: Folder <{source}>",
    "Cannot parse json patch file: {patch} in source {mod}\n",
    "scripts from asset source '{source}': ",
    "Asset source '{mod}' is missing dependency '{needs}'",
    "duplicate asset source '{source}' named '{mod}' with",
    "duplicate asset source '{source}' named '{mod}', previous",
    "file in asset directory '{stray}', skipping",
    // Files
    "Exception caught loading asset: {file}, (",
    "Error loading asset {file}\n",
    "Could not read JSON asset {file}\n",
    "Cannot parse json file: {file}\n",
    "Cannot parse JSON file: {file}\n",
    "Error parsing json: {_} at {line}:",
    "at end of input at {line}:",
    "Could not load image asset '{file}', using",
    "Could not load audio asset '{file}', using",
    "No associated frames file found for image '{file}' while",
    "Could not load recipe {file}: ",
    "Could not load item asset {file}\n",
    "Could not read projectile '{file}', error",
    "Error loading {_} '{file}'",
    "Error loading {_} file {file}: ",
    "Error loading {_} file {file}\n",
    "second time from {file}\n",
    "configfile {file}\n",
    "config file '{file}'",
    "File {disk} is not a png image",
    "No such asset '{missing}'",
    "Script '{missing}' does not exist",
    // Names that are defined twice
    "Duplicate item name '{twice item}' found",
    "Object drop '{twice item}' shares name",
    "Duplicate material id {twice material id} found",
    "Duplicate mod id {twice tile mod id} found",
    "Duplicate material name '{twice material}' found",
    "Duplicate mod name '{twice tile mod}' found",
    "Duplicate projectile asset typeName {twice projectile}. ",
    "Duplicate species asset with kind {twice species}. ",
    "Duplicate {_} Name {twice name}. ",
    "Duplicate radiomessage {twice radio message} in file {file}\n",
    "Duplicate {_} '{twice name}'",
    "Repeat {_} name '{twice name}'",
    "Object {twice object} defined twice",
    "Tenant {twice tenant} defined twice",
    "Event {twice event} defined twice",
    "Achievement {twice achievement} defined twice",
    // Names that nothing defines
    "No such item '{absent item}'",
    "No such object named '{absent object}'",
    "No such vehicle named '{absent vehicle}'",
    "No such biome '{absent biome}'",
    "No such weather type '{absent weather}'",
    "No such unique stat effect '{absent status effect}'",
    "Unique status effect '{absent status effect}' not found",
    "Tech module '{absent tech}' not found",
    "No quest template found for id '{absent quest}'",
    "Unknown species kind '{absent species}'",
    "Unknown dungeon: '{absent dungeon}'",
    "Unknown treasure pool '{absent treasure pool}'",
    "Unknown projectile with typeName {absent projectile}.\n",
    "Unknown radio message {absent radio message}\n",
    "Key '{absent name}' not found in Map::get()",
    "Key '{absent name}' not found in OrderedMap::get()",
    // Things that have some other fault
    "Could not instantiate item '[{named item}, ",
    "Could not re-instantiate item '[{named item}, ",
    "Missing inventoryIcon for {named item}, using",
    "Could not create item for codex {named codex}: ",
    "Failed to instantiate object for placement. {named object} ",
    "Error generating dungeon named '{named dungeon}'",
    "Failed to parse biome: '{named biome}'",
    // Keys
    "No such key in Json::get(\"{key}\")",
    "No such key '{key}' in pathApply",
    "Could not find \"{key}\" to remove",
    "duplicate entry for key '{key}'",
];

/// How far an error reaches, from the worst to the mildest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Doom {
    Game,
    Session,
    World,
}

impl Doom {
    pub(crate) fn in_words(self) -> &'static str {
        match self {
            Self::Game => "the game crashed",
            Self::Session => "the game went to its error screen",
            Self::World => "a world stopped",
        }
    }
}

/// How a record starts, or on OpenStarbound for Windows its second line. A crash may still be followed by
/// `Application: stopped gracefully`.
pub(super) const DOOMS: &[(&str, Doom)] = &[
    ("Application: exception thrown, shutting down", Doom::Game),
    ("Fatal Exception", Doom::Game),
    ("Fatal exception", Doom::Game),
    ("Fatal Error", Doom::Game),
    ("Fatal error", Doom::Game),
    ("Exception caught in client main-loop", Doom::Session),
    ("Unable to start local server", Doom::Session),
    ("Error loading player!", Doom::Session),
    ("WorldServerThread exception caught", Doom::World),
    ("UniverseServer: error during world create", Doom::World),
    (WORLD_STOPPED, Doom::World),
];

/// It follows the error that stopped the world, unless that has been cut off.
pub(super) const WORLD_STOPPED: &str = "UniverseServer: World ";

/// How the errors start that a game without mods logs too, or that only echo another.
pub(super) const NOISE: &[&str] = &[
    "Cannot set Steam achievement",
    "Failed to instantiate discord",
    "Failed to instantiate Discord",
    "Failed to create Discord",
    "Failed to create discord",
    "Statistics platform service error",
    "OpenGL errors",
    "Failed to place dungeon object",
    "Application: exception thrown!",
    "Could not connect delete server lobby",
    "You were disconnected from the server",
];

/// An error that says what is wrong, but not in which mod.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sign {
    Circle,
    BadArchive,
    BadMetadata,
    TwoCopies,
    BadInstall,
    Mismatch,
    Locked,
    OutOfMemory,
    Network,
    BadSave,
}

/// Of several, the first counts.
pub(super) const SIGNS: &[(&str, Sign)] = &[
    ("Asset dependencies form a cycle", Sign::Circle),
    ("Packed assets file format unrecognized", Sign::BadArchive),
    ("No index header found", Sign::BadArchive),
    ("Could not load metadata file", Sign::BadMetadata),
    ("duplicate asset source", Sign::TwoCopies),
    ("is missing dependency 'base'", Sign::BadInstall),
    ("OpenStarbound assets version mismatch", Sign::BadInstall),
    ("Base game assets not found", Sign::BadInstall),
    ("xStarbound assets not found", Sign::BadInstall),
    ("Detected mismatched version", Sign::BadInstall),
    ("Assets mismatch between", Sign::Mismatch),
    ("Could not acquire lock for the universe", Sign::Locked),
    ("bad_alloc", Sign::OutOfMemory),
    ("bad allocation", Sign::OutOfMemory),
    ("Join failed!", Sign::Network),
    ("(NetworkException)", Sign::Network),
    ("(VersionedJsonException)", Sign::BadSave),
    ("(DBException)", Sign::BadSave),
    ("Error loading player file", Sign::BadSave),
];

impl Sign {
    /// What it means, and what to do.
    pub(crate) fn in_words(self) -> (&'static str, &'static str) {
        const CHECK: &str = "run `patchbound check --game auto` where the mods are";
        match self {
            Self::Circle => ("some mods depend on each other in a circle, but not which", CHECK),
            Self::BadArchive => ("a `.pak` is damaged, but not which", CHECK),
            Self::BadMetadata => ("a mod's metadata is broken, but not whose", CHECK),
            Self::TwoCopies => ("this mod is installed twice, and the game loads one copy", "remove the other"),
            Self::BadInstall => ("the game's own assets are missing, or of another version", "install the game again"),
            Self::Mismatch => (
                "the server and the player have different assets",
                "compare the two installs with `patchbound diff`, or allow the mismatch in the game's options",
            ),
            Self::Locked => ("another game or server is using this universe", "close that one first"),
            Self::OutOfMemory => ("the game ran out of memory", "use its 64-bit program, or fewer mods"),
            Self::Network => ("a connection failed", "see that the server runs, and has the same version"),
            Self::BadSave => ("a saved file is damaged, or of another version", "restore it from a backup"),
        }
    }

    /// Whether it may come of anything, so that a file or a name beside it says more.
    pub(super) fn is_weak(self) -> bool {
        matches!(self, Self::OutOfMemory | Self::Network | Self::BadSave)
    }

    /// Whether some mod is behind it.
    pub(crate) fn is_of_a_mod(self) -> bool {
        matches!(self, Self::Circle | Self::BadArchive | Self::BadMetadata | Self::TwoCopies)
    }
}
