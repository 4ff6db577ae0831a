"""The command line: arguments, summaries and progress."""

from .running import main

__all__ = ["main"]
