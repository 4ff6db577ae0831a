"""SVG bytes as a tree of nodes. Nothing outside the file is opened, and entities cannot run away."""

from __future__ import annotations

import codecs
import re
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ...support import limits
from ...support.dependencies import require
from ..common.outlines import Account, wide_encoding

_SVG = "{http://www.w3.org/2000/svg}"
_XLINK_HREF = "{http://www.w3.org/1999/xlink}href"
_REFERENCE = re.compile(r"&([^\s&;#]+);")
_BUILT_IN_ENTITIES = ("amp", "lt", "gt", "quot", "apos")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")
# Entities hold namespaces and styles, of some tens of characters each.
ENTITY_CHARACTERS = 10 * limits.MAX_EXPANSION


@dataclass(eq=False)
class Node:
    """One element. An SVG tag has no prefix, and any other keeps its "{namespace}"."""

    tag: str
    attributes: dict[str, str]
    line: int
    parent: Node | None = field(repr=False)
    children: list[Node] = field(default_factory=list, repr=False)
    text: list[str] = field(default_factory=list, repr=False)

    @property
    def place(self) -> str:
        """How a message names the element."""
        name = self.attributes.get("id")
        return f"line {self.line}, <{self.tag}{f' id={name!r}' if name else ''}>"

    @property
    def link(self) -> str:
        """What a `use` points at."""
        return self.attributes.get("href", self.attributes.get(_XLINK_HREF, "")).strip()

    def ancestors(self) -> Iterator[Node]:
        """From the parent up to the root."""
        node = self.parent
        while node is not None:
            yield node
            node = node.parent


def parse(data: bytes, account: Account) -> list[Node]:
    """Every element in document order, the root first."""
    xml = require("defusedxml.ElementTree", "Reading SVG")
    from defusedxml import ExternalReferenceForbidden

    text = _decoded(_unpacked(data, account), account)
    start = text.lstrip("\ufeff \t\r\n")
    skipped_lines = text.count("\n", 0, len(text) - len(start))
    builder = _Builder(account, skipped_lines)
    # Illustrator declares entities, so they are measured and not forbidden.
    parser = xml.DefusedXMLParser(target=builder, forbid_entities=False, forbid_external=True)
    builder.expat = parser.parser
    parser.parser.EntityDeclHandler = _Entities(text, account).declare
    try:
        parser.feed(start)
        parser.close()
    except ExternalReferenceForbidden as error:
        raise account.refusal(
            f"it includes the external entity {error.sysid!r}, which is never fetched; save it as plain SVG"
        ) from None
    except (xml.ParseError, UnicodeError) as error:
        reason = re.sub(r"(?<=: line )\d+", lambda line: str(int(line[0]) + skipped_lines), str(error))
        raise account.refusal(f"this is not well-formed XML ({reason}); export the SVG again") from None
    if builder.nodes[0].tag != "svg":
        raise account.refusal(f"the outermost element is <{builder.nodes[0].tag}>, but SVG has <svg> there")
    return builder.nodes


def _unpacked(data: bytes, account: Account) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        data = zlib.decompressobj(wbits=31).decompress(data, limits.MAX_FILE_BYTES + 1)
    except zlib.error as error:
        raise account.refusal(f"this compressed SVG is damaged ({error}); export it again") from None
    if len(data) > limits.MAX_FILE_BYTES:
        raise account.refusal(f"it unpacks to more than the limit of {limits.MAX_FILE_BYTES:,} bytes")
    return data


def _decoded(data: bytes, account: Account) -> str:
    """The text. A byte-order mark outranks the declaration, which editors leave stale."""
    declared = _DECLARED_ENCODING.match(data)
    if wide := wide_encoding(data):
        candidates = [wide]
    elif declared and not declared[1].lower().startswith(b"utf") and not data.startswith(codecs.BOM_UTF8):
        candidates = [declared[1].decode(), "utf-8"]
    else:
        candidates = ["utf-8"]
    for encoding in candidates:
        try:
            return data.decode(encoding)
        except (LookupError, ValueError):
            continue
    account.remark(
        f"the text is not valid {candidates[0]}; Windows-1252 was assumed, which affects only names"
    )
    return data.decode("cp1252", errors="replace")


class _Entities:
    """Refuses a DOCTYPE whose entities would expand too far, before any of them is expanded."""

    def __init__(self, text: str, account: Account) -> None:
        self._account = account
        self._uses = Counter(_REFERENCE.findall(text))
        self._sizes = dict.fromkeys(_BUILT_IN_ENTITIES, 1)
        self._total = 0

    def declare(self, name: str, is_parameter: bool, value: str | None, *_: Any) -> None:
        if value is None or is_parameter:
            return  # Expat expands neither: it reports the one, and passes over the other.
        inner = _REFERENCE.findall(value)
        if unknown := [other for other in inner if other not in self._sizes]:
            raise self._account.refusal(
                f"the entity {name!r} uses {unknown[0]!r}, which is not declared before it; "
                "save the drawing as plain SVG"
            )
        self._sizes[name] = len(value) + sum(self._sizes[other] for other in inner)
        self._total += self._sizes[name] * max(self._uses[name], 1)
        if self._total > ENTITY_CHARACTERS:
            raise self._account.refusal(
                f"its XML entities expand to more than the limit of {ENTITY_CHARACTERS:,} characters; "
                "save the drawing as plain SVG"
            )


class _Builder:
    """The parser's target. Unlike ElementTree's, it keeps line numbers and parents."""

    expat: Any

    def __init__(self, account: Account, skipped_lines: int) -> None:
        self.nodes: list[Node] = []
        self._open: list[Node] = []
        self._account, self._skipped_lines = account, skipped_lines

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        parent = self._open[-1] if self._open else None
        line = self.expat.CurrentLineNumber + self._skipped_lines
        node = Node(tag.removeprefix(_SVG), attributes, line, parent)
        if parent is not None:
            parent.children.append(node)
        self._account.check_nesting(len(self._open), "elements")
        self._open.append(node)
        self.nodes.append(node)
        self._account.check_size(elements=len(self.nodes))

    def end(self, tag: str) -> None:
        self._open.pop()

    def data(self, text: str) -> None:
        if self._open and self._open[-1].tag == "style":
            self._open[-1].text.append(text)
