//! The codes that the loader raises, or that several lints share. A lint's own code is in the lint's file.

super::codes! {
    /// An argument, or a setting in `patchbound.toml`, is wrong. The message names it; `--help` lists the options.
    USAGE = "usage" in Running;

    /// There is nothing to load. Name a folder or a `.pak`, use `--mods` or `--game`, or run inside a mod's folder.
    NO_SOURCES = "no-sources" in Running;

    /// A path that was given as a source, a mods folder or a game does not lead to one, or a pattern matches nothing.
    /// Correct the path. `--game` takes the folder that holds `assets`; name unpacked assets without it.
    SOURCE_MISSING = "source-missing" in Running;

    /// The command line names sources, so the mod in the current folder, or those in `patchbound.toml`, are not loaded.
    /// Run the command in the hint to load them too. It also names each mod that `--without` leaves out.
    SOURCE_LEFT_OUT = "source-left-out" in Running;

    /// A source or the game looks like CrossCode's, and no engine was named, so Starbound's rules apply. Pass `--engine
    /// crosscode`, or name a Starbound engine if that is what you mean.
    ENGINE_UNNAMED = "engine-unnamed" in Running;

    /// A pattern of `--include` or of `get` finds nothing. [Patterns](output.md) match asset paths, such as `/items/lamp.item`,
    /// and not paths on disk.
    PATTERN_UNMATCHED = "pattern-unmatched" in Running;

    /// The system would not let patchbound read, list or write a file. Check permissions and free space, and close any
    /// program that holds the file.
    FILE_ACCESS = "file-access" in Running;

    /// A file, picture or nesting is beyond a [limit](limits.md), which the message names. The limits are far above
    /// what published mods need, so look for a runaway loop or a wrong file.
    LIMIT_EXCEEDED = "limit-exceeded" in Running;

    /// A run was stopped before its end because a file changed meanwhile. `--watch` then starts the next one.
    CANCELLED = "cancelled" in Running;

    /// A fault in patchbound itself ended a run of `--watch` or of the language server, which then load everything anew
    /// and go on. Please report it, with the message and what you had just changed.
    INTERNAL_ERROR = "internal-error" in Running;

    /// Writing there could destroy something: the place is inside a source, or holds files that patchbound did not
    /// write. Choose a new or empty folder outside the sources. As a warning, it says that the file from `get` or
    /// `report` was written inside a mod, where it becomes an asset.
    OUTPUT_UNSAFE = "output-unsafe" in Running;

    /// Another build is writing to the same place. Wait for it, or stop it; it may be a `--watch` in another window.
    OUTPUT_BUSY = "output-busy" in Running;

    /// An asset's path cannot be a file on every system: it has a character or device name that Windows refuses, is too
    /// long, is also a folder's name, or is a name that the output keeps for itself. Rename the asset, or build to a
    /// `.pak`.
    OUTPUT_NAME = "output-name" in Running;

    /// The output's `.patchbound` record cannot be read, so everything is written again, and files from earlier builds
    /// may remain. Empty the folder to be rid of them.
    OUTPUT_RECORD_LOST = "output-record-lost" in Running;

    /// `check --fix` did not make a fix. It is a note if a trial load [did not bear the fix out](troubleshooting.md#letting-patchbound-mend-it),
    /// and an error if the file is read-only, is a hard link, or changed meanwhile. Make the change by hand, or remove
    /// the cause and run the command again.
    FIX_SKIPPED = "fix-skipped" in Running;

    /// `test` found no [test](workbench.md#tests) to run. Put a `.lua` file that calls `test` into the mod's `.tests`
    /// folder, or correct `--filter`.
    NO_TESTS = "no-tests" in Running;

    /// A value is not what a [test](workbench.md#tests) expects. The notes say where the two differ.
    TEST_FAILED = "test-failed" in Running;

    /// Says which install `--game auto` took, or where the Workshop was found for a game outside Steam's library.
    GAME_FOUND = "game-found" in Installs;

    /// The game's [boot file](installs.md#the-boot-file) lacks a key, or one has the wrong type, so the game does not
    /// start. Correct it, or let Steam verify the game's files.
    BOOT_INVALID = "boot-invalid" in Installs;

    /// The game's saved settings cannot be read, or are from another version. The game puts them aside and starts with
    /// its defaults, which are then what load scripts see.
    SETTINGS_RESET = "settings-reset" in Installs;

    /// The file given to `diagnose` is no log of the game, or the one given to `--order-from` has no whole list of
    /// sources. Start the game once, and name the log that it writes.
    LOG_INVALID = "log-invalid" in Installs;

    /// The log lists other sources than are installed. Start the game once for a new log.
    LOG_DIFFERS = "log-differs" in Installs;

    /// The error in a log that ended the game, the session or a world. Its first note starts with `certain`, `likely`
    /// or `not placed`. See [reading a log](not-starting.md#read-a-log).
    LOG_CRASH = "log-crash" in Installs;

    /// Something in a log that the game went on after, and whose mod or other cause is certain.
    LOG_CERTAIN = "log-certain" in Installs;

    /// Something in a log that the game went on after, and whose mod is a guess. The note says what that rests on.
    LOG_LIKELY = "log-likely" in Installs;

    /// Something in a log that could not be led back to a mod. The note says what was lacking.
    LOG_UNPLACED = "log-unplaced" in Installs;

    /// A server and a player who have different files get "assets mismatch", even if the final assets are the same.
    /// Give both the same mods in the same form, or allow the mismatch in the game's options.
    ASSETS_MISMATCH = "assets-mismatch" in Installs;

    /// A `.pak` or zip is cut short, or is no such archive. Download or pack it again.
    ARCHIVE_DAMAGED = "archive-damaged" in Sources;

    /// An archive's entry has a path that no asset can have, such as one with `..`. The entry is left out; repack the
    /// mod.
    ARCHIVE_PATH = "archive-path" in Sources;

    /// Something is not loaded: a file in a mods folder that is no mod, a `.pak` inside a folder or under a wrong
    /// ending, a name that is not UTF-8, or a thing that is no ordinary file. The hint says what to move or rename.
    FILE_SKIPPED = "file-skipped" in Sources;

    /// A symbolic link leads nowhere, in a circle, or out of its mod. Mend it, or for the last case pass
    /// `--follow-links` if you trust the mod.
    LINK_SKIPPED = "link-skipped" in Sources;

    /// The metadata is no object, or one of [its keys](sources.md#metadata) has the wrong type, as in `"requires":
    /// "base"` for `["base"]`. xStarbound warns of a wrong type and the other engines refuse to start. Correct the
    /// value.
    METADATA_INVALID = "metadata-invalid" in Sources;

    /// A source has no metadata at its top, but a folder inside it has. The mod was probably unpacked one level too
    /// deep, so all its paths are wrong. Name the inner folder, or use `--mods` for a folder of mods.
    ///
    /// Or the metadata has the wrong name, such as `_metadata.txt` or `_Metadata`, so the mod loads without it. Rename
    /// the file to `_metadata`.
    ///
    /// Or a mod was taken apart: a `--mods` folder has metadata itself, or a source without metadata lies directly in a
    /// folder that has it. Name that folder as a source.
    METADATA_MISPLACED = "metadata-misplaced" in Sources;

    /// Two sources have one `name`, and the game loads only one. Remove the old copy, or give it another name.
    /// It is an error if the boot file leads twice to a source without a name, since that stops the game.
    SOURCE_DUPLICATE = "source-duplicate" in Sources;

    /// A mod requires a source that is not loaded. Add it, or go on without it with `--assume NAME`. `check` always
    /// assumes `base`. On xStarbound and the retail game, a mod in the mods folder
    /// [cannot require one in the Workshop](installs.md#the-workshop).
    REQUIREMENT_MISSING = "requirement-missing" in Sources;

    /// Mods include or require each other in a circle, and the game refuses to start. Remove one of the entries.
    DEPENDENCY_CYCLE = "dependency-cycle" in Sources;

    /// A `.pak` lists a patch before its own asset, or two patches for one asset out of the order of their names. The
    /// game follows that list, so the packed mod differs from its folder. Join the two into one file, or pack the
    /// folder with `patchbound pack`, which keeps the order.
    PAK_ORDER = "pak-order" in Sources;

    /// Two mods with equal priority touch the same value, and the game may load them in either order. Put one in the
    /// other's `includes`, or give them different priorities. `--order-from` takes the order that the game had.
    ORDER_TIE = "order-tie" in Sources;

    /// A file is not UTF-8, or a script starts with a byte-order mark. The game refuses it. `build` reads it anyway and
    /// warns, unless `--strict` is given; `check` counts it as an error. Save the file as UTF-8 without the mark.
    ENCODING = "encoding" in Text;

    /// The file is not [JSON as the game reads it](patches.md#json-text). The cause is at the mark or just before it,
    /// most often a missing comma or quote. `check` parses every patch, and every asset with an extension that the game
    /// reads as JSON, so it also finds this in a file that nothing uses.
    JSON_SYNTAX = "json-syntax" in Text;

    /// The game refuses the file for a flaw that has only one meaning, such as a trailing comma or a no-break space.
    /// `build` reads it anyway and warns, unless `--strict` is given; `check` counts it as an error. Remove the marked
    /// character.
    JSON_REPAIRED = "json-repaired" in Text;

    /// An [operation](patches.md#operations) has an unknown `op`, lacks a member or has one of the wrong type, or the
    /// patch has a shape that the engine does not take. Correct the marked part. It is a warning if, with the loaded
    /// mods, the game never gets to that operation.
    PATCH_INVALID = "patch-invalid" in Patches;

    /// A `path` or `from` is malformed. Start it with `/`, and inside a key write `~0` for `~` and `~1` for `/`.
    PATCH_POINTER = "patch-pointer" in Patches;

    /// The key or index is not in the asset at that moment. The operation fails, and its [scope](patches.md#scopes) is
    /// undone. Correct the path, use `add` for a new key, or guard the scope with a `test` if the value comes from an
    /// optional mod.
    PATCH_PATH_MISSING = "patch-path-missing" in Patches;

    /// `search` was used on something that is no array. Point the path at the array itself, not at an element.
    PATCH_SEARCH_NOT_ARRAY = "patch-search-not-array" in Patches;

    /// A patch adds or removes at the empty path, which is the whole asset, or leaves it neither an object nor an
    /// array. Name a key, or `replace` the whole with an object.
    PATCH_ROOT = "patch-root" in Patches;

    /// No element [matches](patches.md#search), so the operation does nothing. Compare the value with the array that
    /// the message shows. If the element is optional, put a `test` with the same `search` before it.
    SEARCH_NO_MATCH = "search-no-match" in Patches;

    /// A `test` guards only the operations after it in its own `[ ]`, and this one has none. Move it into the list
    /// that it should guard. If it was meant to set the value, write `replace`.
    TEST_GUARDS_NOTHING = "test-guards-nothing" in Patches;

    /// A `test` failed after operations of its [scope](patches.md#scopes) had made changes, and the game undid those.
    /// Put the test first, or give it and what it guards a `[ ]` of their own.
    TEST_UNDOES = "test-undoes" in Patches;

    /// A pointer ends in `/`, which names a key with no name inside the value before it. Remove the `/`.
    TRAILING_SLASH = "trailing-slash" in Patches;

    /// An operation has a member that the game ignores, and that is nearly one that it knows. Correct the spelling.
    MEMBER_MISSPELT = "member-misspelt" in Patches;

    /// The file is one operation without `[` and `]` around it. The game takes an object as a merge patch, and copies
    /// `op`, `path` and `value` into the asset. Add the brackets.
    LONE_OPERATION = "lone-operation" in Patches;

    /// xStarbound does something [other than its manual says](engines.md#where-xstarbound-differs-from-its-manual), and
    /// here that changes the result. The hint gives a form that works either way. Allow the code if the result is what
    /// you want.
    MANUAL_DIFFERS = "manual-differs" in Patches;

    /// The chosen [engine](engines.md) ignores this patch extension, operation member or metadata key, which another
    /// engine obeys. Do without it, or choose the engine that the mod is for with `--engine`.
    ENGINE_IGNORES = "engine-ignores" in Patches;

    /// The target exists, but only after the patch has been dropped. Add the `name` of the mod that supplies it to your
    /// `includes`. An asset that a `postLoad` script or your own `onLoad` script makes is out of reach of patch files:
    /// call `assets.patch` from a later script.
    PATCH_BEFORE_TARGET = "patch-before-target" in Targets;

    /// A picture has a JSON patch. Write a [`.png.patch.lua`](images.md), or replace the file.
    PATCH_NOT_SCRIPT = "patch-not-script" in Targets;

    /// Two files, or two folders of one mod, differ only in letter case. The game takes such files as one asset, and
    /// Windows cannot hold both in one folder. A patch can also sort before a target in its own mod for this reason,
    /// and be dropped. Use one spelling.
    PATH_CASE = "path-case" in Targets;

    /// The game's own assets are not loaded. Patches for them were not applied, and scripts that need them did not run
    /// to the end. Name the game beside the mod, as in `check --game DIR my-mod`, or set `game` in `patchbound.toml`.
    /// In Starbound, the game is the source whose `name` is `base`.
    NO_BASE = "no-base" in Targets;

    /// A script, patch or command asked for an asset that is not there. Correct the path. An `onLoad` script sees only
    /// its own mod and earlier ones; test `assets.exists` first if the asset is optional.
    ASSET_MISSING = "asset-missing" in Targets;

    /// An asset was read that cannot be loaded. Mend the error that is reported for that asset.
    ASSET_FAILED = "asset-failed" in Targets;

    /// A patch reads the asset that it is patching, directly or through others, which hangs the game. Use the first
    /// argument of `patch` instead.
    ASSET_CYCLE = "asset-cycle" in Targets;

    /// With [`check --since`](changes.md#after-an-update): a patch or a file was written for an earlier version of
    /// another mod, and means something else now. Look at what the update changed there, and bring it up to date.
    OUTDATED_BY_UPDATE = "outdated-by-update" in Targets;

    /// The script does not compile. `check` compiles every script, also those that run only in play. Pluto's syntax
    /// needs xStarbound, and patchbound refuses [a few of its directives](interpreters.md#known-gaps).
    SCRIPT_SYNTAX = "script-syntax" in Scripts;

    /// A script's code has a character that only looks like Lua's own: a curly quote, a no-break space, a dash or
    /// full-width punctuation. It comes from a word processor, a web page or an input method. xStarbound takes it as
    /// part of a name, so `d.text = “Lamp”` removes the key. Type the plain character.
    SCRIPT_LOOKALIKE = "script-lookalike" in Scripts;

    /// A script raised an error, or gave a function a wrong argument. A traceback shows any calls that led there. While
    /// assets load, scripts have [no `root`, `world` or `player`](lua.md#the-sandbox).
    SCRIPT_ERROR = "script-error" in Scripts;

    /// The metadata or a `require` names a script that is not there. Give the path from the mod's top, starting with
    /// `/`; in metadata the letter case must match.
    SCRIPT_MISSING = "script-missing" in Scripts;

    /// One script call ran for too long. Look for an endless loop at the marked line, or raise `--script-timeout`.
    SCRIPT_TIMEOUT = "script-timeout" in Scripts;

    /// Scripts hold too much memory. Look for a table or string that grows without end, or raise `--script-memory`.
    SCRIPT_MEMORY = "script-memory" in Scripts;

    /// A script logged this itself. `sb.logError` gives an error, `sb.logWarn` a warning, and `sb.logInfo` and `print`
    /// a note.
    SCRIPT_LOG = "script-log" in Scripts;

    /// `patch` changed its argument and returned nothing, so the game keeps the old asset. Return the argument.
    SCRIPT_NO_RETURN = "script-no-return" in Scripts;

    /// A script reads a global that no line of its group, or of what that requires, ever sets. It is a misspelling, a
    /// `local` of another block, or text without quotes. `check` finds it [without running the line](script-checks.md).
    SCRIPT_GLOBAL_UNSET = "script-global-unset" in Scripts;

    /// A script calls something that this engine lacks, or gives only to load scripts. The line raises an error if it
    /// ever runs. Use the name in the hint, or [test for the function or the engine](script-checks.md#guards) first.
    SCRIPT_FUNCTION_MISSING = "script-function-missing" in Scripts;

    /// A path, extension or format that is written out in a call cannot work: the call raises an error, or finds nothing.
    SCRIPT_ARGUMENT = "script-argument" in Scripts;

    /// A line drops the result of a function that changes nothing, or a whole script ran and changed nothing. It is
    /// only a note if the script could change something with other mods or assets.
    SCRIPT_NO_EFFECT = "script-no-effect" in Scripts;

    /// A script looks like a patch script or a load script, but never ran. The message says why. Attach it with
    /// `assets.patch`, name it after its target, or list it under `scripts` in the metadata. Spare scripts in a
    /// `.pak`, a build or an export are not reported.
    SCRIPT_NEVER_RAN = "script-never-ran" in Scripts;

    /// `ipairs` was given an object, in which it finds nothing. Use `pairs`.
    SCRIPT_IPAIRS = "script-ipairs" in Scripts;

    /// A name or a path was given to `find`, `match`, `gmatch` or `gsub`, which read it as a pattern. There `-` and `+`
    /// repeat the letter before them, and `.` is any letter. Put `%` before each, or use `find(text, 1, true)`.
    SCRIPT_PATTERN = "script-pattern" in Scripts;

    /// A script compares with `null` a value that is never that. On xStarbound `null` is a value for writing JSON, and a
    /// null that is read is nil. Compare with `nil`.
    SCRIPT_NULL = "script-null" in Scripts;

    /// A load script reads an asset that it has changed, and gets it [as it was](lua.md#changing). Work the new value
    /// out in the script, or read it in a later group.
    SCRIPT_STALE_READ = "script-stale-read" in Scripts;

    /// `assets.patch` attaches a patch that the asset has already, or gets by the patch's name. It then applies twice.
    /// Drop the call, or give the file a name that is not the asset's with `.patch` added.
    PATCH_TWICE = "patch-twice" in Scripts;

    /// With `--engine` repeated, a final asset is not the same on all of them. The message points at the line that set
    /// the value. Allow the code if the difference is meant.
    ENGINES_DIFFER = "engines-differ" in Scripts;

    /// `assets.patch` returned false, because the asset or the patch was not there at that moment. Correct the path,
    /// move the script to `postLoad`, or test `assets.exists` first.
    SCRIPT_PATCH_REFUSED = "script-patch-refused" in Scripts;

    /// A file is no sound PNG, or a script gave a size, position or colour that is not valid. Export the picture again
    /// as PNG, or correct the call. Pixels count from (0, 0) at the bottom left.
    IMAGE_INVALID = "image-invalid" in Pictures;

    /// A picture has no `.frames` file, that file is malformed, or it lacks the frame that was asked for. Correct the
    /// file or the frame's name; see [Images](images.md).
    FRAMES_INVALID = "frames-invalid" in Pictures;

    /// A `?` directive is unknown, or has wrong arguments. It is a warning where OpenStarbound skips it without a word.
    /// [Images](images.md) lists them for each engine.
    DIRECTIVE_INVALID = "directive-invalid" in Pictures;

    /// `diff` met a difference that a patch cannot express. The message says which; make that change another way.
    DIFF_SKIPPED = "diff-skipped" in Diff;

    /// `export` replaced a script or a patch with what it did to these sources. The result will not adapt to mods
    /// that are added later, or to another version of the game. Export again after such a change.
    EXPORT_FROZEN = "export-frozen" in Diff;

    /// One mod cannot do on that engine what the sources do, so nothing was written. The message names the asset.
    /// Name the game if it is absent, export more of the mods together, or choose another engine with `--for`.
    EXPORT_IMPOSSIBLE = "export-impossible" in Diff;

    /// The export was written, but a part of it could not be tried, or was left out. The message says which.
    EXPORT_UNSURE = "export-unsure" in Diff;

    /// Two mods want different things for one value, file, name or id, so [`resolve`](resolving.md) left it as it is.
    /// Choose with `--prefer`. It is an error if the game does not start until you do.
    CHOICE_OPEN = "choice-open" in Diff;

    /// `resolve` changed a name or an id that characters and worlds may hold. Back them up before you play.
    SAVED_NAME = "saved-name" in Diff;

    /// `resolve` wrote its mod, but left something out or is not sure of it. The message says which.
    RESOLVE_UNSURE = "resolve-unsure" in Diff;

    /// No mod that `resolve` tried loads without a new problem, so nothing was written. Some script reacts to the list
    /// of mods, or gives another result each time.
    RESOLVE_IMPOSSIBLE = "resolve-impossible" in Diff;
}
