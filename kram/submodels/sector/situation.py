"""All that the sector submodel reads, and the normal quantities that several of its parts are sized on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kram.arrays import Array, Indices, Mask, pool_sum
from kram.inputs.layout import CAPS
from kram.submodels.farming.land.schemes import LEAST_AREA, on_offer
from kram.submodels.farming.land.use import LandUse
from kram.submodels.farming.losses import Intake, Losses
from kram.submodels.farming.normal import normal_level, uptake, usual_size
from kram.submodels.variables.endogenous import CarryOver, CropProcesses, ExpectedPrices, LivestockProcesses, Structure
from kram.submodels.variables.exogenous import BaseYear, CalibratedCosts, Inputs


@dataclass(frozen=True)
class Situation:
    inputs: Inputs
    base: BaseYear
    costs: CalibratedCosts
    expected: ExpectedPrices
    structure: Structure
    last: CarryOver
    livestock: LivestockProcesses
    crops: CropProcesses

    @cached_property
    def region(self) -> Indices:
        """By farm, with axes for the period and one more: for rows that pool over a region."""
        return self.inputs.layout.farm_position("region")[:, None, None]

    @cached_property
    def level(self) -> Array:
        """By farm and activity: the normal level."""
        return normal_level(self.base, self.structure)

    @cached_property
    def land(self) -> LandUse:
        """As the year begins."""
        return LandUse(self.inputs, self.structure)

    @cached_property
    def convertible(self) -> Mask:
        """By farm and conversion: where land can be converted."""
        offered = on_offer(self.inputs, self.land.before.sum(axis=0))
        return np.asarray(offered & (self.land.room > LEAST_AREA))

    @cached_property
    def still_farmed(self) -> Array:
        """By farm, period and activity: the share of the normal level that is left. Land given up is as if sold."""
        left = np.ones(self.inputs.layout.shape("farm", "period", "activity"))
        crops = self.inputs.layout.crops
        not_retired = 1 - self.inputs.ahead("retired_share")[..., None]
        left[..., crops] = self.land.crops_left(self.level[:, crops])[:, None] * not_retired
        return left

    @cached_property
    def planned_normal(self) -> Array:
        """By farm, period and activity: the level on which the calibrated costs are centred."""
        return self.level[:, None] * self.still_farmed * self.inputs.index("normal_index")

    @cached_property
    def size(self) -> Array:
        """By farm and activity: the normal level, or the expected uptake of a new variant."""
        return usual_size(self.inputs, self.base, self.structure)

    @cached_property
    def herds(self) -> Array:
        """The same by farm and animal."""
        return self.size[:, self.inputs.layout.animals]

    @cached_property
    def dosage(self) -> Array:
        """By farm and activity: the base year's nitrogen or feed, at that size."""
        return self.size * self.inputs.base["base_intensity"]

    @cached_property
    def open(self) -> Mask:
        """By farm, period and activity: what the group had in the base year, or is offered as a variant."""
        offered = self.level[:, None] + uptake(self.inputs, self.base) > 0
        return (self.size[:, None] > 0) & offered

    @cached_property
    def made(self) -> Array:
        """By farm and product: the normal output."""
        return self._total(np.maximum(self.base.output, self.inputs.highest("by_product")))

    @cached_property
    def used(self) -> Array:
        """By farm and product: the normal use."""
        layout = self.inputs.layout
        used = self._total(np.maximum(self.base.use, self.inputs.highest("input_need")))
        # A breeding herd can grow or shrink even if none of it is ever replaced.
        breeding = self.herds @ layout.matrix(layout.replacement, "product")
        return np.where(used > 0, used, breeding)

    @cached_property
    def turnover(self) -> Array:
        return self.made + self.used

    @cached_property
    def gives_manure(self) -> Mask:
        """By farm, period and manure."""
        return np.asarray(np.einsum("fa,ftam->ftm", self.herds, self.inputs.ahead("excreta_share")) > 0)

    @cached_property
    def manure_in_region(self) -> Mask:
        """By farm, period and manure: whether any group in the region gives it."""
        return pool_sum(self.gives_manure.astype(np.float64), self.inputs.layout.farm_position("region")) > 0

    @cached_property
    def losses(self) -> Losses:
        return Losses(self.inputs, self.livestock.adoption)

    @cached_property
    def avoided(self) -> dict[str, Array]:
        """By farm, period, technology, animal and manure: the kilograms of each loss that treating a head avoids."""
        return self.losses.avoided(Intake.of(self.inputs, self.livestock.ration, self.livestock.output))

    @cached_property
    def capped(self) -> tuple[int, ...]:
        """The indicators that have a cap in any period."""
        caps = sum(self.inputs.highest(name).max(axis=0) for name in CAPS)  # indicator
        return tuple(int(each) for each in np.flatnonzero(caps))

    def _total(self, per_unit: Array) -> Array:
        """A new variant counts only for the products that it alone has, so that offering it changes no other cost."""
        totals = np.stack([self.level, self.size], axis=1) @ per_unit  # farm, without and with new variants, product
        return np.asarray(np.where(totals[:, 0] > 0, totals[:, 0], totals[:, 1]))
