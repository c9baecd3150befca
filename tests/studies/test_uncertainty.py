import json
import shutil
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import kram
from kram.cli import main
from kram.inputs.dataset import read_dataset
from kram.inputs.scenario import parse_change, read_scenario
from kram.outputs.results import Yearly
from kram.studies import uncertainty
from kram.studies.sweeping import task
from kram.studies.sweeping.results import pack
from kram.studies.uncertainty import spread
from kram.studies.uncertainty.distributions import read_distributions
from kram.studies.uncertainty.drawing import assumptions_of, design, drawn
from kram.studies.uncertainty.pair import Pair, Question, shared_years, solve_pair
from kram.studies.uncertainty.wording import in_words, off_centre, what_matters
from tests.support import TINY, blocks, edit

pytestmark = pytest.mark.filterwarnings("ignore:.*draws are too few")
HEADER = "assumption,parameter,labels,apart,low_factor,high_factor,standard_deviation,after_years,reason"
HIGH = NormalDist().inv_cdf(0.9)
SERIES = ["year", "section", "item", "unit"]


def stating(data, *rows):
    (data / "distributions.csv").write_text("\n".join([HEADER, *(f"{row},A test" for row in rows)]))
    return data


def at_scores(data, **scores):
    """The baseline's timeline in a draw. An assumption that is not named has the score `rest`, or else zero."""
    distributions = read_distributions(read_dataset(data))
    every = {name: scores.get(name, scores.get("rest", 0.0)) for name in assumptions_of(distributions)}
    return drawn(read_dataset(data), distributions, every)


def values(data, name, year, *changes, scenarios=()):
    question = Question([read_scenario(each) for each in scenarios], [], [*map(parse_change, changes)], {}, 10)
    return question.cases(data)[-1].timeline.values(year)[name][0]


def in_this_process(pairs, workers, scheduler, job):
    return ((each.run, *job(each)) for each in pairs)


@pytest.fixture
def here(monkeypatch):
    monkeypatch.setattr(uncertainty, "performed", in_this_process)


@pytest.fixture
def toy(here, monkeypatch):
    """In place of the model, a cut of 1,000 + 200 a + 100 b + 50 c tonnes. Draws fail where `fails` says."""

    def solve(pair):
        a, b, c = (pair.scores[name] for name in "abc")
        solve.draws.append(pair.run)
        if solve.fails(a):
            return {"status": "failed", "message": "No solution in <2021>.", "scores": pair.scores}, None
        rows = [(year, "Environment", "co2e", "t CO2e", *solve.result(year, a, b, c)) for year in (2020, 2021)]
        rows += [(year, "Farms", "count", "farms", 50 + c, 50 + c) for year in (2020, 2021) if solve.has_farms]
        totals = pd.DataFrame(rows, columns=[*SERIES, "baseline", "value"])
        return {"status": "complete", "message": "", "scores": pair.scores}, pack(totals, Yearly([{}]))

    solve.draws, solve.fails, solve.has_farms = [], lambda a: False, False
    solve.result = lambda year, a, b, c: (9e3, -(1e3 + 200 * a + 100 * b + 50 * c))
    monkeypatch.setattr(uncertainty, "solve_pair", solve)
    return solve


@pytest.fixture(scope="module")
def lettered(tmp_path_factory):
    data = shutil.copytree(TINY, tmp_path_factory.mktemp("ranges") / "data")
    return stating(data, *(f"{name},field_n2o,,,0.9,1.1,," for name in ("a", "b", "c", "<d>")))


@pytest.fixture
def asked(lettered, tmp_path):
    return {"data": lettered, "years": 1, "changes": "co2e_tax=100", "out": tmp_path / "out"}


