// The review page: its cards, its dialogs, and what ties them to the filters.

const CARDS_AT_A_TIME = 96;
const isNarrow = matchMedia("(max-width: 40rem), (max-height: 30rem)");

const player = new Player();
const timelines = new Timelines(openEvent, chooseSpan);
let chosen = [];  // the events that fit the filters
let cardCount = 0;  // of those, that have their cards so far
let current = -1;  // the place among them of the one in the player

// Choosing events.

function summaryText() {
  const all = events.filter(event => !event.reason).length;
  const kept = chosen.filter(event => !event.reason).length;
  const recorded = lanes.flatMap(lane => lane.recorded).reduce((total, [start, end]) => total + end - start, 0);
  const ofAll = kept < all ? `${kept.toLocaleString("en")} of ` : "";
  return [
    ofAll + counted(all, "event"),
    counted(cameras.length, "camera"),
    `${lengthOf(recorded).text} recorded`,
    `${(events.length - all).toLocaleString("en")} dismissed`,
  ].join(" · ");
}

function choose() {
  const filters = readFilters();
  const filterCount = keepFiltersInAddress();
  chosen = (filters.dismissed ? withDismissed : events).filter(event => eventFits(event, filters));

  byId("summary").textContent = summaryText();
  byId("filter-count").textContent = filterCount ? `(${filterCount} set)` : "";
  byId("remarks").textContent = remarksOn(filters).join(" ");
  for (const id of FIELDS) byId(id).setAttribute("aria-invalid", Boolean(faultOf(id)));
  byId("area").setAttribute("aria-pressed", Boolean(area));
  byId("download").disabled = !chosen.length;
  byId("empty").hidden = chosen.length > 0;
  byId("empty").textContent = events.some(event => !event.reason) ? "No event fits these filters." : "No events.";

  byId("cards").replaceChildren();
  cardCount = 0;
  current = -1;
  showMore();
  timelines.draw(filters, chosen);
}

function chooseSpan(lane, from, to) {
  byId("from").value = clock(Math.min(from, DAY - 1));
  byId("to").value = clock(Math.min(to, DAY - 1));
  byId("day").value = lane.day || (days.length ? UNTIMED : "");
  choose();
}

// Cards.

function pictureOf(event) {
  const blank = () => element("div", {className: "blank"});
  if (!event.picture) return blank();
  return element("img", {src: event.picture, loading: "lazy", alt: "", onerror: ({target}) => target.replaceWith(blank())});
}

function cardOf(event, place) {
  const badge = element("span", {className: "badge"}, reasonOf(event) ?? lengthOf(event.seconds).text);
  const facts = element("div", {className: "facts"},
    element("b", {}, clock(event.start)),
    element("span", {className: "name", title: event.clip}, event.lane.camera),
    element("span", {title: "How likely it is to be a visitor, from 0 to 1"}, `score ${scoreOf(event).text}`));
  const className = event.reason ? "card dismissed" : "card";
  const card = element("button", {className, id: `card-${place}`, onclick: () => openEvent(place)}, pictureOf(event), badge, facts);
  const names = namesOf(event);
  if (names) card.append(element("span", {className: "classes", title: names}, names));
  return card;
}

function showMore() {
  const end = Math.min(cardCount + CARDS_AT_A_TIME, chosen.length);
  for (; cardCount < end; cardCount++) {
    const {lane} = chosen[cardCount];
    const laneBefore = chosen[cardCount - 1]?.lane;
    if (!laneBefore || groupOf(laneBefore) !== groupOf(lane)) {
      byId("cards").append(element("h2", {}, lane.day ? dayName(lane.day, "long") : lane.clip));
    }
    byId("cards").append(cardOf(chosen[cardCount], cardCount));
  }
  byId("more").hidden = cardCount >= chosen.length;
}

// The player.

function factsOf(event, place) {
  const length = lengthOf(event.seconds).text;
  return [
    namesOf(event),
    event.reason ? `dismissed: ${reasonOf(event)}, within ${length}` : length,
    `score ${scoreOf(event).text}`,
    `size ${sizeOf(event).text}`,
    `${place + 1} of ${chosen.length}`,
  ].filter(Boolean).join(" · ");
}

function openEvent(place) {
  const event = chosen[place];
  if (!event) return;
  current = place;
  const {lane} = event;
  const day = lane.day ? dayName(lane.day) : lane.clip;
  byId("player-title").textContent = `${lane.camera}, ${day}, ${clock(event.start)} ${lane.zone}`;
  byId("player-facts").textContent = factsOf(event, place);
  byId("clip").hidden = !event.file;
  byId("clip").href = event.file ?? "";
  byId("previous").disabled = place === 0;
  byId("next").disabled = place === chosen.length - 1;
  if (!byId("player").open) byId("player").showModal();
  player.play(event);
}

