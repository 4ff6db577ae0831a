import numpy as np
import pytest
from numpy.testing import assert_allclose

from splinexport.geometry.basis import banded


@pytest.fixture(params=["lapack", "numpy"], autouse=True)
def solver(request, monkeypatch):
    if request.param == "numpy":
        monkeypatch.setattr(banded, "_lapack", lambda: None)


@pytest.mark.parametrize("count", [1, 5, 16, 17, 33, 100, 321])
@pytest.mark.parametrize("width", [1, 4, 23])
def test_it_agrees_with_a_dense_solver(count, width):
    rng = np.random.default_rng(count)
    factor = np.triu(np.tril(rng.normal(size=(count, count))), 1 - width) + 9 * np.eye(count)
    matrix, sides = factor @ factor.T, rng.normal(size=(count, 3))
    bands = np.array([np.r_[np.diag(matrix, -k), np.zeros(k)] for k in range(min(width, count))])
    assert_allclose(banded.solve_bands(bands, sides), np.linalg.solve(matrix, sides), atol=1e-12)


@pytest.mark.parametrize("place", [3, 20, 47])
def test_an_indefinite_matrix_gives_none(place):
    bands = np.array([np.ones(60), np.zeros(60)])
    bands[1, place] = 2
    assert banded.solve_bands(bands, np.ones((60, 1))) is None
