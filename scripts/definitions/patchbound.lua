---@meta

-- What patch scripts and load scripts can call. patchbound writes this file.

---@alias Json any Nil, a boolean, a number, a string, or a table of these.
---@alias Pair [integer, integer] `{x, y}` or `{width, height}`.
---@alias Colour integer[]|string `{r, g, b}`, `{r, g, b, a}`, `"#rrggbb"`, `"#rrggbbaa"` or a name such as `"red"`.
---@alias Byte integer|string A number or numeric string, taken modulo 256.
---@alias Hashable boolean|number|string

---@class Frames
---@field file string The path of the `.frames` file.
---@field frames table<string, integer[]> `{left, top, right, bottom}` for each name.
---@field aliases table<string, string>

---@class PerlinConfig
---@field type "perlin"|"billow"|"ridgedMulti"
---@field seed integer
---@field octaves integer? 1 by default.
---@field frequency number? 1 by default.
---@field amplitude number? 1 by default.
---@field bias number? Added to the result; 0 by default.
---@field alpha number? Divides each octave's weight; 2 by default.
---@field beta number? Multiplies each octave's frequency; 2 by default.
---@field offset number? For `ridgedMulti`; 1 by default.
---@field gain number? For `ridgedMulti`; 2 by default.

---@class Expectation
---@field tolerance number? How far a number, or a channel of a pixel, may be off.
---@field label string? What a failure calls the value.

---One table that all scripts of all mods see. It starts empty.
---@type table<any, any>
shared = {}

---Becomes JSON null. It counts as false in conditions, but does not equal nil.
---
---Only in: xStarbound.
---@type lightuserdata
null = nil

---Marks a table as a JSON array, so that it stays one when it is empty or has gaps. Forgets its nulls.
---@param t table? A new table by default.
---@return table
function jarray(t) end

---Marks a table as a JSON object. Forgets its nulls.
---@param t table? A new table by default.
---@return table
function jobject(t) end

---Deletes a key without leaving a null. Later array elements stay where they are.
---@param t table
---@param key string|integer
function jremove(t, key) end

---The length of a JSON array, or any other table's number of members. Nulls count.
---@param t table
---@return integer
function jsize(t) end

---Cuts a JSON array to a length, or pads it with nulls.
---@param t table
---@param size integer
function jresize(t, size) end

---Runs an asset, unpatched, with the caller's globals, once for each path. `_SBLOADED` records those. Returns nothing.
---
---Only in: xStarbound.
---@param path string An absolute asset path, with its extension.
function require(path) end

---Compiles source text. Bad syntax raises an error.
---
---Only in: OpenStarbound.
---@param text string
---@param name string? What messages call the chunk.
---@param env table? Its globals; the caller's by default.
---@return function
function loadstring(text, name, env) end

---The nearest integer. Halves go away from zero.
---@param x number
---@return integer
function math.round(x) end

---The magnitude of one number with the sign of another.
---
---Only in: OpenStarbound.
---@param magnitude number
---@param sign number
---@return number
function math.copysign(magnitude, sign) end

---Test this global to tell the engines apart.
---
---Only in: xStarbound.
xsb = {}

---The engine's version, such as `"4.5.2.4"`.
---
---Only in: xStarbound.
---@return string
function xsb.version() end

---No game has this table, so a script that uses it works only in built output.
---
---Only in: patchbound.
patchbound = {}

---Applies a `starbound`, `addon`, `crosscode` or `nymph` patch to a value.
---
---Only in: patchbound.
---@param dialect "starbound"|"addon"|"crosscode"|"nymph"
---@param base Json
---@param patch Json
---@return Json patched
function patchbound.apply(dialect, base, patch) end

---The assets loaded so far. Asset paths start with `/` and match in any letter case.
---@class Assets
assets = {}

---A copy of a JSON asset, patched. A failed read is logged as an error even under `pcall`, so test `exists` first.
---@param path string `/a.config`, or `/a.config:x.y[0]` for a part of it.
---@return Json
function assets.json(path) end

---A file's content, unpatched.
---@param path string
---@return string
function assets.bytes(path) end

---A file's content as a ByteArray, unpatched.
---
---Only in: xStarbound.
---@param path string
---@return ByteArray
function assets.rawBytes(path) end

---An empty ByteArray.
---
---Only in: xStarbound.
---@return ByteArray
function assets.newRawBytes() end

---A copy of a picture, patched.
---@param path string `/a.png`, optionally followed by `:frame` and `?directives`.
---@return Image
function assets.image(path) end

---A new, transparent picture.
---
---Only in: xStarbound.
---@param size Pair
---@return Image
function assets.newImage(size) end

---A picture's `Frames`, or nil if it has no `.frames` file.
---@param path string
---@return Frames?
function assets.frames(path) end

