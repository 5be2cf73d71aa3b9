-- The standard libraries as each engine has them. This runs once, after `prelude.lua`, and fills in its globals.

---@type PreludeHost, table<string, any>
local host, globals = ...

local next, type, error, select, rawset = next, type, error, select, rawset
local match, gmatch, concat, toInteger, ult = string.match, string.gmatch, table.concat, math.tointeger, math.ult

---@param from table
---@param names string Separated by spaces.
---@param into table?
---@return table
local function pick(from, names, into)
  into = into or {}
  for name in gmatch(names, "%S+") do
    into[name] = from[name]
  end
  return into
end

pick(_G, [[assert error ipairs next pairs pcall rawequal rawget rawlen rawset select setmetatable tonumber tostring
  type xpcall coroutine math string table utf8 _VERSION]], globals)

---Checks an argument of the function that calls this.
---@param value any
---@param position integer
---@return integer
local function integer(value, position)
  return toInteger(value) or error("bad argument #" .. position .. " (integer expected)", 3)
end

-------------------------------------------------------------------------------------------------------------- Pluto

---Sets each `library.name` in `names` to what `make` gives for it.
---@param names string
---@param make fun(name: string): function?
local function replace(names, make)
  for library, name in gmatch(names, "(%w+)%.(%S+)") do
    globals[library] = globals[library] or {}
    globals[library][name] = make(library .. "." .. name)
  end
end

---@param why string
---@return fun(name: string): function
local function gap(why)
  return function(name)
    return function()
      error("`" .. name .. "` is a known gap: " .. why, 2)
    end
  end
end

local function openPluto()
  for name, open in next, host.libraries do
    globals[name == "assert" and "pluto_assert" or name] = open()
  end
  pick(_G, "range dumpvar exportvar compareversions callonce _PVERSION", globals)
  globals.null = globals.json.null
  -- Pluto's own would block, and switch the whole process's locale.
  globals.scheduler.yieldfunc = function() end
  rawset(string, "uformat", string.format)

  replace([[bigint.abs bigint.add bigint.binary bigint.bitlength bigint.div bigint.eq bigint.export bigint.gcd
    bigint.hex bigint.import bigint.isprobableprime bigint.le bigint.lt bigint.mod bigint.mul bigint.new bigint.pow
    bigint.sub bigint.tostring canvas.bmp canvas.fill canvas.get canvas.mulsize canvas.new canvas.qrcode canvas.set
    canvas.size canvas.tobmp canvas.tobwstring canvas.topng crypto.decompress crypto.exportkey crypto.generatekeypair
    crypto.importkey crypto.sign crypto.verify regex.match regex.new]],
    gap("patchbound withholds it, as it can crash or ignore the limits in Pluto 0.10.4"))
  replace("crypto.derive crypto.x25519 json.msgpack",
    gap("xStarbound has it, but patchbound runs Pluto 0.10.4, which does not"))
  -- xStarbound's Pluto has dropped these.
  replace([[base64.url_decode base64.url_encode crypto.hexdigest string.find_first_not_of string.find_first_of
    string.find_last_not_of string.find_last_of string.lfind table.freeze table.isfrozen]], function() end)

  local msgpack = globals.json.msgpack
  for name, convert in next, pick(globals.json, "encode decode") do
    globals.json[name] = function(value, mode)
      return convert(value, mode == msgpack and msgpack() or mode)
    end
  end
end

