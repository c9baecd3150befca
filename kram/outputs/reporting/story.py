"""What a report says in words."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from kram.outputs.national import FROM_ABROAD
from kram.outputs.numbers import amount, in_a_row, percent, title, words
from kram.outputs.present_value import COST_PER_TONNE
from kram.outputs.reporting.contrast import NO_CHANGE, Contrast, differs
from kram.outputs.reporting.wording import in_words
from kram.outputs.results import Results

# A part that exceeds the whole by less than this share looks the same when rounded.
_OFFSET = 1e-3


def heading(run: Results) -> str:
    scenario = run.info["scenario"]
    named = [text or Path(name).stem for name, text in zip(scenario["names"], scenario["descriptions"], strict=True)]
    return "; ".join([*named, *scenario["set"]]) or "The baseline"


def _against(row: "pd.Series[Any]") -> str:
    """Such as `1.2 million t CO2e (12.0%) lower`."""
    if not differs(row):
        return "the same"
    share = "" if pd.isna(row["percent"]) else f" ({abs(row['percent']):.1f}%)"
    return f"{amount(abs(row['difference']), row['unit'])}{share} {'lower' if row['difference'] < 0 else 'higher'}"


def answer(contrast: Contrast) -> Iterator[str]:
    """Paragraphs on the environment, on farms, and on society."""
    yield " ".join(_environment(contrast))
    yield " ".join(_farms(contrast))
    if contrast.baseline and (contrast.moves("Farms", "income") or contrast.moves("Environment", "co2e")):
        yield " ".join(_society(contrast))


def _environment(contrast: Contrast) -> Iterator[str]:
    gases, leaching, ammonia = (contrast.item("Environment", item) for item in ("co2e", "n_leaching", "nh3"))
    compared = f"{_against(gases)} {'than' if differs(gases) else 'as'} in {contrast.reference}"
    yield f"In {contrast.year}, greenhouse gases from farming are {compared}."
    if differs(gases):
        cause, tonnes = max(contrast.causes.items(), key=lambda each: each[1] * gases["difference"])
        named = cause if cause in ("feeding", "technology") else f"the {cause}"
        if abs(tonnes) > (1 + _OFFSET) * abs(gases["difference"]):
            yield f"A change of {amount(abs(tonnes), 't')} comes from {named}, and other causes work against it."
        else:
            yield f"The largest part, {amount(abs(tonnes), 't')}, comes from {named}."
    if "land_co2e" in contrast.of_land and differs(carbon := contrast.item("Environment", "land_co2e")):
        yield f"Beside that, emissions from peat less the uptake of new forest are {_against(carbon)}."
    if moved := leakage(contrast):
        yield moved
    yield f"Nitrogen leaching is {_against(leaching)}, and ammonia is {_against(ammonia)}."
    if "n_to_coast" in contrast.of_land:
        yield f"Nitrogen to the coast is {_against(contrast.item('Environment', 'n_to_coast'))}."


def leakage(contrast: Contrast) -> str:
    """Empty without a baseline, since the base year's trade is no counterfactual."""
    ends = sorted(contrast.section("Leakage")["difference"], key=abs)
    if not contrast.baseline or not ends or abs(ends[-1]) < NO_CHANGE / 100 * contrast.item("Environment", "co2e")["a"]:
        return ""
    low, high = (amount(abs(end), "t") for end in ends)
    moved = f"Farms abroad may emit {low} to {high} {'more' if ends[-1] > 0 else 'less'} as they make up the difference"
    if ends[-1] < 0 or contrast.cut_at_home <= 0:
        return f"{moved} in output."
    least, most = (100 * end / contrast.cut_at_home for end in ends)
    return f"{moved} in output: {least:.0f}% to {most:.0f}% of the cut at home."


def _farms(contrast: Contrast) -> Iterator[str]:
    yield f"Farm income is {_against(contrast.item('Farms', 'income'))}."
    groups = contrast.income_per_farm
    most = groups.loc[groups["difference"].abs().nlargest(1).index].iloc[0]
    if differs(most):
        kind = "".join(f"{words(most[key])} " for key in ("size", "farm_type") if groups[key].nunique() > 1)
        change = amount(most["difference"], contrast.currency, signed=True)
        yield f"It changes most on {kind}farms: {change} per farm." if kind else f"That is {change} per farm."
    herds = contrast.section("Herds")
    herds = herds.loc[herds["percent"].abs().where(lambda change: change >= 10 * NO_CHANGE).dropna().nlargest(3).index]
    if len(herds):
        parts = [f"{words(item)} ({percent(change)})" for item, change in herds[["item", "percent"]].to_numpy()]
        yield f"Of the herds, {in_a_row(parts)} change most."


