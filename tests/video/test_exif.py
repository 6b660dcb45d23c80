"""When a still was taken, by its EXIF."""

import random
from datetime import datetime

import numpy as np
import pytest
import tifffile
from PIL import Image
from PIL.ExifTags import IFD, Base

from glimps_video.video.times.exif import taken_at

SAVED = "2025:06:07 08:09:10"
TAKEN = {Base.DateTimeOriginal: "2024:01:02 03:04:05", Base.SubsecTimeOriginal: "25", Base.OffsetTimeOriginal: "+02:00"}
SUFFIXES = [".jpg", ".png", ".webp", ".tif"]


def still(path, tags):
    exif = Image.Exif()
    exif.update({Base.DateTime: SAVED, IFD.Exif: tags})
    Image.new("RGB", (16, 16)).save(path, exif=exif.tobytes())
    return path


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_time_of_taking_has_its_decimals_and_zone(tmp_path, suffix):
    assert taken_at(still(tmp_path / f"a{suffix}", TAKEN)).isoformat() == "2024-01-02T03:04:05.250000+02:00"


def test_a_clock_that_was_not_set_leaves_the_time_of_saving(tmp_path):
    unset = {Base.DateTimeOriginal: "0000:00:00 00:00:00", Base.OffsetTime: "   :  "}
    assert taken_at(still(tmp_path / "a.jpg", unset)) == datetime(2025, 6, 7, 8, 9, 10)


def test_a_tiff_tells_its_time_whatever_its_pixels(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.zeros((16, 16), np.float64), datetime=SAVED)
    assert taken_at(tmp_path / "a.tif") == datetime(2025, 6, 7, 8, 9, 10)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_damage_gives_no_error_and_no_warning(tmp_path, suffix, recwarn, caplog):
    path = still(tmp_path / f"a{suffix}", TAKEN)
    whole = path.read_bytes()
    chance = random.Random(0)
    times = set()
    for _ in range(500):
        content = bytearray(whole)
        content[chance.randrange(min(len(whole), 300))] = chance.randrange(256)
        path.write_bytes(content)
        times.add(taken_at(path))
    assert None in times and not recwarn.list and not caplog.records
