"""Any country through the one builder. Estonia is small, and its outcomes after 2015 are withheld."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import kram
from kram.building.builder import _add_national_rules, _norms, fertiliser
from kram.building.builder.behaviour import known_behaviour
from kram.building.builder.behaviour.drift import Drift
from kram.building.builder.draft import Draft
from kram.building.builder.groups.survey import Survey, _national_levels, _scaled_counts
from kram.building.builder.observed_prices import observed_prices
from kram.building.builder.recipes import apply_recipes
from kram.building.countries import countries, lender, statistics_of
from kram.building.coverage import lacking, last_base_year
from kram.building.statistics import Statistics
from kram.cli import main
from kram.inputs.dataset import DENMARK, files_of, read_dataset
from kram.inputs.provenance import provenance
from kram.studies.backcasting import page
from kram.studies.backcasting.paths import paths
from kram.studies.backcasting.rivals import rivals
from tests.support import national

pytestmark = pytest.mark.filterwarnings("ignore:This data set is a starting point")
ESTONIA = statistics_of("EE")
PUBLISHED = pd.read_csv(ESTONIA / "observations.csv", index_col="series")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("estonia")
    draw, drawn = page.chart, []

    def first_chart(*arguments):
        """The others take seconds, and tests/studies/test_backcast.py draws all of Denmark's."""
        drawn.append(drawn[0] if drawn else draw(*arguments))
        return drawn[0]

    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit, match="0"):  # noqa: PT012
        patch.setattr(page, "chart", first_chart)
        main(["backcast", "--country", "ee", "--from", "2015", "--to", "2018", "--out", str(folder)])
    return folder


@pytest.fixture(scope="module")
def results(folder):
    return kram.read_results(folder)


@pytest.fixture
def own(tmp_path):
    """A user's copy of Estonia's statistics."""
    return shutil.copytree(ESTONIA, tmp_path / "own")


def test_all_27_countries_are_bundled_in_under_three_megabytes():
    assert len({each.code for each in countries()}) == 27
    assert sum(path.stat().st_size for path in lender(ESTONIA).rglob("*") if path.is_file()) < 3e6


@pytest.mark.parametrize("code", ["FI", "SE"])
def test_grass_that_was_also_published_as_legumes_counts_once(code):
    areas = pd.read_csv(statistics_of(code) / "observations.csv", index_col="series")["2005"].filter(like="area_")
    assert areas.drop("area_total").sum() <= 1.02 * areas["area_total"]


def test_dk_means_the_bundled_danish_data(tmp_path):
    kram.init(tmp_path, "dk")
    assert [path.read_bytes() for path in files_of(tmp_path / "data")] == [
        path.read_bytes() for path in files_of(DENMARK)
    ]


def test_the_base_year_has_the_published_areas_herds_and_all_the_land(results):
    published, levels = PUBLISHED["2015"], results.levels.query("year == 2015").groupby("activity")["value"].sum()
    for name in ("area_soft_wheat", "area_barley", "area_rapeseed", "head_dairy_cows", "head_sows", "head_sheep"):
        assert levels[name.partition("_")[2]] == approx(published[name], rel=1e-3)
    assert national(results.farms, item="land")[2015] == approx(published["area_total"], rel=1e-4)
    assert national(results.production, product="milk")[2015] == approx(1000 * published["milk"], rel=1e-3)
    assert "sunflower" not in levels


def test_methane_is_within_a_fifth_of_the_inventory_and_income_near_the_accounts(results):
    methane = sum(national(results.environment, indicator=name)[2015] for name in ("enteric_ch4", "manure_ch4"))
    assert methane == approx(1000 * PUBLISHED["2015"]["livestock_methane"], rel=0.2)
    # A thin margin is the difference of large figures, so it is judged against the output.
    income, output = (PUBLISHED.loc[f"accounts_{name}", "2013":"2015"].mean() for name in ("net_income", "output"))
    per_hectare = national(results.farms, item="net_income") / national(results.farms, item="land")
    assert per_hectare[2015] == approx(income, abs=0.05 * output)


