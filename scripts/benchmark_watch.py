"""`watch`: its events beside scan's, its cost beside decoding and `motion`, an hour of faults, and a simulated week.

    python scripts/benchmark_watch.py FOOTAGE WORK [--events TABLE] [--minutes N] [--days N] [--only NAME ...]

FOOTAGE must hold panning.mp4 and motorway.mp4. TABLE is a CSV with a `clip` and its `options` in each row. It needs
what rtsp_camera.py does, mosquitto and motion. Run `cost` on an idle Linux machine.
"""

import argparse
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from datetime import datetime
from itertools import count, cycle, islice
from pathlib import Path
from tempfile import mkdtemp

import av
import cv2
import numpy as np
import psutil
from servers import Subscriber, Watch, broker, rtsp_camera
from synthetic import read_video, shoot, write_video
from timing import COMMAND, row
from walkers import RATE, as_a_camera_sends, frames_with, rows_of, spans_in

AT_ONCE = 6  # clips that are streamed side by side
SETTLING, MEASURED = 55, 30  # seconds. The first has two learnings; later ones come every 4, and then 20, minutes.
DECODE = """
import av, sys
with av.open(sys.argv[1], options={"rtsp_transport": "tcp"}) as camera:
    camera.streams.video[0].codec_context.thread_count = 1
    for _ in camera.decode(video=0):
        pass
"""
MOTION = """
daemon off
target_dir {folder}
netcam_url {address}
netcam_params rtsp_transport=tcp,capture_rate=25
width 1920
height 1080
framerate {rate}
movie_output on
movie_passthrough on
webcontrol_port 0
stream_port 0
"""


def loop(source, target, seconds, rate, **options):
    """Its packets over and over, at that rate. It must have no B-frames."""
    with av.open(source) as clip, av.open(target, "w", **options) as output:
        stream = output.add_stream_from_template(clip.streams.video[0])
        tick = clip.streams.video[0].time_base
        packets = [(bytes(each), each.is_keyframe) for each in clip.demux(video=0) if each.size]
        for number, (content, is_key) in enumerate(islice(cycle(packets), round(seconds * rate))):
            packet = av.Packet(content)
            packet.stream, packet.time_base, packet.is_keyframe = stream, tick, is_key
            packet.pts = packet.dts = round(number / rate / tick)
            output.mux(packet)
            yield number / rate


def distance(ours, theirs):
    """The farthest that an event's start or end lies from its counterpart."""
    return np.abs(np.subtract(ours, theirs)).max(initial=0) if len(ours) == len(theirs) else np.inf


def events(arguments):
    rows = rows_of(arguments.events)
    matched = 0
    delays = []
    for options in dict.fromkeys(each["options"] for each in rows):
        clips = [arguments.events.parent / each["clip"] for each in rows if each["options"] == options]
        subprocess.run(
            [*COMMAND, "scan", *clips, "-o", arguments.work / "scan", "-q", *options.split()], capture_output=True
        )
        for first in range(0, len(clips), AT_ONCE):
            with Watch(
                *clips[first : first + AT_ONCE], "-o", out := mkdtemp(dir=arguments.work), *options.split()
            ) as run:
                run.end(seconds=3600)
            starts = (each for each in run.of("start") if each["start"] > 15)  # after learning
            delays += [each["heard"] - datetime.fromisoformat(each["started_at"]).timestamp() for each in starts]
            for clip in clips[first : first + AT_ONCE]:
                live, scanned = (
                    spans_in(Path(each, clip.stem, "events.csv")) for each in (out, arguments.work / "scan")
                )
                matched += distance(live, scanned) <= 1
                if distance(live, scanned) > 1:
                    row(clip.stem, f"watch {np.round(live, 1).tolist()}, scan {np.round(scanned, 1).tolist()}")
    row("clips whose events match scan's within 1 s", f"{matched} of {len(rows)}")
    prompt = f"{np.mean(np.less_equal(delays, 2)):.0%} of {len(delays)} within 2 s"
    row("from an event's start to its announcement", f"median {np.median(delays):.1f} s; {prompt}", "≤ 2 s")


