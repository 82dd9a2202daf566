import numpy as np
import pytest
from scipy.optimize import linprog

from ucmodel.scheduling.criteria.capacity.hull import Hull, deepest_cuts
from ucmodel.solvers.clock import Clock


def is_inside(points, point):
    """Whether some mixture of the points lies at or below it."""
    ones = np.ones((1, len(points)))
    return linprog(0 * ones[0], points.T, point, ones, [1]).status == 0


@pytest.mark.parametrize("seed", range(5))
def test_exactly_the_points_outside_are_cut_off_and_none_of_the_hulls(seed):
    rng = np.random.default_rng(seed)
    clouds = [rng.uniform(0, 100, (200, width)) for width in (2, 3, 5) * 6]
    clouds = [cloud[cloud.mean(axis=1) > 50] for cloud in clouds]
    asked = [(Hull(c, np.full(c.shape[1], -5.0)), rng.uniform(30, 75, c.shape[1])) for c in clouds]
    cuts = deepest_cuts(asked, Clock(60))
    assert 0 < len(cuts) < len(asked)
    for k, (cloud, (_, point)) in enumerate(zip(clouds, asked, strict=True)):
        assert (k in cuts) != is_inside(cloud, point)
        if k in cuts:
            weights, least = cuts[k]
            assert weights @ point < least == pytest.approx((cloud @ weights).min())
