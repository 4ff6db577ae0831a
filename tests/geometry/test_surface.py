import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline

import splinexport as sx
from splinexport.kernels.capacity import evaluable
from tests.bodies import sphere, wavy
from tests.curves import generators


@st.composite
def surfaces(draw, periodic=True):
    """Of any degrees and multiplicities; clamped, unclamped or periodic; rational or not."""
    rng, directions = draw(generators), []
    for _ in "uv":
        degree = draw(st.integers(1, 5))
        ends = draw(st.sampled_from(["clamped", "unclamped", *["periodic"] * periodic]))
        counts = rng.integers(1, degree + 1, rng.integers(4, 7) + (2 * degree if ends == "unclamped" else 0))
        counts[[0, -1]] = degree + 1 if ends == "clamped" else counts[0]
        poles = counts[:-1].sum() if ends == "periodic" else counts.sum() - degree - 1
        knots = np.cumsum(10 ** rng.uniform(-1, 1, len(counts)))
        directions.append((poles, knots, counts, degree, ends == "periodic"))
    shape, knots, counts, degrees, closed = zip(*directions, strict=True)
    weights = 10 ** rng.uniform(-1, 1, shape) if draw(st.booleans()) else None
    return sx.BSplineSurface(rng.normal(size=(*shape, 3)), knots, counts, degrees, weights, closed)


def grid(surface):
    pairs = zip(surface.domain, surface.breaks, strict=True)
    return [np.union1d(np.linspace(*ends, 5), breaks[:3]) for ends, breaks in pairs]


def by_occ(surface, u, v):
    geometry = sx.to_occ(surface)
    return np.array([[geometry.Value(a, b).Coord() for b in v] for a in u])


@given(surfaces(periodic=False))
@settings(max_examples=30)
def test_points_are_scipys(surface):
    (u, v), weights = (
        grid(surface),
        np.ones(surface.poles.shape[:2]) if surface.weights is None else surface.weights,
    )
    values = np.dstack([surface.poles * weights[..., None], weights])
    for knots, counts, degree, t in zip(
        surface.knots, surface.multiplicities, surface.degrees, (u, v), strict=True
    ):
        values = BSpline(np.repeat(knots, counts), values, degree)(np.minimum(t, t[-1] - 1e-13)).swapaxes(
            0, 1
        )
    assert_allclose(surface.on_grid(u, v), values[..., :3] / values[..., 3:], atol=1e-9)


@given(surfaces())
def test_points_are_occs_in_every_form(surface):
    u, v = grid(surface)
    wanted = by_occ(surface, u, v)
    assert_allclose(surface(u[:, None], v), wanted, atol=1e-11)
    for form in (surface, surface.clamped(), surface.unrolled()):
        assert_allclose(form.on_grid(u, v), wanted, atol=1e-11)
    assert_allclose(by_occ(surface.clamped(), u, v), wanted, atol=1e-11)
    assert_allclose(surface.transposed().on_grid(v, u).swapaxes(0, 1), wanted, atol=1e-11)
    assert_allclose(surface.isocurve(0, u[2])(v), wanted[2], atol=1e-11)
    assert_allclose(surface.isocurve(1, v[2])(u), wanted[:, 2], atol=1e-11)
    assert_allclose(surface.trimmed(0, u[1], u[3]).on_grid(u[1:4], v), wanted[1:4], atol=1e-11)
    assert_allclose(surface.trimmed(1, v[1], v[3]).on_grid(u, v[1:4]), wanted[:, 1:4], atol=1e-11)
    assert_allclose(surface.transformed(2, (1, 2, 3)).on_grid(u, v), 2 * wanted + (1, 2, 3), atol=1e-10)
    back = sx.from_occ(sx.to_occ(surface))
    assert np.isfinite(wanted).all() and back == evaluable(surface)
    assert back == surface or back.poles.size < surface.poles.size


def test_a_periodic_direction_repeats():
    ring = wavy(periodic=(True, False))
    assert_allclose(ring(1.3 - 2 * ring.domain[0][1], 2), ring(1.3, 2), atol=1e-12)


def test_a_sphere_is_round():
    u, v = np.random.default_rng(0).uniform(0, 2, (2, 50))
    assert_allclose(np.linalg.norm(sphere()(2 * u, v), axis=1), 3, rtol=1e-14)


def test_it_is_an_immutable_value():
    surface = wavy(rational=True)
    copy = pickle.loads(pickle.dumps(surface))
    assert copy == surface != surface.renamed("other") and hash(copy) == hash(surface)
    arrays = copy.poles, copy.weights, *copy.knots, *copy.multiplicities
    assert not any(array.flags.writeable for array in arrays)
    with pytest.raises(AttributeError):
        surface.name = "other"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"poles": np.zeros((15, 11, 3))}, "in v, .* need 12 poles, but the 15 x 11 net has 11"),
        ({"poles": np.zeros((12, 15, 3))}, "in u, .* need 15 poles, but the 12 x 15 net has 12"),
        ({"poles": np.zeros((180, 3))}, r"shape \(nu, nv, 3\)"),
        ({"poles": np.full((15, 12, 3), np.nan)}, "nan"),
        ({"degrees": 3}, "degrees must be a pair"),
        ({"knots": (range(13), range(10, 0, -1))}, "in v, knots"),
        ({"weights": np.ones((12, 15))}, "15 x 12 weights"),
        ({"weights": np.zeros((15, 12))}, "above zero"),
    ],
)
def test_a_malformed_net_is_refused_with_its_direction_and_counts(change, message):
    with pytest.raises(sx.InputError, match=message):
        replace(wavy(), **change)