def full_hd(arguments, name):
    """As a camera would send it: 25 frames a second at 4 Mbit/s, with a key frame every 2 s."""
    path = arguments.work / f"{name}.mp4"
    if not path.exists():
        still = next(read_video(arguments.footage / "panning.mp4"))
        generator = np.random.default_rng(0)
        traffic = (cv2.resize(frame, (1920, 1080)) for frame in read_video(arguments.footage / "motorway.mp4"))
        frames = (shoot(still, generator) for _ in range(100)) if name == "quiet" else islice(traffic, 500)
        options = {"b": "4M", "g": "50", "bf": "0", "preset": "veryfast"}
        list(loop(write_video(arguments.work / "once.mkv", frames, options=options), path, 120, 25))
    return path


def measured(processes):
    """Each one's share of a core, and its usual and greatest memory in MB."""
    processes = [psutil.Process(each.pid) for each in processes]
    sizes = []
    for tick in range(10 * (SETTLING + MEASURED)):
        if tick == 10 * SETTLING:
            began = time.monotonic()
            before = [sum(each.cpu_times()[:2]) for each in processes]
        sizes.append([each.memory_info().rss / 1e6 for each in processes])
        time.sleep(0.1)
    shares = np.subtract([sum(each.cpu_times()[:2]) for each in processes], before) / (time.monotonic() - began)
    return zip(shares, np.median(sizes[10 * SETTLING :], axis=0), np.max(sizes, axis=0), strict=True)


def cost(arguments):
    for name in ("quiet", "busy"):
        with rtsp_camera(full_hd(arguments, name)) as camera, ExitStack() as stack:
            address = f"rtsp://127.0.0.1:{camera.port}/{name}"
            folder = Path(mkdtemp(dir=arguments.work))
            (folder / "motion.conf").write_text(MOTION.format(folder=folder, address=address, rate=25))
            peers = [[sys.executable, "-c", DECODE, address], ["motion", "-n", "-c", folder / "motion.conf"]]
            peers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for command in peers]
            for peer in peers:
                stack.callback(peer.kill)
            run = stack.enter_context(Watch(address, "-o", folder, "--export", "clips"))
            (ours, usual, peak), (floor, *_), (theirs, their_memory, _) = measured([run.process, *peers])
        ratios = f"{ours / floor:.2f}× decoding ({floor:.0%}), {ours / theirs:.2f}× motion ({theirs:.0%})"
        row(f"one {name} camera", f"{ours:.0%} of a core: {ratios}", "≤ 1× decoding when quiet; < 1× motion when busy")
        row("its memory", f"{usual:.0f} MB, at most {peak:.0f}; motion {their_memory:.0f}", "< 300 MB")


def capacity(arguments):
    for name, cameras in (("quiet", arguments.cameras[0]), ("busy", arguments.cameras[1])):
        with rtsp_camera(full_hd(arguments, name)) as camera:
            addresses = [f"rtsp://127.0.0.1:{camera.port}/{name}"] * cameras
            with Watch(*addresses, "-o", mkdtemp(dir=arguments.work), "--export", "clips") as run:
                ((share, usual, peak),) = measured([run.process])
        behind = sum("falling behind" in line for line in run.errors)
        memory = f"{usual / cameras:.0f} MB each, at most {peak / cameras:.0f}"
        row(f"{cameras} {name} cameras", f"{share:.2f} cores; {memory}; {behind} fell behind")


def resources_of(process):
    return process.memory_info().rss / 1e6, process.num_threads(), process.num_fds()


def report_resources(what, samples):
    """Medians, since relearning and an open clip come and go."""
    _, second, _, last = (np.median(part, axis=0) for part in np.array_split(samples, 4))
    for name, early, late in zip(("memory, MB", "threads", "open files"), second, last, strict=True):
        row(f"{what}: {name}", f"{early:.0f} in the second quarter, {late:.0f} in the last", "flat")


