"""The model's balances, worked out from the result tables and the data set's own files."""

import pandas as pd

from kram.inputs.schema import TABLES
from tests.support import FARM

GROUP = ["year", *FARM]
SUPPLY = ["production", "from_store", "purchases"]


def _sum(table, keys):
    return table.groupby(keys)["value"].sum()


def _gap(left, right, size=None):
    """The largest difference, relative to the larger side or to one unit."""
    left, right = left.align(right, fill_value=0.0)
    assert len(left) > 0
    size = pd.concat([left.abs(), right.abs()], axis=1).max(axis=1) if size is None else size.reindex(left.index)
    return ((left - right).abs() / size.abs().clip(lower=1.0)).max()


def gaps(results, data):
    """For each balance, its largest relative gap in any year and group."""
    return dict(_gaps(results, lambda name: _table(data, name)))


def _table(data, name):
    """With its parent's rows for each variant that has none. A file that is absent has no rows."""
    path, keys = data / f"{name}.csv", TABLES[name].keys
    rows = pd.read_csv(path) if path.exists() else pd.DataFrame(columns=[*keys, *TABLES[name].labels])
    rows = rows.assign(**{column: float("nan") for column in TABLES[name].numbers if column not in rows})
    if "activity" not in keys:
        return rows
    heirs = _table(data, "variants").query("variant not in @rows.activity")[["variant", "parent"]]
    inherited = heirs.merge(rows, left_on="parent", right_on="activity")
    return pd.concat([rows, inherited.assign(activity=inherited["variant"])[rows.columns]]) if len(inherited) else rows


def _gaps(results, table):
    levels, farms, flows = results.levels, results.farms, results.balances
    by_product, in_nation = [*GROUP, "product"], ["year", "product"]

    def item(name):
        return flows[flows["item"] == name]

    def per_unit(name):
        rows = levels.merge(results.intensities.query("item == @name"), on=[*GROUP, "activity"])
        return rows.assign(value=rows["value_x"] * rows["value_y"])

    def fixed(name, column):
        rows = levels.merge(table(name))
        return rows.assign(value=rows["value"] * rows[column])

    used_land = pd.concat([levels.query("unit == 'ha'"), farms.query("item == 'idle_land'")])
    yield "land", _gap(_sum(used_land, GROUP), _sum(farms.query("item == 'land'"), GROUP))

    supplied = flows["item"].isin(SUPPLY)
    yield "products on the farm", _gap(_sum(flows[supplied], by_product), _sum(flows[~supplied], by_product))
    main = per_unit("yield").merge(table("activities")).rename(columns={"main_product": "product"})
    made = pd.concat([main, fixed("by_products", "by_product")])
    yield "output", _gap(_sum(made, by_product), _sum(results.production, by_product))

    eaten = results.rations.rename(columns={"animal": "activity"})
    yield "feed units", _gap(_sum(eaten, [*GROUP, "activity"]), _sum(per_unit("feed"), [*GROUP, "activity"]))
    fed = eaten.merge(table("feeds")).eval("value = value / feed_energy")
    needs = fixed("input_needs", "input_need")
    is_steady = {"parameter": "yield_trend", "value": 0} in results.info["scenario"]["changes"]
    needed = pd.concat([fed, needs if is_steady else _following_yields(needs, table)])
    use = item("use")[item("use")["product"].isin(needed["product"])]
    yield "feed and inputs", _gap(_sum(needed, by_product), _sum(use, by_product))

    manure = flows["product"].isin(table("manures")["manure"])
    spread = results.fertiliser.query("technique != 'mineral'").rename(columns={"source": "product"})
    yield "manure spread", _gap(_sum(spread, by_product), _sum(flows[manure & (flows["item"] == "use")], by_product))
    regional = ["year", "region", "product"]
    sold, bought = (_sum(flows[manure & (flows["item"] == each)], regional) for each in ("sales", "purchases"))
    yield "manure trade", _gap(sold, bought, _sum(flows[manure & supplied], regional))

    turnover = _sum(flows[supplied], in_nation)
    net = _sum(item("sales"), in_nation).sub(_sum(item("purchases"), in_nation), fill_value=0.0)
    trade = results.trade.pivot(index=in_nation, columns="item", values="value")
    yield "national trade", _gap(net, trade["home"] + trade["exports"] - trade["imports"], turnover)
    products = table("products").fillna({"contracted_sales": 0.0})
    markets = net.rename("net").reset_index().merge(products).set_index(in_nation)
    to_outlets = _sum(results.trade[results.trade["item"].str.startswith("to_")], in_nation)
    markets["due"] = markets["contracted_sales"] + to_outlets.reindex(markets.index, fill_value=0.0)
    closed = markets.query("market == 'internal' or (market == 'export' and net < due)")
    if len(closed):
        yield "closed markets", _gap(closed["net"], closed["due"], turnover)

    yield from _nitrogen_gaps(results, table)
    yield from _land_gaps(results, table)
    yield from _money_gaps(results, table, markets.query("0 < contracted_sales > net - 1").reset_index()["year"])

    rented = farms[farms["item"].str.startswith("rented_")]
    rents = results.income.query("source == 'land_rental'")
    for name, rows, keys in (("land rented", rented, ["item"]), ("rent paid", rents, [])):
        if len(rows):
            taken, given = (rows.assign(value=(sign * rows["value"]).clip(lower=0)) for sign in (1, -1))
            pools = ["year", "region", *keys]
            yield (
                name,
                _gap(_sum(taken, pools), _sum(given, pools), _sum(rows.assign(value=1e3), pools) + _sum(taken, pools)),
            )

    kept = item("to_store").merge(table("stocks")).eval("value = value * (1 - storage_loss)").eval("year = year + 1")
    later = [each[each["year"].isin(levels["year"].unique()[1:])] for each in (kept, item("from_store"))]
    yield "stocks from year to year", _gap(*(_sum(each, in_nation) for each in later))


