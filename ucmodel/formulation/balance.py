"""The power balance of one bus."""

from pyomo.core import quicksum

from ucmodel.formulation.variables import Variables


class Balance:
    """Supply equals load. The slacks open only to explain why it cannot."""

    def __init__(self, x: Variables) -> None:
        self.unserved, self.surplus = x.slack("unserved_mw"), x.slack("surplus_mw")
        family = x.rows("balance")
        for t in x.periods:
            supply = quicksum(
                [*(x.output(i, t) for i in x.above_min), *(row[t] for row in x.renewable)]
            )
            family[t + 1] = supply + self.unserved[t] - self.surplus[t] == x.load[t]
