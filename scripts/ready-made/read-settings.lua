-- A patch script. It reads the settings once, and scales each price.
local settings = assets.json("/mymod/settings.config")

function patch(item)
  if item.price then
    item.price = math.floor(item.price * settings.priceFactor)
    return item
  end
end
