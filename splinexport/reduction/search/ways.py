"""Running the searches of many curves and surfaces side by side, each written as if it were alone."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from typing import Any, TypeVar

from .thinning import Found, Task, thin

_Result = TypeVar("_Result")
# One item's way through the engine. It hands out the tasks of a direction, and is sent what was found.
Way = Generator[list[Task], Found | None, _Result]


def drive(ways: Sequence[Way[Any]], move_knots: bool) -> list[Any]:
    """The results of all ways, whose searches are run side by side."""
    results: list[Any] = [None] * len(ways)
    answers: dict[int, Found | None] = dict.fromkeys(range(len(ways)))
    while answers:
        asked = {}
        for number, answer in answers.items():
            try:
                asked[number] = ways[number].send(answer)
            except StopIteration as stop:
                results[number] = stop.value
        answers = dict(zip(asked, thin(list(asked.values()), move_knots), strict=True)) if asked else {}
    return results
