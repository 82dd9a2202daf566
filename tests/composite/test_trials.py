"""A search's schedules are judged on the clock, and no more finely than the search needs."""

import numpy as np
import pytest

import ucmodel
from ucmodel.case import SolveSettings
from ucmodel.results.assessment import Assessor
from ucmodel.scheduling.separation import Separation, failing_periods
from ucmodel.solvers.clock import Clock, OutOfTimeError


def all_on(max_risk):
    case = ucmodel.load_case("rts79-network", periods=1).replace(max_risk=max_risk, load_mw=[2850])
    assessor = Assessor(case)
    return assessor, assessor.unloaded(np.ones((len(case.units), 1), dtype=bool))


@pytest.mark.parametrize(("room", "passes_trial"), [(1.0005, False), (1.1, True)])
def test_only_a_schedule_on_its_very_limit_is_passed_over(room, passes_trial, monkeypatch):
    monkeypatch.setattr("ucmodel.results.composite._MANY_STATES", 100)
    assessor, schedule = all_on(1e-4)
    assessor, schedule = all_on(room * assessor.composite.figures(schedule, 0).states.risk)
    composite = assessor.composite
    with composite.trial(lambda: None, may_pass_over=True):
        trial = composite.verdict(schedule, 0)
    assert assessor.states_pass(trial.states) == passes_trial
    assert assessor.states_pass(trial.at_best)
    assert assessor.states_pass(composite.verdict(schedule, 0).states)


def test_an_examination_that_runs_out_of_time_fails_and_is_not_remembered(monkeypatch):
    def run_out():
        raise OutOfTimeError

    assessor, schedule = all_on(1e-3)
    separation = Separation(assessor, SolveSettings(), clock := Clock(300))
    with monkeypatch.context() as late:
        late.setattr(clock, "raise_if_overdue", run_out)
        assert failing_periods(separation.failures(schedule)) == [0]
    assert not separation.failures(schedule)
