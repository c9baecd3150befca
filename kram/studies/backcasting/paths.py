"""The series that a back-cast is judged on: as observed, in the model, and as its rivals forecast them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from kram.building.builder.groups.survey import HELD
from kram.building.statistics import Statistics
from kram.inputs.dataset import DataSet
from kram.outputs.results import Results
from kram.studies.backcasting.rivals import rivals

# The prices given are those that farms got, so the market has nothing to add.
PRICE_TAKER = {"market": "price_taker"}
COLUMNS = ["year", "series", "observed", "model", "no_change", "trend", "unit"]
COLUMNS += ["half_trend", "damped_trend", "five_year_mean", "no_prices"]


def judged(data: DataSet, known: Statistics) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each series with its rows of backcast.csv, but for activities that the country lacks or that keep their area."""
    activities = data.tables["activities"]
    responding = set(activities["activity"][activities["supply_elasticity"] > HELD]) | {*data.layout.names["animal"]}
    present = {"levels": responding, "production": set(data.tables["products"]["product"])}
    for name, parts in known.table("backcast").groupby("series", sort=False):
        published, table, labels = parts[["observed", "table", "label"]].iloc[0]
        if known.has_series(published) and (table not in present or present[table] & set(labels.split())):
            yield str(name), parts


def modelled(results: Results, parts: pd.DataFrame) -> pd.DataFrame:
    """Columns: `year, region, value`."""
    found = []
    for table, labels, factor in parts[["table", "label", "factor"]].to_numpy():
        rows = results[table].query("item == 'net_sales'").drop(columns="item") if table == "trade" else results[table]
        rows = rows[rows[rows.columns[-3]].isin(labels.split())]
        found.append(rows.assign(value=rows["value"] * factor).reindex(columns=["year", "region", "value"]))
    return pd.concat(found)


def outcomes(parts: pd.DataFrame, start: int, later: Statistics) -> pd.DataFrame:
    """By region and year. From a break that the publisher flags, figures cannot be compared, and are left out."""
    published, scale = parts[["observed", "scale"]].iloc[0]
    comparable = min((year for year in later.flagged(published) if year > start), default=later.year + 1)
    return pd.DataFrame(later.history(published).loc[:, : comparable - 1] * scale)


def paths(results: Results, unpriced: Results, data: DataSet, known: Statistics, later: Statistics) -> pd.DataFrame:
    """Each series in the nation, and in each region that has figures both by the start and in the window."""
    years, tables = np.array(results.info["years"]), []
    for name, parts in judged(data, known):
        unit, published, scale, labels = parts[["unit", "observed", "scale", "label"]].iloc[0]
        runs = {"model": modelled(results, parts), "no_prices": modelled(unpriced, parts)}
        observed = outcomes(parts, known.year, later).reindex(columns=years)
        is_crop = labels.split()[0] in data.layout.names["crop"]
        forecasts = rivals(known.recent(published, known.year) * scale, years, is_crop)
        split = _regional_shares(known, published)
        has_outcome = observed.index[observed.iloc[:, 1:].notna().any(axis=1)]
        regions = [each for each in has_outcome if each in split and each in set(runs["model"]["region"])]
        for region in [None, *regions]:
            columns = {
                "year": years,
                "series": f"{name}, {region}" if region else name,
                "observed": observed.loc[region or known.nation].to_numpy(),
                "unit": unit,
            }
            for forecast, rows in runs.items():
                own = rows[rows["region"] == region] if region else rows
                columns[forecast] = own.groupby("year")["value"].sum().reindex(years, fill_value=0.0).to_numpy()
            share = split[region] if region else 1.0
            tables.append(pd.DataFrame(columns | {rival: share * path for rival, path in forecasts.items()}))
    return pd.concat(tables, ignore_index=True)[COLUMNS]


def _regional_shares(known: Statistics, published: str) -> dict[str, float]:
    """By region, its share in the latest figures. The rivals split their national forecast in the same way."""
    if known.regional(published).empty:
        return {}
    figures = known.by_region(published)
    return dict(zip(figures.index, figures / figures.sum(), strict=True))


def base_values(results: Results, known: Statistics) -> dict[str, float]:
    """For each series, what its products were worth in the base year: those made, or of an input those used."""
    flows = results.balances[
        (results.balances["year"] == known.year) & results.balances["item"].isin(["production", "use"])
    ]
    amount = flows.groupby(["product", "item"])["value"].sum().groupby("product").max()
    price = results.prices[(results.prices["year"] == known.year) & (results.prices["kind"] == "realised")]
    value = amount * price.set_index("product")["value"]
    rows = known.table("backcast").dropna(subset="valued_by")[["series", "valued_by"]].to_numpy()
    return {series: float(value.reindex(products.split()).sum()) for series, products in rows}


def unscored(table: pd.DataFrame, known: Statistics, later: Statistics) -> Iterator[str]:
    """A sentence for what the scores leave out."""
    projected = table[table["year"] > known.year]
    if projected["observed"].isna().all():
        yield (
            f"The statistics of {known.nation} have no areas, herds or output after {known.year}, "
            "so this back-cast cannot be scored. Its projection stands in the tables."
        )
        return
    broken: dict[int, list[str]] = {}
    for name, published in known.table("backcast")[["series", "observed"]].drop_duplicates().to_numpy():
        years = [year for year in later.flagged(published) if known.year < year <= later.year]
        if years and name in set(table["series"]):
            broken.setdefault(min(years), []).append(name)
    for year, names in sorted(broken.items()):
        yield f"Not scored from {year}, when the statistics have a break: {', '.join(names)}."
