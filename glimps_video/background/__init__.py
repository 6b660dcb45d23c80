"""The basis, its file, and one frame's fit."""
