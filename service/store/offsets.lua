-- The Kafka offsets of a graph. A move has `key`, `topic`, `counts`, `skips` and `partitions`, each
-- of which is {number, epoch, from, to}. Offsets stay text, because Lua would round them.
local function may_move(move)
    for _, partition in ipairs(move.partitions) do
        local number, epoch, from = unpack(partition)
        local stored = redis.call('HMGET', move.key,
            move.topic .. ' epoch ' .. number, move.topic .. ' offset ' .. number)
        if stored[1] ~= epoch or stored[2] ~= from then return false end
    end
    return true
end

local function note_skips(key, topic, skips)
    local lines = {}
    for line in string.gmatch(redis.call('HGET', key, topic .. ' skips') or '', '[^\n]+') do
        table.insert(lines, line)
    end
    for _, line in ipairs(skips) do table.insert(lines, line) end
    redis.call('HSET', key, topic .. ' skips', table.concat(lines, '\n', math.max(#lines - 9, 1)))
end

local function move_offsets(move)
    for _, partition in ipairs(move.partitions) do
        redis.call('HSET', move.key, move.topic .. ' offset ' .. partition[1], partition[4])
    end
    for name, count in pairs(move.counts) do
        redis.call('HINCRBY', move.key, move.topic .. ' ' .. name, count)
    end
    if #move.skips > 0 then note_skips(move.key, move.topic, move.skips) end
end

