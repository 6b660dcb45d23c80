"""Seeded pictures and a small video writer, for the sample, the benchmarks and the tests."""

from fractions import Fraction

import av
import cv2
import numpy as np

_AVX_512 = 13  # OpenCV's number for it. With it, x264 writes other bytes each time.
REPEATABLE = {"x264opts": "asm=AVX2"} if cv2.checkHardwareSupport(_AVX_512) else {}


def blotches(generator, size_wh, cell, channels=3):
    """Smooth noise with features about `cell` pixels across."""
    shape = size_wh[1] // cell + 2, size_wh[0] // cell + 2, channels
    field = cv2.resize(generator.normal(size=shape).astype(np.float32), size_wh, interpolation=cv2.INTER_CUBIC)
    return field.reshape(size_wh[1], size_wh[0], channels)


def textured_scene(seed, size_wh=(160, 120)):
    """Tinted panels under a fine grain, as float BGR."""
    generator = np.random.default_rng(seed)
    scene = 125 + 10 * blotches(generator, size_wh, 40)
    for _ in range(25):
        corner = generator.integers(0, size_wh)
        far = corner + generator.integers(6, max(size_wh[0] // 4, 7), 2)
        colour = generator.uniform(70, 180) + generator.uniform(-15, 15, 3)
        cv2.rectangle(scene, corner.tolist(), far.tolist(), colour.tolist(), -1)
    return cv2.GaussianBlur(scene, (3, 3), 0.7) + 9 * blotches(generator, size_wh, 3, 1)


def shoot(picture, generator, noise=2.0):
    """What a sensor makes of a float picture."""
    grain = noise * generator.standard_normal((*picture.shape[:2], 1), np.float32)
    return np.clip(picture + grain + 0.5, 0, 255).astype(np.uint8)


def write_video(path, frames, codec="libx264", pixel_format="yuv420p", times=None, options=None, prepare=None, rate=25):
    """`frames` are BGR or grey arrays, or av frames; at `rate` unless `times` gives seconds for each."""
    with av.open(f"file:{path}", "w") as container:
        stream = None
        tick = Fraction(1, rate) if times is None else Fraction(1, 1000)
        for number, frame in enumerate(frames):
            if isinstance(frame, np.ndarray):
                frame = av.VideoFrame.from_ndarray(frame, format="bgr24" if frame.ndim == 3 else "gray")
            if stream is None:
                defaults = {"crf": "18", "preset": "veryfast", **REPEATABLE} if codec == "libx264" else {}
                stream = container.add_stream(codec, rate=rate, options={**defaults, **(options or {})})
                stream.width, stream.height, stream.pix_fmt = frame.width, frame.height, pixel_format
                stream.codec_context.time_base, stream.codec_context.thread_count = tick, 1
                if prepare:
                    prepare(stream)
            frame.pts = number if times is None else round(times[number] * 1000)
            frame.time_base = tick
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return path


def read_video(path, pixel_format="bgr24"):
    with av.open(f"file:{path}") as container:
        for frame in container.decode(video=0):
            yield frame.to_ndarray(format=pixel_format)
