// What every page uses. Points and boxes are in shares of an element's sides; a box is [left, top, right, bottom].

const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const clamp = (value, low = 0, high = 1) => Math.min(Math.max(value, low), high);

const CLICK_PIXELS = {mouse: 4, touch: 10};  // by which a pointer may move in a click
const DOWNLOAD_MILLISECONDS = 60000;  // for which a file to download is kept

// Names only ever become text nodes and properties, never markup.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function addShape(parent, tag, attributes) {
  const made = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

const rectangleOf = ([left, top, right, bottom]) => ({x: left, y: top, width: right - left, height: bottom - top});
const boxBetween = ([x, y], [u, v]) => [Math.min(x, u), Math.min(y, v), Math.max(x, u), Math.max(y, v)];
const overlaps = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

function pointOf(pointer, target) {
  const box = target.getBoundingClientRect();
  return [clamp((pointer.clientX - box.left) / box.width), clamp((pointer.clientY - box.top) / box.height)];
}

// Follow a pointer that has gone down. It ends in one of onClick, onDrop and onCancel; a second finger cancels it.
function followPointer(down, target, {onMove, onDrop, onClick, onCancel}) {
  const listening = new AbortController();
  const listen = (name, listener) => addEventListener(name, listener, {signal: listening.signal, capture: true});
  const slack = CLICK_PIXELS[down.pointerType] ?? CLICK_PIXELS.mouse;
  let hasMoved = false;

  listen("pointermove", move => {
    hasMoved ||= Math.hypot(move.clientX - down.clientX, move.clientY - down.clientY) > slack;
    if (hasMoved) onMove?.(pointOf(move, target));
  });
  listen("pointerup", up => {
    listening.abort();
    const onEnd = hasMoved ? onDrop : onClick;
    onEnd?.(pointOf(up, target));
  });
  for (const name of ["pointercancel", "pointerdown"]) {
    listen(name, () => {
      listening.abort();
      onCancel?.();
    });
  }
}

const isTyping = key => Boolean(key.target.closest?.("textarea, select, input:not([type=checkbox])"));

function download(name, text, type) {
  const link = element("a", {href: URL.createObjectURL(new Blob([text], {type})), download: name});
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_MILLISECONDS);
}

// The keys then leave the field, unless the user has yet to copy its text, which stays selected.
async function copyFrom(field, button) {
  field.focus();
  field.select();
  let isCopied = true;
  try {
    await navigator.clipboard.writeText(field.value);
  } catch {
    isCopied = document.execCommand("copy");
  }
  button.textContent = isCopied ? "Copied" : "Press Ctrl-C";
  if (isCopied) button.focus();
}
