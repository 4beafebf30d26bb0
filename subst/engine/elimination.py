"""Sparse LU factors of one communicating class, by the multifrontal method.

`ordering` puts the states in blocks. Each block is eliminated in a small dense matrix, which holds
its states and their later neighbours. What that leaves among the neighbours is its remainder, the
Schur complement, and is added to the matrix of its parent: the first block to need it.

Successive policies differ in few states. So only the blocks that a change touches are redone.
"""

from typing import NamedTuple

import numpy as np

from subst.engine.fronts import Front, as_front, eliminate
from subst.engine.graph import Graph
from subst.engine.jit import phase, signed, unsigned
from subst.engine.mdp import Floats, Index, Ints, Mask
from subst.engine.ordering import Order, dissect

REUSABLE = 10_000  # a larger class does not keep its remainders, which outweigh its factors
WIDEST_CUT = 5000  # states eliminated together; more would take gigabytes, and minutes each time
NONE = -1


class Factors(NamedTuple):
    """The fronts of a class, and what is needed to redo only those that a change touches."""

    fronts: list[Front]  # [block]
    remainders: list[Floats]  # [block] its dense matrix, which ends in its remainder
    graph: Graph
    order: Order


class _Work(NamedTuple):
    """The work arrays of one factorisation."""

    nodes: Ints  # the states of the current front
    slot: Ints  # [state] its place among those
    seen: Ints  # [state] the last block whose front it was in
    child: Ints  # [block] the latest block to hand it a remainder, or NONE
    sibling: Ints  # [block] the one before it that has the same parent, or NONE


@phase
def no_factors() -> Factors:
    """Factors from which nothing can be reused."""
    empty, dense = np.zeros(0, Index), np.zeros((0, 0))
    graph, order = Graph(empty, empty, np.zeros(0)), Order(empty, empty, empty, empty)
    return Factors([Front(empty, dense, dense)], [dense], graph, order)


@phase
def factorise(graph: Graph, leak: Floats, closed: bool, last: int, old: Factors) -> Factors:
    """Factorise a class whose states leave it at rates `leak`, eliminating state `last` last.

    `graph` comes from `within`. A class that is `closed` has no leak, and may reuse the `old`
    factors of another closed class, of at most `REUSABLE` states. If the work is interrupted, or a
    cut is too wide, the result is `no_factors()`.
    """
    n = len(leak)
    reuse = closed and len(old.order.nodes) == n and old.order.nodes[-1] == last
    order = old.order if reuse else dissect(graph, last)
    blocks = len(order.first) - 1
    for f in range(blocks):
        if order.first[f + 1] - order.first[f] > WIDEST_CUT:
            return no_factors()
    stale = np.full(blocks, not reuse)  # [block] whether its old front will not do
    if reuse:
        _mark_changes(stale, order, graph, old.graph)

    work = _new_work(n, blocks)
    fronts: list[Front] = []
    remainders: list[Floats] = []
    effort = 0.0
    for f in range(blocks):
        if stale[f]:
            pivots = signed(order.first[f + 1] - order.first[f])
            nodes = _gather(f, graph, order, fronts, work)
            dense = _assemble(nodes, pivots, graph, leak, order.rank, work.slot)
            _add_remainders(dense, f, fronts, remainders, work)
            effort = eliminate(dense, pivots, effort)
            if effort < 0:
                return no_factors()
            fronts.append(as_front(nodes, dense, pivots))
            remainders.append(dense)
            if reuse:  # whoever took the old remainder must do without it
                for node in old.fronts[f].nodes:
                    stale[order.block[node]] = True
        else:
            fronts.append(old.fronts[f])
            remainders.append(old.remainders[f])
        _hand_on(f, fronts[f], order, work, stale)
    return Factors(fronts, remainders, graph, order)


