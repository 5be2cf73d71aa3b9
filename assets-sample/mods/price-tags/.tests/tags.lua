test("an item gets a tag", function()
  given { ["/items/nut.item"] = { shortdescription = "Nut", price = 3 } }
  expect(assets.json("/items/nut.item:priceTag"), "Nut: 3 pixels")
end)

test("an item without a price gets none", function()
  given { ["/items/pebble.item"] = { shortdescription = "Pebble" } }
  expect(assets.json("/items/pebble.item"), { shortdescription = "Pebble" })
end)
