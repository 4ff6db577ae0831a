"""DXF drawings as curves.

ezdxf splits text and binary files into tags, and supplies code pages, object coordinate systems
and hatch boundaries. Its document loader is not used: one odd entity stops it, and its recovery
guesses at damaged numbers and deletes splines. Here a damaged entity costs only itself, and is named.
"""

from .reader import read_dxf

__all__ = ["read_dxf"]
