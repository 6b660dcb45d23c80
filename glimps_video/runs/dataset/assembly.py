"""Make OUT/dataset anew from the result folders. It takes the old one's place when it is whole."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ...errors import GlimpsError
from ...export.dataset import part
from ...export.dataset.files import SIDES, Description, Entry, Side, image_path, label_path
from ...export.datasets import data_yaml, yolo_polygon
from ...ledger import Ledger
from ..folders.drafts import draft_for, flush, put_in_place, recover
from ..folders.results import INDEX, Results
from .manifest import FOLDER, NAME, Manifest, Source
from .members import Member, members_of
from .revision import Revision
from .split import sides_of, split, with_faint_marked

_YAML = "data.yaml"


def write_dataset(results: Results, warn: Callable[[str], None]) -> None:
    target = (results.out / FOLDER).resolve()
    recover(target)
    try:
        earlier = Manifest.read(target)
    except GlimpsError as error:  # a command that asks for the data set has failed before its work
        warn(str(error))
        return
    notes: list[str] = []
    class_names, members = members_of(results, notes.append)
    if not (members or earlier.clips or notes):  # every clip has failed
        return
    pairs = {stem: (image_path(side, stem), label_path(side, stem)) for stem, side in earlier.sides_by_stem().items()}

    with draft_for(target) as draft:
        revision = Revision(target, draft, pairs)
        manifest = _planned(class_names, members, earlier, revision.deleted_stems())
        for side in SIDES:
            (draft / image_path(side, "")).parent.mkdir(parents=True)
            (draft / label_path(side, "")).parent.mkdir(parents=True)
        entries: list[Entry] = []
        for digest, member in sorted(members.items(), key=lambda item: item[1].recording.folder):
            entries += _add_pictures(revision, member, manifest.clips[digest], class_names, earlier.classes)
        entries += revision.add_users_pictures()
        if not any(entry.side == "val" for entry in entries):
            notes.append("the data set has too few unlike pictures with objects to set any aside, so val is empty")

        def warn_of_bad_labels(name: str) -> None:
            warn(f"{target / name}: these are no YOLO labels of its classes, so the COCO file leaves the picture out")

        description = Description(draft, class_names, entries, warn_of_bad_labels)
        for side in SIDES:
            description.write_coco(side)
        (draft / INDEX).write_bytes(description.page(notes))
        (draft / _YAML).write_text(data_yaml("images/train", "images/val", class_names))
        manifest.write(draft)
        flush(draft)
        revision.enter([INDEX, _YAML, NAME, *(f"{side}.json" for side in SIDES)])
        notes += revision.finish()
        put_in_place(draft, target)
    for note in notes:
        warn(note)


def _planned(
    class_names: tuple[str, ...], members: dict[str, Member], earlier: Manifest, deleted_stems: set[str]
) -> Manifest:
    """Which frames go where. It remembers clips that are gone too, since they may come back."""
    sources = {}
    for digest, source in earlier.clips.items():
        newly_deleted = [frame for frame in source.train + source.val if source.stem_of(frame) in deleted_stems]
        sources[digest] = replace(source, train=[], val=[], deleted=sorted(source.deleted + newly_deleted))
    clips = with_faint_marked({digest: members[digest].pictures for digest in sorted(members)})
    sides = sides_of(clips, {digest: source.side for digest, source in sources.items()})
    for digest, member in members.items():
        folder = str(member.recording.folder)
        source = sources.get(digest) or Source(member.name, folder, sides[digest])
        sources[digest] = replace(source, folder=folder, side=sides[digest])
    for side, pictures in split(clips, sides).items():
        for picture in sorted(pictures, key=lambda each: each.frame):
            if picture.frame not in sources[picture.clip].deleted:
                sources[picture.clip].frames_in(side).append(picture.frame)
    return Manifest(class_names, dict(sorted(sources.items())))


def _add_pictures(
    revision: Revision, member: Member, source: Source, class_names: tuple[str, ...], earlier_names: tuple[str, ...]
) -> Iterator[Entry]:
    sides: dict[int, Side] = {frame: side for side in SIDES for frame in source.frames_in(side)}
    size_wh = member.part.size_wh
    digests = Ledger(member.part.folder.parent).fingerprints
    for example in member.part.examples():
        if side := sides.get(example.frame):
            entry = Entry(side, source.stem_of(example.frame), source.folder, example.frame, example.time, size_wh)
            wanted = [(name, polygon) for name, polygon in example.labels if name in class_names]
            lines = [f"{class_names.index(name)} {yolo_polygon(polygon, size_wh)}\n" for name, polygon in wanted]
            name = part.image_name(example.frame)
            revision.add_picture(
                entry,
                image=member.part.folder / name,
                digests=digests.get(f"{part.FOLDER}/{name}", []),
                labels="".join(lines),
                takes_corrections=class_names == earlier_names,
            )
            yield entry
