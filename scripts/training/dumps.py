"""Run the product on a clip, and save what its labeller sees beside the truth."""

from collections import deque

import cv2
import numpy as np
from synthetic import read_video, shoot, write_video

from glimps_video.engine.camera import Camera
from glimps_video.engine.engine import Engine
from glimps_video.errors import Notices
from glimps_video.pixels.masks import doubled, grown, mask_of
from glimps_video.runs.evaluation import Counts
from glimps_video.settings import Selection
from glimps_video.streams.learning import learn_around, learn_from
from glimps_video.streams.segmenting import segmented_frames
from glimps_video.video.source import Source

# A dump is frames × these planes × height × width, uint8, at the size of analysis.
Y, U, V, BACK_Y, BACK_U, BACK_V, PREVIOUS, FINE, COARSE, CHROMA, MASK, TRUTH, NEAR = range(13)
OBJECT, SHADOW, UNSCORED = 255, 50, 170  # CDnet's labels
FRAMES = 48  # of each clip
_STEPS_AN_OCTAVE = 12
_LEAST_VARIANCE = 1 / 64
VARIANCES = (_LEAST_VARIANCE * 2 ** (np.arange(256) / _STEPS_AN_OCTAVE)).astype(np.float32)
_REACH_OF_EFFECTS = 60  # pixels: NEAR is set so near to an object, where its shadow or its light may lie
_GAPS = (1, 1, 1, 2, 3, 7)  # frames back to the previous one: a scan passes over some


def _coded(variance):
    return np.rint(_STEPS_AN_OCTAVE * np.log2(np.maximum(variance / _LEAST_VARIANCE, 1))).clip(0, 255).astype(np.uint8)


def _planes(picture):
    return [picture.luma, *map(doubled, picture.chroma)]


def _row(seen, truth, generator):
    """`seen` holds the last few analyses."""
    analysis = seen[-1]
    aligned = analysis.aligned
    background = analysis.labels.residual.background
    mask = analysis.labels.mask
    fine, coarse = analysis.state.model.noise
    previous = seen[max(len(seen) - 1 - generator.choice(_GAPS), 0)].aligned.picture.luma
    if previous.shape != background.luma.shape:  # the camera has gone over to another view
        previous = background.luma
    truth = cv2.resize(truth, aligned.frame_wh, interpolation=cv2.INTER_NEAREST_EXACT)
    if aligned.moved:
        truth = aligned.to_view.warp(truth, background.size_wh, cv2.INTER_NEAREST, outside=UNSCORED)
    noise = _coded(fine), *(doubled(_coded(v)) for v in (coarse[0], coarse[1:].mean(0)))
    near = grown(mask_of(truth == OBJECT) | (mask & mask_of(truth > SHADOW)), _REACH_OF_EFFECTS)
    return np.stack([*_planes(aligned.picture), *_planes(background), previous, *noise, mask, truth, near])


def _chosen(truths, generator):
    """Frames that are labelled, and mostly those with objects."""
    scored = np.array([((truth == OBJECT) | (truth <= SHADOW)).any() for truth in truths])
    weights = scored * np.array([1 + 3 * (truth == OBJECT).any() for truth in truths])
    return set(generator.choice(len(truths), min(FRAMES, scored.sum()), replace=False, p=weights / weights.sum()))


def dump(clip, truths, path, generator, settings, selection=None, training=None):
    """Returns the F-measure. Without `truths`, the selected frames hold nothing but background."""
    source = Source(clip)
    notices = Notices()
    selection = selection or Selection()
    engine = Engine.of(settings)
    model = (learn_from if training else learn_around)(source, training or selection, engine, notices)
    count = source.frame_count(selection)
    wanted = _chosen(truths, generator) if truths else set(generator.permutation(count)[:FRAMES])
    nothing = np.zeros(source.size_wh[::-1], np.uint8)

    seen = deque(maxlen=max(_GAPS) + 1)
    camera = Camera(model, engine, None, notices, on_analysis=seen.append)
    rows = []
    counts = Counts()
    last = None
    for number, frame in enumerate(segmented_frames(source, selection, camera, notices, 0)):
        truth = truths[number] if truths else nothing
        counts.add(frame.mask, truth)
        if number in wanted and (frame.segmentation is not last or not (truth == OBJECT).any()):
            rows.append(_row(seen, truth, generator))
        last = frame.segmentation
    if rows:
        np.save(path, np.stack([row for row in rows if row.shape == rows[-1].shape]))  # a view may have grown
    return counts.measures()["f_measure"]


