import os
from dataclasses import dataclass

import highspy
import pytest
from clips import film
from synthetic import write_video

from glimps_video import GlimpsError, train
from glimps_video.cli.app import app
from glimps_video.pretrained.detectors import Detr, OwnDetector
from glimps_video.pretrained.weights import DETECTOR, OUTLINER

QUICK = (
    "api/test_api",
    "background",
    "engine",
    "foreground/test_labelling",
    "foreground/test_network",
    "live",
    "motion/test_registration",
    "solver/test_solver",
    "video/test_start_time",
)


def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.removeprefix("tests/").startswith(QUICK):
            item.add_marker("quick")


@dataclass
class Run:
    status: int
    out: str
    err: str

    def fails_with(self, *words):
        """Status 1, and one line that holds all the words."""
        lines = self.err.splitlines()
        return self.status == 1 and len(lines) == 1 and all(str(word) in lines[0] for word in words)


@pytest.fixture
def cli(capfd):
    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as ending:
            app([str(argument) for argument in arguments], prog_name="glimps-video")
        return Run(ending.value.code, *capfd.readouterr())

    return run


@pytest.fixture
def segmented(cli, tmp_path):
    """Segment one input, which must succeed, and give its result folder."""

    def run(source, *options):
        outcome = cli("segment", source, "-o", tmp_path / "out", "--debug", *options)
        assert outcome.status == 0, outcome.err
        return tmp_path / "out" / (source.name if source.is_dir() else source.stem)

    return run


@pytest.fixture(scope="session")
def footage():
    """40 frames of a square that crosses a textured scene, and their true masks."""
    return film()


@pytest.fixture(scope="session")
def clip(footage, tmp_path_factory):
    return write_video(tmp_path_factory.mktemp("clips") / "clip.mp4", footage[0])


@pytest.fixture(scope="session")
def long_clip(footage, tmp_path_factory):
    """Long enough to interrupt."""
    return write_video(tmp_path_factory.mktemp("clips") / "long.mp4", footage[0] * 50)


@pytest.fixture(scope="session")
def model():
    return train(film(60)[0])


@pytest.fixture(scope="session")
def weights():
    """The paths of the detector's and the outliner's, in the usual cache."""
    try:
        return DETECTOR.path(None), OUTLINER.path(None)
    except GlimpsError as error:
        if os.environ.get("CI"):
            raise
        pytest.skip(str(error))


@pytest.fixture
def detect_with(monkeypatch):
    """The command takes no detector, so this puts one in the pretrained one's place."""

    def use(detect):
        monkeypatch.setattr(Detr, "look", lambda _, bgr, window: OwnDetector(detect).look(bgr, window))

    return use


@pytest.fixture
def nobody(weights, detect_with):
    """For a blurred video in which only what moves matters."""
    detect_with(lambda _: ([], [], []))


@pytest.fixture
def failing_highs(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kSolveError)
