"""The data set's next state, in a draft, with all that the user has changed in the last one."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from PIL import Image

from ...export.dataset.files import SIDES, Entry, image_path, label_path
from ...ledger import Ledger, fingerprint_of
from ..folders.own_files import contents_of, is_plain_folder
from ..folders.result_folder import keep_edited, link

_USERS_CLIP = "your own"

Pair = tuple[str, str]  # the names of a picture and of its labels


class Revision:
    """`earlier` has the last state's pairs by their stems."""

    def __init__(self, target: Path, draft: Path, earlier: dict[str, Pair]) -> None:
        self._target = target
        self._draft = draft
        self._earlier = earlier
        self._old = Ledger(target)
        self._new = Ledger(draft)
        self._settled: set[str] = set()  # the old files that need no more thought
        for pair in earlier.values():  # without the ledger, as in a copy, any of them may have been changed
            for name in pair:
                self._old.fingerprints.setdefault(name, [])

    def deleted_stems(self) -> set[str]:
        """Without its labels, a picture would be learned as empty, so either file stands for both.

        A whole folder that is gone has been taken to a tool, or lost. That says nothing of its pictures.
        """
        paths = ((stem, self._target / name) for stem, pair in self._earlier.items() for name in pair)
        return {stem for stem, path in paths if path.parent.is_dir() and not path.exists()}

    def add_picture(self, entry: Entry, image: Path, digests: list[str], labels: str, takes_corrections: bool) -> None:
        """`digests` are those of the image as its clip's run wrote it. The user's versions follow it to its side."""
        link(image, self._draft / entry.image)
        self._new.fingerprints[entry.image] = digests
        (self._draft / entry.label_file).write_bytes(labels.encode())
        self._new.enter(entry.label_file)
        if entry.stem not in self._earlier:
            return
        old_image, old_labels = self._earlier[entry.stem]
        old_path = self._target / old_image
        if old_path.exists() and old_path.samefile(image):  # which spares reading it
            self._settled.add(old_image)
        elif self._old.is_edited(old_image):
            self._adopt(old_image, entry.image)
        if takes_corrections and self._old.is_edited(old_labels):
            self._adopt(old_labels, entry.label_file)

    def add_users_pictures(self) -> Iterator[Entry]:
        """Those with labels that they have added, put back, or moved to the other side."""
        for side in SIDES:
            for path in sorted((self._target / image_path(side, "")).parent.glob("*.jpg")):
                image, labels = image_path(side, path.stem), label_path(side, path.stem)
                if image in self._old or (self._draft / image).exists() or not (self._target / labels).is_file():
                    continue
                with suppress(OSError), Image.open(path) as picture:
                    for name in image, labels:
                        link(self._target / name, self._draft / name)
                        self._settled.add(name)
                    yield Entry(side, path.stem, _USERS_CLIP, 0, 0.0, picture.size)

    def enter(self, names: Iterable[str]) -> None:
        """Other files of the draft. The user's version of one stays for as long as ours comes out the same."""
        for name in names:
            self._new.enter(name)
            if self._old.is_edited(name) and self._old.fingerprints.get(name) == self._new.fingerprints[name]:
                self._adopt(name, name)

    def finish(self) -> list[str]:
        """Carry over the rest of what is the user's. Returns what to tell."""
        displaced = set()
        for name in contents_of(self._target):
            path = self._target / name
            if name in self._settled:
                continue
            if is_plain_folder(path) or not (name in self._old or (self._draft / name).exists()):
                link(path, self._draft / name)
            elif not any(fingerprint_of(path) in each.fingerprints.get(name, []) for each in (self._old, self._new)):
                displaced.add(name)
        for image, labels in self._earlier.values():
            if labels in displaced and (self._target / image).exists():  # corrections are of no use without it
                displaced.add(image)
        remarks = list(keep_edited(sorted(displaced, reverse=True), self._target, self._draft))
        self._new.save()
        return remarks

    def _adopt(self, old_name: str, name: str) -> None:
        (self._draft / name).unlink()
        link(self._target / old_name, self._draft / name)
        self._settled.add(old_name)
