"""Sections whose true skin is known, and SciPy's and OpenCascade's answers about a loft."""

import numpy as np
from scipy.interpolate import BSpline
from scipy.spatial import cKDTree

import splinexport as sx
from splinexport.kernels.occ.bindings import explore, occ

RING = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0)], dtype=float)


def lifted(points, z, twist=0.0):
    """Plane points, turned by degrees about the origin, at a height."""
    turned = (points[:, 0] + 1j * points[:, 1]) * np.exp(1j * np.radians(twist))
    return np.c_[turned.real, turned.imag, np.broadcast_to(z, len(points))]


def through(points, closed=False, name=None):
    return sx.PiecewiseCubic.from_points(points, closed=closed, name=name)


def airfoil(count=31, chord=100.0, thickness=0.12, camber=0.02, gap=0.0):
    """From the trailing edge over the top, about the quarter chord. Its area is 0.681 thickness chord²."""
    x = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    half = 5 * thickness * (0.2969 * np.sqrt(x) + np.polyval([-0.1036, 0.2843, -0.3516, -0.126, 0], x))
    half[-1] = 0
    half, mean = half + gap / 2 * x, 4 * camber * x * (1 - x)
    return chord * np.r_[np.c_[x - 0.25, mean + half][::-1], np.c_[x - 0.25, mean - half][1:]]


def ellipse(a, b, count=24):
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.c_[a * np.cos(angle), b * np.sin(angle)]


def circle(radius, z, twist=0.0, name=None):
    weights = [1, 0.5**0.5] * 4 + [1]
    return sx.BSplineCurve(lifted(radius * RING, z, twist), range(5), [3, 2, 2, 2, 3], 2, weights, name=name)


def polyline(points):
    return sx.BSplineCurve(points, range(len(points)), [2, *[1] * (len(points) - 2), 2], 1)


def polygon(corners, z, twist=0.0):
    return polyline(lifted(np.array([*corners, corners[0]], dtype=float), z, twist))


def hull(share, count=41):
    """A frame whose bilge sharpens towards the middle. Its points match by their index."""
    angle, power = np.linspace(0, np.pi, count), 2 / (2.5 + 2 * np.sin(np.pi * share))
    x, y = np.cos(angle), np.sin(angle)
    radius = (np.abs(x) ** (2 / power) + y ** (2 / power)) ** (-power / 2)
    return lifted(np.c_[(300 + 200 * np.sin(np.pi * share)) * radius * x, -300 * radius * y], 1500 * share)


def grid(surface, u, v):
    """The surface's points by SciPy."""
    plain = surface.unrolled()
    weights = np.ones(plain.poles.shape[:2]) if plain.weights is None else plain.weights
    values = np.dstack([plain.poles * weights[..., None], weights])
    for axis, t in enumerate((u, v)):
        values = BSpline(plain.flat_knots[axis], values, plain.degrees[axis], axis=axis)(t)
    return values[..., :3] / values[..., 3:]


def distances(skin, points):
    """From each point to the skin: Gauss-Newton steps from the nearest points of a grid."""
    found = []
    for surface in skin.surfaces:
        u, v = (np.linspace(*ends, count) for ends, count in zip(surface.domain, (601, 121), strict=True))
        nearest = cKDTree(grid(surface, u, v).reshape(-1, 3)).query(points, 4)[1]
        at, goals = np.c_[u[nearest.ravel() // len(v)], v[nearest.ravel() % len(v)]], points.repeat(4, axis=0)
        best, (low, high) = np.inf, np.transpose(surface.domain)
        for _ in range(8):
            here = surface(*at.T)
            slopes = np.stack([surface(*(at + step).T) - here for step in 1e-7 * np.eye(2)], axis=2) / 1e-7
            best = np.minimum(best, np.linalg.norm(goals - here, axis=1))
            at = (at + (np.linalg.pinv(slopes) @ (goals - here)[..., None])[..., 0]).clip(low, high)
        found.append(best.reshape(-1, 4).min(axis=1))
    return np.min(found, axis=0)


def along(curves, count=97):
    return np.concatenate([curve(np.linspace(*curve.domain, count)) for curve in curves])


def volume(shape):
    """That of a shape that is one valid solid."""
    assert len(list(explore(shape, "SOLID"))) == 1 and occ.BRepCheck_Analyzer(shape).IsValid()
    properties = occ.GProp_GProps()
    occ.BRepGProp.VolumePropertiesGK_s(shape, properties, 1e-5, False, True)
    return properties.Mass()


def lofted(*arguments, **options):
    """The loft, and its notes as one text."""
    with sx.collect_notes() as notes:
        return sx.loft(*arguments, **options), "\n".join(notes)
