"""What the jumps of a simulated plant show: whether one run stands for all, and time can pass."""

from typing import TYPE_CHECKING

import numpy as np

from subst.policies.walk import Box
from subst.runtime import Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def has_one_closed_class(box: Box, start: Ints, end: Ints, events: int) -> bool:
    """Whether just one closed class can be reached from `start`, and the run's `end` lies in it.

    A class counts as closed if every way out is too rare to be expected in so many events.
    """
    from scipy.sparse.csgraph import connected_components  # slow to import

    tails, heads, chances = _jumps(box)
    reached = _reached(_graph(box, tails, heads), box.cell(start))
    likely = chances * events > 1
    tails, heads = tails[likely], heads[likely]
    _, label = connected_components(_graph(box, tails, heads), connection="strong")
    left = label[tails[label[tails] != label[heads]]]
    return np.setdiff1d(label[reached], left).tolist() == [label[box.cell(end)]]


def time_can_pass(box: Box, state: Ints) -> bool:
    """Whether the instants that follow this state have any chance of coming to an end."""
    tails, heads, _ = _jumps(box)
    reached = _reached(_graph(box, tails, heads), box.cell(state))
    return bool((box.chosen[0, reached, : box.instants] < 0).all(axis=1).any())


def _graph(box: Box, tails: Ints, heads: Ints) -> "csr_array":
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(tails), bool), (tails, heads)), shape=[len(box.rates)] * 2)


def _reached(graph: "csr_array", cell: Ints) -> Ints:
    from scipy.sparse.csgraph import breadth_first_order

    return breadth_first_order(graph, cell, return_predecessors=False)


def _jumps(box: Box) -> tuple[Ints, Ints, Floats]:
    """Each jump's cell, the cell that it leads to, and its chance of being the next to happen.

    A jump out of the box stops at its side, as the run has shown that to be far enough.
    """
    options = box.chosen[0]
    rates = box.rates * (options >= 0)
    for e in reversed(range(box.instants)):  # the first instant that moves is all that happens
        rates[options[:, e] >= 0] = np.arange(rates.shape[1]) == e
    x, total = box.states, rates.sum(axis=1)
    parts = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
    for e, chosen in enumerate(options.T):
        for option in np.unique(chosen[rates[:, e] > 0]):
            cells = np.flatnonzero((chosen == option) & (rates[:, e] > 0))
            for step in range(box.first_step[option], box.first_step[option + 1]):
                chance = box.chances[cells.clip(max=len(box.chances) - 1), step]
                tails = cells[chance > 0]
                heads = box.cell(x[:, tails] + box.steps[step, :, None])
                parts.append((tails, heads, chance[chance > 0] * rates[tails, e] / total[tails]))
    tails, heads, chances = map(np.concatenate, zip(*parts, strict=True))
    return tails, heads, chances
