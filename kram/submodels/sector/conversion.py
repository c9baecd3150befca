"""Land that farms rewet or plant with forest, for good.

Every sum is yearly and lasts: a hectare keeps the payment and the cost of haste of the year of its conversion. So the
three periods weigh a conversion as a longer horizon would, and it needs no value at the horizon's end.
"""

import numpy as np

from kram.arrays import Array, Mask, ratio
from kram.solvers.block import Block, Expression, Relation, balance, constrain, parameters, report, variables
from kram.solvers.filling import Numbers, zero_unless
from kram.submodels.farming.land.schemes import LEAST_AREA
from kram.submodels.sector.part import all_periods, book, converting_of, from_data, so_far
from kram.submodels.sector.situation import Situation


def declare(farm: Block) -> None:
    each = farm.layout.shape("conversion")
    from_data(farm, "conversion_payment", "uptake_speed")
    parameters(
        farm, **dict.fromkeys(("promised", "suited", "goal_part", "next_cost", "cost_slope", "haste_slope"), each)
    )
    parameters(farm, earlier_costs=(), earlier_haste=())
    variables(farm, converting=each)
    variables(farm, lower=None, converted=each)
    for expression in (grown_up, conversion_payments):
        report(farm, expression, *each)
    report(farm, haste_cost)
    for rule in (conversion_lasts, suited_land, national_goal):
        constrain(farm, rule, *each)
    book(farm, "payments", lambda farm: sum(farm.conversion_payments.values()))
    book(farm, "other_costs", conversion_costs, lambda farm: farm.haste_cost)


def numbers(situation: Situation) -> Numbers:
    """The suited land earns the group's rent on average, and its poorest hectare half of the rise less."""
    inputs, land = situation.inputs, situation.land
    before, room = all_periods(land.before), all_periods(land.room)  # farm, period, conversion
    rise = inputs.ahead("conversion_cost_rise")
    first_cost = inputs.ahead("conversion_cost") - rise / 2
    slope = ratio(rise, before + room)
    to_go = inputs.ahead("conversion_goal")[0] - land.before.sum(axis=0)  # period, conversion
    return Numbers(
        values={
            "promised": all_periods(np.broadcast_to(situation.structure.conversion_payments, land.before.shape)),
            "suited": room * (1 - inputs.ahead("retired_share")[..., None]),
            "goal_part": to_go / len(inputs.layout.farms),
            "next_cost": first_cost + slope * before,
            "cost_slope": slope,
            "haste_slope": ratio(inputs.ahead("conversion_haste"), before + room),
            "earlier_costs": ((first_cost + slope * before / 2) * before).sum(axis=-1),
            "earlier_haste": np.reshape(situation.structure.haste_cost, (-1, 1)),
        },
        typical=dict.fromkeys(("converting", "converted"), 0.1 * (before + room)),
        fixed=dict.fromkeys(("converting", "converted"), all_periods(zero_unless(situation.convertible))),
        pools={"national_goal": 0},
        priced={"national_goal": zero_unless(_asks_for_more(to_go))},
    )


def _asks_for_more(to_go: Array) -> Mask:
    """By period and conversion. No hectare returns, so any other goal is met already, or with an earlier one."""
    before_each = np.concatenate([np.zeros_like(to_go[:1]), to_go[:-1]])
    return np.asarray(to_go > np.maximum.accumulate(before_each) + LEAST_AREA)


def top_up(situation: Situation, goal_price: Array) -> Array:
    """By farm, period and conversion: what a goal adds to the payment, from the shadow prices of the periods' goals.

    A hectare counts towards the goals of its own and all later periods, and is paid in just those.
    """

    def from_then_on(values: Array) -> Array:
        return np.flip(np.flip(values, axis=1).cumsum(axis=1), axis=1)

    weight = situation.inputs.discount[None, :, None]
    return np.asarray(from_then_on(weight * goal_price) / from_then_on(weight))


def grown_up(farm: Block, conversion: int) -> Expression:
    """The hectares converted since the year began, each weighed by its share of the full uptake."""
    if conversion not in converting_of(farm) or not farm.index():
        return 0.0
    earlier = so_far(farm)[-2]
    gap = earlier.converted[conversion] - earlier.grown_up[conversion]
    return earlier.grown_up[conversion] + earlier.uptake_speed[conversion] * gap


def conversion_payments(farm: Block, conversion: int) -> Expression:
    periods = so_far(farm) if conversion in converting_of(farm) else []
    return farm.promised[conversion] + sum(
        each.conversion_payment[conversion] * each.converting[conversion] for each in periods
    )


def conversion_costs(farm: Block) -> Expression:
    """The works, and what the land earned beyond the group's average."""
    return farm.earlier_costs + sum(
        farm.next_cost[each] * farm.converted[each] + 0.5 * farm.cost_slope[each] * farm.converted[each] ** 2
        for each in converting_of(farm)
    )


def haste_cost(farm: Block) -> Expression:
    """The more that is converted in one year, the dearer are contractors, plants and the neighbours' consent."""
    return farm.earlier_haste + sum(
        0.5 * period.haste_slope[each] * period.converting[each] ** 2
        for period in so_far(farm)
        for each in converting_of(farm)
    )


def conversion_lasts(farm: Block, conversion: int) -> Relation | None:
    """No converted hectare returns to farming.

    converted == sum(converting over this and the earlier periods), where converting >= 0      [ha]
    """
    if conversion not in converting_of(farm):
        return None
    return balance(farm.converted[conversion], sum(each.converting[conversion] for each in so_far(farm)))


def suited_land(farm: Block, conversion: int) -> Relation | None:
    """Only land that is suited, and not retired, can be converted.

    converted <= conversion_potential * hectares of the soil - converted in earlier years      [ha]
    """
    return farm.converted[conversion] <= farm.suited[conversion] if conversion in converting_of(farm) else None


def national_goal(farm: Block, conversion: int) -> Relation | None:
    """All farms together convert at least the hectares of a goal. The row pools over the nation; its price is paid.

    sum(converted over farms, with that of earlier years) >= conversion_goal      [ha]
    """
    return farm.goal_part[conversion] <= farm.converted[conversion] if conversion in converting_of(farm) else None
