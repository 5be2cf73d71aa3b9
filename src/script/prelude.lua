-- JSON tables, which are simplest in Lua. This runs once, with the interpreter's real globals, which no script ever
-- sees, and gives back the pieces that `sandbox.rs` needs. Like `libraries.lua`, it must also be valid Lua 5.3.

---@class PreludeHost
---@field pluto boolean Pluto's additions are wanted.
---@field natives table<string, any> What the interpreter's `pb_opennatives` gives.
---@field bigint table<string, any> Pluto only.
---@field decompress fun(data: string, most: integer): table Pluto only.
---@field topng fun(pixels: string, width: integer, height: integer): string Pluto only.
---@field makeRequire function Pluto only. `pluto/base.lua` sets it.
---@field maxNesting integer
---@field entropy fun(): integer
---@field clock fun(): integer? The pinned time, if there is one.
---@field surprise fun(topic: "jresize"|"jsize")

---@type PreludeHost
local host = ...

local getmetatable, setmetatable, rawget, rawset = getmetatable, setmetatable, rawget, rawset
local next, type, error, tonumber = next, type, error, tonumber
local mathType, floor = math.type, math.floor

---@type table<string, any>
local globals = {}

---@type fun(t: table, key: any, value: any)
local newindex

---@param hint integer 1 for an array, 2 for an object.
---@return table metatable
---@return table nulls
local function fresh(hint)
  local nulls = {}
  return { __typehint = hint, __nils = nulls, __newindex = newindex }, nulls
end

---@type table, table
local sharedArray, sharedObject

---A value's metatable. A JSON table that still shares one gets its own first.
---@param ... any The value.
---@return any
local function ownMetatable(...)
  local metatable = getmetatable(...)
  if metatable == sharedArray or metatable == sharedObject then
    metatable = fresh(metatable == sharedArray and 1 or 2)
    setmetatable((...), metatable)
  end
  return metatable
end

---@param t table
---@return table? nulls
---@return any hint
local function notes(t)
  local metatable = getmetatable(t)
  if type(metatable) == "table" then
    local nulls = rawget(metatable, "__nils")
    return type(nulls) == "table" and nulls or nil, rawget(metatable, "__typehint")
  end
end

function newindex(t, key, value)
  local isNull = type(value) == "nil"
  if isNull then
    ownMetatable(t)
  else
    rawset(t, key, value)
  end
  local nulls = notes(t)
  if nulls and (isNull or rawget(nulls, key)) then
    rawset(nulls, key, isNull and 0 or nil)
  end
end

sharedArray, sharedObject = fresh(1), (fresh(2))
globals.getmetatable = ownMetatable

---@param name string
---@param t any
local function expectTable(name, t)
  if type(t) ~= "table" then
    error("`" .. name .. "` needs a table as argument 1, not " .. type(t), 3)
  end
end

for hint, name in ipairs({ "jarray", "jobject" }) do
  globals[name] = function(t)
    if type(t) == "nil" then
      t = {}
    end
    expectTable(name, t)
    return setmetatable(t, hint == 1 and sharedArray or sharedObject)
  end
end

---@param t table
---@param key any
function globals.jremove(t, key)
  expectTable("jremove", t)
  rawset(t, key, nil)
  rawset(notes(t) or t, key, nil)
end

---@param t table
---@return integer
function globals.jsize(t)
  expectTable("jsize", t)
  local nulls, hint = notes(t)
  local count, highest, positional = 0, 0, true
  for _, keys in ipairs({ t, nulls }) do
    for key in next, keys do
      count = count + 1
      if mathType(key) ~= "integer" or key < 0 then
        positional = false
      elseif key > highest then
        highest = key
      end
    end
  end
  if positional and not hint and highest ~= count then
    host.surprise("jsize")
  end
  return positional and hint == 1 and highest or count
end

---@param t table
---@param size integer
function globals.jresize(t, size)
  expectTable("jresize", t)
  size = floor(tonumber(size) or error("`jresize` needs a number as argument 2, not " .. type(size), 2))
  local nulls = notes(t)
  for _, keys in ipairs({ t, nulls }) do
    for key in next, keys do
      if mathType(key) == "integer" and key > size then
        rawset(keys, key, nil)
      end
    end
  end
  if size > 0 then
    if not nulls and type(t[size]) == "nil" then
      host.surprise("jresize")
    end
    t[size] = t[size]
  end
end

return globals, sharedArray, sharedObject, fresh