def _land_gaps(results, table):
    """Hectares, carbon and the coast from the data's own factors, and the tables that part a total against it."""
    land, in_region = results.land_use, ["year", "region"]

    def indicator(name, keys):
        return _sum(results.environment.query("indicator == @name"), keys)

    farmed = _sum(results.farms.query("item == 'land'"), GROUP)
    yield "land by use", _gap(_sum(land.query("use == 'farmed'"), GROUP), farmed)
    yield "no hectare is negative", max(-land["value"].min(), 0.0)
    by_category = _sum(results.inventory, ["year", "category"]).unstack()
    yield "inventory", _gap(by_category.drop(columns="4").sum(axis=1), indicator("co2e", ["year"]))
    yield "land in the inventory", _gap(by_category["4"], indicator("land_co2e", ["year"]))
    taxpayers = _sum(results.welfare.query("item == 'taxpayers'"), ["year"])
    yield (
        "budget",
        _gap(_sum(results.budget, ["year"]), taxpayers, _sum(results.farms.query("item == 'income'"), ["year"])),
    )

    soils, conversions = table("region_soils").set_index("region"), table("conversions").fillna(0)
    if soils.empty:
        return
    setting = pd.Series(dict(table("settings")[["parameter", "value"]].to_numpy()))
    by_kind = land.pivot_table("value", in_region, ["use", "soil"], "sum", fill_value=0.0)
    region, first = by_kind.index.get_level_values("region"), land["year"].min()
    peat = by_kind.xs("peat", axis=1, level="soil")
    yield (
        "peat",
        _gap(
            peat.sum(axis=1),
            pd.Series((by_kind.loc[first].sum(axis=1) * soils["peat_share"])[region].array, peat.index),
        ),
    )

    drained = peat.drop(columns=["rewetted", "forest"], errors="ignore").sum(axis=1)
    carbon = drained * (setting["peat_co2"] + 0.028 * setting["peat_ch4"])
    retired = by_kind["retired"].sum(axis=1) * setting["idle_leaching"] * soils["soil_leaching"][region].array
    leached, removed = indicator("n_leaching", in_region) + retired, 0.0
    for kind in conversions.itertuples():
        hectares = by_kind[kind.use, kind.soil]
        added = hectares.unstack().diff().fillna(0.0)
        yield f"no {kind.conversion} returns", max(-added.min().min(), 0.0)
        age = (added.index.to_numpy()[:, None] - added.index.to_numpy()).clip(0)
        grown = pd.DataFrame(
            (1 - (1 - kind.uptake_speed) ** age) @ added.to_numpy(), added.index, added.columns
        ).stack()
        carbon += 0.028 * kind.converted_ch4 * hectares - kind.carbon_uptake * grown
        leached, removed = leached + kind.converted_leaching * hectares, removed + kind.nitrogen_removal * hectares
    yield "carbon of land", _gap(carbon, indicator("land_co2e", in_region))
    at_coast = leached * (1 - soils["retention"][region].array) - removed
    yield "coast", _gap(at_coast, indicator("n_to_coast", in_region))
    yield "coast by source", _gap(_sum(results.coast, GROUP), indicator("n_to_coast", GROUP))


def _following_yields(needs, table):
    """Bought inputs, raised with the yield that the data set's own damped trend has reached."""
    about = needs[["activity"]].merge(table("activities"), how="left").set_index(needs.index)
    trend, fading, elasticity = (about[name].fillna(0) for name in ("yield_trend", "yield_damping", "input_elasticity"))
    age, gain = needs["year"] - needs["year"].min(), 1.0
    for year in range(1, age.max() + 1):
        gain = gain * (1 + trend * (1 - fading) ** year * (age >= year))
    bought = needs["product"].isin(table("products").query("market == 'purchase'")["product"])
    return needs.assign(value=needs["value"] * gain ** (elasticity * bought))


