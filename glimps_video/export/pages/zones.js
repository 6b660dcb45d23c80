// A zone's points are shares of the frame; a rectangle has two. One that was given keeps its text until it is changed.
const {zones} = data, canvas = byId("canvas"), tool = {kind: "ignore", shape: "rectangle"};
const NAMES = {roi: "Watch", ignore: "Ignore"};
const HINTS = {
  rectangle: "Drag to draw a rectangle. Drag a zone or its corners to change it; hold Shift to draw over one. Delete removes it.",
  polygon: "Click each corner, and then the first again, or press Enter. Escape gives up.",
};
let selected = null, draft = [], pointer = null;

const cornersOf = ({points, isRectangle}) => isRectangle
  ? [points[0], [points[1][0], points[0][1]], points[1], [points[0][0], points[1][1]]] : points;

function textOf(zone) {
  if (zone.text) return zone.text;
  const [left, top, right, bottom] = boxBetween(zone.points[0], zone.points[1]).map(side => clamp(side));
  const numbers = zone.isRectangle ? [left, top, right - left, bottom - top].map((n, i) => i < 2 ? n : Math.max(n, 1e-4))
    : zone.points.flat().map(share => clamp(share));
  const texts = numbers.map(number => +number.toFixed(4));
  if (texts.every(Number.isInteger)) texts[texts.indexOf(1)] = 0.9999;  // whole numbers alone would be read as pixels
  return texts.join(",");
}

const quoted = text => /^[\w.,/-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
const flags = () => zones.map(zone => `--${zone.kind}${textOf(zone).startsWith("-") ? "=" : " "}${quoted(textOf(zone))}`).join(" ");

function config() {
  const table = data.camera === null ? [] : ["", `[cameras.${JSON.stringify(data.camera)}]`];
  const list = kind => zones.filter(zone => zone.kind === kind).map(zone => JSON.stringify(textOf(zone))).join(", ");
  return ["version = 1", ...table, ...Object.keys(NAMES).map(kind => `${kind} = [${list(kind)}]`), ""].join("\n");
}

// Firefox tests hits to a sixtieth of a unit, which in shares of the frame would miss a handle.
const UNITS = canvas.viewBox.baseVal.width, inUnits = points => points.flat().map(share => share * UNITS).join(" ");

function drawShapes() {
  canvas.replaceChildren();
  for (const zone of zones) {
    if (zone.image) addShape(canvas, "image", {href: zone.image, width: UNITS, height: UNITS, preserveAspectRatio: "none"});
    else addShape(canvas, "polygon", {points: inUnits(cornersOf(zone)), class: `${zone.kind} ${zone === selected ? "selected" : ""}`}).zone = zone;
  }
  if (draft.length) addShape(canvas, "polyline", {points: inUnits([...draft, pointer ?? draft[0]]), class: tool.kind});
  (draft.length ? draft : selected?.points ? cornersOf(selected) : []).forEach((point, corner) =>
    Object.assign(addShape(canvas, "path", {d: `M${inUnits([point])}h0.01`, class: "handle"}), {corner}));
  byId("flags").value = flags();
}

function draw() {
  drawShapes();
  byId("list").replaceChildren(...zones.map(zone => {
    const shape = zone.image ? "image" : zone.isRectangle ? "rectangle" : "polygon", swatch = element("i");
    swatch.style.background = `var(--${zone.kind})`;
    const name = element("button", {onclick: () => { selected = zone; draw(); }}, swatch, `${NAMES[zone.kind]}: ${shape}`);
    name.style.fontWeight = zone === selected ? 600 : "";
    return element("li", {className: "row"}, name, element("button", {onclick: () => remove(zone)}, "Delete"));
  }));
  const has = kind => zones.some(zone => zone.kind === kind);
  byId("effect").textContent = (has("roi") ? "Only the green zones are watched" : "The whole picture is watched")
    + (has("ignore") ? ", but for the red ones." : ".");
  byId("hint").textContent = HINTS[tool.shape];
  byId("copy").textContent = "Copy flags";
  for (const id of ["ignore", "roi", "rectangle", "polygon"]) byId(id).setAttribute("aria-pressed", Object.values(tool).includes(id));
}

function remove(zone) {
  zones.splice(zones.indexOf(zone), 1);
  selected = null;
  draw();
}

function finishPolygon() {
  if (draft.length >= 3) zones.push(selected = {kind: tool.kind, points: draft});
  draft = [];
  draw();
}

// `pointsAt` gives the zone's points for a place of the pointer.
function reshape(down, zone, pointsAt) {
  drag(down, canvas, point => {
    if (!zones.includes(zone)) zones.push(selected = zone);
    Object.assign(zone, {points: pointsAt(point), text: null});
    drawShapes();
  }, draw);
}

function moved(points, from, to) {
  const shift = [0, 1].map(axis => {
    const places = points.map(point => point[axis]);
    return clamp(to[axis] - from[axis], Math.min(-Math.min(...places), 0), Math.max(1 - Math.max(...places), 0));
  });
  return points.map(([x, y]) => [x + shift[0], y + shift[1]]);
}

canvas.onpointerdown = down => {
  if (down.button) return;
  const at = pointOf(down, canvas), {corner} = down.target, zone = down.shiftKey ? null : down.target.zone;
  if (draft.length && corner !== undefined) return draft.length >= 3 && finishPolygon();
  if (draft.length || (tool.shape === "polygon" && !zone && corner === undefined)) {
    [selected, pointer] = [null, at];
    draft.push(at);
  } else if (corner !== undefined) {
    const corners = cornersOf(selected), {isRectangle} = selected;
    reshape(down, selected, point => isRectangle ? [corners[(corner + 2) % 4], point] : corners.map((old, n) => n === corner ? point : old));
  } else if (zone) {
    const {points} = selected = zone;
    reshape(down, zone, point => moved(points, at, point));
  } else {
    selected = null;
    reshape(down, {kind: tool.kind, isRectangle: true}, point => [at, point]);
  }
  draw();
};
canvas.onpointermove = move => { if (draft.length) { pointer = pointOf(move, canvas); drawShapes(); } };
addEventListener("keydown", key => {
  if (key.key === "Enter" && draft.length) { key.preventDefault(); finishPolygon(); }
  if (key.key === "Escape") { [draft, selected] = [[], null]; draw(); }
  if (["Delete", "Backspace"].includes(key.key) && selected) remove(selected);
});
for (const [part, ids] of Object.entries({kind: ["ignore", "roi"], shape: ["rectangle", "polygon"]})) {
  for (const id of ids) byId(id).onclick = () => { tool[part] = id; draft = part === "shape" ? [] : draft; draw(); };
}
byId("show-heat").onchange = ({target}) => { byId("heat").hidden = !target.checked; };
byId("save").onclick = () => download("zones.toml", config(), "application/toml");
byId("copy").onclick = async () => {
  byId("flags").select();
  const isCopied = await (navigator.clipboard?.writeText(flags()) ?? Promise.reject()).then(() => true, () => document.execCommand("copy"));
  byId("copy").textContent = isCopied ? "Copied" : "Press Ctrl-C";
};
draw();
