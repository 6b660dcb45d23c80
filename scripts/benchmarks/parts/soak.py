"""Whether `watch` loses events or leaks: through an hour of faults, and through a week at full speed."""

import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

import av
import numpy as np
import psutil
from servers import MOSQUITTO, Subscriber, Watch, broker, has_rtsp_server, rtsp_camera
from walkers import as_a_camera_sends, frames_with, rows_of

from ..bench import Bench, Missing
from ..clips import looped
from ..pages import Figures, table

FAULTS = 60  # one a minute
HOURS = 7 * 24
FIRST_WALK = 6  # seconds after each connection
WALK_SPACING = 10  # seconds
TOLERANCE = 1.5  # seconds
KEEP_GB = 0.01
OPTIONS = ("--export", "clips,tracks,report", "--on-event", "true")


def resources_of(watch: Watch) -> tuple[float, int, int]:
    process = psutil.Process(watch.process.pid)
    return process.memory_info().rss / 1e6, process.num_threads(), process.num_fds()


def require(holds: bool, fault: str) -> None:
    if not holds:
        raise RuntimeError(fault)


def stamp_of(clock_time: str) -> float:
    return datetime.fromisoformat(clock_time).timestamp()


def walks_while_connected(events: list[dict[str, str]], outages: list[dict[str, str]], until: float) -> list[float]:
    first_connection = stamp_of(events[0]["started_at"]) - float(events[0]["start"])
    connections = [first_connection, *(stamp_of(outage["ended_at"]) for outage in outages)]
    losses = [*(stamp_of(outage["started_at"]) for outage in outages), until]
    return [
        walk
        for connected, lost in zip(connections, losses, strict=True)
        for walk in np.arange(connected + FIRST_WALK, lost - 1, WALK_SPACING)
    ]


def hour_of_faults(folder: Path) -> dict[str, Any]:
    once = as_a_camera_sends(folder / "once.mp4", frames_with([(FIRST_WALK, 2)], WALK_SPACING, (320, 240)))
    walks = looped(once, folder / "walks.mp4", 600)
    samples = []
    with rtsp_camera(walks) as camera, broker(folder) as server, Subscriber(server.port) as home:
        address = f"rtsp://127.0.0.1:{camera.port}/walks/sound"
        mqtt = f"mqtt://127.0.0.1:{server.port}"
        with Watch(address, "--name", "camera", "-o", folder, "--mqtt", mqtt, *OPTIONS) as watch:
            faults = cycle([(camera, camera.kill), (camera, camera.freeze), (server, server.kill)])
            for minute, (victim, fault) in enumerate(islice(faults, FAULTS)):
                time.sleep(35 + minute % 7)  # so that faults meet every part of a walk
                fault()
                time.sleep(14 - minute % 7)
                victim.kill()
                victim.start()
                time.sleep(11)
                samples.append(resources_of(watch))
            time.sleep(15)
            until = time.time()
            watch.end(signal.SIGTERM)
        time.sleep(1)  # for the last message

    events = rows_of(folder / "camera/events.csv")
    published = {payload for payload in home.on("/event") if b'"type": "end"' in payload}
    require(len(published) == len(events), f"{len(published)} of {len(events)} events were published")
    starts = np.array([stamp_of(event["started_at"]) for event in events])
    due = walks_while_connected(events, rows_of(folder / "camera/outages.csv"), until - 1)
    found = sum(bool(np.abs(starts - walk).min() <= TOLERANCE) for walk in due)
    return {"due": len(due), "found": found, "samples": samples}


def hours_piped(clip: Path, pipe: IO[bytes]) -> Iterator[None]:
    """Sends the clip over and over at one frame a second, and pauses after each hour."""
    with av.open(clip) as source, av.open(pipe, "w", format="nut") as output:
        video = source.streams.video[0]
        stream = output.add_stream_from_template(video)
        packets = [(bytes(each), each.is_keyframe) for each in source.demux(video) if each.size]
        for second, (content, is_keyframe) in enumerate(islice(cycle(packets), 3600 * HOURS)):
            packet = av.Packet(content)
            packet.stream = stream
            packet.time_base = video.time_base
            packet.is_keyframe = is_keyframe
            packet.pts = packet.dts = round(second / video.time_base)
            output.mux(packet)
            if second % 3600 == 3599:
                yield


def week(folder: Path) -> dict[str, Any]:
    """With a walker in every ten minutes."""
    clip = as_a_camera_sends(folder / "once.nut", frames_with([(30, 0.8)], 60))
    with Watch("-", "-o", folder, "--keep-gb", KEEP_GB, *OPTIONS, stdin=subprocess.PIPE) as watch:
        samples = [resources_of(watch) for _ in hours_piped(clip, watch.process.stdin)]
        watch.process.stdin.close()
        require(watch.end(seconds=600) == 0, f"watch failed: {watch.errors}")
    kept_gb = sum(path.stat().st_size for path in folder.glob("stdin/*/*/*")) / 1e9
    require(kept_gb <= KEEP_GB, f"--keep-gb {KEEP_GB} kept {kept_gb} GB")
    return {"due": 6 * HOURS, "found": len(rows_of(folder / "stdin/events.csv")), "samples": samples}


def in_scratch(run: Callable[[Path], dict[str, Any]]) -> dict[str, Any]:
    with TemporaryDirectory() as scratch:
        return run(Path(scratch))


def measure(bench: Bench) -> Figures:
    if not MOSQUITTO:
        raise Missing("the program mosquitto")
    if not has_rtsp_server():
        raise Missing("GStreamer's RTSP server, as scripts/rtsp_camera.py describes")
    rows = []
    for name, run in {"hour": hour_of_faults, "week": week}.items():
        result = bench.kept(name, partial(in_scratch, run))
        # Medians, since relearning and an open clip come and go.
        _, second, _, last = (np.median(quarter, axis=0) for quarter in np.array_split(result["samples"], 4))
        changes = (f"{early:.0f}, {late:.0f}" for early, late in zip(second, last, strict=True))
        rows.append([name, f"{result['found']} of {result['due']}", *changes])
    return {"soak": table(["run", "walks found", "MB", "threads", "open files"], rows)}
