//! Every difference between the engines, as one table. Code asks it questions and never compares engine names.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::base::diagnostic::Diagnostic;
use crate::base::numerals::Numerals;
use crate::base::problem::Problem;
use crate::base::text::list;

/// Whose rules to follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// xStarbound 4.5.2.
    XStarbound,
    /// OpenStarbound 0.1.14.
    OpenStarbound,
    /// Starbound 1.4.4.
    Vanilla,
    /// xStarbound as its manual describes it.
    Documented,
    /// CrossCode with CCLoader 2.
    CrossCode,
}

impl Engine {
    /// The engines' names, as [`FromStr`] reads them.
    #[doc(hidden)]
    pub const NAMES: &[&str] = &["xstarbound", "openstarbound", "vanilla", "documented", "crosscode"];
    const ALL: &[Self] = &[Self::XStarbound, Self::OpenStarbound, Self::Vanilla, Self::Documented, Self::CrossCode];

    pub(crate) fn rules(self) -> &'static Rules {
        match self {
            Self::XStarbound => &XSTARBOUND,
            Self::OpenStarbound => &OPENSTARBOUND,
            Self::Vanilla => &VANILLA,
            Self::Documented => &DOCUMENTED,
            Self::CrossCode => &CROSSCODE,
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::NAMES[*self as usize])
    }
}

impl Engine {
    pub(crate) fn named(name: &str) -> Result<Self, Problem> {
        let found = Self::NAMES.iter().position(|known| known.eq_ignore_ascii_case(name));
        found.map(|index| Self::ALL[index]).ok_or_else(|| {
            Problem::usage(format!("there is no engine `{name}`"))
                .with_hint(format!("the engines are {}", list(Self::NAMES)))
        })
    }
}

impl FromStr for Engine {
    type Err = Diagnostic;

    fn from_str(name: &str) -> Result<Self, Diagnostic> {
        Ok(Self::named(name)?)
    }
}

/// One engine's behaviour.
#[derive(Debug)]
pub(crate) struct Rules {
    pub(crate) engine: Engine,
    /// How mods are found, described and ordered.
    pub(crate) layout: Layout,
    /// Warn where the engine's manual promises another result.
    pub(crate) warn_of_manual: bool,
    /// `1e2` is a number.
    pub(crate) bare_exponent: bool,
    pub(crate) install: InstallRules,
    pub(crate) order: OrderRules,
    pub(crate) chain: ChainRules,
    pub(crate) patch: PatchRules,
    pub(crate) lua: LuaRules,
    pub(crate) image: ImageRules,
    pub(crate) content: ContentRules,
}

impl Rules {
    /// The rules that the engine's manual describes, if users are to be warned of the differences.
    pub(crate) fn manual(&self) -> Option<&'static Self> {
        self.warn_of_manual.then_some(&DOCUMENTED)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    Starbound,
    CrossCode,
}

/// Where an installed game keeps things, and how it reads them.
#[derive(Debug)]
pub(crate) struct InstallRules {
    /// The folders, from the install's top, that may hold the program and its boot file.
    pub(crate) program_folders: &'static [&'static str],
    pub(crate) boot_file: &'static str,
    /// The client and the server, without `.exe`.
    pub(crate) programs: [&'static str; 2],
    /// The folders of sources that the boot file lists as shipped.
    pub(crate) shipped_folders: &'static [&'static str],
    /// The shipped boot file has an empty `pathIgnore`, and a `digestIgnore` that takes in every asset.
    pub(crate) ships_ignoring_nothing: bool,
    /// The names of the sources without which it does not start.
    pub(crate) vital_sources: &'static [&'static str],
    /// `assetSources` and `includeUGC` count, and `assetDirectories` may be left out.
    pub(crate) extra_boot_keys: bool,
    /// On Linux, `$HOME` is replaced in the boot file, which may itself lie in the user's configuration folder.
    pub(crate) knows_home: bool,
    /// It loads everything without the Workshop first.
    pub(crate) loads_twice: bool,
    /// Its client asks Steam for the Workshop even from outside Steam's library.
    pub(crate) finds_steam_from_anywhere: bool,
}

#[derive(Debug)]
pub(crate) struct OrderRules {
    /// Equal priorities go by name, not by listing.
    pub(crate) ties_by_name: bool,
    pub(crate) substitutes: bool,
    /// A source that takes the place of a duplicate also keeps its own, so that a third of that name leaves it there.
    pub(crate) duplicates_linger: bool,
    /// A source without a name that is listed twice by one path is loaded once. Otherwise that is fatal.
    pub(crate) repeated_path_skipped: bool,
    /// A metadata field of the wrong type, or a missing load script, is not fatal.
    pub(crate) lenient_metadata: bool,
}

