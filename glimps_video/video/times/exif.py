"""When a still was taken, by its EXIF."""

import re
import warnings
from collections import ChainMap
from contextlib import suppress
from datetime import datetime
from pathlib import Path

# For when it was taken, and when it was saved: a time, its decimals and its zone.
_TAGS = (("DateTimeOriginal", "SubsecTimeOriginal", "OffsetTimeOriginal"), ("DateTime", "SubsecTime", "OffsetTime"))


def _texts(path: Path) -> dict[str, str]:
    """By the names of their tags. Damage is for the decoder to report."""
    from PIL import ExifTags, Image  # videos do without it

    # Pillow meets damage with errors of any kind, and with warnings.
    with suppress(Exception), warnings.catch_warnings(action="ignore"), path.open("rb") as file:
        if path.suffix.lower() in (".tif", ".tiff"):  # Image.open refuses many kinds of their pixels
            exif = Image.Exif()
            exif.load_from_fp(file)
        else:
            exif = Image.open(file, formats=("JPEG", "PNG", "WEBP")).getexif()
        directories = ChainMap(exif.get_ifd(ExifTags.IFD.Exif), exif)
        values = {name: directories.get(ExifTags.Base[name]) for names in _TAGS for name in names}
        return {name: text.strip("\0 ") for name, text in values.items() if isinstance(text, str)}
    return {}


def taken_at(path: Path) -> datetime | None:
    """With a zone only if the camera gave one."""
    texts = _texts(path)
    for tags in _TAGS:
        time, decimals, zone = (texts.get(tag, "") for tag in tags)
        zone = zone if re.fullmatch(r"[+-]\d\d:\d\d", zone) else ""
        with suppress(ValueError):
            return datetime.fromisoformat(f"{time.replace(':', '-', 2)}.{decimals or 0}{zone}")
    return None
