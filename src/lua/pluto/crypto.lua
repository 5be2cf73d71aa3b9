-- What later Pluto releases add to `crypto`.

---@type table<string, any>, Helpers
local globals, helpers = ...

local error, toInteger = error, math.tointeger
local byte, char, gsub, rep = string.byte, string.char, string.gsub, string.rep
local crypto = globals.crypto

---@param text string
---@return integer
function crypto.fnv1a32(text)
  local hash = 0x811c9dc5
  for position = 1, #text do
    hash = (hash ~ byte(text, position)) * 0x01000193 & 0xffffffff
  end
  return hash
end

---@type table<integer, integer>
local remainders = {}
for value = 0, 255 do
  local remainder = value
  for _ = 1, 8 do
    remainder = (remainder >> 1) ~ (remainder & 1) * 0x82f63b78
  end
  remainders[value] = remainder
end

---@param data string|number
---@param initial integer? The checksum of what came before.
---@return integer
function crypto.crc32c(data, initial)
  local text = helpers.text(data, 1, "crc32c")
  local start = initial == nil and 0 or toInteger(initial) or error("bad argument #2 to 'crc32c' (integer expected)", 2)
  local sum = ~start & 0xffffffff
  for position = 1, #text do
    sum = remainders[(sum ~ byte(text, position)) & 0xff] ~ (sum >> 8)
  end
  return sum ~ 0xffffffff
end

---@type table<string, { hash: (fun(text: string, binary: boolean?): string), block: integer }?>
local algorithms = {
  sha1 = { hash = crypto.sha1, block = 64 },
  sha256 = { hash = crypto.sha256, block = 64 },
  sha384 = { hash = crypto.sha384, block = 128 },
  sha512 = { hash = crypto.sha512, block = 128 },
}

---@param text string
---@param mask integer
---@return string
local function masked(text, mask)
  return (gsub(text, ".", function(character)
    return char(byte(character) ~ mask)
  end))
end

---RFC 2104.
---@param algorithmName string
---@param secret string|number
---@param message string|number
---@param binary boolean? Gives bytes, not hexadecimal digits.
---@return string
function crypto.hmac(algorithmName, secret, message, binary)
  local name, key = helpers.text(algorithmName, 1, "hmac"), helpers.text(secret, 2, "hmac")
  local text = helpers.text(message, 3, "hmac")
  local algorithm = algorithms[name] or error("unknown hash algorithm: " .. name, 2)
  local hash, block = algorithm.hash, algorithm.block
  if #key > block then
    key = hash(key, true)
  end
  key = key .. rep("\0", block - #key)
  return hash(masked(key, 0x5c) .. hash(masked(key, 0x36) .. text, true), binary)
end
