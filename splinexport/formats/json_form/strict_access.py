"""Strict access to a JSON document: every complaint gives the path to the value."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, DecimalException
from difflib import get_close_matches
from itertools import chain
from typing import Any

import numpy as np

from ...geometry import arrays
from ...geometry.arrays import Floats
from ...support.errors import InputError
from ..common.messages import quoted
from .writer import in_millimetres

_NUMBERS = {int, float, Decimal}
# A key this like a known one is a slip of the finger, and not another word.
LIKENESS = 0.8


class _Object(dict[str, Any]):
    """A JSON object that remembers the keys that came twice, until their path is known."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]


def parse(text: str, factor: float = 1.0) -> Node:
    """The document's top object, whose lengths are `factor` millimetres each."""
    try:
        # Decimals keep every digit until the unit is applied, so that a length is rounded only once.
        top = json.loads(text, object_pairs_hook=_Object, parse_float=None if factor == 1 else Decimal)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}); "
            "look there for a missing or spare comma, bracket or quote"
        ) from None
    except (RecursionError, ValueError, DecimalException):
        raise InputError(
            "this JSON nests too deeply, or has a number of absurd length; write it again"
        ) from None
    if isinstance(top, list):
        raise InputError("the document is a list, not our form of JSON; save bare points as CSV, one a row")
    return Node.of(top, "", factor)


@dataclass(frozen=True)
class Node:
    """One object of a document. A key whose value is null counts as absent."""

    fields: dict[str, Any]
    path: str
    factor: float

    @classmethod
    def of(cls, value: Any, path: str, factor: float) -> Node:
        """The node for a value that must be an object."""
        if not isinstance(value, _Object):
            raise _wrong(path or "the document", value, "an object, {...}")
        node = cls(value, path, factor)
        if value.repeated:
            raise InputError(f"{node._name} has the key {quoted(value.repeated[0])} twice; keep one")
        return node

    @property
    def _name(self) -> str:
        return self.path or "the document"

    def at(self, key: str) -> str:
        """The path of a key's value."""
        if key.isdigit():
            return f"{self.path}[{key}]"
        return f"{self.path}.{key}" if self.path else key

    def has(self, key: str) -> bool:
        """Whether the key has a value."""
        return self.fields.get(key) is not None

    def allow(self, *keys: str) -> None:
        """Refuse any other key."""
        for key in self.fields:
            if key not in keys:
                near = get_close_matches(key[:100].lower(), keys, 1, LIKENESS)
                advice = f'did you mean "{near[0]}"?' if near else f"the keys here are {', '.join(keys)}"
                raise InputError(f"{self._name} has the unknown key {quoted(key)}; {advice}")

    def refuse_both(self, key: str, other: str) -> None:
        """Refuse two keys of which one would have no effect."""
        if self.has(key) and self.has(other):
            raise InputError(f'{self._name} has both "{key}" and "{other}"; leave one out')

    def _get(self, key: str, kind: type, wanted: str) -> Any:
        if key not in self.fields:
            near = get_close_matches(key, [found[:100] for found in self.fields], 1, LIKENESS)
            advice = f"is {quoted(near[0])} meant for it?" if near else "add it"
            raise InputError(f'{self._name} lacks the key "{key}"; {advice}')
        if kind is not object and type(self.fields[key]) is not kind:
            raise _wrong(self.at(key), self.fields[key], wanted)
        return self.fields[key]

    def text(self, key: str) -> str:
        """A string."""
        return self._get(key, str, "text in quotes")

    def word(self, key: str, choices: Sequence[str]) -> str:
        """One of a few strings."""
        return arrays.as_choice(self.text(key)[:100], self.at(key), choices)

    def flag(self, key: str) -> bool:
        """A boolean, false if absent."""
        return self.has(key) and self._get(key, bool, "true or false")

    def count(self, key: str) -> int:
        """A whole number from 1 up, which may be written as 3.0."""
        number = float(self.numbers(key, 0))
        return arrays.as_count(int(number) if number.is_integer() else number, self.at(key), 1)

    def nodes(self, key: str) -> list[Node]:
        """A list of objects."""
        values = self._get(key, list, "a list, [...]")
        return [Node.of(value, f"{self.at(key)}[{i}]", self.factor) for i, value in enumerate(values)]

    def pair(self, key: str) -> Node:
        """A list of two values, for u and v, as a node with the keys "0" and "1"."""
        values = self._get(key, list, "a pair, [for u, for v]")
        if len(values) != 2:
            raise InputError(f"{self.at(key)} has {len(values)} entries, but must be a pair, [for u, for v]")
        return Node(dict(zip("01", values, strict=True)), self.at(key), self.factor)

    def numbers(self, key: str, depth: int) -> Floats:
        """Finite numbers in lists `depth` deep."""
        flat, shape = self._flattened(key, depth)
        return arrays.as_numbers(np.array(flat, dtype=object).reshape(shape), self.at(key))

    def lengths(self, key: str, depth: int) -> Floats:
        """Such numbers, from the document's unit to millimetres."""
        values = self.numbers(key, depth)
        if self.factor == 1:
            return values
        return np.reshape(
            [in_millimetres(v, self.factor) for v in self._flattened(key, depth)[0]], values.shape
        )

    def _flattened(self, key: str, depth: int) -> tuple[list[Any], list[int]]:
        level: list[Any] = [self._get(key, object, "")]
        shape: list[int] = []

        def path(index: int) -> str:
            return self.at(key) + "".join(f"[{i}]" for i in (np.unravel_index(index, shape) if shape else ()))

        for kinds in [{list}] * depth + [_NUMBERS]:
            if not set(map(type, level)) <= kinds:
                index = next(i for i, value in enumerate(level) if type(value) not in kinds)
                raise _wrong(path(index), level[index], "a number" if kinds is _NUMBERS else "a list, [...]")
            if kinds is not _NUMBERS:
                size = len(level[0]) if level else 0
                if len(set(map(len, level))) > 1:
                    index = next(i for i, value in enumerate(level) if len(value) != size)
                    raise InputError(
                        f"{path(index)} has {len(level[index])} entries, but {path(0)} has {size}; "
                        "make them alike"
                    )
                shape.append(size)
                level = list(chain.from_iterable(level))
        return level, shape


def _wrong(path: str, value: Any, wanted: str) -> InputError:
    if isinstance(value, list | dict):
        found = "a list" if isinstance(value, list) else "an object"
    elif isinstance(value, str):
        found = f"the text {quoted(value)}"
    else:
        found = json.dumps(value) if value is None or isinstance(value, bool) else str(value)[:40]
    return InputError(f"{path} is {found}, but must be {wanted}")
