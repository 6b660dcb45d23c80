// A timeline for each lane. All days share one axis, and so do all clips that have no clock time.

const MOST_LANES = 400;
const TICK_STEPS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200];  // seconds
const PIXELS_A_TICK = 90;  // at least
const TICK_LABEL_PIXELS = 52;
const LANE_HEIGHT = 24;
const THINNEST_BAR = 3;  // pixels
const CLICK_REACH = 1 / 40;  // of the axis

class Timelines {
  // onOpen gets an event's place among those chosen, and onSpan a lane and two times.
  constructor(onOpen, onSpan) {
    this.onOpen = onOpen;
    this.onSpan = onSpan;
  }

  draw(filters, chosen) {
    const visible = lanes.filter(lane => laneFits(lane, filters));
    visible.sort((a, b) => groupOf(a) - groupOf(b) || byName(a.camera, b.camera));
    const rows = new Map(visible.slice(0, MOST_LANES).map(lane => [lane, {lane, parts: []}]));
    chosen.forEach((event, place) => {
      for (const {lane, start, end} of event.parts) rows.get(lane)?.parts.push({start, end, place, event});
    });

    const all = [...rows.values()];
    const dayAxis = axisOf(all.filter(row => row.lane.day));
    const clipAxis = axisOf(all.filter(row => !row.lane.day));
    const sections = new Map();
    for (const row of all) {
      row.axis = row.lane.day ? dayAxis : clipAxis;
      if (!sections.has(row.lane.day)) sections.set(row.lane.day, sectionOf(row.lane.day));
      sections.get(row.lane.day).append(this.elementOf(row));
    }
    byId("lanes").replaceChildren(...sections.values());
    if (visible.length > MOST_LANES) {
      const advice = `Choose a camera or a day to see ${counted(visible.length - MOST_LANES, "more timeline")}.`;
      byId("lanes").append(element("p", {className: "muted"}, advice));
    }

    const width = all[0]?.canvas.clientWidth;
    if (!width) return;  // they are folded away
    for (const [day, section] of sections) addTicks(section.querySelector(".ticks"), day ? dayAxis : clipAxis, width);
    for (const row of all) paint(row, width);
  }

  elementOf(row) {
    const {lane} = row;
    const name = lane.day ? lane.camera : lane.clip;
    const zone = element("small", {className: "muted"}, ` ${lane.zone}`);
    row.canvas = element("canvas", {ariaLabel: counted(row.parts.length, "event")});
    row.canvas.onpointerdown = down => this.pick(down, row);
    return element("div", {className: "lane"}, element("span", {title: name}, name, zone), row.canvas);
  }

  pick(down, row) {
    const {canvas, axis} = row;
    const timeAt = ([x]) => axis.first + x * axis.span;
    const from = timeAt(pointOf(down, canvas));
    const spanTo = point => [Math.min(from, timeAt(point)), Math.max(from, timeAt(point))];
    const distanceOf = part => Math.max(part.start - from, from - part.end, 0);
    followPointer(down, canvas, {
      onMove: point => paint(row, canvas.clientWidth, spanTo(point)),
      onCancel: () => paint(row, canvas.clientWidth),
      onDrop: point => this.onSpan(row.lane, ...spanTo(point)),
      onClick: () => {
        const [nearest] = [...row.parts].sort((a, b) => distanceOf(a) - distanceOf(b));
        if (nearest && distanceOf(nearest) < CLICK_REACH * axis.span) this.onOpen(nearest.place);
      },
    });
  }
}

function sectionOf(day) {
  const heading = element("b", {}, day ? dayName(day) : "No clock time");
  return element("div", {className: "day"}, element("div", {className: "axis"}, heading, element("div", {className: "ticks"})));
}

// The stretch of time that holds all that these rows show.
function axisOf(rows) {
  let first = Infinity;
  let last = 0;
  for (const {lane, parts} of rows) {
    for (const [start, end] of [...lane.recorded, ...lane.gaps, ...parts.map(part => [part.start, part.end])]) {
      first = Math.min(first, start);
      last = Math.max(last, end);
    }
  }
  first = Math.min(first, last);
  return {first, span: Math.max(last - first, 1)};
}

function addTicks(ticks, {first, span}, width) {
  const step = TICK_STEPS.find(seconds => width * seconds / span >= PIXELS_A_TICK) ?? TICK_STEPS.at(-1);
  const last = first + span * (1 - TICK_LABEL_PIXELS / width);
  for (let time = Math.ceil(first / step) * step; time < last; time += step) {
    const tick = element("span", {}, step < 60 ? clock(time) : clock(time).slice(0, -3));
    tick.style.left = `${100 * (time - first) / span}%`;
    ticks.append(tick);
  }
}

function paint({canvas, lane, axis, parts}, width, draggedSpan = null) {
  canvas.width = width * devicePixelRatio;
  canvas.height = LANE_HEIGHT;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, 1);
  const style = getComputedStyle(document.documentElement);

  function bars(spans, colour, opacity, inset = 0) {
    pen.fillStyle = style.getPropertyValue(colour);
    pen.globalAlpha = opacity;
    for (const [start, end] of spans) {
      const length = Math.max(width * (end - start) / axis.span, THINNEST_BAR);
      const left = Math.min(width * (start - axis.first) / axis.span, width - length);  // so that the very last one shows
      pen.fillRect(left, inset, length, LANE_HEIGHT - 2 * inset);
    }
  }

  const spansOf = some => some.map(part => [part.start, part.end]);
  bars([[axis.first, axis.first + axis.span]], "--page", 1);
  bars(lane.recorded, "--recorded", 1);
  bars(lane.gaps, "--alert", 0.4);
  bars(spansOf(parts.filter(part => part.event.reason)), "--muted", 0.7, 8);
  bars(spansOf(parts.filter(part => !part.event.reason)), "--accent", 1, 3);
  if (draggedSpan) bars([draggedSpan], "--accent", 0.25);
}
