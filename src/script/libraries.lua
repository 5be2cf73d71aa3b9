-- The standard libraries that both engines have. This runs once, after `prelude.lua`, and fills in its globals.

---@type PreludeHost, table<string, any>
local host, globals = ...

local next, error, select, rawset = next, error, select, rawset
local match, gmatch, toInteger = string.match, string.gmatch, math.tointeger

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

rawset(coroutine, "resume", host.natives.resume)

-- Only xStarbound lets a script give these a metatable.
if not host.pluto then
  for _, library in ipairs({ coroutine, math, string, table, utf8 }) do
    setmetatable(library, { __metatable = false })
  end
end

local random, randomseed, seeded = math.random, math.randomseed, false

---Only Pluto's takes no arguments.
---@param ... any
---@return any ...
local function seed(...)
  seeded = true
  if host.pluto and select("#", ...) == 0 then
    return randomseed(host.entropy())
  end
  return randomseed(...)
end

---@param ... any
---@return number
local function draw(...)
  if not seeded then
    -- Lua 5.3 reads its seed as a float, and keeps the low bits.
    seed(host.pluto and host.entropy() or host.entropy() >> 32)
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
  local seconds = ((days * 24 + (date.hour or 12)) * 60 + (date.min or 0)) * 60 + (date.sec or 0)
  local time = toInteger(seconds) or error("the time cannot be represented", 2)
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
