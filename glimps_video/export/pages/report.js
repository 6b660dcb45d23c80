// A clip's page. After `segment`, one video holds the source, the mask and the background, one above another, so that
// the three cannot drift apart. It follows the outlined video, which has the controls.

const SOURCE = 0;
const MASK = 1;
const BACKGROUND = 2;
const PANELS = 3;
const MOST_DRIFT = 0.15;  // seconds between the two videos

const overlay = byId("overlay");
const panels = byId("panels");

// Some browsers keep a video's late start, and others count it from 0; its duration shows which.
const leadOf = video => video.duration < data.length + data.start / 2 ? data.start : 0;

function seek(time) {
  if (overlay.readyState) overlay.currentTime = time - leadOf(overlay);
  else overlay.addEventListener("loadedmetadata", () => seek(time), {once: true});
}

function follow() {
  const progress = (overlay.currentTime + leadOf(overlay) - data.start) / data.length;
  byId("now").setAttribute("transform", `translate(${byId("timeline").viewBox.baseVal.width * progress})`);
  if (overlay.paused || Math.abs(panels.currentTime - overlay.currentTime) > MOST_DRIFT) {
    panels.currentTime = overlay.currentTime;
  }
  panels.playbackRate = overlay.playbackRate;
  if (overlay.paused) panels.pause();
  else panels.play().catch(() => {});
}

// Draws the part of a panel that lies to the right of `from`, a share of its width.
function drawPanel(canvas, panel, from = 0) {
  const height = panels.videoHeight / PANELS;
  const left = Math.round(from * panels.videoWidth);
  const width = panels.videoWidth - left;
  if (width) canvas.getContext("2d").drawImage(panels, left, panel * height, width, height, left, 0, width, height);
}

function drawPanels() {
  if (panels.readyState < panels.HAVE_CURRENT_DATA) return;
  const split = byId("split").value / 100;
  for (const canvas of [byId("comparison"), byId("mask")]) {
    canvas.width = panels.videoWidth;
    canvas.height = panels.videoHeight / PANELS;
  }
  byId("compare").style.setProperty("--shape", PANELS * panels.videoWidth / panels.videoHeight);
  drawPanel(byId("mask"), MASK);
  drawPanel(byId("comparison"), SOURCE);
  drawPanel(byId("comparison"), BACKGROUND, split);
  const pen = byId("comparison").getContext("2d");
  pen.fillStyle = "white";
  pen.fillRect(split * panels.videoWidth - 0.5, 0, 1, panels.videoHeight);
}

function animate() {
  drawPanels();
  if (!panels.paused) requestAnimationFrame(animate);
}

async function makeSeekable(video) {
  if (!isServed || video.src.startsWith("blob:") || canSeekTo(video, video.duration)) return;
  const copy = await copyInMemory(video.src);
  if (copy) video.src = copy;
  else byId("video-note").textContent = "This server lets no browser seek. Open the page as a file to do that.";
}

function setUpVideos() {
  for (const name of ["play", "pause", "seeked", "timeupdate"]) overlay.addEventListener(name, follow);
  for (const name of ["loadeddata", "seeked"]) panels.addEventListener(name, drawPanels);
  panels.addEventListener("play", animate);
  byId("split").oninput = drawPanels;
  for (const video of [overlay, panels]) {
    if (video.readyState) makeSeekable(video);
    video.addEventListener("loadedmetadata", () => makeSeekable(video));
  }
  drawPanels();

  byId("timeline").onclick = click => seek(data.start + data.length * pointOf(click, byId("timeline"))[0]);
  for (const button of document.querySelectorAll("[data-time]")) {
    button.onclick = () => {
      seek(Number(button.dataset.time));
      overlay.scrollIntoView({block: "nearest"});
    };
  }
}

// The index says how far down this page is, in case its folder has been moved; and its filters, to go back to.
const depth = Number(new URLSearchParams(location.search).get("down"));
if (depth) byId("back").href = `${"../".repeat(depth)}index.html${location.hash}`;

if (overlay) setUpVideos();
else byId("copy").onclick = ({target}) => copyFrom(byId("command"), target);
