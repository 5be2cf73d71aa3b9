-- Makes a stronger moth from the one that all the patches have left.
local moth = assets.json("/data/enemies/moth.json")
moth.hp = moth.hp * 3
assets.add("/data/enemies/elite-moth.json", moth)
