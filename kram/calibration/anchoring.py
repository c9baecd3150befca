"""Anchor each response curve, so that the observed nitrogen or feed is optimal and gives the observed yield."""

import numpy as np

from kram.arrays import Array, ratio
from kram.calibration.steady_state import base_intake
from kram.errors import InputError
from kram.submodels.farming.abatement import gain
from kram.submodels.farming.fertilising import NITROGEN
from kram.submodels.farming.losses import Losses
from kram.submodels.farming.response import animal_value, crop_value, milk_parabola
from kram.submodels.variables.endogenous import ExpectedPrices, ShadowPrices
from kram.submodels.variables.exogenous import Curves, Inputs


def anchor(inputs: Inputs, expected: ExpectedPrices, shadow: ShadowPrices) -> Curves:
    layout = inputs.layout
    nitrogen = shadow.nutrient[:, 0, :, NITROGEN] @ layout.matrix(layout.crop_group, "fertiliser_group").T
    losses = Losses(inputs, inputs.ahead("least_adoption"))
    # A technology that would pay for more animals than have it must cost more than the data say.
    pays = gain(losses, base_intake(inputs), shadow)[:, 0] - inputs.base["adoption_cost"]
    return Curves(
        *_yield_curves(inputs, ratio(np.maximum(nitrogen, 0.0), crop_value(inputs, expected, shadow)[:, 0])),
        *_feed_curves(
            inputs, ratio(np.maximum(shadow.feed, 0.0), animal_value(inputs, expected, shadow, losses))[:, 0]
        ),
        hurdle=np.maximum(pays, 0.0),
    )


def _yield_curves(inputs: Inputs, slope: Array) -> tuple[Array, Array, Array]:
    """The parabola through the minimum yield and the observed point, with the optimal slope there.

    If that would peak beyond twice the observed dose, the minimum yield gives way. An organic group's nitrogen can be
    so scarce that it falls to zero, and the peak then lies further out.
    """
    layout, data = inputs.layout, inputs.base
    dose, harvest = (data[name][:, layout.crops] for name in ("base_intensity", "base_yield"))
    # A variant may be opened later wherever its parent grows.
    area = (data["base_level"] + data["base_level"][:, layout.parent])[:, layout.crops]
    sells = layout.matrix(layout.main_product, "product")[layout.crops].any(axis=1)
    responds = sells & (area * dose * harvest > 0) & (data["min_yield_share"] < 1)
    slope = slope * responds
    left = harvest - slope * dose  # after paying for the nitrogen
    bent = np.maximum(harvest * (1 - data["min_yield_share"]) - slope * dose, slope * dose / 2)
    scarce = (data["organic"][:, None] > 0) & (left > 0)
    bend = ratio(np.where(scarce, np.minimum(bent, left), bent), dose**2) * responds
    min_yield = left - bend * dose**2
    for farm, crop in np.argwhere(min_yield < -1e-9 * harvest):
        raise InputError(
            f"base_year.csv: on {layout.names['farm'][farm]}, the harvest of {layout.names['crop'][crop]} is worth too "
            f"little for {dose[farm, crop]:g} kg N/ha to pay. Check its price and yield, or set min_yield_share to 1."
        )
    to_peak = ratio(slope, 2 * bend)
    return min_yield, harvest + bend * to_peak**2, dose + to_peak


def _feed_curves(inputs: Inputs, slope: Array) -> tuple[Array, Array, Array, Array, Array]:
    """The milk function keeps the paper's curvature; other curves take theirs from feed_to_peak."""
    layout, data = inputs.layout, inputs.base
    feed, output = (data[name][:, layout.animals] for name in ("base_intensity", "base_yield"))
    milk = layout.listed("milk_function")
    unanchored_peak, unanchored_top, milk_bend = milk_parabola(data, 0.0, 0.0)
    bend = np.where(milk, milk_bend, ratio(slope, 2 * data["feed_to_peak"] * feed))
    to_peak = ratio(slope, 2 * bend)
    peak, top = output + bend * to_peak**2, feed + to_peak
    return peak, top, bend, milk * (peak - unanchored_peak) / data["lactation_days"], milk * (top - unanchored_top)
