"""The linear equations of one communicating class, by elimination or by iteration.

They have the matrix A = -Q, where Q is the chain's generator on the states of the class. If the
class can be left, A is invertible. If it is closed, A is singular, and x A = 0 gives the stationary
distribution. Vectors have one entry for each member, and are overwritten by the solution.

Either method gives an answer that can be trusted, or says that it has not finished.
"""

from typing import NamedTuple

import numpy as np

from subst.runtime import Floats, Index, Ints
from subst.runtime.jit import inlined, no_allocation, signed, subroutine
from subst.sparse.elimination import factorise
from subst.sparse.fronts import Factors, backward, balance, forward
from subst.sparse.graph import Classes, Graph, within
from subst.sparse.iterative import ROUNDING, fills_in, prepare_iteration, solve_by_iteration
from subst.sparse.krylov import Jumps, jumps_among
from subst.sparse.ordering import arrange

RARE = 1e3  # the anchor may be at most this many times rarer than the commonest state
SLIGHT = 1e-9  # relative; the most that iteration may leave of a stationary mean that should be 0


class Hint(NamedTuple):
    """Guesses by node, which may be empty or stop short. They affect only the speed."""

    weight: Floats  # at the stationary distribution
    bias: Floats  # at the solution


class Method(NamedTuple):
    """When to iterate, and how far."""

    fill_limit: float  # as in `iterative.fills_in`; if it is infinite, always eliminate
    tolerance: float  # the relative residual that is good enough; if 0, as little as can be


class System(NamedTuple):
    """A class whose equations are ready to be solved. It has either `factors` or `jumps`."""

    factors: Factors
    jumps: Jumps
    members: Ints
    tolerance: float
    anchor: int  # a common member
    stationary: Floats  # in a closed class, a solution of x A = 0
    finished: bool  # False if the work stalled, was interrupted, or would have filled the memory


@inlined
def prepare_class(
    graph: Graph, classes: Classes, members: Ints, leak: Floats, hint: Hint, method: Method
) -> System:
    """Do the work that all right-hand sides share, for a class that is left at the rates `leak`."""
    closed = _largest(leak) == 0
    tried = members if method.fill_limit < np.inf else members[:0]
    jumps = jumps_among(graph, tried, classes.place, classes.label, leak)
    if fills_in(jumps, method.fill_limit):
        stationary = _among(members, hint.weight)
        anchor, finished = prepare_iteration(jumps, closed, method.tolerance, stationary)
        none, table = np.zeros(0, np.int64), np.zeros((0, 4))
        factors = Factors(np.zeros(0, Index), none, none, none, table, table)
    else:
        inner = within(graph, members, classes.place, classes.label)
        anchor, stationary = _first_anchor(members, hint.weight), leak[:0]
        while True:  # rounding grows with the time to reach the anchor, so it must be common
            order = arrange(inner, anchor, closed)
            factors, finished = factorise(inner, leak, order)
            if not (finished and closed):
                break
            stationary = balance(factors, len(members), anchor)
            commonest = _commonest(stationary, order.nodes)
            if stationary[commonest] <= RARE:
                break
            anchor = commonest
    return System(factors, jumps, members, method.tolerance, anchor, stationary, finished)


@inlined
def solve_transient(system: System, b: Floats, guess: Floats, size: float) -> bool:
    """Solve A x = b in a class that can be left, and return whether that was done.

    Iteration starts from the `guess` by node, and its tolerance is relative to `size`.
    """
    if len(system.factors.rows):
        forward(system.factors, b)
        backward(system.factors, system.factors.rows, b)
        return True
    return _largest(b) == 0 or not np.isnan(_iterate(system, b, b[:0], guess, size))


@inlined
def solve_closed(system: System, b: Floats, time: Floats, guess: Floats, size: float) -> float:
    """Solve A x = b in a closed class, with x = 0 at the anchor. The rest is as above.

    There is a solution only if b has a stationary mean of 0. What is left of that mean would land
    wholly on the anchor's equation, so it is spread in proportion to `time`. Returns the amount
    per unit time, if it is more than rounding, or NaN if there is no answer.
    """
    factors, anchor = system.factors, system.anchor
    if not len(factors.rows):
        return _iterate(system, b, time, guess, size)
    forward(factors, b)
    forward(factors, time)
    excess = b[anchor] / time[anchor]
    for i in range(len(b)):
        b[i] -= excess * time[i]
    b[anchor] = 0.0
    backward(factors, factors.rows, b)
    return 0.0


@subroutine
def _iterate(system: System, b: Floats, time: Floats, guess: Floats, size: float) -> float:
    """Either of the two above, by iteration. A class that can be left has an empty `time`."""
    jumps, members, tolerance, anchor, share, _ = system[1:]
    x, slack = _among(members, guess), max(tolerance, 10 * ROUNDING) * size
    excess = solve_by_iteration(jumps, share, anchor, b, time, slack, x)
    for i in range(len(b)):
        size += share[i] * abs(b[i])
        b[i] = x[i] - (x[anchor] if len(time) else 0.0)
    # A large excess shows that the stationary distribution is wrong where the costs matter.
    return excess if abs(excess) <= max(SLIGHT, 1000 * tolerance) * size else np.nan


@subroutine
def _among(members: Ints, by_node: Floats) -> Floats:
    """The members' values, with 0 for any that has none."""
    values = np.zeros(len(members))
    for i in range(len(members)):
        if members[i] < len(by_node) and np.isfinite(by_node[members[i]]):
            values[i] = by_node[members[i]]
    return values


@no_allocation
def _largest(x: Floats) -> float:
    largest = 0.0
    for i in range(len(x)):
        largest = max(largest, abs(x[i]))
    return largest


@no_allocation
def _first_anchor(members: Ints, hint: Floats) -> int:
    """The member that the hint makes likeliest."""
    anchor, likeliest = 0, 0.0
    for i in range(len(members)):
        if members[i] < len(hint) and hint[members[i]] > likeliest:
            anchor, likeliest = i, hint[members[i]]
    return anchor


@no_allocation
def _commonest(share: Floats, nodes: Ints) -> int:
    """The likeliest member. Of several that overflowed, the first eliminated is the best guess."""
    commonest, most = nodes[0], 0.0
    for i in range(len(nodes)):
        if share[nodes[i]] > most:
            commonest, most = nodes[i], share[nodes[i]]
    return signed(commonest)
