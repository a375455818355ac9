-- It runs on Lua 5.2 and 5.4, so it uses neither bit operators nor a bit library.
local floor = math.floor
local WORD, SYNC = 10, "\73\54"
local TRACK_ALPHABET = "01234567ABCDEFGHJKLMNPQRSTUVWXYZ"

local proto = Proto("jverdict", "Link 16 J-series (jverdict)")
local common = {
  transport = ProtoField.string("jverdict.transport", "Transport"),
  sequence = ProtoField.uint16("jverdict.sequence", "Sequence number"),
  unit = ProtoField.string("jverdict.unit", "Unit"),
  npg = ProtoField.uint16("jverdict.npg", "NPG"),
  net = ProtoField.uint8("jverdict.net", "Net"),
  type = ProtoField.string("jverdict.type", "Message"),
  name = ProtoField.string("jverdict.name", "Message name"),
  word = ProtoField.string("jverdict.word", "J-word"),
  track = ProtoField.string("jverdict.track", "Track number"),
  none = ProtoField.string("jverdict.no_statement", "No statement"),
  damaged = ProtoField.string("jverdict.damaged", "Damaged"),
}
local damage = ProtoExpert.new("jverdict.damage", "Damaged packet", expert.group.MALFORMED, expert.severity.ERROR)
local registered = {}
for _, field in pairs(common) do registered[#registered + 1] = field end
local shown = {}
for index, column in ipairs(COLUMNS) do
  shown[index] = ProtoField[column.kind](column.key, column.title)
  registered[#registered + 1] = shown[index]
end
proto.fields = registered
proto.experts = { damage }

-- Bytes and bits. Offsets count from 0.

local function u8(bytes, at) return bytes:byte(at + 1) or 0 end
local function le16(bytes, at) return u8(bytes, at) + 256 * u8(bytes, at + 1) end
local function be16(bytes, at) return 256 * u8(bytes, at) + u8(bytes, at + 1) end

local function bits(bytes, at, lowest, count)
  local value, worth = 0, 1
  while count > 0 do
    local skipped = lowest % 8
    local taken = math.min(8 - skipped, count)
    value = value + floor(u8(bytes, at + floor(lowest / 8)) / 2 ^ skipped) % 2 ^ taken * worth
    worth, lowest, count = worth * 2 ^ taken, lowest + taken, count - taken
  end
  return floor(value)
end

local function letter(code) return TRACK_ALPHABET:sub(code + 1, code + 1) end
local function track_text(raw) return letter(floor(raw / 16384)) .. letter(floor(raw / 512) % 32) .. ("%03o"):format(raw % 512) end
local function unit_text(raw) return ("%05o"):format(raw % 32768) end

-- Fields. `slots` says where in `bytes` each word of the message starts.

local function within(ranges, raw)
  for _, range in ipairs(ranges) do
    if raw >= range[1] and raw <= range[2] then return range end
  end
end

local function raw_of(field, layout, bytes, slots)
  if field.when then
    local deciding = raw_of(layout[field.when], layout, bytes, slots)
    if not (deciding and within(field.values, deciding)) then return nil end
  end
  local raw = 0
  for _, piece in ipairs(field.pieces) do
    if not slots[piece[1]] then return nil end
    raw = raw + bits(bytes, slots[piece[1]], piece[2], piece[3]) * 2 ^ piece[4]
  end
  return raw
end

-- Bit by bit, since such a field may be wider than a number.
local function spelled(field, bytes, slots)
  local size, codes = field.size, {}
  for index = 1, math.ceil(field.width / size) do codes[index] = 0 end
  for _, piece in ipairs(field.pieces) do
    for bit = 0, piece[3] - 1 do
      local place = piece[4] + bit
      local index = floor(place / size) + 1
      codes[index] = codes[index] + floor(bits(bytes, slots[piece[1]], piece[2] + bit, 1) * 2 ^ (place % size))
    end
  end
  local letters = {}
  for index, code in ipairs(codes) do
    if field.alphabet then letters[index] = field.alphabet[code + 1]
    else letters[#codes + 1 - index] = ("%X"):format(code) end
  end
  -- Wireshark ends a text at a zero byte.
  return (table.concat(letters):gsub("[ \0]+$", ""):gsub("\0", "\\x00"))
end

local function value_of(field, raw, bytes, slots)
  if field.size then return spelled(field, bytes, slots) end
  if field.type == "track" then return track_text(floor(raw)) end
  if field.type == "bool" then return raw ~= 0 end
  if field.type == "enum" then
    local named = within(field.names, raw)
    return named and named[3] or ("%.0f"):format(raw)
  end
  local signed = field.type == "int" and raw * 2 >= 2 ^ field.width and raw - 2 ^ field.width or raw
  local value = signed * field.scale + field.offset
  if value == floor(value) or math.abs(value) * field.rounding >= 2 ^ 52 then return value end
  return floor(value * field.rounding + 0.5) / field.rounding
end

local function as_text(value) return type(value) == "number" and ("%.15g"):format(value) or tostring(value) end

local function add_field(tree, range, index, value)
  local kind = COLUMNS[index].kind
  if kind == "string" then value = as_text(value)
  elseif kind == "int32" then value = floor(value) end
  return tree:add(shown[index], range, value)
end

local function fits(layout, bytes, slots)
  for _, field in ipairs(layout) do
    local raw = field.required and raw_of(field, layout, bytes, slots)
    if raw and raw ~= field.required then return false end
  end
  return true
end

local function add_fields(tree, range, layout, bytes, slots)
  local brief = {}
  for _, field in ipairs(layout) do
    local raw = field.column and raw_of(field, layout, bytes, slots)
    if raw and raw == field.none then
      tree:add(common.none, range, field.label)
    elseif raw then
      local value = value_of(field, raw, bytes, slots)
      local item = add_field(tree, range, field.column, value)
      if field.unit ~= "" and COLUMNS[field.column].unit ~= field.unit then item:append_text(" " .. field.unit) end
      if field.role then add_field(tree, range, field.role, value):set_hidden() end
      if field.type == "track" then tree:add(common.track, range, value):set_hidden() end
      if field.is_brief then brief[#brief + 1] = field.label .. "=" .. as_text(value) end
    end
  end
  return table.concat(brief, " ")
end

-- Messages. `frame` holds the bytes, their tvb, the tree and the summary.

local function add_tree(frame, at, length, title)
  local range = frame.tvb:range(at, math.max(0, math.min(length, #frame.bytes - at)))
  local tree = frame.tree:add(proto, range)
  tree:append_text(", " .. title)
  return tree, range
end

local function add_damage(frame, tree, range, why)
  tree:add(common.damaged, range, why):add_proto_expert_info(damage, why)
  frame.summary[#frame.summary + 1] = "[Damaged: " .. why .. "]"
end

local function add_message(frame, tree, range, unit, bytes, at, count)
  local slots, extensions = { [0] = at }, 0
  for place = at + WORD, at + (count - 1) * WORD, WORD do
    local slot = 8 + bits(bytes, place, 2, 5)
    if u8(bytes, place) % 4 == 2 then
      extensions = extensions + 1
      slot = extensions
    end
    slots[slot] = slots[slot] or place
  end
  local label, sublabel = bits(bytes, at, 2, 5), bits(bytes, at, 7, 3)
  local code, name = label * 8 + sublabel, ("J%d.%d"):format(label, sublabel)
  local item = tree:add(common.type, range, name)
  item:append_text(" " .. NAMES[code + 1])
  item:add(common.name, range, NAMES[code + 1]):set_hidden()
  local layout = LAYOUTS[code + 1]
  local brief = layout and fits(layout, bytes, slots) and add_fields(item, range, layout, bytes, slots) or "(no layout)"
  for place = at, at + (count - 1) * WORD, WORD do
    item:add(common.word, range, (("%02x"):rep(WORD)):format(bytes:byte(place + 1, place + WORD)))
  end
  frame.summary[#frame.summary + 1] = (table.concat({ unit, name, NAMES[code + 1], brief }, " "):gsub(" +$", ""))
end

local function add_words(frame, tree, range, envelope, bytes, at, stop)
  for _, name in ipairs({ "unit", "npg", "net" }) do tree:add(common[name], range, envelope[name]) end
  local function follows(place) return u8(bytes, place) % 4 == 1 or u8(bytes, place) % 4 == 2 end
  while at < stop do
    local after = at + WORD
    while after < stop and follows(after) do after = after + WORD end
    local count = bits(bytes, at, 10, 3) + 1
    if u8(bytes, at) % 4 ~= 0 then add_damage(frame, tree, range, "J-words have no initial word")
    elseif at + count * WORD > after then add_damage(frame, tree, range, "a message lacks some of its words")
    else
      add_message(frame, tree, range, envelope.unit, bytes, at, count)
      after = at + count * WORD
    end
    at = after
  end
end

-- SIMPLE

local function lengths_agree(bytes, at) return le16(bytes, at + 2) >= 16 and le16(bytes, at + 2) == u8(bytes, at + 10) * 2 + 8 end
local function has_sync(bytes, at) return bytes:sub(at + 1, at + 2) == SYNC end

local function is_addressed(bytes, at)
  local kind, subnode = u8(bytes, at + 11), u8(bytes, at + 9)
  return (kind == 1 and subnode == 206) or (kind == 61 and subnode == 6)
end

-- Nil for a sound packet.
local function flaw_of(bytes, at)
  local length, sum = le16(bytes, at + 2), 0
  if not has_sync(bytes, at) then return "no sync bytes" end
  if at + 16 > #bytes or at + length > #bytes then return "the packet is cut short" end
  if not lengths_agree(bytes, at) then return "its two lengths differ" end
  for place = at, at + length - 3 do sum = sum + u8(bytes, place) end
  if sum % 65536 ~= le16(bytes, at + length - 2) then return "wrong checksum" end
end

-- The sync bytes alone are not enough, since one foreign datagram in 65,536 starts with them.
local function looks_like_simple(bytes, at)
  local agrees, fills = lengths_agree(bytes, at), le16(bytes, at + 2) == #bytes - at and #bytes - at >= 16
  if has_sync(bytes, at) then return agrees or fills or is_addressed(bytes, at) end
  return agrees and is_addressed(bytes, at)
end

-- A header that is not whole yet counts too.
local function next_header(bytes, from)
  local found = bytes:find(SYNC, from + 1, true)
  while found and found + 15 <= #bytes and not lengths_agree(bytes, found - 1) do found = bytes:find(SYNC, found + 1, true) end
  if found then return found - 1 end
  return from < #bytes and bytes:sub(-1) == SYNC:sub(1, 1) and #bytes - 1 or #bytes
end

local function add_simple(frame, at, flaw)
  local bytes = frame.bytes
  local length, kind = le16(bytes, at + 2), u8(bytes, at + 11)
  local tree, range = add_tree(frame, at, flaw and #bytes or length, "SIMPLE")
  tree:add(common.transport, range, "simple")
  if flaw then return add_damage(frame, tree, range, flaw) end
  tree:add(common.sequence, range, le16(bytes, at + 4))
  if kind == 1 and length >= 30 and u8(bytes, at + 14) == 2 then
    local size = le16(bytes, at + 24) * 2
    if size % WORD ~= 0 or size ~= length - 30 then return add_damage(frame, tree, range, "its word count is wrong") end
    local envelope = { unit = unit_text(le16(bytes, at + 22)), npg = le16(bytes, at + 18), net = u8(bytes, at + 16) }
    add_words(frame, tree, range, envelope, bytes, at + 28, at + 28 + size)
  elseif kind == 61 and length >= 78 then
    frame.summary[#frame.summary + 1] = "Status of " .. unit_text(le16(bytes, at + 64))
  else
    frame.summary[#frame.summary + 1] = ("SIMPLE packet of type %d"):format(kind)
  end
end

local function read_simple_datagram(frame)
  local bytes, at = frame.bytes, 0
  while at < #bytes and (at == 0 or has_sync(bytes, at) or looks_like_simple(bytes, at)) do
    local flaw = flaw_of(bytes, at)
    add_simple(frame, at, flaw)
    at = flaw and next_header(bytes, at + 1) or at + le16(bytes, at + 2)
    if flaw and at + 16 > #bytes then return end
  end
end

-- DIS

local function add_signal(frame, at)
  local bytes = frame.bytes
  local count, is_swapped = be16(bytes, at + 20) % 16384, u8(bytes, at + 38) == 0
  local by_length = (be16(bytes, at + 28) - 208) / 80
  local is_miscounted = by_length ~= count and by_length >= 0 and by_length == floor(by_length)
    and be16(bytes, at + 28) ~= 26 + count * WORD
  if is_miscounted and at + 58 + by_length * WORD <= #bytes then count = floor(by_length) end
  local size = 6 + count * WORD
  local needed = 52 + (is_swapped and math.ceil(size / 4) * 4 or size)
  local tree, range = add_tree(frame, at, needed, is_swapped and "DIS, 2006 edition" or "DIS, 2021 edition")
  tree:add(common.transport, range, bytes:sub(at + 13, at + 16) == "HLA4" and "hla" or "dis")
  if at + needed > #bytes then
    add_damage(frame, tree, range, "the PDU is cut short")
    return needed
  end
  if is_miscounted then add_damage(frame, tree, range, "its word count is wrong") end
  local stream = bytes:sub(at + 53, at + needed)
  if is_swapped then stream = stream:gsub("....", string.reverse) end
  local envelope = { unit = unit_text(bits(stream, 0, 4, 15)), npg = be16(bytes, at + 32), net = u8(bytes, at + 34) }
  add_words(frame, tree, range, envelope, stream, 6, size)
  return needed
end

local function is_signal(bytes, at)
  return u8(bytes, at + 2) == 26 and u8(bytes, at + 3) % 4 == 0 and u8(bytes, at + 3) <= 4 and be16(bytes, at + 22) == 100
end

local function read_dis_datagram(frame)
  local bytes, at = frame.bytes, 0
  while at + 24 <= #bytes and u8(bytes, at) >= 1 and u8(bytes, at) <= 7 do
    local length = be16(bytes, at + 8)
    if is_signal(bytes, at) and u8(bytes, at + 37) == 0 then
      local needed = add_signal(frame, at)
      if length < needed or at + length > #bytes then length = needed end
    end
    if length < 12 and u8(bytes, at) < 4 then return end
    local padded = at + length + 7
    at = at + math.max(length, 12)
    -- Some senders leave the length out, and then only the next signal's own header shows where it starts.
    while length < 12 and at < #bytes and not (u8(bytes, at) >= 4 and u8(bytes, at) <= 7 and is_signal(bytes, at)) do at = at + 1 end
    while at < padded and at < #bytes and u8(bytes, at) == 0 do at = at + 1 end
  end
end

-- TCP. A packet is shown in the frame that ends it. The first pass notes what each frame goes on from.

local MOST_HOLES = 64
local streams, beginnings, last_noted = {}, {}, 0
function proto.init() streams, beginnings, last_noted = {}, {}, 0 end

-- Calls `found` for each packet, and returns the start of an unfinished one.
local function walk_stream(bytes, state, found)
  local at = 0
  while true do
    if not state.in_step then at = next_header(bytes, at) end
    local has_header = has_sync(bytes, at) and lengths_agree(bytes, at)
    if at + 16 > #bytes or (has_header and at + le16(bytes, at + 2) > #bytes) then return bytes:sub(at + 1) end
    local flaw = flaw_of(bytes, at)
    if not flaw or state.in_step or is_addressed(bytes, at) then found(at, flaw) end
    state.in_step = not flaw
    at = at + (flaw and 1 or le16(bytes, at + 2))
  end
end

-- The part of a segment from `from` to `to` that fills a hole, which is then that much smaller.
local function fill_hole(holes, from, to)
  for index, hole in ipairs(holes) do
    local first, last = math.max(from, hole[1]), math.min(to, hole[2])
    if first < last then
      table.remove(holes, index)
      if hole[1] < first then holes[#holes + 1] = { hole[1], first } end
      if last < hole[2] then holes[#holes + 1] = { last, hole[2] } end
      return first, last
    end
  end
end

local function note_segment(number, key, sequence, bytes)
  local stream = streams[key] or { next = sequence, rest = "", holes = { { -math.huge, sequence } } }
  streams[key] = stream
  local from = stream.next + (sequence - stream.next + 2 ^ 31) % 2 ^ 32 - 2 ^ 31
  local first, last = fill_hole(stream.holes, from, from + #bytes)
  if first and from + #bytes <= stream.next then
    beginnings[number] = { rest = "", known = floor(first - from), stop = floor(last - from) }
    return
  end
  if from > stream.next then
    if #stream.holes >= MOST_HOLES then table.remove(stream.holes, 1) end
    stream.holes[#stream.holes + 1], stream.rest, stream.in_step = { stream.next, from }, "", false
  end
  local known = floor(math.min(#bytes, math.max(0, stream.next - from)))
  local late = first and bytes:sub(floor(first - from) + 1, floor(last - from))
  if known > 0 or stream.rest ~= "" or stream.in_step then
    beginnings[number] = { late = late, rest = known < #bytes and stream.rest or "", known = known, in_step = stream.in_step }
  end
  if known == #bytes then return end
  stream.rest = walk_stream(stream.rest .. bytes:sub(known + 1), stream, function() end)
  stream.next = from + #bytes
end

-- It runs after every other dissector, so it finds its traffic on any port and takes none from them.

local udp_payload, tcp_payload = Field.new("udp.payload"), Field.new("tcp.payload")
local tcp_stream, tcp_sequence = Field.new("tcp.stream"), Field.new("tcp.seq_raw")
local icmp, icmpv6 = Field.new("icmp"), Field.new("icmpv6")

local function innermost(field)
  local all = { field() }
  return all[#all]
end

local function read_segment(frame, pinfo)
  -- The first pass of tshark -2 has no fields, so `visited` does not say whether we have seen a frame.
  if pinfo.number > last_noted then
    last_noted = pinfo.number
    local key = table.concat({ innermost(tcp_stream).value, tostring(pinfo.src), pinfo.src_port }, " ")
    note_segment(pinfo.number, key, innermost(tcp_sequence).value, frame.bytes)
  end
  local beginning = beginnings[pinfo.number] or { rest = "", known = 0 }
  local fresh = (beginning.late or "") .. beginning.rest .. frame.bytes:sub(beginning.known + 1, beginning.stop)
  if fresh ~= frame.bytes then frame.bytes, frame.tvb = fresh, nil end
  walk_stream(frame.bytes, { in_step = beginning.in_step }, function(at, flaw)
    frame.tvb = frame.tvb or ByteArray.new(frame.bytes, true):tvb("Reassembled SIMPLE")
    add_simple(frame, at, flaw)
  end)
end

function proto.dissector(_, pinfo, tree)
  local segment = innermost(tcp_payload)
  local payload = segment or innermost(udp_payload)
  if not payload or payload.len == 0 or icmp() or icmpv6() then return end
  local tvb = payload.range:tvb()
  local frame = { tvb = tvb, bytes = payload.range:raw(), tree = tree, summary = {} }
  if segment then read_segment(frame, pinfo)
  elseif looks_like_simple(frame.bytes, 0) then read_simple_datagram(frame)
  else read_dis_datagram(frame) end
  if #frame.summary == 0 then return end
  pinfo.cols.protocol:set("Link 16")
  pinfo.cols.info:clear_fence()
  pinfo.cols.info:set(table.concat(frame.summary, "; "))
end

register_postdissector(proto)
