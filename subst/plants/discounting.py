"""Discounting, as one more event.

Put V(x) = g / b + v(x) - v(start) into the equation b V = running + sum_e q max_k {...} of the
discount rate b. The result is the long-run equation of a plant that is also sent back to its start
at the rate b. So the solver for long-run profit finds discounted profit too.
"""

import numpy as np
from numpy.typing import NDArray

from subst.core import MDP, Solved, Space
from subst.runtime import Floats, Index, Ints


def restarted(mdp: MDP, origin: int, rate: float) -> MDP:
    """The process with one more event, which sends it back to `origin`."""

    def widened(table: NDArray, value: float) -> NDArray:
        return np.column_stack([table, np.full(len(table), value, table.dtype)])

    def longer(first: Ints) -> Ints:
        return np.append(first, first[-1] + 1).astype(Index)

    return mdp._replace(
        rate=widened(mdp.rate, rate),
        first_option=longer(mdp.first_option),
        reward=widened(mdp.reward, 0),
        first_branch=longer(mdp.first_branch),
        probability=widened(mdp.probability, 1),
        target=widened(mdp.target, origin),
        allowed=widened(mdp.allowed, True),
    )


def discounted(space: Space, rate: float) -> Space:
    """The space whose long-run profit is `rate` times the discounted profit from its origin."""
    return space._replace(mdp=restarted(space.mdp, space.origin, rate), discount=rate)


def present_value(solved: Solved) -> Floats:
    """The discounted profit V from each state."""
    space, bias = solved.space, solved.values.bias
    return solved.gain / space.discount + (bias - bias[space.origin])
