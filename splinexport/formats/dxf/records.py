"""DXF bytes as records: an entity, a table entry or the head of a section, each with its tags."""

from __future__ import annotations

import codecs
import io
import math
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, count, pairwise
from typing import Any

from ...geometry.precision import LARGEST_NUMBER
from ...support.dependencies import require
from ...support.errors import InputError
from ..common.decoding import decode
from ..common.outlines import Account

_BINARY = b"AutoCAD Binary DXF\r\n\x1a\x00"
# From AutoCAD 2007 on, text is UTF-8 whatever $DWGCODEPAGE says.
_FIRST_UTF8_VERSION = "AC1021"


@dataclass(eq=False, slots=True)
class Record:
    """Values stay as the file has them until they are asked for, so damage elsewhere does no harm."""

    kind: str
    line: int | None
    """None in a binary file."""
    tags: list[tuple[int, Any]] = field(default_factory=list)
    children: list[Record] = field(default_factory=list)
    """The vertices of a POLYLINE, or the entities of a BLOCK."""
    name: str = ""
    """That of a BLOCK."""
    _first: dict[int, Any] = field(init=False)

    def __post_init__(self) -> None:
        self._first = dict(reversed(self.tags))

    @property
    def place(self) -> str:
        """How a message names the entity."""
        mark = f" {self.name!r}" if self.name else self.text(5) and f" #{self.text(5)[:20]}"
        return f"{f'line {self.line}, ' if self.line else ''}{self.kind[:30]}{mark}"

    def has(self, code: int) -> bool:
        return code in self._first

    def text(self, code: int, default: str = "") -> str:
        return str(self._first.get(code, default)).strip()

    def number(self, code: int, default: float | None = None) -> float:
        """The first value with this group code. Without a default, it must be there."""
        if code in self._first:
            return as_float(code, self._first[code])
        if default is None:
            raise InputError(f"group code {code} is missing")
        return default

    def integer(self, code: int, default: int = 0) -> int:
        if code not in self._first:
            return default
        value = self.number(code)
        if value != int(value):
            raise InputError(f"group code {code} must be a whole number, not {value}")
        return int(value)

    def numbers(self, code: int) -> list[float]:
        return [as_float(code, value) for found, value in self.tags if found == code]

    def point(self, code: int, default: tuple[float, float, float] | None = None) -> tuple[float, ...]:
        """The point whose x has this group code."""
        if default is None:
            return self.number(code), self.number(code + 10), self.number(code + 20, 0.0)
        return tuple(self.number(code + 10 * axis, default[axis]) for axis in range(3))

    def points(self, code: int, third: int | None = None) -> list[list[float]]:
        """Every point whose x has this group code, with z or the code `third` (0 where it is left out)."""
        rows: list[dict[int, float]] = []
        last = code + 20 if third is None else third
        for found, value in self.tags:
            if found == code:
                rows.append({})
            if found in (code, code + 10, last):
                if not rows or found in rows[-1]:
                    raise InputError(f"point {len(rows) + 1} has no x (group code {code})")
                rows[-1][found] = as_float(found, value)
        for index, row in enumerate(rows):
            if code + 10 not in row:
                raise InputError(f"point {index + 1} has no y (group code {code + 10})")
        return [[row[code], row[code + 10], row.get(last, 0.0)] for row in rows]


def as_float(code: int, value: Any) -> float:
    """A tag's number. A value holds only one, so a comma in it can only be a decimal mark."""
    try:
        number = math.nan if "_" in (text := str(value)) else float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not abs(number) <= LARGEST_NUMBER:
        raise InputError(f"group code {code} must be a finite number, not {text.strip()[:30]!r}")
    return number


