"""The linear equations of one communicating class.

They have the matrix A = -Q, where Q is the chain's generator on the states of the class. If the
class can be left, A is invertible. If it is closed, A is singular, and x A = 0 gives the stationary
distribution. Vectors have one entry for each member, and are overwritten by the solution.
"""

from typing import NamedTuple

from subst.runtime import Floats, Ints
from subst.runtime.jit import inlined, no_allocation, signed, subroutine
from subst.sparse.elimination import factorise
from subst.sparse.fronts import Factors, backward, balance, forward
from subst.sparse.graph import Classes, Graph, within
from subst.sparse.ordering import arrange

RARE = 1e3  # the anchor may be at most this many times rarer than the commonest state


class Factorisation(NamedTuple):
    """A class whose equations are ready to be solved."""

    factors: Factors
    anchor: int  # the member that was eliminated last
    stationary: Floats  # in a closed class, a solution of x A = 0, which is 1 at the anchor
    finished: bool  # False if the work was interrupted, or would have filled the memory


@inlined
def factorise_class(
    graph: Graph, classes: Classes, members: Ints, leak: Floats, closed: bool, hint: Floats
) -> Factorisation:
    """Factorise A for a class whose members leave it at the rates `leak`.

    Rounding errors grow with the time that it takes to reach the anchor, so a common state is
    chosen. `hint` is a guess at the stationary distribution, and affects only the speed.
    """
    inner = within(graph, members, classes.place, classes.label)
    anchor, stationary = _first_anchor(members, hint), leak[:0]
    while True:
        order = arrange(inner, anchor, closed)
        factors, finished = factorise(inner, leak, order)
        if not (finished and closed):
            break
        stationary = balance(factors, len(members), anchor)
        commonest = _commonest(stationary, order.nodes)
        if stationary[commonest] <= RARE:
            break
        anchor = commonest
    return Factorisation(factors, anchor, stationary, finished)


@subroutine
def solve_transient(system: Factorisation, b: Floats) -> None:
    """Solve A x = b in a class that can be left."""
    forward(system.factors, b)
    backward(system.factors, system.factors.rows, b)


@no_allocation
def solve_closed(system: Factorisation, b: Floats, time: Floats) -> None:
    """Solve A x = b in a closed class, with x = 0 at the anchor.

    There is a solution only if b has a stationary mean of 0. What rounding leaves of that mean
    would land wholly on the anchor's equation, so it is spread in proportion to `time`.
    """
    factors, anchor = system.factors, system.anchor
    forward(factors, b)
    forward(factors, time)
    excess = b[anchor] / time[anchor]
    for i in range(len(b)):
        b[i] -= excess * time[i]
    b[anchor] = 0.0
    backward(factors, factors.rows, b)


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
