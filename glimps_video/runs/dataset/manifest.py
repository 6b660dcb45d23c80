"""sources.json: where the data set's pictures come from, and what a later command must remember of it."""

import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ...errors import GlimpsError
from ...export.dataset.files import SIDES, Side
from ..folders.recordings import DAMAGE

FORMAT_VERSION = 1
FOLDER = "dataset"
NAME = "sources.json"


@dataclass
class Source:
    """One clip."""

    name: str
    """With which its files begin."""
    folder: str
    """Its result folder, from OUT."""
    side: Side
    train: list[int] = field(default_factory=list)
    val: list[int] = field(default_factory=list)
    deleted: list[int] = field(default_factory=list)
    """These three are frame numbers."""

    def stem_of(self, frame: int) -> str:
        return f"{self.name}-{frame:06d}"

    def frames_in(self, side: Side) -> list[int]:
        return self.train if side == "train" else self.val


@dataclass
class Manifest:
    classes: tuple[str, ...] = ()
    clips: dict[str, Source] = field(default_factory=dict)
    """By their digests."""

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        """An empty one where there is nothing yet. Raises GlimpsError if something else is there."""
        if not os.path.lexists(folder) or (folder.is_dir() and not any(folder.iterdir())):
            return cls()
        try:
            content = json.loads((folder / NAME).read_bytes())
            is_newer = content["format_version"] > FORMAT_VERSION
            if not is_newer:
                clips = {digest: Source(**source) for digest, source in content["clips"].items()}
                return cls(tuple(content["classes"]), clips)
        except (*DAMAGE, AttributeError):
            cause = f"not a data set of glimps-video, or its {NAME} is damaged, so it is not replaced"
            raise GlimpsError(f"{folder}: {cause}; move it or choose another output") from None
        raise GlimpsError(f"{folder}: written by a newer glimps-video; upgrade, or choose another output folder")

    def write(self, folder: Path) -> None:
        (folder / NAME).write_text(json.dumps({"format_version": FORMAT_VERSION, **asdict(self)}) + "\n")

    def sides_by_stem(self) -> dict[str, Side]:
        sources = self.clips.values()
        return {each.stem_of(frame): side for each in sources for side in SIDES for frame in each.frames_in(side)}


def is_dataset(folder: Path) -> bool:
    return os.path.exists(folder / NAME) and os.path.isdir(folder / "images")
