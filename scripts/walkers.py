"""Drawn footage with walkers at known times."""

import csv
from fractions import Fraction

import av
import numpy as np
from synthetic import REPEATABLE, shoot, textured_scene

RATE = 10


def frames_with(walks, seconds, size_wh=(160, 120), seed=3, light=lambda time, picture: picture):
    """A walk is its start and its seconds, in which it crosses the lower half."""
    scene = textured_scene(seed, size_wh)
    generator = np.random.default_rng(0)
    width, height = size_wh
    for number in range(round(seconds * RATE)):
        picture = scene.copy()
        time = number / RATE
        for start, length in walks:
            if -1e-6 <= (share := (time - start) / length) < 1 - 1e-6:
                left, top = round((0.05 + 0.8 * share) * width), round(0.6 * height)
                picture[top : top + 26, left : left + 10] = (30, 30, 200)
        yield shoot(light(time, picture), generator, 1.0)


def as_a_camera_sends(path, frames, codec="libx264", sound=None, first=0, **options):
    """With a key frame every second, and no B-frames unless they are asked for."""
    with av.open(path, "w") as container:
        settings = {"g": str(RATE), "bf": "0", "preset": "veryfast", "crf": "20", "sc_threshold": "0", "slices": "2"}
        settings |= REPEATABLE
        video = container.add_stream(codec, rate=RATE, options=(settings if codec == "libx264" else {}) | options)
        audio = sound and container.add_stream(sound, rate=8000, layout="mono")
        for number, frame in enumerate(frames):
            if number == 0:
                video.height, video.width = frame.shape[:2]
            picture = av.VideoFrame.from_ndarray(frame, format="bgr24")
            picture.pts = first + number
            picture.time_base = Fraction(1, RATE)
            container.mux(video.encode(picture))
            if audio:
                tone = np.int16(9000 * np.sin(np.arange(800) * np.pi / 10))[None]
                piece = av.AudioFrame.from_ndarray(tone, format="s16", layout="mono")
                piece.sample_rate = 8000
                piece.pts = 800 * (first + number)
                container.mux(audio.encode(piece))
        container.mux(video.encode(None) + (audio.encode(None) if audio else []))
    return path


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def spans_in(path):
    return [(float(row["start"]), float(row["end"])) for row in rows_of(path)]
