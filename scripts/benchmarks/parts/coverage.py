"""How far the fitted background is from the truth, as other footage covers more of each frame."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import cv2
import numpy as np
from synthetic import read_video

from glimps_video import Segmenter, train
from glimps_video.background.model import views_of
from glimps_video.background.sample import SAMPLE_SIZE, Sites, spread_places
from glimps_video.pixels.picture import Picture

from ..bench import Bench
from ..pages import Figures, table

COVERS = ("highway", "office", "fall", "foliage", "humanbody2", "board")
COVERAGES = ("0%", "40%", "60%", "80%", "90%", "95%")
COVER_FRAMES = 300
TILES = 10  # a side, so that each is 1% of the frame
FRAMES_TO_A_TILING = 25
GREEDY_PIXELS = 200


def covered(frames: list[np.ndarray], covers: list[Path], percent: int) -> Iterator[np.ndarray]:
    generator = np.random.default_rng(0)
    size_wh = frames[0].shape[1::-1]
    clips = [[cv2.resize(frame, size_wh) for frame in islice(read_video(path), COVER_FRAMES)] for path in covers]
    for number, frame in enumerate(frames):
        if number % FRAMES_TO_A_TILING == 0:
            tiles = (generator.permutation(TILES**2) < percent).reshape(TILES, TILES)
            hidden = cv2.resize(tiles.astype(np.uint8), size_wh, interpolation=cv2.INTER_NEAREST)
            cover = clips[number // FRAMES_TO_A_TILING % len(clips)]
        yield np.where(hidden[..., None], cover[number % len(cover)], frame)


def errors_at(coverage: str, clip: Path, covers: list[Path]) -> dict[str, float]:
    """For each method, the error that 9 frames in 10 stay within. The two baselines fit our basis."""
    model = train(clip)
    segmenter = Segmenter(model)
    view = views_of(model)[0]
    sites = Sites(view.basis, spread_places(view.basis.size_wh, None, SAMPLE_SIZE), None)

    def background_of(theta: np.ndarray) -> np.ndarray:
        return view.still(model.size_wh, np.stack([theta, theta])).to_array(model.size_wh, grey=True)

    frames = list(read_video(clip))
    errors = defaultdict(list)
    for clear, frame in zip(frames, covered(frames, covers, int(coverage.rstrip("%"))), strict=True):
        sample = sites.sample(Picture.from_array(frame).resized(view.basis.size_wh).data[sites.places])
        backgrounds = {
            "least squares": background_of(np.linalg.lstsq(*sample.leading(len(sample.x)))[0]),
            "greedy erasure": background_of(sample.erased(GREEDY_PIXELS, GREEDY_PIXELS, 1.0)[1]),
            "glimps-video": cv2.cvtColor(segmenter.apply(frame).background, cv2.COLOR_BGR2GRAY),
        }
        for method, background in backgrounds.items():
            errors[method].append(np.median(cv2.absdiff(background, cv2.cvtColor(clear, cv2.COLOR_BGR2GRAY))))
    return {method: float(np.quantile(own, 0.9)) for method, own in errors.items()}


def measure(bench: Bench) -> Figures:
    clip = bench.file("scenes/lobby/input.mp4")
    covers = [bench.file(f"scenes/{name}/input.mp4") for name in COVERS]
    errors = bench.side_by_side({coverage: partial(errors_at, coverage, clip, covers) for coverage in COVERAGES})
    rows = [[method, *(f"{errors[coverage][method]:.0f}" for coverage in COVERAGES)] for method in errors["0%"]]
    return {
        "coverage": table(["covered", *COVERAGES], rows),
        "covered-error": f"{errors['80%']['glimps-video']:.0f}",
        "least-squares-error": f"{errors['80%']['least squares']:.0f}",
    }
