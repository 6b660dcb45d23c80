"""Which results in OUT belong to which of a batch's clips, by their content. Those that belong to none are kept."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import av

from ...errors import GlimpsError, cause_of
from ...store.rows import Recording
from ...video.source import Source
from .identity import first_frame_of, identity_of, openings
from .record import NAME
from .result_folder import carry_over_others_files
from .results import Results

_SET_ASIDE = re.compile(r"\.earlier-\d+$")


def is_set_aside(place: Path) -> bool:
    return _SET_ASIDE.search(place.name) is not None


def place_of(recording: Recording, results: Results) -> Path:
    """The clip's folder, which for a scan beside segment's results is the one above its own."""
    folder = recording.folder
    is_within = folder.name == "scan" and (results.out / folder.parent / NAME).exists()
    return results.out / (folder.parent if is_within else folder)


@dataclass(eq=False)
class _Place:
    """A clip's folder, and what it has results of."""

    path: Path
    recordings: list[Recording] = field(default_factory=list)

    @property
    def latest(self) -> Recording:
        return max(self.recordings, key=lambda recording: recording.written_ns)


class _Content:
    """What a clip is now. Raises GlimpsError if it cannot be read."""

    def __init__(self, source: Path) -> None:
        self._source = source
        self.digest = identity_of(source)["digest"]

    def openings(self, first_frames: set[str]) -> list[str]:
        """Nothing unless it begins with one of those, which spares reading on."""
        names = openings(Source(self._source))
        first = next(names, "")
        if first_frame_of(first) in first_frames:
            return [first, *names]
        return []

    def is_version_of(self, recording: Recording) -> bool:
        """The same, or the same with more at its end."""
        if recording.digest == self.digest:
            return True
        opening = recording.opening or ""
        return opening in self.openings({first_frame_of(opening)})


class EarlierResults:
    """`sources` are the batch's clips, by their real paths."""

    def __init__(self, results: Results, sources: dict[str, Path]) -> None:
        self._results = results
        self._replaced: list[_Place] = []
        self._renamed: dict[str, list[_Place]] = {}
        self._places: dict[Path, _Place] = {}
        for recording in (*results.recordings.values(), *results.without_rows):
            path = place_of(recording, results)
            self._places.setdefault(path, _Place(path)).recordings.append(recording)

        at_paths: dict[str, list[_Place]] = defaultdict(list)
        orphans: list[_Place] = []
        for place in self._places.values():
            if place.latest.source in sources and not is_set_aside(place.path):
                at_paths[place.latest.source].append(place)
            elif is_set_aside(place.path) or not _is_still_there(place.latest):
                orphans.append(place)

        newcomers = {real: source for real, source in sources.items() if real not in at_paths}
        for real, places in at_paths.items():
            with suppress(GlimpsError, av.FFmpegError):  # its own run will say what is wrong, and change nothing
                content = _Content(sources[real])
                replaced = [place for place in places if not all(map(content.is_version_of, place.recordings))]
                self._replaced += replaced
                if len(replaced) == len(places):
                    newcomers[real] = sources[real]
        self._find_renamed(newcomers, orphans + self._replaced)

    def _find_renamed(self, newcomers: dict[str, Path], orphans: list[_Place]) -> None:
        """Each newcomer takes the results of one clip whose content it has, and whose own path no longer has that."""
        by_content: dict[str, dict[str, list[_Place]]] = defaultdict(lambda: defaultdict(list))
        for place in orphans:
            for name in filter(None, (place.latest.digest, place.latest.opening)):
                by_content[name][place.latest.source].append(place)
        first_frames = {first_frame_of(place.latest.opening or "") for place in orphans}
        taken: set[_Place] = set()

        def take(names: Iterable[str]) -> list[_Place]:
            for by_source in (by_content[name] for name in names if name in by_content):
                while by_source:
                    if places := [place for place in by_source.pop(next(iter(by_source))) if place not in taken]:
                        taken.update(places)
                        return places
            return []

        for real, source in newcomers.items() if orphans else ():
            with suppress(GlimpsError, av.FFmpegError):
                content = _Content(source)
                if places := take([content.digest]) or take(reversed(content.openings(first_frames))):
                    self._renamed[real] = places

    def cameras(self) -> dict[Path, str]:
        """The clips that keep their results under their own paths, oldest first, with their cameras' names."""
        leaving = self.leaving()
        latest = (place.latest for place in self._places.values() if place.path not in leaving)
        in_order = sorted(latest, key=lambda recording: recording.written_ns)
        return {recording.source_path: recording.camera for recording in in_order if recording.table is None}

    def leaving(self) -> set[Path]:
        """The folders that `make_way` frees."""
        return {place.path for places in self._renamed.values() for place in places}

    def make_way(self, targets: dict[tuple[str, str | None], Path], warn: Callable[[str], None]) -> None:
        """Set aside what a run would replace, and bring renamed clips' results to their new folders.

        `targets` has the folder for each clip's real path and config table. Each step is one rename, so a kill loses
        nothing, and the next run goes on from there.
        """
        moves = {
            place: target
            for real, places in self._renamed.items()
            for place in places
            if (target := targets.get((real, place.latest.table))) is not None
        }
        wanted = set(targets.values())
        awaited = set(moves.values())
        for place in self._replaced:
            if place not in moves:
                old = place.path
                _move(place, _free_name_beside(old))
                if old in wanted and old not in awaited:
                    carry_over_others_files(place.path, old)
                source = place.latest.source
                warn(f"{source} is now another recording; the results of the earlier one are kept in {place.path}")
        for place, target in moves.items():  # in two steps, since clips may have swapped names
            if place.path != target and place.path in wanted:
                _move(place, _free_name_beside(place.path))
        for place, target in moves.items():
            if not target.exists():
                _move(place, target)
        if moves or self._replaced:
            self._results.catch_up()


def _is_still_there(recording: Recording) -> bool:
    with suppress(OSError, GlimpsError):
        if recording.modified_ns in (None, os.stat(recording.source).st_mtime_ns):
            return True
        return _Content(recording.source_path).digest == recording.digest
    return False


def has_lost_its_path(recording: Recording) -> bool:
    """Whether other footage is there now."""
    with suppress(OSError, GlimpsError, av.FFmpegError):
        is_untouched = recording.modified_ns in (None, os.stat(recording.source).st_mtime_ns)
        return not (is_untouched or _Content(recording.source_path).is_version_of(recording))
    return False


def _free_name_beside(path: Path) -> Path:
    stem = _SET_ASIDE.sub("", path.name)
    names = (path.with_name(f"{stem}.earlier-{number}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _move(place: _Place, target: Path) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        place.path.rename(target)
    except OSError as error:
        raise GlimpsError(f"{place.path}: cannot move it to {target}: {cause_of(error)}") from error
    place.path = target
