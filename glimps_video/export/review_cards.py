"""Rows on record, as the videos and pictures of the review page's cards."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..store.rows import EventRow, FileKind
from .page import link_to
from .review_page import Stretch, Video


class SourceLinks(NamedTuple):
    """To a recording itself, if that plays."""

    links: Sequence[str] = ()
    seconds: float | None = None


_NO_SOURCE = SourceLinks()


def stretches_of(
    row: EventRow, folder: Path, page_folder: Path, offset: float = 0.0, source: SourceLinks = _NO_SOURCE
) -> list[Stretch]:
    """One for each part of its clip, with the videos that may play it.

    Args:
        folder: from which the row's files are named.
        offset: the seconds from its card's start to the row's.
    """
    part_starts = [max(clip.start, row.start) for clip in row.files_of("clip")] or [row.start]
    part_ends = [*part_starts[1:], row.end]
    stretches: list[Stretch] = []
    for part, (start, end) in enumerate(zip(part_starts, part_ends, strict=True)):
        if end <= start:
            continue
        files = [file for file in row.files_of("clip") + row.files_of("preview") if file.part == part]
        videos: list[Video] = [
            (link_to(folder / file.name, page_folder), round(start - file.start, 3)) for file in files
        ]
        videos += [(link, start, source.seconds) if source.seconds else (link, start) for link in source.links]
        path = "" if stretches else row.path
        stretches.append(Stretch(round(offset + start - row.start, 3), round(end - start, 3), path, videos))
    return stretches


def path_of(row: EventRow, folder: Path, *kinds: FileKind) -> Path | None:
    """That of the row's first file of these kinds."""
    file = row.file_of(*kinds)
    return folder / file.name if file else None
