-- Gives one patch to every asset of a kind, whichever mod it comes from.
--
-- Copy this file into your mod, edit the settings, and list it in your metadata:
--   "scripts": { "postLoad": ["/mymod/patch-every-asset.lua"] }

---The kinds of asset to patch.
---@type string[]
local EXTENSIONS = { "item" }

---A JSON patch, or a `.lua` file that defines `patch(data, path)`.
local PATCH = "/mymod/every-item.lua"

---Assets whose path starts with one of these, in any letter case, are left alone.
---@type string[]
local EXCEPT = { "/items/debug/" }

---@param path string
---@return boolean
local function excepted(path)
  for _, prefix in ipairs(EXCEPT) do
    if path:sub(1, #prefix):lower() == prefix:lower() then
      return true
    end
  end
  return false
end

assert(assets.exists(PATCH), "there is no patch at " .. PATCH)

-- Reading, editing and adding each asset back would apply its other patches twice. Attaching a patch does not.
for _, extension in ipairs(EXTENSIONS) do
  for _, path in ipairs(assets.byExtension(extension)) do
    if not excepted(path) then
      assets.patch(path, PATCH)
    end
  end
end