---Whether there is an asset at this path.
---@param path string
---@return boolean
function assets.exists(path) end

---The paths of all assets with an extension.
---@param extension string With or without its dot.
---@return string[]
function assets.byExtension(extension) end

---The paths of all assets with a beginning and an ending. A lone argument is the ending.
---@param prefix string?
---@param suffix string?
---@return string[]
function assets.scan(prefix, suffix) end

---The path of the source that supplies a file, or nil.
---@param path string
---@return string?
function assets.origin(path) end

---Another name for `assets.origin`.
---
---Only in: xStarbound.
---@param path string
---@return string?
function assets.source(path) end

---The paths of an asset's patches in order, or nil if there is no such asset.
---
---Only in: xStarbound.
---@param path string
---@param withSources boolean? Give `{source path, patch path}` pairs.
---@return any[]?
function assets.patches(path, withSources) end

---Another name for `assets.patches`.
---
---Only in: xStarbound.
---@param path string
---@param withSources boolean?
---@return any[]?
function assets.patchSources(path, withSources) end

---The paths of all sources in load order, loaded yet or not.
---
---Only in: xStarbound.
---@return string[]
function assets.sources() end

---The paths of the sources loaded so far.
---
---Only in: xStarbound.
---Only in: load scripts.
---@return string[]
function assets.loadedSources() end

---On xStarbound: the given source's files, or nil.
---
---On OpenStarbound: the paths of all sources in load order, or with `true`, once all have loaded, a table from each
---to its metadata.
---@param which string|boolean?
---@return table
function assets.sourcePaths(which) end

---A source's metadata, or nil until it has loaded.
---@param source string Its path as it was given, not its name.
---@return table<string, Json>?
function assets.sourceMetadata(source) end

---Stores a file. Patches that are already on the path apply to it, unless you `erase` first.
---
---Only in: load scripts.
---@param path string
---@param content string|Image|ByteArray|Json Anything but a string, Image or ByteArray is written as JSON.
function assets.add(path, content) end

---Puts a patch file at the end of an asset's chain. Returns false if either is unknown.
---
---Only in: load scripts.
---@param path string
---@param patchPath string A JSON patch, unless it ends in `.lua`, `.pluto` (xStarbound) or a dialect's name.
---@return boolean attached
function assets.patch(path, patchPath) end

---Removes an asset and its chain, and returns whether it existed. Erasing a patch file does not detach it.
---
---Only in: load scripts.
---@param path string
---@return boolean existed
function assets.erase(path) end

---One of the game's settings, or nil. `title` is always nil.
---
---Only in: xStarbound.
---@param key string
---@return Json
function assets.getConfiguration(key) end

---A value inside the game's settings.
---
---Only in: xStarbound.
---@param query string Such as `a.b[0]`.
---@return Json
function assets.getConfigurationPath(query) end

---Changes one of the game's settings, and returns the value. `safeScripts` gives nil, and `configurationVersion` an
---error.
---
---Only in: xStarbound.
---@param key string
---@param value Json
---@return Json stored
function assets.setConfiguration(key, value) end

---Changes a value inside the game's settings. Its parent must exist.
---
---Only in: xStarbound.
---@param query string Such as `a.b[0]`.
---@param value Json
---@return Json stored
function assets.setConfigurationPath(query, value) end

---Logging, JSON, text and random numbers. Hashes and seeded generators give the game's numbers.
---@class Sb
sb = {}

---Logs a note.
---@param format string Knows only `%s` and `%%`.
---@param ... any
function sb.logInfo(format, ...) end

---Logs a warning.
---@param format string Knows only `%s` and `%%`.
---@param ... any
function sb.logWarn(format, ...) end

---Logs an error, which makes patchbound exit with status 1. The script goes on.
---@param format string Knows only `%s` and `%%`.
---@param ... any
function sb.logError(format, ...) end

---Sets a line of the game's debug display. patchbound only checks the format.
---@param key string
---@param format string
---@param ... any
function sb.setLogMap(key, format, ...) end

---Any value as text, tables included. Prints nothing.
---@param value any
---@return string
function sb.print(value) end

---A value as JSON text. Keys are not escaped, and `2.0` is written as `2`, as by `assets.add`.
---@param value Json
---@param indent integer? 0 by default, which leaves out all white space.
---@return string
function sb.printJson(value, indent) end

---Reads JSON text, which may have comments. xStarbound wants an object or an array.
---@param text string
---@return Json
function sb.parseJson(text) end

---Another name for `sb.parseJson`.
---@param text string
---@return Json
function sb.jsonFromString(text) end

---Reads any JSON value.
---
---Only in: xStarbound.
---@param text string
---@return Json
function sb.parseJsonFragment(text) end

---Another name for `sb.parseJsonFragment`.
---
---Only in: xStarbound.
---@param text string
---@return Json
function sb.jsonParse(text) end