def _money_gaps(results, table, bound):
    """Income against prices times quantities. `bound` are the years in which a contract binds."""
    products, farms = table("products").set_index("product"), results.farms
    price = results.prices.query("kind == 'realised'")[["year", "product", "value"]].rename(columns={"value": "price"})
    traded = results.balances.query("item in ['sales', 'purchases']")
    traded = traded.assign(value=traded["value"] * traded["item"].map({"sales": 1, "purchases": -1}))
    regional = results.shadow_prices.query("item == 'regional_price'")
    regional = regional.rename(columns={"label": "product", "value": "in_region"})[[*GROUP, "product", "in_region"]]
    value = traded.merge(price).merge(regional, how="left")
    value["value"] *= value["in_region"].fillna(value["price"])
    role = value["product"].map(products["role"])

    def booked(*sources):
        return _sum(results.income[results.income["source"].isin(sources)], GROUP)

    def item(name):
        return _sum(farms[farms["item"] == name], GROUP)

    def at_shadow_price(name, amounts):
        prices = results.shadow_prices.query("item == @name").merge(amounts, on=[*GROUP, "label"])
        return _sum(prices.assign(value=prices["value_x"] * prices["value_y"]), GROUP)

    fertiliser = value[role.isin(["nitrogen", "phosphorus", "potassium"])]
    yield "cost of fertiliser", _gap(booked("fertiliser"), _sum(fertiliser, GROUP))
    manure = at_shadow_price("manure_market", traded.rename(columns={"product": "label"}))
    yield "worth of manure", _gap(booked("manure_trade"), manure)
    rented = farms[farms["item"].str.startswith("rented_")]
    if len(rented):
        rent = at_shadow_price("rent", rented.assign(label=rented["item"].str.removeprefix("rented_")))
        yield "cost of renting", _gap(booked("land_rental"), -rent)

    wage = price[price["product"].map(products["role"]) == "labour"].set_index("year")["price"]
    dearer = {f"casual_labour_{row.season}": row.casual_wage - 1 for row in table("seasons").fillna(1).itertuples()}
    hours = farms["value"] * farms["item"].map({"hired_labour": 1, **dearer}).fillna(0)
    wages = _sum(farms.assign(value=hours * farms["year"].map(wage)), GROUP)
    yield "cost of labour", _gap(booked("hired_labour"), -wages)

    # What farms pay each other cancels in the nation, so the national price will do, unless a contract binds.
    cash = _sum(value[role != "labour"], GROUP).sub(wages, fill_value=0.0) + item("payments") - item("taxes")
    cash += booked("other_costs", "buildings", "abatement")
    cash, income = (each.groupby("year").sum().drop(bound) for each in (cash, item("income")))
    if len(cash):
        yield "income", _gap(cash, income, _sum(value.assign(value=value["value"].abs()), ["year"]))


def _nitrogen_gaps(results, table):
    """Each stage passes on what it gets, and the flows agree with the tables of feed, manure and products."""
    flows = results.nitrogen

    def flow(sources=None, targets=None):
        chosen = flows["source"].isin(sources or flows["source"]) & flows["target"].isin(targets or flows["target"])
        return _sum(flows[chosen], GROUP)

    def indicator(name):
        return _sum(results.environment.query("indicator == @name"), GROUP)

    def in_kg(rows, contents):
        return _sum(rows.assign(value=rows["value"] * rows["product"].map(contents).fillna(0.0)), GROUP)

    for stage in ("animals", "houses", "stores", "fields"):
        yield f"nitrogen in {stage}", _gap(flow(targets=[stage]), flow([stage]))
    feeds, manures = table("feeds").set_index("product"), table("manures").set_index("manure")["manure_nitrogen"]
    yield "nitrogen eaten", _gap(in_kg(results.rations, feeds["feed_nitrogen"]), flow(["feed"]))

    # At the farm gate: what comes and goes by trade and store, which the flows are not made from.
    contents = table("products").set_index("product")["nitrogen_content"]
    contents = pd.concat([contents.dropna(), feeds["feed_nitrogen"] * feeds["feed_energy"], manures])
    contents = contents.groupby(level=0).sum()
    signs = {"purchases": 1, "from_store": 1, "sales": -1, "to_store": -1, "discarded": -1, "processed": -1}
    traded = results.balances.assign(value=results.balances["value"] * results.balances["item"].map(signs).fillna(0))
    surplus = flow(["mineral_fertiliser", "fixation", "deposition"]) - flow(targets=["animal_products"])
    surplus, size = surplus.add(in_kg(traded, contents), fill_value=0.0), flow(targets=["fields"])
    yield "nitrogen at the gate", _gap(surplus, flow(targets=["ammonia", "nitrous_oxide", "leaching", "soil"]), size)
    yield "nitrogen surplus", _gap(surplus, indicator("n_surplus"), size)
