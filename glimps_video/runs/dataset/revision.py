"""The data set's next state, in a draft, with all that the user has changed in the last one."""

from collections.abc import Iterable
from pathlib import Path

from ...export.dataset.files import Entry
from ...ledger import Ledger, fingerprint_of
from ..folders.own_files import contents_of, is_plain_folder
from ..folders.result_folder import keep_edited, link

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
        """Without its labels, a picture would be learned as empty, so either file stands for both."""
        pairs = self._earlier.items()
        return {stem for stem, pair in pairs if not all((self._target / name).exists() for name in pair)}

    def add_picture(self, entry: Entry, image: Path, digests: list[str], labels: str, takes_corrections: bool) -> None:
        """`digests` are those of the image as its clip's run wrote it. The user's versions follow it to its side."""
        link(image, self._draft / entry.image)
        self._new.fingerprints[entry.image] = digests
        (self._draft / entry.label_file).write_bytes(labels.encode())
        self._new.enter(entry.label_file)
        if entry.stem not in self._earlier:
            return
        old_image, old_labels = self._earlier[entry.stem]
        if (self._target / old_image).samefile(image):  # which spares reading it
            self._settled.add(old_image)
        elif self._old.is_edited(old_image):
            self._adopt(old_image, entry.image)
        if takes_corrections and self._old.is_edited(old_labels):
            self._adopt(old_labels, entry.label_file)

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
            elif fingerprint_of(path) not in self._old.fingerprints.get(name, []) + self._new.fingerprints.get(
                name, []
            ):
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
