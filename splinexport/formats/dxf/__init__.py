"""DXF drawings: read as curves, and written from wires and faces.

ezdxf writes the files, and reads binary tags, code pages, object coordinate systems and hatch boundaries.
Its loader (1.4.5) was measured in place of ours: it refuses one of 18 real drawings whole, and its
recovery reads "1,5" as 1 and deletes periodic splines, where here damage costs one entity, which is named.
"""

from .reader import read_dxf

__all__ = ["read_dxf"]
