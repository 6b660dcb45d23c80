// A zone is {id, kind, points, isRectangle}, or {id, kind, image}. Its points are shares of the frame; a rectangle has two.
// One that was given also has its `text`, until it is changed.

const KIND_NAMES = {roi: "Watch", ignore: "Ignore"};
const DECIMALS = 4;
const LEAST_SIDE = 10 ** -DECIMALS;

function cornersOf(zone) {
  if (!zone.isRectangle) return zone.points;
  const [[left, top], [right, bottom]] = zone.points;
  return [[left, top], [right, top], [right, bottom], [left, bottom]];
}

const withinFrame = ([x, y]) => [clamp(x), clamp(y)];

function sidesOf(zone) {
  const corners = cornersOf(zone);
  return corners.map((corner, number) => [corner, corners[(number + 1) % corners.length]]);
}

function areaOf(zone) {
  if (zone.image) return 1;
  const sides = sidesOf(zone).map(side => side.map(withinFrame));
  return Math.abs(sides.reduce((total, [[x, y], [u, v]]) => total + x * v - u * y, 0)) / 2;
}

function contains(zone, [x, y]) {
  if (zone.image) return false;
  const crossesToTheRight = ([[x1, y1], [x2, y2]]) => y1 > y !== y2 > y && x < x1 + (x2 - x1) * (y - y1) / (y2 - y1);
  return sidesOf(zone).filter(crossesToTheRight).length % 2 === 1;
}

function boxAround(points) {
  const xs = points.map(([x]) => x);
  const ys = points.map(([, y]) => y);
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
}

function middleOf(zone) {
  const [left, top, right, bottom] = boxAround(zone.points.map(withinFrame));
  return [(left + right) / 2, (top + bottom) / 2];
}

// They go no further out of the frame than they already are.
function shifted(points, [across, down]) {
  const [left, top, right, bottom] = boxAround(points);
  across = clamp(across, Math.min(-left, 0), Math.max(1 - right, 0));
  down = clamp(down, Math.min(-top, 0), Math.max(1 - bottom, 0));
  return points.map(([x, y]) => [x + across, y + down]);
}

// The top left of their box stays where it is.
function resized(points, [across, down], leastSide) {
  const [left, top, right, bottom] = boxAround(points);
  const factor = (start, end, step) => clamp(end - start + step, leastSide, 1 - start) / Math.max(end - start, LEAST_SIDE);
  const wider = factor(left, right, across);
  const taller = factor(top, bottom, down);
  return points.map(([x, y]) => [left + (x - left) * wider, top + (y - top) * taller]);
}

function withCornerAt(zone, corner, point) {
  const corners = cornersOf(zone);
  if (zone.isRectangle) return [corners[(corner + 2) % 4], point];
  return corners.map((old, number) => number === corner ? point : old);
}

function numbersOf(zone) {
  const points = zone.points.map(withinFrame);
  if (!zone.isRectangle) return points.flat();
  const [left, top, right, bottom] = boxAround(points);
  return [left, top, Math.max(right - left, LEAST_SIDE), Math.max(bottom - top, LEAST_SIDE)];
}

// As --roi and --ignore take it.
function textOf(zone) {
  if (zone.text) return zone.text;
  const text = numbersOf(zone).map(number => Number(number.toFixed(DECIMALS))).join(",");
  return text.includes(".") ? text : `${text}.0`;  // whole numbers alone would be read as pixels
}

function descriptionOf(zone) {
  if (zone.image) return `the image ${zone.text.split(/[\\/]/).at(-1)}`;
  const [x, y] = middleOf(zone);
  const third = share => Math.min(Math.floor(3 * share), 2);
  const place = [["top", "", "bottom"][third(y)], ["left", "", "right"][third(x)]].join(" ").trim() || "middle";
  const percent = 100 * areaOf(zone);
  return `${zone.isRectangle ? "rectangle" : "polygon"}, ${place}, ${percent.toFixed(percent < 1 ? 1 : 0)}%`;
}
