"""From sample frames to a model: views, the empty scene, SVD and noise."""