def test_a_crop_without_a_price_keeps_its_area_and_is_not_scored(results):
    area = national(results.levels, activity="permanent_crops")
    assert area[2018] == approx(area[2015], rel=0.005)
    assert "permanent_crops" not in set(results.backcast["series"])


def test_the_family_keeps_its_share_of_the_work(results):
    hours = results.farms.pivot_table("value", ["year", "size"], "item")
    share = hours["family_labour"] / (hours["family_labour"] + hours["hired_labour"])
    assert list(share[2018]) == approx(list(share[2015]), rel=0.015)


def test_it_says_that_it_is_a_starting_point_and_marks_what_is_borrowed(folder, results):
    assert "starting point" in results.info["warnings"][0]
    marks = provenance(read_dataset(folder / "state/data")).groupby("parameter")["status"].agg(set)
    assert marks["place_cost"] == marks["ration_rigidity"] == {"assumed"}
    assert marks["base_level"] == {"derived"}
    assert "unmarked" not in results.info["data"]["numbers"]


def test_a_back_cast_without_outcomes_projects_and_says_that_it_cannot_score(folder, results):
    later = results.backcast.query("year > 2015")
    assert later["observed"].isna().all()
    assert (later["model"] > 0).all()
    assert results.scores.empty
    assert "cannot be scored" in (folder / "backcast.html").read_text(encoding="utf-8")


def test_without_prices_the_herds_follow_their_drift_and_cheap_milk_lowers_them(folder, results):
    data, known = read_dataset(folder / "state/data"), Statistics(ESTONIA, 2015)
    targets = Drift(data, known).targets(known_behaviour(known)["value"].to_dict() | {"herd_response": 1.0})
    herds = results.backcast.query("year == 2018").set_index("series")
    for name in ("dairy_cows", "other_cows", "sows"):
        assert herds["no_prices"][name] == approx(targets[2, data.layout.names["activity"].index(name)], rel=0.04)
    assert herds["no_prices"]["other_cows"] > 1.08 * herds["no_change"]["other_cows"]
    # Milk fetched a fifth less in 2016 than in 2013-2015.
    milk = results.backcast.query("series == 'milk' and year == 2017").iloc[0]
    assert milk["model"] < 0.995 * milk["no_prices"]


def test_nothing_from_after_the_start_is_known_and_that_goes_for_surveys_and_estimates(own):
    (own / "behaviour.csv").write_text(
        "until,name,value,standard_error,identified,observations,note\n"
        "2009,herd_drift,0.7,0.1,1,9,\n2011,herd_drift,0.9,0.1,1,9,\n2011,crop_drift,0.1,0.1,1,9,\n"
    )
    known = Statistics(own, 2010)
    assert known_behaviour(known)["value"][["herd_drift", "crop_drift"]].tolist() == [0.7, 0.5]
    assert known.national("head_sows").last_valid_index() == known.national("eu_yield_oats").last_valid_index() == 2010
    farms = pd.read_csv(own / "survey.csv").query("item == 'farms'").set_index("size").loc[["small", "medium", "large"]]
    assert Survey(known).by_size("farms", np.zeros(3)).tolist() == farms["2010"].tolist()


