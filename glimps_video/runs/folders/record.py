"""run.json: what was run on what. It also tells a later run whether a clip is finished."""

import json
import platform
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from typing import Any

from ...errors import GlimpsError, Notice
from ...version import VERSION
from ..job import Job, Outcome, Recipe
from .identity import identity_of

FORMAT_VERSION = 1
NAME = "run.json"
SCAN_NAME = "scan.json"  # for a scan's record, where run.json is segment's
_LIBRARIES = ("numpy", "numba", "av", "pyomo", "highspy", "onnxruntime")
_OFF_WHERE_UNRECORDED: dict[str, Any] = {"blur_style": "blur", "objects": False, "only": [], "leave": []}


def settings_of(recipe: Recipe) -> dict[str, Any]:
    """Keyed by the command's options."""
    settings = {**asdict(recipe.settings), **asdict(recipe.selection)}
    del settings["recognition"], settings["network"], settings["left_out"]
    for name, zones in (("roi", recipe.roi), ("ignore", recipe.ignore)):
        settings[name] = [identity_of(zone.image) if zone.image else list(zone.numbers) for zone in zones]
    recognition = recipe.settings.recognition
    leave = recipe.video.leave
    return {
        **settings,
        "train_start": recipe.training and recipe.training.start,
        "train_end": recipe.training and recipe.training.end,
        "model": recipe.model and identity_of(recipe.model),
        "fps": recipe.fps,
        "export": sorted(recipe.exports),
        "event_min_area": recipe.events.least_area,
        "event_min_duration": recipe.events.least_duration,
        "event_gap": recipe.events.gap,
        "clip_margin": recipe.clip_margin,
        "same_camera": recipe.same_camera,
        "labels": recipe.settings.labelling,
        "sensitivity": recipe.events.sensitivity,
        "event_still": recipe.events.still,
        "started_at": recipe.started_at and recipe.started_at.isoformat(),
        "clip_names": recipe.clip_names,
        "codec": recipe.video.codec,
        "crf": recipe.video.crf,
        "no_sound": not recipe.video.has_sound,
        "plate": recipe.settings.plate and identity_of(recipe.settings.plate),
        "sound": recipe.video.blur_has_sound,
        "blur_style": recipe.video.blur_style,
        "objects": recognition is not None,
        "only": list(recognition.only) if recognition else [],
        "leave": [*leave.tracks, *leave.classes],
    }


def settings_in(record: dict[str, Any]) -> dict[str, Any]:
    """An earlier release's record may lack some."""
    return {**_OFF_WHERE_UNRECORDED, **record.get("settings", {})}


def write_record(path: Path, content: dict[str, Any]) -> dict[str, Any]:
    versions = {"glimps-video": VERSION, "python": platform.python_version()}
    versions.update((library, metadata.version(library)) for library in _LIBRARIES)
    files = sorted(entry.name for entry in path.parent.iterdir())
    record = {"format_version": FORMAT_VERSION, "versions": versions, **content, "files": files}
    save_record(path, record)
    return record


def save_record(path: Path, record: dict[str, Any]) -> None:
    path.write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")


def read_record(folder: Path, name: str = NAME) -> dict[str, Any] | None:
    """None unless the folder has such a record of ours."""
    try:
        record = json.loads((folder / name).read_bytes())
        whole = record["versions"]["glimps-video"] and isinstance(record["format_version"], int)
        if whole and isinstance(record["input"]["path"], str) and isinstance(record["files"], list):
            return record
        return None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def records_in(folder: Path) -> dict[str, tuple[str, dict[str, Any]]]:
    """For each command that has results in the folder, its record's name and content."""
    found = ((name, read_record(folder, name)) for name in (SCAN_NAME, NAME))
    return {str(record.get("command", "segment")): (name, record) for name, record in found if record}


def outcome_of(job: Job, record: dict[str, Any], skipped: bool = False) -> Outcome:
    return Outcome(
        job,
        "skipped" if skipped else "done",
        frames=record["frames"]["processed"],
        duration=record["duration"],
        events=record["events"],
        foreground_share=record["foreground_share"],
        warnings=tuple(Notice(**warning) for warning in record["warnings"]),
        dismissed=record["dismissed"],
    )


def finished_outcome(job: Job) -> Outcome | None:
    """The earlier outcome, if this release finished this job on the same input and its files are all there."""
    record = records_in(job.target).get(job.recipe.command, (NAME, None))[1]
    try:
        if (
            record is not None
            and record["versions"]["glimps-video"] == VERSION
            and settings_in(record) == settings_of(job.recipe)
            and record["camera"] == job.camera
            and record.get("table") == job.table
            and identity_of(job.source).items() <= record["input"].items()
            and job.recipe.entries <= set(record["files"])
            and all((job.target / name).exists() for name in record["files"])
        ):
            return outcome_of(job, record, skipped=True)
    except (GlimpsError, KeyError, TypeError):
        pass  # running the job will say what is wrong, or mend it
    return None
