//! The codes of the addon, CrossCode and Nymph dialects.

super::codes! {
    /// A step or operator is valid but has no effect, such as deleting a key that is not there.
    DOES_NOTHING = "does-nothing" in Dialects;

    /// A file includes itself, directly or through others.
    INCLUDE_CYCLE = "include-cycle" in Dialects;

    /// A path is empty, leaves its root (also by a link), has an unknown scheme, or in an addon's `includes` is
    /// absolute.
    INCLUDE_PATH = "include-path" in Dialects;

    /// One patch gave more than 1000 errors, or more than 1000 warnings.
    REPORTS_OMITTED = "reports-omitted" in Dialects;

    /// A directive, an action, `includes` or `addons` is malformed.
    ADDON_INVALID = "addon-invalid" in Addons;

    /// Merging met a scalar, null or a value of another type, or `FIND` met a scalar.
    ADDON_CLASH = "addon-clash" in Addons;

    /// A directive names a member that the base lacks.
    ADDON_MEMBER_MISSING = "addon-member-missing" in Addons;

    /// `FIND` matched nothing, and changed nothing.
    ADDON_NO_MATCH = "addon-no-match" in Addons;

    /// A `::` key is inside a value that is added as data, so it is not run.
    ADDON_LITERAL_DIRECTIVE = "addon-literal-directive" in Addons;

    /// `--addon` names something that the world's `addons` does not list.
    ADDON_UNKNOWN = "addon-unknown" in Addons;

    /// A patch or step has the wrong shape, or misuses an array's `length`.
    STEP_INVALID = "step-invalid" in CrossCode;

    /// A step's `type` does not exist. Types are in capitals.
    STEP_UNKNOWN = "step-unknown" in CrossCode;

    /// The step needs a script or a library mod that only the game runs. `INCLUDE` it from a file of its own, so that
    /// the rest still applies.
    STEP_UNSUPPORTED = "step-unsupported" in CrossCode;

    /// `ENTER`, or the `path` of an `IMPORT`, names a key that is not there.
    STEP_KEY_MISSING = "step-key-missing" in CrossCode;

    /// The value at the cursor does not suit the change. Often there is one `ENTER` or `EXIT` too many.
    STEP_WRONG_TYPE = "step-wrong-type" in CrossCode;

    /// A value was written to an array under a key that is not an index, and is lost.
    STEP_KEY_IGNORED = "step-key-ignored" in CrossCode;

    /// `EXIT` leaves more levels than its file has entered. A patch need not return to the root.
    STEP_EXIT = "step-exit" in CrossCode;

    /// `PASTE` names an alias that no earlier `COPY` in the same file has stored.
    STEP_ALIAS = "step-alias" in CrossCode;

    /// A `FOR_IN` keyword is empty or is not a valid regular expression.
    STEP_KEYWORD = "step-keyword" in CrossCode;

    /// An `IF` depends on the running game, so its steps are skipped. To see their effect, set `cond` to `"true"`.
    STEP_CONDITION = "step-condition" in CrossCode;

    /// The text of a `COMMENT` step, shown because of a `DEBUG` step.
    STEP_COMMENT = "step-comment" in CrossCode;

    /// A dependency's version is outside the range that the mod asks for, so the mod is not loaded. For the game, its
    /// extensions and the loader, `--assume ID` skips the comparison.
    MOD_VERSION = "mod-version" in CrossCodeMods;

    /// A manifest's `assets` list names a file that is not there. The folder is scanned whatever the list says.
    MOD_ASSET_MISSING = "mod-asset-missing" in CrossCodeMods;

    /// Several mods have this file, and the game takes only the first. Turn the others into patches.
    MOD_ASSET_SHADOWED = "mod-asset-shadowed" in CrossCodeMods;

    /// Some mods have JavaScript, which only the game can run.
    MOD_SCRIPT_NOT_RUN = "mod-script-not-run" in CrossCodeMods;

    /// A plugin has no array of `objects`, or one of them has no string `$id`, so it is not loaded.
    NYMPH_PLUGIN = "nymph-plugin" in Nymph;

    /// A plugin is skipped because a master is absent, is skipped itself, or is part of a cycle.
    NYMPH_MASTER_MISSING = "nymph-master-missing" in Nymph;

    /// A plugin uses an id that neither it nor its masters defined.
    NYMPH_MASTER_UNDECLARED = "nymph-master-undeclared" in Nymph;

    /// An operator is unknown, or has a wrong value.
    NYMPH_OPERATOR = "nymph-operator" in Nymph;

    /// A patch does not suit the type of the old value, and is skipped.
    NYMPH_TYPE = "nymph-type" in Nymph;

    /// A reference leads nowhere, or to an object that is not defined yet, so it is ignored.
    NYMPH_REFERENCE = "nymph-reference" in Nymph;

    /// What a [flag](nymph.md#flags) asked for is not true in the end. Load the plugin that broke it earlier, or add
    /// one that reconciles the two.
    NYMPH_FLAG = "nymph-flag" in Nymph;
}
