"""From the paths that a user typed to a job for each clip, each with a result folder of its own."""

import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from ..errors import GlimpsError
from ..video.files import is_video_name, natural_key, numbered_images
from .job import Job, Recipe
from .record import identity_of, read_record
from .summary import INDEX, SUMMARY

_IMAGES_THAT_OUTWEIGH_A_VIDEO = 10


def _videos_under(root: Path, out: Path) -> Iterator[Path]:
    """Hidden entries and results are not input. A folder that cannot be listed is yielded, to fail by name."""
    unreadable: list[OSError] = []
    visited = {out.resolve(), root.resolve()}
    for folder, subfolders, names in os.walk(root, onerror=unreadable.append, followlinks=True):
        listed, subfolders[:] = sorted(subfolders, key=natural_key), []
        for name in listed:
            real = Path(folder, name).resolve()
            if not name.startswith(".") and real not in visited and read_record(real) is None:
                visited.add(real)
                subfolders.append(name)
        for name in sorted(names, key=natural_key):
            if is_video_name(name):
                yield Path(folder, name)
    yield from (Path(error.filename) for error in unreadable)


def _clips_of(path: Path, out: Path) -> list[tuple[Path, Path]]:
    """Each clip, with the place under OUT that it would like."""
    if not os.path.isdir(path):
        return [(path, Path(_stem(path)))]
    videos = [video for video in _videos_under(path, out) if video != path]
    if not videos or (len(videos) == 1 and len(numbered_images(path)) >= _IMAGES_THAT_OUTWEIGH_A_VIDEO):
        return [(path, Path(Path(os.path.abspath(path)).name or "frames"))]
    return [(video, video.relative_to(path).with_name(_stem(video))) for video in videos]


def _stem(path: Path) -> str:
    return path.stem.strip(". ") or "clip"


def _places_for(source: Path, wish: Path) -> Iterator[Path]:
    yield wish
    longer = f"{wish.name}-{source.suffix[1:]}" if source.suffix and not os.path.isdir(source) else wish.name
    for number in count(1):
        if number > 1 or longer != wish.name:
            yield wish.with_name(longer + f"-{number}" * (number > 1))


def _holds_another_clips_results(folder: Path, source: Path, sources: set[str]) -> bool:
    record = read_record(folder)
    if record is None or record["input"]["path"] == os.path.realpath(source):
        return False
    with suppress(GlimpsError):  # the same footage, moved, is not another clip
        return record["input"]["path"] in sources or record["input"].get("digest") != identity_of(source)["digest"]
    return True


def plan_jobs(inputs: list[Path], out: Path, recipe: Recipe) -> list[Job]:
    clips: dict[str, tuple[Path, Path]] = {}
    for path in inputs:
        for source, wish in _clips_of(path, out):
            clips.setdefault(os.path.realpath(source), (source, wish))

    # Case is folded because OUT may be on a disk that ignores it.
    taken = {SUMMARY, INDEX} | {str(folder).casefold() for _, wish in clips.values() for folder in wish.parents}
    sources, jobs = set(clips), []
    for source, wish in clips.values():
        for place in _places_for(source, wish):
            name = str(place).casefold()
            is_the_input = os.path.isfile(source) and os.path.realpath(out / place) in sources
            if (
                name not in taken
                and not is_the_input
                and not _holds_another_clips_results(out / place, source, sources)
            ):
                taken.add(name)
                jobs.append(Job(source, out / place, recipe))
                break
    return jobs
