"""Sparse LU factors of one communicating class, by the multifrontal method.

`ordering` puts the states in blocks. Each block is eliminated in a small matrix, its front, which
holds its states and their later neighbours. What that leaves among the neighbours is its remainder,
the Schur complement, and is added to the front of its parent: the first block to need it.
"""

from typing import NamedTuple

import numpy as np

from subst.runtime import Floats, Index, Ints
from subst.runtime.jit import no_allocation, signed, subroutine, unsigned
from subst.sparse import WIDEST_CUT
from subst.sparse.fronts import Factors, eliminate, new_front
from subst.sparse.graph import Graph
from subst.sparse.ordering import Order

NONE = -1


class _Tree(NamedTuple):
    """Which states each front holds, and whose remainders it takes."""

    nodes: Ints  # front f has nodes[first[f]:first[f + 1]], beginning with its block
    first: Ints  # [block + 1]
    child: Ints  # [block] the latest block to hand it a remainder, or NONE
    sibling: Ints  # [block] the one before it that has the same parent, or NONE


@subroutine
def factorise(graph: Graph, leak: Floats, order: Order) -> tuple[Factors, bool]:
    """Factorise a class whose states leave it at rates `leak`. `graph` comes from `within`.

    Also returns whether the work was finished. It is not if interrupted, or if a cut is too wide.
    """
    tree = _tree(graph, order)
    factors = _room_for(tree, order)
    spent, slot, panels, effort = new_front(0, 0), np.empty(len(leak), Index), 0, 0.0
    remainders = [spent] * len(tree.child)  # [block] its front, until the parent has used it
    for f in range(len(tree.child) if len(factors.rows) else 0):
        nodes = tree.nodes[tree.first[f] : tree.first[f + 1]]
        front = remainders[f] = new_front(len(nodes), order.width)
        _assemble(front, nodes, _pivots(order, f), graph, leak, order.rank, slot)
        child = tree.child[f]
        while child != NONE:
            _add_remainder(front, len(nodes), remainders[child], child, tree, order, slot)
            remainders[child], child = spent, tree.sibling[child]
        first, panels = panels, panels + (_pivots(order, f) + 3) // 4
        effort = eliminate(front, factors, first, panels, effort)
        if effort < 0:
            break
    return factors, len(factors.rows) > 0 and effort >= 0


@subroutine
def _tree(graph: Graph, order: Order) -> _Tree:
    n, blocks = len(order.nodes), len(order.first) - 1
    nodes, first = np.empty(n, Index), np.zeros(blocks + 1, np.int64)
    child, sibling = np.full(blocks, NONE, np.int32), np.full(blocks, NONE, np.int32)
    seen = np.full(n, NONE, np.int32)  # [state] the last block whose front it was in
    for f in range(blocks):
        if first[f] + n > len(nodes):
            longer = np.empty(4 * len(nodes), Index)
            for i in range(first[f]):
                longer[i] = nodes[i]
            nodes = longer
        _gather(f, graph, order, _Tree(nodes, first, child, sibling), seen)
    return _Tree(nodes, first, child, sibling)


@no_allocation
def _gather(f: int, graph: Graph, order: Order, tree: _Tree, seen: Ints) -> None:
    """List front f: its block, their later neighbours, and its children's. Then find its parent."""
    nodes, end = tree.nodes, tree.first[f]
    for at in range(order.first[f], order.first[f + 1]):
        end = _include(order.nodes[at], f, end, nodes, seen)
    own, blocks = end, len(tree.child)
    for at in range(tree.first[f], own if f + 1 < blocks else 0):
        for edge in range(graph.start[nodes[at]], graph.start[nodes[at] + 1]):
            if order.block[graph.other[edge]] > f:
                end = _include(graph.other[edge], f, end, nodes, seen)
    child = tree.child[f]
    while child != NONE:
        for at in range(tree.first[child] + _pivots(order, child), tree.first[child + 1]):
            end = _include(nodes[at], f, end, nodes, seen)
        child = tree.sibling[child]
    tree.first[f + 1], parent = end, blocks
    for at in range(own, end):
        parent = min(parent, signed(order.block[nodes[at]]))
    if parent < blocks:
        tree.sibling[f], tree.child[parent] = tree.child[parent], f


@no_allocation
def _include(node: int, f: int, end: int, nodes: Ints, seen: Ints) -> int:
    """Add a state to front f unless it is there, and return where the front now ends."""
    if seen[node] == f:
        return end
    nodes[end], seen[node] = node, f
    return end + 1


@no_allocation
def _pivots(order: Order, f: int) -> int:
    return signed(order.first[f + 1] - order.first[f])


@subroutine
def _room_for(tree: _Tree, order: Order) -> Factors:
    """Factors with no numbers in them yet, and with no room for any if a cut is too wide."""
    most, p, widest = len(order.nodes) // 4 + len(tree.child), 0, 0
    own, pivots = np.zeros(most, np.int64), np.zeros(most, np.int64)
    start = np.zeros(most + 1, np.int64)
    for f in range(len(tree.child)):
        widest = max(widest, min(_pivots(order, f), order.width))
        for k in range(0, _pivots(order, f), 4):
            own[p], pivots[p] = tree.first[f] + k, min(4, _pivots(order, f) - k)
            reach = signed(order.ends[order.first[f] + k + pivots[p] - 1])
            start[p + 1] = start[p] + min(tree.first[f + 1] - tree.first[f], reach) - k
            p += 1
    shape = start[p] if widest <= WIDEST_CUT else 0, 4
    return Factors(tree.nodes, own[:p], pivots, start, np.empty(shape), np.empty(shape))


@no_allocation
def _assemble(
    front: Floats, nodes: Ints, pivots: int, graph: Graph, leak: Floats, rank: Ints, slot: Ints
) -> None:
    """Note each state's `slot` in a front, and enter the rates out of and into its block."""
    start, other, rate = graph
    for i in range(unsigned(len(nodes))):
        slot[nodes[i]] = i
    for i in range(unsigned(pivots)):
        node = nodes[i]
        if leak[node]:
            front[i, len(nodes)] = leak[node]
        for edge in range(start[node], start[node + 1]):
            if rank[other[edge]] > rank[node]:
                j, flow = unsigned(slot[other[edge]]), rate[edge]
                front[(i, j) if flow > 0 else (j, i)] += abs(flow)


@no_allocation
def _add_remainder(
    front: Floats, size: int, remainder: Floats, child: int, tree: _Tree, order: Order, slot: Ints
) -> None:
    """Add to a front the rates that a child left among its neighbours."""
    nodes = tree.nodes[tree.first[child] : tree.first[child + 1]]
    pivots, end = unsigned(_pivots(order, child)), unsigned(len(nodes))
    for i in range(pivots, end):
        row = slot[nodes[i]]
        for j in range(pivots, end):
            front[row, slot[nodes[j]]] += remainder[i, j]
        front[row, size] += remainder[i, end]
