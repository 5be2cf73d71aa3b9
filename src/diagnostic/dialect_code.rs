//! Codes for the addon, CrossCode and Nymph dialects. Each has an entry in `book/src/dialect-codes.md`.

super::codes! {
    // All three
    DOES_NOTHING = "does-nothing",
    INCLUDE_CYCLE = "include-cycle",
    INCLUDE_PATH = "include-path",
    REPORTS_OMITTED = "reports-omitted",
    // Addons
    ADDON_INVALID = "addon-invalid",
    ADDON_CLASH = "addon-clash",
    ADDON_MEMBER_MISSING = "addon-member-missing",
    ADDON_NO_MATCH = "addon-no-match",
    ADDON_LITERAL_DIRECTIVE = "addon-literal-directive",
    ADDON_UNKNOWN = "addon-unknown",
    // CrossCode
    STEP_INVALID = "step-invalid",
    STEP_UNKNOWN = "step-unknown",
    STEP_UNSUPPORTED = "step-unsupported",
    STEP_KEY_MISSING = "step-key-missing",
    STEP_WRONG_TYPE = "step-wrong-type",
    STEP_KEY_IGNORED = "step-key-ignored",
    STEP_EXIT = "step-exit",
    STEP_ALIAS = "step-alias",
    STEP_KEYWORD = "step-keyword",
    STEP_CONDITION = "step-condition",
    STEP_COMMENT = "step-comment",
    // CrossCode mods
    MOD_VERSION = "mod-version",
    MOD_ASSET_MISSING = "mod-asset-missing",
    MOD_ASSET_SHADOWED = "mod-asset-shadowed",
    MOD_SCRIPT_NOT_RUN = "mod-script-not-run",
    // Nymph
    NYMPH_PLUGIN = "nymph-plugin",
    NYMPH_MASTER_MISSING = "nymph-master-missing",
    NYMPH_MASTER_UNDECLARED = "nymph-master-undeclared",
    NYMPH_OPERATOR = "nymph-operator",
    NYMPH_TYPE = "nymph-type",
    NYMPH_REFERENCE = "nymph-reference",
    NYMPH_FLAG = "nymph-flag",
}