class File:
    """The records of each section, and the header's variables."""

    def __init__(self, data: bytes, account: Account) -> None:
        self.sections: dict[str, list[Record]] = {}
        self.header: dict[str, str] = {}
        self._binary = data.startswith(_BINARY)
        self._names: dict[str, str] = {}
        self._wide = b"\0" in data[:4]
        section: list[Record] = []
        filling = section
        for index, record in enumerate(self._records(data, account)):
            if index % 1024 == 0:
                account.check_size(points=index)
            if record.kind == "SECTION":
                filling = section = self.sections.setdefault(record.text(2).upper(), [])
                for (code, name), (_, value) in pairwise(record.tags):
                    if code == 9:
                        self.header[name.strip().upper()] = str(value).strip()
            elif record.kind == "BLOCK" and section is self.sections.get("BLOCKS"):
                section.append(record)
                record.name, filling = self.decoded(record.text(2)), record.children
            elif record.kind == "ENDBLK" and filling is not section:
                filling = section
            elif record.kind == "VERTEX" and filling and filling[-1].kind == "POLYLINE":
                filling[-1].children.append(record)
            elif record.kind not in ("ENDSEC", "SEQEND") and (record.kind != "ATTDEF" or filling is section):
                filling.append(record)
        if "ENTITIES" not in self.sections and "BLOCKS" not in self.sections:
            raise account.refusal("there is no ENTITIES section; export the drawing again as DXF")

    def decoded(self, text: str) -> str:
        """A layer's or block's name as its author saw it."""
        if text.isascii() and "\\" not in text:
            return text
        if text not in self._names:
            self._names[text] = self._unescaped(text)
        return self._names[text]

    def _unescaped(self, text: str) -> str:
        ezdxf = require("ezdxf", "Reading DXF with names that are not ASCII")
        if not (self._binary or self._wide):
            page = ezdxf.tools.codepage.toencoding(self.header.get("$DWGCODEPAGE", ""))
            raw, old = text.encode("latin-1"), self.header.get("$ACADVER", "") < _FIRST_UTF8_VERSION
            try:
                # Many programs write UTF-8 under the default code page, where it would be gibberish.
                text = raw.decode(page if old and page != "cp1252" else "utf-8")
            except UnicodeDecodeError:
                text = raw.decode(page, errors="replace")
        text = re.sub(r"\\U\+([0-9A-Fa-f]{4})", lambda code: chr(int(code[1], 16)), text)
        text = ezdxf.lldxf.encoding.decode_mif_to_unicode(text)
        # Through UTF-16, to join the surrogate pairs of those escapes.
        return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")

    def _records(self, data: bytes, account: Account) -> Iterator[Record]:
        """Each whole record. One that the end of the file cuts short is not given."""
        kind, start, skipping = None, None, False
        tags: list[tuple[int, Any]] = []
        for line, code, value in self._tags(data, account):
            if code == 0:
                if kind is not None:
                    yield Record(kind, start, tags)
                kind, start, tags, skipping = value.strip().upper(), line, [], False
                if kind == "EOF":
                    return
            # These start an embedded object and a helix's own data, which use the entity's codes again.
            elif code == 101 or (code == 100 and value.strip() == "AcDbHelix"):
                skipping = True
            elif code < 999 and not skipping:
                tags.append((code, value))
        if kind not in (None, "ENDSEC"):
            place = Record(str(kind), start, tags).place
            account.remark(f"the file is cut short ({place}); that entity and any after it are missing")

    def _tags(self, data: bytes, account: Account) -> Iterator[tuple[int | None, int, Any]]:
        if re.match(rb"AC10\d\d", data):
            raise account.refusal("this is a DWG file; save it as DXF")
        if self._binary:
            loader = require("ezdxf.lldxf.tagger", "Reading binary DXF").binary_tags_loader
            try:
                yield from ((None, tag.code, tag.value) for tag in loader(data))
            except (IndexError, ValueError, struct.error):
                account.remark("the binary data is damaged or cut short, and was read only up to there")
            return
        # Latin-1 keeps every byte, for `decoded` to read once the header has named the code page.
        text = decode(data)[0] if self._wide else data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
        body = text.lstrip(" \t\r\n")
        first = text.count("\n", 0, len(text) - len(body)) + 1
        lines = io.StringIO(body.rstrip(" \t\r\n\x00\x1a").replace("\r\r\n", "\n"), newline=None)
        for line, code, value in zip(count(first, 2), lines, chain(lines, [None]), strict=False):
            try:
                number = int(code)
            except ValueError:
                raise account.refusal(
                    f"line {line} should hold a DXF group code, a whole number, but has "
                    f"{code.strip()[:30]!r}; export the drawing again as DXF"
                ) from None
            if value is not None:
                yield line + 1, number, value
