"""--same-camera: the models that a folder's clips share, one for each size of frame."""

import json
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from ...background.model import Model
from ...engine.engine import Engine
from ...errors import GlimpsError, Notices
from ...pixels.picture import Size
from ...settings import Selection
from ...streams.learning import learn_across
from ...streams.progress import Progress
from ...video.source import Source
from ..job import Job

_MOST_TRAINING_CLIPS = 200  # twice the samples that a model takes


def _path(folder: Path, size_wh: Size) -> Path:
    return folder / "{}x{}.npz".format(*size_wh)


def train_shared_models(job: Job, progress: Progress) -> None:
    """Each goes into the job's target, with its warnings beside it for the clips that will use it."""
    sizes: dict[Size, list[Source]] = defaultdict(list)
    for path in job.training_clips[:: len(job.training_clips) // (_MOST_TRAINING_CLIPS + 1) + 1]:
        with suppress(GlimpsError):  # its own job will say what is wrong with it
            source = Source(path, job.recipe.fps)
            sizes[source.size_wh].append(source)
        progress("opening", sum(map(len, sizes.values())), None)
    engine = Engine.of(job.recipe.settings, job.recipe.needs_outlines)
    job.target.mkdir(exist_ok=True)
    for size_wh, sources in sizes.items():
        notices = Notices()
        if len(sizes) > 1:
            message = "the folder has clips of {} sizes; the model is shared by those of {}×{}"
            notices.add("same-camera", message.format(len(sizes), *size_wh))
        model = learn_across(sources, job.recipe.training or Selection(), engine, notices, progress)
        warnings = [(notice.code, notice.message) for notice in notices.all()]
        _path(job.target, size_wh).with_suffix(".json").write_text(json.dumps(warnings))
        model.save(_path(job.target, size_wh))


def shared_model(job: Job, size_wh: Size, notices: Notices) -> Model | None:
    if job.models is None:
        return None
    path = _path(job.models, size_wh)
    if not path.exists():
        notices.add("same-camera", "no model of this size was learned from the folder, so the clip learns its own")
        return None
    for code, message in json.loads(path.with_suffix(".json").read_text()):
        notices.add(code, message)
    return Model.load(path)
