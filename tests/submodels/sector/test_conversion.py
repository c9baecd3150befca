"""Land that farms rewet or plant, and the instruments on it."""

import re
import shutil
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

import kram
from kram import CarryOver, LastYear
from kram.outputs.reporting import story
from kram.outputs.reporting.contrast import Contrast
from kram.submodels.farming.emissions import stream_totals
from kram.submodels.variables.endogenous import CropProcesses, Flows, Plan, ShadowPrices, Structure
from tests.orchestration.joint import Joint
from tests.orchestration.joint_land import WithLand
from tests.outputs.balances import gaps
from tests.submodels.lowland import lowland
from tests.support import drift, edit, first_year, national

GOALS = ("conversion_goal[bog]=500@2021", "conversion_goal[bog]=900@2022", "conversion_goal[bog]=1100@2023")


@pytest.fixture
def year():
    return first_year(data=lowland())


def converted_earlier(year):
    hectares = year[Structure].land[:, None] * [0.01, 0, 0.03]
    earlier = {"grown_up": 0.3 * hectares, "conversion_payments": 5000 * hectares, "haste_cost": 100 * hectares[:, 0]}
    return year.after(replace(year[Structure], converted=hectares, **earlier))


SHOCKS = {
    "payments and taxes": lambda year: year.set(
        *("conversion_payment=5000", "conversion_payment[wood]=7000@2022", "peat_tax=60@2022", "liming_tax=750"),
        *("emission_tax[co2e]=300", "emission_tax[land_co2e]=100", "fertiliser_subsidy=4"),
    ),
    "a goal that binds, one that does not, and a tax at the coast": lambda year: converted_earlier(year).set(
        "conversion_goal[wood]=3000@2022",
        "conversion_goal[marsh]=10",
        "emission_tax[n_to_coast]=110",
        "retired_share=0.04",
        "catch_crop_suited[maize,peas]=0.2",
    ),
    "caps": lambda year: converted_earlier(year).set(
        *("regional_cut[West,n_to_coast]=90000", "emission_cap[land_co2e]=0.6@2023", "emission_cap[co2e]=0.85"),
        *("adoption_subsidy[finishers]=150", "most_adoption=0.9"),
    ),
}


@pytest.mark.parametrize("shock", SHOCKS)
def test_the_plan_is_the_optimum_of_the_joint_programme(year, shock):
    year = SHOCKS[shock](year)
    state, (level, intensity, adoption, profit, converting) = year.settled(), Joint(year, WithLand).solve()
    assert converting.sum() > 500
    assert state[Plan].converting == approx(converting, rel=1e-3, abs=0.05)
    assert converting[:, 0, 1].sum() > 20
    assert state[Plan].level == approx(level, rel=2e-4, abs=0.05)
    grown = level[..., year.layout.crops] > 1
    assert state[CropProcesses].nitrogen[grown] == approx(intensity[..., year.layout.crops][grown], rel=3e-4, abs=0.02)
    kept = np.tile(level[..., year.layout.animals] > 1, year.layout.count("technology"))
    assert state[Flows].adoption.reshape(adoption.shape)[kept] == approx(adoption[kept], abs=2e-4)
    if "goal" not in shock:
        assert state[Flows].objective == approx(profit[..., 0], rel=1e-4)
    assert len(year.residuals) <= 10


def test_a_goal_gives_the_plan_and_the_bill_of_a_payment_at_its_shadow_price(year):
    under_goal = year.set(*GOALS).settled()
    assert under_goal[Plan].converting.sum(axis=0) == approx(np.array([[500, 0, 0], [400, 0, 0], [200, 0, 0]]))
    needed = under_goal[ShadowPrices].conversion[0, :, 0]
    paid = year.set(*(f"conversion_payment[bog]={price}@{2021 + at}" for at, price in enumerate(needed))).settled()
    for name in ("converting", "level"):
        assert getattr(paid[Plan], name) == approx(getattr(under_goal[Plan], name), rel=1e-4, abs=0.02)
    assert paid[Flows].payments == approx(under_goal[Flows].payments, rel=1e-5)


