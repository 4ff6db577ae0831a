"""The records of an IGES file, read and changed in place, so that all other entities keep their text.

An entity's number is its pointer: that of its first directory record, 1, 3, 5 and so on.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple, NoReturn

from ...support.errors import InputError

# The columns of a record, of its text, and of the text of a parameter record.
RECORD, TEXT, PARAMETERS = 80, 72, 64

_SECTIONS = "SGDPT"
_STRING = re.compile(rb" *(\d{1,9})H")


class Entry(NamedTuple):
    """What the directory says of an entity."""

    kind: int
    form: int
    matrix: int
    """The number of its transformation, or 0."""
    status: str
    """Two digits each: hidden, subordinate, use and hierarchy."""
    label: str
    first: int
    """The index of its first parameter record, from 0."""
    lines: int


class Records:
    """A file's header and entities. Damage is an InputError that names its record."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self._split(data.removeprefix(b"\xef\xbb\xbf").rstrip(b"\x1a\x00\r\n\t "))
        head = b"".join(record[:TEXT] for record in self._sections["G"])
        chosen = re.match(rb" *(?:1H(.))?. *(?:1H(.))?", head, re.DOTALL)
        self._comma, self._stop = (chosen[1] or b",", chosen[2] or b";") if chosen else (b",", b";")
        self._delimiter = re.compile(b"[%s]" % re.escape(self._comma + self._stop))
        self.header = self._fields(head, "G1")
        """The global section's fields. The standard numbers them from 1."""
        count = len(self._sections["D"])
        if count % 2:
            self.refuse(f"D{count}", "an entity has only one of its two directory records")
        self.entries = {number: self._entry(number) for number in range(1, count, 2)}
        used = sorted((e.first, e.lines, number) for number, e in self.entries.items() if e.lines)
        for (first, lines, _), (following, _, number) in pairwise(used):
            if first + lines > following:
                self.refuse(f"D{number}", "its parameter records are also another entity's")

    def fields(self, number: int) -> list[bytes]:
        """An entity's parameters, from its type on. A string keeps its prefix, such as "4H"."""
        entry = self.entries[number]
        records = self._sections["P"][entry.first : entry.first + entry.lines]
        place = f"P{entry.first + 1}, entity D{number}"
        fields = self._fields(b"".join(record[:PARAMETERS] for record in records), place)
        if fields[0].lstrip(b"+0") != b"%d" % entry.kind:
            self.refuse(place, f"the parameters are not those of an entity {entry.kind}")
        return fields

    def lines(self, fields: Sequence[bytes], width: int = PARAMETERS) -> list[bytes]:
        """Fields as the texts of records. Only a string that is longer than a record runs across them."""
        lines = [b""]
        for field in (*(field + self._comma for field in fields[:-1]), fields[-1] + self._stop):
            if len(lines[-1]) + len(field) <= width:
                lines[-1] += field
            else:
                lines += [field[start : start + width] for start in range(0, len(field), width)]
        return lines if lines[0] else lines[1:]

    def rewritten(
        self,
        parameters: Mapping[int, Sequence[bytes]],
        forms: Mapping[int, int] | None = None,
        header: Sequence[bytes] | None = None,
    ) -> bytes:
        """The file with these `lines` for some entities' parameters, and with other forms and header."""
        old, directory = self._sections["P"], list(self._sections["D"])
        body: list[bytes] = []
        done = 0
        for number, entry in sorted(self.entries.items(), key=lambda item: item[1].first):
            if not entry.lines:
                continue
            body += old[done : entry.first]
            done = entry.first + entry.lines
            directory[number - 1] = _with_field(directory[number - 1], 1, len(body) + 1)
            if number in parameters:
                pointer = old[entry.first][PARAMETERS:TEXT]
                body += [line.ljust(PARAMETERS) + pointer for line in parameters[number]]
                directory[number] = _with_field(directory[number], 3, len(parameters[number]))
            else:
                body += old[entry.first : done]
        for number, form in (forms or {}).items():
            directory[number] = _with_field(directory[number], 4, form)
        sections = {**self._sections, "D": directory, "P": body + old[done:]}
        if header is not None:
            sections["G"] = self.lines(header, TEXT)
        last = self._sections["T"][0]
        counts, counter = (b"%s%07d" if last[at : at + 1] == b"0" else b"%s%7d" for at in (1, TEXT + 1))
        sections["T"] = [b"".join(counts % (key.encode(), len(sections[key])) for key in _SECTIONS[:-1])]
        result = bytearray()
        for letter, records in sections.items():
            for index, record in enumerate(records, 1):
                result += record[:TEXT].ljust(TEXT) + counter % (letter.encode(), index) + self.newline
        if not self.data.endswith(self.newline):
            del result[-len(self.newline) :]
        return bytes(result)

    def refuse(self, place: str, fault: str, state: str = "damaged") -> NoReturn:
        """Raise the error for damage at a record such as "D7"."""
        raise InputError(f"the IGES file is {state} at record {place}: {fault}; export or copy it again")

    def _split(self, data: bytes) -> None:
        ending = re.search(rb"\r\n|\n|\r", data)
        self.newline = ending[0] if ending else b""
        records = data.splitlines() if ending else [data[i : i + RECORD] for i in range(0, len(data), RECORD)]
        if data[TEXT : TEXT + 1] in (b"B", b"C"):
            raise InputError("this IGES file is in the binary or compressed form; export it as plain ASCII")
        self._sections: dict[str, list[bytes]] = {letter: [] for letter in _SECTIONS}
        place, allowed = "S1", _SECTIONS
        for key, run in groupby(filter(bytes.strip, records), lambda record: record[TEXT : TEXT + 1]):
            letter, found = key.decode("latin-1"), list(run)
            if not letter or letter not in allowed:
                if found[0] is records[-1] and len(found[0]) <= TEXT:
                    break
                self.refuse(place, "the next line has no section's letter in column 73, or the wrong one")
            self._sections[letter], allowed = found, allowed.partition(letter)[2]
            place = f"{letter}{len(found)}"
        last = b"".join(self._sections["T"][:1])
        if (counts := re.match(rb"S([ \d]{7})G([ \d]{7})D([ \d]{7})P([ \d]{7})", last)) is None:
            self.refuse(place, "its terminate record is missing", "cut short")
        for letter, count in zip("GDP", counts.groups()[1:], strict=True):
            section, wanted = self._sections[letter], int(count.replace(b" ", b"") or 0)
            if len(section) != wanted:
                numbers = (record[TEXT + 1 : RECORD].strip().lstrip(b"0") for record in section)
                index = next((i for i, own in enumerate(numbers, 1) if own != b"%d" % i), len(section))
                fault = f"it should have {wanted} {letter} records, but has {len(section)}"
                self.refuse(f"{letter}{index}", fault)

    def _entry(self, number: int) -> Entry:
        one, two = self._sections["D"][number - 1 : number + 1]
        try:
            kind, first, matrix = (int(one[at : at + 8].strip() or 0) for at in (0, 8, 48))
            again, lines, form = (int(two[at : at + 8].strip() or 0) for at in (0, 24, 32))
        except ValueError:
            self.refuse(f"D{number}", "a field is not a whole number")
        if kind != again:
            self.refuse(f"D{number}", f"its two records give the types {kind} and {again}")
        if kind and not (first >= 1 and 1 <= lines <= len(self._sections["P"]) - first + 1):
            self.refuse(f"D{number}", "its parameter records are missing")
        status, label = one[64:TEXT].replace(b" ", b"0").decode("latin-1"), two[56:64].strip()
        return Entry(kind, form, matrix, status, _decoded(label), first - 1, lines if kind else 0)

    def _fields(self, text: bytes, place: str) -> list[bytes]:
        plain, stop, _ = text.partition(self._stop)
        if stop and b"H" not in plain:
            return plain.replace(b" ", b"").split(self._comma)
        fields, start = [], 0
        while True:
            string = _STRING.match(text, start)
            after = string.end() + int(string[1]) if string else start
            if (end := self._delimiter.search(text, after)) is None:
                self.refuse(place, "its list of parameters has no end")
            fields.append(text[string.start(1) : after] if string else text[start : end.start()].strip())
            if end[0] == self._stop:
                return fields
            start = end.end()


def text_of(field: bytes) -> str:
    """What a string field says."""
    return _decoded(field.partition(b"H")[2])


def real_of(field: bytes) -> float:
    """A number field's value, in which Fortran's D may stand for E. An empty field is 0."""
    return float(field.upper().replace(b"D", b"E") or 0)


def _decoded(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def _with_field(record: bytes, index: int, value: int) -> bytes:
    """A directory record with another number in one of its fields of eight columns."""
    start = 8 * index
    if int(record[start : start + 8].strip() or 0) == value:
        return record
    return record[:start] + b"%8d" % value + record[start + 8 :]
