-- The check codes of the redundancy layer, options B to E.

local band, bxor, lshift, rshift = bit.band, bit.bxor, bit.lshift, bit.rshift
local byte = string.byte

local function mirrored(value, bits)
    local result = 0
    for _ = 1, bits do
        result, value = lshift(result, 1) + band(value, 1), rshift(value, 1)
    end
    return result
end

-- The only option that is not reflected has 32 bits.
local function remainders(code)
    local rows = {}
    local polynomial = code.reflected and mirrored(code.polynomial, 8 * code.size) or code.polynomial
    for index = 0, 255 do
        local value = code.reflected and index or lshift(index, 24)
        for _ = 1, 8 do
            if code.reflected then
                value = bxor(rshift(value, 1), band(value, 1) * polynomial)
            else
                value = bxor(lshift(value, 1), rshift(value, 31) * polynomial)
            end
        end
        rows[index] = value
    end
    return rows
end

local function verifies(code, bytes)
    code.rows = code.rows or remainders(code)
    local rows, value, last = code.rows, code.start, #bytes - code.size
    if code.reflected then
        for at = 1, last do
            value = bxor(rshift(value, 8), rows[bxor(value, byte(bytes, at)) % 256])
        end
    else
        for at = 1, last do
            value = bxor(value * 256, rows[bxor(rshift(value, 24), byte(bytes, at))])
        end
    end
    local sent = 0
    for at = #bytes, last + 1, -1 do
        sent = sent * 256 + byte(bytes, at)
    end
    return bxor(value, code.start, sent) == 0
end

local crc = {}

-- The option under which the last `size` bytes check the others, or false. `likely` is tried first.
function crc.option(bytes, size, likely)
    if likely and likely.size == size and verifies(likely, bytes) then return likely end
    for _, code in ipairs(catalogue.rasta.check_codes) do
        if code ~= likely and code.size == size and verifies(code, bytes) then return code end
    end
    return false
end

return crc
