"""An estimate of the empty scene, from the samples alone."""