---Pluto's `wcall` leaves a dangling pointer behind if its function fails.
local function addWarnings()
  ---@type string[]?
  local collected

  ---@param ... string
  function globals.warn(...)
    local text = concat({ ... })
    if collected then
      collected[#collected + 1] = text .. "\n"
    end
  end

  ---@param work function
  ---@return string warnings
  function globals.wcall(work)
    local outer, own = collected, {}
    collected = own
    local _ <close> = setmetatable({}, {
      __close = function()
        collected = outer
      end,
    })
    work()
    return concat(own)
  end
end

---The arithmetic of later Pluto releases.
local function addArithmetic()
  local fmod, abs, sqrt, floor, ceil = math.fmod, math.abs, math.sqrt, math.floor, math.ceil

  ---@param a integer
  ---@param b integer
  ---@return integer
  local function unsignedQuotient(a, b)
    if b < 0 then
      return ult(a, b) and 0 or 1
    end
    local quotient = ((a >> 1) // b) << 1
    return ult(a - quotient * b, b) and quotient or quotient + 1
  end

  ---@type table<string, fun(a: integer, b: integer): number>
  local divisions = {
    sdiv = function(a, b)
      return (a - fmod(a, b)) // b
    end,
    smod = fmod,
    udiv = unsignedQuotient,
    umod = function(a, b)
      return a - unsignedQuotient(a, b) * b
    end,
  }
  for name, divide in next, divisions do
    globals[name] = function(a, b)
      return divide(integer(a, 1), integer(b, 2))
    end
  end

  globals.math.inf = math.huge

  ---@param x number
  ---@return number
  function globals.math.trunc(x)
    return x < 0 and ceil(x) or floor(x)
  end

  ---@param x number
  ---@param y number
  ---@return number
  function globals.math.hypot(x, y)
    return sqrt(x ^ 2 + y ^ 2)
  end

  ---@param x number
  ---@return number
  function globals.math.cbrt(x)
    local root = abs(x) ^ (1 / 3)
    if root > 0 and root < 1 / 0 then
      root = root - (root - abs(x) / root ^ 2) / 3
    end
    return x < 0 and -root or root
  end
end

---The table and string helpers of later Pluto releases.
local function addHelpers()
  local tables, sub = globals.table, string.sub

  ---@param t table
  ---@param depth integer
  ---@return table
  local function clone(t, depth)
    local copy = {}
    for key, value in next, t do
      copy[key] = depth > 1 and type(value) == "table" and clone(value, depth - 1) or value
    end
    return copy
  end

  ---@param t table
  ---@param depth integer? How many levels are copied.
  ---@return table
  function tables.clone(t, depth)
    depth = integer(depth or 100, 2)
    return depth > 0 and clone(t, depth) or error("bad argument #2 to 'clone' (depth must be at least 1)", 2)
  end

  ---@return table
  function tables.create()
    return {}
  end

  ---@param t table
  ---@return table
  function tables.invert(t)
    local inverse = {}
    for key, value in next, t do
      inverse[value] = key
    end
    return inverse
  end

  ---@param t table
  ---@return any[]
  function tables.values(t)
    local values = {}
    for _, value in next, t do
      values[#values + 1] = value
    end
    return values
  end

  ---Clears each repeat of a value, which leaves gaps.
  ---@param t table
  ---@return table
  local function dedup(t)
    local seen = {}
    for key, value in next, t do
      if seen[value] then
        t[key] = nil
      end
      seen[value] = true
    end
    return t
  end

  ---@param t table
  ---@return any[]
  local function deduped(t)
    local seen, values = {}, {}
    for _, value in next, t do
      if not seen[value] then
        seen[value], values[#values + 1] = true, value
      end
    end
    return values
  end

  tables.dedup, tables.deduplicate, tables.deduped, tables.deduplicated = dedup, dedup, deduped, deduped

  ---@param text string
  ---@param start integer
  ---@param length integer? Negative to count from the end.
  ---@return string
  function globals.string.span(text, start, length)
    local rest = sub(text, integer(start, 2))
    return sub(rest, 1, integer(length or -1, 3))
  end
end

------------------------------------------------------------------------------------------------------------ Lua 5.3

local function openLua53()
  globals._VERSION = "Lua 5.3"
  for library, names in next, {
    [coroutine] = "create isyieldable resume running status wrap yield",
    [math] = [[abs acos asin atan ceil cos deg exp floor fmod huge log max maxinteger min mininteger modf pi rad
      random randomseed round sin sqrt tan tointeger type ult]],
    [string] = "byte char dump find format gmatch gsub len lower match pack packsize rep reverse sub unpack upper",
    [table] = "concat insert move pack remove sort unpack",
    [utf8] = "char charpattern codepoint codes len offset",
  } do
    local kept = pick(library, names)
    for name in next, library do
      library[name] = kept[name]
    end
  end

  -- Pluto takes a second argument for a position, and `string.lower(text:gsub(...))` passes one by accident.
  for name, convert in next, pick(string, "lower upper") do
    globals.string[name] = function(text)
      return convert(text)
    end
  end

  -- Arithmetic on a string gives a float, and bitwise operators take strings too.
  local strings, tonumber = getmetatable(""), tonumber
  for name, operate in next, pick(strings, "__add __sub __mul __mod __idiv __unm") do
    strings[name] = function(a, b)
      local result = operate(a, b)
      return tonumber(a) and tonumber(b) and result + 0.0 or result
    end
  end
  ---@type table<string, fun(a: any, b: any): integer>
  local bitwise = {
    __band = function(a, b) return a & b end,
    __bor = function(a, b) return a | b end,
    __bxor = function(a, b) return a ~ b end,
    __shl = function(a, b) return a << b end,
    __shr = function(a, b) return a >> b end,
    __bnot = function(a) return ~a end,
  }
  for name, operate in next, bitwise do
    strings[name] = function(a, b)
      if not (tonumber(a) and tonumber(b)) then
        error("attempt to perform bitwise operation on a string value", 2)
      end
      return operate(tonumber(a), tonumber(b))
    end
  end
end

if host.pluto then
  openPluto()
  addWarnings()
  addArithmetic()
  addHelpers()
else
  openLua53()
end

--------------------------------------------------------------------------------------------------------- Coroutines

local resume = coroutine.resume

---@param ok boolean
---@param ... any
---@return boolean, any ...
local function resumed(ok, ...)
  if not ok and type((...)) == "string" then
    return false, (...) .. "\n" .. host.traceback()
  end
  return ok, ...
end

rawset(coroutine, "resume", function(thread, ...)
  if type(thread) ~= "thread" then
    return false, "`coroutine.resume` needs a coroutine, not " .. type(thread)
  end
  return resumed(resume(thread, ...))
end)

------------------------------------------------------------------------------------- The clock, and randomness

local random, randomseed, seeded = math.random, math.randomseed, false

---@param ... any
---@return any ...
local function seed(...)
  seeded = true
  if select("#", ...) == 0 then
    return randomseed(host.entropy())
  end
  return randomseed(...)
end

---@param ... any
---@return number
local function draw(...)
  if not seeded then
    seed()
  end
  return random(...)
end

rawset(math, "randomseed", seed)
rawset(math, "random", draw)
rawset(math, "rand", host.pluto and draw or nil)

globals.os = pick(os, host.pluto and "difftime platform" or "difftime")

-- Each clock, and its ticks in a second. A pinned `os.clock` stays at 0.
local clocks = { clock = 0.0, nanos = 1000000000, micros = 1000000, millis = 1000, seconds = 1, unixseconds = 1 }
for name, ticks in next, clocks do
  local real = rawget(os, name)
  if host.pluto or name == "clock" then
    globals.os[name] = function()
      local pinned = host.clock()
      return pinned and pinned * ticks or real()
    end
  end
end

if host.pluto then
  local millis, yield = globals.os.millis, coroutine.yield

  ---Yields until the time has passed, or just once if the clock is pinned.
  ---@async
  ---@param duration integer In milliseconds.
  function globals.coroutine.sleep(duration)
    local due = millis() + integer(duration, 1)
    repeat
      yield()
    until host.clock() or millis() >= due
  end

  ---@param low integer?
  ---@param high integer?
  ---@return integer
  function globals.crypto.random(low, high)
    local bits = host.entropy()
    if not low then
      return bits
    end
    local first, last = high and integer(low, 1) or 1, integer(high or low, high and 2 or 1)
    if first > last then
      error("bad argument to 'random' (interval is empty)", 2)
    end
    local count = last - first + 1
    return count == 0 and bits or first + globals.umod(bits, count)
  end
end

-- A pinned clock is in UTC, so that the machine's time zone does not show.

---@param date table?
---@return integer
function globals.os.time(date)
  local pinned = host.clock()
  if not (pinned and date) then
    return pinned or os.time(date)
  end
  -- This is only to check the fields.
  os.time(pick(date, "year month day hour min sec") --[[@as any]])
  local months = date.year * 12 + date.month - 3
  local year, month = months // 12, months % 12
  local days = year * 365 + year // 4 - year // 100 + year // 400 + (month * 153 + 2) // 5 + date.day - 719469
  local time = integer(((days * 24 + (date.hour or 12)) * 60 + (date.min or 0)) * 60 + (date.sec or 0), 1)
  pick(os.date("!*t", time) --[[@as table]], "year month day hour min sec wday yday isdst", date)
  return time
end

---@param format string?
---@param time integer?
---@return string|table
function globals.os.date(format, time)
  local pinned = host.clock()
  if pinned then
    return os.date("!" .. match(format or "%c", "^!?(.*)"), time or pinned)
  end
  return os.date(format, time)
end
