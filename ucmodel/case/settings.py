"""What a schedule must meet, how risk is reckoned, and how hard to search."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, TypedDict

from pydantic import Field, field_validator

import risk
from ucmodel.case.network import NetworkMode
from ucmodel.case.record import Record

Limit = Annotated[float, Field(gt=0, le=1)]
RiskScope = Literal["composite", "generation"]
Method = Literal["optimal", "priority-list"]


class Criteria(Record):
    """What every period must meet. None sets no limit."""

    max_risk: Limit | None = None
    min_normal: Annotated[float, Field(ge=0, lt=1)] | None = None
    max_response_risk: Limit | None = None
    reserve: str | None = None
    within_reach: bool = False

    @field_validator("reserve", mode="before")
    @classmethod
    def _known_rule(cls, rule: Any) -> Any:
        text = f"{rule:.12g}" if isinstance(rule, int | float) else rule
        if isinstance(text, str):
            risk.ReserveRule(text)
        return text

    @field_validator("within_reach", mode="before")
    @classmethod
    def _none_lifts(cls, within_reach: Any) -> Any:
        return False if within_reach is None else within_reach

    @property
    def limits_commitment(self) -> bool:
        """Whether risk or the normal state is limited; the commitment alone decides both."""
        return self.max_risk is not None or self.min_normal is not None

    def __str__(self) -> str:
        forms = {
            "max_risk": "risk ≤ {:g}",
            "min_normal": "normal ≥ {:g}",
            "max_response_risk": "response risk ≤ {:g}",
            "reserve": "reserve {}",
        }
        if self.within_reach:
            forms["max_risk"] += " within reach"
        parts = [forms[k].format(value) for k, value in self if k in forms and value is not None]
        return ", ".join(parts) or "no criterion"


class RiskSettings(Record):
    """The times over which risk is reckoned, the form of the outage probability, and its scope."""

    lead_time_h: Annotated[float, Field(gt=0, le=8760)] = 4.0
    response_time_min: Annotated[float, Field(ge=0, le=1440)] = 10.0
    outage_model: Literal["linear", "exponential"] = "linear"
    risk_scope: RiskScope = "composite"


class SolveSettings(Record):
    """How a schedule is searched for."""

    method: Method = "optimal"
    gap: Annotated[float, Field(ge=0, lt=1)] = 0.001
    time_limit_s: Annotated[float, Field(gt=0)] = 300.0
    threads: Annotated[int, Field(ge=1, le=256)] = 1
    solver: str = "highs"


class DataOptions(TypedDict, total=False):
    """Keywords that choose a case's data, whether it is being read or run."""

    periods: int | None
    """The number of periods to keep, from the first."""
    forecast_history: Any
    """A table of past forecasts and outcomes, from which forecast error is learnt."""
    without: str | Sequence[str] | None
    """One optional table or a list of them, such as `storage`, to leave out of the case."""
    typical_outages: bool | None
    """Whether missing failure data are filled from published class averages, by `kind`."""
    network: NetworkMode | None
    """The limits on power flows: `none` puts everything on one bus, `dc` holds flows within the
    lines' ratings, and `n-1` also holds them within the emergency ratings after the loss of any one
    line. A case with buses has `dc` unless it says otherwise."""


class LimitOptions(TypedDict, total=False):
    """Keywords that set the criteria, and how risk is reckoned. None lifts a criterion."""

    max_risk: float | None
    """The limit in each period on unit commitment risk (UCR): the probability that the capacity
    left at the end of the lead time does not exceed the load."""
    min_normal: float | None
    """The least probability in each period of the normal (healthy) state, in which the system could
    also lose its largest unit."""
    max_response_risk: float | None
    """The limit in each period on response risk: the probability that the units left cannot pick up
    the lost output within the response time."""
    reserve: str | float | None
    """A rule for spinning reserve: MW such as `400`, a share of the load such as `10%`,
    `largest-unit`, a named rule, or a sum of these."""
    within_reach: bool
    """Whether `max_risk` is held on the capacity that units can ramp to within the lead time, and
    not on their ratings."""
    lead_time_h: float
    """The hours that it takes to replace a failed unit, over which risk is reckoned. It is 4 unless
    the case sets it."""
    response_time_min: float
    """The minutes within which a loss of output must be picked up. It is 10 unless the case sets
    it."""
    outage_model: Literal["linear", "exponential"]
    """How a failure rate becomes the probability of an outage within the lead time: `linear`, the
    default, or `exponential`."""
    load_sd_pct: float | None
    """The standard deviation of the load forecast in every period, as a percentage of the load."""
    risk_scope: RiskScope
    """With a network, `composite`, the default, also counts the risk that the lines cannot deliver,
    and `generation` reckons risk as if on one bus."""


class CaseOptions(LimitOptions, DataOptions, total=False):
    """Keywords that override a case for one call. None lifts a criterion or a price."""

    shed_cost_per_mwh: float | None
    """The price of each MWh of load that is shed. Without a price, the whole load must be
    served."""
    co2_price_per_t: float | None
    """The price of each tonne of CO2 that the units emit."""


class AssessOptions(CaseOptions, total=False):
    """The same, with a price on expected unserved energy for the objective that is reported."""

    voll_per_mwh: float | None
    """The value of lost load (VOLL): the price at which each MWh of expected unserved energy is
    added to the objective."""


class SolveOptions(CaseOptions, total=False):
    """The keywords of every function that schedules."""

    method: Method
    """`optimal`, the default, searches for the least cost. `priority-list` commits units down the
    list, and proves no bound."""
    gap: float
    """The search stops once the objective is proven to be within this share of the least possible.
    It is 0.001 by default."""
    time_limit_s: float
    """The seconds allowed for the whole solve, or for each run of a study. It is 300 by default."""
    threads: int
    """The most cores that one solve may use. By default it has up to four, shared out among `jobs`.
    With an executor, or with a solver other than HiGHS, it has one."""
    solver: str
    """`highs`, the default, or another mixed-integer solver that Pyomo drives, such as `scip` or
    `gurobi`."""


class PricedOptions(SolveOptions, AssessOptions, total=False):
    """The same, with a price on expected unserved energy in the objective."""
