"""What is remembered of each view between frames, and the tools that are fitted to it."""