@phase
def _new_work(n: int, blocks: int) -> _Work:
    nodes, slot, seen = np.empty(n, Index), np.empty(n, Index), np.full(n, NONE, np.int32)
    child, sibling = np.full(blocks, NONE, np.int32), np.full(blocks, NONE, np.int32)
    return _Work(nodes, slot, seen, child, sibling)


@phase
def _mark_changes(stale: Mask, order: Order, graph: Graph, old: Graph) -> None:
    """Mark the blocks with a state whose edges are not as they were."""
    (start, other, rate), (old_start, old_other, old_rate) = graph, old
    for i in range(len(order.block)):
        differs = start[i + 1] - start[i] != old_start[i + 1] - old_start[i]
        if not differs:
            for edge in range(start[i], start[i + 1]):
                twin = edge - start[i] + old_start[i]
                differs |= (other[edge] != old_other[twin]) | (rate[edge] != old_rate[twin])
        stale[order.block[i]] |= differs


@phase
def _gather(f: int, graph: Graph, order: Order, fronts: list[Front], work: _Work) -> Ints:
    """The states of front f: the block's own, their later neighbours, and its children's."""
    size = 0
    for at in range(order.first[f], order.first[f + 1]):
        size = _include(order.nodes[at], f, size, work)
    for at in range(order.first[f], order.first[f + 1]):
        node = order.nodes[at]
        for edge in range(graph.start[node], graph.start[node + 1]):
            if order.block[graph.other[edge]] > f:
                size = _include(graph.other[edge], f, size, work)
    child = work.child[f]
    while child != NONE:
        nodes, rows, _ = fronts[child]
        for i in range(len(rows), len(nodes)):
            size = _include(nodes[i], f, size, work)
        child = work.sibling[child]
    return work.nodes[:size].copy()


@phase
def _include(node: int, f: int, size: int, work: _Work) -> int:
    """Add a state to front f unless it is there, and return the front's size."""
    if work.seen[node] == f:
        return size
    work.nodes[size], work.slot[node], work.seen[node] = node, size, f
    return size + 1


@phase
def _assemble(
    nodes: Ints, pivots: int, graph: Graph, leak: Floats, rank: Ints, slot: Ints
) -> Floats:
    """The dense matrix of a front, with the rates out of and into the states to be eliminated."""
    (start, other, rate), size = graph, len(nodes)
    dense = np.zeros((size, size + 1))
    for i in range(pivots):
        dense[i, size] = leak[nodes[i]]
        for edge in range(start[nodes[i]], start[nodes[i] + 1]):
            if rank[other[edge]] > rank[nodes[i]]:
                dense[i, slot[other[edge]]] += max(rate[edge], 0.0)
                dense[slot[other[edge]], i] -= min(rate[edge], 0.0)
    return dense


@phase
def _add_remainders(
    dense: Floats, f: int, fronts: list[Front], remainders: list[Floats], work: _Work
) -> None:
    """Add to the matrix of front f the rates that its children left among their neighbours."""
    slot, child = work.slot, work.child[f]
    while child != NONE:
        (nodes, rows, _), remainder = fronts[child], remainders[child]
        pivots, size = unsigned(len(rows)), unsigned(len(nodes))
        for i in range(pivots, size):
            row = slot[nodes[i]]
            for j in range(pivots, size):
                dense[row, slot[nodes[j]]] += remainder[i, j]
            dense[row, len(dense)] += remainder[i, size]
        if len(slot) > REUSABLE:
            remainders[child] = np.zeros((0, 0))
        child = work.sibling[child]


@phase
def _hand_on(f: int, front: Front, order: Order, work: _Work, stale: Mask) -> None:
    """Make block f a child of the first block that needs its remainder, if any does."""
    blocks = parent = len(stale)
    for i in range(len(front.rows), len(front.nodes)):
        parent = min(parent, signed(order.block[front.nodes[i]]))
    if parent < blocks:
        work.sibling[f], work.child[parent] = work.child[parent], f
        stale[parent] |= stale[f]
