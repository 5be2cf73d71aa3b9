-- What Pluto 0.12 adds to `crypto`.

---@type table<string, any>, Helpers, PreludeHost
local globals, helpers, host = ...

local error, select, pack = error, select, string.pack
local byte, char, gsub, rep, sub = string.byte, string.char, string.gsub, string.rep, string.sub
local crypto, umod = globals.crypto, globals.umod

---@param data string|number
---@return integer
function crypto.fnv1a32(data)
  local text = helpers.text(data, 1, "fnv1a32")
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
  local start = initial == nil and 0 or helpers.integer(initial, 2, "crc32c")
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

---With no arguments, or an upper bound of 0, it gives any integer.
---@param ... integer The upper bound, or both.
---@return integer
function crypto.random(...)
  local count, low, high = select("#", ...), 1, 0
  if count > 2 then
    error("wrong number of arguments", 2)
  elseif count == 2 then
    low = helpers.integer((...), 1, "random")
  end
  if count > 0 then
    high = helpers.integer(select(count, ...), count, "random")
  end
  if high ~= 0 and low > high then
    error("bad argument #1 to 'random' (interval is empty)", 2)
  end
  local bits, size = host.entropy(), high - low + 1
  return (high == 0 or size == 0) and bits or low + umod(bits, size)
end

-- Without a size, the result may be this many times as long as the data.
local DEFAULT_RATIO = 29

---@param data string|number In the DEFLATE, zlib or gzip format.
---@param ... integer The most bytes that it may give; or where it starts, and that size.
---@return string text
---@return table details
function crypto.decompress(data, ...)
  local text, count = helpers.text(data, 1, "decompress"), select("#", ...)
  local start, size = ...
  if count > 2 then
    error("wrong number of arguments", 2)
  elseif count == 1 then
    size = helpers.integer(start, 2, "decompress")
  elseif count == 2 then
    start = helpers.integer(start, 2, "decompress")
    text = start <= #text + 1 and sub(text, start) or error("offset out of range", 2)
  end
  local most = size == nil and DEFAULT_RATIO * #text or helpers.integer(size, 3, "decompress")
  local details = host.decompress(text, most)
  local inflated = details.text --[[@as string]]
  details.text = nil
  return inflated, details
end

local x25519, rsaGap, basePoint = crypto.x25519, crypto.importkey, "\9" .. rep("\0", 31)

---@param suite string
---@param private string
---@return string public
function crypto.derive(suite, private)
  if suite == "rsa" then
    rsaGap()
  elseif suite ~= "curve25519" then
    error("Unknown ciphersuite", 2)
  end
  return x25519(private, basePoint)
end

---@param suite string
---@return string public
---@return string private
function crypto.generatekeypair(suite)
  if suite == "rsa" then
    rsaGap()
  elseif suite ~= "curve25519" then
    error("Unknown type", 2)
  end
  -- RFC 7748 fixes the lowest three bits and the highest two.
  local private = pack("<i8i8i8i8", host.entropy() & ~7, host.entropy(), host.entropy(), host.entropy() >> 2 | 1 << 62)
  return x25519(private, basePoint), private
end
