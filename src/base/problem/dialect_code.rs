//! The codes of the addon, CrossCode and Nymph dialects.

super::codes! {
    /// A step or operator is valid but has no effect, such as deleting a key that is not there. `check` reports it.
    /// Correct the key or index, or remove the step.
    DOES_NOTHING = "does-nothing" in Dialects;

    /// A file includes itself, directly or through others. The note lists the cycle; remove one of its links.
    INCLUDE_CYCLE = "include-cycle" in Dialects;

    /// A path is empty, leaves its root (also by a link), has a scheme other than `game:` or `mod:`, or in an addon's
    /// `includes` is absolute. Keep the file inside the mod, and name it by a relative path.
    INCLUDE_PATH = "include-path" in Dialects;

    /// One patch gave more than 1000 errors, or more than 1000 warnings. Fix those that are shown, and run again.
    REPORTS_OMITTED = "reports-omitted" in Dialects;

    /// A directive, an action, `includes` or `addons` is malformed: an unknown function or mode, a missing argument, or
    /// two `::` in a key. Function names are in capitals, and modes in lower case.
    ADDON_INVALID = "addon-invalid" in Addons;

    /// Merging met a scalar, null or a value of another type, or `FIND` met a scalar. To overwrite, write
    /// `name::REPLACE`.
    ADDON_CLASH = "addon-clash" in Addons;

    /// A directive names a member that the base lacks. Correct the name, or leave out the `::FUNCTION` to add the
    /// member.
    ADDON_MEMBER_MISSING = "addon-member-missing" in Addons;

    /// `FIND` matched nothing, and changed nothing. Nested objects and arrays in a query must be equal in full.
    ADDON_NO_MATCH = "addon-no-match" in Addons;

    /// A `::` key is inside a value that is added as data, so it is not run. Usually a key above it is misspelt.
    ADDON_LITERAL_DIRECTIVE = "addon-literal-directive" in Addons;

    /// `--addon` names something that the world's `addons` does not list. The note has the names that it does.
    ADDON_UNKNOWN = "addon-unknown" in Addons;

    /// A patch or step has the wrong shape: a required member is missing or of the wrong type, or an array's `length`
    /// is misused. Compare the step with the table of steps.
    STEP_INVALID = "step-invalid" in CrossCode;

    /// A step's `type` does not exist. Types are in capitals.
    STEP_UNKNOWN = "step-unknown" in CrossCode;

    /// The step needs a script or a library mod that only the game runs. Write the change with other steps, or move it
    /// to a file of its own and `INCLUDE` that, so that the rest still applies.
    STEP_UNSUPPORTED = "step-unsupported" in CrossCode;

    /// `ENTER`, or the `path` of an `IMPORT`, names a key that is not there. Check the spelling and where the cursor
    /// is; `INIT_KEY` makes a key if it is absent.
    STEP_KEY_MISSING = "step-key-missing" in CrossCode;

    /// The value at the cursor does not suit the change: a key on a scalar, or an element added to an object. Often
    /// there is one `ENTER` or `EXIT` too many above.
    STEP_WRONG_TYPE = "step-wrong-type" in CrossCode;

    /// A value was written to an array under a key that is not an index, and is lost. Use an index or
    /// `ADD_ARRAY_ELEMENT`.
    STEP_KEY_IGNORED = "step-key-ignored" in CrossCode;

    /// `EXIT` leaves more levels than its file has entered. Lower `count`; a patch need not return to the root at all.
    STEP_EXIT = "step-exit" in CrossCode;

    /// `PASTE` names an alias that no earlier `COPY` in the same file has stored. Included files do not share aliases.
    STEP_ALIAS = "step-alias" in CrossCode;

    /// A `FOR_IN` keyword is empty or is not a valid regular expression. Use a plain word such as `__INDEX__`.
    STEP_KEYWORD = "step-keyword" in CrossCode;

    /// An `IF` depends on the running game, so its steps are skipped. The patch is not at fault. To see their effect,
    /// set `cond` to `"true"` for a run.
    STEP_CONDITION = "step-condition" in CrossCode;

    /// The text of a `COMMENT` step, shown because a `DEBUG` step turned debugging on. Remove that step to hide it.
    STEP_COMMENT = "step-comment" in CrossCode;

    /// A dependency is present, but its version is outside the range that the mod asks for, so the mod is not loaded.
    /// Update one of the two. For the game, its extensions and the loader, `--assume ID` skips the comparison.
    MOD_VERSION = "mod-version" in CrossCodeMods;

    /// A manifest's `assets` list names a file that is not in the asset folder. Correct the path, or remove the list:
    /// the folder is scanned whatever it says.
    MOD_ASSET_MISSING = "mod-asset-missing" in CrossCodeMods;

    /// Several mods have a file with this path, and the game takes only that of the mod that loads first. Turn the
    /// others into patches, which all apply.
    MOD_ASSET_SHADOWED = "mod-asset-shadowed" in CrossCodeMods;

    /// Some mods have JavaScript, which only the game can run. What those scripts add or patch is not in the result.
    /// `order` lists each script.
    MOD_SCRIPT_NOT_RUN = "mod-script-not-run" in CrossCodeMods;

    /// A plugin has no array of `objects`, or one of them has no string `$id`, so it is not loaded. Add what is
    /// missing.
    NYMPH_PLUGIN = "nymph-plugin" in Nymph;

    /// A plugin is skipped because a master is absent, is skipped itself, or is part of a cycle. Supply the master, or
    /// correct its name.
    NYMPH_MASTER_MISSING = "nymph-master-missing" in Nymph;

    /// A plugin uses an id that neither it nor its masters defined. That works only while the order happens to suit it;
    /// add the other plugin to `masters`.
    NYMPH_MASTER_UNDECLARED = "nymph-master-undeclared" in Nymph;

    /// An operator is unknown, or its value has the wrong type or is not one of its choices. The message says what is
    /// done instead. Correct the name or the value.
    NYMPH_OPERATOR = "nymph-operator" in Nymph;

    /// A patch does not suit the type of the old value, and is skipped. To change a type or store null, use `$replace`.
    NYMPH_TYPE = "nymph-type" in Nymph;

    /// A reference leads nowhere, so its operator or entry is ignored. Check the id and the path, and that the object
    /// is defined by an earlier plugin or earlier in this one.
    NYMPH_REFERENCE = "nymph-reference" in Nymph;

    /// What a `$keep`, `$keep-ref`, `$remove`, `$list-keep` or `$list-keep-ref` asked for is not true in the end. Load
    /// the plugin that broke it earlier, or add a plugin that reconciles the two.
    NYMPH_FLAG = "nymph-flag" in Nymph;
}
