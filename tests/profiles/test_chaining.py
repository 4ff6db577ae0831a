"""Joining loose pieces, and what is said of gaps, branches and duplicates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import splinexport as sx
from splinexport.geometry.bodies import ends_of
from splinexport.geometry.sources.conics import bulged_arc
from tests.outlines import circle, distance, kinds, loose_lines, noted, polygon, polyline, radii, rectangle

SQUARE = [(0, 0), (10, 0), (10, 10), (0, 10)]


def test_pieces_join_in_any_order_and_direction():
    rng = np.random.default_rng(0)
    pieces = loose_lines(polygon(7, 10), rng) + loose_lines(polygon(9, 3, (30, 0)), rng)
    result = sx.profile([pieces[index] for index in rng.permutation(16)])
    assert sorted(len(wire.edges) for wire in result.wires) == [7, 9]
    for wire in result.wires:
        ends = np.array([ends_of(edge) for edge in wire.edges])
        assert (ends[:, 1] == np.roll(ends[:, 0], -1, axis=0)).all()


def test_an_open_chain_has_the_name_and_direction_of_its_earliest_piece():
    pieces = [
        polyline([(1, 0), (1, 1)], name="first"),
        polyline([(2, 1), (1, 1)]),
        polyline([(1, 0), (0, 0)]),
    ]
    result = sx.profile(pieces)
    assert [wire.name for wire in result.wires] == ["first"]
    assert_allclose(result.open_ends, [(0, 0, 0), (2, 1, 0)])


@pytest.mark.parametrize("scatter", [0, 5e-4])
def test_pieces_far_shorter_than_the_gap_are_no_branches(scatter):
    rng = np.random.default_rng(1)
    pieces = [line.transformed(None, rng.normal(0, scatter, 2)) for line in loose_lines(polygon(600, 2), rng)]
    result, notes = noted(pieces, 0.05)
    assert (kinds(result), result.closed, "branch" in notes) == ("1 Arc", (True,), False)
    assert radii(result) == pytest.approx([2], abs=2e-4)


def test_duplicates_go_whichever_way_they_run():
    turned = polyline(SQUARE[2:] + SQUARE[:2], True, "turned").reversed()
    side = polyline(SQUARE[1::-1], name="side")
    result, notes = noted([side, polyline(SQUARE, True), turned, circle(5, 5, 1), circle(5, 5, 1, "again")])
    assert kinds(result) == "4 Line, 1 Arc"
    assert notes == "left out 3 duplicates: 'side', 'turned', 'again'"


def test_a_square_whose_sides_are_all_its_neighbours_too_is_no_duplicate():
    result, _ = noted([rectangle(x, y, 1, 1) for x in range(3) for y in range(3)], faces=True)
    assert len(result.faces) == 9


@pytest.mark.parametrize("scatter", [0, 0.003])
@pytest.mark.parametrize("arms", [3, 4])
def test_a_chain_ends_at_a_branch(arms, scatter):
    rng = np.random.default_rng(arms)
    pieces = [polyline([rng.normal(0, scatter, 2), tip]) for tip in polygon(arms, 10)]
    result, notes = noted(pieces, 0.05)
    assert len(result.wires) == arms
    assert "an outline ends at such a branch" in notes


@pytest.mark.parametrize("start", [0, -0.01])
def test_a_loop_with_a_tail_stays_closed(start):
    result, notes = noted([*loose_lines(SQUARE), polyline([(start, 0), (-5, -1)])], 0.05)
    assert (result.closed, "branch" in notes) == ((True, False), True)


def test_ends_that_nearly_meet_are_told_with_the_option_that_joins_them():
    pieces = polyline([(0.005, 0), *SQUARE[1:], (0, 0)])
    result, notes = noted(pieces, 0.001)
    assert result.closed == (False,)
    assert notes == "open ends nearly meet: 0.005 mm apart at (0.0025, 0) mm; --gap 0.005mm would join them"
    result, notes = noted(pieces, gap=0.005)
    assert "closed 1 gap, which moved curves by at most 0.005 mm" in notes
    assert {tuple(edge.start[:2].round(12)) for edge in result.wires[0].edges} == set(SQUARE)
    assert result.gap_move == pytest.approx(0.005)
    assert result.bound == pytest.approx(0.005)


@pytest.mark.parametrize("options", [{"tolerance": 0.05}, {"gap": 0.05}])
def test_closing_gaps_keeps_arcs_round_and_counts_in_the_bound(options):
    pieces = [
        bulged_arc((0, -5), (0.01, 5), 1),
        bulged_arc((0, 5.02), (-8, 5), 0.3),
        sx.PiecewiseCubic.from_bezier([(-8.01, 5), (-14, 3), (-9, 0), (-8, -5)]),
        polyline([(-8, -5.01), (-0.02, -5)]),
    ]
    result, _ = noted(pieces, **options)
    counts = result.facts()["wires"][0]
    assert [counts[key] for key in ("closed", "lines", "arcs", "ellipses", "splines")] == [True, 1, 2, 0, 1]
    assert 0.01 < distance(pieces, result) <= result.bound <= 0.05


def test_a_sliver_goes_within_the_tolerance_but_stays_in_an_exact_result():
    outline = polyline([*SQUARE, (0.001, 0.001)], True)
    assert kinds(sx.profile(outline)) == "5 Line"
    result = sx.profile(outline, 0.05)
    assert kinds(result) == "4 Line"
    assert distance([outline], result) <= result.bound < 0.005


def test_a_curve_of_no_length_is_left_out():
    dot = polyline([(3, 3), (3, 3)], name="dot")
    assert (
        noted([dot, polyline([(0, 0), (1, 0), (1, 0), (1, 1)])])[1] == "left out 1 curve of no length: 'dot'"
    )
    with pytest.raises(sx.InputError, match="single point"):
        sx.profile(dot)