def test_a_base_year_is_refused_with_the_series_that_it_lacks(own, tmp_path):
    assert [last_base_year(statistics_of(code)) for code in ("EE", "AT")] == [2015, 2022]
    with pytest.raises(kram.InputError, match=r"Estonia lack area_total, head_dairy_cows.*start in 2015"):
        kram.init(tmp_path / "new", "EE", base_year=2020)
    with pytest.raises(kram.InputError, match=r"Croatia lack rule_payments.*start in 2013"):
        kram.init(tmp_path / "new", "HR", base_year=2010)
    PUBLISHED.drop("mineral_n").to_csv(own / "observations.csv")
    assert lacking(Statistics(own, 2015)) == ["mineral_n"]
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("country", "edit", "message"),
    [
        ("AT", None, "holds the statistics of Estonia"),
        (None, ("statistics.toml", "Estonia", "Eesti"), "no row has the region Eesti"),
        (None, ("statistics.toml", "europe", "asia"), '"asia" is not bundled'),
        (None, ("observations.csv", "head_sows", "head_sow"), 'Did you mean "head_sows"'),
        (None, ("survey.csv", ",small,", ",tiny,"), '"tiny" is unknown'),
        (None, ("statistics.toml", "europe", "denmark_sources"), '"denmark_sources" is not bundled'),
        (None, ("statistics.toml", "borrows", 'currency = "EEK"\nborrows'), "norms and prices are in EUR"),
        (None, ("statistics.toml", "borrows", 'from_panel = ["crop_drift"]\nborrows'), "names no panel"),
        (None, ("observations.csv", "area_barley,Estonia", "area_barley,Estona"), 'Did you mean "Estonia"'),
        (None, ("observations.csv", "area_barley,Estonia,", "area_barley,Estonia,-"), "column 2000: is below zero"),
        (None, ("survey.csv", "barley,Estonia", "barley,Estona"), 'column region: "Estona" is unknown'),
    ],
)
def test_faults_in_own_statistics_are_named(own, country, edit, message):
    if edit:
        path = own / edit[0]
        path.write_text(path.read_text().replace(*edit[1:]))
    with pytest.raises(kram.InputError, match=message):
        kram.backcast(2010, 2012, country=country, statistics=own)


@pytest.mark.parametrize(
    ("row", "message"), [("herd_drfit,0.7", 'Did you mean "herd_drift"'), ("herd_drift,70", "allows 0 to 1.2")]
)
def test_a_faulty_estimate_is_named(own, row, message):
    (own / "behaviour.csv").write_text(
        f"until,name,value,standard_error,identified,observations,note\n2009,{row},0.1,1,9,\n"
    )
    with pytest.raises(kram.InputError, match=f"behaviour.csv.*{message}"):
        known_behaviour(Statistics(own, 2010))


@pytest.fixture
def draft(folder):
    tables = {name: table.copy() for name, table in read_dataset(folder / "state/data").tables.items()}
    return Draft(tables | {"settings": tables["settings"].rename_axis(columns="parameter")}, [])


def test_a_fault_in_what_is_built_is_told_by_the_statistics_and_the_labels_of_its_row(draft):
    draft.tables["base_year"].loc[lambda rows: rows["activity"] == "barley", "base_yield"] = -1
    with pytest.raises(kram.InputError, match=r"EE: gives a data set.*\nbase_year.csv, Estonia \w+ small barley, col"):
        draft.as_data_set(Statistics(ESTONIA, 2015))


def test_a_national_rule_for_an_unknown_crop_is_named_in_its_file(own, draft):
    with (own / "statistics.toml").open("a") as file:
        file.write('[[change]]\nparameter = "payment"\nlabels = ["barly"]\nvalue = 5\n')
    with pytest.raises(kram.InputError, match=r'statistics.toml, change 1.*Did you mean "barley"'):
        _add_national_rules(draft, Statistics(own, 2015))


def test_a_survey_without_years_or_without_its_larger_farms_is_refused(own):
    survey = pd.read_csv(own / "survey.csv")
    partial = survey.assign(**{"2014": survey["2013"].where(survey["size"] == "small")})
    for table, message in ((survey.iloc[:, :3], "no farms by size"), (partial, "no farms for the size medium in 2014")):
        table.to_csv(own / "survey.csv", index=False)
        with pytest.raises(kram.InputError, match=message):
            Survey(Statistics(own, 2015))


def test_crops_that_far_exceed_all_the_land_are_doubted(own, draft):
    PUBLISHED.replace(PUBLISHED["2015"]["area_total"], 994).to_csv(own / "observations.csv")
    with pytest.warns(kram.KramWarning, match="area_total gives 994 in all"):
        _national_levels(draft, Statistics(own, 2015))


