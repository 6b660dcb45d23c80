"""The publishers' weights: which they are, and where they come from."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from ..errors import GlimpsError, reading

FILE_NAME = "model.safetensors"


@dataclass(frozen=True)
class Weights:
    """One file on Hugging Face."""

    repository: str
    revision: str
    sha256: str
    size: int
    """In bytes."""

    @property
    def name(self) -> str:
        return self.repository.partition("/")[2]

    def path(self, folder: Path | None) -> Path:
        """In the folder if there is one, and else in the usual cache, to which it is fetched if need be."""
        if folder is not None:
            return folder / self.name / FILE_NAME
        from huggingface_hub import hf_hub_download  # slow to import

        return Path(hf_hub_download(self.repository, FILE_NAME, revision=self.revision))

    def read(self, folder: Path | None) -> bytes:
        path = self.path(folder)
        with reading(path):
            content = path.read_bytes()
        if hashlib.sha256(content).hexdigest() != self.sha256:
            raise GlimpsError(f"{path}: these are not the weights of {self.repository}")
        return content


DETECTOR = Weights(
    "facebook/detr-resnet-50",
    "1d5f47bd3bdd2c4bbfa585418ffe6da5028b4c0b",
    "830f5e2eeaada8c8c8281779dcc8ab12833972eb8514ed0a35be6c1d4420ad81",
    166_587_896,
)
OUTLINER = Weights(
    "facebook/sam2.1-hiera-tiny",
    "de431c4043854a71d8101e17995dfe596bf101a5",
    "48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7",
    155_908_064,
)