#[derive(Debug)]
pub(crate) struct ChainRules {
    /// `.patch0` to `.patch9`.
    pub(crate) numbered: bool,
    pub(crate) patchlist: bool,
    /// Endings that make a patch a script. `.patch` plus each is a patch suffix.
    pub(crate) script_endings: &'static [&'static str],
    pub(crate) script_endings_in_any_case: bool,
    pub(crate) load_scripts: bool,
    /// A patch that cannot be parsed or run takes the whole asset with it.
    pub(crate) bad_patch_fails_asset: bool,
    /// The first mod that has a file supplies it, and a patch may come before its target.
    pub(crate) first_supplier_wins: bool,
}

/// What an incoming null does to an existing key in a merge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NullMerge {
    Keep,
    Store,
    /// Also adds no null key.
    Remove,
}

#[derive(Debug)]
pub(crate) struct PatchRules {
    /// `None` if an object is no patch at all.
    pub(crate) merge_file: Option<NullMerge>,
    pub(crate) merge_op: bool,
    pub(crate) search: bool,
    pub(crate) exact_and_nulling: bool,
    /// Scopes nest freely. Otherwise a patch is a list of operations or a list of such lists.
    pub(crate) nested_scopes: bool,
    /// A string in a scope names an asset that must load.
    pub(crate) asset_references: bool,
    /// A patch that leaves no object or array is dropped.
    pub(crate) scalar_result_ignored: bool,
    pub(crate) search_adds_after: bool,
    pub(crate) search_miss_fails: bool,
    pub(crate) failed_scope_undone: bool,
    pub(crate) dash_is_last: bool,
    pub(crate) slash_is_root: bool,
    /// How an array index is read, in a pointer or a query.
    pub(crate) numerals: Numerals,
    pub(crate) nulling_with_search: bool,
    pub(crate) test_compares_null: bool,
    /// Inside arrays, the searched item must contain the element's item.
    pub(crate) array_match_swapped: bool,
    /// `move` with `search` writes the old array back at `from`.
    pub(crate) search_move_rewrites: bool,
}

/// Which engine's functions scripts see.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Api {
    X,
    Open,
}

#[derive(Debug)]
pub(crate) struct LuaRules {
    pub(crate) api: Api,
    /// Pluto's syntax and libraries. Otherwise Lua 5.3.
    pub(crate) pluto: bool,
    pub(crate) frontload: bool,
    /// `assets.add` takes effect at once, not when the group ends.
    pub(crate) additions_visible: bool,
    /// A generated source copies its parent's metadata, and load scripts cannot see it.
    pub(crate) generated_metadata_inherited: bool,
    /// `sb.parseJson` takes any value.
    pub(crate) parse_scalars: bool,
    /// Indented JSON has `{` and `}` on separate lines even when empty.
    pub(crate) split_empty_object: bool,
    /// An escape code may contain another `^`.
    pub(crate) carets_in_escape_codes: bool,
}

#[derive(Debug)]
pub(crate) struct ImageRules {
    /// `setpixel`, `blendpixel`, `copyinto`, `drawinto`, a leading `+`, `skip`, and capped scale factors.
    pub(crate) extra_directives: bool,
    /// `subImage`, `crop` and frames are clipped to the picture instead of failing.
    pub(crate) clips: bool,
    /// `process` skips bad directives, and a path skips an unknown first one.
    pub(crate) skips_bad_directives: bool,
    /// Any directive gives a picture alpha, not only `border` and `outline`.
    pub(crate) directives_add_alpha: bool,
    /// `set`, `copyInto` and the like return a copy, not nil.
    pub(crate) edits_return_copy: bool,
    /// A malformed path is a logged load failure, not only a Lua error.
    pub(crate) bad_path_logged: bool,
    /// A patch that is no script is an error, not a warning.
    pub(crate) json_patch_is_error: bool,
}

#[derive(Debug)]
pub(crate) struct ContentRules {
    /// Its dedicated server has a placeholder for a picture that cannot be loaded, as every client has.
    pub(crate) server_has_placeholder: bool,
    /// Asking for the size of a picture at a malformed path is no error.
    pub(crate) measures_any_picture: bool,
}

