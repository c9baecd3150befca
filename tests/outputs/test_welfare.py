"""Where nothing is distorted, a tax or a cap can only cost; and whatever farms are given, somebody pays."""

import json
import shutil
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx

import kram
from kram.outputs.reporting.contrast import Contrast
from kram.outputs.reporting.story import answer
from tests.outputs.balances import gaps
from tests.support import TINY, edit, national

YEARS = 4
# Each with a number at which it bites hard, and that at which it is absent.
INSTRUMENTS = {
    "co2e_tax": (1500, 0),
    "nitrogen_tax": (15, 0),
    "emission_tax[nh3]": (60, 0),
    "emission_tax[n_leaching]": (40, 0),
    "input_tax[concentrate]": (0.3, 0),
    "emission_cap[co2e]": (0.8, 1),
    "regional_cap[nh3]": (0.8, 1),
}


@pytest.fixture(scope="module")
def undistorted(tmp_path_factory):
    folder = shutil.copytree(TINY, tmp_path_factory.mktemp("undistorted") / "data")
    pd.read_csv(folder / "activities.csv").assign(payment=0).to_csv(folder / "activities.csv", index=False)
    edit(folder / "settings.csv", "nitrogen_levy,20\nnitrogen_quota_rent,1.5\n", "")
    return folder


@cache
def steady(data, *changes):
    return kram.run("steady", data=data, years=YEARS, changes=changes, use={"market": "price_taker"})


def gain(data, *changes, item="total"):
    """By year, over the base year's."""
    welfare = national(steady(data, *changes).welfare, item=item)
    return welfare - welfare[2020]


@settings(max_examples=4)
@given(name=st.sampled_from(list(INSTRUMENTS)), strength=st.floats(0.01, 1), start=st.integers(2021, 2025))
@example(name="co2e_tax", strength=0.3, start=2024)
@example(name="nitrogen_tax", strength=0.01, start=2021)
@example(name="input_tax[concentrate]", strength=0.02, start=2021)
def test_no_tax_or_cap_raises_welfare_in_any_year(undistorted, name, strength, start):
    hard, absent = INSTRUMENTS[name]
    gained = gain(undistorted, f"{name}={absent + strength * (hard - absent):.6f}@{start}")
    assert gained.max() < 50
    assert (gained / 1.04 ** np.arange(YEARS + 1)).sum() < 0


def test_selling_off_cows_before_a_tax_brings_cash_and_no_welfare(undistorted):
    policy = steady(undistorted, "co2e_tax=450.000000@2024")
    young_stock = national(policy.income, source="livestock_sales") + national(policy.income, source="young_stock")
    assert national(policy.levels, activity="cows")[2023] < 0.999 * 11500
    assert young_stock[2023] != approx(young_stock[2020], abs=1e4)
    assert gain(undistorted, "co2e_tax=450.000000@2024", item="producers")[2023] < 0


def test_a_small_change_in_the_crops_costs_its_square_though_it_moves_next_year_s_yields(undistorted):
    small, double = (gain(undistorted, f"payment[peas]={size}")[2024] for size in (-50, -100))
    assert double == approx(4 * small, rel=0.05)


@pytest.mark.parametrize("subsidy", ["adoption_subsidy[additive]=500", "adoption_cost[additive]=-200"])
def test_taxpayers_pay_for_a_subsidised_technology_and_the_country_bears_its_cost(undistorted, subsidy):
    """The additive costs 300 + 900 s for a share s, so 500 a head buys s = 2/9 at a mean cost of 400."""
    results = steady(undistorted, subsidy)
    treated = national(results.adoption, technology="additive")[2021]
    assert treated == approx(2 / 9 * national(results.levels, activity="cows")[2021], rel=1e-3)
    assert gain(undistorted, subsidy, item="taxpayers")[2021] == approx(-500 * treated, rel=1e-4)
    assert gain(undistorted, subsidy)[2021] == approx(-400 * treated, rel=0.01)


def test_a_drift_moves_the_herd_as_a_levy_would_but_nobody_pays_it(undistorted):
    drifting, levied = (steady(undistorted, each) for each in ("cost_drift[cows]=1000", "payment[cows]=-1000"))
    cows = national(drifting.levels, activity="cows")
    assert list(cows) == approx(list(national(levied.levels, activity="cows")), rel=1e-5)
    kept = national(drifting.farms, item="income") - national(levied.farms, item="income")
    assert kept[2024] == approx(1000 * cows[2024], rel=1e-3)
    assert gain(undistorted, "cost_drift[cows]=1000", item="taxpayers")[2024] == approx(0, abs=1)
    assert gain(undistorted, "cost_drift[cows]=1000")[2024] == approx(
        gain(undistorted, "payment[cows]=-1000")[2024], rel=0.01
    )


def test_the_comparison_and_the_report_sum_the_whole_period(undistorted):
    base, policy = steady(undistorted), steady(undistorted, "co2e_tax=450.000000@2024")
    weight = 1.04 ** -np.arange(YEARS + 1)
    lost = weight @ (national(base.welfare, item="total") - national(policy.welfare, item="total"))
    cut = weight @ (national(base.environment, indicator="co2e") - national(policy.environment, indicator="co2e"))
    last = kram.compare(base, policy, year=2024).set_index("item")["difference"]
    assert (last["discounted_total"], last["cost_per_tonne"]) == approx((-lost, lost / cut))
    assert f"{float(f'{lost / cut:.3g}'):,g} DKK for each tonne" in " ".join(answer(Contrast.of(policy, base, None)))


def test_a_run_whose_welfare_lacks_the_herds_compares_without_present_values(saved, tmp_path):
    earlier = shutil.copytree(saved, tmp_path / "earlier")
    info = json.loads((earlier / "run.json").read_text("utf-8"))
    del info["discount_rate"]
    (earlier / "run.json").write_text(json.dumps(info), "utf-8")
    with pytest.warns(kram.KramWarning, match="counts selling off herds as a gain"):
        assert "Present value" not in set(kram.compare(earlier, saved)["section"])


def test_payments_from_abroad_that_lapse_save_the_country_nothing_and_a_rise_is_its_own(data):
    pd.read_csv(data / "activities.csv").eval("payment = 1000 * (activity in ['peas', 'barley_crop'])").to_csv(
        data / "activities.csv", index=False
    )
    edit(data / "settings.csv", "nitrogen_levy,", "payment_from_abroad,0.8\nnitrogen_levy,")
    base, policy = (
        kram.run(data=data, years=1, changes=changes)
        for changes in ([], ["payment[barley_crop]=0", "payment[peas]=1500"])
    )
    peas = national(policy.levels, activity="peas")[2021]
    assert national(policy.budget, item="payment_from_abroad")[2021] == approx(800 * peas)
    taxes = national(policy.farms, item="taxes")[2021]
    assert national(policy.welfare, item="taxpayers")[2021] == approx(taxes - 700 * peas)
    assert gaps(policy, data)["budget"] < 1e-9
    assert "of payments from abroad lapse in 2021" in " ".join(answer(Contrast.of(policy, base, 2021)))
