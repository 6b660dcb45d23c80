"""The release number, read by the build and written to run.json."""

VERSION = "0.5.0"
