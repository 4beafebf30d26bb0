"""The order in which to eliminate the states of a class: in a band, or by nested dissection.

The band is Cuthill and McKee's, reversed: the states furthest from the last one go first. In
George's nested dissection a piece of the graph is cut in two, and both halves are ordered before
the cut, so eliminating one half never fills in the other. On a plane grid of n nodes that takes
O(n^1.5) operations, where a band takes O(n^2), but it has more to keep track of.
"""

from typing import NamedTuple

import numpy as np

from subst.runtime import Index, Ints, Mask
from subst.runtime.jit import no_allocation, signed, subroutine
from subst.sparse.graph import Graph

NARROW = 80  # the widest band that is quicker than dissection
LEAF = 28  # pieces this small are eliminated whole


class Order(NamedTuple):
    """The nodes in blocks: one band, or cuts and leaves. Block f is nodes[first[f]:first[f+1]]."""

    nodes: Ints
    first: Ints  # [block + 1]
    rank: Ints  # [node] its place in `nodes`
    block: Ints  # [node]
    ends: Ints  # [place] its neighbours, and those of earlier nodes, lie before this place
    width: int  # the furthest that they lie from it


class _Search(NamedTuple):
    """The work arrays of a breadth-first search."""

    queue: Ints  # the nodes found, nearest first
    levels: Ints  # [distance] where the nodes at that distance begin in the queue
    unseen: Mask  # [node] in the piece, and not yet in the queue


@subroutine
def arrange(graph: Graph, last: int, closed: bool) -> Order:
    """An order for a connected, undirected graph, which ends on node `last`.

    Only a class that is `closed` may be a band, since any state of another may lead out of it.
    """
    n = len(graph.start) - 1
    nodes, ends = np.zeros(n, Index), np.zeros(n, Index)
    begins = np.zeros(n, np.bool_)  # [place] whether a block begins there
    width = _band(graph, last, nodes, ends, np.zeros(n, np.bool_))
    if not closed or width > NARROW:
        width = n
        for i in range(n):
            nodes[i], ends[i] = i, n
        nodes[last], nodes[n - 1] = n - 1, last
        _dissect(graph, nodes, begins)
    first, rank, block = np.zeros(n + 1, Index), np.zeros(n, Index), np.zeros(n, Index)
    blocks = 0
    for i in range(n):
        if begins[i] or i == 0:
            first[blocks] = i
            blocks += 1
        rank[nodes[i]], block[nodes[i]] = i, blocks - 1
    first[blocks] = n
    return Order(nodes, first[: blocks + 1], rank, block, ends, width)


@no_allocation
def _band(graph: Graph, last: int, nodes: Ints, ends: Ints, seen: Mask) -> int:
    """Fill in `nodes` and `ends` for a band, and return its width. Stop if it is not `NARROW`."""
    (start, other, _), n = graph, len(nodes)
    nodes[n - 1], ends[n - 1], seen[last] = last, n, True
    head, tail, width = n, n - 1, 1
    while head and width <= NARROW:  # a breadth-first search, whose queue grows backwards
        head -= 1
        for edge in range(start[nodes[head]], start[nodes[head] + 1]):
            if not seen[other[edge]]:
                tail -= 1
                nodes[tail], ends[tail], seen[other[edge]] = other[edge], head + 1, True
        width = max(width, head + 1 - tail)
    return width


@subroutine
def _dissect(graph: Graph, nodes: Ints, begins: Mask) -> None:
    """Reorder all the nodes but the last, and mark where each block begins."""
    n = len(nodes)
    rest = _put_hub_last(graph, nodes[: n - 1])
    begins[rest] = begins[n - 1] = True
    search = _Search(np.empty(n, Index), np.zeros(n + 1, Index), np.zeros(n, np.bool_))
    lows, highs = np.zeros(n + 1, np.int32), np.zeros(n + 1, np.int32)  # stack: pieces to cut
    highs[0], pending = rest, 1
    while pending:
        pending -= 1
        low, high = lows[pending], highs[pending]
        begins[low] = True
        if high - low > LEAF:
            piece = nodes[low:high]
            depth, found = _explore(graph, piece, search)
            cut_from, cut_to = _cut(search.levels, depth, found, len(piece))
            _put_cut_last(piece, search.queue, cut_from, cut_to)
            middle, end = low + cut_from, high - (cut_to - cut_from)
            begins[end] = True
            lows[pending], highs[pending] = low, middle
            lows[pending + 1], highs[pending + 1] = middle, end
            pending += 2


@no_allocation
def _put_hub_last(graph: Graph, piece: Ints) -> int:
    """Move aside a node that much of the graph touches, and return the number left to cut.

    Discounting makes such a node. Every cut would be wide while it was there.
    """
    for i in range(len(piece)):
        if graph.start[piece[i] + 1] - graph.start[piece[i]] > max(LEAF, len(piece) // 4):
            piece[i], piece[-1] = piece[-1], piece[i]
            return len(piece) - 1
    return len(piece)


@no_allocation
def _explore(graph: Graph, piece: Ints, search: _Search) -> tuple[int, int]:
    """Queue a piece breadth first from its last node, and then any part that this does not reach.

    Returns the number of levels, and the number of nodes in them.
    """
    (start, other, _), (queue, levels, unseen) = graph, search
    for i in range(len(piece) - 1):
        unseen[piece[i]] = True
    queue[0] = piece[-1]
    head, tail, depth = 0, 1, 0
    while head < tail:
        depth += 1
        levels[depth] = level_end = tail
        for at in range(head, level_end):
            for edge in range(start[queue[at]], start[queue[at] + 1]):
                if unseen[other[edge]]:
                    queue[tail], unseen[other[edge]] = other[edge], False
                    tail += 1
        head = level_end
    found = tail
    if found < len(piece):
        for i in range(len(piece)):
            if unseen[piece[i]]:
                queue[tail], unseen[piece[i]] = piece[i], False
                tail += 1
    return depth, found


@no_allocation
def _cut(levels: Ints, depth: int, found: int, size: int) -> tuple[int, int]:
    """Where in the queue the cut begins and ends: a short level, with many nodes on each side."""
    if found < size:  # the piece falls apart by itself
        return found, found
    cut_from, cut_to, least = 0, size, np.inf
    for level in range(1, depth - 1):
        before, upto = signed(levels[level]), signed(levels[level + 1])
        badness = (upto - before) / (float(before) * (size - upto))
        if badness < least:
            cut_from, cut_to, least = before, upto, badness
    return cut_from, cut_to


@no_allocation
def _put_cut_last(piece: Ints, queue: Ints, cut_from: int, cut_to: int) -> None:
    """Rewrite a piece as its near half, its far half, and the cut."""
    for i in range(len(piece)):
        if i < cut_from:
            piece[i] = queue[i]
        elif i < cut_to:
            piece[len(piece) - cut_to + i] = queue[i]
        else:
            piece[cut_from + i - cut_to] = queue[i]
