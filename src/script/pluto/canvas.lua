-- `canvas.topng`. The interpreter's own function gives only the pixels, and the host makes the file.

---@type table<string, any>, Helpers, PreludeHost
local globals, _, host = ...

local canvas = globals.canvas
local topng, size = canvas.topng, canvas.size

---@param picture userdata
---@return string
function canvas.topng(picture)
  local pixels = topng(picture)
  local width, height = size(picture)
  return host.topng(pixels, width, height)
end
