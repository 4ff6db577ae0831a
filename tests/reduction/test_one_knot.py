import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import splinexport as sx
from tests.curves import generators, paper_table, random_bspline, sampled_distance


@pytest.mark.parametrize("periodic", [False, True])
@given(rng=generators)
def test_removal_undoes_insertion(periodic, rng):
    curve = random_bspline(rng, periodic=periodic)
    t = rng.uniform(*curve.domain)
    assert_allclose(sx.remove_knot(curve.insert_knot(t, 2), t, 2).curve.poles, curve.poles, atol=1e-9)


def test_the_papers_steps_one_by_one():
    curve = paper_table().to_bspline()
    counts = [len(curve.poles)]
    for t in (0.2, 0.3, 0.73):
        result = sx.remove_knot(curve, t, 2, 1e-4)
        assert sampled_distance(result) <= result.bound <= 1e-4
        counts.append(len((curve := result.curve).poles))
    assert counts == [13, 11, 9, 7]


@pytest.mark.parametrize(
    ("t", "times", "message"),
    [(0.2, 2, "would move the curve"), (0.25, 1, "not a knot"), (0.2, 4, "multiplicity 3"), (1, 1, "an end")],
)
def test_refusals(t, times, message):
    with pytest.raises(sx.InputError, match=message):
        sx.remove_knot(paper_table(), t, times)


def test_the_removal_that_occ_wrongly_accepts_is_refused():
    poles = [(2, 0), (2, 0), (0, 0), (0, 0), (0, 5), (2, 10), (5, 10)]
    with pytest.raises(sx.InputError, match="would move the curve"):
        sx.remove_knot(sx.BSplineCurve(poles, [0, 1, 2], [4, 3, 4]), 1, 2, 1e-7)