@pytest.fixture(scope="module")
def subsidised(tmp_path_factory):
    """The additive's cost is 300, with a normal error of 50. It rises by 900 over the herd, and the subsidy is 600."""
    data = stating(
        shutil.copytree(TINY, tmp_path_factory.mktemp("ranges") / "data"), "cost,adoption_cost,additive,,,,50,1"
    )
    arguments = {"data": data, "years": 1, "changes": "adoption_subsidy[additive]=600", "samples": 4}
    with pytest.MonkeyPatch.context() as patch:
        # Many workers end their draws in any order.
        patch.setattr(uncertainty, "performed", lambda pairs, *rest: in_this_process([*pairs][::-1], *rest))
        with pytest.warns(kram.KramWarning, match="4 draws are too few"):
            return arguments, kram.uncertainty(**arguments, out=data.with_name("out"))


def test_on_a_case_solved_by_algebra_each_draw_and_the_range_are_the_known_ones(subsidised):
    _, found = subsidised
    known = 100 * (600 - (300 + 50 * found.scores["cost"])) / 900
    own = "year == 2021 and item == 'additive, cows'"
    assert found.table().query(own)["value"].to_numpy() == approx(known.to_numpy(), abs=1e-6)
    central, low, median, high = found.ranges.query(own).iloc[0, 4:]
    # Of four draws, one lies in each quarter of the distribution.
    first, _, third = NormalDist(100 / 3, 100 * 50 / 900).quantiles()
    assert central == approx(100 / 3)
    assert low < first < median < third < high
    assert [low, median, high] == approx([known[1:].min(), known[1:].median(), known[1:].max()])
    saved = pd.read_csv(found.folder / "ranges.csv")
    assert list(saved) == [*SERIES, "central", "low", "median", "high"]
    pd.testing.assert_frame_equal(saved, found.ranges, check_dtype=False)


def test_a_fresh_worker_that_resumes_gives_the_tables_of_one_process_that_did_all_draws(subsidised, tmp_path):
    arguments, found = subsidised
    out, counts = shutil.copytree(found.folder, tmp_path / "out"), []
    (out / "runs" / "000003.json").unlink()
    kram.uncertainty(**arguments, out=out, workers=1, progress=lambda *done: counts.append(done))
    assert counts == [(4, 5), (5, 5)]
    assert all((out / path.name).read_bytes() == path.read_bytes() for path in found.folder.glob("*.csv"))


def test_with_every_uncertainty_at_zero_the_range_is_the_single_runs_answer(data, tmp_path, here):
    stating(data, ",supply_elasticity,,activity,1,1,,", ",yield_trend,,,,,0,", ",world_price,,,1,1,,5")
    found = kram.uncertainty(data=data, years=1, changes="co2e_tax=500", samples=2, out=tmp_path / "out")
    single = kram.compare(*(kram.run(data=TINY, years=1, changes=each) for each in ([], "co2e_tax=500")))
    both = found.ranges.merge(single.query("section != 'Present value'"), on=SERIES, how="outer")
    assert all(both[column].equals(both["difference"]) for column in ("central", "low", "median", "high"))
    assert found.cautions() == []
    assert found.influences().empty


def test_a_draw_is_calibrated_like_a_data_set_with_its_numbers_and_leaves_the_cache_alone(data, tmp_path, monkeypatch):
    stating(data, "a,supply_elasticity,cows,,0.5,2,,", "a,input_need,cows sundries,,0.5,1.5,,")
    question = Question([], [], [], {}, 1)
    monkeypatch.setenv("KRAM_CACHE", str(tmp_path / "cache"))

    def calibrations_kept():
        return sum(b"_Calibrated" in path.read_bytes() for path in tmp_path.glob("cache/*.npz"))

    files = {path.name: path.read_bytes() for path in data.iterdir()}
    monkeypatch.setattr("kram.studies.uncertainty.pair.pack", lambda totals, _: totals)
    _, totals = solve_pair(Pair(1, files, question, read_distributions(read_dataset(data)), {"a": HIGH}, "a test"))
    assert calibrations_kept() == 0

    edit(data / "activities.csv", "cows,milk,milk,0.2", "cows,milk,milk,0.4")
    needs = pd.read_csv(data / "input_needs.csv").astype({"input_need": float})
    needs.loc[(needs["activity"] == "cows") & (needs["product"] == "sundries"), "input_need"] *= 1.5
    needs.to_csv(data / "input_needs.csv", index=False)
    assert totals["value"].to_numpy() == approx(kram.run(data=data, years=1).national()["value"].to_numpy(), 1e-6, 1e-3)
    observed = pd.read_csv(data / "base_year.csv").query("activity == 'cows'")["base_level"].sum()
    assert totals.query("year == 2020 and item == 'cows'")["value"].item() == approx(observed, 1e-4)
    kram.run(data=data, years=0, changes="supply_elasticity*=1.01")
    assert calibrations_kept() == 1


