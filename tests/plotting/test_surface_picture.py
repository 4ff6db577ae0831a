from dataclasses import replace

import numpy as np
import pytest

import splinexport as sx
from tests.bodies import padded, sphere, wavy
from tests.curves import paper_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning")


def panels(figure):
    return {axes.get_label(): axes for axes in figure.axes}


def bumped(height):
    """A conversion that is off at one corner alone, by `height`."""
    light = wavy((5, 4))
    poles = light.poles.copy()
    poles[-1, 0, 2] += height
    return sx.SurfaceConversion(replace(light, poles=poles), 1.25 * height, padded(light), 2 * height)


def test_a_conversion_shows_both_nets_and_where_it_deviates(tmp_path):
    result = bumped(0.4)
    figure = sx.plot(result, tmp_path / "a.png", unit="cm")
    assert (
        "13 × 11 → 8 × 7 poles" in figure.texts[1].get_text()
        and "bound 0.05 cm" in figure.texts[1].get_text()
    )
    for label, surface in (("before", result.source), ("after", result.surface)):
        (dots,) = panels(figure)[label].lines
        assert np.allclose(np.transpose(dots.get_data_3d()), surface.poles.reshape(-1, 3) / 10)
    cells = panels(figure)["deviation"].collections[0]
    values = np.reshape(cells.get_array(), np.subtract(cells.get_coordinates().shape[:2], 1))
    assert values.max() == values[0, -1] == pytest.approx(0.04) and values[-1, 0] < 1e-12
    assert cells.get_clim() == (0, pytest.approx(0.05))


def test_several_are_coloured_in_space_and_curves_come_along():
    figure = sx.plot([bumped(0.4), sphere(), sx.convert(paper_table())])
    assert panels(figure)["deviation"].collections[0].get_array().max() == pytest.approx(0.4)
    assert "curves" in [artist.get_label() for artist in panels(figure)["after"].collections]


def test_a_plane_surface_is_drawn_flat(tmp_path):
    (axes,) = sx.plot(wavy().transformed(np.diag([1, 1, 0])), tmp_path / "a.svg").axes
    assert axes.name == "rectilinear" and axes.get_legend().get_texts()[0].get_text() == "net: 180 poles"


def test_a_reduced_rational_quintic_shows_its_deviation():
    source = wavy((30, 1), (5, 1), rational=True).isocurve(1, 0.5)
    result = sx.convert(source, 0.01)
    deviation = panels(sx.plot(result))["deviation"].lines[0].get_ydata()
    assert len(result.curve.poles) < 20 and 0.1 * result.bound < deviation.max() <= result.bound
