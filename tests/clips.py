"""Small generated clips, and ways to read results back."""

import json

import av
import numpy as np
from synthetic import read_video, shoot, textured_scene

from glimps_video import Segmenter, train

SIZE_WH = (160, 120)
RED = (30, 30, 230)
SCENE = textured_scene(1)
OTHER_SCENE = textured_scene(2)
ACROSS = np.linspace(0, 1, SIZE_WH[0], dtype=np.float32)[None, :, None]


def box_mask(x, y, width=16, height=None, size_wh=SIZE_WH):
    mask = np.zeros(size_wh[::-1], bool)
    x, y = round(x), round(y)
    mask[max(y, 0) : max(y + (height or width), 0), max(x, 0) : max(x + width, 0)] = True
    return mask


def crossing(t, size_wh=SIZE_WH):
    """A square that crosses the picture over and over."""
    return box_mask(2 * (3 * t // 2) % (size_wh[0] - 16), size_wh[1] // 3, size_wh=size_wh)


def film(count=40, truth=crossing, scene=None, light=None, size_wh=SIZE_WH, colour=RED, seed=0):
    """Frames and true masks. `truth(t)` places the object, `scene(t)` is behind it, `light(t, picture)` is last."""
    generator, still = np.random.default_rng(seed), textured_scene(1, size_wh)
    frames, masks = [], []
    for t in range(count):
        mask = truth(t, size_wh) if truth is crossing else truth(t)
        picture = np.where(mask[..., None], np.float32(colour), scene(t) if scene else still)
        frames.append(shoot(light(t, picture) if light else picture, generator))
        masks.append(mask)
    return frames, np.array(masks)


def nothing(_):
    return np.zeros(SIZE_WH[::-1], bool)


def f_measure(found, true):
    found, true = np.asarray(found) > 0, np.asarray(true)
    return 2 * (found & true).sum() / (found.sum() + true.sum())


def masks_of(result):
    return np.array(list(read_video(result / "mask.mkv", "gray")))


def times_of(path):
    with av.open(f"file:{path}") as container:
        return [frame.time for frame in container.decode(video=0)]


def record_of(result):
    return json.loads((result / "run.json").read_text())


def codes_of(result):
    return [warning["code"] for warning in record_of(result)["warnings"]]


def snapshot(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def apply_all(segmenter, frames):
    return np.array([segmenter.apply(frame).mask for frame in frames])


def whole_clip_masks(frames, **options):
    return apply_all(Segmenter(train(frames), **options), frames)


def error_of(image, scene):
    return np.abs(image.astype(np.float32) - scene).mean()


LIGHTS = {
    "dimmer": lambda picture: 0.35 * picture,
    "overexposed": lambda picture: 1.6 * picture,
    "gamma": lambda picture: 255 * (picture.clip(0) / 255) ** 0.6,
    "white balance": lambda picture: picture * np.float32([0.8, 1.0, 1.2]),
    "night mode": lambda picture: np.repeat(picture @ np.float32([[0.114], [0.587], [0.299]]), 3, axis=2) + 40,
    "lamp at one side": lambda picture: picture * (0.45 + 0.8 * ACROSS),
}


def bars(_):
    """Flat colours, with a white patch that any more light will clip."""
    colours = np.float32([(190, 190, 190), (0, 190, 190), (190, 190, 0), (0, 190, 0), (190, 0, 190), (0, 0, 190)])
    scene = colours[np.arange(160) * 6 // 160][None].repeat(120, axis=0)
    scene[90:] = 0
    scene[90:, 30:60] = 255
    return scene


def crowd(t):
    """Four fifths of the picture, in tiles that change with every frame."""
    tiles = np.random.default_rng(t).permutation(48).reshape(6, 8) < 38
    return tiles.repeat(20, axis=0).repeat(20, axis=1)
