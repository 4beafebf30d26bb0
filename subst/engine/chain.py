"""Exact evaluation of one policy: the gain, bias and stationary law of its Markov chain.

The chain is solved one communicating class at a time, starting from the closed ones. A state
that is never revisited, as most idle states are, costs one back-substitution. Any number of
closed classes is allowed, so stock that can never leave needs no special case.
"""

from typing import NamedTuple

import numpy as np

from subst.engine.elimination import factorise
from subst.engine.fronts import Factors, backward, balance, forward
from subst.engine.graph import Graph, classes, within
from subst.engine.instants import as_run
from subst.engine.jit import inlined, kernel, lean, phase, signed
from subst.engine.mdp import MDP, NOTHING, Floats, Index, Ints, Mask, row
from subst.engine.ordering import arrange

RARE = 1e3  # anchor the bias at a state at most this many times rarer than the commonest


class Values(NamedTuple):
    """What a policy is worth, by state."""

    gain: Floats  # long-run reward per unit time, starting here
    bias: Floats  # total reward in excess of the gain, starting here
    weight: Floats  # stationary probability within a closed class, or 0; see `occupancy`
    label: Ints  # the communicating class
    visited: Mask  # reachable from the starting state; False even there if the work was given up


class _Accrual(NamedTuple):
    """What mounts up in each state, for each unit of the chain's time."""

    income: Floats
    clock: Floats  # 1, or 0 where an instant is taken


class _Exits(NamedTuple):
    """The jumps out of a class, summed by member. They lead to states that are already solved."""

    closed: bool  # whether there are none
    base: float  # the gain where the first one leads: working from it keeps equal gains equal
    rate: Floats
    rise: Floats  # the rate, times the gain in excess of `base` where it leads
    ahead: Floats  # the rate, times the bias where it leads


@kernel
def evaluate(mdp: MDP, choice: Ints, origin: int, hint: Floats, everywhere: bool) -> Values:
    """Solve Q g = 0 and g = r + Q v for the generator Q and reward rate r of a policy.

    `hint` is a guess at the stationary weights of the first states. It affects only the speed.
    Unless `everywhere`, only the states that can be reached from `origin` are solved.
    """
    graph, accrual = _transitions(mdp, choice)
    n = len(choice)
    values = Values(
        np.zeros(n), np.zeros(n), np.zeros(n), np.full(n, -1, np.int32), np.zeros(n, np.bool_)
    )
    nodes, cuts, reached = classes(graph, origin, everywhere)
    local = _number(nodes, cuts, reached, values)
    c = 0
    while c < len(cuts) - 1 and values.visited[origin]:
        members = nodes[cuts[c] : cuts[c + 1]]
        if len(members) == 1:
            c = _solve_single_states(graph, accrual, nodes, cuts, c, values)
        else:
            _solve_class(graph, accrual, members, local, hint, values)
            c += 1
    return values


@phase
def _transitions(mdp: MDP, choice: Ints) -> tuple[Graph, _Accrual]:
    """The chain of a policy, without self-loops, and what it earns in each state."""
    _, _, _, reward, first_branch, probability, target, _, _ = mdp
    running, rate, clock = as_run(mdp, choice)
    start = np.zeros(len(running) + 1, Index)
    other = np.empty(target.size, Index)
    flow = np.empty(target.size)
    income = running.copy()
    edges = 0
    for s in range(len(running)):
        for e in range(rate.shape[1]):
            k = choice[s, e]
            if k != NOTHING and rate[s, e] > 0:
                income[s] += rate[s, e] * reward[row(reward, s), k]
                for b in range(first_branch[k], first_branch[k + 1]):
                    if target[s, b] != s:
                        other[edges] = target[s, b]
                        flow[edges] = rate[s, e] * probability[row(probability, s), b]
                        edges += 1
        start[s + 1] = edges
    return Graph(start, other, flow), _Accrual(income, clock)


@phase
def _number(nodes: Ints, cuts: Ints, reached: int, values: Values) -> Ints:
    """Fill in `label` and `visited`, sort each class by state, and return each one's place."""
    label, visited = values.label, values.visited
    for c in range(len(cuts) - 1):
        for i in range(cuts[c], cuts[c + 1]):
            label[nodes[i]], visited[nodes[i]] = c, cuts[c] < reached
    local, size = np.empty(len(label), Index), np.zeros(len(cuts), Index)
    for s in range(len(label)):
        c = label[s]
        if c >= 0:
            local[s], nodes[cuts[c] + size[c]] = size[c], s
            size[c] += 1
    return local


@lean
def _solve_single_states(
    graph: Graph, accrual: _Accrual, nodes: Ints, cuts: Ints, c: int, values: Values
) -> int:
    """Fill in `values` for a run of classes of one state, from class c. Returns the next class."""
    (start, other, rate), (income, clock), (gain, bias, weight, _, _) = graph, accrual, values
    while c < len(cuts) - 1 and cuts[c + 1] - cuts[c] == 1:
        s = nodes[cuts[c]]
        if start[s] == start[s + 1]:  # never left
            gain[s], weight[s] = income[s], 1.0
        else:  # never revisited, so its `_Exits` are all that matters
            base, out, rise, ahead = gain[other[start[s]]], 0.0, 0.0, 0.0
            for edge in range(start[s], start[s + 1]):
                out += rate[edge]
                rise += rate[edge] * (gain[other[edge]] - base)
                ahead += rate[edge] * bias[other[edge]]
            gain[s] = base + rise / out
            bias[s] = (income[s] - gain[s] * clock[s] + ahead) / out
        c += 1
    return c


