"""Run the Green Tripartite and its parts, and rewrite the tables of docs/evidence/green-tripartite.md.

python -m benchmarks.tripartite [TABLE ...]
"""

import pandas as pd

from benchmarks.denmark import FIRST, ROOT, numbers, percent, rewrite_tables, run, total
from kram.inputs.dataset import read_dataset
from kram.inputs.scenario import read_scenario
from kram.outputs.reporting.contrast import Contrast
from kram.outputs.reporting.land import mix_of_measures

PAGE = ROOT / "docs/evidence/green-tripartite.md"
WHOLE, NITROGEN, YEARS = "green-tripartite", "nitrogen-goals", (2030, 2035)
PARTS = read_scenario(WHOLE).include
# Climate Status and Outlook 2025 (DCE, Aarhus University) for 2025, 2030 and 2035. In Mt CO2e, and head.
OUTLOOK = {
    "3A": (3.80, 3.22, 3.01),
    "3B": (3.47, 2.65, 2.21),
    "3D": (3.53, 3.10, 2.86),
    "peat": (2.86, 1.91, 1.32),
    "dairy_cows": (543_590, 488_430, 455_170),
    "suckler_cows": (64_810, 52_330, 29_490),
    "sows": (888_420, 801_480, 758_530),
    "finishers": (12_884_000, 11_844_000, 10_750_000),
}
CATTLE_PRODUCTS = ["milk", "beef", "female_calves", "male_calves", "in_calf_heifers"]
PIG_PRODUCTS = ["pork", "piglets", "gilts"]


def national(results, section, *items):
    return total(results.national(), section=section, item=list(items))


def effect(scenarios, section, *items):
    """By year, against the baseline."""
    return national(run(*scenarios), section, *items) - national(run(), section, *items)


def beside(rows):
    """Each row is its label, the model's figures by year, their format, and the official figures as text."""
    lines = [
        [label, *(cell for year, other in zip(YEARS, official, strict=True) for cell in (f"{own[year]:{form}}", other))]
        for label, own, form, official in rows
    ]
    return numbers(["", *(heading for year in YEARS for heading in (f"Model, {year}", "Official"))], lines)


def cuts():
    def cut(*scenarios, gases=("co2e", "land_co2e")):
        return -effect(scenarios, "Environment", *gases) / 1e6

    def since(values, name):
        official = [f"{later - OUTLOOK[name][0]:+.2f}" for later in OUTLOOK[name][1:]]
        return (values - values[FIRST]) / 1e6, "+.2f", official

    whole, none = run(WHOLE), ("", "")
    manure = national(run(), "Inventory", "3B")
    peat = national(whole, "Environment", "land_co2e", "carbon_uptake")
    low, high = (effect([WHOLE], "Leakage", f"leakage_{end}") / 1e6 for end in ("low", "high"))
    heifers = [total(each.leakage, end="high", product="in_calf_heifers") for each in (whole, run())]
    return beside(
        [
            ("**Cut from the baseline**", cut(WHOLE), ".2f", ("1.8, at most 2.6", "")),
            ("in agriculture", cut(WHOLE, gases=["co2e"]), ".2f", none),
            ("in peat and forest", cut(WHOLE, gases=["land_co2e"]), ".2f", none),
            ("The cut without the nitrogen goals", cut(*(each for each in PARTS if each != NITROGEN)), ".2f", none),
            ("Leakage, low", low, ".2f", none),
            ("Leakage, high", high, ".2f", none),
            ("of which for in-calf heifers", (heifers[0] - heifers[1]) / 1e6, ".2f", none),
            ("The baseline's own change in 3B", (manure - manure[FIRST]) / 1e6, "+.2f", none),
            *((f"Since 2025: {code}", *since(national(whole, "Inventory", code), code)) for code in ("3A", "3B", "3D")),
            ("Since 2025: drained and rewetted peat", *since(peat, "peat")),
        ]
    )


