-- Runs the load scripts of several mods from one list. The game gives a list one set of globals, and ends it at its
-- first error. Here each mod starts with fresh globals, and an error ends only that mod's scripts.

---@type { name: string, scripts: { path: string, copy: string }[] }[]
local mods = ...

---@type table<string, any>
local globals = _ENV
local ipairs, next, pcall, rawset, setmetatable, tostring = ipairs, next, pcall, rawset, setmetatable, tostring
local ownAssets, logError = globals.assets, globals.sb.logError
local compile, include = globals.loadstring, globals.require

---@param from table
---@param into table
---@return table into
local function copy(from, into)
  for key, value in next, from do
    rawset(into, key, value)
  end
  return into
end

---@param scripts { path: string, copy: string }[]
---@param movers function[] Each script's copy starts by adding a function that gives it other globals.
local function run(scripts, movers)
  for _, script in ipairs(scripts) do
    rawset(globals, "bundledScriptStarts", function(move)
      rawset(globals, "bundledScriptStarts", nil)
      movers[#movers + 1] = move
    end)
    if compile then
      compile(ownAssets.bytes(script.copy), script.path)()
    else
      local front = script.path .. ".frontload"
      include(ownAssets.exists(front) and front or script.copy)
    end
  end
end

local fresh, left = copy(globals, {}), {}
for _, mod in ipairs(mods) do
  copy(fresh, globals).assets = copy(ownAssets, {})
  local movers = {}
  local succeeded, failure = pcall(run, mod.scripts, movers)
  if not succeeded then
    logError("the load scripts of %s failed: %s", mod.name, tostring(failure))
  end

  -- The functions that the mod has put into `shared` go on with its globals.
  local own = copy(globals, {})
  for _, move in ipairs(movers) do
    move(own)
  end
  copy(own, left)
  pcall(setmetatable, globals, nil)
  for name in next, own do
    rawset(globals, name, nil)
  end
end
-- Those from a `require` cannot be moved.
copy(left, globals)
