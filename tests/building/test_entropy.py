import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

from kram.building.entropy import closest_to_prior, within_supports
from kram.errors import SolveError

DIE = np.array([np.ones(6), np.arange(1.0, 7.0)])


def test_jaynes_s_die():
    found = closest_to_prior(np.full(6, 1 / 6), DIE, np.array([1, 4.5]))
    assert found == approx([0.054353, 0.078772, 0.114160, 0.165447, 0.239774, 0.347494], abs=1e-6)


@given(st.integers(0, 999))
def test_under_row_and_column_totals_it_equals_iterative_proportional_fitting(seed):
    prior, truth = np.random.default_rng(seed).uniform(0.1, 10, (2, 3, 4))
    rows, columns, fitted = truth.sum(axis=1), truth.sum(axis=0), prior.copy()
    for _ in range(100):
        fitted *= (rows / fitted.sum(axis=1))[:, None]
        fitted *= columns / fitted.sum(axis=0)
    weights = [np.outer(row, np.ones(4)) for row in np.eye(3)] + [np.outer(np.ones(3), column) for column in np.eye(4)]
    assert closest_to_prior(prior, np.array(weights), np.r_[rows, columns]) == approx(fitted, rel=1e-7)


def test_totals_that_cannot_be_met_are_an_error():
    with pytest.raises(SolveError, match="contradict"):
        closest_to_prior(np.full(6, 1 / 6), DIE, np.array([1, 7.0]))


def test_two_dice_that_must_sum_to_nine_each_have_jaynes_s_mean_and_one_that_is_not_counted_stays_fair():
    supports = np.tile(np.arange(1.0, 7.0), (1, 3, 1))
    found, met = within_supports(supports, np.full(6, 1 / 6), np.array([[[1.0, 1.0, 0.0]]]), np.array([[9.0]]))
    assert met.all()
    assert found[0] == approx([4.5, 4.5, 3.5])


@settings(max_examples=20)
@given(st.integers(0, 999))
def test_support_points_give_what_the_primal_problem_in_probabilities_gives(seed):
    random = np.random.default_rng(seed)
    supports, prior = np.sort(random.uniform(0, 10, (4, 3))), random.dirichlet([5, 5, 5])
    weights = random.normal(size=(2, 4)) * [[1], [1e6]]
    totals = weights @ (supports * random.dirichlet([2, 2, 2], 4)).sum(axis=1)
    rows = np.r_[weights[..., None] * supports, np.eye(4)[..., None] * np.ones(3)]
    probabilities = closest_to_prior(np.tile(prior, (4, 1)), rows, np.r_[totals, np.ones(4)])
    found, _ = within_supports(supports[None], prior, weights[None], totals[None])
    assert found[0] == approx((probabilities * supports).sum(axis=1), rel=1e-6)


def test_just_the_problems_that_a_linear_program_finds_infeasible_keep_their_prior():
    random = np.random.default_rng(0)
    supports, prior = np.sort(random.uniform(0, 10, (80, 5, 3))), np.array([0.25, 0.5, 0.25])
    weights = random.normal(size=(80, 3, 5))
    totals = np.einsum("pek,pk->pe", weights, supports @ prior) + random.normal(0, 2.5, (80, 3))
    found, met = within_supports(supports, prior, weights, totals)
    feasible = [
        linprog(np.zeros(5), A_eq=rows, b_eq=sums, bounds=points[:, [0, -1]]).success
        for points, rows, sums in zip(supports, weights, totals, strict=True)
    ]
    assert 10 < sum(feasible) < 70
    assert list(met) == feasible
    assert found[~met] == approx((supports @ prior)[~met])
