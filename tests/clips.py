"""Small generated clips, and ways to read results back."""

import csv
import json
import shutil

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


def crowd(t, count=38):
    """So many of 48 tiles, which change with every frame: by default, four fifths of the picture."""
    tiles = np.random.default_rng(t).permutation(48).reshape(6, 8) < count
    return tiles.repeat(20, axis=0).repeat(20, axis=1)


def remux(source, target, change=lambda number, packet: None, options=None):
    with av.open(source) as old, av.open(target, "w", options=options) as new:
        stream = new.add_stream_from_template(old.streams.video[0])
        for number, packet in enumerate(packet for packet in old.demux(video=0) if packet.size):
            if change(number, packet) != "drop":
                packet.stream = stream
                new.mux(packet)
    return target


def events_of(result):
    with (result / "events.csv").open() as file:
        return [(float(row["start"]), float(row["end"])) for row in csv.DictReader(file)]


def counting(count, size=32):
    """Frames whose two halves spell their number."""
    return (np.repeat(np.uint8([[t // 64 * 4, t % 64 * 4]]), size // 2, 1).repeat(size, 0) for t in range(count))


def number_on(frame):
    high, low = np.rint(frame.to_ndarray(format="gray")[4, [4, -4]] / 4)
    return int(64 * high + low)


def packet_spans(path):
    with av.open(path) as container:
        return [(packet.pos, packet.size) for packet in container.demux(video=0) if packet.size]


def overwrite(path, place, content):
    with path.open("r+b") as file:
        file.seek(place)
        file.write(content)


def tree(root, source, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, root / name)
    return root


def summary(out):
    with (out / "summary.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def statuses(out):
    return [row["status"] for row in summary(out)]


def listed(folder):
    """All that it holds, drafts too, but for its ledger and its lock."""
    return sorted({path.name for path in folder.iterdir()} - {".fingerprints.json", ".turn.lock"})
