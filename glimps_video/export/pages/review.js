const PAGE = 96, MOST_LANES = 400;  // cards added at a time, and timelines drawn
const {lanes} = data, player = new Player(), filters = byId("filters");
const events = data.events.map(([lane, start, seconds, score, size, reason, clip, picture, file, stretches, cells], order) =>
  ({lane: lanes[lane], start, seconds, score, size, reason, clip, picture, file, stretches, cells, order}));
const byName = new Intl.Collator(undefined, {numeric: true}).compare;
const cameras = [...new Set(lanes.map(lane => lane.camera))].sort(byName);
const days = [...new Set(lanes.map(lane => lane.day))].filter(Boolean).sort();
let chosen = [], shown = 0, current = -1, area = null;

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const clock = seconds => [seconds / 3600, seconds / 60 % 60, seconds % 60]
  .map(part => String(Math.floor(part)).padStart(2, "0")).join(":");
const secondsIn = text => text.split(":").reduce((total, part, place) => total + part * 60 ** (2 - place), 0);
const length = seconds => seconds < 90 ? `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`
  : seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
const dayName = (day, more = {}) => new Date(`${day}T12:00`)
  .toLocaleDateString("en-GB", {weekday: "short", day: "numeric", month: "short", year: "numeric", ...more});
const headingOf = lane => lane.day ? dayName(lane.day, {weekday: "long", month: "long"}) : lane.clip;

// Events come in time order, and so do the dismissed rows after them; here the two are woven together.
const groups = new Map(days.map((day, place) => [day, place]));
for (const lane of lanes) if (!lane.day) groups.set(lane, groups.size);
const groupOf = lane => groups.get(lane.day || lane);
const woven = [...events].sort((a, b) => groupOf(a.lane) - groupOf(b.lane) || a.start - b.start);

function isChosen({lane, start, seconds, score, size, reason}, by) {
  const [afterFrom, beforeTo] = [start + seconds >= by.from, start <= by.to];
  return (by.dismissed || !reason) && (!by.camera || lane.camera === by.camera) && (!by.day || lane.day === by.day)
    && (by.from > by.to ? afterFrom || beforeTo : afterFrom && beforeTo)  // 22:00 to 06:00 is the night
    && seconds >= by.length && 100 * size >= by.size && score >= by.score;
}

function isInArea(event) {
  let last = null;  // between two boxes of a quick thing lies the way that it took
  for (const [time, box] of boxesOf(event)) {
    if (overlaps(box, area)) return true;
    const isStep = last && time > last[0] && time - last[0] < 0.6 && Math.abs(box[0] - last[1][0]) < 0.3;
    if (isStep && overlaps(box.map((side, place) => (side + last[1][place]) / 2), area)) return true;
    last = [time, box];
  }
  return false;
}

function choose() {
  const value = id => byId(id).value, by = {
    camera: value("camera"), day: value("day"), dismissed: byId("dismissed").checked,
    from: value("from") ? secondsIn(value("from")) : 0, to: value("to") ? secondsIn(value("to")) : Infinity,
    length: +value("length"), size: +value("size"), score: +value("score"),
  };
  chosen = (by.dismissed ? woven : events).filter(event => isChosen(event, by) && (!area || isInArea(event)));
  const all = events.filter(event => !event.reason).length, kept = chosen.filter(event => !event.reason).length;
  const recorded = lanes.flatMap(lane => lane.recorded).reduce((total, [start, end]) => total + end - start, 0);
  byId("summary").textContent = [
    (kept < all ? `${kept.toLocaleString("en")} of ` : "") + counted(all, "event"), counted(cameras.length, "camera"),
    `${length(recorded)} recorded`, `${(events.length - all).toLocaleString("en")} dismissed`,
  ].join(" · ");
  byId("area").setAttribute("aria-pressed", Boolean(area));
  byId("download").disabled = !chosen.length;
  Object.assign(byId("empty"), {hidden: chosen.length > 0, textContent: all ? "No event fits these filters." : "No events."});
  byId("cards").replaceChildren();
  shown = 0;
  current = -1;
  showMore();
  drawLanes(by);
}

function cardOf(event, place) {
  const picture = event.picture ? element("img", {src: event.picture, loading: "lazy", alt: ""}) : element("div", {className: "blank"});
  picture.onerror = () => picture.replaceWith(element("div", {className: "blank"}));
  return element("button", {className: event.reason ? "card dismissed" : "card", id: `card-${place}`, onclick: () => open(place)},
    picture, element("span", {className: "badge"}, event.reason ?? length(event.seconds)),
    element("div", {className: "facts"}, element("b", {}, clock(event.start)),
      element("span", {className: "name", title: event.clip}, event.lane.camera),
      element("span", {title: "Score"}, event.score.toFixed(2))));
}

