"""The variable groups in a solution of the sector problem."""

import numpy as np

from kram.arrays import Array, ratio, shares
from kram.solvers.problem import Solution
from kram.submodels.farming.abatement import adoption_range
from kram.submodels.farming.land.classes import mean_over_classes
from kram.submodels.farming.normal import crowding_rent, per_place
from kram.submodels.farming.response import LEVEL_FLOOR
from kram.submodels.sector.conversion import top_up
from kram.submodels.sector.situation import Situation
from kram.submodels.variables.endogenous import Flows, Plan, ShadowPrices

_AS_SOLVED = (
    *("production", "use", "from_store", "discarded", "manure_produced", "spread", "mineral", "mineral_quota"),
    *("idle_land", "catch_crops", "family_work", "haste_cost", "taxes", "emission_taxes", "deduction", "abatement"),
    *("other_costs", "own_costs", "output", "energy_eaten", "excreted", "casual_work", "rented", "paid_heads"),
)


def read_solution(situation: Situation, solution: Solution) -> tuple[Plan, ShadowPrices, Flows]:
    plan, shadow = _plan(situation, solution), _shadow_prices(situation, solution)
    return plan, shadow, _flows(situation, solution, shadow)


def _plan(situation: Situation, solution: Solution) -> Plan:
    inputs = situation.inputs
    fed = solution["eaten"] > LEVEL_FLOOR * situation.dosage[:, None, inputs.layout.animals]
    names = (
        "level",
        "dosage",
        "shift",
        "manure_processed",
        "ploughed",
        "stock",
        "urgent",
        "treated_shift",
        "converting",
    )
    return Plan(
        **{name: solution[name] for name in names},
        # As the remainder, so that it drops the trace that is cleaned from spreading on a farm that takes none.
        manure_sold=solution["manure_produced"] - solution["manure_spread"] - solution["manure_processed"],
        ration=shares(np.where(fed[..., None], solution["ration"], inputs.ahead("ration_share"))),
        treated=_adoption(situation, solution) * solution["level"][:, :, None, inputs.layout.animals],
        normal_level=situation.size,
        normal_dosage=situation.dosage,
        caught_area=inputs.ahead("catch_crop_effect") * solution["catch_crops"],
    )


def _adoption(situation: Situation, solution: Solution) -> Array:
    herd = solution["level"][:, :, None, situation.inputs.layout.animals]
    shifted = situation.livestock.adoption + ratio(solution["treated_shift"], herd)
    return np.clip(shifted, *adoption_range(situation.inputs))


def _shadow_prices(situation: Situation, solution: Solution) -> ShadowPrices:
    inputs, base, layout = situation.inputs, situation.base, situation.inputs.layout

    def shadow_price(row: str) -> Array:
        return (solution.shadow_price(row).swapaxes(1, -1) / inputs.discount).swapaxes(1, -1)

    def crowding(herd: Array, places: Array) -> Array:
        return crowding_rent(inputs, base, situation.costs, per_place(layout, herd, places))

    on_farm = (
        shadow_price("product_balance")
        + shadow_price("ploughing_limit")
        + shadow_price("home_feed_grown")
        - situation.expected.price
    )
    rents = np.stack(
        [crowding(level, situation.structure.places) for level in solution["level"].swapaxes(0, 1)], axis=1
    )
    unobserved = crowding(base.level, base.places) - inputs.base["place_cost"]
    housed = layout.with_variants(situation.level)[:, None, layout.animals] > 0
    # Where no land is idle, the rows for all land and for its classes say the same, and only their sum is unique.
    land, in_class = shadow_price("land_use"), shadow_price("land_in_class")
    return ShadowPrices(
        premium=on_farm * (layout.held & (situation.turnover[:, None] > 0)) - shadow_price("production_quota"),
        feed=shadow_price("feed_need"),
        manure=shadow_price("manure_balance"),
        market=shadow_price("market") * np.where(np.array(layout.markets) == "import", -1, 1),
        manure_market=shadow_price("manure_market"),
        nutrient=shadow_price("nutrient_need"),
        land=land + mean_over_classes(inputs, base, in_class),
        place=(rents + shadow_price("housing") - unobserved[:, None]) * housed,
        quota=shadow_price("production_quota"),
        nitrogen_quota=shadow_price("nitrogen_quota"),
        harmony=shadow_price("harmony"),
        set_aside=shadow_price("set_aside_rule"),
        green_cover=shadow_price("green_cover_rule"),
        catch_crops=shadow_price("catch_crop_rule"),
        cap=shadow_price("national_limit") + shadow_price("regional_limit") + shadow_price("regional_goal"),
        labour=shadow_price("labour"),
        season=shadow_price("labour")[..., None] + shadow_price("seasonal_labour"),
        land_class=land[..., None] + in_class,
        rent=shadow_price("rental_market"),
        ecological=shadow_price("ecological_rule"),
        stocking=shadow_price("stocking_rate"),
        home_feed=shadow_price("home_feed_minimum"),
        conversion=inputs.ahead("conversion_payment") + top_up(situation, shadow_price("national_goal")),
    )


def _flows(situation: Situation, solution: Solution, shadow: ShadowPrices) -> Flows:
    """Taxpayers add what a goal needs beyond the payment on offer."""
    added = shadow.conversion - situation.inputs.ahead("conversion_payment")
    top_ups = (added * solution["converting"]).cumsum(axis=1)  # farm, period, conversion
    held, urgent = situation.inputs.layout.held, solution["urgent"]
    return Flows(
        **{name: solution[name] for name in _AS_SOLVED},
        sales=np.where(held, solution["sales"] + np.maximum(-urgent, 0.0), solution["production"]),
        purchases=np.where(held, solution["purchases"] + np.maximum(urgent, 0.0), solution["use"]),
        fed=solution["ration"],
        adoption=_adoption(situation, solution),
        payments=solution["payments"] + top_ups.sum(axis=-1),
        conversion_payments=solution["conversion_payments"] + top_ups,
        objective=solution["profit"] + top_ups.sum(axis=-1),
    )
