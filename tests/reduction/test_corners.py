import numpy as np
import pytest
from numpy.testing import assert_array_equal

import splinexport as sx

# A D: up the straight side from its middle, and back round the bow.
D = sx.PiecewiseCubic.from_bezier(
    [(0, 0), (0, 1), (0, 2), (0, 3), (5, 3), (5, -3), (0, -3), (0, -2), (0, -1), (0, 0)], name="d"
)


def test_a_smooth_seam_is_no_cut():
    pieces = sx.split_at_corners(D)
    assert [(piece.name, piece.points[[0, -1]].tolist()) for piece in pieces] == [
        ("d.1", [[0, 3], [0, -3]]),
        ("d.2", [[0, -3], [0, 3]]),
    ]


@pytest.mark.parametrize(("angle", "count"), [(0, 2), (89, 2), (91, 1)])
def test_the_angle_decides(angle, count):
    assert len(sx.split_at_corners(D, angle)) == count


def test_rational_pieces_share_their_ends():
    poles = np.array([(1, 0), (1, 1), (0, 1), (0.1, 0.1), (1, 0)]) / 3
    pieces = sx.split_at_corners(sx.BSplineCurve(poles, [0, 1, 2], [3, 2, 3], 2, [1, 0.7, 1, 0.9, 1]))
    assert_array_equal([p.poles[0] for p in pieces], [p.poles[-1] for p in pieces[::-1]])
