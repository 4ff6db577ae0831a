"""Users' files as curves, in millimetres."""

from .naming import distinct_names
from .reading import FORMATS, SUFFIXES, read

__all__ = ["FORMATS", "SUFFIXES", "distinct_names", "read"]
