-- Makes recoloured copies of a sprite sheet, each with the original's frames.
--
-- Copy this file into your mod, edit the settings, and list it in your metadata:
--   "scripts": { "onLoad": ["/mymod/recolour-sprite-sheet.lua"] }
-- With `onLoad`, later mods can patch the copies. With `postLoad`, the copies show every mod's patches to the original.

---The picture to copy.
local SHEET = "/items/lamp.png"

---For each copy, its path and its swaps from old colour to new, in hex. All swaps happen at once.
---@type table<string, table<string, string>>
local COPIES = {
  ["/items/greenlamp.png"] = { ffd966 = "b6f5a0", ff8a1f = "2fb84a" },
  ["/items/redlamp.png"] = { ffd966 = "ffb0a0", ff8a1f = "e02f2f" },
}

---@param swaps table<string, string>
---@return string
local function directive(swaps)
  local parts = { "?replace" }
  for old, new in pairs(swaps) do
    parts[#parts + 1] = old .. "=" .. new
  end
  return table.concat(parts, ";")
end

local sheet, frames = assets.image(SHEET), assets.frames(SHEET)

for path, swaps in pairs(COPIES) do
  assets.add(path, sheet:process(directive(swaps)))
  if frames then
    assets.add(path:sub(1, -#".png" - 1) .. ".frames", assets.json(frames.file))
  end
end
