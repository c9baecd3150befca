"""From farm accounts to a data set that runs."""

import io
import re
import shutil
from contextlib import redirect_stdout

import pandas as pd
import pytest
from pytest import approx

import kram
from kram.cli import main
from kram.inputs.dataset import read_dataset
from kram.methods.farm_accounts import synthetic
from kram.methods.farm_accounts.norms import Norms
from kram.methods.farm_accounts.survey import Method, survey
from tests.support import DOCS, FARM, TINY, blocks, edit, national

pytestmark = pytest.mark.filterwarnings("ignore::kram.KramWarning")


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder, generate = tmp_path_factory.mktemp("accounts"), synthetic.generate
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(io.StringIO()) as printed:
        patch.setattr(synthetic, "generate", lambda norms, seed: generate(norms, seed, 300))
        with pytest.raises(SystemExit, match="0"):
            main(["accounts", "--example", "--norms", str(TINY), "--out", str(folder)])
    reports = {name: pd.read_csv(folder / f"{name}.csv") for name in ("coverage", "groups", "weights", "coefficients")}
    return folder, reports | {"printed": printed.getvalue()}


def groups_as_farms(data=TINY):
    """Each group of a data set as one sample farm, and a census of the groups."""
    farms, base = (read_dataset(data).tables[name] for name in ("farms", "base_year"))
    count = farms.set_index(FARM)["farm_count"]
    wide = base.set_index([*FARM, "activity"]).unstack()
    levels, yields = wide["base_level"].div(count, axis=0).add_prefix("level_"), wide["base_yield"].add_prefix("yield_")
    sample = pd.concat([levels, yields], axis=1).reset_index().assign(farm=list("abcde"))
    sample["year"] = read_dataset(data).manifest.base_year
    return sample, count.rename("value").reset_index().assign(item="farms")


def build(folder, sample, census, norms=TINY):
    sample.to_csv(folder / "sample.csv", index=False)
    census.to_csv(folder / "census.csv", index=False)
    files = folder / "sample.csv", folder / "census.csv"
    reports = kram.build_from_accounts(*files, out=folder / "out", norms=norms, least_farms=1)
    return read_dataset(folder / "out" / "data"), reports


def test_the_example_runs_ten_years_from_the_weighted_sample(example):
    folder, reports = example
    results = kram.run(data=folder / "data", years=10)
    cows = reports["coverage"].query("item == 'cows'").iloc[0]
    assert national(results.levels, activity="cows")[2020] == approx(cows["census"] * cows["after"] / 100, rel=1e-3)
    assert results.levels["year"].max() == 2030
    nitrogen = results.environment.query("indicator == 'mineral_n'").groupby("farm_type")["value"].sum()
    assert nitrogen["cattle_organic"] < 1e-6 * nitrogen["cattle"]
    assert reports["groups"]["sample_farms"].min() >= 4


def test_the_model_s_base_year_has_the_accounts_hours_payments_and_costs(example):
    folder, reports = example
    sample = pd.read_csv(folder / "synthetic-sample.csv", skiprows=1).groupby("farm")
    weights = reports["weights"].set_index("farm")["weight"]
    booked = weights @ sample[["hours", "payments", "cost_sundries"]].mean().loc[weights.index]
    farms, tables = kram.run(data=folder / "data", years=0).farms, read_dataset(folder / "data").tables
    hours = national(farms, item="family_labour") + national(farms, item="hired_labour")
    needs = tables["base_year"].merge(tables["input_needs"].query("product == 'sundries'"))
    found = [hours[2020], national(farms, item="payments")[2020], needs["base_level"] @ needs["input_need"]]
    assert found == approx(list(booked), rel=1e-3)


