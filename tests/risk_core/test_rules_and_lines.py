import itertools
import math
from random import Random

import pytest

import risk


@pytest.mark.parametrize(
    ("rule", "load_mw", "expected_mw"),
    [
        ("400", 1000, 400),
        (" 12.5 MW + 1% ", 1000, 22.5),
        ("1e+2", 1000, 100),
        ("ucte+0.5%", 4000, 120),
        ("belgium", 4000, 460),
        ("france", 4000, 500),
        ("The Netherlands", 4000, 300),
        ("netherlands", 54_000, 600),
        ("pjm-other", 1000, 11),
        ("PJM_Western", 1000, 15),
        ("california", 1000, 90),
        ("california+20", 10_000, 20 + (0.05 * 100 + 0.07 * 9900) / 2),
        ("largest-unit+largest-output", 1000, 380),
    ],
)
def test_rules(rule, load_mw, expected_mw):
    found_mw = risk.ReserveRule(rule).required_mw(
        load_mw, [200, 190], [100, 180], installed_mw=5000, hydro_output_mw=100
    )
    assert found_mw == pytest.approx(expected_mw)


@pytest.mark.parametrize("rule", ["", "-5", "10%+", "nan", "1e99", "largest", "spain"])
def test_unknown_rules_are_refused(rule):
    with pytest.raises(ValueError, match=r"use|check"):
        risk.ReserveRule(rule)


def by_enumeration(lines, common_modes, events):
    causes = [*(([i], q) for i, q in enumerate(lines)), *common_modes]
    total = 0.0
    for occurs in itertools.product([False, True], repeat=len(causes)):
        out = {line for struck, _ in itertools.compress(causes, occurs) for line in struck}
        if any(out >= set(event) for event in events):
            total += math.prod(q if o else 1 - q for (_, q), o in zip(causes, occurs, strict=True))
    return total


@pytest.mark.parametrize("seed", range(20))
def test_transmission_risk_equals_enumeration(seed):
    random = Random(seed)
    scale = [0.5, 1e-7][seed % 2]
    lines = [random.random() * scale for _ in range(7)]
    modes = [(random.sample(range(7), random.randint(1, 3)), scale**2) for _ in range(2)]
    events = [random.sample(range(7), random.choice([1, 2, 2, 3, 3])) for _ in range(4)]
    pairs = list(itertools.combinations(range(7), 2))
    for given, meant in [(events, events), (None, pairs)]:
        expected = by_enumeration(lines, modes, meant)
        assert risk.transmission_risk(lines, modes, given) == pytest.approx(
            expected, rel=1e-9, abs=0
        )


def test_a_hundred_tangled_events_get_a_close_upper_bound():
    random = Random(0)
    events = {tuple(sorted(random.sample(range(40), 2))) for _ in range(100)}
    found = risk.transmission_risk([1e-3] * 40, events=list(events))
    overlaps = sum(1e-9 if {*a} & {*b} else 1e-12 for a, b in itertools.combinations(events, 2))
    assert len(events) * 1e-6 - overlaps <= found <= len(events) * 1e-6


def test_a_network_failure_is_extreme():
    found = risk.composite_states(risk.OperatingStates(0.9, 0.08, 0.01, 0.01, 0), 0.5)
    assert (found.normal, found.extreme, found.risk) == pytest.approx((0.45, 0.505, 0.51))


def test_an_event_must_name_known_lines():
    with pytest.raises(ValueError, match="lines 0 to 1"):
        risk.transmission_risk([0.1, 0.1], events=[[2]])
