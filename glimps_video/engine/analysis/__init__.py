"""Find where a frame lies, and fit and label it there. Nothing here changes a view."""
