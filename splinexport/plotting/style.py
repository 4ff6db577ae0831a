"""The colours and the look that all panels share, and users' text as plain text."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette, whose colours stay apart in every common kind of colour blindness.
CURVE, POLYGON, COMB, LIMIT = "#0072b2", "#e69f00", "#009e73", "#d55e00"
SOURCE, INK, MUTED, GRID = "#c4c4c4", "#222222", "#666666", "#ececec"
CROWD = "#f0b48c"  # LIMIT, paled for data so dense that it fills an area.
SKIN, DEVIATION = "#cfe5f5", "YlOrRd"
BASIS = (CURVE, POLYGON, COMB, LIMIT, "#cc79a7", "#56b4e9")

# Matplotlib ships this font, so it is there everywhere.
FONT = "DejaVu Sans"
# So many characters fit across the figure as a title.
LONGEST_TITLE = 70


def dress(axes: Axes, x: str, y: str) -> None:
    """Give a flat panel its labels and a quiet frame."""
    axes.set_xlabel(x, fontsize=9, color=INK)
    axes.set_ylabel(y, fontsize=9, color=INK)
    axes.set_facecolor("white")
    axes.grid(True, color=GRID, linewidth=0.6)
    axes.set_axisbelow(True)
    axes.tick_params(labelsize=8, colors=MUTED, length=2)
    for axis in (axes.xaxis, axes.yaxis):
        axis.get_offset_text().set_fontsize(8)
    for spine in axes.spines.values():
        spine.set_color(SOURCE)


def legend(axes: Axes, **options: Any) -> None:
    """Put a panel's legend in one row above its right corner, clear of the data."""
    place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0.1, **options}
    axes.legend(ncol=8, frameon=False, fontsize=8, labelcolor=INK, columnspacing=1.4, **place)


def counted(count: int, noun: str) -> str:
    """As "1 pole" and "1,200 poles"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def plain_text(text: str) -> dict[str, Any]:
    """The arguments of `Figure.text` that draw a user's text as it is, and without a warning.

    A character that no installed font has is written as its escape, so that names stay distinct.
    """
    text = " ".join(text.split())
    if len(text) > LONGEST_TITLE:
        text = text[: LONGEST_TITLE - 1] + "…"
    fonts = [_font_with(character) for character in text]
    drawn = [c if font else ascii(c)[1:-1] for c, font in zip(text, fonts, strict=True)]
    family = list(dict.fromkeys([FONT, *filter(None, fonts)]))
    return {"s": "".join(drawn), "family": family, "parse_math": False, "usetex": False}


@lru_cache(maxsize=1024)
def _font_with(character: str) -> str | None:
    """The name of an installed font that can draw the character."""
    from matplotlib import font_manager

    if not character.isprintable():
        return None
    # "Last Resort" claims every character, and the "cm" fonts hold TeX's symbols in letters' places.
    names = {
        font.name
        for font in font_manager.fontManager.ttflist
        if font.weight == 400 and font.style == "normal" and not font.name.startswith(("Last Resort", "cm"))
    }
    for name in [FONT, *sorted(names)]:
        try:
            path = font_manager.findfont(
                font_manager.FontProperties(family=[name]), fallback_to_default=False
            )
            if font_manager.get_font(path).get_char_index(ord(character)):
                return name
        except (OSError, RuntimeError, ValueError):
            continue
    return None
