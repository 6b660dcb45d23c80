"""The containers that videos are written to."""

import io
from pathlib import Path

import av
from av.container import OutputContainer

from .files import url_of

QUICKTIME = (".mp4", ".mov", ".m4v")
MATROSKA = (".mkv", ".webm")
# What FFmpeg raises when a container cannot take a stream or a packet. A full disk is not among them.
REFUSALS = ValueError, av.error.ArgumentError, av.error.PatchWelcomeError, av.error.InvalidDataError


def open_output(path: Path | None, suffix: str, options: dict[str, str]) -> OutputContainer:
    """Without a path it writes to memory, to try what the container takes."""
    if suffix in MATROSKA:
        options = options | {"write_crc32": "0"}  # so that its header can be given a pixel shape afterwards
        options["fflags"] = "+bitexact"  # no random ids, so that a rerun can tell that it has made the same file
    if path is not None:
        return av.open(url_of(path), "w", container_options=options)
    memory = io.BytesIO()
    memory.name = f"trial{suffix}"
    return av.open(memory, "w", container_options=options)
