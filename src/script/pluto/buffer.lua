-- The `buffer` library of Pluto 0.12.

---@type table<string, any>, Helpers, PreludeHost
local globals, helpers, host = ...

local type, error, setmetatable, concat = type, error, setmetatable, table.concat

local buffer = {}
local metatable = { __name = "pluto:buffer" }

---@type table<any, string[]?>
local contents = setmetatable({}, { __mode = "k" })

---@param value any
---@param name string The function that was called.
---@return string[]
local function piecesOf(value, name)
  return contents[value]
    or error("bad argument #1 to '" .. name .. "' (pluto:buffer expected, got " .. type(value) .. ")", 3)
end

---@return userdata
function buffer.new()
  local handle = host.natives.newHandle(metatable)
  contents[handle] = {}
  return handle
end

---@param handle userdata
---@param text string|number
function buffer.append(handle, text)
  local pieces = piecesOf(handle, "append")
  pieces[#pieces + 1] = helpers.text(text, 2, "append")
end

---@param handle userdata
---@return string
function buffer.tostring(handle)
  return concat(piecesOf(handle, "tostring"))
end

globals.buffer = buffer
