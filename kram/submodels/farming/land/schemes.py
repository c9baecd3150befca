"""Which conversions farms can choose in a year."""

import numpy as np

from kram.arrays import Array, Mask
from kram.inputs.layout import CAPS, INDICATORS
from kram.submodels.variables.exogenous import Inputs

# The indicators whose taxes and caps put conversion on the table.
_OF_LAND = [list(INDICATORS).index(name) for name in ("land_co2e", "n_to_coast")]
# Hectares that are too few to be worth a choice.
LEAST_AREA = 1e-3


def on_offer(inputs: Inputs, converted: Array | float = 0.0) -> Mask:
    """By conversion: whether any period has a payment, an unmet goal, or a new charge that converting would save.

    converted: the nation's hectares so far.
    """

    def raised(name: str) -> Mask:
        return np.asarray((inputs.highest(name) > inputs.base[name]).any(axis=0))

    if not inputs.layout.count("conversion"):
        return np.zeros(0, dtype=bool)
    unmet = inputs.highest("conversion_goal")[0] > converted + LEAST_AREA
    charged = any(raised(name)[_OF_LAND].any() for name in ("emission_tax", *CAPS))
    taxed = raised("peat_tax") & inputs.layout.takes_peat
    return np.asarray(raised("conversion_payment") | unmet | taxed | charged)
