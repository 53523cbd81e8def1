-- Text from a capture, made fit for Wireshark, which expects UTF-8.

local text = { ARROW = " \226\134\146 " }

local function two_bytes(character)
    local code = character:byte()
    return string.char(192 + math.floor(code / 64), 128 + code % 64)
end

local function escaped(character)
    return string.format("\\x%02x", character:byte())
end

function text.from_latin1(bytes)
    return (bytes:gsub("[\128-\255]", two_bytes))
end

-- For columns and labels: control characters are spelled out, so that they cannot steer a terminal.
function text.printable(bytes)
    return text.from_latin1((bytes:gsub("[^\32-\126\160-\255]", escaped)))
end

function text.hex(bytes)
    return (bytes:gsub(".", function(character) return string.format("%02x", character:byte()) end))
end

-- Join the parts that are not empty.
function text.join(parts, separator)
    local kept = {}
    for _, part in ipairs(parts) do
        if part ~= "" then kept[#kept + 1] = part end
    end
    return table.concat(kept, separator)
end

return text
