"""A file for each part, with a `measure` that takes a `Bench` and gives its figures. None imports another."""
