"""Cross-validation: which weights never saw a scene, and running the product with them."""

from unittest.mock import patch

from glimps_video.foreground import network

FOLDS = ("0", "1", "2")


def scenes_in(folder):
    return sorted(truth.parent for truth in folder.glob("*/truth.mkv"))


def fold_of(scene, scenes):
    return FOLDS[scenes.index(scene) % len(FOLDS)]


def using(weights):
    """A context manager."""
    return patch.object(network, "WEIGHTS", weights)