def test_a_goal_is_a_floor_so_an_offer_that_takes_more_land_gives_the_plan_and_bill_of_the_offer_alone(year):
    offer = year.set("conversion_payment[bog]=9000")
    alone, state = offer.settled(), offer.set(*GOALS).settled()
    assert alone[Plan].converting[:, 0].sum() > 600
    assert state[Plan].converting == approx(alone[Plan].converting, rel=1e-4, abs=0.02)
    assert state[Flows].conversion_payments[:, 0].sum() == approx(9000 * state[Plan].converting[:, 0].sum())
    assert state[ShadowPrices].conversion[..., 0] == approx(9000)


def test_the_poorest_land_goes_when_the_payment_and_the_tax_saved_outweigh_what_it_earns(year):
    """It earns the rent, less what the rules on shares of land cost and half of the rise. The works cost 1,000."""

    def first_to_go(payment):
        return year.set("peat_tax=50", f"conversion_payment[bog]={payment}").settled()[Plan].converting.sum(axis=(1, 2))

    rules = (0.02 * year[ShadowPrices].set_aside + 0.7 * year[ShadowPrices].green_cover)[0, 0]
    threshold = 3500 - rules - 1500 + 1000 - 50 * (25 + 70 * 0.028)
    assert first_to_go(threshold - 20) == approx(0, abs=1e-3)
    assert list(first_to_go(threshold + 20) > 0.1) == [True, True, False, False, False]


def test_any_payment_takes_no_more_than_the_suited_land_that_is_not_retired(year):
    """A tenth of the West's land is peat, and nine tenths of that suit. In the East, 4% and all."""
    plan = year.set("conversion_payment[bog]=1e5", "retired_share=0.2").settled()[Plan]
    suited = year[Structure].land * [0.09, 0.09, 0.09, 0.04, 0.04]
    assert plan.converting[..., 0].sum(axis=1) == approx(0.8 * suited)


def test_an_idle_hectare_leaches_its_standard_amount_times_its_soil_s_factor(year):
    state = year.settled()
    leached = [
        stream_totals(year.inputs, year[Structure], state[Plan], flows)["leaching"]
        for flows in (state[Flows], replace(state[Flows], idle_land=state[Flows].idle_land + 1))
    ]
    assert (leached[1] - leached[0])[:, 0] == approx([12, 12, 12, 7, 7])


@cache
def long_run():
    """Forest is paid for in two years only, while farms close and grow, and land is retired."""
    changes = ["conversion_payment[wood]=9000", "conversion_payment[wood]=0@2023", *GOALS, "retired_share=0.03@2024"]
    changes += ["peat_tax=40", "liming_tax=750", "fertiliser_subsidy=3", "adoption_subsidy[additive]=400"]
    return kram.run(data=lowland(), years=6, changes=[*changes, "conversion_goal[bog]=700@2025"])


def test_land_carbon_and_money_balance_in_every_year():
    found = gaps(long_run(), lowland())
    assert {"land by use", "peat", "carbon of land", "coast", "inventory", "budget"} < set(found)
    assert max(found.values()) <= 1e-6


def test_no_hectare_returns_when_the_payment_ends_or_the_goal_falls_and_each_keeps_its_payment():
    results = long_run()
    forest, bog = (national(results.land_use, use=use) for use in ("forest", "rewetted"))
    assert 0 < forest[2021] < forest[2022] == approx(forest[2026])
    assert list(bog) == approx([0, 500, 900, 1100, 1100, 1100, 1100])
    assert national(results.budget, item="payment_for_wood")[2026] == approx(-9000 * forest[2026])
    price = results.shadow_prices.query("item == 'conversion' and label == 'bog'").groupby("year")["value"].mean()
    assert national(results.budget, item="payment_for_bog")[2026] == approx(-price @ [500, 400, 200])