def test_a_future_path_leaves_the_base_year_alone_and_comes_between_dated_changes_and_scenarios(data):
    with (data / "dataset.toml").open("a") as manifest:
        manifest.write('[[change]]\nparameter = "world_price"\nlabels = ["beef"]\npath = { 2027 = 30 }\n')
    draw, beef = at_scores(stating(data, "a,world_price,beef,,0.5,4,,4"), a=HIGH), 7
    prices = [values(draw, "world_price", year)[beef] for year in (2020, 2021, 2024, 2026, 2027)]
    assert prices == approx([28, 28 * 2, 28 * 4, 28 * 4, 30 * 4])
    assert values(draw, "world_price", 2024, "world_price[beef]*=0.5")[beef] == approx(28 * 2)
    assert values(draw, "world_price", 2024, "world_price[beef]=20")[beef] == 20
    assert values(draw, "world_price", 2024, scenarios=["steady"])[beef] == 28
    assert values(at_scores(data, a=-HIGH), "world_price", 2024)[beef] == approx(14)


def test_rows_share_a_draw_by_name_or_draw_their_labels_apart_and_compound(data):
    stating(
        data,
        "a,adoption_cost,,technology,0.5,2,,",
        "a,adoption_cost_rise,,technology,2,0.25,,",
        "b,adoption_cost,,,,,10,",
    )
    table = at_scores(data, **{"a [acid]": HIGH, "b": 1.0}).tables["technologies"]
    assert list(table["adoption_cost"]) == approx([310, 610, 60, 5])
    assert list(table["adoption_cost_rise"]) == approx([900, 450, 37.5, 200])


def test_a_draw_keeps_to_the_limits_and_switches_no_rule_on_or_off(data):
    stating(
        data,
        "a,most_adoption,,,0.5,2,,",
        "a,nitrogen_levy,,,,,50,",
        "a,ecological_share,,,,,0.1,",
        "a,leaching_share,,,,,1,2",
    )
    high, low = at_scores(data, a=3.0), at_scores(data, a=-3.0)
    assert set(high.tables["technologies"]["most_adoption"]) == {1}
    assert (values(high, "leaching_share", 2025), values(low, "leaching_share", 2025)) == (1, 0)
    assert values(high, "ecological_share", 2020) == 0 < values(low, "nitrogen_levy", 2020) < 1e-6


def test_a_draw_that_breaks_a_check_between_tables_fails(data):
    with pytest.raises(kram.InputError, match="do not sum to one"):
        at_scores(stating(data, "a,ration_share,wheat,,0.5,2,,"), a=1.0)


def test_an_estimate_is_drawn_with_its_standard_error_in_place_of_the_tables(data):
    (data / "estimates.csv").write_text("parameter;labels;value;standard_error\nyield_trend;cows;0,02;0,001\n")
    trends = at_scores(stating(data, "a,yield_trend,cows sows,,,,0.1,"), rest=1.0).tables["activities"]
    assert list(trends.set_index("activity")["yield_trend"][["cows", "sows"]]) == approx([0.021, 0.105])


@pytest.mark.parametrize(
    ("changes", "shared"),
    [
        (["co2e_tax=9@2026"], 4),
        (["co2e_tax=9@2026", "co2e_deduction=0.6"], 4),
        (["co2e_tax=9@2026", "nitrogen_tax=1@2024"], 2),
        (["co2e_tax=9"], 0),
        (["inertia=2"], 0),
    ],
)
def test_scenario_and_baseline_share_the_years_from_which_farms_cannot_see_them_differ(changes, shared):
    assert shared_years(*Question([], [], [*map(parse_change, changes)], {}, 10).cases(read_dataset(TINY))) == shared


