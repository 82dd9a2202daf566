from random import Random

import numpy as np
import pytest

import risk


def random_curve(random):
    """Flat, quadratic, piecewise or of fixed output."""
    low_mw = random.randint(0, 30)
    points, slope = [(low_mw, random.uniform(0, 100))], random.choice([5, 10, 20])
    for _ in range(random.randint(0, 3)):
        width_mw = random.uniform(5, 50)
        points.append((points[-1][0] + width_mw, points[-1][1] + slope * width_mw))
        slope += random.choice([0, 5])
    return risk.CostCurve(tuple(points), random.choice([0, 0.05]))


@pytest.mark.parametrize("seed", range(40))
def test_no_unit_would_rather_run_elsewhere_at_the_price(seed):
    """With the load met, that proves the dispatch optimal."""
    random = Random(seed)
    curves = [risk.CostCurve.polynomial(0, 10, 0, 12), *(random_curve(random) for _ in range(5))]
    low_mw, high_mw = sum(c.min_mw for c in curves), sum(c.max_mw for c in curves)
    load_mw = low_mw + min(max(random.uniform(-0.1, 1.1), 0), 1) * (high_mw - low_mw)
    found = risk.economic_dispatch(curves, load_mw)
    assert sum(found.outputs_mw) == pytest.approx(load_mw)
    for curve, output_mw in zip(curves, found.outputs_mw, strict=True):
        assert curve.min_mw - 1e-9 <= output_mw <= curve.max_mw + 1e-9
        outputs_mw = [output_mw, *np.linspace(curve.min_mw, curve.max_mw, 200)]
        own, *others = (curve.cost_per_h(mw) - found.price_per_mwh * mw for mw in outputs_mw)
        assert own <= min(others) + 1e-7


def test_a_load_out_of_range_is_refused():
    with pytest.raises(ValueError, match="between 5 and 10 MW"):
        risk.economic_dispatch([risk.CostCurve.polynomial(5, 10, 0, 1)], 11)


def responding(size_mw, price, rate, low_mw=0, high_mw=None, outage=1e-3):
    curve = risk.CostCurve.polynomial(low_mw, high_mw or size_mw, 0, price, 0.001)
    return risk.RespondingUnit(risk.Unit(size_mw, outage), curve, rate)


@pytest.mark.parametrize("seed", range(15))
def test_redispatch_stops_at_the_first_move_that_meets_the_limit(seed):
    random = Random(seed)
    units = [responding(random.uniform(40, 100), 10 + i, random.uniform(1, 4)) for i in range(9)]
    load_mw = 0.65 * sum(u.unit.capacity_mw for u in units)
    whole = risk.redispatch_load(units, load_mw, 0, step_mw=4)
    outputs_mw, risks = list(whole.start.outputs_mw), [whole.start.response_risk]
    for source, target, moved_mw in whole.transfers:
        assert (whole.classes[source], whole.classes[target]) == ("A", "B")
        outputs_mw[source] -= moved_mw
        outputs_mw[target] += moved_mw
        risks.append(
            risk.redispatch_load(units, load_mw, 1, outputs_mw=outputs_mw).end.response_risk
        )
    assert not whole.met
    assert np.all(np.diff(risks) <= 1e-15)
    limit = risks[len(risks) // 2] * (1 + 1e-9)
    found = risk.redispatch_load(units, load_mw, limit, step_mw=4)
    assert found.met
    assert found.transfers == whole.transfers[: sum(value > limit for value in risks)]


def test_outputs_keep_within_bounds_but_response_does_not():
    units = [responding(100, 10, 5, low_mw=90), responding(100, 20, 2, high_mw=25)]
    found = risk.redispatch_load(units, 120, 0, outputs_mw=[100, 20])
    assert found.end.outputs_mw == (95, 25)
    assert found.end.margins_mw == (5, 20)


def test_forecast_error_calls_for_more_margin():
    units = [responding(50, 10 + i, 2) for i in range(10)]
    plain = risk.redispatch_load(units, 300, 1e-4)
    uncertain = risk.redispatch_load(units, 300, 1e-4, forecast=risk.Forecast.seven_step(300, 5))
    assert plain.met
    assert uncertain.met
    assert len(uncertain.transfers) > len(plain.transfers)


def test_a_unit_with_no_room_for_its_minimum_is_passed_over():
    units = [responding(100, 10, 10, 40), responding(100, 11, 10, 40), responding(90, 12, 10, 5)]
    rounds = list(risk.commit_and_redispatch(units, 1, 60, 1e-5))
    assert [(on, outcome.met) for on, outcome in rounds] == [((0,), False), ((0, 2), True)]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"step_mw": 0}, "step_mw"),
        ({"step_mw": 1e-9}, "too small"),
        ({"outputs_mw": [1, 2]}, "sum"),
    ],
)
def test_bad_redispatch_input_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        risk.redispatch_load([responding(100, 10, 5), responding(100, 20, 2)], 120, 0, **options)
