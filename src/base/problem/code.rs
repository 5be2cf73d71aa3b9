//! The codes that the loader raises, or that several lints share. A lint's own code is in the lint's file.

super::codes! {
    /// An argument, or a setting in `patchbound.toml`, is wrong.
    USAGE = "usage" in Running;

    /// There is nothing to load. [Name a source](sources.md#naming-sources).
    NO_SOURCES = "no-sources" in Running;

    /// A path does not lead to a source, a mods folder or a game, or a pattern matches nothing.
    SOURCE_MISSING = "source-missing" in Running;

    /// A mod is not loaded, because the command line names other sources or has `--without`.
    SOURCE_LEFT_OUT = "source-left-out" in Running;

    /// A source looks like CrossCode's, but no engine was named, so Starbound's rules apply.
    ENGINE_UNNAMED = "engine-unnamed" in Running;

    /// A [pattern](output.md) of `--include` or `get` matches no asset.
    PATTERN_UNMATCHED = "pattern-unmatched" in Running;

    /// The system would not let patchbound read, list or write a file. Check permissions and free space.
    FILE_ACCESS = "file-access" in Running;

    /// Something is beyond a [limit](limits.md). Look for a runaway loop or a wrong file.
    LIMIT_EXCEEDED = "limit-exceeded" in Running;

    /// A run was stopped because a file changed meanwhile.
    CANCELLED = "cancelled" in Running;

    /// A fault in patchbound itself ended a run. `--watch` and the editor load everything anew and go on.
    INTERNAL_ERROR = "internal-error" in Running;

    /// Writing there [could destroy something](output.md#safety-rules). As a warning, the file was written inside a
    /// mod, where it becomes an asset.
    OUTPUT_UNSAFE = "output-unsafe" in Running;

    /// Another build, perhaps a `--watch`, is writing to the same place.
    OUTPUT_BUSY = "output-busy" in Running;

    /// An asset's path [cannot be a file on every system](limits.md#file-names).
    OUTPUT_NAME = "output-name" in Running;

    /// The output's `.patchbound` record cannot be read, so files from earlier builds may remain.
    OUTPUT_RECORD_LOST = "output-record-lost" in Running;

    /// `check --fix` [did not make a fix](troubleshooting.md#letting-patchbound-mend-it). It is an error if the file is
    /// read-only, is a hard link, or changed meanwhile.
    FIX_SKIPPED = "fix-skipped" in Running;

    /// `test` found no [test](workbench.md#tests) to run.
    NO_TESTS = "no-tests" in Running;

    /// A value is not what a test expects.
    TEST_FAILED = "test-failed" in Running;

    /// Says which install or Workshop was found.
    GAME_FOUND = "game-found" in Installs;

    /// The game's [boot file](sources.md#the-boot-file) lacks a key or has one of the wrong type, so the game does not
    /// start. Correct it, or let Steam verify the game's files.
    BOOT_INVALID = "boot-invalid" in Installs;

    /// The game's saved settings are unreadable or from another version, so it and the load scripts take the defaults.
    SETTINGS_RESET = "settings-reset" in Installs;

    /// The file is no log of the game, or for `--order-from` has no whole list of sources.
    LOG_INVALID = "log-invalid" in Installs;

    /// The log lists other sources than are installed.
    LOG_DIFFERS = "log-differs" in Installs;

    /// The error [in a log](not-starting.md#read-a-log) that ended the game, the session or a world.
    LOG_CRASH = "log-crash" in Installs;

    /// The game went on after this, and its cause is certain.
    LOG_CERTAIN = "log-certain" in Installs;

    /// The game went on after this, and its mod is a guess.
    LOG_LIKELY = "log-likely" in Installs;

    /// Something in a log could not be led back to a mod.
    LOG_UNPLACED = "log-unplaced" in Installs;

    /// A server and a player [have different files](changes.md#comparing-versions-and-installs). Give both the same
    /// mods in the same form, or allow the mismatch in the game's options.
    ASSETS_MISMATCH = "assets-mismatch" in Installs;

    /// A `.pak` or zip is cut short, or is no such archive. Download or pack it again.
    ARCHIVE_DAMAGED = "archive-damaged" in Sources;

    /// An archive's entry has a path that no asset can have, such as one with `..`, and is left out.
    ARCHIVE_PATH = "archive-path" in Sources;

    /// Something is not loaded, such as [a mod that the game passes over](installs.md#what-the-game-passes-over), a
    /// name that is not UTF-8, or no ordinary file.
    FILE_SKIPPED = "file-skipped" in Sources;

    /// A symbolic link leads nowhere, in a circle, or out of its mod.
    LINK_SKIPPED = "link-skipped" in Sources;

    /// The metadata is no object, or [a key](sources.md#metadata) has the wrong type, as in `"requires": "base"` for
    /// `["base"]`.
    METADATA_INVALID = "metadata-invalid" in Sources;

    /// A mod's metadata is not at its top, or has a wrong name such as `_metadata.txt`. Often the mod was unpacked one
    /// level too deep, or a folder inside it was named as a source.
    METADATA_MISPLACED = "metadata-misplaced" in Sources;

    /// Two sources have one `name`, and the game loads only one. It is an error if the boot file leads twice to a
    /// source without a name.
    SOURCE_DUPLICATE = "source-duplicate" in Sources;

    /// A mod requires a source that is not loaded, or [is in the Workshop](installs.md#the-workshop). `check` always
    /// assumes `base`.
    REQUIREMENT_MISSING = "requirement-missing" in Sources;

    /// Mods include or require each other in a circle, and the game refuses to start.
    DEPENDENCY_CYCLE = "dependency-cycle" in Sources;

    /// A `.pak` [lists its patches in another order](sources.md#the-chain) than its folder would, so the packed mod
    /// behaves differently.
    PAK_ORDER = "pak-order" in Sources;

    /// Two mods with equal priority touch the same value, and the game may load them in either order.
    ORDER_TIE = "order-tie" in Sources;

    /// A file is not UTF-8, or a script starts with a byte-order mark. The game refuses it, and patchbound
    /// [repairs](patches.md#json-text) it.
    ENCODING = "encoding" in Text;

    /// The file is not [JSON as the game reads it](patches.md#json-text). Most often a comma or quote is missing just
    /// before the mark. `check` finds this even in a file that nothing uses.
    JSON_SYNTAX = "json-syntax" in Text;

    /// The game refuses the file for a flaw that has only one meaning, such as a trailing comma.
    JSON_REPAIRED = "json-repaired" in Text;

    /// An [operation](patches.md#operations) is malformed, or the engine does not take a patch of this shape. It is a
    /// warning if the game never gets to that operation.
    PATCH_INVALID = "patch-invalid" in Patches;

    /// A `path` or `from` is [malformed](patches.md#operations).
    PATCH_POINTER = "patch-pointer" in Patches;

    /// The key or index is not in the asset at that moment. Correct the path, use `add` for a new key, or guard the
    /// [scope](patches.md#scopes) with a `test`.
    PATCH_PATH_MISSING = "patch-path-missing" in Patches;

    /// `search` was used on something that is no array.
    PATCH_SEARCH_NOT_ARRAY = "patch-search-not-array" in Patches;

    /// A patch adds or removes the whole asset, or leaves it neither an object nor an array.
    PATCH_ROOT = "patch-root" in Patches;

    /// No element [matches](patches.md#search), so the operation does nothing. If the element is optional, `test` for
    /// it first.
    SEARCH_NO_MATCH = "search-no-match" in Patches;

    /// A `test` has no operation after it in its own `[ ]`, so it guards nothing.
    TEST_GUARDS_NOTHING = "test-guards-nothing" in Patches;

    /// A `test` failed after its scope had made changes, and the game undid those.
    TEST_UNDOES = "test-undoes" in Patches;

    /// A pointer ends in `/`, which names a key with no name. Remove the `/`.
    TRAILING_SLASH = "trailing-slash" in Patches;

    /// An operation has a misspelt member, which the game ignores.
    MEMBER_MISSPELT = "member-misspelt" in Patches;

    /// The file is one operation without `[` and `]`, so the game merges `op`, `path` and `value` into the asset.
    LONE_OPERATION = "lone-operation" in Patches;

    /// xStarbound does something [other than its manual says](engines.md#where-xstarbound-differs-from-its-manual), and
    /// here that changes the result.
    MANUAL_DIFFERS = "manual-differs" in Patches;

    /// The chosen [engine](engines.md) ignores this patch extension, operation member or metadata key, which another
    /// engine obeys.
    ENGINE_IGNORES = "engine-ignores" in Patches;

    /// The target comes only after the patch has been dropped. If a `postLoad` script or your own `onLoad` script makes
    /// it, call `assets.patch` from a later script.
    PATCH_BEFORE_TARGET = "patch-before-target" in Targets;

    /// A picture has a JSON patch, but takes only [scripts](images.md).
    PATCH_NOT_SCRIPT = "patch-not-script" in Targets;

    /// Two paths differ only in letter case, which neither the game nor Windows tells apart. A patch can also sort
    /// before its target for this reason, and be dropped.
    PATH_CASE = "path-case" in Targets;

    /// The game's own assets, the source named `base`, are not loaded. Their patches were not applied, and scripts that
    /// need them did not finish.
    NO_BASE = "no-base" in Targets;

    /// A script, patch or command asked for an asset that is not there, or not yet.
    ASSET_MISSING = "asset-missing" in Targets;

    /// An asset was read that cannot be loaded. Mend that asset's own error.
    ASSET_FAILED = "asset-failed" in Targets;

    /// A patch reads the asset that it is patching, directly or through others, which hangs the game.
    ASSET_CYCLE = "asset-cycle" in Targets;

    /// A patch or a file means something else [since another mod's update](changes.md#after-an-update).
    OUTDATED_BY_UPDATE = "outdated-by-update" in Targets;

    /// The script does not compile. `check` also compiles those that run only in play. Pluto's syntax needs xStarbound,
    /// and has [a few gaps](interpreters.md#known-gaps) here.
    SCRIPT_SYNTAX = "script-syntax" in Scripts;

    /// A script has a character that only looks like Lua's own, such as a curly quote. xStarbound takes it as part of a
    /// name, so `d.text = “Lamp”` removes the key.
    SCRIPT_LOOKALIKE = "script-lookalike" in Scripts;

    /// A script raised an error, or gave a function a wrong argument.
    SCRIPT_ERROR = "script-error" in Scripts;

    /// The metadata or a `require` names a script that is not there.
    SCRIPT_MISSING = "script-missing" in Scripts;

    /// One script call ran for longer than `--script-timeout`. Look for an endless loop.
    SCRIPT_TIMEOUT = "script-timeout" in Scripts;

    /// Scripts hold more than `--script-memory`. Look for a table or string that grows without end.
    SCRIPT_MEMORY = "script-memory" in Scripts;

    /// A script logged or printed this itself.
    SCRIPT_LOG = "script-log" in Scripts;

    /// `patch` changed its argument and returned nothing, so the game keeps the old asset.
    SCRIPT_NO_RETURN = "script-no-return" in Scripts;

    /// A script reads a global that nothing sets. It is a misspelling, a `local` of another block, or text without
    /// quotes.
    SCRIPT_GLOBAL_UNSET = "script-global-unset" in Scripts;

    /// A script calls something that this engine lacks, or gives only to load scripts. [Guard](script-checks.md#guards)
    /// the call.
    SCRIPT_FUNCTION_MISSING = "script-function-missing" in Scripts;

    /// A path, extension or format that is written out in a call cannot work.
    SCRIPT_ARGUMENT = "script-argument" in Scripts;

    /// A line drops a function's only result, or a whole script changed nothing. It is only a note if other mods or
    /// assets could change that.
    SCRIPT_NO_EFFECT = "script-no-effect" in Scripts;

    /// A script looks like a patch script or a load script, but never ran. Spare scripts in a `.pak`, a build or an
    /// export are not reported.
    SCRIPT_NEVER_RAN = "script-never-ran" in Scripts;

    /// `ipairs` was given an object, in which it finds nothing. Use `pairs`.
    SCRIPT_IPAIRS = "script-ipairs" in Scripts;

    /// A name or path was given to `find`, `match`, `gmatch` or `gsub`, for which `-`, `+` and `.` are special. Put `%`
    /// before each.
    SCRIPT_PATTERN = "script-pattern" in Scripts;

    /// A script compares with `null`, but a null that is read is nil.
    SCRIPT_NULL = "script-null" in Scripts;

    /// A load script reads an asset that it has changed, and gets it [as it was](lua.md#until-the-group-ends).
    SCRIPT_STALE_READ = "script-stale-read" in Scripts;

    /// `assets.patch` attaches a patch that the asset has already, or gets by the patch's name, so it applies twice.
    PATCH_TWICE = "patch-twice" in Scripts;

    /// A final asset is not the same on [all the engines](script-checks.md#several-engines) that were named.
    ENGINES_DIFFER = "engines-differ" in Scripts;

    /// `assets.patch` returned false, because the asset or the patch was not there. Correct the path, move the script
    /// to `postLoad`, or take the result.
    SCRIPT_PATCH_REFUSED = "script-patch-refused" in Scripts;

    /// A file is no sound PNG, or a script gave a size, position or colour that is not valid.
    IMAGE_INVALID = "image-invalid" in Pictures;

    /// A picture's [`.frames` file](images.md#frames) is missing or malformed, or lacks that frame.
    FRAMES_INVALID = "frames-invalid" in Pictures;

    /// A [`?` directive](images.md#directives) is unknown, or has wrong arguments.
    DIRECTIVE_INVALID = "directive-invalid" in Pictures;

    /// `diff` met a difference that a patch cannot express.
    DIFF_SKIPPED = "diff-skipped" in Diff;

    /// `export` [froze](export.md#what-it-holds) a script or a patch. Export again when the mods or the game change.
    EXPORT_FROZEN = "export-frozen" in Diff;

    /// The export holds an install's mods beside your own. Publish them only with their authors' consent.
    EXPORT_INSTALLED = "export-installed" in Diff;

    /// One mod cannot do on that engine what the sources do, so nothing was written. Name the game, export more mods
    /// together, or choose another engine.
    EXPORT_IMPOSSIBLE = "export-impossible" in Diff;

    /// The export was written, but a part could not be tried, or was left out.
    EXPORT_UNSURE = "export-unsure" in Diff;

    /// Two mods want different things, and `resolve` needs your [choice](resolving.md#choices). It is an error if the
    /// game does not start without one.
    CHOICE_OPEN = "choice-open" in Diff;

    /// `resolve` changed a name or an id that saved games may hold.
    SAVED_NAME = "saved-name" in Diff;

    /// `resolve` wrote its mod, but left something out or is not sure of it.
    RESOLVE_UNSURE = "resolve-unsure" in Diff;

    /// Every mod that `resolve` tried brings a new problem, so nothing was written. Some script reacts to the list of
    /// mods, or varies.
    RESOLVE_IMPOSSIBLE = "resolve-impossible" in Diff;
}
