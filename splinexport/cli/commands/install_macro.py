"""`splinexport install-macro`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from ...macro.installing import install_macro
from ..console import DONE, Outcome

PURPOSE = "put the macro and the package in FreeCAD's macro folder"


def add_arguments(parser: ArgumentParser) -> None:
    """The command's options."""
    parser.add_argument("folder", nargs="?", metavar="FOLDER", help="default: FreeCAD's own macro folder")


def run(args: Namespace) -> Outcome:
    """Install."""
    return Outcome(
        DONE, {}, [f"Installed {install_macro(args.folder)}. In FreeCAD, run it from Macro > Macros."]
    )