function toggleFullScreen() {
  if (document.fullscreenElement) document.exitFullscreen();
  else byId("screen").requestFullscreen();
}

byId("previous").onclick = () => openEvent(current - 1);
byId("next").onclick = () => openEvent(current + 1);
byId("full-screen").hidden = !document.fullscreenEnabled;
byId("full-screen").onclick = toggleFullScreen;

// Some browsers have a button of their own, which shows the video without its boxes.
document.addEventListener("fullscreenchange", async () => {
  if (document.fullscreenElement !== byId("video")) return;
  await document.exitFullscreen();
  byId("screen").requestFullscreen().catch(() => {
    byId("player-note").textContent = "Press Full screen here, to keep the boxes.";
  });
});

byId("player").onclose = () => {
  if (byId("player").open) return;
  player.stop();
  byId(`card-${current}`)?.focus();
};

// These come before the video's own keys, which would seek, and before Space presses the button that has the focus.
function onKey(key) {
  if (key.altKey || key.ctrlKey || key.metaKey || isTyping(key) || byId("area-picker").open) return;
  const step = {ArrowLeft: -1, ArrowRight: 1}[key.key];
  const pauses = key.key === " " && byId("player").open;
  if (!step && !pauses) return;
  key.preventDefault();
  key.stopPropagation();
  if (key.type === "keyup") return;
  if (pauses) player.playOrPause();
  else openEvent(current + step);
}
for (const name of ["keydown", "keyup"]) addEventListener(name, onKey, {capture: true});

// A page that is opened as a file may not download another: the browser would show the clip in the page's place.
if (!isServed) {
  byId("clip").target = "_blank";
  byId("clip").title = "It opens in a new tab, from which it can be saved.";
}

// Choosing a place.

function drawArea(box) {
  byId("area-canvas").replaceChildren();
  if (box) addShape(byId("area-canvas"), "rect", rectangleOf(box));
}

function showScene() {
  const camera = byId("area-camera").value;
  byId("scene").src = data.scenes[camera];
  drawArea(camera === byId("camera").value ? area : null);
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
  const corner = pointOf(down, byId("area-canvas"));
  followPointer(down, byId("area-canvas"), {
    onMove: point => drawArea(boxBetween(corner, point)),
    onDrop: point => setArea(boxBetween(corner, point)),
  });
};

// The rest of the page.

byId("download").onclick = () => {
  const quoted = cell => /[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
  const rows = [data.columns, ...chosen.map(event => event.cells)];
  download("events.csv", rows.map(row => row.map(quoted).join(",") + "\r\n").join(""), "text/csv");
};

byId("filters").oninput = ({target}) => {
  if (target.id === "camera") area = null;  // it was a place in another scene
  choose();
};
byId("filters").onsubmit = submit => submit.preventDefault();
byId("filters").onreset = () => {
  area = null;
  setTimeout(choose);  // once the fields are empty
};

// A clip's page hands the filters back.
addEventListener("click", ({target}) => {
  const link = target.closest("a[href*='report.html?']");
  if (link) link.hash = location.hash;
});

byId("more").onclick = showMore;
new IntersectionObserver(([entry]) => entry.isIntersecting && showMore(), {rootMargin: "800px"}).observe(byId("more"));
for (const dialog of document.querySelectorAll("dialog")) {
  dialog.querySelector("[data-close]").onclick = () => dialog.close();
}

const redrawTimelines = () => timelines.draw(readFilters(), chosen);
let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (drawnWidth !== innerWidth) redrawTimelines();
  drawnWidth = innerWidth;
});
matchMedia("(prefers-color-scheme: dark)").onchange = redrawTimelines;
byId("tools").ontoggle = () => isNarrow.matches && redrawTimelines();

// On a phone, the timelines and filters start folded away, so that the first cards show.
isNarrow.onchange = () => {
  byId("tools").open = !isNarrow.matches;
  redrawTimelines();
};
byId("tools").open = !isNarrow.matches;

const camerasWithScenes = cameras.filter(camera => Object.hasOwn(data.scenes, camera));
byId("notes").append(...data.notes.map(note => element("p", {className: "note"}, note[0].toUpperCase() + note.slice(1))));
byId("camera").append(...cameras.map(camera => new Option(camera, camera)));
byId("area-camera").append(...camerasWithScenes.map(camera => new Option(camera, camera)));
byId("class").append(...classes.map(name => new Option(name, name)));
byId("class").parentNode.hidden = !events.some(namesOf);
byId("day").append(...days.map(day => new Option(dayName(day), day)));
if (days.length && lanes.some(lane => !lane.day)) byId("day").append(new Option("No clock time", UNTIMED));

function showAddress() {
  takeFiltersFromAddress();
  choose();
}
addEventListener("hashchange", showAddress);
showAddress();
