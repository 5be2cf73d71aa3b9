-- Not every item has these keys. Returning nothing leaves it as it is.
function patch(item)
  if item.shortdescription and item.price then
    item.priceTag = string.format("%s: %s pixels", item.shortdescription, item.price)
    return item
  end
end
