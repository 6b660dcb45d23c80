const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const clamp = (value, low = 0, high = 1) => Math.min(Math.max(value, low), high);

// Names only ever become text nodes and properties, never markup.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function addShape(svg, tag, attributes) {
  const made = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

const rectangleOf = ([left, top, right, bottom]) => ({x: left, y: top, width: right - left, height: bottom - top});
const boxBetween = ([x, y], [u, v]) => [Math.min(x, u), Math.min(y, v), Math.max(x, u), Math.max(y, v)];

// In shares of the target's sides.
function pointOf(pointer, target) {
  const box = target.getBoundingClientRect();
  return [clamp((pointer.clientX - box.left) / box.width), clamp((pointer.clientY - box.top) / box.height)];
}

// `onEnd` is told whether the pointer has moved by more than a click does.
function drag(down, target, onMove, onEnd) {
  const listening = new AbortController(), options = {signal: listening.signal};
  let hasMoved = false;
  addEventListener("pointermove", move => {
    hasMoved ||= Math.hypot(move.clientX - down.clientX, move.clientY - down.clientY) > 4;
    if (hasMoved) onMove(pointOf(move, target));
  }, options);
  addEventListener("pointerup", up => { listening.abort(); onEnd(pointOf(up, target), hasMoved); }, options);
  addEventListener("pointercancel", () => listening.abort(), options);
}

function download(name, text, type) {
  const link = element("a", {href: URL.createObjectURL(new Blob([text], {type})), download: name});
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