def dump_empty(stretch, path, generator, settings):
    dump(stretch.clip, None, path, generator, settings, Selection(start=stretch.start, end=stretch.end, every=2))


def dump_scene(scene, path, generator, settings):
    return dump(scene / "input.mp4", list(read_video(scene / "truth.mkv", "gray")), path, generator, settings)


def _bursts(truths, generator, most=56):
    """Pairs of frames from all through the clip, which keeps a copy short and its background as well seen."""
    labelled = [number for number, truth in enumerate(truths) if (truth == OBJECT).any()]
    ends = {*np.linspace(0, len(truths) - 1, most // 2).astype(int), *generator.permutation(labelled)[: most // 2]}
    return sorted({max(end - gap, 0) for end in ends for gap in (0, generator.choice(_GAPS))})


def dump_altered(scene, path, generator, settings):
    """A copy that may be resized, grey, dim, hazy, noisy, shaken, hard-compressed, or learned from its start."""

    def chance(share):
        return generator.random() < share

    truths = list(read_video(scene / "truth.mkv", "gray"))
    kept = _bursts(truths, generator)
    height, width = truths[0].shape
    scale = min(np.exp(generator.uniform(-0.7, 0.5)), (150_000 / width / height) ** 0.5)
    scale = 1.0 if width * height > 250_000 and chance(0.5) else scale
    size_wh = 2 * round(width * scale / 2), 2 * round(height * scale / 2)
    gain = generator.uniform(0.2, 0.7) if chance(0.4) else 1.0
    gamma = np.exp(generator.normal(0, 0.2))
    haze = generator.uniform(0, 200) * (1 - gain) * chance(0.3)
    levels = (haze + gain * 255 * np.linspace(0, 1, 256) ** gamma).astype(np.float32)
    is_grey = chance(0.25)
    noise = generator.uniform(1, 8) * gain**0.5 * chance(0.4)
    shake = 1.5 * chance(0.12)
    shifts = {number: tuple(generator.normal(0, shake, 2)) for number in kept}

    def altered(number, frame):
        frame = _shifted(cv2.resize(frame, size_wh, interpolation=cv2.INTER_AREA), shifts[number])
        frame = cv2.cvtColor(cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR) if is_grey else frame
        return shoot(cv2.LUT(frame, levels), generator, noise)

    frames = (altered(n, frame) for n, frame in enumerate(read_video(scene / "input.mp4")) if n in shifts)
    clip = write_video(path.with_suffix(".mp4"), frames, options={"crf": str(generator.integers(16, 35))})
    truths = [
        shift_plane(cv2.resize(truths[n], size_wh, interpolation=cv2.INTER_NEAREST_EXACT), tuple(np.rint(shifts[n])))
        for n in kept
    ]
    opening = Selection(end=len(kept) / 25 / 3) if chance(0.25) else None
    dump(clip, truths, path, generator, settings, training=opening)
    clip.unlink()


def shift_plane(plane, shift_xy):
    height, width = plane.shape
    centre = (width - 1) / 2 - shift_xy[0], (height - 1) / 2 - shift_xy[1]
    return cv2.getRectSubPix(plane, (width, height), centre)


def _shifted(frame, shift_xy):
    return cv2.merge([shift_plane(plane, shift_xy) for plane in cv2.split(frame)]) if any(shift_xy) else frame
