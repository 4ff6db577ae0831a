"""The whole path on hard sources: every promise is kept, or the refusal names a cause that is true."""

import numpy as np
import pytest
from hypothesis import given, settings

import splinexport as sx
from tests.curves import generators, promise
from tests.hard import check_promises, hard_source, size_of


@pytest.mark.parametrize("share", [None, 1e-12, 1e-6, 1e-3, 0.03, 3])
@settings(max_examples=40)
@given(rng=generators)
def test_promises_hold_or_the_cause_is_named(tmp_path, share, rng):
    source, parameter = hard_source(rng), rng.choice(["keep", "free"])
    tolerance = share and share * (size_of(source) or 1)
    try:
        result = sx.convert(source, tolerance, parameter, keep_tangents=rng.random() < 0.5)
    except sx.InputError as error:
        point = size_of(source) <= promise(source)
        assert (
            "single point" in str(error) if point else tolerance < promise(source) and "float64" in str(error)
        )
        return
    check_promises(source, result)
    assert len(result.curve.poles) <= len(sx.convert(source, None, parameter).curve.poles) or (
        tolerance < promise(source)
    )
    path = tmp_path / rng.choice(["a.step", "a.igs"])
    if np.linalg.norm(np.ptp(result.curve.poles, axis=0)) <= 1e-7:
        with pytest.raises(sx.InputError, match="1e-07 mm for a point"):
            sx.export(result, path)
    else:
        with sx.collect_notes() as notes:
            assert sx.export(result, path).problems == ()
        assert all(share and "cross" in note for note in notes)
