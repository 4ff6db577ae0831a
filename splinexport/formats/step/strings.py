"""The text of a STEP file, as both kernels treat it: whether it is whole, and users' names in it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...support.errors import InputError

# What writers put where they have no name.
_NO_NAMES = {"", "NONE", "none", "$"}


def checked_whole(data: bytes) -> bytes:
    """The file less a byte order mark, if its end is there."""
    if b"END-ISO-10303-21" not in data[data.rfind(b"ENDSEC") :]:
        raise InputError("the STEP file is cut short: END-ISO-10303-21 is missing; export or copy it again")
    return data.removeprefix(b"\xef\xbb\xbf")


def chosen_name(offers: Sequence[str]) -> str:
    """The first real name among those of a curve, its basis curve or edge if it has one, and its set."""
    # A word such as NONE is meant as a name if all three bear it, as in our own files.
    if len(offers) == 3 and len(set(offers)) == 1:
        return offers[0]
    return next((offer for offer in offers if offer not in _NO_NAMES), "")


def quoted(text: str) -> str:
    """Text as a STEP string."""
    doubled = text.replace("\\", "\\\\").replace("'", "''")
    # OCC 7.6 ends a string at any apostrophe that a comma or a bracket follows, even a doubled one.
    doubled = re.sub(r"'+(?= *[,)])", lambda found: "\\X\\27" * (len(found[0]) // 2), doubled)
    return f"'{escaped(doubled)}'"


def escaped(text: str, also: str = "") -> str:
    """Text with escapes for all that is not printable ASCII, and for the characters in `also`."""

    def escape(found: re.Match[str]) -> str:
        wide = ord(found[0][0]) > 0xFFFF
        digits = found[0].encode("utf-32-be" if wide else "utf-16-be").hex().upper()
        return f"\\X{4 if wide else 2}\\{digits}\\X0\\"

    return re.sub(f"[{re.escape(also)}\x00-\x1f\x7f-\uffff]+|[\U00010000-\U0010ffff]+", escape, text)
