"""The last word on a solution: whether its bounds meet, and which of tied options to show."""

import numpy as np

from subst.core.evaluation import evaluate
from subst.core.growth import Solved
from subst.core.iteration import TIE
from subst.core.mdp import rewards
from subst.guards.cycles import fewest_instants

WIDEST = 1e-6  # bounds further apart than this, relative to the money flowing, certify nothing
ROUNDING = 1e-12  # but if no money flows, bounds this close may differ by rounding alone
FAR_APART = (
    "the rates, chances or costs may be too many orders of magnitude apart, so write a very fast"
    " event as an Instant, leave out an outcome that has next to no chance, and forbid by where=,"
    " not by a huge cost"
)


def with_ties_settled(solved: Solved) -> Solved:
    """The policy to show, and its own values.

    Tied options are each as good alone, but together they may send instants round in a cycle. Then
    the policy that was evaluated is shown instead.
    """
    space, solution, _ = solved
    mdp, choice, (gain, bias, weight, *_) = space.mdp, solution.choice, solution.values
    if not (solution.tied or mdp.instants):
        return solved
    if mdp.instants:
        choice = fewest_instants(mdp, gain, bias, choice)
    values = evaluate(mdp, choice, space.origin, weight, True)
    if not np.allclose(values.gain, gain, rtol=1e-9, atol=widest_bounds(solved) / 1000):
        return solved._replace(solution=solution._replace(choice=solution.held))
    return solved._replace(solution=solution._replace(choice=choice, values=values))


def bounds_meet(solved: Solved) -> bool:
    """Whether the bounds are close enough to certify the gain."""
    width = solved.solution.upper - solved.solution.lower
    return bool(width <= WIDEST * abs(solved.gain) or width <= widest_bounds(solved))


def widest_bounds(solved: Solved) -> float:
    """How far apart bounds may be, beside the money that this policy moves and no other."""
    mdp, values = solved.space.mdp, solved.values
    paid = np.abs(rewards(mdp, solved.solution.held))
    flows = np.abs(mdp.running) + (mdp.rate * paid).sum(axis=1)
    flow = (values.weight * flows).sum(where=values.visited)
    if flow == 0 and flows.any():  # it does nothing, so judge by the least that it could do
        flow = flows[flows > 0].min()
    pace = mdp.rate.max()
    if mdp.instants and not mdp.rate.any(axis=1).all():
        pace = max(pace, 1.0)  # instants are weighed at this rate where no event can happen
    rounding = TIE * np.abs(values.bias).max() * pace
    excused = ROUNDING
    if not flows.any():
        excused *= paid.max(initial=1)  # only instants move money, so they set the scale
    elif solved.space.discount:
        # Under a slight discount, a plant that comes to an end is worth next to nothing beside the
        # states that earn or pay for ever, and their rounding widens the bounds.
        excused = WIDEST * np.median(flows[flows > 0])
    return float(max(WIDEST * flow, min(rounding, excused)))
