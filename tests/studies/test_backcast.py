"""A short back-cast of Denmark, and the same with all later outcomes scrambled."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import kram
from kram.building.statistics import SOURCES, Statistics
from kram.cli import main
from kram.inputs.dataset import files_of, read_dataset
from kram.inputs.timeline import Timeline
from kram.studies.backcasting.scores import scores
from tests.building.published import PUBLISHED, assert_matches_statistics
from tests.support import national


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("backcast")
    with pytest.raises(SystemExit, match="0"):
        main(["backcast", "--from", "2010", "--to", "2011", "--out", str(folder)])
    return folder


def test_scrambling_later_observations_leaves_the_projection_unchanged(folder, tmp_path):
    sources = shutil.copytree(SOURCES, tmp_path / "sources")
    table = pd.read_csv(sources / "observations.csv", dtype=str, keep_default_na=False)
    # Named here, not read from series.csv, so that a wrong mark there would show.
    outcome, later = ~table["series"].str.match("price_|rule_|cost_index"), [str(year) for year in range(2011, 2026)]
    table.loc[outcome, later] = np.random.default_rng(0).uniform(1, 1e6, (outcome.sum(), len(later))).astype(str)
    table.to_csv(sources / "observations.csv", index=False)
    plain, scrambled = kram.read_results(folder), kram.backcast(2010, 2011, statistics=sources)
    assert scrambled.info["input_hash"] == plain.info["input_hash"]
    assert all(scrambled[name].equals(plain[name]) for name in plain if name not in ("backcast", "scores"))
    a, b = (
        each.backcast[~each.backcast["series"].str.contains(",")].reset_index(drop=True) for each in (plain, scrambled)
    )
    assert a.drop(columns="observed").equals(b.drop(columns="observed"))
    assert (a["observed"] != b["observed"])[a["year"] > 2010].all()


def test_later_outcomes_are_not_even_loaded():
    known = Statistics(SOURCES, 2015)
    assert known.history("head_sows").T["Denmark"].last_valid_index() == 2015
    assert known.history("price_pork").T["Denmark"].last_valid_index() == 2025


def test_the_start_year_is_built_from_its_own_statistics(folder):
    results = kram.read_results(folder)
    assert_matches_statistics(
        results.levels.query("year == 2010"), results.farms.query("year == 2010 and item == 'count'"), 2010
    )
    assert "unmarked" not in results.info["data"]["numbers"]
    assert len(files_of(folder / "state/data")) > 20


def test_prices_are_those_observed_in_the_money_of_the_start_year(folder):
    wheat, level = (PUBLISHED.loc[(series, "Denmark")] for series in ("price_wheat", "cost_index"))
    realised = national(kram.read_results(folder).prices, product="wheat", kind="realised")
    assert realised[2011] == approx(10 * wheat["2011"] * level["2010"] / level["2011"], rel=1e-5)


def test_the_rules_change_when_they_really_did(folder):
    data = read_dataset(folder / "state/data")
    timeline, names = Timeline(data, data.manifest.change), data.layout.names

    def changes_in(parameter, *at):
        path = [timeline.values(year)[parameter][(0, *at)] for year in range(2010, 2021)]
        return list(2011 + np.flatnonzero(np.diff(path)))

    assert changes_in("quota_levy", names["product"].index("milk")) == [2015]
    assert changes_in("quota_levy", names["product"].index("sugar_beet")) == [2017]
    assert changes_in("nitrogen_norm", 0) == [2016, 2017]
    assert changes_in("set_aside_share") == [2015]


def test_the_table_sets_the_model_beside_the_statistics_and_the_rivals(folder):
    table = pd.read_csv(folder / "backcast.csv")
    assert list(table)[:7] == ["year", "series", "observed", "model", "no_change", "trend", "unit"]
    row, sows = table.query("series == 'sows' and year == 2011").iloc[0], PUBLISHED.loc[("head_sows", "Denmark")]
    slope = np.dot([-2, -1, 0, 1, 2], sows["2006":"2010"]) / 10
    assert list(row[["observed", "no_change", "trend"]]) == approx([sows["2011"], sows["2010"], sows["2010"] + slope])
    assert row["model"] == approx(national(kram.read_results(folder).levels, activity="sows")[2011])
    assert (folder / "backcast.html").read_text(encoding="utf-8").count("<svg") == table["series"].nunique()


def test_scores_are_weighted_by_worth_over_the_projected_years_with_farms_apart():
    rows = [
        (year, series, 100.0, 100 + error * (year - 2000), 100.0, 90.0)
        for series, error in {"a": 2, "b": -4, "farms": 20, "a, East": 6}.items()
        for year in (2000, 2001, 2002)
    ]
    paths = pd.DataFrame(rows, columns=["year", "series", "observed", "model", "no_change", "trend"])
    paths = paths.assign(**dict.fromkeys(["half_trend", "damped_trend", "five_year_mean", "no_prices"], 95.0))
    table = scores(paths, {"a": 3.0, "b": 1.0}, 2000).set_index("series")
    assert table["model"].to_dict() == approx(
        {"a": 3, "b": 6, "farms": 30, "weighted": 3.75, "a, East": 9, "weighted, regions": 9}
    )
    assert list(table.loc["weighted", ["no_change", "trend"]]) == approx([0, 10])


@pytest.mark.parametrize("window", [(2009, 2015), (2015, 2015), (2020, 2026)])
def test_a_window_outside_the_statistics_is_refused(window):
    with pytest.raises(kram.InputError, match="Choose two years from 2010 to 2025"):
        kram.backcast(*window)
