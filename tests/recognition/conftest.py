import pytest
from recognition.figures import filmed

from glimps_video import train


@pytest.fixture(scope="session")
def empty():
    """A model of the figures' scene, so that no test pays for learning unless it is about that."""
    return train(filmed(seconds=2).frames)
