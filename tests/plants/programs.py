"""What the tests of the extensions share: a linear program, and the checks that each must pass.

Each test file writes its model's choices out afresh, state by state, without the event list.
"""

from dataclasses import asdict
from itertools import product

import numpy as np
import pytest
from hypothesis import Phase, settings
from scipy.optimize import linprog
from scipy.sparse import dok_array

import subst
from subst.plants.grades import GradesModel
from tests.samples import quick

few = settings(quick, max_examples=25, phases=[Phase.explicit, Phase.generate])  # shrinking is slow


def extend(kind, model, **more):
    return kind(**asdict(model) | more)


def profit(model, **options):
    return subst.optimal(model, **options).profit_rate


def close(value):
    return pytest.approx(value, rel=1e-8, abs=1e-7)


def grid(grades, cap, low=0):
    levels = range(low, cap - (grades - 1) * low + 1)
    return [x for x in product(levels, repeat=grades) if sum(x) <= cap]


def money(m):
    """Rewards for losing class 1, losing class 2, and substituting down and up: (4.1), (4.3)."""
    if m.scheme == "plain":
        return 0, 0, m.s1, None
    up = 2 * m.s1 - m.s2 - m.alpha * m.lost_sales * m.s2
    return -m.lost_sales * m.s1, -m.lost_sales * m.s2, 2 * m.s1 - m.s2, up if m.upward else None


def two_grades(m):
    """A `Model` restated as a `GradesModel`."""
    lose1, _, down, up = money(m)
    return GradesModel(
        mu=m.mu,
        yields=[m.p, 1 - m.p],
        demands=[m.lambda1, m.lambda2],
        prices=[m.s1, m.s2],
        holding=[m.h, m.h2 or m.h],
        substitution=[[0, m.s1 - down], [None if up is None else m.s1 - up, 0]],
        lost_sales=-lose1 / m.s1,
        interior=m.interior,
    )


def random_grades(n, seed):
    """A plant with unit demand, and about a quarter of its substitutions forbidden."""
    random = np.random.default_rng(seed)
    costs = np.where(random.random((n, n)) < 0.25, None, random.uniform(0, 400, (n, n)))
    np.fill_diagonal(costs, 0)
    return GradesModel(
        mu=random.uniform(1.3, 2),
        yields=random.dirichlet([6] * n),
        demands=random.dirichlet([6] * n),
        prices=np.sort(random.uniform(400, 1000, n)),
        holding=random.uniform(25, 60, n),
        substitution=costs,
    )


def least_gain(states, cost, events, instants=lambda state: []):
    """The optimal profit rate, by HiGHS: the least g that satisfies the optimality inequalities.

    `events(state)` lists (rate, choices), and a choice lists (chance, reward, next state).
    A choice that could leave `states` is dropped. `instants(state)` lists choices that take no
    time, and where `events(state)` is None, one of them must be taken.
    """
    column = {"g": 0} | {state: i for i, state in enumerate(states, 1)}
    rows = []  # (coefficients, bound), each meaning: coefficients . variables <= bound
    for state in states:
        for choice in instants(state):
            if all(after in states for _, _, after in choice):
                ahead = [(after, chance) for chance, _, after in choice]
                rows.append(([*ahead, (state, -1)], -sum(c * paid for c, paid, _ in choice)))
        if events(state) is None:
            continue
        total = [("g", -1)]
        for e, (rate, choices) in enumerate(events(state)):
            best = ("best", state, e)
            column[best] = len(column)
            total.append((best, rate))
            for choice in choices:
                if all(after in states for chance, _, after in choice if chance):
                    ahead = [(after, chance) for chance, _, after in choice if chance]
                    reward = sum(chance * paid for chance, paid, _ in choice)
                    rows.append(([*ahead, (state, -1), (best, -1)], -reward))
        rows.append((total, cost(state)))
    matrix = dok_array((len(rows), len(column)))
    for i, (terms, _) in enumerate(rows):
        for variable, coefficient in terms:
            matrix[i, column[variable]] += coefficient
    objective = [1] + [0] * (len(column) - 1)
    tight = {f"{side}_feasibility_tolerance": 1e-10 for side in ("primal", "dual")}
    limits = [bound for _, bound in rows]
    result = linprog(objective, matrix.tocsr(), limits, bounds=(None, None), options=tight)
    assert result.success, result.message
    return result.fun


def assert_same_plant(extension, base, rule):
    """The optimum, and every measure of a rule, are those of the base model."""
    assert profit(extension) == close(profit(base))
    ours, theirs = subst.evaluate(extension, rule), subst.evaluate(base, rule)
    for measure in ["revenue", "holding", "lost_sales", "substitution", "fill_rate", "mean_stock"]:
        assert getattr(ours, measure) == close(getattr(theirs, measure)), measure


def assert_simulation_agrees(model, policy):
    """Within twice the 95% interval, which must itself be narrow enough to mean something."""
    exact, run = subst.evaluate(model, policy), subst.simulate(model, policy, seed=1)
    turnover = exact.revenue + sum(exact.costs.values())
    assert abs(run.profit_rate - exact.profit_rate) < run.upper - run.lower < 0.02 * turnover
    assert exact.revenue - sum(exact.costs.values()) == close(exact.profit_rate)
