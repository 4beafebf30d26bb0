"""The graph of a Markov chain: what is reachable, what communicates, and where to cut it."""

from typing import NamedTuple

import numpy as np

from subst.engine.jit import kernel
from subst.engine.mdp import Floats, Index, Ints, Mask

LEAF = 28  # pieces this small are eliminated whole


class Graph(NamedTuple):
    """Edges by node: node i has edges start[i] to start[i + 1], each to `other` at `rate`."""

    start: Ints
    other: Ints
    rate: Floats


@kernel
def changed(graph: Graph, old: Graph) -> Mask:
    """The nodes whose edges are not the same in two graphs of one size."""
    (start, other, rate), (old_start, old_other, old_rate) = graph, old
    differs = np.empty(len(start) - 1, np.bool_)
    for i in range(len(differs)):
        differs[i] = start[i + 1] - start[i] != old_start[i + 1] - old_start[i]
        for edge in range(start[i], start[i] if differs[i] else start[i + 1]):
            twin = edge - start[i] + old_start[i]
            differs[i] |= (other[edge] != old_other[twin]) | (rate[edge] != old_rate[twin])
    return differs


@kernel
def classes(graph: Graph, origin: int, everywhere: bool) -> tuple[Ints, Ints, int]:
    """Communicating classes by Tarjan's algorithm, each listed after all those it leads to.

    Returns `nodes` and `cuts`, class c being `nodes[cuts[c]:cuts[c + 1]]`, and how many of the
    nodes can be reached from `origin`. Those come first, and the rest only if `everywhere`.
    """
    start, other, _ = graph
    n = len(start) - 1
    work = np.zeros((7, n + 1), Index)
    number, low, cursor, path, waiting = work[0], work[1], work[2], work[3], work[4]
    nodes, cuts = work[5], work[6]
    visited = held = listed = found = reached = 0
    for root in range(-1, n if everywhere else 0):
        path[0] = origin if root < 0 else root
        depth = 0 if number[path[0]] else 1
        while depth:
            i = path[depth - 1]
            if not number[i]:
                visited += 1
                number[i], low[i], cursor[i], waiting[held] = visited, visited, start[i], i
                held += 1
            while cursor[i] < start[i + 1] and number[other[cursor[i]]]:
                low[i] = min(low[i], low[other[cursor[i]]])
                cursor[i] += 1
            if cursor[i] < start[i + 1]:
                path[depth] = other[cursor[i]]
                depth += 1
                continue
            depth -= 1
            if low[i] == number[i]:
                while low[i] <= n:
                    held -= 1
                    nodes[listed] = waiting[held]
                    low[waiting[held]] = n + 1  # finished: it can lower nobody's link
                    listed += 1
                found += 1
                cuts[found] = listed
        reached = reached or listed
    return nodes[:listed], cuts[: found + 1], reached


@kernel
def dissect(graph: Graph, last: int) -> tuple[Ints, Mask]:
    """An elimination order for an undirected graph, by George's nested dissection.

    A piece is searched breadth first from one of its ends and cut along a short middle level.
    Both halves are ordered before the cut, so eliminating one never fills in the other. On a
    plane grid of n nodes this takes O(n^1.5) operations, where a band takes O(n^2).

    Returns the order, which ends on node `last`, and a mark where each cut or leaf begins.
    """
    start, other, _ = graph
    n = len(start) - 1
    order, queue = np.empty(n, Index), np.empty(n, Index)
    work = np.zeros((4, n + 1), np.int32)
    piece, levels, lows, highs = work[0], work[1], work[2], work[3]
    begins = np.zeros(n + 1, np.bool_)
    for i in range(n):
        order[i] = i
    order[last], order[n - 1] = n - 1, last
    begins[n - 1] = begins[n] = True
    highs[0], pending, stamp = n - 1, 1, 0
    while pending:
        pending -= 1
        low, high = lows[pending], highs[pending]
        begins[low] = True
        size = high - low
        if size <= LEAF:
            continue
        stamp += 1
        for i in range(low, high):
            piece[order[i]] = stamp
        queue[0] = order[high - 1]
        piece[queue[0]] = 0
        head, tail, depth = 0, 1, 0
        while head < tail:
            depth += 1
            levels[depth] = tail
            for at in range(head, tail):
                node = queue[at]
                for edge in range(start[node], start[node + 1]):
                    if piece[other[edge]] == stamp:
                        piece[other[edge]] = 0
                        queue[tail] = other[edge]
                        tail += 1
            head = levels[depth]
        if tail < size:  # the piece falls apart, so the cut is empty
            cut_from = cut_to = tail
            for i in range(low, high):
                if piece[order[i]] == stamp:
                    queue[tail] = order[i]
                    tail += 1
        else:
            cut_from, cut_to, least = 0, size, np.inf
            for level in range(1, depth - 1):
                before, upto = levels[level], levels[level + 1]
                badness = (upto - before) / (float(before) * (size - upto))
                if badness < least:
                    cut_from, cut_to, least = before, upto, badness
        middle, end = low + cut_from, high - (cut_to - cut_from)
        for i in range(size):
            if i < cut_from:
                order[low + i] = queue[i]
            elif i < cut_to:
                order[end + i - cut_from] = queue[i]
            else:
                order[middle + i - cut_to] = queue[i]
        begins[end] = True
        lows[pending], highs[pending] = low, middle
        lows[pending + 1], highs[pending + 1] = middle, end
        pending += 2
    return order, begins
