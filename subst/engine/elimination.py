"""Sparse Gaussian elimination of one communicating class, by the multifrontal method.

The matrix is A = D - R, where R holds the rates between the class's states and D their total
rates out. As in the algorithm of Grassmann, Taksar and Heyman, each pivot is summed afresh
from the rates that remain. Nothing is subtracted, so stiff rates lose no digits.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64 as unsigned  # numba vectorises a loop once indices cannot be negative

from subst.engine.graph import Graph, changed, dissect
from subst.engine.interrupts import interrupted
from subst.engine.jit import kernel
from subst.engine.mdp import Floats, Index, Ints, Mask

REUSABLE = 10_000  # a larger class does not keep its remainders, which outweigh its factors
TINY = 1e-200  # the least pivot: rarer escapes than this are beyond floating point
WIDEST_CUT = 5000  # states eliminated together; more would take gigabytes, and minutes each time
PAUSE = 2e8  # multiplications between asking whether to stop


class Front(NamedTuple):
    """A block of the LU factors: a few states eliminated together, and their neighbours."""

    nodes: Ints  # the eliminated states come first
    rows: Floats  # [eliminated, node]: 1 / pivot on the diagonal, and rates to the right of it
    columns: Floats  # [eliminated, node]: the multipliers of the nodes after it


class Factors(NamedTuple):
    """The fronts of a class, and what is needed to redo only those that a change touches."""

    fronts: list[Front]
    remainders: list[Floats]  # by front: its dense block, which ends in the Schur complement
    graph: Graph
    order: Ints
    begins: Mask


@kernel
def no_factors() -> Factors:
    """Factors from which nothing can be reused."""
    nodes, block = np.zeros(0, Index), np.zeros((0, 0))
    graph = Graph(nodes, nodes, np.zeros(0))
    return Factors([Front(nodes, block, block)], [block], graph, nodes, np.zeros(0, np.bool_))


@kernel
def factorise(graph: Graph, leak: Floats, last: int, old: Factors) -> Factors:
    """Factorise a class whose states leave it at rates `leak`, eliminating state `last` last.

    `graph` lists each transition at both ends, with the sign of its rate reversed at the head.
    `old` must have had the same `leak`, and no more than `REUSABLE` states. Its fronts are kept
    where the rates have not changed. If it is interrupted, or a cut is too wide, the result has
    an empty `order`.
    """
    n = len(leak)
    reuse = len(old.order) == n and old.order[-1] == last
    order, begins = (old.order, old.begins) if reuse else dissect(graph, last)
    work = np.full((5, n), -1, np.int32)
    rank, owner, seen, child, sibling = work[0], work[1], work[2], work[3], work[4]
    nodes, slot, stale = np.empty(n, Index), np.empty(n, Index), np.full(n, not reuse)
    count, low = -1, 0
    for i in range(n):
        if begins[i]:
            count, low = count + 1, i
        if i - low >= WIDEST_CUT:
            return no_factors()
        rank[order[i]], owner[order[i]] = i, count
    if reuse:
        differs = changed(graph, old.graph)
        for i in range(n):
            stale[owner[i]] |= differs[i]

    start, other, rate = graph
    fronts: list[Front] = []
    remainders: list[Floats] = []
    released = np.empty((0, 0))
    high, effort = 0, 0.0
    for f in range(count + 1):
        low, high = high, high + 1
        while not begins[high]:
            high += 1
        size = pivots = high - low
        if not stale[f]:
            front, dense = old.fronts[f], old.remainders[f]
        else:
            for i in range(pivots):
                node = order[low + i]
                nodes[i], slot[node], seen[node] = node, i, f
            for i in range(pivots):
                for edge in range(start[nodes[i]], start[nodes[i] + 1]):
                    node = other[edge]
                    if rank[node] >= high and seen[node] != f:
                        nodes[size], slot[node], seen[node] = node, size, f
                        size += 1
            c = child[f]
            while c >= 0:
                for node in fronts[c].nodes[len(fronts[c].rows) :]:
                    if seen[node] != f:
                        nodes[size], slot[node], seen[node] = node, size, f
                        size += 1
                c = sibling[c]

            dense = np.zeros((size, size + 1))  # the extra column is the leak
            for i in range(pivots):
                dense[i, size] = leak[nodes[i]]
                for edge in range(start[nodes[i]], start[nodes[i] + 1]):
                    if rank[other[edge]] > low + i:
                        dense[i, slot[other[edge]]] += max(rate[edge], 0.0)
                        dense[slot[other[edge]], i] -= min(rate[edge], 0.0)
            c = child[f]
            while c >= 0:
                _add_remainder(dense, slot, remainders[c], fronts[c].nodes, len(fronts[c].rows))
                if n > REUSABLE:
                    remainders[c] = released
                c = sibling[c]
            effort = _eliminate(dense, pivots, effort)
            if effort < 0:
                return no_factors()
            front = _front(nodes[:size].copy(), dense, pivots)
            if reuse:  # whoever took the old remainder must do without it
                for node in old.fronts[f].nodes:
                    stale[owner[node]] = True

        fronts.append(front)
        remainders.append(dense)
        if len(front.nodes) > pivots:  # hand the remainder to the first front that needs it
            parent = count
            for node in front.nodes[pivots:]:
                parent = min(parent, owner[node])
            sibling[f], child[parent] = child[parent], f
            stale[parent] |= stale[f]
    return Factors(fronts, remainders, graph, order, begins)


@kernel
def _front(nodes: Ints, dense: Floats, pivots: int) -> Front:
    both = np.empty((2, pivots, len(nodes)))
    for k in range(unsigned(pivots)):
        for j in range(k, unsigned(len(nodes))):
            both[0, k, j], both[1, k, j] = dense[k, j], dense[j, k]
    return Front(nodes, both[0], both[1])


@kernel
def _add_remainder(dense: Floats, slot: Ints, remainder: Floats, nodes: Ints, pivots: int) -> None:
    size = len(nodes)
    for i in range(unsigned(pivots), unsigned(size)):
        row = slot[nodes[i]]
        for j in range(unsigned(pivots), unsigned(size)):
            dense[row, slot[nodes[j]]] += remainder[i, j]
        dense[row, len(dense)] += remainder[i, size]


@kernel
def _eliminate(a: Floats, pivots: int, effort: float) -> float:
    """Eliminate the first states of a dense block, four at a time to spare memory traffic.

    Returns the `effort` spent since last asking whether to stop, or -1 if told to.
    """
    size = len(a)
    end = unsigned(size + 1)
    for block in range(0, pivots, 4):
        effort += 4.0 * (size - block) ** 2
        if effort > PAUSE:
            if interrupted():
                return -1.0
            effort = 0.0
        whole = block + 4 <= pivots
        for k in range(unsigned(block), unsigned(min(block + 4, pivots))):
            out, after = 0.0, k + unsigned(1)
            for j in range(after, end):
                out += a[k, j]
            a[k, k] = 1 / max(out, TINY)
            for i in range(after, unsigned(block + 4 if whole else size)):
                if a[i, k] != 0:
                    m = a[i, k] = a[i, k] * a[k, k]
                    for j in range(after, end):
                        a[i, j] += m * a[k, j]
        if not whole:
            break
        k0, k1, k2, k3 = (
            unsigned(block),
            unsigned(block + 1),
            unsigned(block + 2),
            unsigned(block + 3),
        )
        for r in range(unsigned(block + 4), unsigned(size)):
            m0 = a[r, k0] * a[k0, k0]
            m1 = (a[r, k1] + m0 * a[k0, k1]) * a[k1, k1]
            m2 = (a[r, k2] + m0 * a[k0, k2] + m1 * a[k1, k2]) * a[k2, k2]
            m3 = (a[r, k3] + m0 * a[k0, k3] + m1 * a[k1, k3] + m2 * a[k2, k3]) * a[k3, k3]
            if m0 + m1 + m2 + m3 != 0:
                a[r, k0], a[r, k1], a[r, k2], a[r, k3] = m0, m1, m2, m3
                for j in range(unsigned(block + 4), end):
                    a[r, j] = (
                        a[r, j] + m0 * a[k0, j] + m1 * a[k1, j] + m2 * a[k2, j] + m3 * a[k3, j]
                    )
    return effort


@kernel
def forward(fronts: list[Front], x: Floats, y: Floats) -> None:
    """Replace x by the solution z of L z = x, and likewise y."""
    for nodes, _, columns in fronts:
        for k in range(len(columns)):
            from_x, from_y = x[nodes[k]], y[nodes[k]]
            for j in range(unsigned(k + 1), unsigned(len(nodes))):
                x[nodes[j]] += columns[k, j] * from_x
                y[nodes[j]] += columns[k, j] * from_y


@kernel
def backward(fronts: list[Front], x: Floats) -> None:
    """Replace x by the solution y of U y = x."""
    for f in range(len(fronts) - 1, -1, -1):
        nodes, rows, _ = fronts[f]
        for k in range(len(rows) - 1, -1, -1):
            total = x[nodes[k]]
            for j in range(unsigned(k + 1), unsigned(len(nodes))):
                total += rows[k, j] * x[nodes[j]]
            x[nodes[k]] = total * rows[k, k]


@kernel
def balance(fronts: list[Front], n: int) -> Floats:
    """The stationary weights of a closed class, x A = 0, with 1 at the last state."""
    x = np.zeros(n)
    x[fronts[-1].nodes[0]] = 1.0
    for f in range(len(fronts) - 2, -1, -1):
        nodes, _, columns = fronts[f]
        for k in range(len(columns) - 1, -1, -1):
            total = 0.0
            for j in range(unsigned(k + 1), unsigned(len(nodes))):
                total += columns[k, j] * x[nodes[j]]
            x[nodes[k]] = total
    return x
