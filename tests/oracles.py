"""Answers obtained without the package's engine or event lists, for the tests to compare with."""

import itertools

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import lil_array


def actions(model, x1, x2, cap):
    """Every joint action of (4.2) or (4.5), as a list of (rate, reward, next state)."""
    m, costs = model, model.scheme == "costs"
    c1, c2 = (m.lost_sales * m.s1, m.lost_sales * m.s2) if costs else (0, 0)
    production = [[]]
    if x1 + x2 < cap:
        production.append([(m.mu * m.p, 0, (x1 + 1, x2)), (m.mu * (1 - m.p), 0, (x1, x2 + 1))])
    first = [(m.lambda1, m.s1, (x1 - 1, x2)) if x1 else (m.lambda1, -c1, (x1, x2))]
    if x2 and (m.interior or not x1):
        first.append((m.lambda1, 2 * m.s1 - m.s2 if costs else m.s1, (x1, x2 - 1)))
    second = [(m.lambda2, m.s2, (x1, x2 - 1)) if x2 else (m.lambda2, -c2, (x1, x2))]
    if x1 and not x2 and costs and m.upward:
        second.append((m.lambda2, 2 * m.s1 - m.s2 - m.alpha * c2, (x1 - 1, x2)))
    return [[*made, a, b] for made, a, b in itertools.product(production, first, second)]


def linear_program(model, cap):
    """The best long-run profit rate, by HiGHS, over the shares of time in each state and action."""
    states = [(x1, x2) for x1 in range(cap + 1) for x2 in range(cap + 1 - x1)]
    number = {state: i for i, state in enumerate(states)}
    columns = [(state, moves) for state in states for moves in actions(model, *state, cap)]
    balance = lil_array((len(states) + 1, len(columns)))
    profit = np.zeros(len(columns))
    for j, (state, moves) in enumerate(columns):
        profit[j] = -model.h * state[0] - (model.h2 or model.h) * state[1]
        balance[-1, j] = 1
        for rate, reward, after in moves:
            profit[j] += rate * reward
            balance[number[state], j] -= rate
            balance[number[after], j] += rate
    tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    result = linprog(-profit, A_eq=balance.tocsr(), b_eq=[0] * len(states) + [1], options=tight)
    assert result.success, result.message
    return -result.fun


def queue_length(load, level):
    """The stationary law of an M/M/1/level queue."""
    weights = load ** np.arange(level + 1.0)
    return weights / weights.sum()


def base_stock_profit(h, mu, demand, price, penalty, level):
    """One product made to stock: the stock is the queue length of an M/M/1/level queue."""
    share = queue_length(mu / demand, level)
    return demand * (price - (price + penalty) * share[0]) - h * share @ np.arange(level + 1)
