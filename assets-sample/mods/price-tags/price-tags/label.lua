---@param item table
---@return table
function patch(item)
  item.priceTag = string.format("%s: %d pixels", item.shortdescription, item.price)
  return item
end
