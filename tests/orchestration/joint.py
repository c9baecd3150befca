"""Livestock, crop and sector as one nonlinear programme, written from docs/model/index.md in CasADi.

It shares the data and the calibrated coefficients with kram, and no equation: yields and milk are the curves
themselves, and there is no process vector, shift or shadow price.
"""

from collections import defaultdict

import casadi
import numpy as np

from kram.submodels.variables.endogenous import CarryOver, ExpectedPrices, Structure
from kram.submodels.variables.exogenous import BaseYear, CalibratedCosts, Curves
from tests.orchestration.joint_period import Period


class Joint:
    def __init__(self, year, group=None):
        """`group` is a subclass of Period, for a data set with options."""
        self.layout, self.inputs = year.layout, year.inputs
        self.base, self.curves, self.costs = (year.exogenous[kind] for kind in (BaseYear, Curves, CalibratedCosts))
        self.expected, self.structure, self.last = (year.last[k] for k in (ExpectedPrices, Structure, CarryOver))
        self.crops = self.layout.count("crop")
        self.unknowns, self.rows = [], []
        self.pools = defaultdict(float)
        self.level, self.intensity, self.profits, self.profit = {}, {}, [], 0
        self.converting = {}
        self.adoption = dict.fromkeys(np.ndindex(self.layout.shape("farm", "period", "technology", "animal")), 0.0)
        for farm in range(len(self.layout.farms)):
            state = (self.last.level[farm], self.last.stock[farm], self.last.ploughed[farm])
            for period in range(3):
                profit, state = (group or Period)(self, farm, period, *state).build()
                weight = (1 + self.inputs.base["discount_rate"][farm]) ** -period
                self.profit += weight * profit
                self.profits.append(profit)
            self.profit += weight * self._closing_value(farm, *state)
        for (kind, *_), total in self.pools.items():
            least = -np.inf if kind in ("import", "cap") else 0
            most = np.inf if kind in ("export", "goal") else 0
            self.require(total / 1e4, least, most)

    def unknown(self, size, lower=0.0, upper=np.inf):
        """A variable of about this size; zero where the size is."""
        if size == 0 or lower == upper:
            return lower if lower == upper else 0.0
        symbol = casadi.SX.sym("x")
        self.unknowns.append((symbol, lower / size, upper / size))
        return size * symbol

    def require(self, expression, lower=0.0, upper=np.inf):
        if isinstance(expression, casadi.SX) and not expression.is_constant():
            self.rows.append((expression, lower, upper))

    def _closing_value(self, farm, level, stock, ploughed):
        index, costs = self.expected.price[2] / self.inputs.base_price, self.costs
        young = [None] * self.crops + list(self.layout.replacement)
        herds = sum(
            costs.closing_level[farm, a] * (1 if p is None else index[p]) * level[a] for a, p in enumerate(young)
        )
        return herds + sum(
            costs.closing_stock[farm, p] * index[p] * stock[p] + costs.closing_ploughed[farm, p] * ploughed[p]
            for p in range(len(stock))
        )

    def solve(self):
        """By farm, period and the rest: levels, intensities, adoption, profit, and any land that is converted."""
        symbols, lower, upper = zip(*self.unknowns, strict=True)
        rows, least, most = zip(*self.rows, strict=True)
        x = casadi.vertcat(*symbols)
        options = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-10, "acceptable_iter": 0}}
        solver = casadi.nlpsol("joint", "ipopt", {"x": x, "f": -self.profit / 1e6, "g": casadi.vertcat(*rows)}, options)
        best = solver(x0=np.clip(1.0, lower, upper), lbx=lower, ubx=upper, lbg=least, ubg=most)["x"]
        assert solver.stats()["return_status"] == "Solve_Succeeded"
        wanted = (self.level.values(), self.intensity.values(), self.adoption.values(), self.profits)
        wanted += (self.converting.values(),) if self.converting else ()
        read = casadi.Function("read", [x], [casadi.vertcat(*each) for each in wanted])
        return [np.array(each).reshape(len(self.layout.farms), 3, -1) for each in read(best)]
