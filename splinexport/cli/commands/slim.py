"""`splinexport slim`."""

from argparse import ArgumentParser

PURPOSE = "not built yet"


def add_arguments(parser: ArgumentParser) -> None:
    """The command's options."""
