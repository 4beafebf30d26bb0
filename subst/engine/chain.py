"""Exact evaluation of one policy: the gain, bias and stationary law of its Markov chain.

The chain is solved one communicating class at a time, starting from the closed ones. A state
that is never revisited, as most idle states are, costs one back-substitution. Any number of
closed classes is allowed, so stock that can never leave needs no special case.
"""

from typing import NamedTuple

import numpy as np

from subst.engine.elimination import (
    REUSABLE,
    Factors,
    backward,
    balance,
    factorise,
    forward,
    no_factors,
)
from subst.engine.graph import Graph, classes
from subst.engine.jit import kernel
from subst.engine.mdp import MDP, NOTHING, Floats, Index, Ints, Mask

RARE = 1e3  # anchor the bias at a state at most this many times rarer than the commonest


class Values(NamedTuple):
    """What a policy is worth, by state."""

    gain: Floats  # long-run reward per unit time, starting here
    bias: Floats  # total reward in excess of the gain, starting here
    weight: Floats  # stationary probability within a closed class; 0 elsewhere
    label: Ints  # the communicating class
    visited: Mask  # reachable from the starting state; False even there if the work was given up


@kernel
def transitions(mdp: MDP, choice: Ints) -> tuple[Graph, Floats]:
    """The chain of a policy, without self-loops, and its reward per unit time in each state."""
    running, rate, _, reward, first_branch, probability, target, _ = mdp
    start = np.zeros(len(running) + 1, Index)
    other = np.empty(target.size, Index)
    flow = np.empty(target.size)
    income = running.copy()
    edges = 0
    for s in range(len(running)):
        for e in range(rate.shape[1]):
            k = choice[s, e]
            if k != NOTHING and rate[s, e] > 0:
                income[s] += rate[s, e] * reward[k]
                for b in range(first_branch[k], first_branch[k + 1]):
                    if target[s, b] != s:
                        other[edges], flow[edges] = target[s, b], rate[s, e] * probability[b]
                        edges += 1
        start[s + 1] = edges
    return Graph(start, other, flow), income


@kernel
def evaluate(mdp: MDP, choice: Ints, origin: int, hint: Floats, everywhere: bool) -> Values:
    """Solve Q g = 0 and g = r + Q v for the generator Q and reward rate r of a policy.

    `hint` is a guess at the stationary weights of the first states. It affects only the speed.
    Unless `everywhere`, only the states that can be reached from `origin` are solved.
    """
    return update(mdp, choice, origin, hint, everywhere, no_factors())[0]


@kernel
def update(
    mdp: MDP, choice: Ints, origin: int, hint: Floats, everywhere: bool, factors: Factors
) -> tuple[Values, Factors]:
    """As `evaluate`, given the factors of a similar policy's closed class, and returning ours."""
    graph, income = transitions(mdp, choice)
    start, other, rate = graph
    n = len(income)
    values = Values(
        np.zeros(n), np.zeros(n), np.zeros(n), np.full(n, -1, np.int32), np.zeros(n, np.bool_)
    )
    gain, bias, weight, label, visited = values
    nodes, cuts, reached = classes(graph, origin, everywhere)
    for c in range(len(cuts) - 1):
        for i in range(cuts[c], cuts[c + 1]):
            label[nodes[i]], visited[nodes[i]] = c, cuts[c] < reached
    # Sort each class by state, so that its numbering does not shift as the policy changes.
    local, size = np.empty(n, Index), np.zeros(len(cuts), Index)
    for state in range(n):
        own = label[state]
        if own >= 0:
            local[state] = size[own]
            nodes[cuts[own] + size[own]] = state
            size[own] += 1

    for c in range(len(cuts) - 1):
        s = nodes[cuts[c]]
        if size[c] > 1 and visited[origin]:  # a `break` on giving up would slow this loop
            members = nodes[cuts[c] : cuts[c + 1]]
            factors = _solve_class(graph, income, members, local, hint, values, factors)
        elif start[s] == start[s + 1]:
            gain[s], weight[s] = income[s], 1.0
        else:
            base = gain[other[start[s]]]  # working from a neighbour keeps equal gains equal
            out = rise = ahead = 0.0
            for edge in range(start[s], start[s + 1]):
                out += rate[edge]
                rise += rate[edge] * (gain[other[edge]] - base)
                ahead += rate[edge] * bias[other[edge]]
            gain[s] = base + rise / out
            bias[s] = (income[s] - gain[s] + ahead) / out
    return values, factors


