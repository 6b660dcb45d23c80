"""What --export takes, and the entries that each kind adds to a result folder."""

_ENTRIES = {
    "png": ["masks"],
    "coco": ["coco.json"],
    "yolo": ["labels", "data.yaml"],
    "frames": ["images"],
    "mot": ["det"],
    "events": ["events.csv"],
    "overlay": ["overlay.mp4"],
    "cutout": ["cutout.mov"],
    "report": ["report.html", "overlay.mp4", "events.csv"],
    "tracks": ["tracks.csv", "tracks.txt"],
}
EXPORTS = tuple(_ENTRIES)


def entries_for(kinds: tuple[str, ...]) -> list[str]:
    return [name for kind in kinds for name in _ENTRIES[kind]]