---Reads values separated by blanks. A bare word becomes a string.
---
---Only in: OpenStarbound.
---@param text string
---@return Json[]
function sb.parseJsonSequence(text) end

---Merges objects recursively into a new value. Elsewhere `over` wins, unless it is null.
---@param base Json
---@param over Json
---@return Json
function sb.jsonMerge(base, over) end

---Like `sb.jsonMerge`, but a null in `over` wins too.
---
---Only in: xStarbound.
---@param base Json
---@param over Json
---@return Json
function sb.jsonMergeNull(base, over) end

---Whether two values are the same JSON. `1` equals `1.0`; a null differs from an absent key.
---@param a Json
---@param b Json
---@return boolean
function sb.jsonEqual(a, b) end

---A part of a value.
---@param value Json
---@param query string Such as `a.b[0]`. Positions count from 0.
---@param default Json? The result if there is no such part.
---@return Json
function sb.jsonQuery(value, query, default) end

---Replaces each `<name>` that `tags` has a value for.
---@param text string
---@param tags table<string, string|number>
---@return string
function sb.replaceTags(text, tags) end

---Removes colour codes such as `^red;`.
---@param text string
---@return string
function sb.stripEscapeCodes(text) end

---Eases from one number, or pair of numbers, to another as `t` goes from 0 to 1.
---@generic T: number|number[]
---@param t number
---@param from T
---@param to T
---@return T
function sb.interpolateSinEase(t, from, to) end

---The clock.
---
---Only in: OpenStarbound.
---@return integer
function sb.millisecondsSinceEpoch() end

---32 random hex digits.
---@return string
function sb.makeUuid() end

---A random number from a normal distribution.
---@param deviation number? 1 by default.
---@param mean number? 0 by default.
---@return number
function sb.nrand(deviation, mean) end

---A signed 32-bit integer that depends only on the arguments: booleans, numbers and strings.
---@param ... Hashable
---@return integer
function sb.staticRandomI32(...) end

---An integer from `low` to `high`, both included, that depends only on the arguments.
---@param low integer
---@param high integer
---@param ... Hashable
---@return integer
function sb.staticRandomI32Range(low, high, ...) end

---A number from 0 to 1 that depends only on the arguments.
---@param ... Hashable
---@return number
function sb.staticRandomDouble(...) end

---A number from `low` to `high` that depends only on the arguments.
---@param low number
---@param high number
---@param ... Hashable
---@return number
function sb.staticRandomDoubleRange(low, high, ...) end

---A new RandomSource.
---@param seed integer? Random by default.
---@return RandomSource
function sb.makeRandomSource(seed) end

---A new PerlinSource, from a `PerlinConfig`, which needs a `type` and a `seed`.
---@param config PerlinConfig
---@return PerlinSource
function sb.makePerlinSource(config) end

---A picture. (0, 0) is its bottom left, and a pixel outside it is an error. Corners are `{x, y}`, and sizes `{width,
---height}`. Methods that edit return a copy on xStarbound and nil on OpenStarbound, so do not chain them.
---@class Image
local Image = {}

---Width and height.
---@return Pair
function Image:size() end

---A pixel as `{r, g, b, a}`. An alpha of 255 is left out.
---@param x integer
---@param y integer
---@return integer[]
function Image:get(x, y) end

---A pixel in hex, without `#`.
---
---Only in: xStarbound.
---@param x integer
---@param y integer
---@return string
function Image:getHex(x, y) end

---Changes a pixel. A colour is a table, hex or a name.
---@param x integer
---@param y integer
---@param colour Colour
---@return Image? copy
function Image:set(x, y, colour) end

---Changes a pixel.
---
---Only in: xStarbound.
---@param x integer
---@param y integer
---@param hex string Without `#`.
---@return Image copy
function Image:setHex(x, y, hex) end

---Overwrites part of this picture with another, clipped at the top and right. A negative corner draws nothing.
---@param corner Pair Where the other's bottom left goes.
---@param other Image
---@return Image? copy
function Image:copyInto(corner, other) end

---Like `copyInto`, but blends by alpha. A translucent result is also darkened.
---@param corner Pair Where the other's bottom left goes.
---@param other Image
---@return Image? copy
function Image:drawInto(corner, other) end

---A part of this picture, as a new one. Only xStarbound clips it at the top and right.
---@param corner Pair The part's bottom left.
---@param size Pair
---@return Image
function Image:subImage(corner, size) end

---A new picture with directives applied. This one stays as it is.
---@param directives string Such as `?hueshift=40?flipx`.
---@return Image
function Image:process(directives) end

---An independent copy. The game insists on two pairs, and ignores them.
---
---Only in: xStarbound.
---@param unused1 Pair?
---@param unused2 Pair?
---@return Image
function Image:copy(unused1, unused2) end

