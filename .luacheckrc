std = "lua54"
max_line_length = 120

stds.starbound = {
  globals = { "patch", "shared" },
  read_globals = {
    "assets", "sb", "null", "xsb", "patchbound", "loadstring", "jarray", "jobject", "jremove", "jresize", "jsize",
  },
}

files["assets-sample"] = { std = "+starbound" }
files["**/.tests"] = { read_globals = { "test", "given", "expect" } }
files["scripts"] = { std = "+starbound" }

-- Definitions exist to set globals, and their functions have no bodies.
files["scripts/definitions"] = { allow_defined_top = true, ignore = { "12[12]", "131", "14[23]", "212", "241" } }
