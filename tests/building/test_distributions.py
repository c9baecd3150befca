import numpy as np
import pandas as pd
import pytest
from pytest import approx

from kram.building.builder import build
from kram.building.countries import statistics_of
from kram.building.statistics import Statistics
from kram.inputs.dataset import read_dataset
from kram.inputs.provenance import provenance
from kram.inputs.timeline import Timeline
from kram.studies.uncertainty.distributions import read_distributions
from kram.studies.uncertainty.drawing import assumptions_of, drawn
from tests.building.published import PUBLISHED


@pytest.fixture(scope="module")
def danish():
    return read_distributions(read_dataset())


def test_danish_trends_are_drawn_with_the_standard_errors_in_their_marks(danish):
    marks = provenance(read_dataset()).query("parameter == 'yield_trend' and status == 'derived'")
    stated = {label: float(source.rpartition(" ")[2]) for label, source in marks[["labels", "source"]].to_numpy()}
    own = [each for each in danish if each.parameter == "yield_trend"]
    assert len(stated) > 10
    assert {label: each.standard_deviation for each in own for label in each.labels} == approx(stated, rel=0.05)


def test_a_herd_may_drift_as_far_as_it_has_and_its_young_stock_follows(danish):
    sows = np.log(PUBLISHED.loc[("head_sows", "Denmark")].astype(float))
    over_ten_years = np.sqrt(2 * (sows.diff(5) ** 2).mean())
    (drift,) = (each for each in danish if each.assumption == "drift of sows")
    assert (drift.labels, drift.after_years) == (("sows", "weaners"), 10)
    assert drift.high_factor == approx(np.exp(1.2816 * over_ten_years), abs=1e-3)


def test_doses_and_exit_may_drift_as_far_as_purchases_and_the_count_of_farms_have(danish):
    tables, found = read_dataset().tables, {each.parameter: each for each in danish if "drift" in each.assumption}
    bought, farms = (PUBLISHED.loc[(name, "Denmark")].astype(float).dropna() for name in ("mineral_n", "farms"))
    crops = tables["base_year"][tables["base_year"]["activity"].isin(tables["crops"]["crop"])]
    tonnes = (crops["base_level"] * crops["base_intensity"]).sum() / 1000
    wandering_tonnes = np.sqrt(2 * (np.log(bought).diff(5) ** 2).mean()) * bought.loc["2023":].mean()
    for name in ("nitrogen_index", "nitrogen_norm"):
        assert np.log(found[name].high_factor) / 1.2816 * tonnes == approx(wandering_tonnes, rel=0.01)
    pace = 1 - (farms / farms.shift(5)) ** 0.2
    assert found["exit_rate"].standard_deviation == approx(np.sqrt((pace.diff(5) ** 2).mean()), rel=0.01)


@pytest.mark.parametrize("score", [-1.2816, 1.2816])
def test_a_drifting_crop_takes_its_land_from_the_others(danish, score):
    data, scores = read_dataset(), dict.fromkeys(assumptions_of(danish), 0.0) | {"drift of winter_wheat": score}
    paths = [each for each in danish if each.parameter == "normal_index"]
    index = Timeline(data, drawn(data, paths, scores).manifest.change[-len(paths) :]).values(2035)["normal_index"][0]
    level = data.tables["base_year"].groupby("activity")["base_level"].sum()
    gained = level * (pd.Series(index, data.layout.names["activity"]) - 1)
    assert gained["winter_wheat"] * score > 100_000
    assert abs(gained.sum()) < 0.01 * abs(gained["winter_wheat"])


def test_a_small_country_gets_the_rows_that_fit_it_and_none_for_prices_that_are_given(tmp_path):
    data = read_dataset(build(Statistics(statistics_of("MT"), 2015, with_regions=False), tmp_path, prices_until=2017))
    found = read_distributions(data)
    assert {"export_elasticity", "manure_methane", "places_index"} <= {each.parameter for each in found}
    assert {"drift of nitrogen doses", "drift of exit"} <= {each.assumption for each in found}
    assert "world_price" not in {each.parameter for each in found}
    assert "dairy_cows" in next(each.labels for each in found if each.assumption == "herd_response")
