-- Every mod has loaded by now, so this finds their items too, and the patch sees their final prices.
for _, path in ipairs(assets.byExtension("item")) do
  assets.patch(path, "/price-tags/label.lua")
end
