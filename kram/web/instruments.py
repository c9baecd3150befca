"""What can be set on a data set, as the schema declares it: labels, unit, the baseline's value and a slider's ends."""

import math
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from kram.errors import InputError, suggest
from kram.inputs.dataset import DataSet
from kram.inputs.labels import select
from kram.inputs.layout import INDICATORS
from kram.inputs.reading.declaration import Parameter
from kram.inputs.schema import FARM, PARAMETERS, TABLES
from kram.inputs.timeline import applied
from kram.outputs.numbers import title
from kram.web.countries import Country

_NAMED: dict[str, dict[str, str]] = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_TITLES = {name: text for group in _NAMED.values() for name, text in group.items()}
# Where a slider ends if neither the schema, the data nor a scenario gives it a scale.
_SCALE = 100


def title_of(name: str) -> str:
    return _TITLES.get(name) or title(name)


def parameter_of(name: str) -> Parameter:
    if name not in PARAMETERS:
        raise InputError(f'Parameter "{name}" is unknown. {suggest(name, PARAMETERS)}')
    return PARAMETERS[name]


def catalogue(data: DataSet) -> tuple[dict[str, list[Parameter]], dict[str, list[Parameter]]]:
    """By heading: the parameters with plain names, and then all others.

    Calibration inputs are left out, since a run that changes one has another base year than its baseline.
    """
    usable = {
        name: each for name, each in PARAMETERS.items() if len(data.tables[each.table]) and not each.calibration_input
    }
    named = {heading: [usable.pop(name) for name in names if name in usable] for heading, names in _NAMED.items()}
    others = {title(table): [each for each in usable.values() if each.table == table] for table in TABLES}
    return {key: each for key, each in named.items() if each}, {key: each for key, each in others.items() if each}


def as_labels(data: DataSet, parameter: Parameter, chosen: Mapping[str, str]) -> list[str]:
    """As a scenario writes them. The column is named only where the label alone could mean another."""
    frame, keys = data.tables[parameter.table], TABLES[parameter.table].keys

    def is_plain(key: str) -> bool:
        return not any((frame[other] == chosen[key]).any() for other in keys if other != key)

    return [chosen[key] if is_plain(key) else f"{key}={chosen[key]}" for key in keys if chosen.get(key)]


def unit_of(data: DataSet, parameter: Parameter, chosen: Mapping[str, str]) -> str:
    """In the data's currency, and in the unit of the chosen product or indicator."""
    unit, layout = parameter.unit, data.layout
    if (product := chosen.get("product")) in layout.names["product"]:
        own = layout.units[layout.names["product"].index(product)]
        unit = unit.replace("product unit", own).replace(" per unit", f"/{own}")
    if (indicator := chosen.get("indicator")) in INDICATORS:
        unit = unit.replace("t CO2e or kg", INDICATORS[indicator]).replace("money per ", "money/")
    for axis, own in (("crop", "ha"), ("animal", "head")):
        if (chosen.get("activity") or chosen.get("variant")) in layout.names[axis]:
            unit = unit.replace(" per ha or head", f"/{own}")
    return unit.replace("money", data.manifest.currency)


def describe(country: Country, name: str, wanted: Mapping[str, str], year: int) -> dict[str, Any]:
    """All that the form shows of a parameter, for the labels wanted and the year in which the change begins."""
    data, parameter = country.data, parameter_of(name)
    if not len(data.tables[parameter.table]):
        raise InputError(f"{name}: cannot be set, as {TABLES[parameter.table].file} has no rows. Choose another.")
    choices = _choices(data, parameter, wanted)
    chosen = {choice["key"]: choice["chosen"] for choice in choices}
    rows = select(data.tables[parameter.table], TABLES[parameter.table], as_labels(data, parameter, chosen), name)

    column = country.baseline.trended(name, year)
    for change, changed in country.baseline.changes[name]:
        column[changed] = applied(change, column[changed], year)
    values, unit = column[rows], unit_of(data, parameter, chosen)
    low, high = (_short(each) for each in (values.min(), values.max()))
    if parameter.zero_means and not values.any():
        baseline = parameter.zero_means
    else:
        baseline = f"{low:,g}" if low == high else f"{low:,g} to {high:,g}"
        baseline += "" if parameter.is_fraction or parameter.is_switch else f" {unit}"

    slider = _slider(country, parameter, unit, values)
    return {
        "title": title_of(name),
        "meaning": f"{parameter.meaning}.",
        "allowed": f"Allowed: {parameter.range}.".replace("at least 1e-09", "above 0"),
        "unit": unit,
        "choices": choices,
        "baseline": f"The baseline in {year}: {baseline}",
        # A ceiling of zero is none, so its slider starts at the loose end.
        "value": slider["max"] if parameter.is_ceiling and not values.any() else _short(np.median(values)),
        "relative": bool(values.any() and (low != high or parameter.trend) and not parameter.is_switch),
        "slider": slider,
    }


def _choices(data: DataSet, parameter: Parameter, wanted: Mapping[str, str]) -> list[dict[str, Any]]:
    """For each key, the labels that go together with those chosen before it. The empty label means all."""
    frame, choices = data.tables[parameter.table], []
    # Where all farms are of one type, say, there is none to choose.
    keys = [key for key in TABLES[parameter.table].keys if key not in FARM or frame[key].nunique() > 1]
    for key in keys:
        labels = {label: title(label) for label in frame[key].unique()}
        # Indicators overlap, and differ in their units.
        labels = labels if key == "indicator" else {"": "All"} | labels
        chosen = wanted[key] if wanted.get(key) in labels else next(iter(labels))
        frame = frame[frame[key] == chosen] if chosen else frame
        choices.append({"key": key, "title": title(key), "labels": list(labels.items()), "chosen": chosen})
    return choices


def _slider(country: Country, parameter: Parameter, unit: str, values: np.ndarray) -> dict[str, float]:
    """An end that the schema leaves open lies at twice the largest value in the data, or else in a scenario."""
    if parameter.is_switch:
        return {"min": 0, "max": 1, "step": 1}
    columns = country.data.cells.columns
    alike = [name for name, each in PARAMETERS.items() if unit_of(country.data, each, {}) == unit]
    scenarios = (offer.scenario for offer in country.scenarios.values() if offer.scenario)
    stated = [change for each in scenarios for change in each.change if not change.multiplies]
    sizes = (
        2 * np.abs(values).max(),
        1 if parameter.is_fraction else 0,
        2 * max((max(each.numbers) for each in stated if each.parameter == parameter.name), default=0),
        2 * max((max(each.numbers) for each in stated if each.parameter in alike), default=0),
        2 * max(np.abs(columns[name]).max(initial=0) for name in [parameter.name, *alike]),
        _SCALE,
    )
    reach = _round_up(next(size for size in sizes if size > 0))
    most = parameter.most if math.isfinite(parameter.most) else reach
    least = parameter.least if math.isfinite(parameter.least) else -reach
    step = _round_up((most - least) / 200)
    # Stops lie on round numbers, also where the least is one like 0.001.
    first = math.ceil(least / step) + (parameter.is_ceiling and least == 0)
    return {"min": round(first * step, 12), "max": most, "step": step}


def _round_up(size: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = math.floor(math.log10(size))
    return next(each for each in (float(f"{digit}e{power}") for digit in (1, 2, 5, 10)) if each >= size * (1 - 1e-9))


def _short(value: float) -> float:
    return float(f"{value:.4g}")