def soak(arguments):
    clip = as_a_camera_sends(arguments.work / "once.mkv", frames_with([(6, 2)], 10, (320, 240)))
    list(loop(clip, path := arguments.work / "walks.mp4", 600, RATE))
    folder = Path(mkdtemp(dir=arguments.work))
    samples = []
    with rtsp_camera(path) as camera, broker(folder) as server, Subscriber(server.port) as home:
        options = "--export", "clips,tracks,report", "--on-event", "true", "--mqtt", f"mqtt://127.0.0.1:{server.port}"
        with Watch(f"rtsp://127.0.0.1:{camera.port}/walks/sound", "--name", "a", "-o", folder, *options) as run:
            faults = cycle([(camera, camera.kill), (camera, camera.freeze), (server, server.kill)])
            for minute, (victim, fault) in enumerate(islice(faults, arguments.minutes)):
                time.sleep(35 + minute % 7)
                fault()
                time.sleep(14 - minute % 7)
                victim.kill()
                victim.start()
                time.sleep(11)
                samples.append(resources_of(psutil.Process(run.process.pid)))
            time.sleep(15)
            status = run.end(signal.SIGTERM)

    def clock(text):
        return datetime.fromisoformat(text).timestamp()

    found = rows_of(folder / "a/events.csv")
    outages = rows_of(folder / "a/outages.csv")
    starts = np.array([clock(each["started_at"]) for each in found])
    connections = [starts[0] - float(found[0]["start"]), *(clock(each["ended_at"]) for each in outages)]
    ends = [*(clock(each["started_at"]) for each in outages), time.time() - 2]
    due = [at for start, end in zip(connections, ends, strict=True) for at in np.arange(start + 6, end - 1, 10)]
    lost = sum(np.abs(starts - at).min() > 1.5 for at in due)
    published = {payload for payload in home.on("/event") if b'"type": "end"' in payload}
    row(f"{arguments.minutes} minutes with a fault in each", f"{len(outages)} outages recorded; exit status {status}")
    row(
        "walks while connected",
        f"{len(due)}: {lost} lost; {len(found)} events, {len(published)} published",
        "none lost",
    )
    report_resources("soak", samples)


def week(arguments):
    """At a frame a second, with a walker in every ten minutes."""
    clip = as_a_camera_sends(arguments.work / "once.nut", frames_with([(30, 0.8)], 60))
    folder = Path(mkdtemp(dir=arguments.work))
    samples = []
    hours = count()
    options = "--export", "clips,tracks,report", "--keep-gb", 0.01, "--on-event", "true"
    with Watch("-", "-o", folder, *options, stdin=subprocess.PIPE) as run:
        due = next(hours)
        for at in loop(clip, run.process.stdin, 86_400 * arguments.days, 1, format="nut"):
            if at >= 3600 * due:
                samples.append(resources_of(psutil.Process(run.process.pid)))
                due = next(hours)
        run.process.stdin.close()
        status = run.end(seconds=600)
    kept = sum(path.stat().st_size for path in folder.glob("stdin/*/*/*")) / 1e6
    found = f"{len(rows_of(folder / 'stdin/events.csv'))} events of {round(144 * arguments.days)}"
    row(f"{arguments.days:g} days at full speed", f"{found}; {kept:.1f} MB kept of 10; exit status {status}")
    report_resources("week", samples)


PARTS = {part.__name__: part for part in (events, cost, capacity, soak, week)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("footage", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--events", type=Path, metavar="TABLE")
    parser.add_argument("--minutes", type=int, default=60, metavar="N")
    parser.add_argument("--days", type=float, default=7, metavar="N")
    parser.add_argument("--cameras", type=int, nargs=2, default=[6, 3], metavar=("QUIET", "BUSY"))
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    arguments.work = arguments.work.resolve()
    arguments.work.mkdir(parents=True, exist_ok=True)
    print("| what | measured | target |\n|---|---|---|")
    for name in arguments.only:
        if name != "events" or arguments.events:
            PARTS[name](arguments)


if __name__ == "__main__":
    main()
