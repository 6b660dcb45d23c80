"""How far the fitted background is from the truth as other footage covers more of each frame.

    python scripts/benchmark_coverage.py CLIP COVER... [--plot PICTURE.png]

A model is trained on CLIP. Frames of the COVER clips are then pasted over it in tiles that change every second.
The error of a frame is the median over its pixels of |background − uncovered frame|, in grey levels.
"""

import argparse
from itertools import islice
from pathlib import Path

import cv2
import numpy as np
from matplotlib.figure import Figure
from synthetic import read_video

from glimps_video import Segmenter, train
from glimps_video.api.own_frames import OwnFrames
from glimps_video.background.model import views_of
from glimps_video.background.sample import SAMPLE_SIZE, Sites, spread_places
from glimps_video.pixels.picture import Picture
from glimps_video.settings import DEFAULT_FPS, Settings

COVERAGES = (0.0, 0.2, 0.4, 0.6, 0.7, 0.8, 0.9, 0.95)
TILES = 10  # a side
GREEDY_PIXELS = 200


def covered(frames, covers, coverage, generator):
    height, width = frames[0].shape[:2]
    for number, frame in enumerate(frames):
        if number % 25 == 0:
            tiles = (generator.permutation(TILES**2) < round(coverage * TILES**2)).reshape(TILES, TILES)
            hidden = cv2.resize(tiles.astype(np.uint8), (width, height), interpolation=cv2.INTER_NEAREST)
            cover = covers[number // 25 % len(covers)]
        yield np.where(hidden[..., None], cover[number % len(cover)], frame)


def errors_at(coverage, model, frames, covers):
    """For each method, every frame's error. The two baselines fit the same basis to the same pixels."""
    segmenter = Segmenter(model)
    view = views_of(model)[0]
    basis = view.basis
    unsearched = OwnFrames(model, Settings(left_out="search"), DEFAULT_FPS)
    sites = Sites(basis, spread_places(basis.size_wh, None, SAMPLE_SIZE), None)
    errors = {"least squares": [], "greedy erasure": [], "ours without its search": [], "glimps-video": []}
    for clear, frame in zip(frames, covered(frames, covers, coverage, np.random.default_rng(0)), strict=True):
        sample = sites.sample(Picture.from_array(frame).resized(basis.size_wh).data[sites.places])
        thetas = (
            np.linalg.lstsq(*sample.leading(len(sample.x)))[0],
            sample.erased(GREEDY_PIXELS, GREEDY_PIXELS, 1.0)[1],  # until the rest fits
        )
        backgrounds = [view.still(model.size_wh, np.stack([t, t])).to_array(model.size_wh, grey=True) for t in thetas]
        without_search = unsearched.segment(frame).background.to_array(model.size_wh)
        backgrounds.append(cv2.cvtColor(without_search, cv2.COLOR_BGR2GRAY))
        backgrounds.append(cv2.cvtColor(segmenter.apply(frame).background, cv2.COLOR_BGR2GRAY))
        for found, background in zip(errors.values(), backgrounds, strict=True):
            found.append(np.median(cv2.absdiff(background, cv2.cvtColor(clear, cv2.COLOR_BGR2GRAY))))
    return errors


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("clip", type=Path)
    parser.add_argument("covers", type=Path, nargs="+")
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    model = train(arguments.clip)
    frames = list(read_video(arguments.clip))
    covers = [[cv2.resize(f, model.size_wh) for f in islice(read_video(path), 300)] for path in arguments.covers]
    results = [errors_at(coverage, model, frames, covers) for coverage in COVERAGES]

    print("| covered | " + " | ".join(f"{coverage:.0%}" for coverage in COVERAGES) + " |")
    print("|---" * (len(COVERAGES) + 1) + "|")
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for method in results[0]:
        ninth = [np.quantile(errors[method], 0.9) for errors in results]
        print(f"| {method} | " + " | ".join(f"{error:.0f}" for error in ninth) + " |")
        axes.plot(100 * np.array(COVERAGES), ninth, marker="o", label=method)
    within = (np.mean(np.array(errors["glimps-video"]) <= 4) for errors in results)
    print("| our frames within 4 levels | " + " | ".join(f"{share:.1%}" for share in within) + " |")
    axes.set(xlabel="% of the frame covered", ylabel="error in 9 frames of 10 (grey levels)")
    axes.legend()
    if arguments.plot:
        figure.savefig(arguments.plot, dpi=100)


if __name__ == "__main__":
    main()
