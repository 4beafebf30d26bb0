"""The graph of a Markov chain: what is reachable, and what communicates."""

from typing import NamedTuple

import numpy as np

from subst.runtime import Floats, Index, Ints, Mask
from subst.runtime.jit import inlined, kernel, subroutine, unsigned


class Graph(NamedTuple):
    """Edges by node: node i has edges start[i] to start[i + 1], each to `other` at `rate`."""

    start: Ints
    other: Ints
    rate: Floats


class Classes(NamedTuple):
    """The communicating classes, each listed after all those that it leads to."""

    nodes: Ints  # class c is nodes[cuts[c]:cuts[c + 1]], in rising order
    cuts: Ints
    label: Ints  # [node] its class, or -1 if it was not searched
    place: Ints  # [node] its position within its class
    reachable: Mask  # [node] whether the origin leads to it


@kernel
def communicating_classes(graph: Graph, origin: int, everywhere: bool) -> Classes:
    """Find the classes by Tarjan's algorithm.

    Those that can be reached from `origin` come first. The rest are found only if `everywhere`.
    """
    start, other, _ = graph
    n = len(start) - 1
    number = np.zeros(n, Index)  # [node] its place in the order of discovery, from 1
    low = np.zeros(n, Index)  # [node] the least number that it is known to reach
    next_edge = np.zeros(n, Index)  # [node] how far the search from it has got
    path = np.zeros(n, Index)  # stack: from the root of the search to the current node
    unplaced = np.zeros(n, Index)  # stack: discovered, and not yet in a class
    nodes, cuts = np.zeros(n, Index), np.zeros(n + 1, Index)
    discovered = waiting = placed = found = reached = 0
    for root in range(-1, n if everywhere else 0):  # -1 stands for the origin
        path[0] = origin if root < 0 else root
        depth = 0 if number[path[0]] else 1
        while depth:
            i = path[depth - 1]
            if not number[i]:
                discovered += 1
                number[i], low[i], next_edge[i] = discovered, discovered, start[i]
                unplaced[waiting] = i
                waiting += 1
            # Pass the neighbours that are known, and go down to the first that is not.
            edge, end, least = unsigned(next_edge[i]), start[i + 1], low[i]
            while edge < end and number[other[edge]]:
                edge, least = edge + unsigned(1), min(least, low[other[edge]])
            next_edge[i], low[i] = edge, least
            if edge < end:
                path[depth] = other[edge]
                depth += 1
                continue
            # Step back. If i reaches nothing earlier, it and all that wait above it are a class.
            depth -= 1
            if low[i] == number[i]:
                while low[i] <= n:
                    waiting -= 1
                    nodes[placed] = unplaced[waiting]
                    low[unplaced[waiting]] = n + 1  # placed: it can lower nobody's link
                    placed += 1
                found += 1
                cuts[found] = placed
        reached = reached or placed
    return _labelled(nodes[:placed], cuts[: found + 1], reached, n)


@inlined
def _labelled(nodes: Ints, cuts: Ints, reached: int, n: int) -> Classes:
    """Label the nodes, of which the first so many were `reached`, and sort each class."""
    label, reachable = np.full(n, -1, np.int32), np.zeros(n, np.bool_)
    for c in range(len(cuts) - 1):
        for i in range(cuts[c], cuts[c + 1]):
            label[nodes[i]], reachable[nodes[i]] = c, cuts[c] < reached
    place, size = np.empty(n, Index), np.zeros(len(cuts), Index)
    for node in range(n):
        c = label[node]
        if c >= 0:
            place[node], nodes[cuts[c] + size[c]] = size[c], node
            size[c] += 1
    return Classes(nodes, cuts, label, place, reachable)


@subroutine
def within(graph: Graph, members: Ints, local: Ints, label: Ints) -> Graph:
    """The edges inside one class, with its members numbered as in `local`.

    Each edge is listed at both of its ends, with the sign of its rate reversed at the head.
    """
    start, other, rate = graph
    m, ours = len(members), label[members[0]]
    first = np.zeros(m + 2, Index)  # [i + 2] counts i's edges
    for i in range(m):
        for edge in range(start[members[i]], start[members[i] + 1]):
            if label[other[edge]] == ours:
                first[i + 2] += 1
                first[local[other[edge]] + 2] += 1
    for i in range(m):
        first[i + 2] += first[i + 1]
    ends, flow = np.empty(first[m + 1], Index), np.empty(first[m + 1])
    slot = first[1:]  # [i] where its next edge goes
    for i in range(unsigned(m)):
        here = unsigned(slot[i])
        for edge in range(start[members[i]], start[members[i] + 1]):
            if label[other[edge]] == ours:
                j = local[other[edge]]
                there = slot[j]
                ends[here], flow[here], ends[there], flow[there] = j, rate[edge], i, -rate[edge]
                here, slot[j] = here + unsigned(1), there + 1
        slot[i] = here
    return Graph(first[: m + 1], ends, flow)
