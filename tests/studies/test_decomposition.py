"""Each scenario's share of an effect."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import kram
from kram.cli import main
from tests.support import TINY

# Neither is a choice of the farms, so their effects follow from algebra.
SCENARIOS = {
    "rent": '[[change]]\nparameter = "tenanted_share"\nvalue = 0.5\n',
    "debt": '[[change]]\nparameter = "land_debt"\nvalue = 10000\n',
    "rates": '[[change]]\nparameter = "interest_rate"\nvalue = 0.03\n',
    "whole": 'include = ["rent", "debt.toml"]\n[[change]]\nparameter = "interest_rate"\nvalue = 0.03\n',
}
RENT, INTEREST = 0.5 * (3500 * 13100 + 4000 * 4800 + 4500 * 14500), 0.03 * 10000 * 32400


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in SCENARIOS.items():
        (tmp_path / f"{name}.toml").write_text(text)


def test_parts_that_add_have_their_own_shares_and_those_that_need_each_other_are_overlap(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["decompose", "whole.toml", "--baseline=steady", f"--data={TINY}", "--years=1", "--out=parts.csv"])
    table = pd.read_csv("parts.csv").query("item == 'net_income' and year == 2021").set_index("part")
    effects = {"rent": -RENT, "debt": 0, "whole": 0, "overlap": -INTEREST, "total": -RENT - INTEREST}
    assert dict(table["effect"]) == approx(effects, abs=10)
    assert table["share"]["rent"] == approx(100 * RENT / (RENT + INTEREST))
    assert "overlap" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("scenarios", "options", "message"),
    [
        (["rent.toml"], {}, "nothing to take apart"),
        (["rent.toml", "rates.toml"], {"out": "parts.txt"}, "End the name in .csv or .xlsx"),
        (["rent.toml", "rates.toml"], {"out": "theirs.xlsx"}, "holds another workbook"),
    ],
)
def test_a_slip_is_refused_before_the_runs(scenarios, options, message):
    Path("theirs.xlsx").write_bytes(b"The user's own.")
    with pytest.raises(kram.InputError, match=message):
        kram.decompose(*scenarios, data=TINY, progress=pytest.fail, **options)
