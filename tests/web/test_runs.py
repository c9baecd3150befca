"""What the server keeps and hands out. Its jobs are done on the spot, without a worker."""

import io
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import kram
from kram.web.answer.paths import Paths
from kram.web.app import web_app
from kram.web.countries import Countries
from kram.web.jobs import Queue
from kram.web.runs import Runs
from kram.web.tabs import Tabs
from tests.support import TINY, edit, national


class Page:
    def __init__(self, data, scratch):
        self.runs = Runs(scratch)
        self.client = web_app(80, Countries(data, scratch), self.runs, Tabs()).test_client()

    def ask(self, tax=None, years=1):
        settings = [{"parameter": "co2e_tax", "number": str(tax), "start": 2021}] if tax else []
        return self.client.post("/runs", json={"country": "own", "years": years, "settings": settings}).json["id"]

    def get(self, run, what):
        return self.client.get(f"/runs/{run}/{what}")

    def labels(self):
        return [run["label"] for run in self.client.get("/runs").json]


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """With a baseline of two years, and two runs of one year."""

    def at_once(_, job):
        try:
            job.result, job.state = job.task(lambda *_: None), "done"
        except kram.KramError as error:
            job.message, job.state = str(error), "failed"

    scratch = tmp_path_factory.mktemp("runs")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Queue, "add", at_once)
        page = Page(shutil.copytree(TINY, scratch / "data"), scratch)
        page.ask(years=2)
        page.taxed, page.other = page.ask(600), page.ask(300)
        yield page
    page.runs.close()


def test_a_country_is_built_once_when_it_is_chosen_and_its_caution_is_shown(page, monkeypatch):
    def init(folder, country):
        built.append(country)
        data = shutil.copytree(TINY, Path(folder) / "data")
        edit(data / "dataset.toml", "currency", 'cautions = ["It is a starting point. Mend it."]\ncurrency')
        return Path(folder)

    built = []
    monkeypatch.setattr(kram, "init", init)
    assert '<option value="AT">Austria' in page.client.get("/").text
    assert "It is a starting point." in page.client.get("/countries/AT").text
    assert page.client.get("/countries/AT/nitrogen_tax").json["unit"] == "DKK/kg N"
    assert built == ["AT"]


def test_the_report_and_the_workbooks_hold_what_the_page_shows(page, monkeypatch):
    # The report's own tests draw its charts.
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, file, **__: file.write("<svg ></svg>"))
    run = page.taxed
    opening = re.search(r"<p>(In 2021, greenhouse.*?)</p>", page.get(run, "answer").text)[1]
    report = page.get(run, "report").text
    assert opening in report
    assert "2020 to 2022" not in report

    whole, totals = (pd.ExcelFile(io.BytesIO(page.get(run, kind).data)) for kind in ("workbook", "totals"))
    assert list(pd.read_excel(whole, "levels")["value"]) == approx(list(page.runs.find(run).results.levels["value"]))
    assert totals.sheet_names == ["national", "run"]


@pytest.mark.filterwarnings("ignore::kram.KramWarning")
def test_the_band_is_the_range_of_the_difference_laid_on_the_baseline(page, monkeypatch):
    def here(pairs, workers, scheduler, solve):
        yield from ((pair.run, *solve(pair)) for pair in pairs)

    def band(reference):
        return Paths(taxed, reference).of(("Environment", "co2e"))["chart"]["band"]

    monkeypatch.setattr("kram.studies.uncertainty.performed", here)
    taxed = page.runs.find(page.taxed)
    assert band(taxed.baseline) is None
    # The second request fails, and the first one's range stands.
    for samples in (2, 1):
        page.client.post(f"/runs/{taxed.id}/range", json={"samples": samples})
    answer = page.get(taxed.id, "answer").text
    assert "2 draws are too few" in answer
    assert "is out of range" in answer

    found = taxed.uncertainty.ranges.set_index(["year", "section", "item"]).loc[2021, "Environment", "co2e"]
    before, after = (national(each.results.environment, indicator="co2e")[2021] for each in (taxed.baseline, taxed))
    assert found["central"] == approx(after - before, rel=1e-4)
    ends = [1000 * end[-1] for end in band(taxed.baseline)["ends"]]
    assert ends == approx([before + found["low"], before + found["high"]])
    assert band(page.runs.find(page.other)) is None


def test_the_baseline_is_computed_once_and_old_runs_give_way(page, monkeypatch):
    monkeypatch.setattr("kram.web.runs.KEPT", 1)
    assert page.labels() == ["Baseline", "Run 2"]
    assert "no longer kept" in page.get(page.taxed, "answer").text

    edit(page.runs.scratch / "data/settings.csv", "catch_crop_cost,600", "catch_crop_cost,700")
    assert "changed after run 2" in page.client.post(f"/runs/{page.other}/range", json={"samples": 2}).text

    monkeypatch.setattr("kram.web.tasks.project", lambda *_: None)
    longer = [page.ask(years=years) for years in (3, 4)]
    assert page.labels() == ["Baseline", "Run 2", "Baseline"]
    assert "no longer kept" in page.get(longer[0], "answer").text
