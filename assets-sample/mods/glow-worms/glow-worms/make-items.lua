-- One item for each colour. Mods that load later can patch them like any other file.
local settings = assets.json("/glow-worms/settings.config")

for name, colour in pairs(settings.colours) do
  local id = name:lower() .. "worm"
  assets.add("/items/" .. id .. ".item", {
    itemName = id,
    shortdescription = name .. " Glow Worm",
    price = 25,
    rarity = "Uncommon",
    light = { colour = colour, radius = 2 },
    tags = { "light" },
  })
end