def test_shared_years_are_solved_once_and_change_no_digit(monkeypatch):
    project_year, solved = task.project_year, []
    monkeypatch.setattr(task, "project_year", lambda *given: solved.append(given[1]) or project_year(*given))
    question = Question([], [], [parse_change("co2e_deduction=0.6"), parse_change("co2e_tax=500@2024")], {}, 2)
    pair = Pair(0, {path.name: path.read_bytes() for path in TINY.iterdir()}, question, [], {}, "shared")
    forked = solve_pair(pair)
    assert solved == [2020, 2021, 2022, 2022]
    monkeypatch.setattr("kram.studies.uncertainty.pair.shared_years", lambda *_: 0)
    assert solve_pair(pair) == forked


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (",inertai,,,0.5,2,,", 'row 2: parameter "inertai" is unknown. Did you mean "inertia"'),
        (",inertia,cow,,0.5,2,,", 'row 2: "cow" is not a label in activities.csv. Did you mean "cows"'),
        (",inertia,,animal,0.5,2,,", 'column apart: "animal" is not a column that names the rows of inertia'),
        (",inertia,,,0.1,0.3,,", "1 must lie between the factors"),
        (",inertia,,,-0.2,2,,", "column low_factor: -0.2 is out of range"),
        (",inertia,,,0.5,,,", "give either both low_factor and high_factor, or a standard_deviation"),
        (",inertia,,,0.5,2,0.1,", "give either both"),
        (",inertia,,,,,-1,", "Check its sign"),
        (",inertia,,,0.5,2,,5", "inertia is a calibration input"),
        (",world_price,,,0.5,2,,", "column after_years: is empty"),
        (",organic,,,,,1,", "organic is a switch"),
        (",nitrogen_tax,,,0.5,2,,", "has no effect, as nitrogen_tax is zero"),
        (",class_rent,,,0.5,2,,", "has no effect, as land_classes.csv has no rows"),
    ],
)
def test_a_faulty_distribution_is_named(data, row, message):
    with pytest.raises(kram.InputError, match=message):
        read_distributions(tiny_in(stating(data, row)))


def tiny_in(folder):
    """The tiny data set as if it lay in the folder, which spares reading it again."""
    tiny = read_dataset(TINY)
    return type(tiny)(folder, tiny.manifest, tiny.tables)


def test_check_tells_a_faulty_distribution_and_the_manuals_example_has_none(data):
    (data / "distributions.csv").write_text(blocks("guide/ranges.md", "csv")[0])
    assert len(read_distributions(read_dataset(data))) == 4
    edit(data / "distributions.csv", "A round guess", "")
    with pytest.raises(kram.InputError, match=r"distributions\.csv, row 4, column reason: is empty"):
        kram.check(data=data, years=0)


def test_each_power_of_two_of_the_draws_is_a_latin_hypercube_with_unlike_columns():
    names = [str(number) for number in range(100)]
    scores, more = design(names, 64, 0), design(names, 100, 0)
    assert not scores.loc[0].any()
    assert scores.equals(more.head(65))
    assert not scores.equals(design(names, 64, 1))
    for draws in (16, 64):
        strata = np.floor(draws * scores.loc[1:draws].map(NormalDist().cdf))
        assert (np.sort(strata, axis=0) == np.arange(draws)[:, None]).all()
    assert np.abs(np.triu(scores.loc[1:].corr(), 1)).max() < 0.55


def test_the_band_and_the_error_of_its_ends_are_those_of_a_known_distribution():
    scores = design(["a", "b"], 2048, 0).loc[1:]
    assert spread.band((3 * scores["a"] + 4 * scores["b"]).to_numpy()) == approx([-5 * HIGH, 0, 5 * HIGH], abs=0.3)
    independent = np.random.default_rng(0).normal(size=4000)
    assert spread.error_of_ends(independent) == approx((0.09 / 4000) ** 0.5 / NormalDist().pdf(HIGH), rel=0.25)


