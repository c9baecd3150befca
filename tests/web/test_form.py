"""The form follows the schema and the data, and what it asks is a scenario like any other."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kram
from kram.inputs.dataset import read_dataset
from kram.inputs.scenario import BUNDLED_SCENARIOS, read_scenario
from kram.orchestration.case import Case
from kram.web import instruments
from kram.web.countries import Countries, Country
from kram.web.question import Question, check_settings, own_file, whole_file
from tests.support import TINY, edit


@pytest.fixture(scope="module")
def country():
    return Country("tiny", read_dataset(TINY))


def question(*settings, **more):
    return Question(country="tiny", settings=[{"start": 2022} | each for each in settings], **more)


def test_every_parameter_that_can_change_has_a_slider_within_its_limits(country):
    offered = [each for part in instruments.catalogue(country.data) for group in part.values() for each in group]
    names = {each.name for each in offered}
    assert {"co2e_tax", "digestibility"} <= names
    assert not names & {"supply_elasticity", "casual_wage"}
    assert set(instruments._TITLES) <= set(instruments.PARAMETERS)
    for parameter in offered:
        slider = instruments.describe(country, parameter.name, {}, 2021)["slider"]
        assert parameter.least <= slider["min"] < slider["max"] <= parameter.most, parameter.name


def test_an_instrument_has_the_unit_and_the_baseline_of_the_chosen_label(country):
    price, trend = country.data.tables["products"].set_index("product").loc["milk", ["world_price", "price_trend"]]
    about = instruments.describe(country, "world_price", {"product": "milk"}, 2025)
    assert (about["unit"], about["value"]) == ("DKK/kg", pytest.approx(price * (1 + trend) ** 5, rel=1e-3))
    cap = instruments.describe(country, "emission_cap", {}, 2025)
    assert (cap["baseline"], cap["value"]) == ("The baseline in 2025: no cap", 1)
    assert cap["slider"]["min"] > 0


def test_only_scenarios_that_fit_are_offered_and_the_users_own_with_them(data, tmp_path):
    def offered():
        return Countries(data, tmp_path)["own"].scenarios

    assert {"co2e-tax", "milk-slump", "tighter-norms"} <= set(offered())
    # The data lack its feeds, and have no variants.
    assert not {"feed-price-shock", "low-nitrogen-scheme"} & set(offered())
    edit(data / "dataset.toml", "DKK", "EUR")
    edit(data / "settings.csv", "nitrogen_levy,20\nnitrogen_quota_rent,1.5", "nitrogen_levy,0")
    (tmp_path / "scenarios").mkdir()
    (tmp_path / "scenarios/mine.toml").write_text('[[change]]\nparameter = "nitrogen_tax"\nvalue = 1')
    (tmp_path / "scenarios/broken.toml").write_text("[[change]]\nvalue = 1")
    assert set(offered()) == {"milk-slump", "steady", "mine", "broken"}
    assert "parameter: is missing" in offered()["broken"].description


def test_all_bundled_scenarios_fit_the_default_data_and_a_part_counts_once(tmp_path, data):
    assert set(Countries(None, tmp_path)["default"].scenarios) == {path.stem for path in BUNDLED_SCENARIOS.iterdir()}
    (tmp_path / "scenarios").mkdir()
    (tmp_path / "scenarios/whole.toml").write_text('include = ["tighter-norms", "co2e-tax"]')
    country = Countries(data, tmp_path)["own"]
    ticked = question(scenarios=["tighter-norms", "whole", "milk-slump"]).ticked(country)
    assert [Path(offer.argument).stem for offer in ticked] == ["whole", "milk-slump"]


def test_the_one_file_says_what_the_scenarios_and_the_instruments_say_in_turn(country, tmp_path):
    asked = question(
        {"parameter": "nitrogen_tax", "number": "3"},
        {"parameter": "world_price", "labels": {"product": "pork"}, "relative": True, "number": "-7", "until": 2024},
        {"parameter": "harmony_limit", "labels": {"region": "West"}, "number": "150", "final": "9", "final_year": 2026},
        scenarios=list(country.scenarios),
    )
    (tmp_path / "own.toml").write_text(own_file(asked, country))
    (tmp_path / "whole.toml").write_text(whole_file(asked, country, ["A line\nand no more"], "All"))
    ticked = [offer.argument for offer in asked.ticked(country)]
    assert ticked[0] == "steady"
    in_turn, at_once = (
        Case.of(scenarios, TINY).scenario for scenarios in ([*ticked, tmp_path / "own.toml"], [tmp_path / "whole.toml"])
    )
    assert (at_once["changes"], at_once["use"]) == (in_turn["changes"], in_turn["use"])
    assert at_once["changes"][-3:] == [
        {"parameter": "nitrogen_tax", "value": 3, "from": 2022},
        {"parameter": "world_price", "labels": ["pork"], "factor": 0.93, "from": 2022, "until": 2024},
        {"parameter": "harmony_limit", "labels": ["West"], "path": {"2022": 150, "2026": 9}},
    ]


@settings(max_examples=50)
@given(
    # Any reader of kram's makes odd spaces plain, and drops invisible marks.
    name=st.text(st.characters(exclude_categories=["Zs", "Cf", "Cs"]), max_size=20).map(lambda text: f'"{text}\x7f\\'),
    number=st.floats(allow_nan=False, allow_infinity=False),
)
def test_any_name_and_number_come_back_from_the_file(country, tmp_path_factory, name, number):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    path.write_text(own_file(question({"parameter": "payment", "number": str(number)}, name=name), country), "utf-8")
    read = read_scenario(path)
    assert (read.description, read.change[0].value) == (name, number)


def test_a_number_is_never_guessed_at(country):
    assert "value = 1.000\n" in own_file(question({"parameter": "payment", "number": "1.000"}), country)
    typed = [{"parameter": "payment", "number": text} for text in ("2,5", "5", "80%", "inf", "")]
    with pytest.raises(kram.InputError) as caught:
        check_settings(question(*typed).settings)
    assert [fault.split(":")[0][-1] for fault in caught.value.faults] == ["1", "3", "4", "5"]
