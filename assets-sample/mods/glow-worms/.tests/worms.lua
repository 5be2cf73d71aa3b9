test("each colour has an item", function()
  expect(assets.json("/items/greenworm.item:shortdescription"), "Green Glow Worm")
  expect(assets.json("/items/violetworm.item:light.colour"), { 200, 130, 255 })
end)
