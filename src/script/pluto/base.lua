-- Opens Pluto's libraries, and brings them to what xStarbound's scripts see.

---@type table<string, any>, Helpers, PreludeHost
local globals, helpers, host = ...

local next, error, setmetatable, concat, select = next, error, setmetatable, table.concat, select

for name, open in next, host.natives.libraries do
  globals[name] = open()
end
for name, additions in next, host.natives.additions do
  local library = name == "base" and globals or globals[name]
  for key, addition in next, additions do
    library[key] = addition
  end
end
for _, name in ipairs({ "range", "compareversions", "_PVERSION" }) do
  globals[name] = _G[name]
end
globals.null = globals.json.null
globals.math.inf = math.huge

-- Pluto's own would block, and switch the whole process's locale.
globals.scheduler.yieldfunc = function() end
globals.string.uformat = string.format

-- Pluto 0.12 has dropped these.
for library, name in string.gmatch([[base64.url_decode base64.url_encode string.find_first_not_of string.find_first_of
  string.find_last_not_of string.find_last_of string.lfind]], "(%w+)%.(%S+)") do
  globals[library][name] = nil
end

function globals.string.dump()
  error("`string.dump` is a known gap: xStarbound has other bytecode", 2)
end

local bigint = host.bigint
local quotient, remainder = bigint.quotient, bigint.mod
bigint.quotient, bigint.negate = nil, nil
globals.bigint = bigint

---@param dividend any
---@param divisor any
---@return userdata quotient
---@return userdata remainder
function bigint.div(dividend, divisor)
  return quotient(dividend, divisor), remainder(dividend, divisor)
end

-- Pluto's `wcall` leaves a dangling pointer behind if its function fails.

---@type string[]?
local warnings

---@param first string|number
---@param ... string|number
function globals.warn(first, ...)
  local text = helpers.text(first, 1, "warn") .. concat({ ... }, "", 1, select("#", ...))
  if warnings then
    warnings[#warnings + 1] = text .. "\n"
  end
end

---@param work function
---@return string warnings
function globals.wcall(work)
  local outer, own = warnings, {}
  warnings = own
  local _ <close> = setmetatable({}, {
    __close = function()
      warnings = outer
    end,
  })
  work()
  return concat(own)
end

local millis, yield = globals.os.millis, coroutine.yield

---Yields until the time has passed, or just once if the clock is pinned.
---@async
---@param duration integer In milliseconds.
function globals.coroutine.sleep(duration)
  local due = millis() + helpers.integer(duration, 1, "sleep")
  repeat
    yield()
  until host.clock() or millis() >= due
end

local depth = 0
local leave = setmetatable({}, {
  __close = function()
    depth = depth - 1
  end,
})

---Makes a context's `require`. The module runs from Lua, so that its errors reach the caller unchanged.
---@param fetch fun(path: any): function? Compiles a module, unless it has run.
---@return fun(path: any)
function host.makeRequire(fetch)
  return function(path)
    if depth >= host.maxNesting then
      error("`require` is nested deeper than the limit of " .. host.maxNesting, 2)
    end
    local chunk = fetch(path)
    if chunk and warnings then
      error("`require` inside `wcall` is a known gap: patchbound cannot tell where xStarbound's compiler warns", 2)
    elseif chunk then
      depth = depth + 1
      local _ <close> = leave
      chunk()
    end
  end
end
