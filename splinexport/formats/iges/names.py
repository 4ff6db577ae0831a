"""Users' names in an IGES file, which may hold only ASCII.

A name in ASCII stands as it is. Other characters are written in the escapes of STEP, and the file's
first line then says so. In a file without that line, a name is plain UTF-8 or Latin-1.
"""

from __future__ import annotations

import re
import unicodedata

from ..step.entities import Text
from ..step.strings import escaped

ESCAPES_USED = r"Names use the \X2\ and \X4\ escapes of ISO 10303-21."


def encoded(name: str) -> str:
    """A name for a file that starts with ESCAPES_USED."""
    return escaped(name, "\\")


def decoded(name: str, data: bytes) -> str:
    """What a name of this file says."""
    return (
        Text(b"'%s'" % name.replace("'", "''").encode()).text
        if data.startswith(ESCAPES_USED.encode())
        else name
    )


def plain_name(name: str, length: int) -> str:
    """The start of a name in letters, digits and a few signs, which no reader takes for a delimiter."""
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.sub("[^A-Za-z0-9 ._-]", "_", unaccented)[:length]
