"""The library's calls, and a clip as a stream of results. No files are written here."""
