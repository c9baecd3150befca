"""The tables of what farms do in a year, and at what prices."""

from dataclasses import fields

import numpy as np

from kram.arrays import ratio
from kram.inputs.layout import CAPS, INDICATORS
from kram.outputs.national import PREMIUM
from kram.outputs.tables.frames import level_units, product_units
from kram.outputs.tables.outcome import Outcome, Parts
from kram.submodels.farming.fertilising import NITROGEN
from kram.submodels.farming.income import interest_paid, net_income, rent_paid
from kram.submodels.farming.land.classes import owned
from kram.submodels.farming.land.schemes import LEAST_AREA
from kram.submodels.farming.outlets import deliveries


def convergence(year: Outcome) -> Parts:
    yield {"round": np.arange(len(year.residuals)) + 1, "residual": np.array(year.residuals)}


def levels(year: Outcome) -> Parts:
    yield year.rows("farm activity", year.plan.level[:, 0], level_units(year.layout), year.open)


def plans(year: Outcome) -> Parts:
    later = year.open[:, None] & (np.arange(year.plan.level.shape[1]) > 0)[:, None]
    yield year.rows("farm period activity", year.plan.level, level_units(year.layout), later)


def farms(year: Outcome) -> Parts:
    inputs, flows, layout = year.inputs, year.flows, year.layout
    income = np.sum(list(year.income.values()), axis=0)
    for item, values, unit in (
        ("count", year.structure.count, "farms"),
        ("land", year.farmed, "ha"),
        ("retired_land", year.land.retired[:, 0], "ha"),
        ("income", income, layout.currency),
        ("rent_paid", rent_paid(inputs, year.structure), layout.currency),
        ("interest_paid", interest_paid(inputs, year.structure), layout.currency),
        ("net_income", net_income(inputs, year.structure, income), layout.currency),
        ("payments", flows.payments[:, 0], layout.currency),
        ("taxes", flows.taxes[:, 0], layout.currency),
        ("idle_land", flows.idle_land[:, 0], "ha"),
        ("catch_crops", flows.catch_crops[:, 0], "ha"),
        ("family_labour", flows.family_work[:, 0], "h"),
        ("hired_labour", flows.use[:, 0, layout.product_of("labour")], "h"),
    ):
        yield year.rows("farm", values, unit, item=item)
    yield year.rows("farm", flows.mineral_quota[:, 0], "kg N", inputs.now("nitrogen_levy") > 0, item="nitrogen_quota")
    places = year.rows("farm animal", year.structure.places, "head", year.base.places > 0)
    yield places | {"item": "places_" + places["animal"]}
    quota = year.structure.quota * inputs.now("quota_index")
    quotas = year.rows("farm product", quota, layout.units, quota * inputs.now("quota_levy") > 0)
    yield quotas | {"item": "quota_" + quotas["product"]}
    yield from _options(year)


def _options(year: Outcome) -> Parts:
    """The items of variants and farm options. A data set without them has none."""
    now, flows, variants = year.inputs.now, year.flows, list(year.layout.variants)
    premiums = now("variant_premium") * year.plan.level[:, 0, variants]
    for prefix, axis, values, unit, where in (
        (PREMIUM, "variant", premiums, year.layout.currency, year.open[:, variants]),
        ("rented_", "land_class", flows.rented[:, 0], "ha", now("class_rent") > 0),
        ("casual_labour_", "season", flows.casual_work[:, 0], "h", True),
        ("paid_", "animal", flows.paid_heads[:, 0], "head", year.kept & year.layout.listed("stocking_payments")),
    ):
        rows = year.rows(f"farm {axis}", values, unit, where)
        yield rows | {"item": prefix + rows[axis]}


def prices(year: Outcome) -> Parts:
    layout = year.layout
    units = [f"{layout.currency}/{unit}" for unit in layout.units]
    yield year.rows("product", year.realised.price, units, kind="realised")
    yield year.rows("product", year.expected.price[0], units, kind="expected")


def production(year: Outcome) -> Parts:
    made = np.einsum("fa,fap->fp", year.open, year.base.output) + year.flows.production[:, 0] > 0
    yield year.rows("farm product", year.flows.production[:, 0], year.layout.units, made)


def intensities(year: Outcome) -> Parts:
    layout, level = year.layout, year.plan.level[:, 0]
    active, crop = year.open, np.arange(layout.count("activity")) < layout.count("crop")
    planned = np.concatenate([year.crops.nitrogen, year.livestock.feed], axis=-1)[:, 0]
    output, slope = (
        np.concatenate([getattr(year.crops, name), getattr(year.livestock, name)], axis=-1)[:, 0]
        for name in ("output", "slope")
    )
    # What is left of the shift is within the loop's tolerance; with it, the tables balance exactly.
    shift = ratio(year.plan.shift[:, 0], level)
    yield year.rows("farm activity", planned + shift, "kg N/ha", active & crop, item="nitrogen")
    yield year.rows("farm activity", planned + shift, "FE/head", active & ~crop, item="feed")
    outputs = product_units(layout, layout.main_product)
    units = [f"{unit}/{per}" for unit, per in zip(outputs, level_units(layout), strict=True)]
    yield year.rows("farm activity", output + slope * shift, units, active & (np.array(outputs) != ""), item="yield")


