import numpy as np
import pytest

import splinexport as sx
from splinexport.geometry.periods import rolled

RANDOM = np.random.default_rng(0)
KNOTS = [0, 0.2, 0.3, 0.7, 0.8, 1]


@pytest.mark.parametrize("counts", [[1] * 6, [2, 1, 3, 1, 1, 2], [3] * 6])
def test_rolling_undoes_unrolling(counts):
    n = sum(counts[1:])
    curve = sx.BSplineCurve(RANDOM.random((n, 3)), KNOTS, counts, 3, 1 + RANDOM.random(n), periodic=True)
    assert rolled(curve.unrolled()) == curve
    basis = (KNOTS, KNOTS), (counts, counts), (3, 3)
    torus = sx.BSplineSurface(RANDOM.random((n, n, 3)), *basis, periodic=(True, True))
    assert rolled(torus.unrolled()) == torus
    tube = torus.trimmed(0, 0.1, 0.9)
    assert rolled(tube.unrolled()) == tube


def test_an_open_curve_on_unclamped_knots_stays():
    curve = sx.BSplineCurve(RANDOM.random((8, 2)), np.arange(12), [1] * 12)
    assert rolled(curve) is curve
