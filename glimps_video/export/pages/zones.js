// The editor: what it shows, and what pointers, keys and buttons do.

const canvas = byId("canvas");
// Firefox tests hits to a sixtieth of a unit, which in shares of the frame would miss a handle.
const UNITS = canvas.viewBox.baseVal.width;
const KEY_STEP = 0.01;  // of the frame
// However small a zone is, it is picked and moved from this near to its middle.
const MIDDLE_PIXELS = matchMedia("(pointer: coarse)").matches ? 14 : 3;
const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]};
const HINTS = {
  rectangle: "Drag to draw a rectangle. Click a zone to select it; then drag it or its corners.",
  polygon: "Click each corner, and then the first again, or press Enter. Escape gives up.",
  touch: "Tap a button above, and then draw. Tap a zone to select it; then drag it or its corners.",
};

const edits = new ZoneHistory(data.zones, `glimps-video zones ${data.id} ${location.pathname}`);
const tool = {kind: "ignore", shape: "rectangle"};
let zones = edits.zones;  // during a drag, these are ahead of `edits`
let selected = null;
let draft = [];  // the corners of a polygon that is being drawn
let hoverPoint = null;
let nudged = null;  // the zone as the last arrow key left it
let fingerDraws = false;  // a finger scrolls and zooms, unless a tool has just been chosen
let fingerIsOurs = false;

const inUnits = points => points.flat().map(share => share * UNITS).join(" ");
const numberOf = zone => zones.indexOf(zone) + 1;

function tell(message) {
  byId("message").textContent = message;
}

function addZoneShape(zone) {
  if (zone.image) {
    addShape(byId("shapes"), "image", {href: zone.image, width: UNITS, height: UNITS, preserveAspectRatio: "none"});
    return;
  }
  const classes = `${zone.kind} ${zone === selected ? "selected" : ""}`;
  addShape(byId("shapes"), "polygon", {points: inUnits(cornersOf(zone)), class: classes});
  const [x, y] = middleOf(zone);
  const label = element("b", {className: zone.kind}, numberOf(zone));
  Object.assign(label.style, {left: `${100 * x}%`, top: `${100 * y}%`});
  byId("labels").append(label);
}

function addHandles(points) {
  points.forEach((point, corner) => {
    const dot = `M${inUnits([withinFrame(point)])}h0.01`;
    addShape(byId("handles"), "path", {d: dot, class: "knob"});
    addShape(byId("handles"), "path", {d: dot, class: "handle"}).corner = corner;
  });
}

function drawShapes() {
  for (const id of ["shapes", "handles", "labels"]) byId(id).replaceChildren();
  const largestFirst = zones.filter(zone => zone !== selected).sort((a, b) => areaOf(b) - areaOf(a));
  largestFirst.forEach(addZoneShape);
  if (selected) addZoneShape(selected);

  if (draft.length) {
    addShape(byId("shapes"), "polyline", {points: inUnits([...draft, hoverPoint ?? draft[0]]), class: tool.kind});
    addHandles(draft);
  } else if (selected?.points) {
    addHandles(cornersOf(selected));
  }
  byId("flags").value = flagsOf(zones);
  if (data.command) byId("command").value = commandOf(zones, edits.copied);
}

function rowOf(zone) {
  const number = element("b", {className: zone.kind}, numberOf(zone));
  const name = element("button", {onclick: () => select(zone)}, number, `${KIND_NAMES[zone.kind]}: ${descriptionOf(zone)}`);
  name.setAttribute("aria-current", zone === selected);
  const deletion = element("button", {onclick: () => remove(zone), ariaLabel: `Delete zone ${numberOf(zone)}`}, "Delete");
  return element("li", {className: "row"}, name, deletion);
}

function effectOfZones() {
  const has = kind => zones.some(zone => zone.kind === kind);
  const watched = has("roi") ? "Only the green zones are watched" : "The whole picture is watched";
  return watched + (has("ignore") ? ", but for the red ones." : ".");
}