def _gain_or_loss(contrast: Contrast, change: float, gain: str, loss: str) -> str:
    if abs(change) < contrast.least_money:
        return f"neither {gain} nor {loss}"
    return f"{loss if change < 0 else gain} {amount(abs(change), contrast.currency)}"


def _society(contrast: Contrast) -> Iterator[str]:
    def outcome(item: str, gain: str = "gain", loss: str = "lose") -> str:
        return _gain_or_loss(contrast, contrast.item("Welfare", item)["difference"], gain, loss)

    yield f"Taxpayers {outcome('taxpayers')}, and consumers {outcome('consumers')}."
    budget = contrast.section("Budget").set_index("item")["difference"]
    saved = budget.get("payment", 0.0) if FROM_ABROAD not in budget else 0.0
    if saved > 0.1 * abs(budget.sum()) and contrast.moves("Budget", "payment"):
        lapsed = amount(saved, contrast.currency)
        yield f"The taxpayers' figure counts {lapsed} less in area and head payments, whoever finances those."
    yield (
        f"Counting the farmers' own work and unobserved costs, the country {outcome('total', 'gains', 'loses')} "
        "in that year, before any value is put on the environment."
    )
    cost, gases = -contrast.item("Welfare", "total")["difference"], contrast.item("Environment", "co2e")
    per_tonne = cost / contrast.cut_at_home if contrast.cut_at_home > 0.01 * gases["a"] else 0.0
    if sums := contrast.present_values:
        first, rate = contrast.run.info["years"][0], 100 * (contrast.baseline or contrast.run).info["discount_rate"]
        whole = _gain_or_loss(contrast, sums["discounted_total"], "gains", "loses")
        yield f"Over {first}-{contrast.year} it {whole}, discounted to {first} at {rate:g}% a year."
        per_tonne = sums.get(COST_PER_TONNE, 0.0)
    # A cost per tonne says something of a policy, but nothing of a world market.
    policy = all(change["parameter"] != "world_price" for change in contrast.run.info["scenario"]["changes"])
    if policy and per_tonne > 0:
        yield f"That is {amount(per_tonne, contrast.currency)} for each tonne of CO2e cut."
    if policy and cost > 0 and "n_to_coast" in contrast.of_land:
        coast = contrast.item("Environment", "n_to_coast")
        # Nor does a cost per kilo say anything where the nitrogen is a side effect.
        if coast["percent"] < min(-1, gases["percent"] / 2):
            per_kilo = amount(cost / -coast["difference"], contrast.currency)
            yield f"Put down to nitrogen instead, the year's loss is {per_kilo} for each kilo kept from the coast."
    if (lost := -budget.get(FROM_ABROAD, 0.0)) > 0.01 * abs(cost) and contrast.moves("Budget", FROM_ABROAD):
        yield (
            f"These figures are the country's own: {amount(lost, contrast.currency)} of payments from abroad lapse in "
            f"{contrast.year}, which saves its taxpayers nothing. If it could keep that money, it would "
            f"{_gain_or_loss(contrast, lost - cost, 'gain', 'lose')} in that year."
        )


def cards(contrast: Contrast) -> Iterator[dict[str, str]]:
    shown = [("Environment", item) for item in ("co2e", *contrast.of_land, "n_leaching", "nh3")] + [("Farms", "income")]
    for section, item in shown + ([] if contrast.baseline else [("Farms", "count"), ("Farms", "land")]):
        row = contrast.item(section, item)
        detail = amount(row["difference"], str(row["unit"]), signed=True) if differs(row) else "no change"
        yield {"name": title(item), "figure": percent(row["percent"]) or "-", "detail": detail}
    for item, name in {"taxpayers": "Public budget", "total": "Total welfare"}.items() if contrast.baseline else ():
        figure, _, unit = amount(contrast.item("Welfare", item)["difference"], contrast.currency, True).partition(" ")
        yield {"name": name, "figure": figure, "detail": f"{unit} a year"}
    if sums := contrast.present_values:
        figure, _, unit = amount(sums["discounted_total"], contrast.currency, True).partition(" ")
        yield {"name": "Welfare, present value", "figure": figure, "detail": f"{unit} up to {contrast.year}"}


def changes(run: Results, without: Results | None = None) -> list[dict[str, str]]:
    """The run's changes in words, with their sources. Those that the other run has too are left out."""
    shared = without.info["scenario"]["changes"] if without else []
    own = (change for change in run.info["scenario"]["changes"] if change not in shared)
    data = run.info["data"]
    return [
        {"words": in_words(each, data), "parameter": each["parameter"], "source": each.get("source", "")}
        for each in own
    ]
