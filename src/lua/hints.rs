//! Advice for a script's error, above all where another engine would have run the script.

use crate::rules::Rules;

/// What only xStarbound's scripts have. A library that is listed stands for all that is in it.
const ONLY_X: &str = "_PVERSION base32 base64 bigint buffer callonce canvas cat compareversions crypto dumpvar \
    exportvar json null pluto_assert range regex require scheduler sdiv smod udiv umod url vector3 warn wcall xml xsb \
    assets.getConfiguration assets.getConfigurationPath assets.loadedSources assets.newImage assets.newRawBytes \
    assets.patchSources assets.patches assets.rawBytes assets.setConfiguration assets.setConfigurationPath \
    assets.source assets.sources \
    coroutine.close coroutine.sleep coroutine.xresume \
    Image.copy Image.getHex Image.setHex \
    math.atan2 math.cbrt math.hypot math.inf math.isnan math.rand math.trunc \
    os.micros os.millis os.nanos os.platform os.seconds os.unixseconds \
    sb.jsonMergeNull sb.jsonParse sb.parseJsonFragment \
    string.casefold string.contains string.endswith string.formatint string.fromhex string.isalnum string.isalpha \
    string.isascii string.islower string.isupper string.iswhitespace string.lstrip string.partition string.replace \
    string.rfind string.rstrip string.span string.split string.startswith string.strip string.tohex string.truncate \
    string.uformat \
    table.back table.checkall table.chunk table.clear table.clone table.contains table.countvalues table.create \
    table.dedup table.deduped table.deduplicate table.deduplicated table.filter table.filtered table.find \
    table.findindex table.findkey table.foreach table.getn table.invert table.keys table.map table.mapped table.max \
    table.min table.modget table.modset table.reduce table.reorder table.reordered table.reverse table.reversed \
    table.size table.slice table.sorted table.values";

const ONLY_OPEN: &str = "loadstring math.copysign sb.millisecondsSinceEpoch sb.parseJsonSequence";

const ONLY_LOAD_SCRIPTS: &str = "assets.add assets.erase assets.loadedSources assets.patch";

/// Globals that scripts have elsewhere, but not while assets load.
const WITHHELD: &str = "_G load loadfile dofile collectgarbage io debug package root world player config";

/// The functions of `table` that both engines have, and that xStarbound also offers as methods.
const TABLE_METHODS: &str = "table.concat table.insert table.move table.remove table.sort table.unpack";

/// Advice for the interpreter's `message` about the script whose text is `script`.
pub(crate) fn for_error(message: &str, script: &str, rules: &Rules) -> Option<String> {
    let message = message.lines().next()?.strip_prefix("attempt to ")?;
    if let Some(missing) = Missing::named_in(message, script) {
        return missing.hint(rules);
    }
    if rules.lua.pluto {
        None
    } else if message.starts_with("concatenate a boolean value") {
        Some("only xStarbound joins a boolean to text; write `tostring(value)`".to_owned())
    } else if message == "call a table value" {
        Some("only xStarbound takes `for k, v in t do`; write `pairs(t)`".to_owned())
    } else {
        None
    }
}

/// The name that, by the interpreter's `message`, had no value.
pub(super) fn missing_name(message: &str) -> Option<&str> {
    Missing::named_in(message.lines().next()?, "").map(|missing| missing.name)
}

pub(super) fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// A name that had no value.
struct Missing<'a> {
    /// `global`, `field`, `method`, `local` or `upvalue`.
    kind: &'a str,
    name: &'a str,
    script: &'a str,
}

impl<'a> Missing<'a> {
    fn named_in(message: &'a str, script: &'a str) -> Option<Self> {
        let (_, culprit) = message.split_once("a nil value (")?;
        let (kind, name) = culprit.strip_suffix("')")?.split_once(" '")?;
        Some(Self { kind, name, script })
    }

    /// The entry of `list` that the script meant. The message names no table, so the script's text must.
    fn among(&self, list: &'static str) -> Option<&'static str> {
        list.split(' ').find(|entry| match entry.split_once('.') {
            None => self.kind == "global" && *entry == self.name,
            Some((_, name)) if name != self.name => false,
            Some((owner, _)) if self.kind == "method" => matches!(owner, "string" | "table" | "Image"),
            Some(_) => self.kind != "global" && self.script.contains(entry),
        })
    }

    fn hint(&self, rules: &Rules) -> Option<String> {
        if !rules.lua.pluto
            && let Some(name) = self.among(ONLY_X)
        {
            return Some(format!("only xStarbound has `{name}` while it loads assets; test `if xsb then` first"));
        }
        if rules.lua.pluto
            && let Some(name) = self.among(ONLY_OPEN)
        {
            return Some(format!("only OpenStarbound has `{name}`; try `--engine openstarbound`"));
        }
        if let Some(name) = self.among(ONLY_LOAD_SCRIPTS) {
            return Some(format!("only load scripts have `{name}`; patch scripts just read"));
        }
        if let Some(name) = self.among(WITHHELD) {
            return Some(format!("the game gives scripts no `{name}` while it loads assets"));
        }
        if self.kind != "method" {
            return None;
        }
        let name = self.among(TABLE_METHODS).or(self.among(ONLY_X)).filter(|name| name.starts_with("table."))?;
        Some(format!("write `{name}(t, ...)`; it is a method only on xStarbound, and there not of tables from JSON"))
    }
}
