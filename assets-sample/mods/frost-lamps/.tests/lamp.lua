test("the lamp turns rare and cold", function()
  given { ["/items/lamp.item"] = { shortdescription = "Oil Lamp", rarity = "Common", light = { radius = 6 } } }
  expect(assets.json("/items/lamp.item:rarity"), "Rare")
  expect(assets.json("/items/lamp.item:light.colour"), { 120, 210, 255 })
end)

test("a lamp that burns glow worms shines twice as far", function()
  given { ["/items/lamp.item"] = { fuel = "glowworm", rarity = "Common", light = { radius = 6 } } }
  expect(assets.json("/items/lamp.item:light.radius"), 12)
end)

test("the flame turns blue", function()
  local picture = assets.newImage({ 16, 16 })
  picture:set(0, 0, "#ff8a1f")
  given { ["/items/lamp.png"] = picture }
  expect(assets.image("/items/lamp.png"):get(0, 0), { 47, 143, 255 })
end)
