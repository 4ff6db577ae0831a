"""released/v1.pickle was made by release 0.1.0 with NumPy 1.24, which cannot load the arrays of NumPy 2."""

import pickle
from pathlib import Path

import numpy as np

import splinexport as sx


def test_released_pickles_load(fixtures, tmp_path):
    cubic, arc, reduced, carried = pickle.loads((Path(__file__).parent / "released/v1.pickle").read_bytes())
    assert cubic == sx.read(fixtures / "paper.csv", unit="mm")[0]
    assert np.hypot(*arc(np.linspace(0, 1, 9)).T).round(12).tolist() == [1] * 9
    assert (len(reduced.curve.poles), reduced.poles_before, reduced.tolerance) == (7, 13, 1e-5)
    assert carried.carried_over and carried.curve == arc and not reduced.carried_over
    assert sx.export([reduced, carried], tmp_path / "old.step").ok
