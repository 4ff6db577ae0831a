"""Units of length. Inside the library every length is in millimetres."""

from __future__ import annotations

from .errors import InputError

MILLIMETRES = {"um": 1e-3, "mm": 1.0, "cm": 10.0, "m": 1e3, "km": 1e6, "in": 25.4, "ft": 304.8}

_SPELLINGS = {
    "um": ["µm", "μm", "micron", "microns"],
    "in": ["inch", "inches", '"'],
    "ft": ["foot", "feet"],
}
_PREFIXES = {"um": "micro", "mm": "milli", "cm": "centi", "m": "", "km": "kilo"}
_SYMBOLS = {
    **{symbol: symbol for symbol in MILLIMETRES},
    **{word: symbol for symbol, words in _SPELLINGS.items() for word in words},
    **{
        prefix + word: symbol
        for symbol, prefix in _PREFIXES.items()
        for word in ("metre", "metres", "meter", "meters")
    },
}


def find_unit(text: str) -> str | None:
    """The symbol of the unit that `text` spells, or None."""
    return _SYMBOLS.get(text.strip().lower())


def unit_symbol(text: str) -> str:
    """The symbol of the unit that `text` spells: "Inches" gives "in"."""
    symbol = find_unit(text) if isinstance(text, str) else None
    if symbol is None:
        raise InputError(f"unknown unit {text!r}; use one of {', '.join(MILLIMETRES)}")
    return symbol


def millimetres(unit: str) -> float:
    """The length of one `unit`, in millimetres."""
    return MILLIMETRES[unit_symbol(unit)]