function showMore(upTo = shown + PAGE) {
  for (; shown < Math.min(upTo, chosen.length); shown++) {
    const {lane} = chosen[shown], before = chosen[shown - 1]?.lane;
    if (!before || groupOf(before) !== groupOf(lane)) byId("cards").append(element("h2", {}, headingOf(lane)));
    byId("cards").append(cardOf(chosen[shown], shown));
  }
  byId("more").hidden = shown >= chosen.length;
}

function open(place) {
  if (!chosen[place]) return;
  const event = chosen[current = place], {lane} = event;
  byId("player-title").textContent = `${lane.camera}, ${lane.day ? dayName(lane.day) : lane.clip}, ${clock(event.start)} ${lane.zone}`;
  byId("player-facts").textContent = [length(event.seconds), `score ${event.score.toFixed(2)}`,
    event.reason && `dismissed: ${event.reason}`, `${place + 1} of ${chosen.length}`].filter(Boolean).join(" · ");
  Object.assign(byId("clip"), {hidden: !event.file, href: event.file ?? ""});
  byId("previous").disabled = place === 0;
  byId("next").disabled = place === chosen.length - 1;
  if (!byId("player").open) byId("player").showModal();
  player.play(event);
}

// The part of a day that any of its lanes has, and the seconds between its ticks.
function axisOf(own) {
  const ends = own.flatMap(lane => [...lane.recorded, ...lane.gaps].flat());
  const first = Math.min(...ends, 86400), last = Math.max(...ends, first + 1), most = innerWidth < 640 ? 4 : 9;
  const step = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600].find(each => (last - first) / each <= most) ?? 43200;
  return {first, span: last - first, step};
}

function drawLanes(by) {
  const visible = lanes.filter(lane => (!by.camera || lane.camera === by.camera) && (!by.day || lane.day === by.day));
  const own = new Map(visible.map(lane => [lane, []])), sections = new Map();
  chosen.forEach((event, place) => own.get(event.lane).push(place));
  visible.sort((a, b) => groupOf(a) - groupOf(b) || byName(a.camera, b.camera));
  for (const lane of visible.slice(0, MOST_LANES)) sections.set(lane.day, [...sections.get(lane.day) ?? [], lane]);
  const painters = [], rest = visible.length - MOST_LANES;
  byId("lanes").replaceChildren(...[...sections].map(([day, group]) => {
    const axis = axisOf(group), ticks = element("div", {className: "ticks"});
    for (let time = Math.ceil(axis.first / axis.step) * axis.step; time < axis.first + (innerWidth < 640 ? 0.8 : 0.94) * axis.span; time += axis.step) {
      ticks.append(element("span", {}, clock(time).slice(0, axis.step < 60 ? 8 : 5)));
      ticks.lastChild.style.left = `${100 * (time - axis.first) / axis.span}%`;
    }
    const rows = group.map(lane => {
      const canvas = element("canvas", {ariaLabel: counted(own.get(lane).length, "event")}), name = day ? lane.camera : lane.clip;
      canvas.onpointerdown = down => pick(down, canvas, lane, axis, own.get(lane));
      painters.push(width => paint(canvas, width, lane, axis, own.get(lane)));
      return element("div", {className: "lane"}, element("span", {title: name}, name, element("small", {className: "muted"}, ` ${lane.zone}`)), canvas);
    });
    return element("div", {className: "day"}, element("div", {className: "axis"}, element("b", {}, day ? dayName(day) : "No clock time"), ticks), ...rows);
  }), rest > 0 ? element("p", {className: "muted"}, `Choose a camera or a day to see the other ${rest} timelines.`) : "");
  const width = document.querySelector(".lane canvas")?.clientWidth * devicePixelRatio;
  for (const painter of painters) painter(width);
}

function paint(canvas, width, lane, {first, span}, places, marked = null) {
  const pen = Object.assign(canvas, {width, height: 24}).getContext("2d"), style = getComputedStyle(document.documentElement);
  function bars(spans, colour, opacity, inset = 0) {
    Object.assign(pen, {fillStyle: style.getPropertyValue(colour), globalAlpha: opacity});
    for (const [start, end] of spans) {
      pen.fillRect(width * (start - first) / span, inset, Math.max(width * (end - start) / span, 2 * devicePixelRatio), 24 - 2 * inset);
    }
  }
  const spansOf = isDismissed => places.map(place => chosen[place]).filter(event => Boolean(event.reason) === isDismissed)
    .map(event => [event.start, event.start + event.seconds]);
  bars([[first, first + span]], "--page", 1);
  bars(lane.recorded, "--recorded", 1);
  bars(lane.gaps, "--alert", 0.4);
  bars(spansOf(true), "--muted", 0.7, 8);
  bars(spansOf(false), "--accent", 1, 3);
  if (marked) bars([marked], "--accent", 0.25);
}