function draw() {
  const listHadFocus = byId("list").contains(document.activeElement);
  drawShapes();
  byId("list").replaceChildren(...zones.map(rowOf));
  if (listHadFocus) byId("list").querySelector("[aria-current=true]")?.focus();

  const waitsForTool = matchMedia("(pointer: coarse)").matches && !fingerDraws;
  byId("hint").textContent = HINTS[waitsForTool ? "touch" : tool.shape];
  byId("effect").textContent = effectOfZones();
  byId("copy").textContent = "Copy flags";
  if (data.command) byId("save").textContent = "Copy command";
  byId("finish").hidden = !draft.length;
  byId("undo").disabled = !edits.canUndo && !draft.length;
  byId("redo").disabled = !edits.canRedo;
  for (const id of ["ignore", "roi", "rectangle", "polygon"]) {
    byId(id).setAttribute("aria-pressed", id === tool.kind || id === tool.shape);
  }
}

// Changing the zones.

function select(zone) {
  selected = zone;
  draw();
}

function commit(amends = false) {
  edits.record(zones, amends);
  fingerDraws = false;
  tell("");
  draw();
}

function revert() {
  zones = edits.zones;
  select(zones.includes(selected) ? selected : null);
}

function add(zone) {
  selected = {id: Math.random(), ...zone};
  zones = [...zones, selected];
}

function reshapeSelected(points) {
  const old = selected;
  selected = {id: old.id, kind: old.kind, isRectangle: old.isRectangle, points};
  zones = zones.map(zone => zone === old ? selected : zone);
}

function remove(zone) {
  zones = zones.filter(other => other !== zone);
  selected = null;
  commit();
}

function undo() {
  if (draft.length) draft.pop();
  else edits.move(-1);
  revert();
}

function redo() {
  edits.move(1);
  revert();
}

// Returns whether no polygon is left unfinished.
function finishPolygon() {
  if (!draft.length) return true;
  const polygon = {kind: tool.kind, points: draft};
  if (draft.length < 3 || areaOf(polygon) < LEAST_SIDE ** 2) {
    tell("The polygon is unfinished: it needs three corners that are not in a line. Escape or Undo gives it up.");
    return false;
  }
  draft = [];
  add(polygon);
  commit();
  return true;
}

// Pointers.

// The selected zone comes first, and then the smallest, so that none is out of reach under another.
function zoneAt(point) {
  if (selected && contains(selected, point)) return selected;
  return smallestZoneAt(point);
}

function pixelsBetween([x, y], [u, v]) {
  const {width, height} = canvas.getBoundingClientRect();
  return Math.hypot(width * (u - x), height * (v - y));
}

function smallestZoneAt(point) {
  const isAt = zone => contains(zone, point) || (zone.points && pixelsBetween(point, middleOf(zone)) < MIDDLE_PIXELS);
  return zones.filter(isAt).sort((a, b) => areaOf(a) - areaOf(b))[0] ?? null;
}

// The zone that a drag would move. A drag within any other draws a new one.
function zoneToMove(down, point) {
  const zone = zoneAt(point);
  if (!zone || down.shiftKey) return null;
  const isMouseOnOwnKind = down.pointerType !== "touch" && zone.kind === tool.kind;
  return zone === selected || isMouseOnOwnKind ? zone : null;
}

// Null if the zone's middle is nearer than any. The handles of a small zone cover all of it, and one another.
function cornerNearest(point, zone) {
  const distances = cornersOf(zone).map(corner => pixelsBetween(point, withinFrame(corner)));
  const least = Math.min(...distances);
  return pixelsBetween(point, middleOf(zone)) < Math.max(least, MIDDLE_PIXELS) ? null : distances.indexOf(least);
}

// What a drag from here does with each place of the pointer, or null if it does nothing.
function dragFrom(down, start) {
  if (draft.length) return null;
  const isOnHandle = down.target.corner !== undefined;
  const corner = isOnHandle ? cornerNearest(start, selected) : null;
  if (corner !== null) {
    const old = selected;
    return point => reshapeSelected(withCornerAt(old, corner, point));
  }

  const zone = isOnHandle ? selected : zoneToMove(down, start);
  if (zone) {
    return ([x, y]) => {
      if (zones.includes(zone)) selected = zone;
      reshapeSelected(shifted(zone.points, [x - start[0], y - start[1]]));
    };
  }

  if (tool.shape !== "rectangle" || (down.pointerType === "touch" && !fingerDraws)) return null;
  return point => {
    zones = edits.zones;
    add({kind: tool.kind, isRectangle: true, points: [start, point]});
  };
}

