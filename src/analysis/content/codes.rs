//! The codes of faults in content.

crate::base::problem::codes! {
    /// Two files give one name or id to an item, a tile or other content. Mostly the game then does not start, and
    /// where it does, the load order does not decide which survives. Rename one, or remove one of the mods; in a
    /// pack, [`resolve`](resolving.md) can do the renaming. A file counts wherever it lies in a mod, so look for backups too.
    CONTENT_DUPLICATE = "content-duplicate" in Content;

    /// A file lacks a key that the game needs, or a value has the wrong type or is none of the allowed words. In a
    /// script, an empty `{}` is an object; write `jarray()` for an empty list.
    CONTENT_KEY = "content-key" in Content;

    /// No file defines the item, treasure pool, projectile or other thing that is named here. Correct the name, or
    /// install the mod that has it. `patchbound find NAME` shows where a name is defined and used. For a recipe's
    /// group, no crafting station has it in its `filter`, so the recipe is never shown.
    CONTENT_NAME = "content-name" in Content;

    /// There is no picture, sound, script or JSON file at this path. A path without a first `/` starts from the folder
    /// of the file that holds it, except for some keys, which the message names. `..` never works.
    CONTENT_FILE = "content-file" in Content;

    /// A picture has no frame of this name. The game uses the first `NAME.frames` or `default.frames` that it finds,
    /// going up from the picture's folder, and no other. For an object, every `<tag>` must also work as `default`.
    CONTENT_FRAME = "content-frame" in Content;

    /// Some frames of a picture lie outside it. Often one mod replaced the picture, and another the `.frames` file.
    /// If one mod has both, only the frames that something draws count.
    /// xStarbound cuts such a frame short, and the other engines show a placeholder.
    SHEET_TOO_SMALL = "sheet-too-small" in Content;

    /// A mod wrote an absolute path to a picture, sound or script, in a place that patchbound has no rule for, and no
    /// asset matches it. A `<tag>` stands for any text. Correct the path, or remove it if nothing reads it.
    PATH_UNMATCHED = "path-unmatched" in Content;

    /// A script that runs in play has a `require` of a script that is not there. When that line runs, the game switches
    /// off every script of that entity. Give the whole path, with its first `/` and its `.lua`.
    REQUIRE_MISSING = "require-missing" in Content;
}
