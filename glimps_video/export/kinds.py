"""What --export takes, and the entries that each kind adds to a result folder."""

from typing import Literal

from ..settings import CODEC_SUFFIXES, Codec, Leave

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
    "tracks": ["tracks.csv", "tracks.txt", "objects.csv"],
    "clips": ["clips"],
    "cvat": ["cvat.zip"],
    "blur": [],  # its name depends on the codec
    "crops": ["crops"],
    "matte": ["matte.mov"],
    "motion": ["motion.csv", "panorama.png"],
    "dataset": ["dataset-part"],
}
EXPORTS = tuple(_ENTRIES)
SCAN_EXPORTS = ("clips", "tracks", "report", "events", "cvat", "crops")
WATCH_EXPORTS = ("clips", "tracks", "report", "events")
NEED_EVERY_FRAME = {"tracks", "cvat", "crops"}  # so that a scan skips none
_OF_TRACKS = {"overlay", "tracks", "cvat", "crops", "coco", "yolo", "mot", "dataset"}


def with_implied(command: Command, kinds: tuple[str, ...]) -> set[str]:
    if command == "scan":
        return {*kinds, "events"}
    if "report" in kinds:
        return {*kinds, "overlay", "events"}
    return set(kinds)


def needs_identities(command: Command, kinds: tuple[str, ...], leave: Leave) -> bool:
    """Whether any of these exports numbers the objects or takes only the confirmed ones, or some are to be left."""
    return bool(leave) or not with_implied(command, kinds).isdisjoint(_OF_TRACKS)


def background_codecs(kinds: tuple[str, ...], codec: Codec) -> list[Codec]:
    """A report needs a background that its browser plays, too."""
    if "report" in kinds and codec != "h264":
        return [codec, "h264"]
    return [codec]


def entries_of_kind(kind: str, codec: Codec) -> list[str]:
    """Its main one comes first."""
    return [f"blurred{CODEC_SUFFIXES[codec]}"] if kind == "blur" else _ENTRIES[kind]


def entries_for(command: Command, kinds: tuple[str, ...], codec: Codec = "h264") -> set[str]:
    """All but the record."""
    entries = {name for kind in with_implied(command, kinds) for name in entries_of_kind(kind, codec)}
    if {"mot", "frames"} <= set(kinds):
        entries |= {"seqinfo.ini", "img1"}
    if command == "segment":
        entries |= {"mask.mkv", "background.png"}
        entries |= {f"background{CODEC_SUFFIXES[each]}" for each in background_codecs(kinds, codec)}
    return entries