function clickAt(down, point) {
  const isOnHandle = down.target.corner !== undefined;
  const drawsPolygon = tool.shape === "polygon" && (down.pointerType !== "touch" || fingerDraws);
  if (isOnHandle) {
    finishPolygon();
  } else if (drawsPolygon || draft.length) {
    draft.push(point);
    hoverPoint = point;
    select(null);
  } else {
    select(smallestZoneAt(point));
  }
}

canvas.onpointerdown = down => {
  if (down.button || !down.isPrimary) return;
  document.activeElement.blur();  // so that keys go to the zones, and not to the flags
  const onDrag = dragFrom(down, pointOf(down, canvas));
  fingerIsOurs = Boolean(onDrag);
  followPointer(down, canvas, {
    onMove(point) {
      onDrag?.(point);
      drawShapes();
    },
    onDrop: () => onDrag && commit(),
    onClick: point => clickAt(down, point),
    onCancel: revert,
  });
};

canvas.onpointermove = move => {
  if (!draft.length) return;
  hoverPoint = pointOf(move, canvas);
  byId("shapes").querySelector("polyline").setAttribute("points", inUnits([...draft, hoverPoint]));
};

// The browser would otherwise take the finger for scrolling.
canvas.addEventListener("touchstart", touch => {
  if (fingerIsOurs && touch.touches.length === 1) touch.preventDefault();
}, {passive: false});

// Keys.

// A key that is held makes one step of the history.
function nudge(key) {
  const step = ARROWS[key.key].map(sign => sign * KEY_STEP);
  const goesOn = key.repeat && selected === nudged;
  reshapeSelected(key.shiftKey ? resized(selected.points, step, KEY_STEP) : shifted(selected.points, step));
  nudged = selected;
  commit(goesOn);
}

// Returns whether the key meant anything.
function obey(key) {
  const letter = (key.ctrlKey || key.metaKey) && key.key.toLowerCase();
  const deletes = key.key === "Delete" || key.key === "Backspace";
  if (letter === "y" || (letter === "z" && key.shiftKey)) redo();
  else if (letter === "z" || (deletes && draft.length)) undo();
  else if (deletes && selected) remove(selected);
  else if (key.key === "Enter" && draft.length) finishPolygon();
  else if (key.key in ARROWS && selected?.points && !key.altKey) nudge(key);
  else if (key.key === "Escape") {
    draft = [];
    tell("");
    select(null);
  } else return false;
  return true;
}

// In the fields, which cannot be typed in, only undo and redo are ours.
addEventListener("keydown", key => {
  const isOurs = !isTyping(key) || ((key.ctrlKey || key.metaKey) && /^[yz]$/i.test(key.key));
  if (isOurs && obey(key)) key.preventDefault();
});

// Buttons.

function chooseTool(part, choice) {
  if (part === "shape" && choice !== tool.shape && !finishPolygon()) return;
  tool[part] = choice;
  fingerDraws = true;
  select(null);
}

for (const kind of ["ignore", "roi"]) byId(kind).onclick = () => chooseTool("kind", kind);
for (const shape of ["rectangle", "polygon"]) byId(shape).onclick = () => chooseTool("shape", shape);
byId("finish").onclick = finishPolygon;
byId("undo").onclick = undo;
byId("redo").onclick = redo;
byId("show-heat").onchange = ({target}) => {
  byId("heat").hidden = !target.checked;
};

byId("add").onclick = () => {
  if (!finishPolygon()) return;
  add({kind: tool.kind, isRectangle: true, points: [[0.4, 0.4], [0.6, 0.6]]});
  commit();
};

byId("copy").onclick = ({target}) => {
  if (!finishPolygon()) return;
  if (!zones.length) return tell("There are no zones, so there is nothing to copy.");
  copyFrom(byId("flags"), target);
};

byId("save").onclick = ({target}) => {
  if (!finishPolygon()) return;
  if (!data.command) return download("zones.toml", configOf(zones), "application/toml");
  if (!byId("command").value) return tell("The zones are as the file has them, so there is nothing to save.");
  copyFrom(byId("command"), target);
};

// It may be copied by hand too, and either way it is selected first.
byId("command")?.addEventListener("focus", () => edits.noteCopied(touchedBy(zones)));

if (edits.canUndo) tell("These are the zones as you left them. Undo goes back to those that were given.");
draw();
