"""A search that gets nowhere stops by itself, and says so."""

import ucmodel
from ucmodel.scheduling.patience import Patience


def test_patience_ends_after_its_nodes_without_progress():
    patience = Patience(100)
    assert not patience.exhausted(50.0, 0)
    assert not patience.exhausted(47.0, 100)
    assert patience.exhausted(46.0, 101)


def test_late_progress_earns_as_much_effort_again():
    patience = Patience(100)
    patience.exhausted(50.0, 0)
    assert not patience.exhausted(44.0, 500)
    assert not patience.exhausted(44.0, 1000)
    assert patience.exhausted(44.0, 1001)


def test_a_gap_that_cannot_close_ends_the_search():
    # The model has the hull of this curve, which is 5 below it at 50 MW.
    curve = [{"output_mw": mw, "cost_per_h": c} for mw, c in [(0, 0), (50, 505), (100, 1000)]]
    unit = ucmodel.Unit(name="a", pmax_mw=100, cost_curve=curve)
    result = ucmodel.solve(ucmodel.Case(units=[unit], load_mw=[50]), gap=1e-4)
    assert (result.status, result.cost, result.lower_bound) == ("feasible", 505, 500)
    assert "Neither cost nor bound was improving" in result.message
