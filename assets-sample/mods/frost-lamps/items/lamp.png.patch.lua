---Turns the flame and the glass blue, and puts a snowflake in the top right corner.
---@param image Image
---@return Image
function patch(image)
  local cold = image:process("?replace;ffd966=a8e4ff;ff8a1f=2f8fff;fff8d0=ffffff")
  local flake = assets.image("/frost-lamps/snowflake.png")
  local size, flakeSize = cold:size(), flake:size()
  cold:drawInto({ size[1] - flakeSize[1], size[2] - flakeSize[2] }, flake)
  return cold
end
