test("every item gets a tag", function()
  given { ["/items/nut.item"] = { shortdescription = "Nut", price = 3 } }
  expect(assets.json("/items/nut.item:priceTag"), "Nut: 3 pixels")
end)
