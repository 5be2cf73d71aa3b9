-- Applies compatibility patches only when another mod is installed.
--
-- Copy this file into your mod, edit the settings, and list it in your metadata:
--   "scripts": { "postLoad": ["/mymod/patch-if-mod-present.lua"] }
-- It has to be `postLoad`: an `onLoad` script cannot see the mods that load after its own.

---The `name` in the other mod's metadata.
local OTHER_MOD = "glow-worms"

---Each asset, and the patch to give it. Do not name a patch after its asset, or it applies with or without the mod.
---@type { asset: string, patch: string }[]
local PATCHES = {
  { asset = "/shops/general.config", patch = "/mymod/sell-worms.json" },
}

---@param name string
---@return boolean
local function installed(name)
  local sources = xsb and assets.sources() or assets.sourcePaths()
  for _, source in ipairs(sources) do
    local metadata = assets.sourceMetadata(source)
    if metadata and metadata.name == name then
      return true
    end
  end
  return false
end

if installed(OTHER_MOD) then
  for _, entry in ipairs(PATCHES) do
    if not assets.patch(entry.asset, entry.patch) then
      sb.logWarn("cannot patch %s with %s: one of them is missing", entry.asset, entry.patch)
    end
  end
end
