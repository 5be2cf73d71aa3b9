-- Pluto's `xml` library, quirks included. In Lua, it is bound by the time and memory limits.

---@type table<string, any>, Helpers
local globals, helpers = ...

local next, type, error, rawget, setmetatable = next, type, error, rawget, setmetatable
local find, sub, gsub, rep, concat = string.find, string.sub, string.gsub, string.rep, table.concat

local MAX_DEPTH, MAX_ENCODED_DEPTH = 1000, 200

local contains = globals.table.contains

---@class XmlTag
---@field tag string
---@field attributes table<string, string>?
---@field children (XmlTag|string)[]?

---@class XmlMode
---@field lax boolean? Attributes need no value, and values no quotes.
---@field void table<string, boolean>? The tags that have no content. With these, `/>` closes nothing.

---@type table<string, boolean>
local void = {}
for name in string.gmatch("area base br col embed hr img input keygen link meta param source track wbr", "%S+") do
  void[name] = true
end

---@type table<string, XmlMode?>
local modes = { xml = {}, lax = { lax = true }, html = { lax = true, void = void } }

local tagMetatable = {
  __name = "pluto:xml_full_node",
  __index = function(tag, name)
    return helpers.childWith(rawget(tag, "children"), "tag", name)
  end,
}

---`&amp;` goes first, so `&amp;lt;` becomes `<`.
---@param text string
---@return string
local function unescape(text)
  return (gsub(gsub(gsub(gsub(text, "&amp;", "&"), "&lt;", "<"), "&gt;", ">"), "&#34;", '"'))
end

------------------------------------------------------------------------------------------------------------ Reading

local function cutShort()
  error("`xml.decode` was given text that ends inside a tag", 0)
end

---@param text string
---@param pattern string
---@param from integer
---@return integer position Of the first match, or else just past the end.
local function seek(text, pattern, from)
  return find(text, pattern, from) or #text + 1
end

---@param name string
---@return boolean
local function isMetadata(name)
  return find(name, "^[?!]") ~= nil
end

---Reads the rest of an opening tag.
---@param text string
---@param at integer
---@param mode XmlMode
---@param attributes table<string, string>
---@return integer after
---@return boolean open Content can follow.
local function readAttributes(text, at, mode, attributes)
  while true do
    local stop = seek(text, "[ />=]", at)
    local name, mark = sub(text, at, stop - 1), sub(text, stop, stop)
    at = stop + 1
    if mark == "" then
      return stop, false
    elseif mark == "=" then
      local first = sub(text, at, at)
      local quoted = first == '"' or first == "'"
      if first == "" then
        cutShort()
      elseif quoted or mode.lax and find(first, "%w") then
        local start = quoted and at + 1 or at
        at = seek(text, quoted and first or "%W", start)
        if at > #text then
          return at, false
        end
        attributes[name] = sub(text, start, at - 1)
      elseif mode.lax then
        attributes[name] = ""
      end
      -- Whatever ends a value is dropped, even a `>`.
      at = at + 1
    else
      if mode.lax and name ~= "" then
        attributes[name] = ""
      end
      if mark == ">" then
        return at, true
      elseif mark == "/" and not mode.void and sub(text, at, at) == ">" then
        return at + 1, false
      end
    end
  end
end

---@type fun(text: string, at: integer, mode: XmlMode, depth: integer): XmlTag?, integer
local readTag

