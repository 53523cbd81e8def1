-- Keeps Lua 5.2's garbage collector quick. Other versions are left as they are.
--
-- Every tree item leaves garbage. The generational mode clears most of it while it is still in the processor's cache,
-- but lets objects with finalisers pile up, so we collect in full whenever the heap has doubled.

local CHECK_EVERY, SLACK_KB = 64, 8000
local countdown, limit = CHECK_EVERY, 0

local garbage = {}

-- Called for each PDU, so a capture without RaSTA changes nothing.
function garbage.tend()
    countdown = countdown - 1
    if countdown > 0 then return end
    countdown = CHECK_EVERY
    if _VERSION == "Lua 5.2" and collectgarbage("count") > limit then
        collectgarbage("generational")
        -- The first round runs the finalisers, and the second frees their objects.
        collectgarbage()
        collectgarbage()
        limit = 2 * collectgarbage("count") + SLACK_KB
    end
end

return garbage
