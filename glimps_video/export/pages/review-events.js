// The page's events and lanes, and how their facts are worded. A lane is one camera's day, or a clip with no clock time.

const DAY = 86400;
const UNTIMED = "none";  // the "day" of clips that have no clock time
const UNNAMED = "foreground";  // the class of what has no name
const BRIEF_SECONDS = 2;  // a longer row is "too brief" only in that each of its parts is

const {lanes} = data;
const byName = new Intl.Collator(undefined, {numeric: true}).compare;
const cameras = [...new Set(lanes.map(lane => lane.camera))].sort(byName);
const days = [...new Set(lanes.map(lane => lane.day))].filter(Boolean).sort();
const lanesByDay = new Map(lanes.map(lane => [`${lane.day} ${lane.camera}`, lane]));

function dayAfter(day) {
  return new Date(Date.parse(`${day}T00:00Z`) + 1000 * DAY).toISOString().slice(0, 10);
}

// An event has a part in each lane that it reaches, with times that count from that lane's midnight.
function partsOf(lane, start, seconds) {
  const parts = [{lane, start, end: start + seconds}];
  while (lane.day && start + seconds > DAY) {
    lane = lanesByDay.get(`${dayAfter(lane.day)} ${lane.camera}`);
    if (!lane) break;
    start -= DAY;
    parts.at(-1).end = DAY;
    parts.push({lane, start: 0, end: start + seconds});
  }
  return parts;
}

const events = data.events.map(([laneNumber, start, seconds, score, size, reason, clip, picture, file, stretches, classes, cells]) => {
  const lane = lanes[laneNumber];
  const parts = partsOf(lane, start, seconds);
  return {lane, start, seconds, score, size, reason, clip, picture, file, stretches, classes, cells, parts};
});
const classes = [...new Set(events.flatMap(event => event.classes))].sort(byName);
const namesOf = event => event.classes.filter(name => name !== UNNAMED).join(", ");

// Days come first, in order, and then the clips that have none.
const groups = new Map(days.map((day, place) => [day, place]));
for (const lane of lanes) {
  if (!lane.day) groups.set(lane, groups.size);
}
const groupOf = lane => groups.get(lane.day || lane);

// Events come in time order, and so do the dismissed rows after them; here the two are woven together.
const withDismissed = [...events].sort((a, b) => groupOf(a.lane) - groupOf(b.lane) || a.start - b.start);

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function clock(seconds) {
  const parts = [seconds / 3600, seconds / 60 % 60, seconds % 60];
  return parts.map(part => String(Math.floor(part)).padStart(2, "0")).join(":");
}

function dayName(day, style = "short") {
  const format = {weekday: style, day: "numeric", month: style, year: "numeric"};
  return new Date(`${day}T12:00`).toLocaleDateString("en-GB", format);
}

// A fact `reaches` a filter's least value as its `text` does, so that filters agree with the cards. Only a value that is
// finer than the cards show is compared with the exact number.
function shown(number, decimals, unit = "", factor = 1) {
  const rounded = value => (value / factor).toFixed(decimals);
  const isFiner = least => Number(rounded(least)) !== least / factor;
  return {
    text: rounded(number) + unit,
    reaches: least => isFiner(least) ? number >= least : Number(rounded(number)) >= least / factor,
  };
}

function lengthOf(seconds) {
  if (seconds < 10) return shown(seconds, 1, " s");
  if (seconds < 90) return shown(seconds, 0, " s");
  if (seconds < 5400) return shown(seconds, 0, " min", 60);
  return shown(seconds, 1, " h", 3600);
}

const scoreOf = event => shown(event.score, 2);
const sizeOf = event => shown(100 * event.size, event.size < 0.01 ? 2 : 1, "%");

function reasonOf(event) {
  return event.reason === "too brief" && event.seconds > BRIEF_SECONDS ? "only glimpses" : event.reason;
}

// An event's path packs each box into 11 digits of base 64: three for its time, and two for each side.
const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
const DIGIT_VALUES = new Map([...DIGITS].map((digit, value) => [digit, value]));
const DIGITS_A_BOX = 11;
const TICKS_A_SECOND = 20;
const WHOLE_SIDE = 4095;

function numberIn(path, start, count) {
  let number = 0;
  for (let place = start; place < start + count; place++) number = 64 * number + DIGIT_VALUES.get(path[place]);
  return number;
}

// Each box of an event, with its time within the event.
function* boxesOf(event) {
  for (const [offset, , path] of event.stretches) {
    for (let start = 0; start < path.length; start += DIGITS_A_BOX) {
      const time = offset + numberIn(path, start, 3) / TICKS_A_SECOND;
      const box = [3, 5, 7, 9].map(place => numberIn(path, start + place, 2) / WHOLE_SIDE);
      yield {time, box};
    }
  }
}