def test_a_year_without_consumer_prices_cannot_be_in_a_back_cast(own, draft):
    PUBLISHED.assign(**{"2017": PUBLISHED["2017"].drop("cost_index")}).to_csv(own / "observations.csv")
    with pytest.raises(kram.InputError, match="cost_index has no figure for 2017"):
        list(observed_prices(Statistics(own, 2015), draft.tables["products"], 2018))


def test_a_recipe_held_to_zero_and_a_price_that_the_country_lacks_are_assumed(own):
    PUBLISHED.drop("price_eggs").to_csv(own / "observations.csv")
    (own / "recipes.csv").write_text(
        "parameter,labels,series,per,times,factor,years,status,note,least\n"
        "world_price,milk,price_milk,,,1,3,derived,,\n"
        "world_price,eggs,price_eggs,,,1,3,derived,,\n"
        "land_rent,,accounts_output,,,-1,3,derived,,0\n"
    )
    known = Statistics(own, 2015)
    apply_recipes(draft := _norms(known), known)
    assert [mark[2] for mark in draft.sources[-3:]] == ["derived", "assumed", "assumed"]
    assert set(draft.tables["farms"]["land_rent"]) == {0}


def test_a_region_with_no_figure_by_the_start_is_left_out_of_a_back_cast(own, folder, results):
    (own / "imported.csv").write_text("series,region,year,value,mark,source\narea_barley,North,2016,9,,\n")
    north = results.levels.assign(region="North")
    regional, data = type(results)({**results, "levels": north}, results.info), read_dataset(folder / "state/data")
    table = paths(regional, regional, data, Statistics(own, 2015), Statistics(own, 2018))
    assert set(table["series"]) == set(results.backcast["series"])


@pytest.mark.parametrize("name", ["survey.csv", "observations.csv", "statistics.toml"])
def test_a_missing_file_is_named(own, tmp_path, name):
    (own / name).unlink()
    with pytest.raises(kram.InputError, match=name):
        kram.init(tmp_path / "new", statistics=own)


def test_an_unknown_country_is_refused_with_the_codes(tmp_path):
    with pytest.raises(kram.InputError, match=r'Did you mean "Austria"\? The codes are AT, BE'):
        kram.init(tmp_path, "Austira")


def test_the_rivals_continue_from_the_last_figure():
    past, years = pd.Series([10.0, 12, 14, 16, 18, 20], range(2000, 2006)), np.array([2005, 2007])
    crop, herd = (rivals(past, years, is_crop) for is_crop in (True, False))
    assert {name: path[1] for name, path in crop.items()} == approx(
        {
            "no_change": 20,
            "trend": 24,
            "half_trend": 22,
            "damped_trend": 20 + 2 * (0.85 + 0.85**2),
            "five_year_mean": 16,
        }
    )
    assert herd["five_year_mean"][1] == approx(22)


@pytest.mark.parametrize(("growth", "share"), [(0.03, 1), (-0.03, 0.97**2)])
def test_farms_are_carried_on_from_the_last_count_but_never_above_it(growth, share):
    counts = _scaled_counts(np.ones((1, 3)), np.full(3, growth), Statistics(ESTONIA, 2015))
    assert counts.sum() == approx(share * PUBLISHED["2013"]["farms"])


@pytest.mark.parametrize(
    ("share", "grass", "doses"), [(2, ["grass"], [120, 200]), (0.5, ["grass"], [50, 50]), (2, [], [200, 200])]
)
def test_nitrogen_far_above_the_norms_goes_to_grass_where_there_is_any(share, grass, doses):
    base = pd.DataFrame({"activity": ["wheat", "grass", "cows"], "base_intensity": 100.0})
    tables = {"base_year": base, "crops": pd.DataFrame({"crop": ["wheat", "grass"]})}
    fertiliser.scale(tables, {"base_intensity": share}, grass)
    assert list(base["base_intensity"]) == approx([*doses, 100])
