"""Comparison, report, exports and plots, on runs whose labels try to be markup, mathematics and formulas."""

import re
import shutil

import matplotlib
import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from pytest import approx

import kram
from kram.cli import main
from kram.outputs.reporting.contrast import Contrast
from tests.support import TINY, national

LABELS = {"West": "<img src=x>", "East": "=1+1", "heifers": "$x^$ & <b>", "additive": "</svg><script>z()</script>"}
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("showing")
    for path in shutil.copytree(TINY, folder / "data").glob("*.csv"):
        path.write_text(re.sub("|".join(LABELS), lambda name: LABELS[name[0]], path.read_text()))
    for name, changes in {"plain": [], "taxed": ["co2e_tax=600@2022", "regional_cap[nh3]=0.85@2023"]}.items():
        kram.run(data=folder / "data", years=3, changes=changes, out=folder / name)
    return folder


@pytest.fixture(scope="module")
def runs(folder):
    return kram.read_results(folder / "plain"), kram.read_results(folder / "taxed")


@pytest.fixture(scope="module")
def page(folder):
    return kram.report(folder / "taxed", folder / "plain")


def difference(runs, table, **labels):
    a, b = (national(each[table], **labels)[2023] for each in runs)
    return b - a, 100 * (b / a - 1)


def test_compare_gives_the_second_run_less_the_first(runs):
    table = kram.compare(*runs).set_index(["year", "section", "item"])
    row = table.loc[2023, "Environment", "co2e"]
    assert [row["difference"], row["percent"]] == approx(difference(runs, "environment", indicator="co2e"))
    assert table.loc[(2023, "Herds", "cows"), "matters"]
    assert not table.loc[(2020, "Herds", "cows"), "matters"]


def test_compare_prints_what_matters_and_saves_all(folder, tmp_path, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["compare", str(folder / "plain"), str(folder / "taxed"), "--out", str(tmp_path / "all.csv")])
    printed = capsys.readouterr().out
    assert LABELS["additive"] in printed
    assert len(printed.splitlines()) < 40 < len(pd.read_csv(tmp_path / "all.csv").query("year == 2023"))


def test_another_kind_of_table_is_not_overwritten(runs, data):
    with pytest.raises(kram.InputError, match="holds another kind of table"):
        kram.compare(*runs, out=data / "farms.csv")
    assert (data / "farms.csv").read_bytes() == (TINY / "farms.csv").read_bytes()


def test_runs_that_cannot_be_compared_are_refused_or_warned_of(runs, saved):
    with pytest.raises(kram.InputError, match="Choose from 2020 to 2023"):
        kram.compare(*runs, year=2040)
    with pytest.warns(kram.KramWarning, match="differ in their data"):
        kram.compare(runs[0], saved)
    elsewhere = kram.Results(runs[0], runs[0].info | {"years": [1999]})
    with pytest.raises(kram.InputError, match="no year in common"):
        kram.report(runs[1], elsewhere, out="never.html")


def test_the_report_opens_with_the_answer(runs, page):
    tonnes, share = difference(runs, "environment", indicator="co2e")
    opening = page.read_text(encoding="utf-8").partition('id="paths"')[0]
    assert f"farming are {round(-tonnes, -2):,.0f} t CO2e ({-share:.1f}%) lower than in the baseline" in opening
    assert "have no range" in opening
    assert "with no time to build" in opening
    assert "<code>kram uncertainty</code>" in opening
    assert "Cap on ammonia" in page.read_text(encoding="utf-8")


def test_the_causes_of_a_cut_are_told_apart(runs):
    def causes(*changes):
        run = kram.run("steady", data=TINY, years=1, changes=changes)
        found = Contrast.of(run, None, None).causes
        assert sum(found.values()) == approx(national(run.environment, indicator="co2e").diff()[2021])
        return found

    only_technology = causes("least_adoption[additive]=0.5", "adoption_cost[additive]=-225")
    enteric = (2500 * 6800 + 9000 * 7500) * (0.3 * 21 + 0.3 * 22 + 0.1 * 17 + 0.3 * 16) * 0.06 / 55.65 * 0.028
    assert list(only_technology.values()) == approx([0, 0, -0.5 * 0.3 * enteric, 0], abs=1)
    fewer = causes("payment[finishers]=-500")
    assert fewer["number of animals"] < -10 * abs(fewer["feeding"]) - 10 * abs(fewer["technology"])