function pick(down, canvas, lane, axis, places) {
  const timeAt = ([x]) => axis.first + x * axis.span, from = timeAt(pointOf(down, canvas));
  const spanTo = point => [Math.min(from, timeAt(point)), Math.max(from, timeAt(point))];
  drag(down, canvas, point => paint(canvas, canvas.width, lane, axis, places, spanTo(point)), (point, hasMoved) => {
    const away = place => Math.max(chosen[place].start - from, from - chosen[place].start - chosen[place].seconds, 0);
    if (!hasMoved) return open(places.filter(place => away(place) < axis.span / 40).sort((a, b) => away(a) - away(b))[0]);
    [byId("from").value, byId("to").value] = spanTo(point).map(time => clock(Math.min(time, 86399)));
    byId("day").value = lane.day;
    choose();
  });
}

function showScene() {
  byId("scene").src = data.scenes[byId("area-camera").value];
  byId("area-canvas").replaceChildren();
  if (area && byId("area-camera").value === byId("camera").value) addShape(byId("area-canvas"), "rect", rectangleOf(area));
}

function setArea(box) {
  area = box;
  if (box) byId("camera").value = byId("area-camera").value;
  byId("area-picker").close();
  choose();
}

byId("area").hidden = !Object.keys(data.scenes).length;
byId("area").onclick = () => {
  if (Object.hasOwn(data.scenes, byId("camera").value)) byId("area-camera").value = byId("camera").value;
  showScene();
  byId("area-picker").showModal();
};
byId("scene").onload = ({target}) => target.parentNode.style.setProperty("--shape", target.naturalWidth / target.naturalHeight);
byId("area-camera").onchange = showScene;
byId("area-clear").onclick = () => setArea(null);
byId("area-canvas").onpointerdown = down => {
  const svg = byId("area-canvas"), corner = pointOf(down, svg);
  drag(down, svg, point => {
    svg.replaceChildren();
    addShape(svg, "rect", rectangleOf(boxBetween(corner, point)));
  }, (point, hasMoved) => hasMoved && setArea(boxBetween(corner, point)));
};

byId("download").onclick = () => {
  const quoted = cell => /[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
  const rows = [data.columns, ...chosen.map(event => event.cells)];
  download("events.csv", rows.map(row => row.map(quoted).join(",") + "\r\n").join(""), "text/csv");
};
filters.oninput = ({target}) => {
  area = target.id === "camera" ? null : area;  // it was a place in another scene
  choose();
};
filters.onsubmit = submit => submit.preventDefault();
filters.onreset = () => { area = null; setTimeout(choose); };
byId("more").onclick = () => showMore();
new IntersectionObserver(([entry]) => entry.isIntersecting && showMore(), {rootMargin: "800px"}).observe(byId("more"));
byId("previous").onclick = () => open(current - 1);
byId("next").onclick = () => open(current + 1);
for (const dialog of document.querySelectorAll("dialog")) {
  dialog.querySelector("[data-close]").onclick = () => dialog.close();
}
byId("player").onclose = () => {
  if (byId("player").open) return;
  player.stop();
  byId(`card-${current}`)?.focus();
};
addEventListener("keydown", key => {
  const step = {ArrowLeft: -1, ArrowRight: 1}[key.key];
  if (!step || key.altKey || key.metaKey || key.target.closest?.("input, select") || byId("area-picker").open) return;
  key.preventDefault();
  key.stopPropagation();  // or the video would seek as well
  open(current + step);
}, {capture: true});
let drawnAt = innerWidth;
addEventListener("resize", () => { if (drawnAt !== (drawnAt = innerWidth) && !byId("player").open) choose(); });
matchMedia("(prefers-color-scheme: dark)").onchange = choose;

byId("notes").append(...data.notes.map(note => element("p", {className: "note"}, note[0].toUpperCase() + note.slice(1))));
byId("camera").append(...cameras.map(camera => new Option(camera, camera)));
byId("area-camera").append(...cameras.filter(camera => Object.hasOwn(data.scenes, camera)).map(camera => new Option(camera, camera)));
byId("day").append(...days.map(day => new Option(dayName(day), day)));
choose();
