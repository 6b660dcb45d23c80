import pytest
from recognition.figures import filmed

from glimps_video import train
from glimps_video.pretrained.detectors import Detr, OwnDetector


@pytest.fixture(scope="session")
def empty():
    """A model of the figures' scene, so that no test pays for learning unless it is about that."""
    return train(filmed(seconds=2).frames)


@pytest.fixture
def detect_with(monkeypatch):
    """The command takes no detector, so this puts one in the pretrained one's place."""

    def use(detect):
        monkeypatch.setattr(Detr, "look", lambda _, bgr, window: OwnDetector(detect).look(bgr, window))

    return use