def hectares():
    def land(*items):
        return national(run(WHOLE), "Land", *items) / 1000

    whole, baseline = run(WHOLE), run()
    mix = pd.DataFrame({year: mix_of_measures(Contrast.of(whole, baseline, year)) for year in YEARS})
    load = national(whole, "Environment", "n_to_coast") / 1000
    by_land = -mix.loc[["Land out of farming", "Removal in wetlands"]].sum()
    crops = read_dataset().tables["crops"].set_index("crop")
    room = crops["catch_crop_suited"] * (1 - crops["green_cover"])
    suited = total(whole.levels.assign(value=whole.levels["value"] * whole.levels["activity"].map(room)))
    return beside(
        [
            ("Farmland rewetted, 1,000 ha", land("rewetted_peat", "rewetted_mineral"), ".0f", ("120", "")),
            ("of which peat", land("rewetted_peat"), ".0f", ("70", "")),
            ("Peat still farmed, 1,000 ha", land("farmed_peat"), ".0f", ("59", "20")),
            ("New forest, 1,000 ha", land("forest_mineral"), ".0f", ("59", "125")),
            ("Less nitrogen at the coast than in 2025, t", load[FIRST] - load, ",.0f", ("12,776 to 13,780", "")),
            ("of which by converting land", by_land, ",.0f", ("4,874", "")),
            ("Catch crops, 1,000 ha", national(whole, "Farms", "catch_crops") / 1000, ".0f", ("606", "606")),
            ("Land that suits them, 1,000 ha", suited / 1000, ".0f", ("", "")),
        ]
    )


def herds():
    def since(animal):
        head = national(run(WHOLE), "Herds", animal)
        official = [percent(later, OUTLOOK[animal][0]) for later in OUTLOOK[animal][1:]]
        return f"`{animal}` since 2025", head / head[FIRST] - 1, "+.1%", official

    def output(products, *scenarios):
        price = total(run().prices, by="product", kind="realised", year=FIRST)
        sold = f"item == 'net_sales' and product in {products}"
        sales = (each.trade.query(sold) for each in (run(*scenarios), run()))
        new, old = (total(each.assign(value=each["value"] * each["product"].map(price))) for each in sales)
        return new / old - 1

    rows = [since(animal) for animal in ("dairy_cows", "suckler_cows", "sows", "finishers")]
    for name, products, ministry in (("Cattle", CATTLE_PRODUCTS, "-9.3%"), ("Pig", PIG_PRODUCTS, "-6.3%")):
        tax_and_subsidy = output(products, "co2e-tax", "feed-additives")
        rows += [(f"{name} output from the baseline: tax and additives", tax_and_subsidy, "+.1%", ("", ministry))]
        rows += [(f"{name} output from the baseline: all parts", output(products, WHOLE), "+.1%", ("", ""))]
    for name, scenarios in (("baseline", []), ("all parts", [WHOLE])):
        heifers = total(run(*scenarios).trade, item="net_sales", product="in_calf_heifers") / 1000
        rows += [(f"In-calf heifers exported, 1,000: {name}", heifers, "z.1f", ("", ""))]
    farms = effect([WHOLE], "Farms", "count")
    return beside([*rows, ("Number of farms, from the baseline", farms, "+,.0f", ("", ""))])


def budget():
    def money(*items):
        return effect([WHOLE], "Budget", *items) / 1e6

    whole, none = run(WHOLE), ("", "")
    rate, in_2022 = whole.info["discount_rate"], read_dataset().manifest.price_index[2022]
    wet, wood = money("payment_for_rewetted_peat", "payment_for_rewetted_mineral"), money("payment_for_forest")
    welfare = effect([WHOLE], "Welfare", "total") / 1e6
    net_tax = money("co2e_tax", "co2e_deduction")
    per_tonne = 1e6 * in_2022 * net_tax / national(whole, "Environment", "livestock_co2e")

    def lump_sum(paid, *items):
        return -1e6 * paid / rate / national(whole, "Land", *items)

    return beside(
        [
            ("Livestock tax less the deduction", net_tax, "+,.0f", none),
            ("Taxes on peat and liming", money("peat_tax", "liming_tax"), "+,.0f", none),
            ("The two subsidies", money("adoption_subsidy", "fertiliser_subsidy"), "+,.0f", none),
            ("Payments for converted land", wet + wood, "+,.0f", none),
            ("Area payments that lapse", money("payment"), "+,.0f", none),
            ("Less received for them from the EU", money("payment_from_abroad"), "+,.0f", none),
            ("**In all**", effect([WHOLE], "Welfare", "taxpayers") / 1e6, "+,.0f", none),
            ("The country's welfare", welfare, "+,.0f", none),
            ("The same if it kept the EU's money", welfare - money("payment_from_abroad"), "+,.0f", none),
            ("Net tax, DKK of 2022 a tonne emitted", per_tonne, ".0f", ("120", "300")),
            (
                "Rewetting as a lump sum, DKK/ha",
                lump_sum(wet, "rewetted_peat", "rewetted_mineral"),
                ",.0f",
                ("82,500",) * 2,
            ),
            ("Forest as a lump sum, DKK/ha", lump_sum(wood, "forest_mineral"), ",.0f", ("75,500",) * 2),
            ("All land so far as a lump sum, billion DKK", -(wet + wood) / rate / 1000, ".1f", ("", "43 by 2045")),
        ]
    )


