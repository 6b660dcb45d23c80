"""Find the picture within a frame."""
