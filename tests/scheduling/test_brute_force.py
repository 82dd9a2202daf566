"""On seeded small systems, the cost is the brute-force optimum and the bound is never above it."""

import pytest

from tests.scheduling.agreement import assert_agrees
from tests.scheduling.random_systems import KINDS, random_case

#: Systems that have each caught a fault.
CAUGHT = [("reserve", 212), ("reserve", 250), ("risk", 231), ("response-methods", 660)]


@pytest.mark.parametrize("seed", range(1, 8))
@pytest.mark.parametrize("kind", KINDS)
def test_a_random_system(kind, seed):
    assert_agrees(random_case(kind, seed))


@pytest.mark.parametrize(("kind", "seed"), CAUGHT)
def test_a_system_that_caught_a_fault(kind, seed):
    assert_agrees(random_case(kind, seed))


@pytest.mark.parametrize("seed", range(8, 12))
@pytest.mark.parametrize("kind", ["plain", "twins-risk", "response"])
def test_a_wide_gap_is_still_a_true_one(kind, seed):
    assert_agrees(random_case(kind, seed), gap=0.1)
