"""One clip and one card for each event that spans several chunks."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import av
import cv2
import numpy as np

from ..errors import GlimpsError, cause_of
from ..export import review
from ..export.cards import card_of
from ..export.clips import clip_names
from ..export.images import encoded
from ..video.joining import join_clips
from .timeline import TimelineEvent

FOLDER = "joined"
_LEDGER = ".written.json"  # each file of ours, with what it was made from


def write_joined(out: Path, events: list[TimelineEvent], warn: Callable[[str], None]) -> None:
    """Gives each event its files. Those of an earlier run stay if their parts have not changed, and else go."""
    folder, events = out / FOLDER, [event for event in events if len(event.pieces) > 1]
    earlier: dict[str, object] = {}
    with suppress(OSError, ValueError, TypeError):
        earlier = {Path(name).name: parts for name, parts in dict(json.loads((folder / _LEDGER).read_bytes())).items()}
    written: dict[str, object] = {}
    for camera in {event.first.recording.camera for event in events}:
        own = [event for event in events if event.first.recording.camera == camera]
        for event, name in zip(own, clip_names(camera, [event.started_at for event in own]), strict=True):
            try:
                event.file = _made(folder, name, _clips_of(event), earlier, written, _Joiner(event, warn).clip)
                event.picture = _made(folder, name, _layers_of(event), earlier, written, _Joiner(event, warn).card)
            except (GlimpsError, OSError, av.FFmpegError) as error:
                warn(f"{folder / name}: cannot join the parts of this event: {cause_of(error)}")
    for name in earlier.keys() - written.keys():
        (folder / name).unlink(missing_ok=True)
    if written or earlier:
        (folder / _LEDGER).write_text(json.dumps(written))


def _made(
    folder: Path,
    name: str,
    parts: list[Path],
    earlier: dict[str, object],
    written: dict[str, object],
    make: Callable[[list[Path], Path], Path],
) -> Path | None:
    if not parts:
        return None
    origin = [[os.path.relpath(part, folder), part.stat().st_mtime_ns] for part in parts]
    path = next((folder / old for old, own in earlier.items() if own == origin and Path(old).stem == name), None)
    if path is None or not path.exists():
        folder.mkdir(exist_ok=True)
        draft = make(parts, folder / ".glimps-joining")
        path = folder / f"{name}{draft.suffix}"
        while path.exists() and (path.name not in earlier or path.name in written):  # someone else's
            path = path.with_stem(f"{path.stem}-new")
        draft.replace(path)
    written[path.name] = origin
    return path


def _clips_of(event: TimelineEvent) -> list[Path]:
    clips = [(piece.recording.folder, piece.recording.clip_of(piece.number)) for piece in event.pieces]
    paths = [folder / clip["file"] for folder, clip in clips if clip]
    return list(dict.fromkeys(paths)) if len(paths) == len(clips) else []


def _layers_of(event: TimelineEvent) -> list[Path]:
    entries = (
        (piece.recording, piece.recording.review["entries"].get((piece.number, False))) for piece in event.pieces
    )
    return [recording.folder / entry.layer for recording, entry in entries if entry and entry.layer]


class _Joiner:
    def __init__(self, event: TimelineEvent, warn: Callable[[str], None]) -> None:
        self._event, self._warn = event, warn

    def clip(self, parts: list[Path], stem: Path) -> Path:
        recording, number = self._event.first.recording, self._event.first.number
        path, is_encoded = join_clips(parts, stem, recording.clock_of((recording.clip_of(number) or {})["start"]))
        if is_encoded:
            self._warn(
                f"{recording.source}: event {number} goes on in a chunk of another format, so its clip is encoded anew"
            )
        return path

    def card(self, layers: list[Path], stem: Path) -> Path:
        scene, *figures = (
            cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_UNCHANGED)
            for path in (layers[0].parents[1] / review.SCENE, *layers)
        )
        if scene is None:
            raise GlimpsError("its pictures are damaged")
        card = card_of(scene, [figure for figure in figures if figure is not None], 1.0)
        (path := stem.with_name(f"{stem.name}.jpg")).write_bytes(encoded(card, ".jpg", 82))
        return path
