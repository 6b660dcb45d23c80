"""How a run differs from the one that wrote its folder. One that differs only in its exports adds to that."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...errors import GlimpsError
from ...export.kinds import entries_of_kind
from ..job import Job, Recipe
from .record import records_in, settings_in, settings_of

# These shape some files, and change nothing that is found.
_OF_FILES_ALONE = {"blur_style", "clip_margin", "clip_names", "codec", "crf", "leave", "no_sound", "sound"}


def changed_settings(record: dict[str, Any], recipe: Recipe) -> list[str]:
    """Their keys, but for the exports."""
    earlier = settings_in(record)
    now = settings_of(recipe)
    return [key for key in now if key != "export" and key in earlier and _essence(earlier[key]) != _essence(now[key])]


def _essence(setting: object) -> object:
    """A file that is given, such as a plate, counts by its content alone."""
    if isinstance(setting, list):
        return [*map(_essence, setting)]
    return setting.get("digest") if isinstance(setting, dict) else setting


def with_earlier_exports(job: Job, force: bool) -> Job:
    """They are run again beside the new ones, since some refer to others, as a report does to its clips."""
    if found := records_in(job.target).get(job.recipe.command):
        _, record = found
        with suppress(GlimpsError, KeyError, TypeError):  # running the job will say what is wrong, or mend it
            if _OF_FILES_ALONE.issuperset(changed_settings(record, job.recipe)):
                recipe = _with_kinds(job.recipe, _kinds_left(job, record), settings_in(record))
                return replace(job, recipe=recipe, is_addition=not force)
    return job


def _kinds_left(job: Job, record: dict[str, Any]) -> set[str]:
    """The record's exports, but for those that the user has deleted or another command has taken over."""
    settings = record["settings"]
    left = {name for name in record["files"] if (job.target / name).exists()}
    return {kind for kind in settings["export"] if entries_of_kind(kind, settings.get("codec", "h264"))[0] in left}


def _with_kinds(recipe: Recipe, kinds: set[str], earlier: dict[str, Any]) -> Recipe:
    """An export that is not asked for again keeps the options that only it has."""
    unasked = kinds.difference(recipe.exports)
    video = recipe.video
    if not {*video.leave.tracks, *video.leave.classes} <= set(earlier["leave"]):
        unasked.discard("blur")  # or it would show someone whom it hid, although nobody asked for that
    if "clips" in unasked:
        names = earlier.get("clip_names", recipe.clip_names)
        recipe = replace(recipe, clip_margin=earlier["clip_margin"], clip_names=names)
        if recipe.command == "scan":
            video = replace(video, has_sound=not earlier.get("no_sound"))
    if "blur" in unasked:
        has_sound = video.has_sound and earlier.get("sound", False)
        video = replace(video, blur_has_sound=has_sound, blur_style=earlier["blur_style"])
    return replace(recipe, exports=tuple(sorted({*recipe.exports, *unasked})), video=video)
