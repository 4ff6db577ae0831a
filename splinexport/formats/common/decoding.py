"""From bytes to lines of text, in whatever encoding they were saved."""

from __future__ import annotations

import codecs
import re

from ...support.errors import InputError
from .loading import require_points

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f]")
# A tenth of random bytes are control characters, and next to none of a text's.
BINARY_SHARE = 0.04


def decode(data: bytes) -> tuple[str, bool]:
    """The text, and whether its encoding is a guess. What is not Unicode is taken for Windows-1252."""
    wide = _wide_encoding(data)
    if wide:
        return data.decode(wide, errors="replace"), False
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode(), False
    except UnicodeDecodeError:
        # One bad byte, as from a paste or a cut, must not garble the rest of a text in UTF-8.
        text = data.decode(errors="replace")
        bad = text.count("\ufffd")
        mostly = len(text) - len(text.encode("ascii", errors="ignore")) > 2 * bad
        return text if mostly else data.decode("cp1252", errors="replace"), True


def is_binary(text: str) -> bool:
    """Whether decoded bytes are no text at all."""
    head = text[:4096].rstrip("\0") or text[:1]
    return len(_CONTROLS.findall(head)) > BINARY_SHARE * len(head)


def split_lines(text: str) -> list[str]:
    """The lines as an editor numbers them, less invisible characters and the end marks of old programs."""
    if is_binary(text):
        raise InputError("it holds binary data, not a table; save the points as CSV")
    if not text.isascii():
        text = _INVISIBLE.sub("", text)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x00\x1a\n")
    require_points(text.count("\n"), "lines")
    return text.split("\n")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit.
    even, odd = data[0:4096:2], data[1:4096:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 10 * others.count(0) < len(others):
            return encoding
    return None
