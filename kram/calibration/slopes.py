"""The quadratic PMP terms: sized on gross revenue, then corrected until the model shows the target elasticities."""

from dataclasses import replace

import numpy as np

from kram.arrays import Array, Mask, ratio
from kram.calibration.dynamics import Dynamics
from kram.calibration.long_run import LongRun
from kram.calibration.secants import fit_corrections
from kram.inputs.layout import Layout
from kram.solvers.backends.conditions import Conditions
from kram.solvers.problem import Solution
from kram.solvers.sensitivity import responses, tilt
from kram.submodels.sector.block import sector_problem
from kram.submodels.sector.situation import Situation
from kram.submodels.variables.endogenous import ExpectedPrices
from kram.submodels.variables.exogenous import BaseYear, CalibratedCosts, Inputs

# The rise in a price by which elasticities are measured.
STEP = 0.01


def gross_revenue(inputs: Inputs, base: BaseYear) -> Array:
    """Per hectare or head, payments included."""
    revenue = np.asarray(base.output @ inputs.base_price + np.maximum(inputs.base["payment"], 0.0))
    revenue[:, inputs.layout.animals] += inputs.base["stocking_payment"]
    return revenue


def earnings(inputs: Inputs, base: BaseYear) -> Array:
    """The gross revenue, or the rent of land that earns nothing."""
    revenue = gross_revenue(inputs, base)
    return np.where(revenue > 0, revenue, inputs.base["land_rent"][:, None])


def simple_slopes(inputs: Inputs, base: BaseYear) -> Array:
    """`revenue / (elasticity * level)`, shared with the cost of inertia."""
    data = inputs.base
    return ratio(earnings(inputs, base), data["supply_elasticity"] * (1 + data["inertia"]) * base.level)


def farmis_slopes(inputs: Inputs, base: BaseYear, linear: Array) -> Array:
    """The rule of CH-FARMIS: the simple one, but `(cost + dual) / level` for an activity with nothing to sell.

    Its calibration constraints are upper limits, so its duals are never below zero.
    """
    sells = (base.output * (np.array(inputs.layout.markets) != "internal")).any(axis=-1)
    cost = base.use @ inputs.base_price + np.maximum(linear, 0.0)
    by_cost = ratio(cost, (1 + inputs.base["inertia"]) * base.level)
    return np.where(sells | (cost <= 0), simple_slopes(inputs, base), by_cost)


def own_prices(layout: Layout) -> Mask:
    """By activity and product. A parent and its variants answer their prices as one, so the parent has them all."""
    return layout.with_variants(layout.matrix(layout.supply_price, "product").T).T > 0


def elasticity_targets(inputs: Inputs, base: BaseYear) -> Array:
    """By activity; NaN for a variant, for one without a price of its own, and for one that nobody has."""
    exists = inputs.layout.with_variants(base.level).any(axis=0)
    return np.where(own_prices(inputs.layout).any(axis=1) & exists, inputs.national("supply_elasticity"), np.nan)


def dearer(expected: ExpectedPrices, product: int) -> ExpectedPrices:
    """The expectations with one price a small, permanent step higher."""
    return ExpectedPrices(expected.price * (1 + STEP * (np.arange(expected.price.shape[1]) == product)))


def elasticity(change: Array, level: Array) -> Array:
    """By activity, from each farm's change in level under `dearer`."""
    return ratio(change.sum(axis=0), level.sum(axis=0)) / STEP


def corrected_costs(situation: Situation, solution: Solution) -> CalibratedCosts:
    """At the base year the sector problem is the whole loop to second order, so its sensitivities are the model's."""
    inputs, base, costs = situation.inputs, situation.base, situation.costs
    layout, own_price = inputs.layout, own_prices(inputs.layout)
    # Under a binding quota no slope can meet the target, and the simple rule is the best guess for when it ends.
    capped = own_price @ (inputs.national("quota_levy") * inputs.national("quota_rent") > 0)
    targets = np.where(capped, np.nan, elasticity_targets(inputs, base))
    products = np.flatnonzero(own_price[~np.isnan(targets)].any(axis=0))
    tilts = [
        tilt(solution, sector_problem(replace(situation, expected=dearer(situation.expected, int(each)))))
        for each in products
    ]
    later = inputs.national("long_run_elasticity")
    later = np.where((later > 0) & ~np.isnan(targets), later, np.nan)
    long_run = None
    if not np.isnan(later).all():
        long_run = LongRun(Dynamics.of(situation, solution, tilts), later, own_price[:, products], STEP)

    def corrected(factors: Array) -> CalibratedCosts:
        if long_run:
            return long_run.fitted(costs, factors)
        return replace(costs, slope=costs.slope * factors[layout.parent])

    conditions = Conditions()

    def achieved(factors: Array) -> Array:
        problem = sector_problem(replace(situation, costs=corrected(factors)))
        found = np.zeros(targets.size)
        for product, change in zip(products, responses(solution, problem, tilts, conditions), strict=True):
            found += own_price[:, product] * elasticity(*map(layout.with_variants, (change["level"][:, 0], base.level)))
        return found

    return corrected(fit_corrections(achieved, targets))
