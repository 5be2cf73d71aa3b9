---@param lamp table
---@return table
function patch(lamp)
  lamp.shortdescription = "Frost Lamp"
  lamp.light.colour = { 120, 210, 255 }
  lamp.price = 120

  -- Glow Worms has a higher priority, but `includes` has made it load first, so its patch has run.
  if lamp.fuel == "glowworm" then
    lamp.light.radius = lamp.light.radius * 2
  end
  return lamp
end
