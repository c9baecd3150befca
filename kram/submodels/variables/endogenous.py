"""The variable groups that the submodels write."""

from dataclasses import dataclass

import numpy as np

from kram.arrays import Array
from kram.submodels.variables.group import VariableGroup, Watched, quantity


def _yardstick(normal: Array) -> Array:
    """The least size against which a change is judged, for all periods.

    A level that has all but vanished is judged against a tenth of normal, not against its own remains. All groups
    share one objective, whose rounding blurs the smallest: hence the shares of the national total and of the largest.
    """
    return np.asarray(np.maximum(0.1 * normal, np.maximum(1e-4 * normal.sum(axis=0), 1e-9 * normal.max()))[:, None])


@dataclass(frozen=True, eq=False)
class LivestockProcesses(VariableGroup):
    """One head of each animal at its best feeding, with the response around that point (H5, H6, A5, S5)."""

    feed: Array = quantity("farm period animal", "FE/head", "Feed")
    output: Array = quantity("farm period animal", "unit/head", "The main product")
    ration: Array = quantity("farm period animal product", "FE/head", "The feed by kind")
    manure: Array = quantity("farm period animal manure", "t/head", "Manure from store")
    slope: Array = quantity("farm period animal", "unit/FE", "Output from one more feed unit")
    stiffness: Array = quantity("farm period animal", "money/FE^2", "Value times curvature over the herd")
    least: Array = quantity("farm period animal", "FE/head", "The lowest feeding that the sector may shift to")
    most: Array = quantity("farm period animal", "FE/head", "The highest")
    adoption: Array = quantity("farm period technology animal", "share", "Share of the herd that is treated")
    abatement_cost: Array = quantity("farm period animal", "money/head", "Cost of that, beyond the base year's")
    adoption_cost: Array = quantity("farm period technology animal", "money/head", "Cost of treating one more")
    adoption_stiffness: Array = quantity("farm period technology animal", "money/head^2", "Its rise over the herd")
    profit: Array = quantity("farm period", "money", "The objective: main products less feed")


@dataclass(frozen=True, eq=False)
class CropProcesses(VariableGroup):
    """One hectare of each crop at its best fertilising, with the response around that point (A6, A7, S7)."""

    nitrogen: Array = quantity("farm period crop", "kg N/ha", "Utilised nitrogen")
    output: Array = quantity("farm period crop", "unit/ha", "Yield")
    manure: Array = quantity("farm period crop manure technique", "t/ha", "Manure spread")
    mineral: Array = quantity("farm period crop nutrient", "kg/ha", "Mineral fertiliser")
    slope: Array = quantity("farm period crop", "unit/kg N", "Yield from one more kilogram")
    stiffness: Array = quantity("farm period crop", "money/(kg N)^2", "Value times curvature over the area")
    least: Array = quantity("farm period crop", "kg N/ha", "The lowest dose that the sector may shift to")
    most: Array = quantity("farm period crop", "kg N/ha", "The highest")
    profit: Array = quantity("farm period", "money", "The objective: harvest less fertilising")
    caught_share: Array = quantity("farm period", "share", "What catch crops take of the bare land's leaching", 0.0)
    bare_leaching: Array = quantity("farm period", "kg N/ha", "That leaching without them", 0.0)