@inlined
def _solve_class(
    graph: Graph, accrual: _Accrual, members: Ints, local: Ints, hint: Floats, values: Values
) -> None:
    """Fill in `values` for one class, given those of the classes that it leads to."""
    exits = _exits(graph, members, values)
    inner = within(graph, members, local, values.label)
    # The anchor is eliminated last. Errors in the bias grow with the time it takes to reach it.
    anchor = _first_anchor(members, hint)
    while True:
        order = arrange(inner, anchor, exits.closed)
        factors, finished = factorise(inner, exits.rate, order)
        if not finished:
            values.visited[:] = False
            return
        if not exits.closed:
            _transient_gain(factors, members, exits, values)
            break
        share = balance(factors, len(members), anchor)
        commonest = _commonest(share, order.nodes)
        if share[commonest] <= RARE:
            _closed_gain(share, members, accrual, values)
            break
        anchor = commonest
    _bias(factors, members, anchor, accrual, exits, values)


@phase
def _exits(graph: Graph, members: Ints, values: Values) -> _Exits:
    (start, other, rate), (gain, bias, _, label, _) = graph, values
    m, closed, base = len(members), True, 0.0
    out, rise, ahead = np.zeros(m), np.zeros(m), np.zeros(m)
    for i in range(m):
        s = members[i]
        for edge in range(start[s], start[s + 1]):
            if label[other[edge]] != label[s]:
                if closed:
                    closed, base = False, gain[other[edge]]
                out[i] += rate[edge]
                rise[i] += rate[edge] * (gain[other[edge]] - base)
                ahead[i] += rate[edge] * bias[other[edge]]
    return _Exits(closed, base, out, rise, ahead)


@lean
def _first_anchor(members: Ints, hint: Floats) -> int:
    """The member that the hint makes likeliest."""
    anchor, likeliest = 0, 0.0
    for i in range(len(members)):
        if members[i] < len(hint) and hint[members[i]] > likeliest:
            anchor, likeliest = i, hint[members[i]]
    return anchor


@lean
def _commonest(share: Floats, nodes: Ints) -> int:
    """Of several that overflowed, it is the first eliminated, which is nearest the peak."""
    commonest, most = nodes[0], 0.0
    for i in range(len(nodes)):
        if share[nodes[i]] > most:
            commonest, most = nodes[i], share[nodes[i]]
    return signed(commonest)


@lean
def _closed_gain(share: Floats, members: Ints, accrual: _Accrual, values: Values) -> None:
    """A class that is never left has one gain: its income, averaged over its stationary law.

    If no time passes in it, the weights are infinite and the gain is not a number.
    """
    income, clock = accrual
    total = gain = 0.0
    for i in range(len(members)):
        total += share[i] * clock[members[i]]
    for i in range(len(members)):
        values.weight[members[i]] = share[i] / total
        gain += values.weight[members[i]] * income[members[i]]
    for i in range(len(members)):
        values.gain[members[i]] = gain if total > 0 else np.nan


@lean
def _transient_gain(factors: Factors, members: Ints, exits: _Exits, values: Values) -> None:
    """In any other class, a state's gain is the mean of the gains where the chain may leave it."""
    rise = exits.rise
    forward(factors, rise)
    backward(factors, factors.rows, rise)
    for i in range(len(members)):
        values.gain[members[i]] = exits.base + rise[i]


@phase
def _bias(
    factors: Factors,
    members: Ints,
    anchor: int,
    accrual: _Accrual,
    exits: _Exits,
    values: Values,
) -> None:
    """Solve g = r + Q v in a class. If it is closed, v is given a stationary mean of 0."""
    m, bias = len(members), exits.ahead  # the right-hand side, which turns into the solution
    (income, clock), time = accrual, np.empty(m)
    for i in range(m):
        time[i] = clock[members[i]]
        bias[i] += income[members[i]] - values.gain[members[i]] * time[i]
    forward(factors, bias)
    if exits.closed:
        forward(factors, time)
        # The gain's last bit of rounding lands wholly on the anchor's equation: spread it.
        excess = bias[anchor] / time[anchor]
        for i in range(m):
            bias[i] -= excess * time[i]
        bias[anchor] = 0.0
    backward(factors, factors.rows, bias)
    mean = 0.0
    for i in range(m):
        mean += values.weight[members[i]] * clock[members[i]] * bias[i]
    for i in range(m):
        values.bias[members[i]] = bias[i] - mean


def occupancy(mdp: MDP, choice: Ints, origin: int, values: Values) -> Floats:
    """The long-run share of time in each state, starting from `origin`.

    It is measured by the chain's time, so is above 0 where an instant is taken. Multiply it by the
    rates of `as_run` for how often things happen, or by the clock for a probability.
    """
    share = values.weight * values.visited
    if share.sum() > 1.5:  # there may be several classes to end in
        for ending in np.unique(values.label[share > 0]):
            # The chance of ending in a class is the gain of being paid 1 while inside it.
            inside = values.label == ending
            paid = mdp._replace(running=inside.astype(float), reward=np.zeros_like(mdp.reward))
            share[inside] *= evaluate(paid, choice, origin, values.weight, False).gain[origin]
    return share
