-- What the libraries in this folder share.

local next, type, error, pcall, select, rawget = next, type, error, pcall, select, rawget
local toInteger = math.tointeger

---@class Helpers
local helpers = {}

---Checks for a string, and converts a number to one.
---@param value any
---@param position integer
---@param name string The function that was called.
---@return string
function helpers.text(value, position, name)
  local kind = type(value)
  if kind ~= "string" and kind ~= "number" then
    error("bad argument #" .. position .. " to '" .. name .. "' (string expected, got " .. kind .. ")", 0)
  end
  return value .. ""
end

---Checks for a whole number, and converts a string to one.
---@param value any
---@param position integer
---@param name string The function that was called.
---@return integer
function helpers.integer(value, position, name)
  return toInteger(value) or error("bad argument #" .. position .. " to '" .. name .. "' (integer expected)", 0)
end

---Checks a second argument that can be left out, but cannot be nil.
---@param default string
---@param name string The function that was called.
---@param ... any
---@return string
function helpers.option(default, name, ...)
  return select("#", ...) == 0 and default or helpers.text((...), 2, name)
end

---Calls a function that recurses, and raises its error afresh: from deep down, the script's line would not be found.
---@param work function
---@param ... any
---@return any, any
function helpers.descend(work, ...)
  local ok, first, second = pcall(work, ...)
  if not ok then
    error(first, 0)
  end
  return first, second
end

---The first table among `children` whose `key` has this value.
---@param children any
---@param key string
---@param value any
---@return table?
function helpers.childWith(children, key, value)
  if type(children) == "table" then
    for _, child in next, children do
      if type(child) == "table" and rawget(child, key) == value then
        return child
      end
    end
  end
end

return helpers
