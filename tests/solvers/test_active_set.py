from dataclasses import replace
from functools import partial

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import sparse

from kram.solvers import solver
from kram.solvers.backends import pieces
from kram.solvers.backends.active_set import Guess, corrected
from kram.solvers.backends.conditions import Conditions
from kram.solvers.backends.with_ipopt import has_ipopt, solve_with_ipopt
from kram.solvers.backends.with_piqp import solve_with_piqp
from kram.solvers.block import constrain, parameters, variables
from kram.solvers.compiling import compile_block
from kram.solvers.problem import Problem
from kram.solvers.program import Program
from kram.submodels.variables.endogenous import Plan
from tests.solvers.test_problem import growers


def random_program(random, width=12, height=8):
    root, matrix = random.normal(size=(width, width)), random.normal(size=(height, width))
    equality = np.arange(height) < 2
    limit = matrix @ random.uniform(0.2, 0.8, width) + random.uniform(0, 1, height) * ~equality
    hessian = sparse.csr_array(root @ root.T / width + np.eye(width))
    return Program(
        hessian,
        2 * random.normal(size=width),
        sparse.csr_array(matrix),
        limit,
        equality,
        np.zeros(width),
        np.ones(width),
    )


@given(st.integers(0, 10_000), st.sampled_from([0.0, 0.3, 3.0]))
def test_a_guess_leads_to_the_optimum_or_to_nothing(seed, change):
    random = np.random.default_rng(seed)
    before = random_program(random)
    after = replace(before, cost=before.cost + change * random.normal(size=before.cost.size))
    found, unmet = corrected(after, Guess.of(before, solve_with_piqp(before)), Conditions())
    assert change or not unmet.any()
    if not unmet.any():
        reference = solve_with_ipopt(after) if has_ipopt() else solve_with_piqp(after)
        assert found.x == approx(reference.x, abs=1e-5)
        assert found.multipliers == approx(reference.multipliers, abs=1e-4, rel=1e-4)


def test_a_program_without_a_solution_gives_nothing():
    before = random_program(np.random.default_rng(0))
    impossible = replace(before, limit=before.limit - 100)
    assert corrected(impossible, Guess.of(before, solve_with_piqp(before)), Conditions())[1].any()


def test_later_rounds_start_from_the_last_optimum(year, monkeypatch):
    from_guess, outcomes = solver._from_guess, []
    monkeypatch.setattr(solver, "_from_guess", lambda *given: outcomes.append(from_guess(*given)) or outcomes[-1])
    guessed = year.set("nitrogen_tax=2").settled()[Plan]
    assert len(outcomes) > 3
    assert None not in outcomes
    monkeypatch.setattr(solver, "_from_guess", lambda *given: None)
    assert guessed.level == approx(year.set("nitrogen_tax=2").settled()[Plan].level, rel=1e-6)


def test_of_independent_problems_only_those_that_the_guess_fails_are_solved_from_nothing(monkeypatch):
    """Each grower takes the least of its water and price / slope."""
    problem, kept, sizes = growers(), solver.Solver(), []
    problem.solve(kept)
    monkeypatch.setattr(pieces, "_CORRECTIONS_OF_INDEPENDENT", 1)
    monkeypatch.setattr(pieces, "solve_with_piqp", lambda part: sizes.append(part.cost.size) or solve_with_piqp(part))
    drier = replace(problem, values={**problem.values, "water": [3.0, 3.0, 1.0]})
    assert drier.solve(kept)["x"] == approx([3, 3, 1])
    assert sizes == [1]


def irrigators():
    """Six earn `price` on each hectare of their `land`, at a cost of x^2 / 2. Two valleys each share their `water`."""
    model = pyo.ConcreteModel()
    variables(model, x=())
    parameters(model, price=(), land=(), water=())

    def area(block):
        return block.x <= block.land

    def valley(block):
        return block.x <= block.water

    constrain(model, area)
    constrain(model, valley)
    model.goal = pyo.Objective(expr=model.price * model.x - 0.5 * model.x**2, sense=pyo.maximize)
    values = {"price": 10.0, "land": 9.0, "water": 4.0}
    return Problem(compile_block(model), 6, values, pools={"valley": [0, 0, 0, 1, 1, 1]})


@pytest.mark.parametrize(
    ("land", "areas", "water_price", "solved_anew"),
    [
        # The first is solved alone at the old price of water, and its neighbours share what it leaves.
        ([2.0, 9.0, 9.0], [2, 5, 5], 5, [1]),
        # That pushes the second against its land too, so the whole valley is solved, and the other is not.
        ([2.0, 4.5, 9.0], [2, 4.5, 5.5], 4.5, [1, 3]),
    ],
)
def test_of_linked_problems_first_those_at_fault_are_solved_from_nothing_and_then_their_circles(
    monkeypatch, land, areas, water_price, solved_anew
):
    problem, kept, sizes = irrigators(), solver.Solver(), []
    problem.solve(kept)
    monkeypatch.setattr(pieces, "corrected", partial(corrected, most=1))
    monkeypatch.setattr(pieces, "solve_with_piqp", lambda part: sizes.append(part.cost.size) or solve_with_piqp(part))
    monkeypatch.delattr(solver.Solver, "_from_nothing")
    solution = replace(problem, values={**problem.values, "land": [*land, 9.0, 9.0, 9.0]}).solve(kept)
    assert solution["x"] == approx([*areas, 4, 4, 4])
    assert solution.shadow_price("valley") == approx([water_price] * 3 + [6] * 3)
    assert sizes == solved_anew