def rations(year: Outcome) -> Parts:
    fed = year.kept[..., None] & (year.inputs.now("ration_share") > 0)
    yield year.rows("farm animal product", year.flows.fed[:, 0], "FE", fed)


def adoption(year: Outcome) -> Parts:
    open_to = year.layout.listed("technologies") & year.kept[:, None]
    yield year.rows("farm technology animal", year.plan.treated[:, 0], "head", open_to)


def fertiliser(year: Outcome) -> Parts:
    farmed = year.base.group_share > 0
    ways = year.layout.listed("spreading") & farmed[:, None, None]
    yield year.rows("farm manure:source technique fertiliser_group", year.flows.spread[:, 0], "t", ways)
    mineral = year.flows.mineral[:, 0]
    yield year.rows("farm fertiliser_group nutrient:source", mineral, "kg", farmed[..., None], technique="mineral")


def balances(year: Outcome) -> Parts:
    flows, plan = year.flows, year.plan
    products = {name: getattr(flows, name) for name in ("production", "from_store", "purchases", "use", "sales")}
    products |= {"to_store": plan.stock, "ploughed": plan.ploughed, "discarded": flows.discarded}
    for item, values in products.items():
        yield year.rows("farm product", values[:, 0], year.layout.units, values[:, 0] != 0, item=item)
    for item, values in {
        "production": flows.manure_produced,
        "purchases": np.maximum(-plan.manure_sold, 0.0),
        "use": flows.spread.sum(axis=(3, 4)),
        "sales": np.maximum(plan.manure_sold, 0.0),
        "processed": plan.manure_processed,
    }.items():
        yield year.rows("farm manure:product", values[:, 0], "t", values[:, 0] != 0, item=item)


def trade(year: Outcome) -> Parts:
    units = year.layout.units
    yield year.rows("product", (year.flows.sales - year.flows.purchases)[:, 0].sum(axis=0), units, item="net_sales")
    for item in ("home", "exports", "imports"):
        yield year.rows("product", getattr(year.realised, item), units, item=item)
    delivered = deliveries(year.inputs, year.base, year.structure)[:, 0].sum(axis=0)  # outlet, product
    rows = year.rows("outlet product", delivered, units, year.layout.listed("outlets"))
    yield rows | {"item": "to_" + rows["outlet"]}


def shadow_prices(year: Outcome) -> Parts:
    layout, shadow, money = year.layout, year.shadow, year.layout.currency
    per_unit, kept = [f"{money}/{unit}" for unit in layout.units], year.kept
    traded = layout.held & (np.einsum("fa,fap->fp", year.open, year.base.output + year.base.use) > 0)
    value = year.expected.price[0] + shadow.premium[:, 0]
    capped = sum(year.inputs.now(name) for name in CAPS) > 0
    converting = year.plan.converting[:, 0] > LEAST_AREA
    nitrogen = shadow.nutrient[:, 0, :, NITROGEN]
    for item, axis, values, unit, where in (
        ("product", "product", value, per_unit, traded),
        ("regional_price", "product", year.realised.farm_price, per_unit, layout.held & np.array(layout.regional)),
        (
            "quota",
            "product",
            shadow.quota[:, 0],
            per_unit,
            year.structure.quota * year.inputs.now("quota_levy") > 0,
        ),
        ("feed", "animal", shadow.feed[:, 0], f"{money}/FE", kept),
        ("place", "animal", shadow.place[:, 0], f"{money}/place", year.base.places > 0),
        ("manure", "manure", shadow.manure[:, 0], f"{money}/t", True),
        ("manure_market", "manure", shadow.manure_market[:, 0], f"{money}/t", True),
        ("nitrogen", "fertiliser_group", nitrogen, f"{money}/kg N", year.base.group_share > 0),
        ("cap", "indicator", shadow.cap[:, 0], [f"{money}/{unit}" for unit in INDICATORS.values()], capped),
        ("conversion", "conversion", shadow.conversion[:, 0], f"{money}/ha", converting),
        ("season", "season", shadow.season[:, 0], f"{money}/h", True),
        (
            "land_class",
            "land_class",
            shadow.land_class[:, 0],
            f"{money}/ha",
            owned(year.inputs, year.base, year.structure) > 0,
        ),
        ("rent", "land_class", shadow.rent[:, 0], f"{money}/ha", year.inputs.now("class_rent") > 0),
    ):
        yield year.rows(f"farm {axis}:label", values, unit, where, item=item)
    options = {"ecological": "ecological_share", "stocking": "stocking_limit", "home_feed": "organic"}
    for each in fields(shadow):
        if each.metadata["axes"] == ("farm", "period"):
            unit = each.metadata["unit"].replace("money", money)
            where = year.inputs.now(options[each.name]) > 0 if each.name in options else True
            yield year.rows("farm", getattr(shadow, each.name)[:, 0], unit, where, item=each.name, label="all")
