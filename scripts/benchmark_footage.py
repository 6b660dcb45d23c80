"""The commands on real footage, as ratios to decoding alone and to DVR-Scan in the same run.

    python scripts/benchmark_footage.py FOOTAGE WORK [--dvr-scan PROGRAM] [--only NAME ...]

FOOTAGE must hold night-gate.mp4, nest-atv.mp4, visitors.mp4 and panning.mp4. Install dvr-scan-headless in an
environment of its own. Long clips are made in WORK once, and kept there. Run it on an idle Linux machine.
"""

import argparse
import csv
import shutil
import sys
import tempfile
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import av
import numpy as np
from synthetic import read_video, shoot, write_video
from timing import COMMAND, in_turns, row, run
from walkers import as_a_camera_sends, frames_with

SAMPLE = Path(__file__).resolve().parent.parent / "sample_data" / "courtyard.mp4"
VIDEOS = (".avi", ".mkv", ".mov", ".mp4")
HOUR = 3600
DECODE = """
import av, sys
with av.open(sys.argv[1]) as clip:
    clip.streams.video[0].codec_context.thread_count = 1
    for _ in clip.decode(video=0):
        pass
"""


@dataclass
class Bench:
    footage: Path
    work: Path
    dvr_scan: Path | None

    def command(self, name, path, *options, out="out", **where):
        shutil.rmtree(self.work / out, ignore_errors=True)  # or it would make the exports of the run before too
        return run(*COMMAND, name, path, "-o", self.work / out, "--quiet", *options, **where)

    def events(self, name, path):
        self.command(name, path, "--export", "events", out=name)
        with (self.work / name / path.stem / "events.csv").open() as table:
            return np.array([[float(event["start"]), float(event["end"])] for event in csv.DictReader(table)])

    def looped(self, source, seconds):
        """Its packets over and over, without encoding."""
        path = self.work / f"{source.stem}-{seconds}s.mp4"
        if not path.exists():
            with av.open(source) as clip, av.open(draft := path.with_suffix(".tmp.mp4"), "w") as loop:
                video = clip.streams.video[0]
                stream = loop.add_stream_from_template(video)
                packets = [(bytes(p), p.pts, p.dts, p.is_keyframe) for p in clip.demux(video) if p.size]
                for shift in range(0, round(seconds / video.time_base), video.duration):
                    for content, pts, dts, is_key in packets:
                        packet = av.Packet(content)
                        packet.pts = pts + shift
                        packet.dts = dts + shift
                        packet.is_keyframe = is_key
                        packet.stream, packet.time_base = stream, video.time_base
                        loop.mux(packet)
            draft.rename(path)
        return path

    def trap_clips(self, count):
        """A folder of 10 s clips of a real garden, as a camera trap writes them: 1080p at 12 Mbit/s."""
        folder = self.work / f"trap-{count}"
        folder.mkdir(exist_ok=True)
        frames = list(read_video(self.footage / "nest-atv.mp4"))
        for number in range(count):
            if not (path := self.work / f"trap{number}.mp4").exists():
                own = (frames[min(number * 15 + frame // 2, len(frames) - 1)] for frame in range(250))
                write_video(path, own, options={"b": "12M", "g": "25", "bf": "0", "preset": "ultrafast"})
            shutil.copy(path, folder)
        return folder

    def quiet(self, seconds=120):
        """One real 1080p picture under a sensor's noise, with B-frames."""
        path = self.work / "quiet.mp4"
        if not path.exists():
            still = next(read_video(self.footage / "panning.mp4"))
            generator = np.random.default_rng(0)
            options = {"crf": "23", "g": "50", "preset": "veryfast"}
            write_video(path, (shoot(still, generator) for _ in range(150)), options=options)
        return self.looped(path, seconds)


def beside_decoding(ours, floor):
    return f"{ours.cpu / floor.cpu:.2f}× the CPU time of decoding, and {ours.wall / floor.wall:.2f}× its wall time"


def long_scan(bench):
    """Learning takes the same time however long the clip is."""
    clips = (
        ("night-gate", bench.looped(bench.footage / "night-gate.mp4", HOUR // 4), "≤ 2×"),
        ("quiet 1080p", bench.quiet(HOUR // 4), "< 1×"),
    )
    for name, path, target in clips:
        scanning = partial(bench.command, "scan", path)
        ours, floor = in_turns(scanning, partial(run, sys.executable, "-c", DECODE, path), turns=1)
        row(f"`scan`, 15 minutes of {name}", beside_decoding(ours, floor), target)
        row("its wall time over its CPU time", f"{ours.wall / ours.cpu:.2f}", "≤ 0.6")


def camera_traps(bench):
    """With one job, so that the folder's CPU time grows by each clip's."""
    few = bench.trap_clips(1)
    many = bench.trap_clips(4)
    decoding = np.mean([run(sys.executable, "-c", DECODE, path).cpu for path in many.iterdir()])
    decoding -= run(sys.executable, "-c", "import av").cpu
    for options in ((), ("--same-camera",)):
        first, whole = (bench.command("scan", folder, "--jobs", 1, *options).cpu for folder in (few, many))
        further = (whole - first) / 3
        row(
            " ".join(["each further clip of a camera trap", *options]),
            f"{further / decoding:.1f}× its decoding",
            "≤ 4×",
        )


def warm_start(bench):
    path = write_video(bench.work / "tiny.mp4", frames_with([(1, 2)], 4, (160, 120)))
    scanning = partial(bench.command, "scan", path)
    scanning()
    ours, floor = in_turns(scanning, partial(run, sys.executable, "-c", "import av, cv2, numba"), turns=5)
    row(
        "`scan` of 4 s at 160×120",
        f"{ours.wall / floor.wall:.1f}× importing PyAV, OpenCV and numba ({ours.wall:.2f} s)",
    )


def scan(bench):
    clips = (
        ("night-gate", bench.footage / "night-gate.mp4", "≤ 2×"),
        ("2 minutes of quiet 1080p", bench.quiet(), "< 1×"),
    )
    for name, path, target in clips:
        contenders = [partial(bench.command, "scan", path), partial(run, sys.executable, "-c", DECODE, path)]
        contenders += [partial(run, bench.dvr_scan, "-i", path, "-so", "-q")] if bench.dvr_scan else []
        ours, floor, *peers = in_turns(*contenders)
        row(f"`scan`, {name}", beside_decoding(ours, floor), target)
        row("its wall time over its CPU time", f"{ours.wall / ours.cpu:.2f}", "≤ 0.6")
        for peer in peers:
            ratios = f"{peer.wall / ours.wall:.1f}× faster, {peer.cpu / ours.cpu:.1f}× in CPU time ({ours.wall:.1f} s)"
            row("the same, against `dvr-scan -so`", ratios, "≥ 4×")


def same_events(bench):
    for path in sorted(path for path in bench.footage.iterdir() if path.suffix in VIDEOS):
        quick = bench.events("scan", path)
        full = bench.events("segment", path)
        apart = f"{np.abs(quick - full).max(initial=0):.2f} s apart" if len(quick) == len(full) else "they differ"
        row(f"events of `scan` and `segment`, {path.stem}", f"{len(quick)} and {len(full)}; {apart}", "≤ 0.5 s")


def segment(bench):
    path = bench.footage / "night-gate.mp4"
    ours, floor = in_turns(partial(bench.command, "segment", path), partial(run, sys.executable, "-c", DECODE, path))
    row("`segment`, night-gate", beside_decoding(ours, floor))
    row("its wall time over its CPU time", f"{ours.wall / ours.cpu:.2f}", "≤ 0.6")


def first_run(bench):
    def uncached():
        with tempfile.TemporaryDirectory() as cache:
            return bench.command("segment", SAMPLE, out="first", NUMBA_CACHE_DIR=cache)

    cached = partial(bench.command, "segment", SAMPLE, out="first")
    cached()
    later, first = in_turns(cached, uncached)
    row("the sample, nothing cached", f"{first.wall:.0f} s, and {later.wall:.0f} s afterwards")


def late_start(bench):
    path = bench.looped(bench.footage / "night-gate.mp4", HOUR + 300)
    early, late = (bench.command("segment", path, "--start", start, "--end", start + 10).wall for start in (0, HOUR))
    row("10 s of a clip, an hour in", f"{late / early:.2f}× the time at its beginning", "≤ 3×")


def memory(bench):
    row("peak memory, quiet 1080p", f"{bench.command('segment', bench.quiet()).peak_gb:.2f} GB", "≤ 1 GB")
    clips = (bench.looped(bench.footage / "visitors.mp4", seconds) for seconds in (HOUR // 10, HOUR))
    short, long = (bench.command("segment", path, "--export", "tracks,report").peak_gb for path in clips)
    row("peak memory, a looped hour with tracks and report", f"{long:.2f} GB; {short:.2f} for 6 minutes", "flat")


def chunks(bench):
    """A recorder's tiny chunks, so that what is spent on each beside its frames shows."""
    chunk = as_a_camera_sends(bench.work / "chunk.mp4", frames_with([(0.4, 0.6), (1.4, 0.6)], 2, (96, 72)))
    costs = []
    for count in (300, 3000):
        folder = bench.work / f"chunks-{count}"
        folder.mkdir(exist_ok=True)
        for number in range(count):
            shutil.copy(chunk, folder / f"{datetime(2025, 3, 14) + timedelta(seconds=2 * number):%Y%m%d_%H%M%S}.mp4")
        costs.append(bench.command("scan", folder, "--same-camera", "--export", "report", out="chunks-out"))
    few, many = costs
    row("`scan` of 3,000 chunks", f"{many.cpu / few.cpu:.1f}× the CPU time of 300 ({many.cpu:.0f} s)", "about 10×")
    row("its peak memory", f"{many.peak_gb:.2f} GB; {few.peak_gb:.2f} for 300", "flat")


PARTS = {
    part.__name__: part
    for part in (
        scan,
        long_scan,
        camera_traps,
        warm_start,
        same_events,
        segment,
        first_run,
        late_start,
        memory,
        chunks,
    )
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("footage", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--dvr-scan", type=Path, metavar="PROGRAM")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    arguments.work.mkdir(parents=True, exist_ok=True)
    bench = Bench(arguments.footage.resolve(), arguments.work.resolve(), arguments.dvr_scan)
    bench.command("segment", bench.footage / "night-gate.mp4", "--end", "1")  # to compile
    print("| what | measured | target |\n|---|---|---|")
    for name in arguments.only:
        PARTS[name](bench)


if __name__ == "__main__":
    main()
