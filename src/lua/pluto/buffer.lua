-- The `buffer` library of later Pluto releases.

---@type table<string, any>, Helpers
local globals, helpers = ...

local type, error, setmetatable, concat = type, error, setmetatable, table.concat

local buffer = {}
local metatable = { __name = "pluto:buffer", __index = buffer }

---@type table<any, string[]?>
local contents = setmetatable({}, { __mode = "k" })

---@param value any
---@param name string The function that was called.
---@return string[]
local function piecesOf(value, name)
  return contents[value]
    or error("bad argument #1 to '" .. name .. "' (pluto:buffer expected, got " .. type(value) .. ")", 3)
end

---@return table
function buffer.new()
  local handle = setmetatable({}, metatable)
  contents[handle] = {}
  return handle
end

---@param handle table
---@param text string|number
function buffer.append(handle, text)
  local pieces = piecesOf(handle, "append")
  pieces[#pieces + 1] = helpers.text(text, 2, "append")
end

---@param handle table
---@return string
function buffer.tostring(handle)
  return concat(piecesOf(handle, "tostring"))
end

globals.buffer = buffer