def test_a_payment_is_reported_for_the_groups_that_convert():
    """The East has no marsh, and would take the mean below what is paid."""
    prices = kram.run(data=lowland(), years=1, changes="conversion_payment[West,marsh]=9000").shadow_prices
    assert list(prices.query("item == 'conversion'")["value"]) == approx([9000] * 3)


def test_the_inventory_of_the_base_year_follows_from_the_factors():
    results = long_run()
    found = results.inventory.query("year == 2020").set_index(["category", "gas"])["value"]
    flows = results.nitrogen.query("year == 2020").groupby(["source", "target"])["value"].sum()
    straw = national(results.balances, item="ploughed")[2020] * 200 * 0.03
    stubble = 70 * 11700 + 50 * 10800 + 40 * 1200 + 30 * 4000
    applied = flows["mineral_fertiliser", "fields"] + flows["stores", "fields"] + 0.4 * flows["animals", "fields"]
    direct = 0.01 * (applied + straw + stubble + 3 * 32400 + 100_000) + 7 * 2370
    indirect = 0.01 * flows["fields", "ammonia"] + 0.011 * flows["fields", "leaching"]
    assert found["3D", "n2o"] == approx((direct + indirect) * 44 / 28 * 0.265)
    assert found["3A", "ch4"] == approx(0.028 * national(results.environment, indicator="enteric_ch4")[2020] + 28 * 50)
    assert list(found[["3G", "4"]]) == approx([0.08 * 32400, 25 * 2370, 70 * 0.028 * 2370])


def test_leakage_is_the_replaced_share_of_the_fall_in_net_sales_at_the_foreign_intensity():
    results = long_run()
    sales = results.trade.query("item == 'net_sales'").pivot(index="product", columns="year", values="value")
    abroad = (sales[2020] - sales[2026])[["milk", "pork", "concentrate"]] @ [1, 2.5, 200] / 1000
    assert [national(results.leakage, end=end)[2026] for end in ("low", "high")] == approx([0.4 * abroad, 0.9 * abroad])
    assert set(results.leakage.query("year == 2020")["product"]) == {"milk", "pork", "concentrate"}


def test_the_report_shows_land_the_inventory_the_coast_and_the_budget_and_what_is_assumed(tmp_path):
    run = long_run()
    run = kram.Results(run, run.info | {"data": run.info["data"] | {"assumed": ["retention"]}})
    page = kram.report(run, out=tmp_path / "report.html").read_text(encoding="utf-8")
    sections = dict(re.findall(r'<section id="(\w+)">(.*?)</section>', page, re.DOTALL))
    assert "The goal for bog is 500 ha from 2021." in sections["changes"]
    assert "<td>Rewetted peat</td><td>0</td><td>1,100</td>" in sections["land"]
    assert "Methane from rewetted land" in sections["inventory"]
    assert "Payments for wood" in sections["budget"]
    assert "cannot tell what happens in a single catchment" in sections["coast"]
    assert [name for name, text in sections.items() if "assumed numbers for the retention" in text] == ["coast"]
    iamc = run.to_iamc().query("region == 'Tiny'").set_index("variable")[2026]
    assert iamc.filter(like="AFOLU|Agriculture|").sum() == approx(iamc["Emissions|Kyoto Gases|AFOLU|Agriculture"])
    assert iamc["Emissions|Kyoto Gases|AFOLU|Land"] == approx(national(run.inventory, category="4")[2026] / 1e6)


def against_long_run(**factors):
    """A run that costs a million, and has these indicators and items of `livestock_emissions` scaled."""
    run = long_run()
    tables = {"welfare": run.welfare.assign(value=run.welfare["value"] - 1e6)}
    for name, label in {"environment": "indicator", "livestock_emissions": "item"}.items():
        tables[name] = run[name].assign(value=run[name]["value"] * run[name][label].map(factors).fillna(1))
    return Contrast.of(kram.Results({**run, **tables}, run.info), run, None)


