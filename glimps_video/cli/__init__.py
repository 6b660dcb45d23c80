"""The command line: options and messages."""

from .app import main

__all__ = ["main"]
