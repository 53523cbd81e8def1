-- What a telegram means in its PDI connection: the negotiated version, who is primary, and what it answers.
-- This is as much of pcapkit/flows as the telegram checks need.

local GENERIC = catalogue.generic_type
local OPENS = { [GENERIC.version_command] = true, [GENERIC.available] = true, [GENERIC.not_available] = true }
local ENDS = {
    [GENERIC.close] = true, [GENERIC.reset] = true, [GENERIC.release] = true, [GENERIC.not_available] = true,
}
-- Some commands are never answered.
local MAX_OPEN_REQUESTS = 100

local sessions = {}

-- The PDI connections between two RaSTA ends. `complete` means that the capture has the RaSTA set-up.
function sessions.new_directory()
    return { interfaces = {}, complete = false }
end

local function close(session)
    session.reporting, session.established, session.requests = false, false, {}
end

-- Names, roles and versions outlast a RaSTA connection. Open requests do not.
function sessions.reconnect(directory)
    directory.complete = true
    for _, interface in pairs(directory.interfaces) do
        for _, session in ipairs(interface.sessions) do close(session) end
        for _, element in pairs(interface.elements) do element.requests = {} end
    end
end

local function interface_of(directory, protocol)
    directory.interfaces[protocol] = directory.interfaces[protocol]
        or { sessions = {}, by_names = {}, elements = {}, roles = {} }
    return directory.interfaces[protocol]
end

local function add_boundary(session, name)
    local boundaries = session.boundaries
    if name and not boundaries[name] then boundaries[name], boundaries[#boundaries + 1] = true, name end
end

-- For a telegram that bears both technical identifiers.
local function session_of(directory, interface, sender, said)
    local names = sender.is_first and said.sender .. "\0" .. said.receiver or said.receiver .. "\0" .. said.sender
    if interface.by_names[names] then return interface.by_names[names] end
    -- Where there is only one connection, other names are a slip.
    if directory.complete and #interface.sessions == 1 and not (said.is_generic and OPENS[said.type.code]) then
        return interface.sessions[1]
    end
    local session = {
        names = { [said.sender] = true, [said.receiver] = true }, requests = {}, boundaries = {},
        -- All field elements of one kind are on the same side.
        roles = said.protocol.pattern == "field element" and interface.roles or {},
    }
    interface.by_names[names], interface.sessions[#interface.sessions + 1] = session, session
    return session
end

local function the_only(list, test)
    local found
    for _, each in ipairs(list) do
        if test(each) then
            if found then return nil end
            found = each
        end
    end
    return found
end

-- A field element has a second name for its own telegrams. Only its first status report pairs the two.
local function element_of(directory, interface, name)
    local element = interface.elements[name] or { name = name, requests = {} }
    interface.elements[name] = element
    if not element.session then
        element.session = the_only(interface.sessions, function(session) return session.names[name] end)
            or the_only(interface.sessions, function(session) return session.reporting end)
            or directory.complete
                and the_only(interface.sessions, function(session) return not session.boundaries[1] end)
        if element.session then add_boundary(element.session, name) end
    end
    return element
end

-- The version for an element whose connection is not known: one that all have.
local function shared_version(directory, interface)
    local first = interface.sessions[1]
    for _, session in ipairs(interface.sessions) do
        if session.version ~= first.version then return nil end
    end
    return directory.complete and first and first.version or nil
end

local function check_direction(roles, sender, said)
    if not said.type or said.type.sender == "either" then return nil end
    local primary = said.type.sender == "primary" and sender or sender.peer
    local asks_version = said.is_generic and said.type.code == GENERIC.version_command
    if not roles.primary or (asks_version and not roles.certain) then
        roles.primary, roles.certain = primary, asks_version
    end
    return checks.direction(said, roles.primary == sender and "primary" or "secondary", roles.certain)
end

local function follow_handshake(interface, session, said)
    local code = said.type.code
    if code == GENERIC.version_command or ENDS[code] then
        close(session)
        for _, element in pairs(interface.elements) do
            if element.session == session then element.requests = {} end
        end
    elseif session.established then
        return
    elseif code == GENERIC.version_message and said.values.result ~= catalogue.versions_differ then
        session.version = said.values.pdi_version or session.version
    elseif code == GENERIC.start_initialisation then
        session.reporting = true
    elseif code == GENERIC.initialisation_completed then
        session.reporting, session.established = false, true
    end
end

local function same_subject(request, answer)
    for _, item in ipairs(request.items) do
        if item.field.subject and answer.values[item.field.name] ~= item.value then return false end
    end
    return request.sender == answer.receiver
end

local function link_answer(requests, telegram)
    for _, code in ipairs(telegram.said.type.answers or {}) do
        local still_open = {}
        for _, request in ipairs(requests[code] or {}) do
            if same_subject(request.said, telegram.said) then
                request.answer = telegram
                if not telegram.request or request.frame > telegram.request.frame then telegram.request = request end
            else
                still_open[#still_open + 1] = request
            end
        end
        requests[code] = still_open
    end
end

local function note_request(requests, telegram)
    local code = telegram.said.type.code
    local open = requests[code] or {}
    if #open == MAX_OPEN_REQUESTS then table.remove(open, 1) end
    open[#open + 1], requests[code] = telegram, open
end

-- Returns what keeps the telegram's open requests: its PDI connection or its field element.
local function route(directory, interface, sender, telegram)
    local said = telegram.said
    if said.is_generic or said.protocol.pattern ~= "field element" then
        telegram.session = session_of(directory, interface, sender, said)
        telegram.misdirected = check_direction(telegram.session.roles, sender, said)
        add_boundary(telegram.session, said.boundary)
        return telegram.session
    end
    local element
    telegram.misdirected = check_direction(interface.roles, sender, said)
    if telegram.misdirected or not said.boundary then
        -- The element is named by the side that it is on, whatever the telegram takes it for.
        local from_element = interface.roles.primary and interface.roles.primary ~= sender
        element = interface.elements[from_element and said.sender or said.receiver]
            or interface.elements[said.boundary or ""]
    else
        element = element_of(directory, interface, said.boundary)
    end
    if element then telegram.session, telegram.boundary = element.session or nil, element.name end
    return element
end

-- Take in a telegram that arrives for the first time. `sender` is its direction on the RaSTA connection.
function sessions.deliver(directory, sender, telegram)
    local said = telegram.said
    if not (said.protocol and said.protocol.pattern) or said.size < catalogue.header_size then
        telegram.problems = checks.telegram(said, nil, nil)
        return
    end
    local interface = interface_of(directory, said.protocol)
    local owner = route(directory, interface, sender, telegram)
    local version
    if telegram.session then version = telegram.session.version else version = shared_version(directory, interface) end
    telegram.problems = checks.telegram(said, version, settings.manager)
    if telegram.misdirected or not (owner and said.type) then return end
    link_answer(owner.requests, telegram)
    if said.is_generic then follow_handshake(interface, owner, said) end
    if said.type.is_command then note_request(owner.requests, telegram) end
end

return sessions
