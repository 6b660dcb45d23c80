"""The page on which zones are drawn."""

import json
import os
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..atomic import check_writable, replacing
from ..errors import GlimpsError, Notices, cause_of
from ..pixels.picture import Size
from ..video.zones.masks import watched_pixels
from ..video.zones.shapes import Zone
from .heat_map import HEAT_COLOURS
from .images import encoded
from .page import data_url, has_signature, page

_COLOURS = {"roi": (90, 200, 60), "ignore": (80, 70, 240)}  # BGR


@dataclass(frozen=True)
class Survey:
    """What the zones are drawn on: a camera's empty scene, and its activity in so many seconds."""

    size_wh: Size
    scene: np.ndarray
    """With square pixels."""
    heat: np.ndarray
    """A BGRA layer."""
    seconds: float


@dataclass(frozen=True)
class Saving:
    """The config file that the zones are for. The page holds none of its text, and gives a command to change it."""

    config: Path
    saved: dict[str, list[Zone]]
    """The camera's zones in it, of each kind."""
    camera: str | None
    """The table; or None, above the tables."""
    source: str | None = None
    """For a live camera that has no table yet."""


def check_destination(path: Path) -> None:
    try:
        if path.exists() and (path.is_dir() or (path.stat().st_size and not has_signature(path))):
            raise GlimpsError(f"{path}: not a page of glimps-video, so it is not replaced; choose another name")
        check_writable(path.parent)
    except OSError as error:
        raise GlimpsError(f"{path}: cannot write there: {cause_of(error)}") from error


def _named(kind: str, zone: Zone) -> dict[str, Any]:
    """Its id stays when it is moved."""
    spelling = str(zone.image or zone)
    return {"id": f"{kind}={spelling}", "kind": kind, "text": spelling}


def _described(kind: str, zone: Zone, size_wh: Size, name: str, notices: Notices) -> dict[str, Any]:
    """In shares of the frame, with its own text for as long as it is not moved."""
    if zone.image:
        mask = watched_pixels((zone,), (), size_wh, name, notices)
        assert mask is not None
        layer = np.dstack([*(np.full_like(mask, level) for level in _COLOURS[kind]), mask])
        return _named(kind, zone) | {"image": data_url(encoded(layer, ".png"), "image/png")}
    points = np.reshape(zone.numbers, (-1, 2)) / (1 if zone.is_in_shares else size_wh)
    is_rectangle = len(points) == 2
    corners = points.cumsum(axis=0) if is_rectangle else points
    return _named(kind, zone) | {"isRectangle": is_rectangle, "points": corners.tolist()}


def _for_command(saving: Saving) -> dict[str, Any]:
    """As zones-output.js reads it."""
    flags = {"camera": saving.camera, "source": saving.source}
    words = ["glimps-video", "save-zones", str(saving.config.absolute())]
    return {
        "words": words + [f"--{flag}={value}" for flag, value in flags.items() if value is not None],
        "saved": [_named(kind, zone) for kind, own in saving.saved.items() for zone in own],
    }


def write_zone_editor(
    path: Path, survey: Survey, zones: dict[str, list[Zone]], name: str, saving: Saving | None, notices: Notices
) -> None:
    given = [_described(kind, zone, survey.size_wh, name, notices) for kind, own in zones.items() for zone in own]
    content = {"zones": given, "command": saving and _for_command(saving), "isForWindows": os.name == "nt"}
    camera = saving and saving.camera
    editor = page(
        "zones.html",
        title=f"Zones of {camera or Path(name).name or name}",
        scene=encoded(survey.scene, ".jpg", 88),
        heat=encoded(survey.heat, ".png"),
        heat_colours=HEAT_COLOURS,
        seconds=survey.seconds,
        saving=saving,
        data=content | {"id": zlib.crc32(json.dumps([name, content]).encode())},
    )
    try:
        with replacing(path) as file:
            file.write(editor)
    except OSError as error:
        raise GlimpsError(f"{path}: cannot write the page: {cause_of(error)}") from error