---Reads a tag's content. Another tag's closing tag ends it too, and is left unread.
---@param text string
---@param at integer
---@param mode XmlMode
---@param depth integer
---@param name string
---@return (XmlTag|string)[] children
---@return integer after
local function readChildren(text, at, mode, depth, name)
  local children = {}
  while true do
    local start, pieces = seek(text, "[^ \t\r\n]", at), {}
    at = seek(text, "<", start)
    pieces[1] = sub(text, start, at - 1)
    while sub(text, at, at + 8) == "<![CDATA[" do
      local close = find(text, "]]>", at + 9, true)
      if close then
        local data = sub(text, at + 9, close - 1)
        at = seek(text, "<", close)
        pieces[#pieces + 1] = data .. sub(text, close + 3, at - 1)
      else
        at = #text + 1
      end
    end
    local content = concat(pieces)
    if content ~= "" then
      children[#children + 1] = unescape(content)
    end

    if at > #text then
      return children, at
    elseif sub(text, at, at + 1) == "</" then
      local close = seek(text, ">", at)
      if sub(text, at + 2, close - 1) ~= name then
        return children, at
      elseif close > #text then
        cutShort()
      end
      return children, close + 1
    end
    local child, after = readTag(text, at, mode, depth + 1)
    children[#children + 1], at = child or cutShort(), after
  end
end

function readTag(text, at, mode, depth)
  if depth > MAX_DEPTH then
    error("Depth limit exceeded", 0)
  end
  local stop = seek(text, "[ />]", at)
  if stop > #text then
    return nil, stop
  end
  local name, attributes = sub(text, at + 1, stop - 1), {}
  local after, open = readAttributes(text, stop, mode, attributes)
  ---@type XmlTag
  local tag = { tag = name, attributes = next(attributes) and attributes or nil }
  if open and not isMetadata(name) and not (mode.void and mode.void[name]) then
    local children, closed = readChildren(text, after, mode, depth, name)
    tag.children, after = children[1] and children or nil, closed
  end
  return setmetatable(tag, tagMetatable), after
end

---@param source any
---@param ... any The name of a mode.
---@return XmlTag root A `body` tag, unless the text is one tag.
local function decode(source, ...)
  local modeName = helpers.option("xml", "decode", ...)
  local mode = modes[modeName] or error("unknown parser mode '" .. modeName .. "'", 2)
  local text, nodes = helpers.text(source, 1, "decode"), {}
  local at = seek(text, "[^ \t\r\n]", 1)
  while at <= #text do
    local after = seek(text, "<", at)
    if after > at then
      nodes[#nodes + 1] = unescape(sub(text, at, after - 1))
    else
      local tag
      tag, after = helpers.descend(readTag, text, at, mode, 1)
      if tag and not isMetadata(tag.tag) then
        nodes[#nodes + 1] = tag
      end
    end
    at = seek(text, "[^ \t\r\n]", after)
  end
  if #nodes == 1 and type(nodes[1]) == "table" then
    return nodes[1]
  end
  return setmetatable({ tag = "body", children = nodes[1] and nodes or nil }, tagMetatable)
end

------------------------------------------------------------------------------------------------------------ Writing

local entities = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;" }

---@param node table
---@param key string
---@return table
local function tableIn(node, key)
  local value = rawget(node, key)
  return type(value) == "table" and value or {}
end

---@param out string[]
---@param node any
---@param pretty boolean
---@param parents table[] The tags around this one.
local function write(out, node, pretty, parents)
  local depth = #parents
  if type(node) == "string" then
    out[#out + 1] = gsub(unescape(node), "[&<>]", entities)
    return
  end
  local name = type(node) == "table" and rawget(node, "tag")
  if type(name) ~= "string" then
    error("bad argument #1 to 'encode' (XML-castable type expected, got " .. type(node) .. ")", 0)
  elseif depth >= MAX_ENCODED_DEPTH then
    error(contains(parents, node) and "`xml.encode` was given a tag that contains itself" or "C stack overflow", 0)
  end
  parents[depth + 1] = node
  out[#out + 1] = "<" .. name
  for key, value in next, tableIn(node, "attributes") do
    local text = helpers.text(value, 1, "encode")
    local quote = find(text, '"', 1, true) and "'" or '"'
    out[#out + 1] = " " .. helpers.text(key, 1, "encode") .. "=" .. quote .. text .. quote
  end
  out[#out + 1] = ">"
  local children = tableIn(node, "children")
  local newline = pretty and next(children) ~= nil and "\n" .. rep("    ", depth) or nil
  for _, child in next, children do
    if newline then
      out[#out + 1] = newline .. "    "
    end
    write(out, child, pretty, parents)
  end
  parents[depth + 1] = nil
  out[#out + 1] = (newline or "") .. "</" .. name .. ">"
end

---@param node XmlTag|string
---@param pretty boolean?
---@return string
local function encode(node, pretty)
  local out = {}
  helpers.descend(write, out, node, pretty == true, {})
  return concat(out)
end

globals.xml = { encode = encode, decode = decode }
