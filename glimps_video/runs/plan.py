"""From the paths that a user typed to a job for each clip, each with a result folder of its own."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from ..errors import GlimpsError
from ..video.files import is_video_name, natural_key
from ..video.series import is_image_name, series_in
from .camera_names import camera_names
from .clock_times import with_given_times
from .job import CameraRecipe, Job, Recipe
from .overview import EVENTS, GAPS
from .record import identity_of, read_record, records_in
from .summary import INDEX, SUMMARY

_IMAGES_THAT_OUTWEIGH_A_VIDEO = 10


def _videos_under(root: Path, out: Path, images: list[Path]) -> Iterator[Path]:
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
        names.sort(key=natural_key)
        images += [Path(folder, name) for name in names if is_image_name(name) and not is_video_name(name)]
        yield from (Path(folder, name) for name in names if is_video_name(name))
    yield from (Path(error.filename) for error in unreadable)


def clips_of(path: Path, out: Path, warn: Callable[[str], None]) -> list[tuple[Path, Path]]:
    """Each clip, with the place under OUT that it would like."""
    if not os.path.isdir(path):
        return [(path, Path(_stem(path)))]
    images: list[Path] = []
    videos = [video for video in _videos_under(path, out, images) if video != path]
    if not videos or (len(videos) == 1 and len(series_in(path).paths) >= _IMAGES_THAT_OUTWEIGH_A_VIDEO):
        clips = [(path, Path(Path(os.path.abspath(path)).name or "frames"))]
        passed_over = videos + [image for image in images if image.parent != path]
    else:
        clips, passed_over = [(video, video.relative_to(path).with_name(_stem(video))) for video in videos], images
    if passed_over and (videos or len(passed_over) < len(images)):
        remedy = "name a folder of images, or a video beside them, as an input of its own"
        warn(f"{path}: passing over {len(passed_over)} files such as {passed_over[0]}; {remedy}")
    return clips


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


def _beside_segments_results(target: Path, recipe: Recipe) -> Path:
    """A scan shares segment's folder, unless both would write a file of one name."""
    if recipe.command == "scan" and (segmented := records_in(target).get("segment")):
        is_apart = read_record(target / "scan") is not None or not recipe.entries.isdisjoint(segmented[1]["files"])
        return target / "scan" if is_apart else target
    return target


def _camera_of(source: Path, name: str, recipe: Recipe, tables: list[CameraRecipe]) -> tuple[str, Recipe]:
    """The table with the clip's camera's name, or else the one whose source holds it most closely."""
    real = Path(os.path.realpath(source))
    fitting = [table for table in tables if table.source and real.is_relative_to(os.path.realpath(table.source))]
    named = [table for table in tables if table.name == name and (table in fitting or not table.source)]
    table = max(named or fitting, key=lambda table: len(os.path.realpath(table.source or "")), default=None)
    return (table.name, table.recipe) if table else (name, recipe)


def plan_jobs(
    inputs: list[Path], out: Path, recipe: Recipe, tables: list[CameraRecipe], warn: Callable[[str], None]
) -> list[Job]:
    clips: dict[str, tuple[Path, Path]] = {}
    for path in inputs:
        for source, wish in clips_of(path, out, warn):
            clips.setdefault(os.path.realpath(source), (source, wish))

    # Case is folded because OUT may be on a disk that ignores it.
    taken = {SUMMARY, INDEX, EVENTS, GAPS} | {
        str(folder).casefold() for _, wish in clips.values() for folder in wish.parents
    }
    sources, jobs = set(clips), []
    names = camera_names([source for source, _ in clips.values()])
    for (source, wish), found in zip(clips.values(), names, strict=True):
        camera, own = _camera_of(source, found, recipe, tables)
        for place in _places_for(source, wish):
            name = str(place).casefold()
            is_the_input = os.path.isfile(source) and os.path.realpath(out / place) in sources
            if (
                name not in taken
                and not is_the_input
                and not _holds_another_clips_results(out / place, source, sources)
            ):
                taken.add(name)
                jobs.append(Job(source, _beside_segments_results(out / place, own), own, camera=camera))
                break
    for table in tables:
        if not table.source and table.name not in names and table.recipe != recipe:
            known = ", ".join(sorted(set(names)))
            warn(f"no clip is from a camera called {table.name}, so its table is not used; the cameras are {known}")
    return with_given_times(jobs, warn)