def test_the_entropy_estimates_reach_the_data_set(example):
    folder, reports = example
    tables = read_dataset(folder / "data").tables
    rows = reports["coefficients"].merge(tables["base_year"])
    own = rows.query("kind == 'feed' or item == 'nitrogen' and farm_type == 'arable'").groupby([*FARM, "activity"])
    assert own["estimate"].sum().to_numpy() == approx(own["base_intensity"].first().to_numpy())
    assert own["estimate"].sum().to_numpy() != approx(own["norm"].sum().to_numpy(), rel=0.01)

    rows["total"] = rows["estimate"] * rows["base_level"]
    eaten = rows.query("kind == 'feed' and activity == 'cows'").groupby("item")["total"].sum()
    shares = tables["rations"].query("animal == 'cows'").set_index("product")["ration_share"]
    assert dict(shares) == approx(dict(eaten / eaten.sum()))
    maize = rows.query("activity == 'maize' and item == 'potassium'")
    need = tables["crops"].set_index("crop")["potassium_need"]["maize"]
    assert need == approx(maize["total"].sum() / maize["base_level"].sum())


def test_all_that_the_example_writes_says_that_it_is_synthetic_and_every_number_is_marked(example):
    folder, _ = example
    for path in [*folder.glob("*.csv"), folder / "data" / "dataset.toml"]:
        assert "synthetic" in path.read_text(encoding="utf-8")[:400].lower()
    numbers = kram.check(data=folder / "data")
    assert set(numbers["status"]) == {"assumed"}
    assert numbers.query("parameter == 'base_level'")["source"].str.startswith("Synthetic").all()


def test_nothing_is_overwritten(example):
    with pytest.raises(kram.InputError, match="exists"):
        kram.build_from_accounts(out=example[0], norms=TINY, example=True)


def test_the_norms_groups_as_farms_give_the_norms_back_with_their_options_and_marks(tmp_path):
    data = shutil.copytree(DOCS.parent / "examples" / "alpland", tmp_path / "norms")
    marks = "world_price,milk,observed,A dairy\ninput_need,cows sundries,observed,A book\n"
    (data / "sources.csv").write_text(f"parameter,labels,status,source\n{marks}")
    sample, census = groups_as_farms(data)
    for each in (sample, census):
        each["system"] = each["farm_type"].map({"dairy_organic": "organic"}).fillna("conventional")
        each["farm_type"] = each["farm_type"].str.removesuffix("_organic")
    built, reports = build(tmp_path, sample.assign(manure_bought=sample["system"].map({"organic": 5000})), census, data)
    # A variant that is kept gets a ration of its own.
    tables = {**built.tables, "rations": built.tables["rations"].query("animal != 'free_range_pigs'")}
    for name, table in read_dataset(data).tables.items():
        ours, theirs = (each.sort_values(list(table), ignore_index=True) for each in (tables[name], table))
        pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, rtol=1e-7)
    assert reports["adjustments"].empty
    numbers = kram.check(data=built.folder)
    assert list(numbers.query("status == 'observed'")["labels"]) == ["milk", "cows sundries"]
    assert set(numbers.query("parameter == 'base_level'")["status"]) == {"derived"}


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    """Too few piglets, too many peas, no fallow, no room for catch crops, cows on concentrates, and organic pigs."""
    norms = shutil.copytree(TINY, tmp_path_factory.mktemp("norms") / "data")
    crops = pd.read_csv(norms / "crops.csv")
    crops.assign(catch_crop_need=(crops["crop"] == "wheat_crop") * 1.0).to_csv(norms / "crops.csv", index=False)
    sample, census = groups_as_farms()
    sample.loc[sample["farm_type"] == "arable", ["level_fallow", "level_peas"]] = [0, 50]
    cows = sample["level_cows"]
    sample = sample.assign(yield_sows=25, roughage_cost=4200 * cows, concentrate_cost=12000 * cows)
    organic = (sample["region"] == "East") & (sample["farm_type"] == "pig")
    sample.loc[organic, ["system", "manure_bought"]] = ["organic", 1e6]
    built, reports = build(tmp_path_factory.mktemp("troubled"), sample, census, norms)
    return built, set(reports["adjustments"]["parameter"] + " " + reports["adjustments"]["labels"])


