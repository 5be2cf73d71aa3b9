-- A `postLoad` script, so that it sees the mods after its own too. It needs both-forks.lua.
if shared.mymod.installed(assets, "glow-worms") then
  -- A patch that is named after its asset would apply without the other mod too.
  assets.patch("/shops/general.config", "/mymod/sell-worms.json")
end
