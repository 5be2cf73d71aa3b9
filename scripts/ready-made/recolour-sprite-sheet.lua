-- An `onLoad` script. It makes recoloured copies of a sheet, each with the original's frames.
local SHEET = "/items/lamp.png"
local COPIES = { -- Each swap is OLD=NEW, in hex.
  ["/items/greenlamp"] = "ffd966=b6f5a0;ff8a1f=2fb84a",
  ["/items/redlamp"] = "ffd966=ffb0a0;ff8a1f=e02f2f",
}

local sheet, frames = assets.image(SHEET), assets.frames(SHEET)
for path, swaps in pairs(COPIES) do
  assets.add(path .. ".png", sheet:process("?replace;" .. swaps))
  if frames then
    assets.add(path .. ".frames", assets.json(frames.file))
  end
end
