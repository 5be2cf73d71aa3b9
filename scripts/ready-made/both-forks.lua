-- An `onLoad` script. The engines load modules in different ways, but every later script on both sees `shared`.
shared.mymod = {}

-- Whether a mod with this `name` has loaded. Callers pass their own `assets`: once the mods have loaded,
-- this script's can crash xStarbound.
function shared.mymod.installed(assets, name)
  for _, source in ipairs(xsb and assets.sources() or assets.sourcePaths()) do
    local metadata = assets.sourceMetadata(source)
    if metadata and metadata.name == name then
      return true
    end
  end
  return false
end
