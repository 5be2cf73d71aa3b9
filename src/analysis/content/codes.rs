//! The codes of faults in content.

crate::base::problem::codes! {
    /// Two files give one name or id to an item, a tile or other content. Mostly the game then does not start; where it
    /// does, the load order does not decide which survives. Backups inside a mod count too.
    CONTENT_DUPLICATE = "content-duplicate" in Content;

    /// A file lacks a key that the game needs, or a value has the wrong type or is none of the allowed words.
    CONTENT_KEY = "content-key" in Content;

    /// No file defines the item, projectile or other thing that is named here. For a recipe's group, no crafting
    /// station has it in its `filter`, so the recipe is never shown.
    CONTENT_NAME = "content-name" in Content;

    /// There is no file at this path. For most keys, a path without a first `/` starts from the folder of the file that
    /// holds it. `..` never works.
    CONTENT_FILE = "content-file" in Content;

    /// A picture has no [frame](images.md#frames) of this name. For an object, every `<tag>` must also work as
    /// `default`.
    CONTENT_FRAME = "content-frame" in Content;

    /// Some frames lie outside their picture, often because one mod replaced the picture and another the `.frames`
    /// file. If one mod has both, only frames that are drawn count. xStarbound cuts them short, and other engines show
    /// a placeholder.
    SHEET_TOO_SMALL = "sheet-too-small" in Content;

    /// An absolute path matches no asset, in a place that patchbound has no rule for. A `<tag>` stands for any text.
    PATH_UNMATCHED = "path-unmatched" in Content;

    /// A script that runs in play requires one that is not there. The game then switches off every script of that
    /// entity.
    REQUIRE_MISSING = "require-missing" in Content;
}
