import pickle
import re
import shutil

import pandas as pd
import pytest
from pytest import approx

import kram
from kram.cli import main
from kram.outputs.results import Yearly
from tests.support import FARM, TINY, edit, national


@pytest.fixture
def copy(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "run")


def test_the_tables_have_their_fixed_columns(saved):
    results = kram.read_results(saved)
    assert list(results.levels) == ["year", *FARM, "activity", "value", "unit"]
    assert list(results.farms) == ["year", *FARM, "item", "value", "unit"]
    assert list(results.prices) == ["year", "product", "kind", "value", "unit"]
    assert list(results.environment) == ["year", *FARM, "indicator", "value", "unit"]
    assert list(results.convergence) == ["year", "round", "residual"]
    assert set(results.levels["unit"]) == {"ha", "head"}


def test_a_folder_reads_back_exactly_what_the_run_returned(tmp_path):
    returned = kram.run(data=TINY, years=1, changes="nitrogen_tax=5", out=tmp_path)
    read = kram.read_results(tmp_path)
    assert read.info == returned.info
    assert read.info["scenario"]["changes"] == [{"parameter": "nitrogen_tax", "value": 5}]
    for name, table in returned.items():
        pd.testing.assert_frame_equal(read[name], table, check_exact=True)


def test_the_input_hash_follows_the_inputs(saved):
    same, other = (kram.run(data=TINY, years=0, changes=each).info["input_hash"] for each in ((), "nitrogen_tax=1"))
    assert kram.read_results(saved).info["input_hash"] == same != other


def test_the_summary_sets_the_first_year_against_the_last(saved):
    results = kram.read_results(saved)
    row = results.summary().set_index("item").loc["count"]
    last = national(results.farms, item="count")[2023]
    assert [row[2020], row[2023], row["change"]] == approx([230, last, 100 * (last / 230 - 1)])


def test_a_new_run_replaces_the_old_and_leaves_other_files(copy):
    (copy / "notes.txt").write_text("mine")
    kram.run(data=TINY, years=0, out=copy)
    assert set(pd.read_csv(copy / "levels.csv")["year"]) == {2020}
    assert (copy / "notes.txt").read_text() == "mine"


def test_bad_input_leaves_an_earlier_run_whole(copy):
    with pytest.raises(kram.InputError):
        kram.run(data=TINY, changes="base_level[wheat_crop]*=9", out=copy)
    assert kram.read_results(copy).info["years"] == [2020, 2021, 2022, 2023]


def test_a_table_that_kram_did_not_write_is_not_overwritten(data):
    with pytest.raises(kram.InputError, match="not from a run of kram"):
        kram.run(data=data, out=data)


def test_a_newer_format_is_refused(copy):
    edit(copy / "run.json", '"format_version": 1', '"format_version": 99')
    with pytest.raises(kram.InputError, match="Upgrade kram"):
        kram.read_results(copy)


def test_a_table_cut_short_is_refused(copy):
    lines = (copy / "levels.csv").read_text().splitlines(keepends=True)
    (copy / "levels.csv").write_text("".join(lines[:-1]))
    with pytest.raises(kram.InputError, match=r"levels.csv: has 111 of its 112 rows"):
        kram.read_results(copy)


def test_a_table_saved_again_by_a_danish_spreadsheet_reads_the_same(copy, saved):
    text = (copy / "prices.csv").read_text()
    (copy / "prices.csv").write_text(text.replace(",", ";").replace(".", ","), encoding="utf-16")
    pd.testing.assert_frame_equal(kram.read_results(copy).prices, kram.read_results(saved).prices, check_exact=True)


def test_a_workbook_replaces_one_that_kram_wrote_but_not_the_user_s(saved, tmp_path):
    results = kram.read_results(saved)
    for _ in range(2):
        results.to_excel(tmp_path / "ours.xlsx", ["prices"])
    results.prices.to_excel(tmp_path / "theirs.xlsx")
    with pytest.raises(kram.InputError, match="would be lost"):
        results.to_excel(tmp_path / "theirs.xlsx", ["prices"])


def test_a_table_becomes_a_data_frame_once_and_only_when_asked_for(monkeypatch):
    columns, built = Yearly.columns, []
    monkeypatch.setattr(Yearly, "columns", lambda tables, name: built.append(name) or columns(tables, name))
    results = kram.run(data=TINY, years=1)
    assert "plans" in list(results)
    assert results.levels is results["levels"]
    assert built == ["levels"]
    assert pickle.loads(pickle.dumps(results)).plans.equals(results.plans)


def test_an_export_to_excel_shows_its_progress(saved, tmp_path, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["export", str(saved), str(tmp_path / "run.xlsx")])
    counts = re.findall(r"([\d,]+) of ([\d,]+) rows", capsys.readouterr().err)
    assert len(counts) > 1
    assert counts[-1][0] == counts[-1][1]
