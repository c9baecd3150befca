"""Build a country's data set for any base year, from its tables of statistics and norms."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from kram.building.builder import accounts, fertiliser, roughage, soils
from kram.building.builder.behaviour import apply_behaviour
from kram.building.builder.distributions import add_distributions
from kram.building.builder.draft import Draft
from kram.building.builder.groups import exits, farm_groups, survey
from kram.building.builder.observed_prices import observed_prices
from kram.building.builder.recipes import add_announced, apply_recipes, follow_yields
from kram.building.countries import SOURCES
from kram.building.coverage import refuse_uncovered
from kram.building.estimators import ESTIMATORS
from kram.building.estimators.series import series_for
from kram.building.statistics import Statistics
from kram.errors import InputError
from kram.inputs import dataset
from kram.inputs.labels import select
from kram.inputs.schema import FARM, PARAMETERS, TABLES
from kram.inputs.timeline import Timeline

_WEATHER_YEARS = 5
_RENT_YEARS = 3


def build_denmark(base_year: int, folder: str | Path) -> Path:
    """Write the Danish data set with the given base year into a folder that holds none yet.

    Only figures up to the base year are used; later changes in the rules become its dated changes.
    """
    return build(Statistics(SOURCES, base_year), Path(folder))


def build(statistics: Statistics, folder: Path, prices_until: int | None = None) -> Path:
    """With `prices_until`, the prices that really followed become dated changes too."""
    refuse_uncovered(statistics)
    if dataset.files_of(folder):
        raise InputError(f"{folder}: already holds a data set. Choose another folder.")
    draft = drafted(statistics)
    apply_behaviour(draft, statistics)
    if prices_until:
        draft.changes += observed_prices(statistics, draft.tables["products"], prices_until)
    add_distributions(draft, statistics, prices_are_given=bool(prices_until))
    draft.write(statistics, folder)
    return folder


def drafted(statistics: Statistics) -> Draft:
    """The data set before the panel's estimates of behaviour."""
    draft = _norms(statistics)
    apply_recipes(draft, statistics)
    _estimate(draft, statistics)
    _regional_yields(draft, statistics)
    if statistics.about.borrows:
        survey.add_groups(draft, statistics)
    else:
        farm_groups.add_groups(draft, statistics)
    exits.part_exit_from_growth(draft, statistics)
    soils.apply_soils(draft, statistics)
    soils.regional_rents(draft, statistics, _RENT_YEARS)
    accounts.fit_costs(draft, statistics)
    accounts.share_out_debt(draft, statistics)
    follow_yields(draft, statistics, "base_year")
    _rations(draft, statistics)
    follow_yields(draft, statistics, "crops")
    _doses_and_accounts(draft, statistics)
    _usual_areas(draft, statistics)
    add_announced(draft, statistics)
    _add_national_rules(draft, statistics)
    return draft


def _add_national_rules(draft: Draft, statistics: Statistics) -> None:
    """The changes of statistics.toml. They are tried first, while a fault can still be told by its place there."""
    if changes := statistics.about.change:
        Timeline(draft.as_data_set(statistics), changes)
        draft.changes += [each.model_dump(mode="json", exclude_none=True) for each in changes]


def _estimate(draft: Draft, statistics: Statistics) -> None:
    """Where the years up to the base year identify a parameter, the estimate replaces the norm."""
    for what in ESTIMATORS:
        for each in ESTIMATORS[what](series_for(what, statistics)):
            if not np.isnan(each.value):
                table = TABLES[PARAMETERS[each.parameter].table]
                rows = draft.tables[table.name]
                rows.loc[select(rows, table, each.labels.split(), "estimation.csv"), each.parameter] = each.value
                draft.estimates.append(each)
                source = f"{each.note} on {each.observations} years of the series named in estimation.csv"
                draft.sources.append(
                    (each.parameter, each.labels, "derived", f"{source}; standard error {each.standard_error:.2g}")
                )


def _norms(statistics: Statistics) -> Draft:
    """The norms, with a row of base_year for every group and activity."""
    given = [name for name in TABLES if statistics.has_table(f"norms/{name}")]
    tables = {name: statistics.table(f"norms/{name}") for name in given}
    for name, table in tables.items():
        tables[name] = table.astype({column: float for column in TABLES[name].numbers if column in table})
    tables["settings"] = tables["settings"].set_index("parameter").T.reset_index(drop=True)
    if statistics.about.borrows:
        tables["farms"] = pd.DataFrame({"region": survey.regions(statistics)}).merge(tables["farms"], how="cross")
    every = tables["farms"][list(FARM)].merge(tables["activities"][["activity"]], how="cross")
    tables["base_year"] = every.assign(base_level=0.0).merge(tables["base_year"], how="left")
    marks = list(statistics.table("norms/sources").fillna("").itertuples(index=False, name=None))
    return Draft(tables, [("places_index", "", "assumed", "One in the base year by definition"), *marks])


