"""The unit and the names in a STEP file's text, which FreeCAD's reader does not give."""

from __future__ import annotations

from collections.abc import Iterator

from ...support.units import find_unit
from ..common.contents import Survey
from .entities import Entities, Text
from .strings import chosen_name

_SETS = ("GEOMETRIC_CURVE_SET", "GEOMETRIC_SET")
_WIREFRAME = "EDGE_BASED_WIREFRAME_MODEL"
_BODIES = (*_SETS, _WIREFRAME, "SHELL_BASED_SURFACE_MODEL", "MANIFOLD_SOLID_BREP")
_CURVES = ("CURVE", "LINE", "CIRCLE", "ELLIPSE", "PARABOLA", "HYPERBOLA")


def survey(data: bytes) -> Survey:
    """What the text says. Damage is an InputError."""
    file = Entities(data)
    holders = file.of_kind(".*SHAPE_REPRESENTATION")
    bodies = [item for holder in holders for item in file.references(holder) if file.kind(item) in _BODIES]
    return Survey(
        data.removeprefix(b"\xef\xbb\xbf"),
        _unit(file),
        [name for body in bodies for name in _curve_names(file, body)],
        [_name(file, body) for body in bodies],
        _is_in_order(file),
    )


def _is_in_order(file: Entities) -> bool:
    """Whether there is one product, or one assembly that uses each of the others once and in their order."""
    usages = [file.references(usage) for usage in file.of_kind("NEXT_ASSEMBLY_USAGE_OCCURRENCE")]
    shapes = file.of_kind("SHAPE_DEFINITION_REPRESENTATION")
    links = sorted(map(file.references, shapes), key=lambda link: link[-1])
    products = [product for owner, *_ in links for product in file.references(owner)]
    flat = usages == [[products[0], product] for product in products[1:]]
    return (flat or len(file.of_kind("PRODUCT")) <= 1) and not file.of_kind("MAPPED_ITEM")


def _curve_names(file: Entities, body: int) -> Iterator[str]:
    for member in file.references(body):
        kind, parts = file.kind(member), file.references(member)
        if file.kind(body) == _WIREFRAME:
            chains = [(edge, *file.references(edge)[-1:], member) for edge in parts]
            # The halves of one spline are read as one edge.
            if len(chains) == 2 and chains[0][1] == chains[1][1] and "B_SPLINE" in file.kind(chains[0][1]):
                del chains[1]
        elif file.kind(body) in _SETS and any(word in kind for word in _CURVES):
            chain = (member, *parts[: kind == "TRIMMED_CURVE"], body)
            chains = [chain] * (len(parts) if kind == "COMPOSITE_CURVE" else 1)
        else:
            continue
        yield from (chosen_name([_name(file, number) for number in chain]) for chain in chains)


def _name(file: Entities, number: int) -> str:
    return next((value.text for value in file.values(number) if isinstance(value, Text)), "")


def _unit(file: Entities) -> str | None:
    for context in file.of_kind("GLOBAL_UNIT_ASSIGNED_CONTEXT"):
        for unit in file.references(context):
            if "LENGTH_UNIT" in (parts := file.parts(unit)):
                prefix = str(parts.get("SI_UNIT", "$")[0]).strip(".$").lower()
                word = _name(file, unit) or f"{prefix}metre"
                return find_unit(word) or word
    return None
