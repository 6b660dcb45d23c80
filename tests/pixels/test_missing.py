"""A stabiliser's borders and a mosaic's lost tiles are found, and what merely looks like them is not."""

import cv2
import numpy as np
import pytest
from synthetic import textured_scene

from glimps_video.pixels.masks import eroded, grown
from glimps_video.pixels.missing import MissingPixels
from glimps_video.pixels.picture import BLACK, Picture

WIDTH, HEIGHT = 240, 192


def luma_of(seed, size_wh=(WIDTH, HEIGHT)):
    return Picture.from_array(textured_scene(seed, size_wh).clip(40, 255).astype(np.uint8)).luma


def compressed(luma):
    return cv2.imdecode(cv2.imencode(".jpg", luma, [cv2.IMWRITE_JPEG_QUALITY, 90])[1], cv2.IMREAD_GRAYSCALE)


def missing_in(luma, scene):
    return MissingPixels([scene]).mask_in(compressed(luma))


def test_borders_are_found_however_the_picture_is_shifted_and_turned():
    generator = np.random.default_rng(0)
    for seed in range(30):
        scene = luma_of(seed)
        move = cv2.getRotationMatrix2D((WIDTH / 2, HEIGHT / 2), generator.uniform(-3, 3) * (seed % 2), 1)
        move[:, 2] += generator.uniform(3, 15, 2) * generator.choice([-1, 1], 2)
        reached = cv2.warpAffine(np.full_like(scene, 255), move, (WIDTH, HEIGHT))
        missing = missing_in((BLACK + (scene - BLACK) * (reached / 255)).astype(np.uint8), scene)
        assert missing[reached == 0].mean() > 0.98 * 255, seed
        assert not missing[eroded(reached, 3) == 255].any(), seed


def mosaic(cells, large=1):
    """With a first tile of so many cells to a side."""
    tile_wh = WIDTH // cells, HEIGHT // cells
    rows = [np.hstack([luma_of(cells * row + column, tile_wh) for column in range(cells)]) for row in range(cells)]
    scene = np.vstack(rows)
    scene[: large * tile_wh[1], : large * tile_wh[0]] = luma_of(99, (large * tile_wh[0], large * tile_wh[1]))
    return scene


@pytest.mark.parametrize(("cells", "large"), [(2, 1), (3, 1), (3, 2), (4, 1)])
@pytest.mark.parametrize("level", [BLACK, 41, 126])
def test_a_lost_tile_is_found_with_its_caption(cells, large, level):
    scene = mosaic(cells, large)
    tile = np.zeros_like(scene)
    tile[: large * HEIGHT // cells, : large * WIDTH // cells] = 255
    frame = cv2.putText(np.where(tile, np.uint8(level), scene), "NO SIGNAL", (6, 24), 0, 0.3, 235)
    missing = missing_in(frame, scene)
    assert missing[tile > 0].all() and not missing[grown(tile, 1) == 0].any()
    assert missing_in(scene, scene) is None
    assert missing_in(frame, frame) is None, "a tile that is never live is a part of the scene"


def test_a_card_shows_a_mosaic_whose_cameras_are_alike_where_they_meet():
    scene = luma_of(1).copy()
    scene[HEIGHT // 2 :] = scene[HEIGHT // 2 :] // 4
    frame = scene.copy()
    frame[HEIGHT // 2 :, WIDTH // 2 :] = 126
    missing = missing_in(frame, scene)
    assert missing[HEIGHT // 2 :, WIDTH // 2 :].all() and np.mean(missing > 0) < 0.26


def drawn(draw):
    return draw(luma_of(1).copy())


@pytest.mark.parametrize(
    "frame",
    [
        drawn(lambda luma: cv2.ellipse(luma, (0, 130), (25, 90), 0, 0, 360, BLACK, -1)),
        drawn(lambda luma: cv2.rectangle(luma, (0, 60), (20, HEIGHT), BLACK, -1)),
        drawn(lambda luma: cv2.rectangle(luma, (0, 0), (119, 95), 60, -1)),
        drawn(lambda luma: np.maximum(luma * np.linspace(-0.2, 1, WIDTH), BLACK).astype(np.uint8)),
        drawn(lambda luma: np.where(cv2.circle(0 * luma, (120, 90), 85, 1, -1), luma, np.uint8(BLACK))),
        np.repeat(np.uint8([[235, 170, 80, 41]]), WIDTH // 4, axis=1).repeat(HEIGHT, axis=0),
        np.full((HEIGHT, WIDTH), BLACK, np.uint8),
    ],
    ids=["someone in black", "a black box", "a flat quarter", "crushed blacks", "an eyepiece", "bars", "darkness"],
)
def test_what_is_merely_black_or_flat_is_not_missing(frame):
    assert missing_in(frame, luma_of(1)) is None


def test_a_rim_that_never_moves_is_a_part_of_the_scene():
    scene = cv2.copyMakeBorder(luma_of(1), 4, 4, 6, 6, cv2.BORDER_CONSTANT, value=BLACK)
    assert missing_in(scene, scene) is None
    scene_with_border = np.where(np.arange(WIDTH + 12) < 14, np.uint8(BLACK), scene)
    assert missing_in(scene_with_border, scene)[:, :14].all()
