-- One of OSRM's own profiles, with three changes: it is offered only the ways of usable.py, no route
-- begins or ends where nobody can stop, and ferries can be excluded, which is how the legs that
-- take one are found. `stop_anywhere` and `is_usable` are defined above this text.
local stock = require("stock")
local Set = require("lib/set")
local stock_setup, stock_process_way = stock.setup, stock.process_way

local motorways = Set { "motorway", "motorway_link" }
local crossings = Set { "ferry", "shuttle_train" }
-- A way through a building is tagged as a tunnel, but is at street level.
local open_to_the_street = Set { "no", "building_passage", "passage", "covered" }

local trunks = Set { "trunk", "trunk_link" }
local paths = Set { "footway", "pedestrian", "path", "steps", "cycleway" }
local closed = Set { "no", "none" }

local function is_raised(way)
  local bridge = way:get_value_by_key("bridge") or "no"
  return bridge ~= "no" or way:get_value_by_key("location") == "overhead"
end

-- People take photos from bridges, but nobody stops on a flyover and walks down from it.
local function is_flyover(way)
  local function tag(key)
    return way:get_value_by_key(key) or ""
  end
  local has_pavement = paths[tag("highway")] or tag("foot") == "yes" or tag("foot") == "designated"
    or (tag("sidewalk") ~= "" and not closed[tag("sidewalk")])
  return is_raised(way) and (tag("foot") == "no" or not has_pavement and (
    tag("bridge") == "viaduct" or trunks[tag("highway")] or closed[tag("sidewalk")]
  ))
end

local function can_stop_on(way)
  local tunnel = way:get_value_by_key("tunnel")
  return not motorways[way:get_value_by_key("highway") or ""]
    and not crossings[way:get_value_by_key("route") or ""]
    and not is_flyover(way)
    and way:get_value_by_key("motorroad") ~= "yes"
    and way:get_value_by_key("location") ~= "underground"
    and (not tunnel or tunnel == "" or open_to_the_street[tunnel])
end

-- By its tag, because the bicycle's profile takes some ferries for ways to push along.
local function is_ferry(way, result)
  return crossings[way:get_value_by_key("route") or ""]
    and (result.forward_mode ~= mode.inaccessible or result.backward_mode ~= mode.inaccessible)
    and (result.forward_speed > 0 or result.backward_speed > 0 or result.duration > 0)
end

function stock.setup()
  local profile = stock_setup()
  profile.classes = profile.classes or { "ferry" }
  if not (profile.excludable and profile.excludable[1]) then
    profile.excludable = { Set { "ferry" } }
  end
  return profile
end

function stock.process_way(profile, way, result, relations)
  if not is_usable(way) then
    return
  end
  stock_process_way(profile, way, result, relations)
  -- A name is all that OSRM tells of the road on which it put a point.
  if is_raised(way) and not paths[way:get_value_by_key("highway") or ""] then
    result.name = "[bridge]"
  end
  if is_ferry(way, result) then
    result.forward_classes["ferry"] = true
    result.backward_classes["ferry"] = true
    -- Read from the log, so that a graph without ferries is never searched for them.
    print("uses a ferry")
  end
  -- OSRM would take the link across the 180th meridian for a line around the globe.
  if way:get_value_by_key("detour") == "link" or not (stop_anywhere or can_stop_on(way)) then
    result.is_startpoint = false
  end
end

return stock