def parts():
    """As `kram decompose green-tripartite` gives them."""
    shown = {
        "`co2e`, Mt": ("Environment", "co2e", 1e6, "+z.2f"),
        "`land_co2e`, Mt": ("Environment", "land_co2e", 1e6, "+z.2f"),
        "`n_to_coast`, t": ("Environment", "n_to_coast", 1e3, "+z,.0f"),
        "Dairy cows, 1,000": ("Herds", "dairy_cows", 1e3, "+z.1f"),
        "`income`, million DKK": ("Farms", "income", 1e6, "+z,.0f"),
        "Taxpayers": ("Welfare", "taxpayers", 1e6, "+z,.0f"),
        "Welfare": ("Welfare", "total", 1e6, "+z,.0f"),
    }
    effects = pd.DataFrame(
        {
            heading: {f"`{name}`": effect([name], section, item)[YEARS[-1]] / unit for name in (*PARTS, WHOLE)}
            for heading, (section, item, unit, _) in shown.items()
        }
    )
    alone, whole = effects.iloc[:-1], effects.iloc[-1]
    rows = [*alone.iterrows(), ("Overlap", whole - alone.sum()), ("**All together**", whole)]
    lines = [[name, *(f"{row[heading]:{shown[heading][-1]}}" for heading in shown)] for name, row in rows]
    return numbers([f"Alone, in {YEARS[-1]}", *shown], lines)


def payments():
    def paid(scenario):
        return run(scenario).shadow_prices.query("item == 'conversion'").groupby(["label", "year"])["value"].mean()

    alone, together = pd.concat([paid("rewetting"), paid("afforestation")]), paid(WHOLE)
    years = (2026, 2030)
    lines = [
        [f"`{name}`", *(f"{each[name, year]:,.0f}" for each in (alone, together) for year in years)]
        for name in alone.index.unique("label")
    ]
    return numbers(["DKK/ha a year", *(f"{how}, {year}" for how in ("Alone", "With all") for year in years)], lines)


def coast():
    year, alone = YEARS[0], run(NITROGEN)
    load = total(alone.environment, by=["year", "region"], indicator="n_to_coast") / 1000
    land = alone.land_use.query(f"year == {year} and use in ['rewetted', 'forest']")
    converted = total(land, by="region") / total(alone.farms, by="region", item="land", year=FIRST)

    def last_kilo(results):
        return results.shadow_prices.query(f"item == 'cap' and year == {year}").groupby("region")["value"].mean()

    columns = {
        "Load in 2025, t": (load[FIRST], ",.0f"),
        "Goal": (load[year] / load[FIRST] - 1, ".0%"),
        "Land converted": (converted, ".1%"),
        "Last kilo, DKK": (last_kilo(alone), ".0f"),
        "The same with all parts": (last_kilo(run(WHOLE)), ".0f"),
    }
    lines = [[name, *(f"{values[name]:{form}}" for values, form in columns.values())] for name in load[FIRST].index]
    mix = mix_of_measures(Contrast.of(alone, run(), year))
    cut = mix.pop("In all")
    shares = ", ".join(f"{name.lower()} {tonnes / cut:z.0%}" for name, tonnes in mix.items())
    mean = effect([NITROGEN], "Welfare", "total")[year] / cut / 1000
    below = f"A kilo costs the country {mean:.0f} DKK on average. The mix: {shares}."
    return f"{numbers([str(year), *columns], lines)}\n\n{below}"


def rounds():
    most = {name: run(*scenarios).convergence["round"].max() for name, scenarios in (("whole", [WHOLE]), ("none", []))}
    of_parts = max(run(name).convergence["round"].max() for name in PARTS)
    return (
        f"Every year converges to the baseline's tolerance: the agreement in at most {most['whole']} rounds, "
        f"its parts in {of_parts}, and the baseline in {most['none']}."
    )


if __name__ == "__main__":
    rewrite_tables(PAGE, (rounds, cuts, hectares, herds, budget, parts, payments, coast))
