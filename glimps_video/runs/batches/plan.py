"""From the paths that a user typed to a job for each clip, each with a result folder of its own."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from ...errors import GlimpsError
from ...file_names import portable_name
from ..clip.clock_times import with_given_times
from ..dataset import manifest
from ..folders.earlier_results import EarlierResults
from ..folders.identity import identity_of
from ..folders.record import read_record, records_in
from ..folders.results import INDEX, Results
from ..job import CameraRecipe, Job, Recipe
from ..summaries import batch_objects
from ..summaries.overview import EVENTS, GAPS
from ..summaries.summary import SUMMARY
from .camera_names import camera_names
from .inputs import clips_of


def plan_jobs(
    inputs: list[Path], results: Results, recipe: Recipe, tables: list[CameraRecipe], warn: Callable[[str], None]
) -> list[Job]:
    """Also moves the earlier results that are in their way, or that are theirs under another name."""
    sources: dict[str, Path] = {}  # by their real paths
    wishes: dict[str, Path] = {}
    wants_dataset = any("dataset" in each.exports for each in (recipe, *(table.recipe for table in tables)))
    if wants_dataset:
        manifest.Manifest.read(results.out / manifest.FOLDER)  # fails if something else has its place
    has_dataset = wants_dataset or manifest.is_dataset(results.out / manifest.FOLDER)
    for path in inputs:
        for source, wish in clips_of(path, results.out, warn):
            real = os.path.realpath(source)
            sources.setdefault(real, source)
            wishes.setdefault(real, _beside_dataset(wish) if has_dataset else wish)

    earlier = EarlierResults(results, sources)
    names = camera_names(list(sources.values()), earlier.cameras())
    folders = _Folders(results.out, wishes, earlier.leaving())
    jobs: dict[tuple[str, str | None], Job] = {}
    for (real, source), name in zip(sources.items(), names, strict=True):
        first, *others = tables_for(real, name, tables) or [CameraRecipe(name, None, recipe)]
        jobs[real, None] = Job(source, folders.take(source, wishes[real]), first.recipe, camera=first.name)
        for table in others:
            wish = wishes[real].with_name(f"{wishes[real].name}-{portable_name(table.name)}")
            target = folders.take(source, wish)
            jobs[real, table.name] = Job(source, target, table.recipe, camera=table.name, table=table.name)

    cameras = {job.camera for job in jobs.values()}
    for table in tables:
        if table.name not in cameras:
            known = ", ".join(sorted(cameras))
            warn(f"no clip is from the camera {table.name}, so its table is not used; the cameras are {known}")

    earlier.make_way({key: job.target for key, job in jobs.items()}, warn)
    beside = map(_beside_segments_results, jobs.values())
    placed = [replace(job, folders_down=len(job.target.relative_to(results.out).parts)) for job in beside]
    return with_given_times(placed, warn)


def _beside_dataset(wish: Path) -> Path:
    first, *rest = wish.parts
    return Path(f"{first}-input", *rest) if first.casefold() == manifest.FOLDER else wish


def require_weights_for(inputs: list[Path], out: Path, recipe: Recipe, tables: list[CameraRecipe]) -> None:
    """Those that the inputs' own recipes need. Unlike `plan_jobs`, this leaves OUT alone."""
    recipes = [recipe]
    if tables and any(each.needs_weights for each in (recipe, *(table.recipe for table in tables))):
        sources = [source for path in inputs for source, _ in clips_of(path, out, lambda _: None)]
        recipes = []
        for source, name in zip(sources, camera_names(sources), strict=True):
            recipes += [table.recipe for table in tables_for(os.path.realpath(source), name, tables)] or [recipe]
    for each in dict.fromkeys(recipes):
        each.require_weights()


def tables_for(real: str, camera: str, tables: list[CameraRecipe]) -> list[CameraRecipe]:
    """Those whose source holds the clip most closely, or one that has its camera's name, with its like."""
    homes = {table.name: os.path.realpath(table.source) for table in tables if table.source}
    fitting = [table for table in tables if table.name in homes and _holds(homes[table.name], real)]
    named = [table for table in tables if table.name == camera and (table in fitting or not table.source)]
    if named and not named[0].source:
        return named
    best = max(named or fitting, key=lambda table: len(homes[table.name]), default=None)
    return [table for table in fitting if best and os.path.samefile(homes[table.name], homes[best.name])]


def _holds(home: str, real: str) -> bool:
    """By the files themselves, since a disk may ignore case, and a file may have several names."""
    with suppress(OSError):
        return any(os.path.samefile(home, path) for path in (Path(real), *Path(real).parents))
    return False


class _Folders:
    """Gives out the result folders. `wishes` has each clip's, by its real path, and `leaving` are about to be freed."""

    def __init__(self, out: Path, wishes: dict[str, Path], leaving: set[Path]) -> None:
        self._out = out
        self._sources = wishes.keys()
        self._leaving = leaving
        # Case is folded because OUT may be on a disk that ignores it.
        self._taken = {SUMMARY, INDEX, EVENTS, GAPS, batch_objects.NAME}
        self._taken |= {str(folder).casefold() for wish in wishes.values() for folder in wish.parents}

    def take(self, source: Path, wish: Path) -> Path:
        place = next(place for place in _places_for(source, wish) if self._is_free(place, source))
        self._taken.add(str(place).casefold())
        return self._out / place

    def _is_free(self, place: Path, source: Path) -> bool:
        folder = self._out / place
        is_an_input = os.path.isfile(source) and os.path.realpath(folder) in self._sources
        if str(place).casefold() in self._taken or is_an_input:
            return False
        record = read_record(folder)
        if record is None or record["input"]["path"] == os.path.realpath(source) or folder in self._leaving:
            return True
        with suppress(GlimpsError):  # a copy of the same footage is not another clip
            is_copy = record["input"].get("digest") == identity_of(source)["digest"]
            return is_copy and record["input"]["path"] not in self._sources
        return False


def _places_for(source: Path, wish: Path) -> Iterator[Path]:
    yield wish
    if source.suffix and not os.path.isdir(source):
        wish = wish.with_name(f"{wish.name}-{source.suffix[1:]}")
        yield wish
    for number in count(2):
        yield wish.with_name(f"{wish.name}-{number}")


def _beside_segments_results(job: Job) -> Job:
    """A scan shares segment's folder, unless both would write a file of one name."""
    if job.recipe.command == "scan" and (segmented := records_in(job.target).get("segment")):
        _, record = segmented
        if read_record(job.target / "scan") is not None or not job.recipe.entries.isdisjoint(record["files"]):
            return replace(job, target=job.target / "scan")
    return job
