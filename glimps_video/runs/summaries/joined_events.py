"""One clip and one card for each event that spans several chunks."""

import filecmp
import json
import math
import os
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import av
import cv2
import numpy as np

from ...atomic import replacing
from ...errors import GlimpsError, cause_of
from ...export import review
from ...export.cards import JPEG_QUALITY, card_of
from ...export.clips import clip_names
from ...export.images import encoded
from ...ledger import Ledger
from ...store.rows import FileKind
from ...store.timeline import TimelineEvent
from ...video.copying.joining import join_clips

FOLDER = "joined"
_ORIGINS = ".written.json"  # each file of ours, with what it was made from
_MOST_LAYERS = 12  # of a card: more would hide one another, and an event may span thousands of chunks


def write_joined(ledger: Ledger, events: list[TimelineEvent], warn: Callable[[str], None]) -> None:
    """Gives each event its files. Those of an earlier run stay if their parts have not changed, and else go."""
    out = ledger.folder
    folder = _JoinedFolder(ledger, warn)
    by_camera: dict[str, list[TimelineEvent]] = defaultdict(list)
    for event in events:
        if len(event.pieces) > 1:
            by_camera[event.first.recording.camera].append(event)
    for camera, own in by_camera.items():
        for event, name in zip(own, clip_names(camera, [event.started_at for event in own]), strict=True):
            clips = _files_of(out, event, "clip")
            has_all_clips = len(clips) == len(event.pieces)
            join = partial(_joined_clip, event, warn)
            try:
                event.file = folder.made(name, list(dict.fromkeys(clips)) if has_all_clips else [], join)
                event.picture = folder.made(name, _files_of(out, event, "layer"), _joined_card)
            except (GlimpsError, OSError, av.FFmpegError) as error:
                warn(f"{out / FOLDER / name}: cannot join the parts of this event: {cause_of(error)}")
    folder.clear_the_rest()


def _files_of(out: Path, event: TimelineEvent, kind: FileKind) -> list[Path]:
    return [out / piece.recording.folder / file.name for piece in event.pieces for file in piece.row.files_of(kind)]


class _JoinedFolder:
    """It lists what each file was made from, so as to make nothing twice. `ledger` is OUT's."""

    def __init__(self, ledger: Ledger, warn: Callable[[str], None]) -> None:
        self._ledger = ledger
        self._warn = warn
        self._path = ledger.folder / FOLDER
        self._written: dict[str, object] = {}
        self._earlier: dict[str, object] = {}
        with suppress(OSError, ValueError, TypeError):
            origins = dict(json.loads((self._path / _ORIGINS).read_bytes()))
            self._earlier = {Path(name).name: origin for name, origin in origins.items()}
            self._enter_by_time()
        self._earlier_names = {(Path(name).stem, json.dumps(origin)): name for name, origin in self._earlier.items()}

    def _enter_by_time(self) -> None:
        """A release that kept no ledger wrote the list after the files."""
        listed_at = (self._path / _ORIGINS).stat().st_mtime
        for name in (f"{FOLDER}/{name}" for name in self._earlier):
            path = self._ledger.folder / name
            if name not in self._ledger and path.exists():
                self._ledger.fingerprints[name] = []
                if path.stat().st_mtime <= listed_at:
                    self._ledger.enter(name)

    def made(self, stem: str, parts: list[Path], make: Callable[[list[Path], Path], Path]) -> Path | None:
        """The file that `make` makes of those parts, if there are any."""
        if not parts:
            return None
        origin = [[os.path.relpath(part, self._path), part.stat().st_mtime_ns] for part in parts]
        name = self._earlier_names.get((stem, json.dumps(origin)))
        if name is None or not (self._path / name).exists():
            self._path.mkdir(exist_ok=True)
            draft = make(parts, self._path / ".glimps-joining")
            path = self._path / f"{stem}{draft.suffix}"
            while path.exists() and self._is_taken(path, draft):
                path = path.with_stem(f"{path.stem}-new")
            name = path.name
            if path.exists() and not filecmp.cmp(path, draft, shallow=False):
                self._ledger.keep_if_edited(f"{FOLDER}/{name}", self._warn)
            draft.replace(path)
            self._ledger.enter(f"{FOLDER}/{name}")
        self._written[name] = origin
        return self._path / name

    def _is_taken(self, path: Path, draft: Path) -> bool:
        """A run that was killed before it listed its files may have left one just like the draft."""
        is_ours = path.name in self._earlier or filecmp.cmp(path, draft, shallow=False)
        return path.name in self._written or not is_ours

    def clear_the_rest(self) -> None:
        for name in self._earlier.keys() - self._written.keys():
            self._ledger.keep_if_edited(f"{FOLDER}/{name}", self._warn)
            (self._path / name).unlink(missing_ok=True)
            self._ledger.fingerprints.pop(f"{FOLDER}/{name}", None)
        if self._written or self._earlier:
            self._ledger.save()
            with replacing(self._path / _ORIGINS) as file:
                file.write(json.dumps(self._written).encode())


def _joined_clip(event: TimelineEvent, warn: Callable[[str], None], parts: list[Path], stem: Path) -> Path:
    recording = event.first.recording
    row = event.first.row
    (first,) = row.files_of("clip")
    path, is_encoded = join_clips(parts, stem, recording.clock_of(first.start))
    if is_encoded:
        cause = "goes on in a chunk of another format, so its clip is encoded anew"
        warn(f"{recording.source}: event {row.number} {cause}")
    return path


def _joined_card(layers: list[Path], stem: Path) -> Path:
    spread = layers[:: math.ceil(len(layers) / _MOST_LAYERS)]
    scene, *figures = (
        cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_UNCHANGED)
        for path in (layers[0].parents[1] / review.SCENE, *spread)
    )
    if scene is None:
        raise GlimpsError("its pictures are damaged")
    card = card_of(scene, [figure for figure in figures if figure is not None], 1.0)
    path = stem.with_name(f"{stem.name}.jpg")
    path.write_bytes(encoded(card, ".jpg", JPEG_QUALITY))
    return path
