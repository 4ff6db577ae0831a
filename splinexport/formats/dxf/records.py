"""DXF bytes as records: an entity, a table entry or the head of a section, each with its tags."""

from __future__ import annotations

import codecs
import io
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ...geometry.precision import LARGEST_NUMBER
from ...support.dependencies import require
from ...support.errors import InputError
from ..common.outlines import Account, wide_encoding

_BINARY = b"AutoCAD Binary DXF\r\n\x1a\x00"
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
# From AutoCAD 2007 on, text is UTF-8 whatever $DWGCODEPAGE says.
_FIRST_UTF8_VERSION = "AC1021"


@dataclass(eq=False)
class Record:
    """Values stay as the file has them until they are asked for, so damage elsewhere does no harm."""

    kind: str
    line: int | None
    """None in a binary file."""
    tags: list[tuple[int, Any]] = field(default_factory=list)
    vertices: list[Record] = field(default_factory=list)
    """The VERTEX records that follow a POLYLINE."""

    @cached_property
    def _first(self) -> dict[int, Any]:
        return dict(reversed(self.tags))

    @property
    def place(self) -> str:
        """How a message names the entity."""
        handle = self.text(5)
        return f"{f'line {self.line}, ' if self.line else ''}{self.kind[:30]}{handle and ' #'}{handle[:20]}"

    def has(self, code: int) -> bool:
        return code in self._first

    def text(self, code: int, default: str = "") -> str:
        return str(self._first.get(code, default)).strip()

    def number(self, code: int, default: float | None = None) -> float:
        """The first value with this group code. Without a default, it must be there."""
        if self.has(code):
            return as_float(code, self._first[code])
        if default is None:
            raise InputError(f"group code {code} is missing")
        return default

    def integer(self, code: int, default: int = 0) -> int:
        value = self.number(code, default)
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
    if isinstance(value, str) and _NUMBER.fullmatch(text := value.strip()):
        value = float(text.replace(",", "."))
    if isinstance(value, str | bytes) or not abs(value) <= LARGEST_NUMBER:
        raise InputError(f"group code {code} must be a finite number, not {str(value).strip()[:30]!r}")
    return float(value)


class File:
    """The records of each section, and the header's variables."""

    def __init__(self, data: bytes, account: Account) -> None:
        require("ezdxf", "Reading DXF")
        self.sections: dict[str, list[Record]] = {}
        self.header: dict[str, Any] = {}
        self._binary = data.startswith(_BINARY)
        self._wide = None if self._binary else wide_encoding(data)
        section: list[Record] = []
        for count, record in enumerate(self._records(data, account)):
            account.check_size(points=count)
            if record.kind == "SECTION":
                section = self.sections.setdefault(record.text(2).upper(), [])
                self._read_variables(record)
            elif record.kind == "VERTEX" and section and section[-1].kind == "POLYLINE":
                section[-1].vertices.append(record)
            elif record.kind not in ("ENDSEC", "SEQEND"):
                section.append(record)
        if "ENTITIES" not in self.sections and "BLOCKS" not in self.sections:
            raise account.refusal("there is no ENTITIES section; export the drawing again as DXF")

    def decoded(self, text: str) -> str:
        """A layer's or block's name as its author saw it."""
        from ezdxf.lldxf.encoding import decode_mif_to_unicode
        from ezdxf.tools.codepage import toencoding

        if not (self._binary or self._wide or text.isascii()):
            raw, page = text.encode("latin-1"), toencoding(str(self.header.get("$DWGCODEPAGE", "")).strip())
            old = str(self.header.get("$ACADVER", "")).strip() < _FIRST_UTF8_VERSION
            try:
                # Many programs write UTF-8 under the default code page, where it would be gibberish.
                text = raw.decode(page if old and page != "cp1252" else "utf-8")
            except UnicodeDecodeError:
                text = raw.decode(page, errors="replace")
        text = re.sub(r"\\U\+([0-9A-Fa-f]{4})", lambda code: chr(int(code[1], 16)), text)
        # Through UTF-16, to join the surrogate pairs of those escapes.
        return decode_mif_to_unicode(text).encode("utf-16", "surrogatepass").decode("utf-16", "replace")

    def _read_variables(self, record: Record) -> None:
        for (code, name), (_, value) in zip(record.tags, record.tags[1:], strict=False):
            if code == 9:
                self.header[name.strip().upper()] = value

    def _records(self, data: bytes, account: Account) -> Iterator[Record]:
        """Each whole record. One that the end of the file cuts short is not given."""
        record, skipping = None, False
        for line, code, value in self._tags(data, account):
            if code == 0:
                if record is not None:
                    yield record
                record, skipping = Record(value.strip().upper(), line), False
                if record.kind == "EOF":
                    return
            # These start an embedded object and a helix's own data, which use the entity's codes again.
            elif code == 101 or (code == 100 and value.strip() == "AcDbHelix"):
                skipping = True
            elif record is not None and not skipping and code < 999:
                record.tags.append((code, value))
        if record is not None and record.kind != "ENDSEC":
            account.remark(
                f"the file is cut short ({record.place}); that entity and any after it are missing"
            )

    def _tags(self, data: bytes, account: Account) -> Iterator[tuple[int | None, int, Any]]:
        from ezdxf.lldxf.const import DXFStructureError
        from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader

        if re.match(rb"AC10\d\d", data):
            raise account.refusal("this is a DWG file; save it as DXF")
        if self._binary:
            try:
                yield from ((None, tag.code, tag.value) for tag in binary_tags_loader(data))
            except (IndexError, ValueError, struct.error):
                account.remark("the binary data is damaged or cut short, and was read only up to there")
            return
        # Latin-1 keeps every byte, for `decoded` to read once the header has named the code page.
        text = data.removeprefix(codecs.BOM_UTF8).decode(self._wide or "latin-1", errors="replace")
        body = text.lstrip(" \t\r\n")
        line = text.count("\n", 0, len(text) - len(body)) + 1
        stream = io.StringIO(body.rstrip(" \t\r\n\x00\x1a").replace("\r\r\n", "\n"), newline=None)
        try:
            for tag in ascii_tags_loader(stream, skip_comments=False):
                yield line + 1, tag.code, tag.value
                line += 2
        except DXFStructureError as error:
            found = str(error).partition('"')[2].rpartition('"')[0].strip()
            raise account.refusal(
                f"line {line} should hold a DXF group code, a whole number, but has {found[:30]!r}; "
                "export the drawing again as DXF"
            ) from None
