-- The display filter fields of the telegrams. Those of a payload come from the catalogue.

local protocol_names = {}
for _, protocol in ipairs(catalogue.protocols) do
    if not protocol.padded_to then protocol_names[protocol.code] = protocol.name end
end

local header = {
    type = ProtoField.uint8("sci.type", "Protocol type", base.HEX, protocol_names),
    message_type = ProtoField.uint16("sci.message_type", "Message type", base.HEX),
    src_id = ProtoField.string("sci.src_id", "Sender"),
    dest_id = ProtoField.string("sci.dest_id", "Receiver"),
    undecoded = ProtoField.bytes("sci.undecoded", "Undecoded bytes"),
    name = ProtoField.string("sci.name", "Telegram"),
    command = ProtoField.bool("sci.command", "Is a command"),
    boundary = ProtoField.string("sci.boundary", "Boundary or crossing"),
    about = ProtoField.string("sci.about", "Concerns"),
    first = ProtoField.bool("sci.first", "First good copy"),
    retransmission_of = ProtoField.framenum("sci.retransmission_of", "Retransmission of frame", base.NONE,
        frametype.RETRANS_PREV or frametype.NONE),
    response_in = ProtoField.framenum("sci.response_in", "Answered in frame", base.NONE, frametype.RESPONSE),
    response_to = ProtoField.framenum("sci.response_to", "Answers frame", base.NONE, frametype.REQUEST),
    response_time = ProtoField.relative_time("sci.response_time", "Time since the request"),
}

-- One entry for each name. Telegrams that share a field may list different values for it.
local function collect(found, telegrams)
    for code = 0, 0xFF do
        local kind = telegrams[code] or {}
        local layouts = { kind.layout }
        for _, layout in ipairs(kind.older or {}) do layouts[#layouts + 1] = layout end
        for _, layout in ipairs(layouts) do
            for _, field in ipairs(layout.fields) do
                local entry = found[field.name] or { field = field, meanings = {} }
                found[field.name] = entry
                for _, row in ipairs(field.values or {}) do
                    for value = row.code, row.meaning ~= "" and (row.last or row.code) or -1 do
                        entry.meanings[value] = entry.meanings[value] or content.meaning(field, value)
                    end
                end
            end
        end
    end
    return found
end

local function proto_field(prefix, entry)
    local field = entry.field
    local name = prefix .. "." .. field.name
    if field.kind == "identifier" then return ProtoField.string(name, field.label) end
    if field.kind == "bytes" then return ProtoField.bytes(name, field.label) end
    if field.kind == "number" then return ProtoField.uint32(name, field.label, base.DEC) end
    local meanings = next(entry.meanings) and entry.meanings or nil
    -- Codes are hex, as in the specifications. Counts, indexes and versions are decimal.
    local is_number = field.kind == "count" or (field.values and not meanings)
    return ProtoField.uint8(name, field.label, is_number and base.DEC or base.HEX, meanings)
end

local function proto_fields(prefix, entries)
    local fields = {}
    for name, entry in pairs(entries) do fields[name] = proto_field(prefix, entry) end
    return fields
end

-- The fields of the generic telegrams exist under each interface's name, and under "sci." for all at once.
local sci_fields = { header = header, generic = proto_fields("sci", collect({}, catalogue.generic)), payload = {} }

protocols.declare(protocols.sci, "fields", header)
protocols.declare(protocols.sci, "fields", sci_fields.generic)

for _, protocol in ipairs(catalogue.protocols) do
    local entries = collect(collect({}, protocol.telegrams), protocol.padded_to and {} or catalogue.generic)
    sci_fields.payload[protocol] = proto_fields(protocol.slug, entries)
    protocols.declare(protocols.interface[protocol], "fields", sci_fields.payload[protocol])
end

return sci_fields
