// Plays an event's stretches in turn, each from the first of its videos that the browser can show at the right time.

const LEAD = 1;  // seconds played before and after an event
const BOXES_AN_EVENT = 50;  // that its path holds at most
const LEAST_BOX_SECONDS = 0.35;  // for which a box is shown
const SAME_LENGTH = 0.5;  // seconds by which browsers may differ from FFmpeg on a file's length
const CANNOT_SEEK = "This server lets no browser seek, and the video is too large to fetch whole. "
  + "Open the page as a file, or use a server that takes range requests.";

// A name need not be valid Unicode, on which decodeURIComponent would fail.
function fileNameIn(link) {
  const bytes = Uint8Array.from(unescape(link.split("/").at(-1)), letter => letter.charCodeAt(0));
  return new TextDecoder().decode(bytes);
}

class Player {
  constructor() {
    this.video = byId("video");
    this.video.addEventListener("error", () => this.tryOtherwise(false));
    this.video.addEventListener("loadedmetadata", () => this.begin());
    this.video.addEventListener("ended", () => this.advance());
    this.video.addEventListener("play", () => this.animate());
    for (const name of ["timeupdate", "seeked"]) this.video.addEventListener(name, () => this.follow());
  }

  play(event) {
    this.event = event;
    this.seekingFailed = this.isOtherFootage = false;
    const boxesByTime = new Map();
    for (const {time, box} of boxesOf(event)) boxesByTime.set(time, [...boxesByTime.get(time) ?? [], box]);
    this.moments = [...boxesByTime].map(([time, boxes]) => ({time, boxes}));
    this.load(0, 0);
  }

  stop() {
    this.event = null;
    this.dropCopy();
    this.unload();
  }

  playOrPause() {
    if (this.video.paused) this.video.play().catch(() => {});
    else this.video.pause();
  }

  unload() {
    this.video.removeAttribute("src");
    this.video.load();
  }

  dropCopy() {
    this.fetching?.abort();
    if (this.copy) URL.revokeObjectURL(this.copy);
    this.copy = null;
  }

  // The current stretch's videos, each as its link, its time of the stretch's start, and for a source its length.
  get videos() {
    const all = this.event.stretches[this.stretch]?.[3] ?? [];
    return all.filter(([link]) => !(isServed && link.startsWith("file:")));
  }

  get startInVideo() { return this.videos[this.choice][1]; }

  load(stretch, choice) {
    Object.assign(this, {stretch, choice, isPast: false});
    this.dropCopy();
    byId("boxes").replaceChildren();
    const hasVideo = choice < this.videos.length;
    this.video.hidden = !hasVideo;
    byId("still").hidden = hasVideo || !this.event.picture;
    byId("player-note").textContent = hasVideo ? "" : this.whyNoVideo();
    if (hasVideo) {
      this.video.src = this.videos[choice][0];
      return;
    }
    this.unload();
    if (this.event.picture) byId("still").src = this.event.picture;
  }

  whyNoVideo() {
    if (this.seekingFailed) return CANNOT_SEEK;
    if (!this.videos.length) return "No video of it was kept.";
    const name = fileNameIn(this.videos.at(-1)[0]);
    if (this.isOtherFootage) return `Its video, ${name}, has been replaced by another recording.`;
    const where = isServed ? "is not on this server" : "has been moved or deleted";
    return `Its video, ${name}, ${where}, or this browser cannot play it.`;
  }

  // After the video has failed: from a copy in memory, if that might help, and else the next video.
  async tryOtherwise(couldNotSeek) {
    if (!this.event || this.choice >= this.videos.length) return;
    if (isServed && !this.copy) {
      this.unload();
      byId("player-note").textContent = "Fetching the video…";
      const {signal} = this.fetching = new AbortController();
      const copy = await copyInMemory(this.videos[this.choice][0], signal);
      if (signal.aborted) return;
      byId("player-note").textContent = "";
      if (copy) {
        this.video.src = this.copy = copy;
        return;
      }
    }
    this.seekingFailed ||= couldNotSeek;
    this.load(this.stretch, this.choice + 1);
  }

  begin() {
    if (!this.event) return;
    const {video} = this;
    if (!video.videoWidth) return this.load(this.stretch, this.choice + 1);  // it took the sound alone
    const length = this.videos[this.choice][2];
    if (length && Number.isFinite(video.duration) && Math.abs(video.duration - length) > SAME_LENGTH) {
      this.isOtherFootage = true;
      return this.load(this.stretch, this.choice + 1);
    }
    const start = Math.max(this.startInVideo - (this.stretch ? 0 : LEAD), 0);
    if (start > 0 && isServed && !canSeekTo(video, start)) return this.tryOtherwise(true);
    byId("screen").style.setProperty("--shape", video.videoWidth / video.videoHeight);
    video.currentTime = start;
    video.play().catch(() => {});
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
    const [offset, seconds] = this.event.stretches[this.stretch];
    const elapsed = this.video.currentTime - this.startInVideo;
    this.drawBoxes(offset + elapsed);
    const wasPast = this.isPast;
    this.isPast = elapsed > seconds + LEAD;
    if (this.isPast && !wasPast && !this.video.seeking) this.advance();  // once, so that one can play on
  }

  // Each box glides from where it was last seen to where it is seen next.
  drawBoxes(time) {
    byId("boxes").replaceChildren();
    const longestStep = Math.max(this.event.seconds / BOXES_AN_EVENT, LEAST_BOX_SECONDS);
    const last = this.moments.findLast(moment => moment.time <= time);
    if (!last || time - last.time > longestStep) return;
    const next = this.moments.find(moment => moment.time > time && moment.time - last.time <= longestStep);
    const progress = next ? (time - last.time) / (next.time - last.time) : 0;
    for (const box of last.boxes) {
      const goal = next?.boxes.find(other => overlaps(box, other) || next.boxes.length === 1) ?? box;
      addShape(byId("boxes"), "rect", rectangleOf(box.map((side, number) => side + progress * (goal[number] - side))));
    }
  }
}
