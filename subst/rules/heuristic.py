"""The thesis's method: T1 and T2 from the boundaries, the fluid line, and then Q."""

from dataclasses import replace

import numpy as np

from subst.engine.iteration import Solution
from subst.engine.mdp import MDP, Ints, Mask
from subst.engine.progress import Task
from subst.fluid.thesis_line import switching_line
from subst.model import validation as valid
from subst.model.boundary import Boundary
from subst.model.events import option_names
from subst.model.space import Space
from subst.model.two_grades import Model, allows_upward
from subst.policies.evaluation import profit_rate
from subst.policies.growth import first_cap, solutions
from subst.policies.optimum import Optimum
from subst.policies.outlook import NEGLIGIBLE, time_at_cap
from subst.policies.policy import Wishes, restrict
from subst.rules.threshold import RuleResult, ThresholdRule

FURTHEST_T = 10_000  # no plant within the limit on states holds this much
FURTHEST_Q = 300  # how far to look for a Q that stock never reaches


def heuristic(model: Model) -> RuleResult:
    """The rule of section 4.3, with its exact profit.

    T1 comes from (4.6), T2 from (4.7), and the line from (4.31) or (5.1). With these fixed, Q is
    the least total stock at which the MDP prefers to idle. It need not be the most profitable Q.

    A threshold is None if the move is not allowed, or lies so high that stock never reaches it:
    T1 or T2 above 10,000, or Q above 300 where stock spends under 1e-12 of the time that high.

    >>> import subst
    >>> model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> rule = subst.heuristic(model)
    >>> rule.Q, rule.T1, rule.T2, rule.slope, round(rule.profit_rate, 2)
    (11, 3, 5, None, 220.13)
    """
    if type(model) is not Model:
        cause = "the thesis's method is defined for Model alone; evaluate a ThresholdRule instead"
        raise valid.refuse("model", type(model).__name__, cause)
    with Task("finding the thesis's rule"):
        return thesis_rule(model)


def thesis_rule(model: Model, best: Optimum | None = None) -> RuleResult:
    """`heuristic`. Given the optimum, it starts from that, and looks less far for an idle Q."""
    upward = allows_upward(model)
    T1 = boundary_threshold(model, 1) if upward else None
    T2 = boundary_threshold(model, 2)
    line = switching_line(model, T2) if model.interior and T2 is not None else None
    slope, intercept = line or (None, None)
    rule = ThresholdRule(Q=None, T1=T1, T2=T2, slope=slope, intercept=intercept)
    rule = replace(rule, Q=production_threshold(model, rule, best=best))
    unreached = {"Q": rule.Q is None, "T1": upward and T1 is None, "T2": T2 is None}
    notes = tuple(
        f"{name} lies so high that stock never reaches it." for name in unreached if unreached[name]
    )
    return RuleResult("The thesis's rule", rule, profit_rate(model, rule), notes)


def boundary_threshold(model: Model, grade: int) -> int | None:
    """T1 from (4.6) or T2 from (4.7): the first stock of `grade` at which it should stand in."""
    event, option = ("demand 2", "upward") if grade == 1 else ("demand 1", "downward")
    for space, solution in solutions(Boundary(model, grade), 100):
        first = _least(space.x[0], takes(space, solution, event, option))
        # Round numbers make exact ties, which even a negligible cap could tip.
        settled = time_at_cap(space, solution.values) <= NEGLIGIBLE**2
        if settled and first is not None and 2 * first <= space.cap:
            break
        if space.cap > 2 * FURTHEST_T:
            break
    return first if first is not None and first <= FURTHEST_T else None


def production_threshold(
    model: Model, rule: ThresholdRule, interior: bool = False, best: Optimum | None = None
) -> int | None:
    """Q: the least x1 + x2 at which idling is optimal, given the rule's substitutions.

    With `interior`, substitution at interior states is optimised too instead of following the
    rule's line. The rule's own Q is ignored.
    """

    def process(space: Space) -> MDP:
        return (free_interior if interior else restrict)(space, rule.substitutions(*space.x))

    previous, first, furthest, warm = None, first_cap(model), FURTHEST_Q, None
    if best:
        first, furthest, warm = best.cap, min(2 * max(best.cap, 32), FURTHEST_Q), best._warm()
    for space, solution in solutions(model, first, process, warm=warm):
        idle = takes(space, solution, "production", "idle")[: space.edge]
        Q = _least(space.x[:, : space.edge].sum(axis=0), idle)
        if not solution.values.visited[space.edge :].any() and Q is not None:
            break
        # Production runs up to the cap somewhere, which could shift Q: see it twice.
        confirmed = space.cap > furthest if Q is None else previous == Q
        if confirmed and time_at_cap(space, solution.values) <= NEGLIGIBLE:
            break
        previous = Q
    return Q


def free_interior(space: Space, wishes: Wishes) -> MDP:
    """Like `restrict`, but substitution stays open wherever both grades are in stock."""
    production = {name: where for name, where in wishes.items() if name[0] == "production"}
    mdp, inside = restrict(space, wishes), (space.x > 0).all(axis=0)
    mdp.allowed[inside] = restrict(space, production).allowed[inside]
    return mdp


def takes(space: Space, solution: Solution, event: str, option: str) -> Mask:
    """The states in which the solution answers `event` with `option`."""
    column = [e.name for e in space.events].index(event)
    return solution.choice[:, column] == option_names(space.events).index((event, option))


def _least(values: Ints, where: Mask) -> int | None:
    return int(np.min(values[where])) if where.any() else None
