"""The time and the memory that a surface's reduction takes as it grows."""

import tracemalloc

import numpy as np
from measuring import show, timed

import splinexport as sx
from splinexport.geometry.basis import deboor


def panel(side):
    x, y = np.meshgrid(*[np.linspace(0, 100, side)] * 2, indexing="ij")
    poles = np.dstack([x, y, 8 * np.sin(x / 11 + y / 23) * np.cos(y / 9)])
    return sx.BSplineSurface(poles, [range(side - 2)] * 2, [[4, *[1] * (side - 4), 4]] * 2, (3, 3))


def refined(surface):
    """The same surface with a needless knot in every span."""
    for _ in range(2):
        knots = np.arange(2 * surface.knots[0][-1] + 1) / 2
        counts, rows = np.r_[4, [1] * (len(knots) - 2), 4], surface.poles.reshape(len(surface.poles), -1)
        poles = deboor.refine(surface.flat_knots[0], rows, 3, knots.repeat(counts)).reshape(
            len(knots) + 2, -1, 3
        )
        bases = (knots, surface.knots[1]), (counts, surface.multiplicities[1])
        surface = sx.BSplineSurface(poles, *bases, (3, 3)).transposed()
    return surface


def main():
    for tolerance in (0.1, 0.001):
        result, spent = timed(sx.convert, panel(100), tolerance)
        show(f"10,000 poles to {result.surface.count:,}, within {tolerance:g} mm", spent, "s")
    before = None
    for side in (52, 160, 502):
        source = refined(panel(side))
        result, spent = timed(sx.convert, source)
        assert result.surface.count == side**2
        tracemalloc.start()
        sx.convert(source)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        show(f"{source.count:,} poles to {side**2:,}, exactly, in {peak:,.0f} MB", spent, "s")
        if before:
            show("  time over a tenth of them", spent / before[0], "x", 13)
            show("  memory over a tenth of them", peak / before[1], "x", 13)
        before = spent, peak


if __name__ == "__main__":
    main()
