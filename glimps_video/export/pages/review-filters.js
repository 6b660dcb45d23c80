// The filters. They are kept in the page's address, so that they outlast a reload and Back.

const FIELDS = ["camera", "class", "day", "from", "to", "length", "size", "score"];
const LONGEST_STEP_SECONDS = 0.6;  // between two boxes of one quick thing
const LONGEST_STEP_SHARE = 0.3;  // of the frame's width

let area = null;  // a box in the chosen camera's scene

// Reads 22:00, 22:00:30, 22.00, 2200, 22 and 10 pm, as seconds since midnight. Anything else gives null.
function timeIn(text) {
  const found = text.trim().match(/^(\d{1,2})(?:[:.h]?(\d\d))?(?:[:.](\d\d))?\s*(?:([ap])\.?m?\.?)?$/i);
  if (!found) return null;
  let [hours, minutes, seconds] = found.slice(1, 4).map(part => Number(part ?? 0));
  const halfOfDay = found[4]?.toLowerCase();
  if (halfOfDay && (hours < 1 || hours > 12)) return null;
  if (halfOfDay) hours = hours % 12 + (halfOfDay === "p" ? 12 : 0);
  const time = 3600 * hours + 60 * minutes + seconds;
  return minutes < 60 && seconds < 60 && time <= DAY ? time : null;
}

// What is wrong with a field, in words, or nothing.
function faultOf(id) {
  const field = byId(id);
  const isTime = id === "from" || id === "to";
  if (isTime && field.value.trim() && timeIn(field.value) === null) {
    return `“${field.value}” is not a time, so it filters nothing. Write it as 22:00 or 10 pm.`;
  }
  return field.validity.badInput ? "That is not a number, so it filters nothing." : "";
}

function readFilters() {
  return {
    camera: byId("camera").value,
    class: byId("class").value,
    day: byId("day").value,
    from: timeIn(byId("from").value),
    to: timeIn(byId("to").value),
    length: Number(byId("length").value),
    size: Number(byId("size").value),
    score: Number(byId("score").value),
    dismissed: byId("dismissed").checked,
    area,
  };
}

const hasTimes = filters => filters.from !== null || filters.to !== null;

// Times are of the day. Only among clips that have no clock time do they count from a clip's start.
const timesAreWithinClips = filters => filters.day === UNTIMED || !days.length;

// From 22:00 to 06:00. With a day, it is the night that begins on that day.
const isNight = filters => filters.from !== null && filters.to !== null && filters.from > filters.to;

function laneFits(lane, filters) {
  const day = lane.day || UNTIMED;
  const isMorningAfter = isNight(filters) && days.includes(filters.day) && day === dayAfter(filters.day);
  return (!filters.camera || lane.camera === filters.camera) && (!filters.day || day === filters.day || isMorningAfter);
}

function timeFits({lane, start, end}, filters) {
  if (!hasTimes(filters)) return true;
  if (!lane.day && !timesAreWithinClips(filters)) return false;
  const from = filters.from ?? 0;
  const to = filters.to ?? Infinity;
  const endsAfterFrom = end >= from;
  const startsBeforeTo = Math.floor(start) <= to;
  if (!isNight(filters)) return endsAfterFrom && startsBeforeTo;
  if (!lane.day) return false;
  if (!filters.day) return endsAfterFrom || startsBeforeTo;
  return lane.day === filters.day ? endsAfterFrom : startsBeforeTo;
}

function passesThrough(event, place) {
  let last = null;
  for (const {time, box} of boxesOf(event)) {
    if (overlaps(box, place)) return true;
    // Between two boxes of a quick thing lies the way that it took.
    const isSoonAfter = last && time > last.time && time - last.time < LONGEST_STEP_SECONDS;
    if (isSoonAfter && Math.abs(box[0] - last.box[0]) < LONGEST_STEP_SHARE) {
      const halfway = box.map((side, number) => (side + last.box[number]) / 2);
      if (overlaps(halfway, place)) return true;
    }
    last = {time, box};
  }
  return false;
}

function eventFits(event, filters) {
  return (filters.dismissed || !event.reason)
    && (!filters.class || event.classes.includes(filters.class))
    && event.parts.some(part => laneFits(part.lane, filters) && timeFits(part, filters))
    && lengthOf(event.seconds).reaches(filters.length)
    && sizeOf(event).reaches(filters.size)
    && scoreOf(event).reaches(filters.score)
    && (!filters.area || passesThrough(event, filters.area));
}

// What the user should know of how the filters were taken.
function remarksOn(filters) {
  const remarks = FIELDS.map(faultOf).filter(Boolean);
  if (hasTimes(filters) && !timesAreWithinClips(filters) && lanes.some(lane => !lane.day && laneFits(lane, filters))) {
    remarks.push("Clips with no clock time are left out while a time is chosen.");
  }
  if (hasTimes(filters) && timesAreWithinClips(filters)) {
    remarks.push("These clips have no clock time, so times count from the start of each.");
  }
  return remarks;
}

// Returns how many are set.
function keepFiltersInAddress() {
  const values = new URLSearchParams(FIELDS.map(id => [id, byId(id).value]).filter(([, value]) => value));
  if (byId("dismissed").checked) values.set("dismissed", "1");
  if (area) values.set("area", area.map(side => side.toFixed(4)).join("_"));
  const address = new URL(location);
  address.hash = values.toString();
  history.replaceState(null, "", address);
  return [...values].length;
}

function takeFiltersFromAddress() {
  const values = new URLSearchParams(location.hash.slice(1));
  for (const id of FIELDS) byId(id).value = values.get(id) ?? "";
  for (const menu of [byId("camera"), byId("class"), byId("day")]) menu.selectedIndex = Math.max(menu.selectedIndex, 0);
  byId("dismissed").checked = values.has("dismissed");
  const sides = values.get("area")?.split("_").map(Number) ?? [];
  area = sides.length === 4 && sides.every(Number.isFinite) ? sides : null;
}