@dataclass(frozen=True, eq=False)
class Plan(VariableGroup):
    """The sector's decisions that the livestock and crop submodels build on (S8, A4)."""

    level: Array = quantity("farm period activity", "ha or head", "Areas and herds")
    dosage: Array = quantity("farm period activity", "kg N or FE", "Nitrogen or feed in all")
    shift: Array = quantity(
        "farm period activity", "kg N or FE", "Dosage beyond the process vector's; zero when agreed"
    )
    ration: Array = quantity("farm period animal product", "share of FE", "Make-up of the ration")
    treated: Array = quantity("farm period technology animal", "head", "Animals under a technology")
    treated_shift: Array = quantity("farm period technology animal", "head", "Those beyond the process vector's")
    manure_sold: Array = quantity("farm period manure", "t", "Net sales within the region")
    manure_processed: Array = quantity("farm period manure", "t", "Taken out of agriculture")
    ploughed: Array = quantity("farm period product", "unit", "Straw ploughed in")
    stock: Array = quantity("farm period product", "unit", "In store when the period ends")
    urgent: Array = quantity(
        "farm period product", "unit", "Bought for the store as the year begins; sold, if negative"
    )
    normal_level: Array = quantity(
        "farm activity",
        "ha or head",
        "The base-year level, or expected uptake, at today's land and places",
    )
    normal_dosage: Array = quantity("farm activity", "kg N or FE", "The base-year dosage at that level")
    converting: Array = quantity("farm period conversion", "ha", "Land that leaves farming in the period", 0.0)
    caught_area: Array = quantity("farm period", "ha", "Catch crops times catch_crop_effect", 0.0)

    def watched(self) -> list[Watched]:
        axes = ("farm", "period", "activity")
        floor = _yardstick(self.normal_dosage)
        by_technology, crops = ("farm", "period", "technology", "animal"), self.level.shape[2] - self.treated.shape[3]
        herds = np.maximum(self.level, _yardstick(self.normal_level))[:, :, None, crops:]
        return [
            Watched("level", axes, self.level, _yardstick(self.normal_level)),
            Watched("catch crops", axes[:2], self.caught_area, _yardstick(self.normal_level[:, :crops].sum(axis=1))),
            Watched("nitrogen or feed", axes, self.dosage, floor),
            Watched("shift from the process vector", axes, self.dosage, floor, self.dosage - self.shift),
            Watched("adoption", by_technology, self.treated, herds),
            Watched("shift in adoption", by_technology, self.treated, herds, self.treated - self.treated_shift),
        ]


@dataclass(frozen=True, eq=False)
class ShadowPrices(VariableGroup):
    """What things are worth inside the sector, undiscounted: the internal prices of H2, A2 and S2."""

    premium: Array = quantity("farm period product", "money/unit", "Value of a unit made, above the expected price")
    feed: Array = quantity("farm period animal", "money/FE", "One more feed unit, net of its manure")
    manure: Array = quantity("farm period manure", "money/t", "Manure in the farm's store")
    market: Array = quantity("farm period product", "money/unit", "Price between farms, above the expected price")
    manure_market: Array = quantity("farm period manure", "money/t", "Price of manure in the region")
    nutrient: Array = quantity("farm period fertiliser_group nutrient", "money/kg", "A utilised kilogram in the field")
    land: Array = quantity("farm period", "money/ha", "Land")
    place: Array = quantity("farm period animal", "money/place", "A place")
    quota: Array = quantity("farm period product", "money/unit", "Production quota")
    nitrogen_quota: Array = quantity("farm period", "money/kg N", "Nitrogen quota")
    harmony: Array = quantity("farm period", "money/kg N", "Room for manure")
    set_aside: Array = quantity("farm period", "money/ha", "A hectare less to set aside")
    green_cover: Array = quantity("farm period", "money/ha", "A hectare less to keep green")
    catch_crops: Array = quantity("farm period", "money/ha", "A hectare less of required catch crops")
    cap: Array = quantity("farm period indicator", "money/unit", "Room under the national and the regional caps")
    labour: Array = quantity("farm period", "money/h", "An hour's work")
    season: Array = quantity("farm period season", "money/h", "An hour's work that cannot wait")
    land_class: Array = quantity("farm period land_class", "money/ha", "Land of a class on the farm")
    rent: Array = quantity("farm period land_class", "money/ha", "Rent of a class in the region")
    ecological: Array = quantity("farm period", "money/ha", "A hectare less of required ecological area")
    stocking: Array = quantity("farm period", "money/LU", "Room under the stocking limit")
    home_feed: Array = quantity("farm period", "money/FE", "A feed unit less that an organic group must grow")
    conversion: Array = quantity("farm period conversion", "money/ha", "The payment, with what a goal adds", 0.0)

    def watched(self) -> list[Watched]:
        """Nothing: many are not unique, and those that matter have settled when the plan's shifts are zero."""
        return []