def test_of_a_hundred_assumptions_in_64_draws_those_that_matter_are_found_and_chance_seldom_stands_out():
    scores = design([str(number) for number in range(100)], 64, 0).loc[1:]
    noise = np.random.default_rng(0).normal(size=(20, 64))
    outcome = scores[["7", "50", "93"]].to_numpy() @ [0.5**0.5, -(0.25**0.5), 0.15**0.5] + 0.1**0.5 * noise[0]
    found = spread.influences(scores, outcome)
    assert list(found["assumption"]) == ["7", "50", "93"]
    assert list(np.sign(found["effect"])) == [1, -1, 1]
    assert (found["stands_out"] & (found["low"] < [0.5, 0.25, 0.15]) & (found["high"] > [0.5, 0.25, 0.15])).all()
    by_chance = [spread.influences(scores, each) for each in noise]
    assert sum(each["stands_out"].any() for each in by_chance) <= 3
    assert "perhaps by chance" in what_matters("co2e", by_chance[0].assign(result="co2e"))


@pytest.mark.parametrize(
    ("figures", "told"),
    [
        ((1.234e6, 1.512e6, 1.884e6), "1.2 to 1.9 million t, median 1.5"),
        ((1.732e6, 1.741e6, 1.778e6), "1.73 to 1.78 million t, median 1.74"),
        ((2.04e6, 3.62e6, 5.34e6), "2.0 to 5.3 million t, median 3.6"),
        ((-412.0, 637.0, 1871.0), "-400 to 1,900 t, median 600"),
        ((0.012, 0.034, 0.061), "0.01 to 0.06 t, median 0.03"),
        ((1.7412e9,) * 3, "1.74 billion t"),
        ((0.0,) * 3, "0 t"),
    ],
)
def test_figures_are_rounded_to_what_the_range_supports(figures, told):
    assert in_words(*figures, "t") == told


def test_failed_draws_are_counted_and_shown_and_set_the_exit_status(toy, asked, capsys):
    toy.fails = lambda a: a > NormalDist().inv_cdf(7 / 8)
    command = ["uncertainty", "--data", asked["data"], "--years", 1, "--set", asked["changes"], "--out", asked["out"]]
    with pytest.raises(SystemExit, match="3"):
        main([*map(str, command), "--samples", "32"])
    out, err = capsys.readouterr()
    assert "Greenhouse gases in 2021: lower than in the baseline by" in out
    assert "4 of 32 draws failed, and the ranges rest on the other 28" in err
    assert "hold only 70% of all" in err
    assert pd.read_csv(asked["out"] / "draws.csv")["status"].value_counts().to_dict() == {"complete": 29, "failed": 4}
    page = (asked["out"] / "report.html").read_text(encoding="utf-8")
    assert page.count("failed: No solution in &lt;2021&gt;.") == 4
    assert "<d>" not in page
    assert all(words in page for words in ("Lower in every draw", "variance: a (", "What the ranges leave out"))
    assert "far from the median" not in page


@pytest.mark.parametrize(
    ("fails", "message"),
    [(lambda a: a == 0, "fails on the data as they are"), (lambda a: a != 0, "4 of 4 draws failed")],
)
def test_there_is_no_range_without_the_single_run_or_without_draws(toy, asked, fails, message):
    toy.fails = fails
    with pytest.raises(kram.SolveError, match=message):
        kram.uncertainty(**asked, samples=4)
    assert not (asked["out"] / "ranges.csv").exists()


