"""The clips among the paths that a user typed."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path

from ...errors import counted
from ...video.formats.files import is_video_name, natural_key
from ...video.images.series import is_image_name, series_in
from ..dataset.manifest import is_dataset
from ..folders.record import read_record

_IMAGES_THAT_OUTWEIGH_A_VIDEO = 10


def _videos_under(root: Path, out: Path, images: list[Path]) -> Iterator[Path]:
    """Hidden entries and results are not input. A folder that cannot be listed is yielded, to fail by name."""
    unreadable: list[OSError] = []
    visited = {out.resolve(), root.resolve()}
    for folder, subfolders, names in os.walk(root, onerror=unreadable.append, followlinks=True):
        listed = sorted(subfolders, key=natural_key)
        subfolders[:] = []
        for name in listed:
            real = Path(folder, name).resolve()
            is_result = read_record(real) is not None or is_dataset(real)
            if not (name.startswith(".") or real in visited or is_result):
                visited.add(real)
                subfolders.append(name)
        names.sort(key=natural_key)
        images += [Path(folder, name) for name in names if is_image_name(name) and not is_video_name(name)]
        yield from (Path(folder, name) for name in names if is_video_name(name))
    yield from (Path(error.filename) for error in unreadable)


def clips_of(path: Path, out: Path, warn: Callable[[str], object]) -> list[tuple[Path, Path]]:
    """Each clip, with the place under OUT that it would like."""
    if not os.path.isdir(path):
        return [(path, Path(_stem(path)))]
    images: list[Path] = []
    videos = [video for video in _videos_under(path, out, images) if video != path]
    if not videos or (len(videos) == 1 and len(series_in(path).paths) >= _IMAGES_THAT_OUTWEIGH_A_VIDEO):
        clips = [(path, Path(Path(os.path.abspath(path)).name or "frames"))]
        passed_over = videos + [image for image in images if image.parent != path]
    else:
        clips = [(video, video.relative_to(path).with_name(_stem(video))) for video in videos]
        passed_over = images
    if passed_over and (videos or len(passed_over) < len(images)):
        remedy = "name a folder of images, or a video beside them, as an input of its own"
        warn(f"{path}: passing over {counted(len(passed_over), 'file')} such as {passed_over[0]}; {remedy}")
    return clips


def _stem(path: Path) -> str:
    return path.stem.strip(". ") or "clip"
