-- What depends on all of Pluto's libraries being in place.

---@type table<string, any>, Helpers, PreludeHost
local globals, _, host = ...

local next, error = next, error

-- When Pluto makes its first object of each of these kinds, it calls a `require` that xStarbound has taken away.
-- That attempt fails, and leaves the later objects without methods.
local firstAttempts = { bigint = "new, 1", buffer = "new", canvas = "new, 1, 1", regex = "new, '/a/'" }

for name, attempt in next, firstAttempts do
  local library, attempted = globals[name], false
  local message = "xStarbound fails the first time that a script makes a " .. name .. "; call `pcall(" .. name .. "."
    .. attempt .. ")` beforehand"

  ---@param ... any
  ---@return any ...
  local function made(...)
    if not attempted then
      attempted = true
      error(message, 2)
    end
    return ...
  end

  for key, make in next, library do
    if name == "bigint" or key == "new" or key == "bmp" or key == "qrcode" then
      library[key] = function(...)
        return made(make(...))
      end
    end
  end
end

-- Copies, so that no script can change what another compiles to.
local compileTime = {}
for name in string.gmatch("base32 base64 bigint buffer canvas cat crypto json regex url xml", "%S+") do
  compileTime[name] = globals.table.clone(globals[name], 1)
end
host.natives.setCompileTimeLibraries(compileTime)
host.natives.setDefaultMetatable({ __mindex = globals.table })