def test_more_samples_keep_the_earlier_draws_and_an_interruption_leaves_no_stale_range(toy, asked):
    def interrupt(done, _):
        if done == 7:
            raise KeyboardInterrupt

    with pytest.warns(kram.KramWarning, match="4 draws are too few"):
        kram.uncertainty(**asked, samples=4)
    with pytest.raises(KeyboardInterrupt):
        kram.uncertainty(**asked, samples=64, progress=interrupt)
    assert not (asked["out"] / "ranges.csv").exists()
    with pytest.raises(kram.InputError, match="unfinished"):
        kram.read_uncertainty(asked["out"])
    found = kram.uncertainty(**asked, samples=64)
    assert toy.draws == list(range(65))
    deviation = (200**2 + 100**2 + 50**2) ** 0.5
    assert list(found.ranges.iloc[-1, 4:]) == approx(-1000 + deviation * np.array([0, -HIGH, 0, HIGH]), abs=40)
    assert list(found.influences()["share"]) == approx([16 / 21, 4 / 21, 1 / 21])
    assert found.cautions() == []


def test_without_a_scenario_the_range_is_of_levels_and_the_sign_is_against_the_base_year(toy, asked):
    toy.result = lambda year, a, b, c: (9e3 + 1e3 * b + 100 * a * (year - 2020),) * 2
    toy.has_farms = True
    found = kram.uncertainty(**asked | {"changes": ()}, samples=16)
    assert found.answer()[1].endswith("In back-casts, such ranges were far too narrow.")
    assert found.answer()[0].endswith("median 9,000. Against 2020, lower in 50% and higher in 50% of the draws.")
    assert found.answer(2020)[0].endswith("the same in every draw.")


def test_a_single_run_far_from_the_median_is_told():
    scores = design(["a"], 64, 0)["a"].to_numpy()

    def told(cut):
        ends = dict(zip(("low", "median", "high"), spread.band(cut[1:]), strict=True))
        row = {"result": "co2e", "unit": "t", "central": cut[0], "error": spread.error_of_ends(cut[1:])}
        return off_centre(pd.DataFrame([row | ends]))

    # The single run is at the peak, and half of the draws lie within 0.67 of it.
    assert "greenhouse gases (1,000 against 930 t)" in told(1000 - 100 * np.abs(scores))
    assert told(1000 - 100 * scores) == told(1000 - 100 * np.abs(scores[:9])) == ""


def test_the_solvers_rounding_is_no_effect(toy, asked):
    toy.result = lambda year, a, b, c: (9e3, 1e-10 * a)
    found = kram.uncertainty(**asked, samples=4)
    assert found.answer() == ["Greenhouse gases in 2021: the same as in the baseline in every draw."]
    assert not found.headlines()[["central", "low", "median", "high"]].any(axis=None)


def test_a_folder_with_anything_else_is_refused_and_kept(toy, asked, saved, data):
    kram.uncertainty(**asked, samples=2)
    for other in ({"seed": 1}, {"years": 2}, {"changes": "co2e_tax=200"}, {"use": {"price": "naive"}}):
        with pytest.raises(kram.InputError, match="holds ranges for other inputs"):
            kram.uncertainty(**asked | other, samples=2)
    with pytest.raises(kram.InputError, match="which is not from kram uncertainty"):
        kram.uncertainty(**asked | {"out": saved})
    with pytest.raises(kram.InputError, match=r"holds uncertainty\.json"):
        kram.run(data=TINY, out=asked["out"])
    (data / "distributions.csv").write_text((asked["data"] / "distributions.csv").read_text().replace("0.9", "0.8"))
    with pytest.raises(kram.InputError, match="holds ranges for other inputs"):
        kram.uncertainty(**asked | {"data": data}, samples=2)
    assert len(kram.read_uncertainty(asked["out"]).draws) == 3
    record = asked["out"] / "uncertainty.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | {"format_version": 2}))
    with pytest.raises(kram.InputError, match="Upgrade kram"):
        kram.read_uncertainty(asked["out"])


def test_what_cannot_give_a_range_is_refused_before_anything_is_written(asked, data):
    for wrong, message in (({"samples": 1}, "Give 2 to"), ({"seed": -1}, "below zero"), ({"workers": 0}, "too few")):
        with pytest.raises(kram.InputError, match=message):
            kram.uncertainty(**asked | wrong)
    (data / "distributions.csv").unlink()
    with pytest.raises(kram.InputError, match=r"Add distributions\.csv"):
        kram.uncertainty(**asked | {"data": data})
    assert not asked["out"].exists()
