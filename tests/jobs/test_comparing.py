import pytest

import splinexport as sx
from tests.curves import ARCH

LINE = sx.PiecewiseCubic.from_points([(0, 0), (40, 0)])
BOW = sx.PiecewiseCubic.from_bezier(ARCH)


def test_a_shifted_copy_is_that_far(tmp_path):
    sx.write(BOW.transformed(offset=(0, 1e-3)), path := tmp_path / "a.step")
    found = sx.verify_file(BOW, path)
    assert not found.ok and found.deviation == pytest.approx(1e-3, rel=1e-6)
    assert sx.verify_file(BOW, path, 1.001e-3).ok


def test_missing_and_extra_curves_are_told_apart(tmp_path):
    sx.write(LINE, one := tmp_path / "one.igs")
    sx.write([LINE, BOW], both := tmp_path / "both.igs")
    lacking, surplus = sx.verify_file([LINE, BOW], one), sx.verify_file(LINE, both)
    # The arch is 15 high.
    assert (lacking.missing, lacking.extra) == pytest.approx((15, 0), abs=1e-5)
    assert (surplus.missing, surplus.extra) == pytest.approx((0, 15), abs=1e-5)
    assert not lacking.ok and not surplus.ok


def test_only_the_shape_counts(tmp_path):
    sx.write(BOW.reversed().to_bspline().insert_knot(-0.3).to_beziers(), path := tmp_path / "a.step")
    assert sx.verify_file(BOW, path).ok


def test_cusps_and_crowds_of_small_curves_hide_no_foot(tmp_path):
    shapes = [[(0, 0), (0, 0), (30, 20), (30, 20)], [(0, 0), (40, 30), (0, 30), (40, 0)], ARCH]
    curves = [sx.PiecewiseCubic.from_bezier(shape) for shape in shapes]
    curves += [BOW.transformed(1e-5 * k, (20, 15.001)) for k in range(1, 100)]
    cut = [piece for curve in curves for piece in curve.to_bspline().insert_knot(0.4999).to_beziers()]
    sx.write(cut, path := tmp_path / "a.step")
    assert sx.verify_file(curves, path).ok
