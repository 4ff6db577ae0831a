"""Users' files as curves in millimetres, and back. Each format has a folder, its reader beside its writer."""

from .common.naming import distinct_names
from .reading import read
from .recognition import FORMATS, SUFFIXES

__all__ = ["FORMATS", "SUFFIXES", "distinct_names", "read"]