def test_a_report_without_a_baseline_looks_back_to_the_base_year(runs, tmp_path):
    text = kram.report(runs[0], year=2022, out=tmp_path / "alone.html").read_text(encoding="utf-8")
    assert re.search(r"In 2022, greenhouse gases from farming are .* in 2020\.", text)
    assert "with no time to build" not in text


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed, so the report was not loaded in a browser.")
def test_a_browser_shows_the_report_without_errors_or_requests(page):
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM)
        for width in (1200, 360):
            tab, events = browser.new_page(viewport={"width": width, "height": 800}, offline=True), []
            tab.on("console", lambda message, events=events: events.append(message.text))
            tab.on("pageerror", lambda error, events=events: events.append(error.message))
            tab.on("request", lambda request, events=events: events.append(request.url))
            tab.goto(page.as_uri())
            assert [each for each in events if not each.startswith("data:")] == [page.as_uri()]
            assert tab.evaluate("document.documentElement.scrollWidth") <= width
            assert tab.locator("script, img, td b b, text b").count() == 0
            assert all(
                tab.locator(f"section#{name} svg").count() for name in ("paths", "regions", "nitrogen", "causes")
            )
            drawn = " ".join(tab.locator("svg text").all_text_contents())
            assert all(label in drawn for label in LABELS.values())
        browser.close()


def test_in_excel_text_never_becomes_a_formula(folder, runs, tmp_path):
    with pytest.raises(SystemExit, match="0"):
        main(["export", str(folder / "taxed"), str(tmp_path / "run.xlsx"), "--table", "levels"])
    book = openpyxl.load_workbook(tmp_path / "run.xlsx")
    assert book.sheetnames == ["national", "run", "levels"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    read = pd.read_excel(tmp_path / "run.xlsx", "levels")
    pd.testing.assert_frame_equal(read, runs[1].levels, check_dtype=False)


def test_the_iamc_table_has_one_row_for_each_series_and_regions_that_sum(runs, tmp_path):
    runs[1].to_iamc(tmp_path / "iamc.csv", "tax")
    table = pd.read_csv(tmp_path / "iamc.csv")
    assert list(table) == ["model", "scenario", "region", "variable", "unit", "2020", "2021", "2022", "2023"]
    assert not table.duplicated(["region", "variable"]).any()
    methane = table[table["variable"] == "Emissions|CH4|AFOLU|Agriculture"].set_index("region")["2023"]
    assert methane["Tiny"] == approx(national(runs[1].environment, indicator="ch4")[2023] / 1e9)
    assert methane["Tiny"] == approx(methane.drop("Tiny").sum())


@pytest.mark.parametrize(
    ("save", "message"),
    [
        (lambda run, folder: run.to_excel(folder / "run.xls"), "End it in .xlsx"),
        (lambda run, folder: run.to_excel(folder / "run.xlsx", ["level"]), 'Did you mean "levels"'),
        (lambda run, folder: run.to_iamc(folder / "run.txt"), "End the name in .csv or .xlsx"),
        (lambda run, folder: run.to_iamc(TINY / "farms.csv" / "run.csv"), "cannot be written"),
        (lambda run, folder: kram.report(run), "Name a file"),
        (lambda run, folder: run.plot("mlik"), 'Did you mean "milk"'),
    ],
)
def test_a_wrong_name_is_explained(runs, tmp_path, save, message):
    with pytest.raises(kram.InputError, match=message):
        save(runs[0], tmp_path)
    assert not list(tmp_path.iterdir())


def test_one_call_plots_a_series_against_the_baseline_with_units(runs):
    matplotlib.use("agg")
    output, price = runs[1].plot("milk", baseline=runs[0])
    assert (output.get_ylabel(), price.get_ylabel(), price.get_xlabel()) == ("million kg", "DKK/kg", "year")
    for line, run in zip(output.get_lines(), runs, strict=True):
        assert list(line.get_ydata()) == approx(list(national(run.production, product="milk") / 1e6))