@kernel
def _solve_class(
    graph: Graph,
    income: Floats,
    members: Ints,
    local: Ints,
    hint: Floats,
    values: Values,
    old: Factors,
) -> Factors:
    """Fill in `values` for one class, given those of the classes that it leads to."""
    start, other, rate = graph
    gain, bias, weight, label, visited = values
    m = len(members)
    leak, rise, x = np.zeros(m), np.zeros(m), np.zeros(m)
    closed, base, likeliest = True, 0.0, 0.0
    anchor = int(np.int64(0))  # numba would compile `factorise` a second time for a literal 0
    for i in range(m):
        s = members[i]
        if s < len(hint) and hint[s] > likeliest:
            anchor, likeliest = i, hint[s]
        for edge in range(start[s], start[s + 1]):
            if label[other[edge]] != label[s]:
                if closed:
                    closed, base = False, gain[other[edge]]
                leak[i] += rate[edge]
                rise[i] += rate[edge] * (gain[other[edge]] - base)
                x[i] += rate[edge] * bias[other[edge]]
    inner = _within(graph, members, local, label)
    if len(old.order) == m:  # another anchor would spoil the old factors
        anchor = int(np.int64(old.order[-1]))

    # Errors in the bias grow with the time it takes to reach the anchor, so it must be common.
    while True:
        factors = factorise(inner, leak, anchor, old if closed else no_factors())
        if len(factors.order) == 0:
            visited[:] = False
            return factors
        fronts = factors.fronts
        if not closed:
            forward(fronts, rise, np.zeros(m))
            backward(fronts, rise)
            break
        share, total, commonest = balance(fronts, m), 0.0, anchor
        for i in range(m):
            total += share[i]
            if share[i] > share[commonest]:
                commonest = i
        if share[commonest] <= RARE:
            for i in range(m):
                weight[members[i]] = share[i] / total
                base += weight[members[i]] * income[members[i]]
            break
        anchor = commonest
        while fronts:  # free the factors first; numba's list.clear() would leak them
            fronts.pop()

    for i in range(m):
        gain[members[i]] = base + rise[i]
        x[i] += income[members[i]] - gain[members[i]]
    time = np.full(m, 1.0)
    forward(fronts, x, time)
    if closed:
        # The gain's last bit of rounding lands wholly on the anchor's equation: spread it.
        excess = x[anchor] / time[anchor]
        for i in range(m):
            x[i] -= excess * time[i]
        x[anchor] = 0.0
    backward(fronts, x)
    mean = 0.0
    for i in range(m):
        mean += weight[members[i]] * x[i]
    for i in range(m):
        bias[members[i]] = x[i] - mean
    return factors if closed and m <= REUSABLE else old


@kernel
def _within(graph: Graph, members: Ints, local: Ints, label: Ints) -> Graph:
    """The transitions inside a class, renumbered, in the two-ended form of `factorise`."""
    start, other, rate = graph
    m = len(members)
    first = np.zeros(m + 2, Index)
    for i in range(m):
        for edge in range(start[members[i]], start[members[i] + 1]):
            if label[other[edge]] == label[members[i]]:
                first[i + 2] += 1
                first[local[other[edge]] + 2] += 1
    for i in range(m):
        first[i + 2] += first[i + 1]
    ends, flow = np.empty(first[m + 1], Index), np.empty(first[m + 1])
    for i in range(m):
        for edge in range(start[members[i]], start[members[i] + 1]):
            if label[other[edge]] == label[members[i]]:
                j = local[other[edge]]
                ends[first[i + 1]], flow[first[i + 1]] = j, rate[edge]
                ends[first[j + 1]], flow[first[j + 1]] = i, -rate[edge]
                first[i + 1] += 1
                first[j + 1] += 1
    return Graph(first[: m + 1], ends, flow)


def occupancy(mdp: MDP, choice: Ints, origin: int, values: Values) -> Floats:
    """The long-run share of time in each state, starting from `origin`."""
    share = values.weight * values.visited
    endings = np.unique(values.label[share > 0])
    if len(endings) > 1:
        for ending in endings:
            # The chance of ending in a class is the gain of being paid 1 while inside it.
            inside = values.label == ending
            paid = mdp._replace(running=inside.astype(float), reward=np.zeros_like(mdp.reward))
            share[inside] *= evaluate(paid, choice, origin, values.weight, False).gain[origin]
    return share
