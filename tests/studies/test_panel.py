"""The panel's estimator on histories whose parameters are known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import kram
from benchmarks.panel import generated
from kram.building.countries import statistics_of
from kram.building.statistics import Statistics
from kram.studies.backcasting.panel.fitting import Misses, fit, posterior
from kram.studies.backcasting.panel.history import History

PRIORS = pd.DataFrame({"prior": 0.0, "prior_error": 1.0, "least": -9.0, "most": 9.0}, ["seen", "unseen"])


def test_it_recovers_the_parameters_of_a_history_that_the_model_generated():
    """`python -m benchmarks.panel recovery` does the same for all eight, on three countries and under noise."""
    known = Statistics(statistics_of("EE"), 2015, with_regions=False)
    truth = {"crop_response": 0.7, "expectation_weight": 0.6, "crop_drift": 0.2, "herd_drift": 0.9, "crop_return": 0.1}
    history = generated(History.of(known, 2017), truth)
    found = fit([history], known.table("priors").set_index("name").loc[list(truth)], corrections=2)
    assert dict(zip(found["name"], found["value"], strict=True)) == approx(truth, abs=0.03)


def misses(truth, seed):
    """Thirty countries, whose twenty observations share a shock. Only the first parameter moves them."""
    draw = np.random.default_rng(seed).normal
    cluster = np.repeat(np.arange(30), 20)
    slopes = np.column_stack([0.1 * draw(size=30)[cluster], np.zeros(cluster.size)])
    noise = 0.05 * draw(size=30)[cluster] + 0.01 * draw(size=cluster.size)
    return Misses(np.zeros(2), slopes[:, 0] * truth + noise, slopes, np.ones(cluster.size), cluster)


def test_the_standard_errors_are_as_large_as_the_misses_though_errors_cluster():
    truths = np.random.default_rng(0).normal(size=60)
    found = [posterior(misses(truth, seed + 1), PRIORS) for seed, truth in enumerate(truths)]
    scores = [(values[0] - truth) / errors[0] for (values, errors), truth in zip(found, truths, strict=True)]
    assert 0.75 < np.std(scores) < 1.4


def test_what_history_does_not_show_keeps_its_prior_and_a_firm_prior_shrinks_the_rest():
    values, errors = posterior(misses(2.0, 1), PRIORS)
    assert [values[0], values[1], errors[1]] == [approx(2, abs=0.3), 0, approx(1)]
    assert 0 < posterior(misses(2.0, 1), PRIORS.assign(prior_error=0.1))[0][0] < 0.7 * values[0]
    assert posterior(misses(2.0, 1), PRIORS.assign(most=1.0))[0][0] == 1


@pytest.mark.parametrize(("name", "message"), [("behaviour.txt", "no known format"), ("own.csv", "another kind")])
def test_a_file_that_cannot_take_the_estimates_is_refused_before_the_statistics_are_read(tmp_path, name, message):
    (tmp_path / "own.csv").write_text("year,value\n")
    with pytest.raises(kram.InputError, match=message):
        kram.estimate_panel(tmp_path / "none", out=tmp_path / name)


def test_the_bundled_estimates_are_dated():
    assert [set(kram.estimate_panel(until=year)["until"]) for year in (2014, 2015, None)] == [{2010}, {2015}, {2022}]
