"""What all the learning and all the cameras of one run share."""

from dataclasses import dataclass

from ..foreground.labeller import Labeller
from ..learning.repair.plate import Plate
from ..learning.trainer import AMPLE, Budget, Trainer
from ..pixels.picture import Size
from ..settings import Settings


@dataclass(frozen=True)
class Engine:
    settings: Settings
    labeller: Labeller

    @classmethod
    def of(cls, settings: Settings) -> "Engine":
        """This loads the network, so that a broken install fails before any work."""
        return cls(settings, Labeller(settings))

    def trainer(
        self, size_wh: Size, budget: Budget = AMPLE, analysis_wh: Size | None = None, plate: Plate | None = None
    ) -> Trainer:
        return Trainer(size_wh, self.settings, self.labeller, budget, analysis_wh, plate)
