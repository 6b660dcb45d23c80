"""What --export takes, and the entries that each kind adds to a result folder."""

from typing import Literal

Command = Literal["segment", "scan"]

_ENTRIES = {
    "png": ["masks"],
    "coco": ["coco.json"],
    "yolo": ["labels", "data.yaml"],
    "frames": ["images"],
    "mot": ["det"],
    "events": ["events.csv", "dismissed.csv"],
    "overlay": ["overlay.mp4"],
    "cutout": ["cutout.mov"],
    "report": ["report.html", "thumbnail.jpg", "review", "events.csv", "dismissed.csv"],
    "tracks": ["tracks.csv", "tracks.txt"],
    "clips": ["clips"],
    "cvat": ["cvat.zip"],
}
EXPORTS = tuple(_ENTRIES)
SCAN_EXPORTS = ("clips", "tracks", "report", "events", "cvat")
WATCH_EXPORTS = ("clips", "tracks", "report", "events")


def with_implied(command: Command, kinds: tuple[str, ...]) -> set[str]:
    if command == "scan":
        return {*kinds, "events"}
    return {*kinds, "overlay", "events"} if "report" in kinds else set(kinds)


def entries_for(command: Command, kinds: tuple[str, ...]) -> set[str]:
    """All but the record."""
    entries = {name for kind in with_implied(command, kinds) for name in _ENTRIES[kind]}
    if {"mot", "frames"} <= set(kinds):
        entries |= {"seqinfo.ini", "img1"}
    return entries if command == "scan" else entries | {"mask.mkv", "background.mp4", "background.png"}