def _regional_yields(draft: Draft, statistics: Statistics) -> None:
    base = draft.tables["base_year"]
    for activity, series in statistics.table("totals").set_index("activity")["yield_follows"].dropna().items():
        national = statistics.mean(series, _WEATHER_YEARS)
        index = {
            region: statistics.mean(series, _WEATHER_YEARS, region) / national for region in base["region"].unique()
        }
        base.loc[base["activity"] == activity, "base_yield"] *= base["region"].map(index)
        draft.remark("base_yield", str(activity), f"by region as {series}")


def _usual_areas(draft: Draft, statistics: Statistics) -> None:
    """One autumn's weather decides how much is sown then and how much in spring. Later years return to the usual."""
    series = statistics.table("totals").set_index("activity").query("sown_by_weather == 1")["series"]
    now, usual = (series.map(partial(statistics.mean, years=years)) for years in (1, _WEATHER_YEARS))
    for crop, index in (usual / usual.sum() / (now / now.sum())).items():
        source = f"The crop's share of grain and rape in the last {_WEATHER_YEARS} years, over the base year's"
        draft.changes.append(
            {"parameter": "normal_index", "labels": [crop], "value": round(index, 3), "source": source}
        )


def _rations(draft: Draft, statistics: Statistics) -> None:
    roughage.close_balances(draft, statistics)
    draft.tables["rations"] = roughage.rations(draft, statistics)
    priors = statistics.table("prior_rations").merge(draft.tables["rations"][["product"]].drop_duplicates())
    follows_supply = priors.query("follows_supply == 1")["product"].unique()
    draft.sources += [
        ("ration_share", "", "assumed", "The usual rations in prior_rations.csv"),
        (
            "ration_share",
            " ".join(follows_supply),
            "derived",
            f"{farm_groups.ENTROPY} the region's harvest of each roughage",
        ),
    ]


def _doses_and_accounts(draft: Draft, statistics: Statistics) -> None:
    """The steps that need the base year's flows, and so a data set that can be read."""
    base = draft.tables["base_year"]
    doses, is_borrowed = soils.regional_norms(draft), statistics.has_table("cost_shares")
    if is_borrowed:
        # Where a region's yield is below the nation's, so is its dose.
        doses *= (base["base_yield"] / base["activity"].map(draft.national_mean("base_yield"))).fillna(1.0)
    base["base_intensity"] = base["base_intensity"].fillna(doses)
    if is_borrowed:
        # The wage is yet to be found.
        products = draft.tables["products"]
        products.loc[products["role"] == "labour", "world_price"] = 1.0
        data = draft.as_data_set(statistics)
        accounts.scale_to_accounts(draft, statistics, data)
        fertiliser.make_room_for_manure(draft, data)
        draft.drop_idle_products()
    _doses(draft, statistics)
    if is_borrowed:
        fertiliser.fix_doses_that_cannot_pay(draft)


def _doses(draft: Draft, statistics: Statistics) -> None:
    """Each nutrient is given at one share of its norms, but for the nitrogen that only grass can take."""
    crops, grass = draft.tables["crops"]["crop"], fertiliser.grass_for_spare_nitrogen(draft, statistics)
    shares = fertiliser.shares_of_norms(draft.as_data_set(statistics), statistics, grass)
    fertiliser.scale(draft.tables, shares, grass)
    # Borrowed norms say little about a single crop's dose, though the sum is the country's.
    status = "assumed" if statistics.about.borrows else "derived"
    for parameter, share in shares.items():
        norm = "the region's nitrogen norm" if parameter == "base_intensity" else "the need that the norms assume"
        if grass and parameter == "base_intensity" and share > fertiliser.MOST_OF_NORM:
            norm += f" on {' and '.join(grass)}, and {fertiliser.MOST_OF_NORM} x on other crops"
        source = f"{share:.3f} x {norm}, which meets {statistics.cite(fertiliser.FITS[parameter][0])}"
        draft.sources.append((parameter, " ".join(crops), status, source))
