import pandas as pd
import pytest
from pytest import approx

import kram
from kram.arrays import ratio
from kram.calibration.anchoring import _yield_curves
from kram.inputs.dataset import read_dataset
from kram.inputs.timeline import Timeline
from kram.submodels.variables.exogenous import Inputs
from tests.support import FARM, TINY, edit


def test_the_base_year_reproduces_levels_yields_nitrogen_and_feed():
    results, observed = kram.run(data=TINY, years=0), pd.read_csv(TINY / "base_year.csv")
    for table, column in (
        (results.levels, "base_level"),
        (results.intensities.query("item == 'yield'"), "base_yield"),
        (results.intensities.query("item != 'yield'"), "base_intensity"),
    ):
        both = table.merge(observed, on=[*FARM, "activity"])
        assert len(both) >= 23
        assert list(both["value"]) == approx(list(both[column]), rel=1e-4, abs=1e-6)


def test_a_scenario_leaves_the_base_year_alone():
    baseline, taxed = (kram.run(data=TINY, years=0, changes=changes) for changes in ((), "nitrogen_tax=10"))
    pd.testing.assert_frame_equal(baseline.environment, taxed.environment)


@pytest.mark.parametrize("level", [0, 1e-3, 1e-7])
def test_a_zero_or_tiny_level_does_not_stall_the_solver(data, level):
    edit(data / "base_year.csv", "large,peas,300", f"large,peas,{level}")
    edit(
        data / "base_year.csv",
        "East,arable,large,peas",
        f"East,arable,large,sows,{level},30,2800,{level}\nEast,arable,large,peas",
    )
    edit(data / "rations.csv", "East,", "East,sows,wheat,0.6\nEast,sows,concentrate,0.4\nEast,")
    results = kram.run(data=data, years=3, changes="nitrogen_tax=10")
    assert results.convergence["round"].max() <= 10
    assert results.levels.query("farm_type == 'pig' and activity == 'peas'")["value"].sum() < 0.01


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("rotations.csv", "wheat,0.67", "wheat,0.55", "East pig large misses max_rotation_share for wheat by 100.0 ha"),
        ("products.csv", "0.4,20000", "0.4,90000", "t of straw too little for its export market"),
        ("animals.csv", "0.0056", "0.56", "cows retain more nitrogen than they eat"),
        ("products.csv", "wheat,t,open,,,1500", "wheat,t,open,,,15", "wheat_crop is worth too little"),
    ],
)
def test_a_base_year_that_cannot_be_a_steady_state_is_explained(data, file, old, new, message):
    edit(data / file, old, new)
    with pytest.raises(kram.InputError, match=message):
        kram.check(data=data)


def test_an_organic_group_whose_nitrogen_is_worth_most_of_the_harvest_gets_a_curve_from_zero(data):
    pd.read_csv(data / "farms.csv").assign(organic=1).to_csv(data / "farms.csv", index=False)
    inputs = Inputs.of(Timeline(read_dataset(data)), 2020)
    dose, harvest = (inputs.base[name][:, inputs.layout.crops] for name in ("base_intensity", "base_yield"))
    least, _, peak = _yield_curves(inputs, ratio(0.8 * harvest, dose))
    # y = 1.2 s - 0.2 s^2 passes through (1, 1) with the slope 0.8, and peaks at 3.
    assert least[dose > 0] == approx(0, abs=1e-9)
    assert peak[dose > 0] == approx(3 * dose[dose > 0])


def test_a_data_set_whose_doses_are_all_fixed_calibrates():
    levels = kram.run(data=TINY, years=0, changes="min_yield_share=1").levels
    assert levels.query("activity == 'finishers'")["value"].max() == approx(32000)