def test_a_small_shortage_of_young_stock_lowers_the_need_for_it(troubled):
    built, adjusted = troubled
    assert built.tables["input_needs"].query("product == 'piglets'")["input_need"].item() == approx(9000 * 25 / 62000)
    assert "input_need piglets" in adjusted


def test_a_land_rule_that_a_group_breaks_is_eased_for_the_base_year_alone(troubled):
    built, adjusted = troubled
    assert {"set_aside_share ", "max_rotation_share legumes", "catch_crop_need wheat_crop"} <= adjusted
    levels = kram.run(data=built.folder, years=1).levels.query("farm_type == 'arable'")
    share = national(levels, activity="peas") / national(levels, unit="ha")
    assert share[2020] == approx(50 / (50 + 11000 / 60), rel=1e-3)
    assert share[2021] < 0.103


def test_a_ration_with_too_little_roughage_is_brought_within_the_rule(troubled):
    built, adjusted = troubled
    ration = built.tables["rations"].query("animal == 'cows'").merge(built.tables["feeds"])
    assert ration["ration_share"] @ ration["roughage"] == approx(0.45, abs=1e-3)
    assert "ration_share West cows" in adjusted


def test_an_organic_group_is_given_the_nitrogen_and_the_home_feed_that_it_can_have(troubled):
    built, adjusted = troubled
    assert {"organic_home_feed ", "base_intensity wheat_crop barley_crop"} <= adjusted
    rows = built.tables["base_year"].query("farm_type == 'pig_organic' and activity != 'finishers'")
    # The harmony limit allows 140 kg on 1,900 ha, of which injection utilises 75%.
    assert 0.9 * 0.75 * 140 * 1900 < rows["base_level"] @ rows["base_intensity"] < 0.75 * 140 * 1900
    assert built.tables["settings"]["organic_home_feed"].item() == approx(1200 * 8.5 * 1100 / (32000 * 850), abs=1e-4)


def test_another_country_gets_a_warning_the_dated_changes_that_fit_and_an_open_market_for_what_it_lacks(tmp_path, data):
    changes = '[[change]]\nparameter = "harmony_limit"\nlabels = ["{}"]\npath = {{ 2022 = 160 }}\n'
    closing = '[[change]]\nparameter = "outlet_share"\nlabels = ["piglets"]\npath = { 2022 = 0 }\n'
    edit(data / "dataset.toml", '"DKK"\n', f'"DKK"\n{changes.format("pig")}{changes.format("East")}{closing}')
    (data / "outlets.csv").write_text("region,outlet,product,outlet_share\nWest,fair,piglets,0.01\n")
    sample, census = (each.replace("East", "Far North") for each in groups_as_farms())
    sample["system"] = sample["region"].map({"Far North": "integrated"})
    with pytest.warns(kram.KramWarning, match="no region Far North"):
        built, reports = build(tmp_path, sample.assign(level_sows=0), census, norms=data)
    (change,) = built.manifest.change
    assert (set(change.labels), change.path) == ({"farm_type=pig", "farm_type=pig_integrated"}, {2022: 160})
    assert list(reports["adjustments"]["labels"]) == ["East", "piglets", "product=piglets"]
    assert built.manifest.price_index == read_dataset(data).manifest.price_index
    assert built.tables["products"].query("product == 'piglets'")["market"].item() == "open"
    assert built.tables["regions"].empty


def test_the_command_prints_the_coverage_of_a_synthetic_sample(example):
    printed = example[1]["printed"]
    assert printed.startswith("Synthetic data")
    assert re.search(r"land, organic +[\d,]+ +99-101 +[\d.]+ +(99|100|101)\.", printed)


def test_the_tables_in_the_manual_can_be_weighted(tmp_path):
    files = tmp_path / "sample.csv", tmp_path / "census.csv"
    for path, text in zip(files, blocks("guide/farm-accounts.md", "csv"), strict=True):
        path.write_text(text, encoding="utf-8")
    found = survey(*files, Norms(read_dataset()), Method(least_farms=2))
    assert found.weights @ [179, 315] == approx(0.99 * 80000)
