"""All that analysing a frame reads: a view's model, and what the frame before has left."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...background.fit import FitMemory, Fitter
from ...background.view import UNSEEN, Placement, View
from ...foreground.labeller import LabelMemory
from ...foreground.residual import Noise
from ...motion.burned_in import BurnedIn
from ...motion.landmarks import stands_out
from ...motion.registration import Registrar, Registration
from ...pixels.blank import is_uniform, plainness, range_of
from ...pixels.homography import Homography
from ...pixels.masks import above
from ...pixels.missing import MissingPixels
from ...pixels.picture import Picture, Size, quartered
from ..engine import Engine
from .adapt import Adapter
from .lighting import Lighting
from .motion_gate import MotionGate
from .pose import Pose
from .zones import Zones

_GROUND_FOR_LANDMARKS = 0.06  # of a frame: once so much is new, they are chosen again
_NOISE_WINDOW = (15, 15)  # pixels
_LEAST_VARIANCE = np.float32(0.25)


class ViewModel:
    """A private copy of one view's background, with the tools that are fitted to it. Only an update changes it."""

    def __init__(self, view: View, engine: Engine, zones: Zones | None, full_wh: Size) -> None:
        self.view = view.adaptable()
        self.engine = engine
        self.settings = settings = engine.settings
        self.zones = zones
        self.full_wh = full_wh
        """That of the frames, made even."""
        basis = self.view.basis
        self.watched = zones.on_view(view) if zones else None
        # A camera that moves may look away from its zones, and θ must still be found.
        self.fitter = Fitter(basis, settings, None if view.extent else self.watched, view.area)
        self.adapter = Adapter(self.view, self.fitter, settings.absorb_after)

        self.trained_scene = basis.render(self.fitter.first_memory.theta)
        self._choose_landmarks(self.trained_scene.luma)
        luma = view.home.inverse.warp(self.trained_scene.luma, view.frame_wh)
        self.scene_is_uniform = is_uniform(luma)
        self.usual_range = range_of(luma)
        self.usual_plainness = plainness(luma)
        if view.extent:  # what was never seen may hold a first frame's black border, which is no part of the scene
            luma = luma | ~above(view.home.inverse.warp(view.extent.known, view.frame_wh), UNSEEN)
        self.missing_pixels = MissingPixels([luma])
        self._gate: tuple[Homography, MotionGate] | None = None
        self._placement = view.home, view.placement.of(view.home)
        self._trained_variance = view.basis.coarse_variance
        variance = cv2.blur(self.noise.fine, _NOISE_WINDOW)
        self.trained_noise = np.sqrt(cv2.resize(variance, quartered(basis.size_wh)) + _LEAST_VARIANCE)
        """Luma's standard deviation, at a quarter of the size of analysis."""

    @property
    def noise(self) -> Noise:
        """It follows the basis as that adapts."""
        return Noise.of(self.view.basis)

    def state_of(self, view: View) -> "ViewState":
        """Of another view of the same camera."""
        return ViewState.at_start(view, self.engine, self.zones, self.full_wh)

    def gain_ground(self, pixels: int, luma: np.ndarray) -> None:
        """Call when so many more have been seen. `luma` is the empty view with them."""
        self._without_landmarks += pixels
        if self._without_landmarks > _GROUND_FOR_LANDMARKS * math.prod(self.view.frame_wh):
            self._choose_landmarks(luma)

    def _choose_landmarks(self, luma: np.ndarray) -> None:
        self._without_landmarks = 0
        usable = stands_out(luma, self.noise.fine)
        if self.view.extent:
            usable &= above(self.view.extent.known, UNSEEN)
        self.registrar = Registrar(luma, self.view.frame_wh, usable)

    def placement_at(self, to_view: Homography) -> Placement:
        """It is the very same object for as long as the camera rests."""
        if self._placement[0] is not to_view:
            self._placement = to_view, self.view.placement.of(to_view)
        return self._placement[1]

    def gate_at(self, to_view: Homography) -> MotionGate:
        """For a camera that rests there."""
        if self._gate is None or self._gate[0] is not to_view:
            view = self.view
            width, height = view.frame_wh
            to_frame = to_view.inverse.halved
            variances = np.stack([to_frame.warp(plane, (width // 2, height // 2)) for plane in self._trained_variance])
            placement = view.placement.of(to_view)
            watched = self.zones.in_analysis(placement, view.frame_wh, view.frame_wh) if self.zones else None
            self._gate = to_view, MotionGate(variances, watched, self.settings.threshold)
        return self._gate[1]


@dataclass(frozen=True)
class ViewState:
    """A view between two frames."""

    model: ViewModel
    fit: FitMemory
    lighting: Lighting
    labels: LabelMemory
    pose: Pose

    @classmethod
    def at_start(
        cls, view: View, engine: Engine, zones: Zones | None = None, full_wh: Size | None = None
    ) -> "ViewState":
        """`full_wh` is the frames' size, if they are larger than they are analysed."""
        model = ViewModel(view, engine, zones, full_wh or view.frame_wh)
        pose = Pose(view.home)
        if view.extent and view.extent.burned_in is not None:
            pose = Pose(view.home, burned_in=BurnedIn.at_start(view.frame_wh, view.extent.burned_in))
        return cls(model, model.fitter.first_memory, Lighting(model.trained_scene), LabelMemory(), pose)

    @property
    def placement(self) -> Placement:
        """That of the last frame, at the size of analysis."""
        return self.model.placement_at(self.pose.to_view)

    @property
    def reference(self) -> np.ndarray:
        """The luma to which the next frame is registered."""
        return self.lighting.background.luma

    def register(self, luma: np.ndarray) -> Registration:
        """A frame that goes on from the last one."""
        predicted = self.pose.predicted(self.model.view.frame_wh)
        return self.model.registrar.register(luma, self.pose.to_view, predicted, self.reference)

    def entered_from(self, other: "ViewState", to_view: Homography) -> "ViewState":
        """As the camera moves on from that view to this one, on which its frame lies so."""
        labels = replace(self.labels, previous=None)
        return replace(self, labels=labels, pose=replace(other.pose, to_view=to_view))

    def settled_view(self) -> View:
        """As it stands, to be saved. A moving camera will be looked for where it is now."""
        view = self.model.view.settled()
        if view.extent:
            view.extent = replace(view.extent, home=self.pose.to_view, burned_in=self.pose.burned_in_mask)
        return view

    def empty_scene(self) -> Picture:
        """At full size, as the last frame would have shown it."""
        return self.model.view.still(self.model.full_wh, self.fit.theta, self.pose.to_view)


CameraState = tuple[ViewState, ...]
"""The views that a camera knows: the current one, and then the others from the most lately seen."""
