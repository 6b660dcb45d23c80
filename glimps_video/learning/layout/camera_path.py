"""Where the camera was looking in each sample, found by registering the samples to one another."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...motion.movement import Movement, movement_between, usual_movement
from ...motion.registration import Registrar, Registration
from ...motion.search import Features
from ...pixels.homography import IDENTITY, Homography, grid_over
from ...pixels.picture import Size
from ..stepwise import Stepwise

_LEAST_OVERLAP = 0.7  # with the nearest key sample, under which a sample becomes one too
_MOST_ZOOM = 1.25  # from it
_GAIN_OF_LAST = 1.5  # in support, for the sample before to serve in place of a key sample
_KEYS_TRIED = 3  # by their features, for a sample that lies near none
_MOST_HIDDEN_AT_END = 0.25  # of the samples
_RESTING_PIXELS = 0.5
_LEAST_CLEAR = 0.2  # of its moves, for it to be the camera that moves: waves and traffic drift too, but less rigidly
_REGISTERING_WORK = 2  # passes over a sample

# A camera is fixed if so many of the samples lie within so much of one place.
_LEAST_MOVED_SAMPLES = 3
_STEADY_SHARE = 0.4
_STEADY_PIXELS = 1.5
_NEAR_SHARE = 0.95
_NEAR = 0.06  # of the frame's longer side


@dataclass(eq=False)
class Path:
    """Samples that show one scene."""

    to_scene: dict[int, Homography] = field(default_factory=dict)
    """By each sample's number, in order."""
    moves_were_clear: list[bool] = field(default_factory=list)

    def usual_place(self, size_wh: Size) -> Homography:
        """That of the sample which lies nearest to all the others."""
        return list(self.to_scene.values())[int(np.median(self._distances(size_wh), axis=1).argmin())]

    def is_moving(self, size_wh: Size) -> bool:
        """Shake and knocks do not count: a fixed camera's view has room for those."""
        if sum(self.moves_were_clear) < _LEAST_CLEAR * len(self.moves_were_clear):
            return False
        distances = self._distances(size_wh)
        from_usual = distances[np.median(distances, axis=1).argmin()]
        is_shaken = from_usual > _STEADY_PIXELS
        is_far = from_usual > _NEAR * max(size_wh)
        never_rests = is_shaken.mean() > 1 - _STEADY_SHARE and is_shaken.sum() >= _LEAST_MOVED_SAMPLES
        return bool(never_rests or (is_far.mean() > 1 - _NEAR_SHARE and is_far.sum() >= _LEAST_MOVED_SAMPLES))

    def _distances(self, size_wh: Size) -> np.ndarray:
        corners = np.array([place.corners(size_wh) for place in self.to_scene.values()])
        return np.abs(corners[:, None] - corners).max(axis=(2, 3))


class _Sample:
    def __init__(self, luma: np.ndarray) -> None:
        self.luma = luma
        self.size_wh = luma.shape[1], len(luma)
        self.path = Path()
        self.to_scene = IDENTITY
        self.key: _Sample | None = None
        """The sample that it was registered to."""
        self.witness: tuple[np.ndarray, Homography] | None = None
        """Another sample, and where that lies on this one."""
        self.has_moved = False
        """Since the sample before, which shows the same scene."""
        self.may_be_half_hidden = False
        """Whether the camera was at rest, and yet much of its scene did not show."""

    @cached_property
    def registrar(self) -> Registrar:
        registrar = Registrar(self.luma, self.size_wh)
        return registrar.confirmed_by([self.witness]) if self.witness else registrar

    @cached_property
    def features(self) -> Features:
        return Features.of(self.luma, self.luma.size)

    def lies_at(self, other: "_Sample", pixels: float = _STEADY_PIXELS) -> bool:
        return self.path is other.path and self.to_scene.distance(other.to_scene, self.size_wh) <= pixels

    def overlap_with(self, to_scene: Homography) -> float:
        """The share of a frame that lies within this one; or 0 if one is much closer than the other."""
        to_self = self.to_scene.inverse @ to_scene
        if to_self.is_identity:
            return 1.0
        least, most = to_self.scales(self.size_wh)
        if least == 0:
            return 0.0
        places = to_self.points(grid_over(self.size_wh, 12, 9))
        inside = float(((places >= 0) & (places < self.size_wh)).all(axis=1).mean())
        return inside * min(least, 1 / most, 1 / _MOST_ZOOM) * _MOST_ZOOM - 1e-3 * abs(np.log(least * most))


def _registered(sample: _Sample, key: _Sample, last: Homography, predicted: Homography | None) -> Registration:
    """To a key sample. `last` and `predicted` are places in its scene."""
    to_key = key.to_scene.inverse
    last = IDENTITY if last is key.to_scene else to_key @ last
    near = key.registrar.register(sample.luma, last, predicted and to_key @ predicted)
    if near.is_found or not key.registrar.has_landmarks:
        return near
    return key.registrar.recognise(sample.luma, sample.features) or near


