"""What a list of points declares about itself, as SpaceClaim's do with polyline=true and 3d=true."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .delimited import HEAD_ROWS

_SETTING = re.compile(r'[\s"#%!/]*(polyline|3d|fit)[\s=:,;]+(true|false|yes|no|1|0)[\s",;]*', re.IGNORECASE)
_POLYLINE = re.compile(r'[\s"#%!/]*(?:\w*\s?type[\s=:,;]+)?(?:3d ?)?polyline[\s",;]*', re.IGNORECASE)


def declared_settings(lines: Sequence[str]) -> dict[str, bool]:
    """The settings in the lines above the points. A file with SpaceClaim's keywords always has "3d"."""
    found: dict[str, bool] = {}
    for line in lines[:HEAD_ROWS]:
        if match := _SETTING.fullmatch(line[:100]):
            found[match[1].lower()] = match[2].lower() in ("true", "yes", "1")
            found.setdefault("3d", False)
        elif _POLYLINE.fullmatch(line[:100]):
            found["polyline"] = True
    return found
