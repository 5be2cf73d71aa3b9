-- Pluto's `cat` library, for its "colons and tabs" format. In Lua, it is bound by the time and memory limits.

---@type table<string, any>, Helpers
local globals, helpers = ...

local next, type, error, rawget, setmetatable = next, type, error, rawget, setmetatable
local find, match, gmatch, sub, gsub = string.find, string.match, string.gmatch, string.sub, string.gsub
local rep, concat = string.rep, table.concat

local MAX_DEPTH = 1000

---@class CatNode
---@field name string
---@field value string?
---@field children CatNode[]?

------------------------------------------------------------------------------------------------------------ Reading

---@param line string Without its indentation.
---@return CatNode
local function readNode(line)
  local colon = find(line, "^:") or find(" " .. line, "[^\\]: ") or find(line, ":$") or #line + 1
  local name, value = gsub(sub(line, 1, colon - 1), "\\:", ":"), sub(line, colon + 2)
  local quoted = match(value, '^"(.+)"$')
  if quoted then
    value = gsub(gsub(gsub(gsub(quoted, "\\r", "\r"), "\\n", "\n"), '\\"', '"'), "\\\\", "\\")
  end
  return { name = name, value = value ~= "" and value or nil }
end

---@param text string
---@return CatNode[]? nodes Nil if the text is malformed.
local function parse(text)
  ---@type table<integer, CatNode[]>
  local levels = { [0] = {} }
  local depth, tabWidth = 0, 0
  for raw in gmatch(text, "[^\n]+") do
    local line = gsub(raw, "\r$", "")
    local spaces = (find(line, "[^ ]") or #line + 1) - 1
    -- The first spaces after an outermost line say how many stand for a tab.
    if tabWidth == 0 and depth == 0 then
      tabWidth = spaces
    end
    if tabWidth > 0 then
      line = rep("\t", spaces // tabWidth) .. sub(line, spaces - spaces % tabWidth + 1)
    end
    local start = find(line, "[^\t]")
    if start then
      if start - 1 > depth then
        local siblings = levels[depth]
        local parent = siblings[#siblings]
        if not parent or start - 1 > depth + 1 then
          return nil
        end
        parent.children = {}
        levels[depth + 1] = parent.children
      end
      depth = start - 1
      local siblings = levels[depth]
      siblings[#siblings + 1] = readNode(sub(line, start))
    end
  end
  return levels[0]
end

local nodeMetatable = {
  __name = "pluto:cat_full_node",
  __index = function(node, name)
    return helpers.childWith(rawget(node, "children"), "name", name)
  end,
}

---Lets each node that has children be indexed by their names.
---@param nodes CatNode[]
local function index(nodes)
  for _, node in next, nodes do
    if node.children then
      index(node.children)
      setmetatable(node, nodeMetatable)
    end
  end
end

---@param nodes CatNode[]
---@param value string?
---@param ordered boolean
---@return table
local function flatten(nodes, value, ordered)
  local flat, order = { __value = value }, {}
  for position, node in next, nodes do
    flat[node.name] = node.children and flatten(node.children, node.value, ordered) or node.value or ""
    order[position] = node.name
  end
  if ordered then
    flat.__order = order
  end
  return flat
end

---@param source any
---@param ... any The name of a format.
---@return table? ... Nothing if the text is malformed.
local function decode(source, ...)
  local format = helpers.option("full", "decode", ...)
  if format ~= "full" and format ~= "flat" and format ~= "flatwithorder" then
    error("unknown output format '" .. format .. "'", 2)
  end
  local nodes = parse(helpers.text(source, 1, "decode"))
  if not nodes then
    return
  elseif format ~= "full" then
    return flatten(nodes, nil, format == "flatwithorder")
  end
  index(nodes)
  return setmetatable(nodes, {
    __index = function(list, name)
      return helpers.childWith(list, "name", name)
    end,
  })
end

------------------------------------------------------------------------------------------------------------ Writing

local escapes = { ["\\"] = "\\\\", ['"'] = '\\"', ["\n"] = "\\n", ["\r"] = "\\r" }

---Pluto writes nothing for what is neither a string nor a number.
---@param value any
---@return string
local function asText(value)
  local kind = type(value)
  return (kind == "string" or kind == "number") and value .. "" or ""
end

---@param value any
---@return string
local function valueText(value)
  local text = asText(value)
  if find(text, '["\n\r]') then
    return ': "' .. gsub(text, '[\\"\n\r]', escapes) .. '"'
  end
  return ": " .. text
end

---@param out string[]
---@param t table
---@param depth integer
local function write(out, t, depth)
  if depth >= MAX_DEPTH then
    error("`cat.encode` was given a table that contains itself, or is nested deeper than the limit of " .. MAX_DEPTH, 0)
  end
  local order, indent = rawget(t, "__order"), rep("\t", depth)
  local ordered = type(order) == "table"
  for key, value in next, ordered and order or t do
    if ordered then
      key, value = value, rawget(t, value)
    end
    local name = asText(key)
    if not ordered and find(name, "\\:", 1, true) then
      error("`cat.encode` cannot write a name that holds `\\:`", 0)
    end
    if name ~= "__value" then
      local start = indent .. gsub(name, ":", "\\:")
      if type(value) == "table" then
        local own = rawget(value, "__value")
        out[#out + 1] = start .. (own == nil and "" or valueText(own)) .. "\n"
        write(out, value, depth + 1)
      else
        out[#out + 1] = start .. valueText(value) .. "\n"
      end
    end
  end
end

---@param t table In the flat format.
---@return string
local function encode(t)
  if type(t) ~= "table" then
    error("bad argument #1 to 'encode' (table expected, got " .. type(t) .. ")", 2)
  end
  local out = {}
  helpers.descend(write, out, t, 0)
  return concat(out)
end

globals.cat = { encode = encode, decode = decode }
