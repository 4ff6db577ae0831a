"""Users' files as curves, in millimetres."""

from .naming import distinct_names
from .reading import read
from .recognition import FORMATS, SUFFIXES

__all__ = ["FORMATS", "SUFFIXES", "distinct_names", "read"]
