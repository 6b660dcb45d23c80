const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
const VALUES = new Uint8Array(128);
for (let value = 0; value < 64; value++) VALUES[DIGITS.charCodeAt(value)] = value;
const LEAD = 1;  // seconds played before and after an event

// Each box of an event, as its time within the event, and its sides in shares of the frame.
function* boxesOf(event) {
  for (const [offset, , path] of event.stretches) {
    const pair = at => VALUES[path.charCodeAt(at)] * 64 + VALUES[path.charCodeAt(at + 1)];
    for (let at = 0; at < path.length; at += 11) {
      const time = offset + (VALUES[path.charCodeAt(at)] * 4096 + pair(at + 1)) / 20;
      yield [time, [pair(at + 3) / 4095, pair(at + 5) / 4095, pair(at + 7) / 4095, pair(at + 9) / 4095]];
    }
  }
}

const overlaps = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

// Plays an event's stretches in turn, each from the first of its videos that the browser takes.
class Player {
  constructor() {
    this.video = byId("video");
    this.video.addEventListener("error", () => this.load(this.stretch, this.choice + 1));
    this.video.addEventListener("loadedmetadata", () => this.begin());
    this.video.addEventListener("ended", () => this.advance());
    for (const name of ["timeupdate", "seeked"]) this.video.addEventListener(name, () => this.follow());
    this.video.addEventListener("play", () => this.animate());
  }

  play(event) {
    this.event = event;
    const places = new Map();
    for (const [time, box] of boxesOf(event)) places.set(time, [...places.get(time) ?? [], box]);
    this.places = [...places];
    this.load(0, 0);
  }

  stop() {
    this.event = null;
    this.video.removeAttribute("src");
    this.video.load();
  }

  load(stretch, choice) {
    if (!this.event) return;
    const videos = this.event.stretches[stretch]?.[3] ?? [], hasVideo = choice < videos.length;
    Object.assign(this, {stretch, choice, isPast: false});
    byId("boxes").replaceChildren();
    this.video.hidden = !hasVideo;
    byId("still").hidden = hasVideo || !this.event.picture;
    byId("player-note").textContent = hasVideo ? "" : videos.length
      ? "Its video has been moved or deleted, or this browser cannot play it." : "No video of it was kept.";
    if (hasVideo) this.video.src = videos[choice][0];
    else {
      this.video.pause();
      if (this.event.picture) byId("still").src = this.event.picture;
    }
  }

  get startInVideo() { return this.event.stretches[this.stretch][3][this.choice][1]; }

  begin() {
    if (!this.event) return;
    if (!this.video.videoWidth) return this.load(this.stretch, this.choice + 1);  // it took the sound alone
    this.video.parentNode.style.setProperty("--shape", this.video.videoWidth / this.video.videoHeight);
    this.video.currentTime = Math.max(this.startInVideo - (this.stretch ? 0 : LEAD), 0);
    this.video.play().catch(() => {});
  }

  advance() {
    if (this.event && this.stretch + 1 < this.event.stretches.length) this.load(this.stretch + 1, 0);
    else this.video.pause();
  }

  animate() {
    this.follow();
    if (!this.video.paused) requestAnimationFrame(() => this.animate());
  }

  follow() {
    if (!this.event || this.video.hidden || !this.video.readyState) return;
    const [offset, seconds] = this.event.stretches[this.stretch], elapsed = this.video.currentTime - this.startInVideo;
    this.draw(offset + elapsed);
    const wasPast = this.isPast;
    this.isPast = elapsed > seconds + LEAD;
    if (this.isPast && !wasPast && !this.video.seeking) this.advance();  // once, so that one can play on
  }

  draw(time) {
    const svg = byId("boxes"), after = this.places.findIndex(([at]) => at > time);
    const [at, boxes] = this.places.at(after < 0 ? -1 : after - 1) ?? [], [nextAt, nextBoxes] = this.places[after] ?? [];
    const step = Math.max(this.event.seconds / 50, 0.35);  // beyond which no box was seen
    svg.replaceChildren();
    if (!boxes || after === 0 || time - at > step) return;
    for (const box of boxes) {
      const next = nextAt - at <= step && nextBoxes.find(other => overlaps(box, other) || nextBoxes.length === 1);
      const share = next ? (time - at) / (nextAt - at) : 0;
      addShape(svg, "rect", rectangleOf(box.map((side, place) => side + share * (next ? next[place] - side : 0))));
    }
  }
}
