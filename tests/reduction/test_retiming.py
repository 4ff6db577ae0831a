from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import splinexport as sx
from tests.curves import ARCH, generators
from tests.hard import check_promises

from_bezier = sx.PiecewiseCubic.from_bezier


def with_handles(joints, directions, before, after):
    """A chain whose handles at each joint are in line, and have these lengths."""
    starts, ends = joints + after[:, None] * directions, joints - before[:, None] * directions
    return from_bezier(
        np.r_[np.stack([joints[:-1], starts[:-1], ends[1:]], axis=1).reshape(-1, 2), joints[-1:]]
    )


@given(generators)
def test_a_split_bezier_is_one_again(rng):
    cuts = np.r_[0, np.sort(rng.uniform(0.01, 0.99, rng.integers(1, 6))), 1]
    whole = from_bezier(ARCH).to_bspline()
    pieces = [whole.trimmed(*ends).poles[1:] for ends in pairwise(cuts)]
    assert_allclose(sx.convert(from_bezier(np.concatenate([ARCH[:1], *pieces]))).curve.poles, ARCH, atol=1e-9)


def test_a_tangent_joint_becomes_c1_only_if_the_parameter_is_free():
    source = from_bezier([(0, 0), (1, 2), (2, 2), (3, 2), (6, 2), (7, 5), (8, 0)])
    free, kept = (sx.convert(source, parameter=mode).curve for mode in ("free", "keep"))
    assert (list(free.multiplicities), list(kept.multiplicities)) == ([4, 2, 4], [4, 3, 4])
    assert np.diff(free.knots)[1] / np.diff(free.knots)[0] == pytest.approx(3)
    assert_array_equal(free.poles, np.delete(source.points, 3, axis=0))


def test_ratios_that_would_overflow_keep_a_few_triple_knots():
    x = np.arange(2001.0)
    directions = np.c_[np.ones_like(x), (-1) ** x]
    source = with_handles(np.c_[x, 0 * x], directions, np.full(2001, 0.1), np.full(2001, 0.4))
    check_promises(source, result := sx.convert(source))
    spans = np.diff(result.curve.knots)
    assert spans.max() / spans.min() < 1e7
    assert 0 < np.mean(result.curve.multiplicities == 3) < 0.25


def test_a_loop_has_one_ratio_too_many():
    angles = np.arange(6) % 5 * 2 * np.pi / 5
    radial = np.c_[np.cos(angles), np.sin(angles)]
    source = with_handles(radial, radial @ [[0, 1], [-1, 0]], np.full(6, 0.3), np.full(6, 0.5))
    check_promises(source, result := sx.convert(source))
    assert result.curve.periodic and sorted(result.curve.multiplicities[:-1]) == [2, 2, 2, 2, 3]


def test_pauses_and_lines_without_handles_are_a_polyline():
    a, b, c = (0, 0), (4, 0), (4, 3)
    curve = sx.convert(from_bezier([a, a, (1, 0), (1, 0), (1, 0), b, b, b, b, b, b, c, c])).curve
    assert (curve.degree, curve.poles.tolist()) == (1, [[0, 0], [4, 0], [4, 3]])
