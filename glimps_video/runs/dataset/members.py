"""The clips of OUT that can be in one data set."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from ...classes import UNNAMED
from ...errors import counted
from ...export.dataset import part
from ...export.dataset.part import Part, image_name
from ...store.rows import Recording
from ..folders.record import NAME as RECORD_NAME
from ..folders.recordings import DAMAGE
from ..folders.results import Results
from .split import Candidate

_LONGEST_NAME = 60  # letters


@dataclass(frozen=True)
class Member:
    recording: Recording
    part: Part
    pictures: list[Candidate]

    @property
    def name(self) -> str:
        """Unique, and of letters that every reader takes, in a path or in an address."""
        words = re.findall(r"\w+", str(self.recording.folder), re.ASCII)
        return f"{'-'.join(words)[-_LONGEST_NAME:].lstrip('-') or 'clip'}-{self.recording.digest[:10]}"

    def has_labelled(self, class_names: tuple[str, ...]) -> bool:
        """Where there are no other classes, `foreground` is all that moves, and so another class."""
        if class_names == (UNNAMED,):
            return self.part.class_names == class_names
        return set(class_names) <= set(self.part.class_names)


def members_of(results: Results, warn: Callable[[str], None]) -> tuple[tuple[str, ...], dict[str, Member]]:
    """The classes that most clips have, or else the newest; and the clips that have labelled those, by their digests.

    Another clip would teach that what it has not labelled is background. Of several copies, the newest stands for all.
    """
    newest_first = _parts_in(results, warn)
    votes = Counter(member.part.class_names for member in newest_first)
    class_names = max(votes, key=votes.__getitem__, default=(UNNAMED,))
    if others := [member for member in newest_first if not member.has_labelled(class_names)]:
        folder = results.out / others[0].recording.folder
        remedy = "run all clips with the same --objects and --only, or give those another output folder"
        warn(f"the data set leaves out {counted(len(others), 'clip')} with other classes, such as {folder}; {remedy}")
    fitting = [member for member in reversed(newest_first) if member.has_labelled(class_names)]
    return class_names, {member.recording.digest: member for member in fitting}


def _parts_in(results: Results, warn: Callable[[str], None]) -> list[Member]:
    members = []
    by_folder = {each.folder: each for each in results.recordings.values() if each.record.endswith(RECORD_NAME)}
    for recording in sorted(by_folder.values(), key=lambda each: each.written_ns, reverse=True):
        folder = results.out / recording.folder / part.FOLDER
        if not folder.exists():
            continue
        try:
            own = Part.read(folder)
            pictures = [
                Candidate(recording.digest, each.frame, each.time, each.thumbnail, each.foreground)
                for each in own.examples()
                if (folder / image_name(each.frame)).exists()
            ]
            members.append(Member(recording, own, pictures))
        except DAMAGE:
            warn(f"{folder}: it cannot be read, and is left out of the data set; run that clip again with --force")
    return members
