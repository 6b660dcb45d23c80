"""U by SVD of the pixels that show the background, and the noise that it leaves."""
