-- Appends a batch to a graph's stream. Every check comes before the first write, so a refusal
-- changes nothing. ARGV[1] is the request as JSON. The count and the bytes of each entry follow.
-- The first entries of a large batch are in an upload instead, which the request describes.
local record, events, graphs, receipt = unpack(KEYS)
local request = cjson.decode(ARGV[1])
local limits, new = request.limits, request.new_graph

local function numbers(text)
    local list = {}
    for word in string.gmatch(text, '%d+') do table.insert(list, tonumber(word)) end
    return list
end

local seal, format, settings, progress, totals, failure, accepted_time = unpack(redis.call('HMGET',
    record, 'incarnation', 'format', 'settings', 'progress', 'totals', 'error', 'accepted_time'))
if not seal and not new then return {'unknown'} end
if seal and tonumber(format) > request.format then return {'newer', format} end

-- A restore makes all receipts void but its own, since it undoes the posts that came after the backup.
local restored = receipt and redis.call('HGET', record, 'restored')
if restored then receipt = receipt .. '@' .. restored end
local earlier = receipt and cjson.decode(redis.call('GET', receipt) or '[]')
if seal and earlier and earlier[1] == seal then
    if earlier[2] ~= request.fingerprint then return {'mismatch', earlier[2], earlier[3]} end
    return {'repeat', earlier[3], earlier[4]}
end

if new then
    local obstacle = seal and 'exists' or obstacle_to_creating(graphs, events, new)
    if obstacle then return {obstacle} end
    seal, settings = new.incarnation, new.settings
end
if failure then return {'failed', failure} end
if request.offsets and not may_move(request.offsets) then return {'fenced'} end
if request.old_settings and request.old_settings ~= settings then return {'changed'} end

-- The caller has checked the lengths against the distance that it believes the graph to have.
local stored_settings = settings
settings = cjson.decode(settings)
for name, assumed in pairs(request.assumed) do
    if (settings[name] or request.defaults[name]) ~= assumed then
        return {'other settings', stored_settings}
    end
end
if request.has_fault then return {'fault'} end

local done = cjson.decode(progress or '{"entries":0,"totals":[0,0,0,0,0],"nodes":0,"edges":0}')
local unread = count_entries(record, events, done.entries) - done.entries
totals = numbers(totals or '0 0 0 0 0')
-- What is waiting is our running totals less the engine's. If the engine has skipped a malformed
-- entry, its totals stay behind. So the difference is used only while some entry is unread.
local waiting = {}
for i, total in ipairs(totals) do waiting[i] = unread == 0 and 0 or total - done.totals[i] end
local backlog = unread + waiting[1]
if backlog > 0 and request.count > 0 then
    if backlog + request.count > limits.backlog then return {'busy', 'max_backlog'} end
    if waiting[4] + request.size > limits.backlog_bytes then return {'busy', 'max_backlog_bytes'} end
end
for i, name in ipairs({'nodes', 'edges'}) do
    local more = request.growth[i]
    if more > 0 and done[name] + waiting[i + 1] + more > limits[name] then
        return {backlog > 0 and 'undecided' or 'full', name}
    end
end

local clock = redis.call('TIME')
local now, newest = clock[1] + clock[2] / 1e6, request.newest_time
if settings.clock == 'event' and newest and newest > now + limits.seconds_ahead then
    return {'future', tostring(now)}
end

local upload = request.upload
if request.is_trial then return {'would accept'} end
if upload and redis.call('LLEN', upload.key) ~= upload.pieces then return {'upload lost'} end

local entries = upload and upload.entries or {}
for i = 2, #ARGV, 2 do
    table.insert(entries, {count = ARGV[i], size = #ARGV[i + 1], field = 'columns', value = ARGV[i + 1]})
end

if new then create(graphs, record, new) end
if request.offsets then move_offsets(request.offsets) end
local version = #entries == 0 and describe_stream(events)['last-generated-id']
if request.new_settings then
    version = instruct(record, events, seal, 'settings', request.new_settings)
end
totals[2], totals[3] = totals[2] + request.growth[1], totals[3] + request.growth[2]
for i, entry in ipairs(entries) do
    totals[1], totals[4], totals[5] = totals[1] + entry.count - 1, totals[4] + entry.size, totals[5] + 1
    local text = string.format('%.0f %.0f %.0f %.0f %.0f', unpack(totals))
    local place = (i == 1 and 'first ' or '') .. (i == #entries and 'last' or '')
    version = redis.call('XADD', events, '*', 'seal', seal, entry.field, entry.value, 'totals', text,
        unpack(request.is_file and place ~= '' and {'file', place} or {}))
    redis.call('HSET', record, 'totals', text, 'format', request.format)
end
if upload then
    local others = redis.call('HGET', record, 'uploads') or ''
    redis.call('HSET', record, 'uploads', others .. upload.id .. '@' .. version .. ' ')
    redis.call('PERSIST', upload.key)
end

-- Work out how far the batch moves event time, for the warning. The engine may not have applied
-- earlier batches yet, so the event time after the last accepted batch is kept in accepted_time.
local step
local window = tonumber(settings.window_seconds)
local history = type(settings.history) == 'table' and settings.history
local span = window or history and (tonumber(history.keep_seconds) or 1000 * history.every_seconds)
if span and settings.clock ~= 'event' and request.count > 0 then
    local before = tonumber(done.event_time) or tonumber(done.monitor_time)
    local follows_clock = done.follows_clock
    if unread > 0 and accepted_time then
        local time, follows = unpack(cjson.decode(accepted_time))
        before, follows_clock = math.max(before or time, time), follows
    end
    before = before and follows_clock and math.max(before, now) or before
    before = before or not request.is_file and request.first_time or newest or now
    local after = math.max(before, newest or before, request.has_untimed and now or before)
    redis.call('HSET', record, 'accepted_time', cjson.encode({after, request.ends_untimed}))
    step = cjson.encode({before, after, span, not window})
end

if receipt then
    local outcome = cjson.encode({seal, request.fingerprint, version, step})
    redis.call('SET', receipt, outcome, 'EX', limits.idempotency_seconds)
end
return {'accepted', version, step}