def test_the_answer_puts_no_cost_on_nitrogen_that_is_a_side_effect():
    for_climate, for_coast = (against_long_run(co2e=0.8, n_to_coast=left) for left in (0.98, 0.8))
    assert "for each kilo" not in " ".join(story.answer(for_climate))
    assert "for each kilo" in " ".join(story.answer(for_coast))


def test_a_cause_that_exceeds_the_whole_change_is_not_called_a_part_of_it():
    assert "and other causes work against it" in next(story.answer(against_long_run(co2e=0.99, emitted=0.5)))


def test_rewetting_takes_grass_first_and_tightens_the_room_for_manure(year):
    tight = year.set("harmony_limit=100")
    before, after = tight.settled(), tight.set("conversion_goal[bog]=1500").settled()
    lost = 1 - after[Plan].level[:2, 2].sum(axis=0)[:5] / before[Plan].level[:2, 2].sum(axis=0)[:5].clip(1)
    assert lost[year.at("crop", "grass")] > lost[year.at("crop", "maize")] > 0
    assert after[ShadowPrices].harmony[1, 0] > before[ShadowPrices].harmony[1, 0] > 0
    silage = year.at("product", "grass_silage")
    assert after[ShadowPrices].premium[1, 1, silage] > before[ShadowPrices].premium[1, 1, silage]


def test_steady_holds_the_base_year_even_where_conversion_is_open_but_does_not_pay():
    results = kram.run("steady", data=lowland(), years=2, changes="conversion_payment=100")
    assert drift(results) < 1e-4
    assert results.land_use.query("use in ['rewetted', 'forest']")["value"].max() < 1e-3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"changes": "conversion_goal[marsh]=900"}, "asks for 900 ha of marsh in 2021, but only 806 ha are suited"),
        ({"changes": "fertiliser_subsidy=25"}, "fertiliser_subsidy is 25 and nitrogen_levy 20"),
        ({"changes": "least_adoption[acid]=0.9"}, "110% of the finishers under acid and biogas, which exclude"),
        ({"changes": GOALS[0], "static": True}, "--static: the scenario lets farms convert land"),
    ],
)
def test_what_cannot_be_met_is_refused_before_the_run(options, message):
    with pytest.raises(kram.InputError, match=message):
        kram.run(data=lowland(), years=1, **options)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("conversion_areas", "West,wood,0.2", "West,wood,0.99", "row 3, .* the shares in West sum to more than one"),
        ("region_soils", "East,0.04,0.7,0.6\n", "", "row 5, column region: East has no peat_share"),
        ("conversions", "forest", "forrest", 'Did you mean "forest"'),
        ("technologies", "0.0,0,slurry", "0.0,0,acid", "column exclusive: it differs between the rows of acid"),
    ],
)
def test_a_fault_in_the_tables_is_named_by_its_row(tmp_path, name, old, new, message):
    folder = shutil.copytree(lowland(), tmp_path / "data")
    edit(folder / f"{name}.csv", old, new)
    with pytest.raises(kram.InputError, match=message):
        kram.run(data=folder)


def test_a_structure_of_the_users_may_ignore_conversion_only_while_there_is_none():
    def structure(last: LastYear[Structure], plan: Plan) -> tuple[Structure, CarryOver]:
        carried = CarryOver(plan.level[:, 0], plan.stock[:, 0], plan.ploughed[:, 0])
        return Structure(last.count, last.land, last.places, last.quota), carried

    results = kram.run(data=lowland(), years=1, use={"structure": structure})
    assert national(results.land_use, soil="peat")[2021] == approx(0.1 * 17900 + 0.04 * 14500)
    with pytest.raises(kram.InputError, match="does not carry over the land that is converted in 2021"):
        kram.run(data=lowland(), years=1, changes=GOALS[0], use={"structure": structure})
