"""What all the learning and all the cameras of one run share."""

from dataclasses import dataclass

from ..foreground.labeller import Labeller
from ..learning.repair.plate import Plate
from ..learning.trainer import AMPLE, Budget, Trainer
from ..pixels.inset import Inset
from ..pixels.picture import Size
from ..pretrained.models import Models
from ..settings import Settings


@dataclass(frozen=True)
class Engine:
    settings: Settings
    labeller: Labeller
    models: Models | None = None

    @classmethod
    def of(cls, settings: Settings, outlines: bool = True) -> "Engine":
        """A broken install, or weights that cannot be had, fail here before any work.

        Without `outlines`, things are only named, and learning does not look for them.
        """
        models = Models.of(settings.recognition, outlines) if settings.recognition else None
        return cls(settings, Labeller(settings), models)

    def trainer(
        self,
        size_wh: Size,
        budget: Budget = AMPLE,
        analysis_wh: Size | None = None,
        plate: Plate | None = None,
        inset: Inset | None = None,
    ) -> Trainer:
        return Trainer(size_wh, self.settings, self.labeller, budget, analysis_wh, plate, self.models, inset)
