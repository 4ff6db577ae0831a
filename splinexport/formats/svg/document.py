"""SVG bytes as a tree of nodes. Nothing outside the file is opened, and entities cannot run away."""

from __future__ import annotations

import re
import zlib
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from ...support import limits
from ..common.decoding import decode
from ..common.outlines import Account

_SVG = "http://www.w3.org/2000/svg:"
_XLINK_HREF = "http://www.w3.org/1999/xlink:href"
_REFERENCE = re.compile(r"&([^\s&;#]+);")
_BUILT_IN_ENTITIES = ("amp", "lt", "gt", "quot", "apos")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")
# Entities hold namespaces and styles, of some tens of characters each.
ENTITY_CHARACTERS = 10 * limits.MAX_EXPANSION


@dataclass(eq=False)
class Node:
    """One element. An SVG tag has no prefix, and any other has its namespace and a colon."""

    tag: str
    attributes: dict[str, str]
    line: int
    ancestors: tuple[Node, ...] = field(repr=False)
    """From the parent up to the root."""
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


def parse(text: str, account: Account) -> list[Node]:
    """Every element in document order, the root first."""
    body = text.lstrip("\ufeff \t\r\n")
    skipped_lines = text.count("\n", 0, len(text) - len(body))
    nodes: list[Node] = []
    # For each open element, the ancestors that its children share.
    opened: list[tuple[Node, ...]] = [()]
    uses, sizes = Counter(_REFERENCE.findall(text)), dict.fromkeys(_BUILT_IN_ENTITIES, 1)
    characters = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        ancestors = opened[-1]
        nodes.append(
            Node(tag.removeprefix(_SVG), attributes, parser.CurrentLineNumber + skipped_lines, ancestors)
        )
        if ancestors:
            ancestors[0].children.append(nodes[-1])
        opened.append((nodes[-1], *ancestors))
        account.check_size(elements=len(nodes), depth=len(ancestors))

    def refuse(fault: str) -> int:
        raise account.refusal(f"{fault}; save the drawing as plain SVG")

    def declare(name: str, is_parameter: bool, value: str | None, *_: Any) -> None:
        """Illustrator declares entities, so they are not forbidden, but measured before any is expanded."""
        nonlocal characters
        if value is None or is_parameter:
            return  # Expat expands neither: it reports the one, and passes over the other.
        inner = _REFERENCE.findall(value)
        if unknown := [other for other in inner if other not in sizes]:
            refuse(f"the entity {name!r} uses {unknown[0]!r}, which is not declared before it")
        sizes[name] = len(value) + sum(sizes[other] for other in inner)
        if (characters := characters + sizes[name] * max(uses[name], 1)) > ENTITY_CHARACTERS:
            refuse(f"its XML entities expand to more than the limit of {ENTITY_CHARACTERS:,} characters")

    parser = expat.ParserCreate(namespace_separator=":")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: opened.pop()
    parser.CharacterDataHandler = lambda run: opened[-1][0].text.append(run)
    parser.EntityDeclHandler = declare
    parser.SkippedEntityHandler = lambda name, _: refuse(f"the entity {name!r} is not declared")
    parser.ExternalEntityRefHandler = lambda context, base, address, public: refuse(
        f"it includes the external entity {address!r}, which is never fetched"
    )
    try:
        parser.Parse(body, True)
    except (expat.ExpatError, UnicodeError) as error:
        reason = re.sub(r"(?<=: line )\d+", lambda line: str(int(line[0]) + skipped_lines), str(error))
        raise account.refusal(f"this is not well-formed XML ({reason}); export the SVG again") from None
    if nodes[0].tag != "svg":
        raise account.refusal(f"the outermost element is <{nodes[0].tag}>, but SVG has <svg> there")
    return nodes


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


def decoded(data: bytes, account: Account) -> str:
    """The file's text. A byte-order mark outranks the declaration, which editors leave stale."""
    data = _unpacked(data, account)
    if (declared := _DECLARED_ENCODING.match(data)) and not declared[1].lower().startswith(b"utf"):
        with suppress(LookupError, ValueError):
            return data.decode(declared[1].decode())
    text, guessed = decode(data)
    if guessed:
        account.remark("the text is not valid UTF-8; Windows-1252 was assumed, which affects only names")
    return text
