-- A `postLoad` script. It gives one patch to every asset of a kind, whichever mod that comes from.
local EXTENSIONS = { "item" }
local PATCH = "/mymod/read-settings.lua" -- A patch script, or a JSON patch.
local EXCEPT = { "/items/debug/" } -- Paths that start so are left alone.

local function excepted(path)
  for _, prefix in ipairs(EXCEPT) do
    if path:sub(1, #prefix):lower() == prefix:lower() then
      return true
    end
  end
  return false
end

for _, extension in ipairs(EXTENSIONS) do
  for _, path in ipairs(assets.byExtension(extension)) do
    if not excepted(path) then
      assets.patch(path, PATCH)
    end
  end
end
