"""A clip's shots, and a model for each of their scenes. Those are learned as they are needed, so memory stays flat."""

import math
import os
import pickle
import threading
import weakref
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from tempfile import TemporaryFile
from typing import IO

from ..background.model import Model, inset_of, views_of
from ..errors import Notice, Notices
from ..learning.repair.plate import WrongScene
from ..learning.trainer import LEAST_FRAMES, Trainer
from ..settings import Selection
from ..shots.finder import Shot

_MOST_SHOTS = 24  # of one scene, to learn from
_AT_HAND = 2  # models besides the main one. A blurred video's second camera comes to a shot a little later.
_NUMBERS_A_SCENE = 1 << 20  # for the scenes that its own camera may come to tell apart


@dataclass(frozen=True)
class LearnedScene:
    model: Model | None
    """None if its shots are too short."""
    notices: Sequence[Notice] = ()
    refusal: WrongScene | None = None
    """Of a plate that shows another scene."""


class Edit:
    """Threads may share it. `learn` gives a scene's model, by its number."""

    def __init__(self, shots: list[Shot], main_model: Model, learn: Callable[[int], LearnedScene]) -> None:
        self.shots = shots
        """The first and the last have no end in time."""
        self.main_model = main_model
        """That of the scene which is seen longest."""
        self._learn = learn
        self._shot_counts = Counter(shot.scene for shot in shots)
        self._lock = threading.Lock()
        self._at_hand: dict[int, LearnedScene] = {}
        self._spooled: dict[int, int] = {}

    @classmethod
    def of_one_shot(cls, model: Model) -> "Edit":
        return cls([Shot(-math.inf, math.inf, 0)], model, lambda _: LearnedScene(model))

    @classmethod
    def of_shots(
        cls, shots: list[Shot], selection: Selection, sampled: Callable[[list[Shot]], Trainer], is_bt709: bool
    ) -> "Edit":
        """`sampled` gives a trainer that has been offered some shots. Raises GlimpsError if its plate fits none."""
        shots_of: dict[int, list[Shot]] = defaultdict(list)
        selected: dict[int, float] = defaultdict(float)
        for shot in shots:
            if shot.scene is not None:
                shots_of[shot.scene].append(shot)
                selected[shot.scene] += max(
                    min(shot.end, selection.end or math.inf) - max(shot.start, selection.start), 0
                )
        main_scene, *others = sorted(selected, key=lambda scene: -selected[scene])

        def trainer_for(scene: int) -> Trainer:
            own = shots_of[scene]
            return sampled(own[:: len(own) // (_MOST_SHOTS + 1) + 1])

        def learn(scene: int) -> LearnedScene:
            if scene == main_scene:
                return main if is_long_enough else LearnedScene(None)
            trainer = trainer_for(scene)
            if trainer.offered < LEAST_FRAMES:
                return LearnedScene(None)
            return _learned(trainer, is_bt709, (scene + 1) * _NUMBERS_A_SCENE)

        trainer = trainer_for(main_scene)
        is_long_enough = trainer.offered >= LEAST_FRAMES
        main = _learned(trainer, is_bt709)
        if main.refusal and all(each.refusal or not each.model for each in map(learn, others)):
            raise main.refusal
        assert main.model
        endless = [replace(shots[0], start=-math.inf), *shots[1:-1], replace(shots[-1], end=math.inf)]
        return cls(endless, main.model, learn)

    def learned(self, scene: int) -> LearnedScene:
        with self._lock:
            learned = self._at_hand.pop(scene, None) or self._unspooled(scene) or self._learn(scene)
            comes_back = self._shot_counts[scene] > 1 and learned.model is not self.main_model
            if comes_back and scene not in self._spooled:
                self._spooled[scene] = self._spool.seek(0, os.SEEK_END)
                pickle.dump(learned, self._spool)
            self._at_hand = dict([*self._at_hand.items(), (scene, learned)][-_AT_HAND:])
            return learned

    @cached_property
    def _spool(self) -> IO[bytes]:
        spool = TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, spool.close)
        return spool

    def _unspooled(self, scene: int) -> LearnedScene | None:
        if scene not in self._spooled:
            return None
        self._spool.seek(self._spooled[scene])
        return pickle.load(self._spool)


def _learned(trainer: Trainer, is_bt709: bool, first_number: int = 0) -> LearnedScene:
    """A plate serves only the scene that it shows."""
    notices = Notices()
    without_plate = trainer.without_plate() if trainer.has_plate else None
    refusal = None
    try:
        model = trainer.model(notices, is_bt709)
    except WrongScene as error:
        assert without_plate
        refusal = WrongScene(str(error))  # without its traceback, which holds the samples
        model = without_plate.model(notices, is_bt709)
    return LearnedScene(_renumbered(model, first_number, is_bt709), notices.all(), refusal)


def _renumbered(model: Model, first: int, is_bt709: bool) -> Model:
    """So that no two scenes of an edit pass for one."""
    views = [
        replace(view, placement=replace(view.placement, scene=first + view.placement.scene)) for view in views_of(model)
    ]
    return Model(model.size_wh, views, is_bt709, inset_of(model))
