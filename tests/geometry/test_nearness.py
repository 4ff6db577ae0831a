import numpy as np
import pytest

from splinexport.geometry.nearness import all_near_pairs, points_in_boxes


@pytest.mark.parametrize("count", [0, 1, 2, 48, 49, 333])
@pytest.mark.parametrize("dimension", [2, 3])
def test_the_tree_finds_what_trying_every_pair_does(count, dimension):
    rng = np.random.default_rng(count)
    low = rng.integers(0, 20, (count, dimension)).astype(float)
    high, active = low + rng.choice([0, 1, 7], low.shape), rng.random(count) < 0.3
    meet = ((low[:, None] <= high) & (low <= high[:, None])).all(axis=2) & (active[:, None] | active)
    assert (
        sorted(np.transpose(all_near_pairs(low, high, active)).tolist())
        == np.argwhere(np.triu(meet, 1)).tolist()
    )
    points = rng.uniform(0, 20, (40, dimension)).round()
    inside = ((low <= points[:, None]) & (points[:, None] <= high)).all(axis=2)
    assert sorted(np.transpose(points_in_boxes(points, low, high)).tolist()) == np.argwhere(inside).tolist()