@dataclass(frozen=True, eq=False)
class Flows(VariableGroup):
    """The production, use and trade that follow from the plan (S8, and the objective of S9)."""

    production: Array = quantity("farm period product", "unit", "Output")
    use: Array = quantity("farm period product", "unit", "Inputs, feed and young stock entering the herd")
    sales: Array = quantity("farm period product", "unit", "Sold")
    purchases: Array = quantity("farm period product", "unit", "Bought, urgent purchases included")
    from_store: Array = quantity("farm period product", "unit", "Opening stock, after losses")
    discarded: Array = quantity("farm period product", "unit", "Left unused")
    output: Array = quantity("farm period activity", "unit", "Each activity's main product")
    fed: Array = quantity("farm period animal product", "FE", "Each herd's feed")
    energy_eaten: Array = quantity("farm period animal", "MJ", "Gross energy in the feed")
    excreted: Array = quantity("farm period animal", "kg N", "Nitrogen eaten and not retained")
    adoption: Array = quantity("farm period technology animal", "share", "Share of the herd that is treated")
    manure_produced: Array = quantity("farm period manure", "t", "Manure from store")
    spread: Array = quantity("farm period manure technique fertiliser_group", "t", "Manure spread")
    mineral: Array = quantity("farm period fertiliser_group nutrient", "kg", "Mineral fertiliser")
    mineral_quota: Array = quantity("farm period", "kg N", "Mineral nitrogen that may be bought without levy")
    idle_land: Array = quantity("farm period", "ha", "Land left idle")
    catch_crops: Array = quantity("farm period", "ha", "Catch crops")
    family_work: Array = quantity("farm period", "h", "The family's hours")
    casual_work: Array = quantity("farm period season", "h", "Casual workers' hours, which are among those bought")
    rented: Array = quantity("farm period land_class", "ha", "Rented beyond the base year's; let, if negative")
    paid_heads: Array = quantity("farm period animal", "head", "Animals that get the stocking payment")
    payments: Array = quantity("farm period", "money", "Payments for areas, herds and land given up, and subsidies")
    taxes: Array = quantity("farm period", "money", "All taxes and levies, less the deduction")
    emission_taxes: Array = quantity("farm period", "money", "Of those, the taxes on emissions in full")
    deduction: Array = quantity("farm period", "money", "What is paid back of co2e_tax")
    abatement: Array = quantity("farm period", "money", "Cost of technologies, beyond the base year's")
    other_costs: Array = quantity("farm period", "money", "Margins, catch crops, manure, yields, variants, conversion")
    own_costs: Array = quantity("farm period", "money", "What is not cash: the family's work and calibrated costs")
    objective: Array = quantity("farm period", "money", "Expected profit after calibrated costs, undiscounted")
    conversion_payments: Array = quantity("farm period conversion", "money", "The payments for converted land", 0.0)
    haste_cost: Array = quantity("farm period", "money", "What converting land quickly costs, then and later", 0.0)


@dataclass(frozen=True, eq=False)
class RealisedPrices(VariableGroup):
    """The prices that farms get in the year, and where the sector's net sales go."""

    price: Array = quantity("product", "money/unit", "The national price")
    farm_price: Array = quantity("farm product", "money/unit", "With what scarcity between farms adds")
    home: Array = quantity("product", "unit", "Sold to buyers at home, where demand or outlets are given")
    exports: Array = quantity("product", "unit", "Sold abroad, or outside the sector where no demand is given")
    imports: Array = quantity("product", "unit", "Bought abroad, or outside the sector where no demand is given")


@dataclass(frozen=True, eq=False)
class ExpectedPrices(VariableGroup):
    """The prices that farms expect for the three years after this one (H2, A2, S2)."""

    price: Array = quantity("period product", "money/unit", "Expected price")


@dataclass(frozen=True, eq=False)
class RevisedPrices(ExpectedPrices):
    """The prices expected for this year and the next two, revised within the year's loop."""

    revises = ExpectedPrices


@dataclass(frozen=True, eq=False)
class Structure(VariableGroup):
    """The farms and their capacity in the year after this one (S3)."""

    count: Array = quantity("farm", "farms", "Farms in the group")
    land: Array = quantity("farm", "ha", "Land, with what is retired or converted")
    places: Array = quantity("farm animal", "head", "Places")
    quota: Array = quantity("farm product", "unit", "Production quota, before quota_index")
    converted: Array = quantity("farm conversion", "ha", "Land that has left farming for good", 0.0)
    grown_up: Array = quantity("farm conversion", "ha", "That land, weighed by its share of the full uptake", 0.0)
    conversion_payments: Array = quantity("farm conversion", "money", "What is promised for it each year", 0.0)
    haste_cost: Array = quantity("farm", "money", "What converting it quickly costs each year", 0.0)


@dataclass(frozen=True, eq=False)
class CarryOver(VariableGroup):
    """What this year's plan leaves to the next, moved along with the farms (H3, H4, A3, S4, S6)."""

    level: Array = quantity("farm activity", "ha or head", "The year's crops and herds")
    stock: Array = quantity("farm product", "unit", "Roughage, straw and young stock in store")
    ploughed: Array = quantity("farm product", "unit", "Straw ploughed in")