const XSTARBOUND: Rules = Rules {
    engine: Engine::XStarbound,
    layout: Layout::Starbound,
    warn_of_manual: true,
    bare_exponent: true,
    install: InstallRules {
        program_folders: &[
            "xsb-win64",
            "xsb-win32",
            "xsb-linux",
            "linux",
            "osx",
            "Contents/MacOS",
            "xSB Client.app/Contents/MacOS",
        ],
        boot_file: "xsbinit.config",
        programs: ["xclient", "xserver"],
        shipped_folders: &["assets", "xsb-assets", "mods"],
        ships_ignoring_nothing: true,
        vital_sources: &["base", "xSBassets"],
        extra_boot_keys: false,
        knows_home: true,
        loads_twice: true,
        finds_steam_from_anywhere: true,
    },
    order: OrderRules {
        ties_by_name: false,
        substitutes: true,
        duplicates_linger: true,
        repeated_path_skipped: true,
        lenient_metadata: true,
    },
    chain: ChainRules {
        numbered: true,
        patchlist: false,
        script_endings: &[".lua", ".pluto"],
        script_endings_in_any_case: false,
        load_scripts: true,
        bad_patch_fails_asset: false,
        first_supplier_wins: false,
    },
    patch: PatchRules {
        merge_file: Some(NullMerge::Store),
        merge_op: true,
        search: true,
        exact_and_nulling: true,
        nested_scopes: true,
        asset_references: false,
        scalar_result_ignored: true,
        search_adds_after: false,
        search_miss_fails: false,
        failed_scope_undone: true,
        dash_is_last: false,
        slash_is_root: false,
        numerals: Numerals::C,
        nulling_with_search: false,
        test_compares_null: false,
        array_match_swapped: true,
        search_move_rewrites: true,
    },
    lua: LuaRules {
        api: Api::X,
        pluto: true,
        frontload: true,
        additions_visible: true,
        generated_metadata_inherited: true,
        parse_scalars: false,
        split_empty_object: true,
        carets_in_escape_codes: true,
    },
    image: ImageRules {
        extra_directives: true,
        clips: true,
        skips_bad_directives: false,
        directives_add_alpha: false,
        edits_return_copy: true,
        bad_path_logged: false,
        json_patch_is_error: true,
    },
    content: ContentRules { server_has_placeholder: true, measures_any_picture: true },
};

const DOCUMENTED: Rules = Rules {
    engine: Engine::Documented,
    warn_of_manual: false,
    chain: ChainRules { script_endings_in_any_case: true, ..XSTARBOUND.chain },
    patch: PatchRules {
        merge_file: Some(NullMerge::Keep),
        search_adds_after: true,
        search_miss_fails: true,
        failed_scope_undone: false,
        dash_is_last: true,
        slash_is_root: true,
        nulling_with_search: true,
        test_compares_null: true,
        array_match_swapped: false,
        search_move_rewrites: false,
        ..XSTARBOUND.patch
    },
    ..XSTARBOUND
};

const OPENSTARBOUND: Rules = Rules {
    engine: Engine::OpenStarbound,
    warn_of_manual: false,
    install: InstallRules {
        program_folders: &["win", "win64", "win32", "linux", "osx"],
        boot_file: "sbinit.config",
        programs: ["starbound", "starbound_server"],
        shipped_folders: &["assets", "mods"],
        ships_ignoring_nothing: false,
        vital_sources: &["base"],
        extra_boot_keys: true,
        knows_home: false,
        loads_twice: false,
        finds_steam_from_anywhere: true,
    },
    order: OrderRules {
        ties_by_name: true,
        substitutes: false,
        duplicates_linger: false,
        repeated_path_skipped: false,
        lenient_metadata: false,
    },
    chain: ChainRules { patchlist: true, script_endings: &[".lua"], bad_patch_fails_asset: true, ..XSTARBOUND.chain },
    patch: PatchRules {
        merge_file: Some(NullMerge::Remove),
        exact_and_nulling: false,
        asset_references: true,
        numerals: Numerals::Decimal,
        scalar_result_ignored: false,
        ..XSTARBOUND.patch
    },
    lua: LuaRules {
        api: Api::Open,
        pluto: false,
        frontload: false,
        additions_visible: false,
        generated_metadata_inherited: false,
        parse_scalars: true,
        split_empty_object: false,
        carets_in_escape_codes: false,
    },
    image: ImageRules {
        extra_directives: false,
        clips: false,
        skips_bad_directives: true,
        directives_add_alpha: true,
        edits_return_copy: false,
        bad_path_logged: true,
        json_patch_is_error: false,
    },
    content: ContentRules { server_has_placeholder: false, measures_any_picture: false },
    ..XSTARBOUND
};

const VANILLA: Rules = Rules {
    engine: Engine::Vanilla,
    bare_exponent: false,
    install: InstallRules {
        program_folders: &["win64", "win32", "linux", "osx", "win"],
        extra_boot_keys: false,
        loads_twice: true,
        finds_steam_from_anywhere: false,
        ..OPENSTARBOUND.install
    },
    order: OrderRules { ties_by_name: false, ..OPENSTARBOUND.order },
    chain: ChainRules {
        numbered: false,
        patchlist: false,
        script_endings: &[],
        load_scripts: false,
        ..OPENSTARBOUND.chain
    },
    patch: PatchRules {
        merge_file: None,
        merge_op: false,
        search: false,
        nested_scopes: false,
        numerals: Numerals::C,
        asset_references: false,
        ..OPENSTARBOUND.patch
    },
    ..OPENSTARBOUND
};

/// CrossCode has no Lua of its own; `.lua` phase scripts get xStarbound's.
const CROSSCODE: Rules = Rules {
    engine: Engine::CrossCode,
    layout: Layout::CrossCode,
    warn_of_manual: false,
    chain: ChainRules { numbered: false, first_supplier_wins: true, ..XSTARBOUND.chain },
    ..XSTARBOUND
};