---Editable bytes, which only xStarbound has. A byte is taken modulo 256. Positions count from 1, and one out of
---range is an error. Methods that edit return a copy, so do not chain them.
---@class ByteArray
local ByteArray = {}

---The number of bytes.
---
---Only in: xStarbound.
---@return integer
function ByteArray:size() end

---The content as a string.
---
---Only in: xStarbound.
---@return string
function ByteArray:get() end

---The content as a list of integers.
---
---Only in: xStarbound.
---@return integer[]
function ByteArray:getBytes() end

---One byte, as a string.
---
---Only in: xStarbound.
---@param position integer
---@return string
function ByteArray:getByte(position) end

---One byte, as an integer.
---
---Only in: xStarbound.
---@param position integer
---@return integer
function ByteArray:getByteChar(position) end

---A run of bytes, as a new array.
---
---Only in: xStarbound.
---@param position integer
---@param length integer
---@return ByteArray
function ByteArray:getSubBytes(position, length) end

---An independent copy. The game insists on two numbers, and ignores them.
---
---Only in: xStarbound.
---@param unused1 integer?
---@param unused2 integer?
---@return ByteArray
function ByteArray:copy(unused1, unused2) end

---Empties the array.
---
---Only in: xStarbound.
---@return ByteArray copy
function ByteArray:clear() end

---Replaces the content with a string, a list of bytes or a ByteArray.
---
---Only in: xStarbound.
---@param content string|Byte[]|ByteArray
---@return ByteArray copy
function ByteArray:set(content) end

---Changes one byte to a number or a numeric string.
---
---Only in: xStarbound.
---@param position integer
---@param value Byte It may also be a string of one byte that is no digit.
---@return ByteArray copy
function ByteArray:setByte(position, value) end

---Adds to the end. A numeric string is one byte, not its digits.
---
---Only in: xStarbound.
---@param content Byte|Byte[]|ByteArray|nil A string adds its bytes, and nil a zero byte.
---@param times integer? 1 by default.
---@return ByteArray copy
function ByteArray:append(content, times) end

---A seeded generator of random numbers.
---@class RandomSource
local RandomSource = {}

---Starts again.
---@param seed integer? Random by default.
function RandomSource:init(seed) end

---Stirs a number into the state.
---@param seed integer? Random by default.
function RandomSource:addEntropy(seed) end

---An unsigned 32-bit integer.
---@return integer
function RandomSource:randu32() end

---A signed 32-bit integer.
---@return integer
function RandomSource:randi32() end

---64 random bits, which Lua sees as signed.
---@return integer
function RandomSource:randu64() end

---A signed 64-bit integer.
---@return integer
function RandomSource:randi64() end

---An integer between two bounds, both included. A lone argument is the upper bound, and the lower is 0.
---@param low integer
---@param high integer?
---@return integer
function RandomSource:randInt(low, high) end

---Like `randInt`, with the bounds read as unsigned.
---@param low integer
---@param high integer?
---@return integer
function RandomSource:randUInt(low, high) end

---A single-precision number from 0 to 1, or between the bounds if both are given.
---@param low number?
---@param high number?
---@return number
function RandomSource:randf(low, high) end

---A double-precision number from 0 to 1, or between the bounds if both are given.
---@param low number?
---@param high number?
---@return number
function RandomSource:randd(low, high) end

---True or false, evenly.
---@return boolean
function RandomSource:randb() end

---Seeded, smooth noise. Its last digits can differ from the game's.
---@class PerlinSource
local PerlinSource = {}

---The noise at a point in one, two or three dimensions.
---@param x number
---@param y number?
---@param z number?
---@return number
function PerlinSource:get(x, y, z) end

---Declares a test, for `patchbound test`.
---
---Only in: tests.
---@param name string
---@param body fun()
function test(name, body) end

---Invents files of the game: at the top level, for all of the file's tests. A table becomes JSON, a string stays
---text, and an Image becomes a PNG.
---
---Only in: tests.
---@param files table<string, Json|Image|ByteArray> From asset path to content.
function given(files) end

---Invents another mod, which takes its place in the load order.
---
---Only in: tests.
---@param metadata table<string, Json>
---@param files table<string, Json|Image|ByteArray>? As for `given`.
function given_mod(metadata, files) end

---Gives the mod's own files, such as its settings, other content.
---
---Only in: tests.
---@param files table<string, Json|Image|ByteArray> As for `given`.
function given_own(files) end

---Fails the test unless the two are equal, as JSON or pixel by pixel. `1` equals `1.0`, and an empty list is
---`jarray()`.
---
---Only in: tests.
---@param actual Json|Image|ByteArray
---@param expected Json|Image|ByteArray
---@param how Expectation|string|number? An `Expectation`, or only its label or tolerance.
function expect(actual, expected, how) end