def _place(sample: _Sample, recent: list[_Sample], keys: list[_Sample]) -> tuple[_Sample, Registration] | None:
    """Key samples come first, so that errors do not add up; then, once the camera is moving, the sample before."""
    last = recent[-1]
    predicted = None
    if last.has_moved:
        predicted = last.to_scene @ (recent[-2].to_scene.inverse @ last.to_scene).rigid(last.size_wh)
    own_keys = [key for key in keys if key.path is last.path]
    nearest = max(own_keys, key=lambda key: key.overlap_with(predicted or last.to_scene))

    best = nearest, _registered(sample, nearest, last.to_scene, predicted)
    if last.has_moved and not best[1].is_clear and nearest is not last:
        to_last = _registered(sample, last, last.to_scene, predicted)
        stays_at_rest = best[1].is_found and best[1].to_reference.is_identity and not to_last.is_widespread
        if to_last.is_found and to_last.support > _GAIN_OF_LAST * best[1].support and not stays_at_rest:
            best = last, to_last
    if best[1].is_found:
        return best

    others = [key for key in dict.fromkeys([keys[0], *reversed(keys)]) if key not in (nearest, last)]
    for key in others[:_KEYS_TRIED]:
        if (registration := _registered(sample, key, key.to_scene, None)).is_found:
            return key, registration
    return None


class _Follower:
    """Takes the samples in time order."""

    def __init__(self) -> None:
        self.samples: list[_Sample] = []
        self._keys: list[_Sample] = []
        self._hidden_since: int | None = None
        """The number of the first sample in which something may have hidden all of a resting camera's scene."""

    def add(self, sample: _Sample) -> None:
        placed = self._uncovered_again(sample)
        if placed is None and self.samples:
            placed = _place(sample, self.samples[-2:], self._keys)
        shows_a_key = placed is not None and placed[0] in self._keys
        if placed is None:
            self._keys.append(sample)
        else:
            self._join(sample, *placed)

        if self._hidden_since is None:
            if not shows_a_key and self.samples and self.samples[-1].may_be_half_hidden:
                self._hidden_since = len(self.samples)
        elif shows_a_key and sample.lies_at(self.samples[self._hidden_since - 1]):
            self._keep_at_rest(self._hidden_since)
        self.samples.append(sample)

    def finish(self) -> None:
        """A clip may end while its scene is hidden."""
        if self._hidden_since is not None and self._hidden_since > (1 - _MOST_HIDDEN_AT_END) * len(self.samples):
            self._keep_at_rest(self._hidden_since)

    def _uncovered_again(self, sample: _Sample) -> tuple[_Sample, Registration] | None:
        """If the scene that may be hidden shows just where it was."""
        if self._hidden_since is None:
            return None
        before = self.samples[self._hidden_since - 1]
        key = before.key or before
        to_key = IDENTITY if before.to_scene is key.to_scene else key.to_scene.inverse @ before.to_scene
        registration = key.registrar.register(sample.luma, to_key)
        return (key, registration) if registration.is_found and registration.to_reference is to_key else None

    def _join(self, sample: _Sample, key: _Sample, registration: Registration) -> None:
        last = self.samples[-1]
        sample.key = key
        sample.path = key.path
        sample.to_scene = key.to_scene @ registration.to_reference
        sample.may_be_half_hidden = sample.lies_at(last) and not registration.is_clear
        sample.has_moved = sample.path is last.path and not sample.lies_at(last, _RESTING_PIXELS)
        if sample.has_moved:
            sample.path.moves_were_clear.append(registration.is_clear)
        # A witness that matches poorly would confirm too few landmarks.
        witness = key if registration.is_clear or last.path is not key.path else last
        sample.witness = witness.luma, sample.to_scene.inverse @ witness.to_scene
        if key.witness is None and not registration.to_reference.is_identity:
            key.witness = sample.luma, registration.to_reference
            del key.registrar
        overlap = max(each.overlap_with(sample.to_scene) for each in self._keys if each.path is key.path)
        if overlap < _LEAST_OVERLAP or key not in self._keys:
            self._keys.append(sample)

    def _keep_at_rest(self, first: int) -> None:
        """What seemed a cut or a move from that sample on was something large that passed, such as a lorry."""
        before, *hidden = self.samples[first - 1 :]
        for sample in hidden:
            sample.path = before.path
            sample.to_scene = before.to_scene
        self._keys = [key for key in self._keys if key not in hidden]
        self._hidden_since = None


def _rests_after_all(lumas: list[np.ndarray], path: Path) -> bool:
    """Whether only its landmarks have moved."""
    size_wh = lumas[0].shape[1], len(lumas[0])
    moves = ((a, b, path.to_scene[b].inverse @ path.to_scene[a]) for a, b in pairwise(path.to_scene))
    pairs = [(lumas[a], lumas[b], move) for a, b, move in moves if move.distance(IDENTITY, size_wh) > _STEADY_PIXELS]
    return usual_movement(pairs, lambda pair: movement_between(*pair)) is Movement.FIXED


def camera_paths(lumas: list[np.ndarray]) -> Stepwise[list[Path]]:
    """One for each run of samples that could be laid on one another. They are in time order."""
    follower = _Follower()
    for luma in lumas:
        follower.add(_Sample(luma))
        yield _REGISTERING_WORK
    follower.finish()
    for number, sample in enumerate(follower.samples):
        sample.path.to_scene[number] = sample.to_scene
    paths = list(dict.fromkeys(sample.path for sample in follower.samples))
    for path in paths:
        if path.is_moving(follower.samples[0].size_wh) and _rests_after_all(lumas, path):
            path.to_scene = dict.fromkeys(path.to_scene, IDENTITY)
    return paths
